"""`tsunami-fd hazard`."""

from pathlib import Path
from typing import Any

from ..formats.text import naming
from ..hazard.curve import hazard_curve
from ..hazard.methods import METHODS
from ..hazard.results import HazardCurve
from ..parallel import cores, on_root
from ..report import tables
from ..report.domains import presentation
from ..report.faults import describe_export, exported
from ..report.folder import check_folder, write_files
from ..report.gauges import FEW, by_quantity, severity
from ..report.save import HAZARD_FILES
from .drawing import report_maker
from .inputs import gauge_names, introduce, open_scenario
from .terminal import progress_bars, say, say_written, warn

_KEYS = {"heights": "heights_m", "return_periods": "return_periods_yr", "exposure_time": "exposure_time_yr"}


def run(*, source: str, out: Path, quiet: bool, **options: Any) -> None:
    """The options are those of `hazard_curve`, and those that replace keys of [hazard]."""
    scenario = open_scenario(source)
    for option, key in _KEYS.items():
        if (value := options.pop(option)) is not None:
            with naming("--" + option.replace("_", "-")):
                scenario = scenario.replace({f"hazard.{key}": value})
    on_root(lambda: check_folder(out, HAZARD_FILES + presentation(scenario).HAZARD_FILES))
    method = options["method"]
    sampling = options["verify"] or METHODS[method].samples
    checkpoint = out / "unfinished-samples.json"

    introduce(scenario, scenario.warnings)
    if not sampling and (options["samples"] or options["precision"]):
        warn([f"--method {method} takes no samples, so --samples and --precision do nothing without --verify."])
    if sampling and checkpoint.exists():
        say(f"Resuming from {checkpoint}, as far as it is of this same run.")
    with report_maker(options["jobs"] or cores()) as make_files:
        with progress_bars(quiet) as progress:
            curve = hazard_curve(scenario, **options, checkpoint=checkpoint, progress=progress)
        _show(curve)
        warn(warning for warning in curve.warnings if warning not in scenario.warnings)
        paths = on_root(lambda: write_files(out, make_files(curve)))
    if export := exported(curve):
        say("", describe_export(*export))
    say_written(paths, gauge_names(scenario))
    if sampling:
        on_root(lambda: checkpoint.unlink(missing_ok=True))


def _show(curve: HazardCurve) -> None:
    """Each gauge's tables or, of many, the worst one's; and then all their return heights together."""
    gauges = curve.gauges
    many = len(gauges) > FEW
    for gauge in [max(gauges, key=severity)] if many else gauges:
        say("", "The greatest hazard is at " * many + presentation(curve).gauge_title(gauge))
        for table in tables.summary(gauge):
            say("", table)
    for own in by_quantity(gauges).values() if gauges[1:] else ():
        say("", tables.overview(own).abridged([severity(gauge) for gauge in own], "The report has them all."))
