"""The mesh, the duration and the cost of an ocean's run. No Firedrake is needed to tell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ... import limits
from ...diagnostics import Diagnostic, diagnostic
from ...earthquake import FiniteFault
from ...earthquake.first_surface import fault_points
from ...errors import InputError
from ...grid import Grid
from ...scenario import Scenario
from ...scenario.shore import Shore, shores
from ...triangles import Chart, Triangulation, leg_m, scale_m
from ...waves.ocean import WIDTH
from ...waves.ocean.mesh import Waters, graded_mesh, travel_graph, travel_times_s, wet_cells
from .probes import Probe

# The longest time in which a wave passes a triangle's short side. A triangle holds three unknowns, so a wave of three
# minutes, about the shortest that leaves a deep sea, has ten along its length.
CELL_TIME_S = 45.0
SURVEY_CELL_TIME_S = 4 * CELL_TIME_S  # of the mesh on which travel times are found
SURVEY_CELLS_ACROSS = 160  # at most, in deep water, so that planning is quick for a region of any size
DEEP_SPEED_M_S = 200.0
# Cells grow, up to this many times, in water that no wave can pass on its way to a gauge before the run ends.
IDLE_GROWTH = 4.0
IDLE_RAMP_S = 600.0  # they grow by their own size for each such span that the wave would be late
TRAVEL_MARGIN = 1.15  # for the error of travel times on the survey's mesh
CREST_DELAY_S = 1_800.0  # the first try at a duration allows this long after the far end's wave has arrived
SIGNIFICANT = 0.05  # a smaller share of the largest slip or first surface does not count as the source
MAP_NODES = 160_000  # at most
MAP_STEP_DEG = 0.01  # at least: about the smallest cell

# Measured on the seabed off north-east Japan, on one core of a 2020s server.
STEP_PER_CELL_TIME = 0.125
_SETUP_S_PER_UNKNOWN, _STEP_S_PER_UNKNOWN, _PATCH_S = 1.5e-5, 3e-8, 0.005


@dataclass(frozen=True, eq=False)
class Survey:
    """Travel times in seconds, on a coarse mesh of the region."""

    mesh: Triangulation
    cell_time_s: float
    wet: np.ndarray  # for each triangle
    from_source_s: np.ndarray  # for each vertex
    to_gauges_s: np.ndarray  # for each vertex
    first_s: np.ndarray  # for each gauge, from the nearest part of the source
    last_s: np.ndarray  # for each gauge, from all but the farthest tenth of the source
    outside: float  # the share of the source that is beyond the region


@dataclass(frozen=True, eq=False)
class OceanNumerics:
    """Everything that decides an ocean's numbers. The counts and the time step are estimates, good to about 30%.

    Attributes:
        waters: The region and its seabed.
        source: A fault with depths below the seafloor, or a grid of the first surface.
        physics: The keyword arguments of `FirstSurface`.
        probes: What is recorded.
        shores: The sections of the run-up gauges, by their numbers. For each there is one more probe, at the end.
        survey: Travel times.
        duration_s: The length of the run.
        refinement: Divides the size of the cells.
        everywhere: Whether the wave is wanted all over the region, and not only at the probes.
        may_lengthen: Whether the checks may raise the duration.
        may_refine: Whether they may raise the refinement.
        terms: The user's, for the ocean's equation.
    """

    waters: Waters
    source: FiniteFault | Grid
    physics: dict[str, Any]
    probes: tuple[Probe, ...]
    shores: dict[int, Shore]
    survey: Survey
    duration_s: float
    refinement: float
    everywhere: bool
    may_lengthen: bool
    may_refine: bool
    terms: tuple[Any, ...] = ()

    @property
    def cell_time_s(self) -> float:
        """The longest time in which a wave passes a triangle's short side."""
        return CELL_TIME_S / self.refinement

    @cached_property
    def cells(self) -> int:
        """The number of triangles."""
        survey = self.survey
        centres = survey.mesh.points[survey.mesh.cells[survey.wet]].mean(axis=1)
        return int(np.sum((survey.cell_time_s / self._cell_times_s(centres)) ** 2))

    @property
    def unknowns(self) -> int:
        """The number of values of the surface."""
        return 3 * self.cells

    @property
    def time_step_s(self) -> float:
        """The solver finds the longest stable one."""
        return STEP_PER_CELL_TIME * self.cell_time_s

    @property
    def steps(self) -> int:
        """The number of time steps."""
        return int(np.ceil(self.duration_s / self.time_step_s))

    @property
    def gauge_depths_m(self) -> list[float]:
        """The depth of still water at each gauge."""
        return [probe.depth_m(self.waters) for probe in self.probes]

    @property
    def travel_times_s(self) -> np.ndarray:
        """From the nearest part of the source to each gauge."""
        return self.survey.first_s

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The warnings that need no solve, each with its gauge as its place."""
        return [warning.at(gauge=probe.name) for probe in self.probes for warning in self.diagnostics_of(probe)]

    def diagnostics_of(self, probe: Probe) -> list[Diagnostic]:
        """Those about one probe. The scenario itself warns of a zone that leaves the region."""
        message = (
            "{share:.0%} of the earthquake lies outside the region, and the waves raised there are left out. Widen the "
            "region in [ocean], or give a larger grid."
        )
        cut = self.everywhere and self.survey.outside > SIGNIFICANT
        outside = [diagnostic("source-outside-region", message, share=self.survey.outside)] if cut else []
        return probe.coarse_grid(self.waters) + outside

    def near_shore(self, gauge: int) -> int:
        """The number of the probe at which a run-up gauge's section is compared with the ocean."""
        return len(self.probes) - len(self.shores) + list(self.shores).index(gauge)

    @cached_property
    def points(self) -> np.ndarray:
        """[point, 2]: the points of all the probes, on the chart."""
        return np.concatenate([probe.points(self.waters) for probe in self.probes])

    @cached_property
    def first_points(self) -> np.ndarray:
        """Where each probe's own place is among `points`."""
        return np.cumsum([0, *(len(probe.points(self.waters)) for probe in self.probes[:-1])])

    def measured(self, times_s: np.ndarray, surfaces: Sequence[np.ndarray], lifted: Any) -> list[np.ndarray]:
        """Each probe's record, from the surface at each of `points` and the part of it that the seabed lifted."""
        starts = zip(self.probes, self.first_points, strict=True)
        return [probe.record(times_s, surfaces[start:], lifted[start]) for probe, start in starts]

    def refined(self, factor: float) -> "OceanNumerics":
        """The same run with `factor` times the cells along each direction, which the checks then leave as it is."""
        return replace(self, refinement=factor * self.refinement, may_lengthen=False, may_refine=False)

    def seconds(self, gauges: int = 1, patches: int = 0) -> float:
        """About how long one core takes over these gauges' responses to these patches, the mesh check included."""
        stepping = np.ceil(gauges / WIDTH) * self.steps * _STEP_S_PER_UNKNOWN
        return float(1.3 * (self.unknowns * (_SETUP_S_PER_UNKNOWN + stepping) + patches * _PATCH_S))

    def mesh(self) -> Triangulation:
        """The mesh of land and sea."""
        self.check_size()
        return graded_mesh(self.waters, self.points, self._cell_times_s)

    def check_size(self) -> None:
        """Refuses a mesh past the limit, before it is made."""
        if self.cells > limits.MAX_OCEAN_CELLS:
            raise InputError(
                f"The ocean's mesh would have about {self.cells / 1e6:,.1f} million triangles, more than the limit of "
                f"{limits.MAX_OCEAN_CELLS:,}. Lower waves.refinement (now {self.refinement:g}), shorten "
                "waves.duration_s, or narrow ocean.longitude_deg and ocean.latitude_deg."
            )

    def map_axes(self) -> tuple[np.ndarray, np.ndarray]:
        """The longitudes and latitudes of maps: one even step in degrees, as near as the region allows."""
        spans = self.waters.chart.longitude_deg, self.waters.chart.latitude_deg
        extent = np.ptp(spans, axis=1)
        step = max(np.sqrt(extent.prod() / MAP_NODES), MAP_STEP_DEG / self.refinement)
        east, north = (np.linspace(*span, 2 + int(size / step)) for span, size in zip(spans, extent, strict=True))
        return east, north

    def cell_sizes_m(self) -> Grid:
        """The short side of the triangle at each place; NaN on land."""
        (east, north), mesh = self.map_axes(), self.mesh()
        sizes = np.where(wet_cells(self.waters, mesh, self.points), leg_m(mesh.points[mesh.cells]), np.nan)
        cells = mesh.locate(self.waters.chart.points(east, north[:, None]).reshape(-1, 2))[0]
        return Grid(east, north, sizes[cells].reshape(len(north), -1))

    def _cell_times_s(self, points: np.ndarray) -> np.ndarray:
        survey = self.survey
        needed_s = survey.from_source_s + (0 if self.everywhere else survey.to_gauges_s)
        late_s = survey.mesh.interpolation(points) @ needed_s - TRAVEL_MARGIN * self.duration_s - survey.cell_time_s
        return self.cell_time_s * np.clip(1 + late_s / IDLE_RAMP_S, 1, IDLE_GROWTH)


def plan_ocean(
    scenario: Scenario,
    source: FiniteFault | Grid | None = None,
    refinement: float = 1.0,
    probes: Sequence[Probe] | None = None,
) -> OceanNumerics:
    """The first try at a mesh and a duration. A run checks both, and may raise those that the scenario leaves open.

    Args:
        scenario: One with an [ocean].
        source: A past earthquake or a grid of the first surface, whose wave is then wanted everywhere. None is the
            patches of the scenario's zones.
        refinement: Multiplies `waves.refinement`.
        probes: What to record, in place of the scenario's gauges.
    """
    if scenario.ocean is None:
        raise InputError("This scenario is a section. Give one with an [ocean] table.")
    everywhere = source is not None
    if source is None:
        if not scenario.zones:
            raise InputError("zone: this ocean has no fault. Add a [zone], or simulate a past earthquake.")
        source = FiniteFault.joined([zone.patches for zone in scenario.zones])
    elif isinstance(source, FiniteFault):
        scenario = scenario.covering(source.longitude_deg, source.latitude_deg)
    else:
        scenario = scenario.covering(*source_places(source))
    ocean, waves = scenario.ocean, scenario.waves
    assert ocean is not None
    waters = Waters(Chart(ocean.longitude_deg, ocean.latitude_deg), ocean.seabed, ocean.min_depth_m, waves.tide_m)
    if isinstance(source, FiniteFault):
        source = source.below_seafloor(ocean.seabed)
    on_land = {} if probes else shores(scenario)
    probes = tuple(probes or _probes(scenario.gauges, on_land))
    survey = _survey(waters, waters.chart.points(*source_places(source)), probes)
    rupture_s = source.duration_s if isinstance(source, FiniteFault) else 0.0
    duration_s = waves.duration_s or whole_minutes(survey.last_s.max() + rupture_s + CREST_DELAY_S)
    physics = {key: getattr(ocean, key) for key in ("horizontal_motion", "kajiura_filter", "poisson_ratio")}
    refinement *= waves.refinement
    lengthen, refine = waves.duration_s is None, refinement == 1
    numerics = OceanNumerics(
        waters, source, physics, probes, on_land, survey, duration_s, refinement, everywhere, lengthen, refine
    )
    numerics.check_size()
    return numerics


def whole_minutes(time_s: float) -> float:
    """Rounded up to five minutes, so that round-off does not decide a duration."""
    return 300.0 * float(np.ceil(time_s / 300))


def _probes(gauges: Sequence[Any], on_land: dict[int, Shore]) -> list[Probe]:
    """One for each gauge, which for run-up is at its section's seaward end. Then one near each of those shores."""
    probes = [Probe(gauge.name, gauge.longitude_deg, gauge.latitude_deg, gauge.measure) for gauge in gauges]
    for number, shore in on_land.items():
        name, (end, near) = shore.gauge.name, map(shore.transect.from_distance, (shore.end_m, shore.compared_m))
        probes[number] = Probe(name, end.longitude_deg, end.latitude_deg, "incoming", end.azimuth_deg + 180)
        probes.append(Probe(name, near.longitude_deg, near.latitude_deg))
    return probes


def source_places(source: FiniteFault | Grid) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes that cover the significant part of a source."""
    if isinstance(source, FiniteFault):
        slip = np.abs(source.slip_m)
        return fault_points(source.part(slip >= SIGNIFICANT * slip.max()))[:2]
    height = np.abs(np.nan_to_num(source.values))
    if not 0 < height.max() < limits.MAX_SEA_DEPTH_M:
        raise InputError(f"The first surface's largest height is {height.max():g}. Give a grid of heights in metres.")
    rows, columns = np.nonzero(height >= SIGNIFICANT * height.max())
    return source.longitude_deg[columns], source.latitude_deg[rows]


def _survey(waters: Waters, source: np.ndarray, probes: Sequence[Probe]) -> Survey:
    corners, gauges = waters.chart.corners, np.array([probe.points(waters)[0] for probe in probes])
    across_m = np.sqrt(np.ptp(corners, axis=0).prod()) * scale_m(corners.mean(axis=0))
    cell_time_s = max(SURVEY_CELL_TIME_S, across_m / SURVEY_CELLS_ACROSS / DEEP_SPEED_M_S)
    mesh = graded_mesh(waters, gauges, lambda _: cell_time_s)
    graph = travel_graph(waters, mesh)

    def nearest(points: np.ndarray) -> np.ndarray:
        cells, weights = mesh.locate(points)
        return mesh.cells[cells, weights.argmax(axis=1)]

    at_sea = waters.depth_m(source) > 0
    origins = nearest(source[at_sea] if at_sea.any() else source)
    first_s, last_s, to_gauges_s = [], [], np.full(len(mesh.points), np.inf)
    for triangle in mesh.cells[mesh.locate(gauges)[0]]:
        times = travel_times_s(graph, triangle)
        first_s.append(times[origins].min())
        last_s.append(np.quantile(times[origins], 0.9))
        to_gauges_s = np.minimum(to_gauges_s, times)
    wet, from_source_s = wet_cells(waters, mesh, gauges), travel_times_s(graph, origins)
    outside = float(np.mean(~waters.chart.holds(source)))
    return Survey(mesh, cell_time_s, wet, from_source_s, to_gauges_s, np.array(first_s), np.array(last_s), outside)
