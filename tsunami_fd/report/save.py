"""The files of a hazard run."""

from functools import partial
from os import PathLike
from pathlib import Path

from ..hazard.results import HazardCurve
from . import ocean
from .columns import hazard_csv
from .domains import presentation
from .faults import choose_earthquake, export_makers
from .folder import Files, Makers, made, write_files
from .gauges import featured
from .records import to_json

HAZARD_FILES = ("hazard.json", "hazard.csv", "hazard.png", "earthquakes.png", "report.html")


def save_hazard(curve: HazardCurve, folder: str | PathLike[str], *, jobs: int = 1) -> list[Path]:
    """Writes a curve as `tsunami-fd hazard` does: JSON, CSV, figures and the report. Returns the files' paths.

    Args:
        curve: What `hazard_curve` or `load_result` returned.
        folder: Where to write. It is made if need be.
        jobs: The processes that draw the figures.
    """
    return write_files(Path(folder), hazard_files(curve, jobs))


def hazard_files(curve: HazardCurve, jobs: int) -> Files:
    """The contents of each file, by its name."""
    from .figures import hazard_png
    from .page import report_html

    shown = presentation(curve)
    makers: Makers = {"hazard.png": partial(hazard_png, featured(curve), shown.gauge_title)}
    makers |= shown.hazard_makers(curve)
    makers |= {"hazard.json": partial(to_json, curve), "hazard.csv": partial(hazard_csv, curve)}
    files = made(makers, jobs)
    images = {name.removesuffix(".png"): image for name, image in files.items() if isinstance(image, bytes)}
    files["report.html"] = report_html(curve, images)
    return {name: files[name] for name in HAZARD_FILES + shown.HAZARD_FILES if name in files}


def save_earthquake(
    curve: HazardCurve, folder: str | PathLike[str], *, gauge: str | None = None, height_m: float | None = None
) -> list[Path]:
    """Writes one of an ocean's most likely earthquakes as a subfault table, a 2D dtopo file and a map.

    GeoClaw reads both files. Returns the paths of earthquake.csv, earthquake.dtopo and earthquake.png.

    Args:
        curve: What `hazard_curve` or `load_result` returned.
        folder: Where to write. It is made if need be.
        gauge: The gauge's name. By default, the gauge with the greatest hazard.
        height_m: One of the curve's heights or return heights. By default, that of the longest return period.
    """
    from .ocean_figures import saved_seabed, sources_png

    own, quake = choose_earthquake(curve, gauge, height_m)
    image = sources_png(curve, [(own, quake)], saved_seabed(curve), ocean.gauge_title)
    return write_files(Path(folder), made(export_makers(curve, quake), 1) | {"earthquake.png": image})
