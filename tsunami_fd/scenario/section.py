"""The vertical section: seabed, fault and gauges, each checked against the others."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..earthquake import Fault, Rupture, Transect, Zone
from ..errors import InputError
from ..formats.remarks import Remarks
from ..formats.text import naming
from . import settings, source
from .domain import Domain
from .gauges import Gauge, check_open_water, section_gauges

# Slab models and depth charts disagree by about this much at a trench.
_SEAFLOOR_MISFIT_M = 300.0
# Megathrusts break down to some 60 km, over widths of up to 300 km. These bounds leave a wide margin.
_SHALLOWEST_RUPTURE_M, _DEEPEST_RUPTURE_M, _WIDEST_RUPTURE_M = 500.0, 100e3, 600e3
# The default rates are at home in the built-in sections, and wherever the paper's seabed and fault are.
_JAPAN_NAMES = ("tohoku", "paper")
_JAPAN_GEOMETRY = (20, 20, 4000, 8000, 4000, 4000), (120, 180), (19.64, 9.75)


@dataclass(frozen=True, eq=False)
class Profile:
    """Water depth, linear between points. `depth_m` is what the waves feel: never less than `min_depth_m`.

    Attributes:
        distance_m: Distances from the shore, rising from 0 or from the first point at sea.
        depth_m: The depths there.
        min_depth_m: Anything shallower, land included, is given this depth.
        surveyed_distance_m: The points as given, negative inland.
        surveyed_depth_m: Their depths as given, with land as negative depths.
    """

    distance_m: np.ndarray
    depth_m: np.ndarray
    min_depth_m: float
    surveyed_distance_m: np.ndarray
    surveyed_depth_m: np.ndarray

    def depth_at(self, x_m: ArrayLike) -> np.ndarray:
        """The depth that the waves feel.

        Args:
            x_m: Distances from the shore.
        """
        return np.interp(np.asarray(x_m), self.distance_m, self.depth_m)

    def water_at(self, x_m: ArrayLike) -> np.ndarray:
        """The surveyed depth of water at distances from the shore: 0 on land, and level beyond the profile's ends.

        Args:
            x_m: Distances from the shore.
        """
        return np.maximum(np.interp(np.asarray(x_m), self.surveyed_distance_m, self.surveyed_depth_m), 0)

    def surveyed_between(self, start_m: float, end_m: float) -> tuple[np.ndarray, np.ndarray]:
        """The surveyed points of an interval, with its two ends.

        Args:
            start_m, end_m: The ends, as distances from the shore.
        """
        x = self.surveyed_distance_m
        inside = np.concatenate([[start_m], x[(x > start_m) & (x < end_m)], [end_m]])
        return inside, np.interp(inside, x, self.surveyed_depth_m)


class Section(Domain):
    """A coast that is uniform along the shore. Its one zone is a single column, which every earthquake breaks whole.

    Attributes:
        profile, fault: The seabed and the fault that slips, in metres.
    """

    name, on_globe, methods_replaced = "section", False, False

    def __init__(self, keys: settings.Settings, profile: Profile | None = None) -> None:
        super().__init__(keys)
        slip, earthquakes, remarks = keys.slip, keys.earthquakes, self.remarks
        self.transect = Transect(**dict(keys.transect)) if keys.transect else None
        self.profile = profile or build_profile(keys.bathymetry)
        self.gauges = section_gauges(keys.gauge, self.profile, keys.waves, remarks)
        fault = _build_fault(keys.fault, self.profile, remarks)
        self.fault, self._slip_shape = source.slipping_fault(slip, fault, remarks)
        check_open_water(self.profile, self.fault.distance_m[-1], self.gauges, keys.waves, remarks)

        geometry = keys.bathymetry.depth_m, keys.fault.distance_km, keys.fault.depth_km
        japan = keys.name in _JAPAN_NAMES or geometry == _JAPAN_GEOMETRY
        self._rates, self._scaling = source.section_rates(earthquakes, japan, remarks), source.scaling_law(earthquakes)
        splay = (slip.splay_position, slip.splay_dip_deg) if slip.mean == "splay" else None
        self.wave_key = keys.bathymetry, keys.fault, splay, keys.waves
        self.slip_key = keys.fault, self.fault.width_m, source.slip_key(slip, earthquakes)

    @property
    def zones(self) -> tuple[Zone, ...]:
        return (Zone("fault", self.fault, np.argsort(self.fault.down_dip)[:, None]),)

    def rates(self, zone: int) -> dict[float, float]:
        return self._rates

    def rupture(self, zone: int, mw: float, annual_rate: float) -> Rupture:
        slip, patches = self._settings.slip, self.fault.patches
        scatter = source.scatter(slip, (patches,), (self.fault.width_m,))
        key, block, exact = (self.slip_key, mw), np.arange(patches)[None], slip.moment == "exact"
        return Rupture(0, mw, annual_rate, key, block, self._slip_shape, scatter, exact, self._scaling)

    def slip_assumptions(self) -> dict[str, float]:
        return source.assumptions(self._settings.slip, self._settings.earthquakes)

    def depth_m(self, gauge: Gauge) -> float:
        return self._settings.waves.tide_m + float(self.profile.depth_at((gauge.start_m + gauge.end_m) / 2))


@lru_cache(maxsize=4)  # every branch and every changed copy of a scenario asks for the same one
def build_profile(bathymetry: settings.Bathymetry) -> Profile:
    """The checked profile, in metres."""
    x, depth = 1e3 * np.array(bathymetry.distance_km), np.array(bathymetry.depth_m)
    floor = bathymetry.min_depth_m
    if x[0] > x[-1]:
        x, depth = x[::-1], depth[::-1]
    distinct = np.append(True, (np.diff(x) != 0) | (np.diff(depth) != 0))
    x, depth = x[distinct], depth[distinct]
    if len(x) < 2 or (np.diff(x) <= 0).any():
        where = x[1:][np.diff(x) <= 0][0] if len(x) > 1 else x[0]
        raise InputError(
            f"bathymetry.distance_km: the distances stop rising at {where / 1e3:g} km. "
            "List the points in order, each distance once."
        )
    if depth.max() <= 0:
        raise InputError("bathymetry.depth_m: no point is under water. Depths are positive downward: change the signs.")
    if depth.max() < min(floor, limits.MAX_SEA_DEPTH_M / 1e3):
        raise InputError(
            f"bathymetry.depth_m: the deepest point is {depth.max():g} m, less than min_depth_m. "
            "The unit is metres: multiply kilometres by 1,000."
        )
    if x[-1] <= 0:
        raise InputError("bathymetry.distance_km: no point is seaward of the shore. Distances are positive at sea.")
    if depth.max() > x[-1] - x[0]:
        raise InputError(
            f"bathymetry.distance_km: the profile is {(x[-1] - x[0]) / 1e3:g} km long and {depth.max():g} m deep, "
            "so it is no sea for long waves. Give distances in kilometres and depths in metres."
        )

    # Points where the seabed crosses the floor keep the slopes beside them as they were.
    i = np.flatnonzero((depth[:-1] - floor) * (depth[1:] - floor) < 0)
    crossings = x[i] + (floor - depth[i]) / (depth[i + 1] - depth[i]) * (x[i + 1] - x[i])
    crossings = crossings[(crossings - x[i] > 1e-3) & (x[i + 1] - crossings > 1e-3)]
    wet_x = np.unique(np.maximum(np.concatenate([x, crossings]), 0.0))
    return Profile(wet_x, np.maximum(np.interp(wet_x, x, depth), floor), floor, x, depth)


def _build_fault(line: settings.FaultLine, profile: Profile, remarks: Remarks) -> Fault:
    """The checked fault, in metres below the profile's seafloor."""
    x, depth = 1e3 * np.array(line.distance_km), 1e3 * np.array(line.depth_km)
    if line.max_depth_km is not None:
        x, depth = _cut_off(x, depth, 1e3 * line.max_depth_km)
    first, last = profile.distance_m[[0, -1]]
    span = f"fault.distance_km: {x.min() / 1e3:g} to {x.max() / 1e3:g} km"
    if x.min() >= last or x.max() <= first:
        raise InputError(
            f"{span} is outside the profile, which covers {first / 1e3:g} to {last / 1e3:g} km. "
            "Move the fault or extend the profile; the unit is kilometres from the shore."
        )
    if line.depth_below == "sea-level":
        depth = _below_seafloor(x, depth, profile, remarks)
    if ((depth[1:] == 0) & (depth[:-1] == 0) & (np.diff(x) != 0)).any() or depth.max() < 10:
        raise InputError(
            "fault.depth_km: the fault lies along the seafloor. Only its tip may touch it: give the other points a "
            "depth in kilometres."
        )
    length_m = None if line.length_km is None else 1e3 * line.length_km
    with naming("fault.distance_km"):
        fault = Fault(x, depth, line.patches, length_m=length_m, poisson_ratio=line.poisson_ratio)
    if fault.width_m < 100:
        raise InputError(f"{span} makes a fault {fault.width_m:.3g} m wide. Give its points in kilometres.")
    _check_size(fault, last, remarks)
    return fault


def _check_size(fault: Fault, end_m: float, remarks: Remarks) -> None:
    span = "fault.distance_km: {start_km:g} to {end_km:g} km"
    ends = {"start_km": fault.distance_m.min() / 1e3, "end_km": fault.distance_m.max() / 1e3}
    deepest_m = fault.depth_m.max()
    if fault.distance_m.max() > end_m:
        message = " runs past the profile's end at {profile_km:g} km, and the waves raised out there are left out."
        remarks.warn("fault-past-profile", f"{span}{message} Extend the profile.", **ends, profile_km=end_m / 1e3)
    if deepest_m > _DEEPEST_RUPTURE_M:
        message = (
            "fault.depth_km: the fault slips down to {depth_km:.0f} km, far below where megathrusts break. "
            "Give only the part that ruptures, or set fault.max_depth_km."
        )
        remarks.warn("fault-too-deep", message, depth_km=deepest_m / 1e3)
    if deepest_m < _SHALLOWEST_RUPTURE_M:
        message = (
            "fault.depth_km: the fault is nowhere more than {depth_m:.3g} m below the seafloor, too shallow for a "
            "large earthquake. The unit is kilometres."
        )
        remarks.warn("fault-too-shallow", message, depth_m=deepest_m)
    if fault.width_m > _WIDEST_RUPTURE_M:
        message = " makes a fault {width_km:,.0f} km wide, far wider than any known rupture. The unit is kilometres."
        remarks.warn("fault-too-wide", span + message, **ends, width_km=fault.width_m / 1e3)


def _cut_off(x: np.ndarray, depth: np.ndarray, max_depth_m: float) -> tuple[np.ndarray, np.ndarray]:
    """The fault from its top down to where it first reaches the given depth."""
    if depth[0] > depth[-1]:
        x, depth = x[::-1], depth[::-1]
    if depth[0] >= max_depth_m:
        raise InputError(f"fault.max_depth_km: the fault's top is already {depth[0] / 1e3:g} km deep. Give more.")
    if depth.max() <= max_depth_m:
        return x, depth
    i = int(np.argmax(depth >= max_depth_m))
    end = np.interp(max_depth_m, depth[i - 1 : i + 1], x[i - 1 : i + 1])
    return np.append(x[:i], end), np.append(depth[:i], max_depth_m)


def _below_seafloor(x: np.ndarray, depth: np.ndarray, profile: Profile, remarks: Remarks) -> np.ndarray:
    """Takes the water above each point off its depth. The fault stays straight between its points."""
    order = np.argsort(x, kind="stable")
    between = profile.surveyed_between(x.min(), x.max())[0]
    checked = np.append(x, between)
    exposed = profile.water_at(checked) - np.append(depth, np.interp(between, x[order], depth[order]))
    cause = "fault.depth_km: at {distance_km:.4g} km from the shore the fault is {height_m:.0f} m above the seafloor"
    worst = {"distance_km": checked[np.argmax(exposed)] / 1e3, "height_m": exposed.max()}
    if exposed.max() > _SEAFLOOR_MISFIT_M:
        raise InputError(
            f'{cause.format(**worst)}. Deepen it, or set fault.depth_below = "seafloor" if its depths start there.'
        )
    if exposed.max() > 1e-6:
        remarks.warn("fault-above-seafloor", cause + "; it is lowered to the seafloor.", **worst)
    return np.maximum(depth - profile.water_at(x), 0)
