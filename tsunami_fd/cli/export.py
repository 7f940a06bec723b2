"""`tsunami-fd export`."""

from pathlib import Path
from typing import Any

from ..parallel import on_root
from ..report.faults import choose_earthquake, describe_export
from ..report.records import load_result
from ..report.save import save_earthquake
from .terminal import say, say_written


def run(*, file: Path, out: Path | None, gauge: str | None, height: float | None) -> None:
    curve: Any = load_result(file / "hazard.json" if file.is_dir() else file)
    own, quake = choose_earthquake(curve, gauge, height)
    say(describe_export(own, quake))
    folder = out or (file if file.is_dir() else file.parent)
    say_written(on_root(lambda: save_earthquake(curve, folder, gauge=gauge, height_m=height)), [own.gauge])
