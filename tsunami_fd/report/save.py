"""The files of a hazard run."""

from collections.abc import Callable
from contextlib import suppress
from os import PathLike
from pathlib import Path

from ..earthquake.uplift_grid import uplift_grid
from ..errors import InputError
from ..formats.dtopo import ocean_dtopo
from ..formats.finite_faults import subfault_csv
from ..grid import Grid
from ..hazard.results import DesignEarthquake, GaugeCurve, HazardCurve
from ..scenario import Scenario
from .columns import coast_csv, coast_geojson, hazard_csv
from .faults import design_fault
from .folder import made, write_files
from .gauges import earthquakes, featured, named, nearest_earthquake, severity
from .records import to_json

HAZARD_FILES = ("hazard.json", "hazard.csv", "hazard.png", "earthquakes.png", "report.html")
OCEAN_FILES = ("coast.csv", "coast.geojson", "coast.png", "earthquake.csv", "earthquake.dtopo")
Makers = dict[str, Callable[[], str | bytes]]


def save_hazard(curve: HazardCurve, folder: str | PathLike[str], *, jobs: int = 1) -> list[Path]:
    """Writes a curve as `tsunami-fd hazard` does: JSON, CSV, figures and the report. Returns the files' paths.

    Args:
        curve: What `hazard_curve` or `load_result` returned.
        folder: Where to write. It is made if need be.
        jobs: The processes that draw the figures.
    """
    return write_files(Path(folder), hazard_files(curve, jobs))


def hazard_files(curve: HazardCurve, jobs: int) -> dict[str, str | bytes]:
    """The contents of each file, by its name."""
    from . import figures
    from .page import report_html

    gauges, export = featured(curve), exported(curve)
    makers: Makers = {"hazard.png": lambda: figures.hazard_png(gauges)}
    if curve.gauge_position_deg:
        seabed, rows = _seabed(curve), [(gauge, nearest_earthquake(gauge)) for gauge in gauges]
        makers["earthquakes.png"] = lambda: figures.sources_png(curve, rows, seabed)
        makers["coast.png"] = lambda: figures.coast_png(curve, seabed)
        makers |= {"coast.csv": lambda: coast_csv(curve), "coast.geojson": lambda: coast_geojson(curve)}
        makers |= _exports(curve, export[1]) if export else {}
    else:
        makers["earthquakes.png"] = lambda: figures.earthquakes_png(gauges)
        makers["section.png"] = lambda: figures.section_png(Scenario.from_dict(curve.scenario))
    makers |= {"hazard.json": lambda: to_json(curve), "hazard.csv": lambda: hazard_csv(curve)}
    files = made(makers, jobs)
    images = {name.removesuffix(".png"): image for name, image in files.items() if isinstance(image, bytes)}
    files["report.html"] = report_html(curve, images, describe_export(*export) if export else "")
    return {name: files[name] for name in (*HAZARD_FILES, *OCEAN_FILES) if name in files}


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
    from .figures import sources_png

    own, quake = choose_earthquake(curve, gauge, height_m)
    makers = _exports(curve, quake) | {"earthquake.png": lambda: sources_png(curve, [(own, quake)], _seabed(curve))}
    return write_files(Path(folder), made(makers, 1))


def choose_earthquake(
    curve: HazardCurve, gauge: str | None, height_m: float | None
) -> tuple[GaugeCurve, DesignEarthquake]:
    """The gauge and the earthquake that `save_earthquake` writes."""
    if not isinstance(curve, HazardCurve) or not curve.gauge_position_deg:
        raise InputError(
            "Only the hazard of an ocean has earthquakes on the globe. For a section, give the slip_m of one of "
            "hazard.json's design_earthquakes to simulate --slip."
        )
    gauges = curve.gauges
    own = max(gauges, key=severity) if gauge is None else gauges[named("gauge", gauge, [g.gauge for g in gauges])]
    quake = nearest_earthquake(own, height_m if height_m is not None and height_m > 0 else None)
    if quake is None:
        raise InputError(f"The run found no most likely earthquake at {own.gauge}. Run hazard by its default method.")
    if height_m is not None and not abs(height_m / quake.height_m - 1) < 0.005:
        known = ", ".join(f"{each.height_m:.3g}" for each in earthquakes(own))
        raise InputError(
            f"{own.gauge} has no most likely earthquake for {height_m:g} m. Choose from {known}, or run hazard again "
            "with that among its heights."
        )
    return own, quake


def exported(curve: HazardCurve) -> tuple[GaugeCurve, DesignEarthquake] | None:
    """The gauge and the earthquake that `save_hazard` writes for an ocean, if the run found any."""
    gauge = max(curve.gauges, key=severity)
    quake = nearest_earthquake(gauge) if curve.gauge_position_deg else None
    return (gauge, quake) if quake else None


def describe_export(gauge: GaugeCurve, quake: DesignEarthquake) -> str:
    pairs = zip(gauge.return_periods_yr, gauge.return_earthquakes, strict=False)
    period = "".join(f", the {period:,.10g}-year height" for period, each in pairs if each is quake)
    return (
        f"earthquake.csv and earthquake.dtopo hold the most likely earthquake for {quake.height_m:.3g} m at "
        f"{gauge.gauge}{period}: Mw {quake.slip_mw:.2f}, with up to {quake.slip_m.max():.3g} m of slip."
    )


def _exports(curve: HazardCurve, quake: DesignEarthquake) -> Makers:
    fault, poisson_ratio = design_fault(curve, quake), curve.scenario["ocean"]["poisson_ratio"]
    return {
        "earthquake.csv": lambda: subfault_csv(fault),
        "earthquake.dtopo": lambda: ocean_dtopo(uplift_grid(fault, poisson_ratio)),
    }


def _seabed(curve: HazardCurve) -> Grid | None:
    """None if the grid's file has gone, as it may when the results have travelled. The maps then have no coast."""
    with suppress(InputError):
        ocean = Scenario.from_dict(curve.scenario).ocean
        return ocean.seabed if ocean else None
    return None
