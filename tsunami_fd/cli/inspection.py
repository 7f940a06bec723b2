"""`tsunami-fd inspect`."""

from pathlib import Path

from ..parallel import on_root
from ..report.domains import presentation
from ..report.folder import check_folder, write_files
from ..report.setup import logic_tree
from .inputs import gauge_names, introduce, open_scenario
from .terminal import say, say_written, warn


def run(*, source: str, out: Path) -> None:
    scenario = open_scenario(source)
    name = f"{scenario.domain.name}.png"
    on_root(lambda: check_folder(out, [name]))
    parts, warnings, draw = presentation(scenario).inspect(scenario)

    introduce(scenario, scenario.warnings)
    for part in (*parts, *logic_tree(scenario)):
        say("", part)
    warn(warnings)
    say_written(on_root(lambda: write_files(out, {name: draw()})), [scenario.name, *gauge_names(scenario)])
