"""The gauges of a section or of an ocean, each checked against the water that it stands in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..formats.remarks import Remarks
from ..measures import MEASURES
from .settings import GaugeKeys, Waves
from .validation import distinct_names

if TYPE_CHECKING:
    from .section import Profile


@dataclass(frozen=True)
class Gauge:
    """Where a height is taken, and of what.

    Attributes:
        name: The gauge's name in results and messages.
        start_m: On a section, the distance at which the gauge begins. A run-up gauge is at the shoreline.
        end_m: Where it ends. A point has `end_m == start_m`.
        measure: The name of what it measures, such as "depth-change", "surface" or "run-up".
        longitude_deg: In an ocean, the gauge's longitude. None on a section.
        latitude_deg: Its latitude.
    """

    name: str
    start_m: float = 0.0
    end_m: float = 0.0
    measure: str = "depth-change"
    longitude_deg: float | None = None
    latitude_deg: float | None = None

    @property
    def on_land(self) -> bool:
        """Whether its measure is taken on a beach that floods."""
        return MEASURES[self.measure].on_land


def ocean_gauges(gauges: Sequence[GaugeKeys]) -> tuple[Gauge, ...]:
    """The gauges of an ocean. The model checks them against the grid, which is read only then."""
    built = []
    for gauge, name, label in _named(gauges):
        if gauge.longitude_deg is None or gauge.latitude_deg is None or gauge.distance_km is not None:
            raise InputError(f"gauge{label}: in an ocean, give longitude_deg and latitude_deg, and no distance_km.")
        built.append(Gauge(name, 0.0, 0.0, gauge.measure or "surface", gauge.longitude_deg, gauge.latitude_deg))
    return tuple(built)


def section_gauges(
    gauges: Sequence[GaugeKeys], profile: "Profile", waves: Waves, remarks: Remarks
) -> tuple[Gauge, ...]:
    """The gauges of a section."""
    built = []
    for gauge, name, label in _named(gauges):
        measure = gauge.measure or "depth-change"
        if gauge.longitude_deg is not None or gauge.latitude_deg is not None:
            raise InputError(
                f"gauge{label}: longitude_deg and latitude_deg place a gauge in an [ocean]. On a section, give "
                "distance_km from the shore."
            )
        if MEASURES[measure].on_land:
            if gauge.distance_km is not None:
                raise InputError(f"gauge.distance_km{label}: {measure} is taken on the land, so omit the distances.")
            start_m = end_m = shoreline_m(profile, waves.tide_m)
        elif gauge.distance_km is None:
            raise InputError(f"gauge.distance_km{label} is missing. Add it to [gauge], such as [34, 35].")
        else:
            start_m, end_m = 1e3 * gauge.distance_km[0], 1e3 * gauge.distance_km[-1]
            _check_in_water(start_m, end_m, label, profile, waves, remarks)
        built.append(Gauge(name, start_m, end_m, measure))

    if any(has_beach(gauge, waves) for gauge in built):
        _check_beach(profile, waves)
    elif waves.manning != Waves().manning or waves.land_slope is not None:
        message = 'waves.manning and waves.land_slope have no effect without a run-up gauge or waves.shore = "beach".'
        remarks.warn("no-beach", message)
    return tuple(built)


def check_open_water(
    profile: "Profile", seaward_m: float, gauges: Sequence[Gauge], waves: Waves, remarks: Remarks
) -> None:
    """Warns of land that the waves would cross on their way from the fault's end, `seaward_m`, to a gauge."""
    message = (
        "bathymetry: land at {distance_km:.4g} km, seaward of {gauge}, is treated as water {min_depth_m:g} m deep, "
        "so it gives no shelter."
    )
    for gauge in gauges:
        if gauge.end_m < seaward_m and not has_beach(gauge, waves):
            x, depth = profile.surveyed_between(gauge.end_m, seaward_m)
            if depth.min() + waves.tide_m < 0:
                values = {"distance_km": x[depth.argmin()] / 1e3, "gauge": gauge.name}
                remarks.warn("land-in-the-way", message, **values, min_depth_m=profile.min_depth_m)


def check_gauge(gauges: Sequence[Gauge], number: int) -> None:
    """Refuses a number that is not that of one of the gauges."""
    if not (isinstance(number, int | np.integer) and 0 <= number < len(gauges)):
        raise InputError(f"gauge must be a whole number from 0 to {len(gauges) - 1}, not {number!r}.")


def has_beach(gauge: Gauge, waves: Waves) -> bool:
    """Whether the gauge's section has land that floods and reflects, in place of an open end."""
    return gauge.on_land or waves.shore == "beach"


def shoreline_m(profile: "Profile", tide_m: float) -> float:
    """Where the still water first meets land, coming from the deepest point; or else the profile's start."""
    x, depth = profile.surveyed_distance_m, profile.surveyed_depth_m + tide_m
    dry = np.flatnonzero(depth[: depth.argmax()] <= 0)
    if not len(dry):
        return float(x[0])
    return float(np.interp(0, depth[dry[-1] : dry[-1] + 2], x[dry[-1] : dry[-1] + 2]))


def highest_land_m(profile: "Profile") -> float:
    """The elevation of the highest ground shoreward of the deepest point."""
    return float(-profile.surveyed_depth_m[: profile.surveyed_depth_m.argmax() + 1].min())


def _named(gauges: Sequence[GaugeKeys]) -> Iterator[tuple[GaugeKeys, str, str]]:
    """Each gauge with its name, and the words that tell it from the others in a message."""
    for gauge, name in zip(gauges, distinct_names("gauge", gauges), strict=True):
        given = [key for key in ("azimuth_deg", "handover_depth_m", "bathymetry") if getattr(gauge, key) is not None]
        if given and not (gauge.measure and MEASURES[gauge.measure].on_land and gauge.longitude_deg is not None):
            raise InputError(f'gauge.{given[0]} is for a gauge in an [ocean] with measure = "run-up". Remove it.')
        yield gauge, name, f" ({name})" if len(gauges) > 1 else ""


def _check_in_water(
    start_m: float, end_m: float, label: str, profile: "Profile", waves: Waves, remarks: Remarks
) -> None:
    span = f"{start_m / 1e3:g} to {end_m / 1e3:g}" if end_m > start_m else f"{start_m / 1e3:g}"
    subject = f"gauge.distance_km{label}: {span} km"
    first, last = profile.distance_m[[0, -1]]
    if start_m < profile.surveyed_distance_m[0] - 1e-6 or end_m > last + 1e-6:
        raise InputError(
            f"{subject} is outside the profile, which covers {first / 1e3:g} to {last / 1e3:g} km. "
            "Move the gauge inside it; the unit is kilometres from the shore."
        )
    x, depth = profile.surveyed_between(start_m, end_m)
    depth = depth + waves.tide_m
    if start_m < 0 or depth.min() < 0 or depth.max() <= 0:
        sea_x, sea_depth = profile.surveyed_between(max(x[np.argmin(depth)], 0.0), last)
        wet = sea_x[sea_depth + waves.tide_m > 0]
        hint = f", such as at {wet[0] / 1e3:g} km" if len(wet) else ""
        raise InputError(f"{subject} is on land. Move the whole gauge into the water{hint}.")
    if waves.shore != "beach" and depth.min() < profile.min_depth_m * (1 - 1e-9):
        message = (
            "{subject} has water as shallow as {depth_m:.3g} m, which is deepened to "
            "bathymetry.min_depth_m = {min_depth_m:g}. The heights are those at that depth."
        )
        remarks.warn("gauge-deepened", message, subject=subject, depth_m=depth.min(), min_depth_m=profile.min_depth_m)


def _check_beach(profile: "Profile", waves: Waves) -> None:
    if waves.equations == "linear":
        raise InputError(
            'waves.equations: a shore that floods is nonlinear. Omit the key, or use waves.shore = "open".'
        )
    if waves.land_slope is None and highest_land_m(profile) <= waves.tide_m:
        raise InputError(
            "bathymetry: the profile has no land for the water to run up. Add points with negative depths, or give "
            "waves.land_slope, such as 0.02, to continue it inland."
        )
