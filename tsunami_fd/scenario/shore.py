"""The section of a run-up gauge in an ocean: a line through its place, from the land out to deep water."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..diagnostics import Diagnostic
from ..earthquake.transect import Transect, course
from ..errors import InputError
from ..formats.remarks import Remarks
from ..formats.text import naming
from ..grid import Grid
from .gauges import Gauge, section_gauges
from .scenario import Scenario
from .section import Profile, build_profile
from .settings import waves as settings

HANDOVER_DEPTH_M = 100.0  # a great tsunami is still linear here, and has felt all but the last of the seabed in 2D
LAND_M, SEA_M = 30e3, 150e3  # how far the line is followed: beyond any flood, and across nearly any shelf
AZIMUTHS_DEG = np.arange(0.0, 360, 2)
DETOUR = 4  # metres of section that are worth bringing its shoreline one metre nearer to the gauge
FARTHEST_SHORE_M = 25e3  # a gauge farther from the shoreline is misplaced
NEAR_SHORE_M = 2e3  # and one nearer than this, or than two of the grid's cells, is on it
COARSE_LAND_M = 200.0  # nodes farther apart miss the beach, its dunes and its valleys
OWN_SHARE = 0.9  # of the section that the user's profile may cover. The rest leads to the ocean's own depth.
MISFIT = 2  # the ratio of depths beyond which a profile and the grid are not of one place


@dataclass(frozen=True, eq=False)
class Shore:
    """A run-up gauge's section, whose seaward end is where the ocean hands its wave over.

    Attributes:
        gauge: As a section has it.
        transect: The line. Distances count from the grid's shoreline, or as in the user's profile.
        profile: The seabed and the land.
        walled: The seabed as the ocean has it: from the grid, and only seaward of `ocean.min_depth_m`.
        compared_m: The distance at which the section's linear wave is compared with the ocean's.
        diagnostics: The warnings about the line and the land.
    """

    gauge: Gauge
    transect: Transect
    profile: Profile
    walled: Profile
    compared_m: float
    diagnostics: list[Diagnostic]

    @property
    def end_m(self) -> float:
        return float(self.profile.distance_m[-1])


def shores(scenario: Scenario) -> dict[int, Shore]:
    """The section of each of an ocean's run-up gauges, by the gauge's number."""
    assert scenario.ocean is not None
    ocean, found = scenario.ocean, {}
    for number, (gauge, keys) in enumerate(zip(scenario.gauges, scenario.settings.gauge, strict=True)):
        if gauge.on_land:
            with naming(f"gauge {gauge.name!r}"):
                found[number] = _shore(gauge, keys, ocean.seabed, ocean.min_depth_m, scenario.waves)
    return found


@lru_cache(maxsize=1024)
def _shore(gauge: Gauge, keys: settings.GaugeKeys, seabed: Grid, wall_m: float, waves: settings.Waves) -> Shore:
    assert gauge.longitude_deg is not None and gauge.latitude_deg is not None
    east, north = (np.median(np.diff(axis)) for axis in (seabed.longitude_deg, seabed.latitude_deg))
    spacing_m = float(course(0, gauge.latitude_deg, [east, 0], gauge.latitude_deg + np.array([0, north]))[1].max())
    azimuths = AZIMUTHS_DEG if keys.azimuth_deg is None else [keys.azimuth_deg]
    lines = [Transect(gauge.longitude_deg, gauge.latitude_deg, float(azimuth)) for azimuth in azimuths]
    x = np.append(np.arange(-LAND_M, SEA_M, max(spacing_m / 4, 10.0)), SEA_M)
    depths = np.array([waves.tide_m - seabed.at(*line.positions(x)) for line in lines])

    deepest_m = np.nan_to_num(depths[:, x >= 0]).max()
    handover_m = min(keys.handover_depth_m or HANDOVER_DEPTH_M, 0.9 * deepest_m)
    if handover_m < 2 * wall_m:
        raise InputError(
            f"its section must reach twice ocean.min_depth_m = {wall_m:g} within {SEA_M / 1e3:g} km, and would end at "
            f"{handover_m:.3g} m. Check the gauge's place, and any azimuth_deg, which points out to sea, or "
            "handover_depth_m."
        )
    shorelines, ends = np.array([_span(x, np.nan_to_num(depth), handover_m) for depth in depths]).T
    costs = np.where(np.abs(shorelines) <= FARTHEST_SHORE_M, ends - shorelines + DETOUR * np.abs(shorelines), np.inf)
    if costs[best := costs.argmin()] == np.inf:
        raise InputError(
            f"no shoreline within {FARTHEST_SHORE_M / 1e3:g} km has a straight line to {handover_m:.3g} m of water. "
            "Put a run-up gauge on the coast, and check any azimuth_deg, which points out to sea."
        )

    remarks = Remarks()
    zero_m = 0.0 if keys.bathymetry else float(shorelines[best])
    kept = (x > _crest_of_land(x, depths[best], shorelines[best], wall_m)) & (x < ends[best] - 1)
    x, depth = np.append(x[kept], ends[best]) - zero_m, np.append(depths[best, kept], handover_m)
    wall, compared = (_span(x, depth, handover_m, level)[0] for level in (wall_m, 1.5 * wall_m))
    walled = _profile(np.append(wall, x[x > wall + 1]), np.append(wall_m, depth[x > wall + 1]) - waves.tide_m)
    depth = depth - waves.tide_m
    if keys.bathymetry:
        x, depth = _joined(build_profile(keys.bathymetry), x, depth, remarks)
    elif spacing_m > COARSE_LAND_M:
        message = (
            "The beach is cut from a grid whose nodes are {spacing_km:.2g} km apart, which cannot show its real slope, "
            "dunes, walls or valleys. Give the gauge a surveyed profile, as gauge.bathymetry."
        )
        remarks.warn("coarse-land", message, spacing_km=spacing_m / 1e3)
    if abs(zero_m) > max(NEAR_SHORE_M, 2 * spacing_m):
        message = "The run-up is that of a shoreline {distance_km:.3g} km from the gauge. Move the gauge to the coast."
        remarks.warn("shore-elsewhere", message, distance_km=abs(zero_m) / 1e3)
    profile = _profile(x, depth)
    (on_section,) = section_gauges(
        [settings.GaugeKeys(name=gauge.name, measure=gauge.measure)], profile, waves, remarks
    )
    return Shore(on_section, lines[best].from_distance(zero_m), profile, walled, compared, remarks.diagnostics)


def _span(x_m: np.ndarray, depth_m: np.ndarray, deep_m: float, shallow_m: float = 0.0) -> tuple[float, float]:
    """Where the water last passes `shallow_m`, and then first reaches `deep_m`, on the way out to the open sea."""
    deep = depth_m >= deep_m
    shallow = np.flatnonzero(depth_m[: np.argmax(deep & (x_m >= 0))] <= shallow_m)
    if not len(shallow):
        return SEA_M, SEA_M
    first = shallow[-1]
    last = first + np.argmax(deep[first:]) - 1
    start, end = (np.interp(d, depth_m[i : i + 2], x_m[i : i + 2]) for d, i in ((shallow_m, first), (deep_m, last)))
    return float(start), float(end)


def _crest_of_land(x_m: np.ndarray, depth_m: np.ndarray, shoreline_m: float, sea_m: float) -> float:
    """Just behind the highest ground between the shoreline and another sea, or the end of the data."""
    behind = x_m[(x_m < shoreline_m) & ~(depth_m < sea_m)].max(initial=-np.inf)
    land = (x_m > behind) & (x_m <= shoreline_m)
    return float(x_m[land][depth_m[land].argmin()] - 1 if land.any() else behind)


def _joined(own: Profile, x_m: np.ndarray, depth_m: np.ndarray, remarks: Remarks) -> tuple[np.ndarray, np.ndarray]:
    """The user's profile as far as it goes, and then the grid's, shifted to meet it by less and less."""
    join_m = min(own.surveyed_distance_m[-1], OWN_SHARE * x_m[-1])
    near_m, near_depth_m = own.surveyed_between(own.surveyed_distance_m[0], join_m)
    own_m, grid_m, far = near_depth_m[-1], np.interp(join_m, x_m, depth_m), x_m > join_m + 1
    shift_m = np.interp(x_m[far], [join_m, x_m[-1]], [own_m - grid_m, 0])
    message = (
        "At {distance_km:.3g} km, where gauge.bathymetry joins the grid, it is {own_m:.3g} m deep and the grid "
        "{grid_m:.3g} m. Check that the gauge is at the profile's zero, and its azimuth_deg."
    )
    if not grid_m / MISFIT < own_m < grid_m * MISFIT:
        remarks.warn("profile-misfit", message, distance_km=join_m / 1e3, own_m=own_m, grid_m=grid_m)
    return np.append(near_m, x_m[far]), np.append(near_depth_m, depth_m[far] + shift_m)


def _profile(x_m: np.ndarray, depth_m: np.ndarray) -> Profile:
    """A section with a beach has no least depth, so the waves feel all that was surveyed."""
    return Profile(x_m, depth_m, 0.0, x_m, depth_m)
