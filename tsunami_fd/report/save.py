"""The files of a hazard run."""

from os import PathLike
from pathlib import Path

from ..hazard.results import HazardCurve
from ..scenario import Scenario
from .columns import hazard_csv
from .folder import write_files
from .records import to_json

HAZARD_FILES = ("hazard.json", "hazard.csv", "hazard.png", "earthquakes.png", "report.html")


def save_hazard(curve: HazardCurve, folder: str | PathLike[str]) -> list[Path]:
    """Writes a curve as `tsunami-fd hazard` does: JSON, CSV, figures and the report. Returns the files' paths."""
    from . import figures
    from .page import report_html

    scenario = Scenario.from_dict(curve.scenario)
    earthquakes = figures.earthquakes_png(curve)
    images = {"hazard": figures.hazard_png(curve), "section": figures.section_png(scenario)}
    if any(quake for gauge in curve.gauges for quake in gauge.design_earthquakes):
        images["earthquakes"] = earthquakes
    contents = (
        to_json(curve),
        hazard_csv(curve),
        images["hazard"],
        earthquakes,
        report_html(curve, scenario.name, images),
    )
    return write_files(Path(folder), dict(zip(HAZARD_FILES, contents, strict=True)))
