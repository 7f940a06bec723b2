"""The mesh and time step for a section, chosen without Firedrake."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import limits
from ...errors import InputError
from ...measures import MEASURES, Measure
from ...scenario import Scenario
from ...scenario.gauges import Gauge, check_gauge, has_beach, highest_land_m, shoreline_m
from ...scenario.section import Profile
from ...scenario.settings.waves import Waves
from ...waves import GRAVITY
from ...waves.section.land import Coast, crossings
from ...waves.section.mesh import Route, graded_nodes
from ...waves.section.projection import project_depth
from ...waves.section.steps import COURANT_LIMIT, fastest_speed, flux_speed, longest_step_s
from .source import SectionSource, fault_source

HEADROOM = 3  # offshore, the fastest signal is that of a depth greater by this many times the largest uplift
# On a beach, in units of an ordinary uplift's peak: that headroom, and the height to which the land is kept. Shoaling
# and reflection make the run-up five times the peak, and a rare slip is five times an ordinary one.
BEACH_HEADROOM = 40
SHORE_CELLS = 10  # across the shortest pulse, in water as deep as the uplift's peak
LEAST_PEAK_M = 0.5  # a smaller uplift gets the beach of this one, as ground counts as dry below 5 cm of water
SURF_ZONE = 100  # times that peak: run-up smooths a wave about as much as a gauge of this width does
POINT_M = 1.0  # the width over which a point gauge is averaged


@dataclass(frozen=True, eq=False)
class Numerics:
    """A section's mesh and time step.

    Attributes:
        nodes_m: The nodes' distances from the shore.
        depth_m: The depth of still water at each, which is negative on a beach's land.
        speed_m_s: The speed of the Lax-Friedrichs flux at each.
        time_step_s: The length of a step.
        steps: Their number.
        travel_time_s: To the gauge from the nearest and from the farthest part of the source.
        first_crest_s: A time by which the first crest has passed the gauge.
        automatic: Whether neither the cells nor the time step were given.
    """

    nodes_m: np.ndarray
    depth_m: np.ndarray
    speed_m_s: np.ndarray
    time_step_s: float
    steps: int
    travel_time_s: tuple[float, float]
    first_crest_s: float
    automatic: bool

    @property
    def cells(self) -> int:
        return len(self.nodes_m) - 1

    @property
    def cell_steps(self) -> int:
        """The work of one solve."""
        return self.cells * self.steps

    @property
    def duration_s(self) -> float:
        return self.steps * self.time_step_s


@dataclass(frozen=True, eq=False)
class GaugeSection:
    """All that one gauge's waves depend on."""

    profile: Profile
    gauge: Gauge
    waves: Waves
    source: SectionSource

    def changed(self, **waves: object) -> "GaugeSection":
        """The same section with other settings of the waves."""
        return replace(self, waves=self.waves.model_copy(update=waves))

    @property
    def automatic(self) -> "GaugeSection":
        """The same section on the automatic mesh."""
        return self.changed(cells=None, time_step_s=None, flux="local")

    @property
    def measure(self) -> Measure:
        return MEASURES[self.gauge.measure]

    @property
    def _peak_m(self) -> float:
        return max(self.source.peak_m, LEAST_PEAK_M)

    @cached_property
    def coast(self) -> Coast | None:
        """The seabed with its land, or None for an open shore. Land that ends low is continued at its mean slope."""
        if not has_beach(self.gauge, self.waves):
            return None
        x, depth = self.profile.surveyed_distance_m, self.profile.surveyed_depth_m + self.waves.tide_m
        shoreline = shoreline_m(self.profile, self.waves.tide_m)
        slope = self.waves.land_slope or (highest_land_m(self.profile) - self.waves.tide_m) / max(shoreline - x[0], 1.0)
        return Coast(x, depth, shoreline).up_to(BEACH_HEADROOM * self._peak_m, slope, self.gauge.start_m)

    @property
    def top_m(self) -> float:
        """The highest land that the user has given, as far as it is kept."""
        kept = self.waves.tide_m + BEACH_HEADROOM * self._peak_m
        return kept if self.waves.land_slope else min(kept, highest_land_m(self.profile))

    @property
    def gauge_m(self) -> tuple[float, float]:
        """The stretch over which the surface is averaged. For run-up that is the land."""
        if self.coast and self.measure.on_land:
            return self.coast.distance_m[0], self.coast.shoreline_m
        end = max(self.gauge.end_m, min(self.gauge.start_m + POINT_M, self.profile.distance_m[-1]))
        return min(self.gauge.start_m, end - POINT_M), end

    @cached_property
    def route(self) -> Route:
        """The sea that the waves cross. On a beach, they are timed as in water no shallower than they are high."""
        profile, source, gauge = self.profile, self.source, self.gauge_m
        x, depth, least = profile.distance_m, profile.depth_m, profile.min_depth_m
        if self.coast:
            start = min(self.coast.shoreline_m, math.inf if self.measure.on_land else self.gauge.start_m)
            x, least = np.append(start, self.coast.distance_m[self.coast.distance_m > start]), self._peak_m
            x, depth = _no_shallower(x, np.interp(x, self.coast.distance_m, self.coast.depth_m), least)
            if self.measure.on_land:
                gauge = (start, start + SURF_ZONE * self._peak_m)
        elif self.waves.tide_m:
            surveyed = np.interp(x, profile.surveyed_distance_m, profile.surveyed_depth_m)
            x, depth = _no_shallower(x, surveyed + self.waves.tide_m, least)
        return Route(x, depth, gauge, source.distance_m, source.feature_m)

    @property
    def shore_cell_m(self) -> float:
        """The size of the cells at a beach's shoreline, before any refinement."""
        return self.route.source_pulse_s * math.sqrt(GRAVITY * self._peak_m) / SHORE_CELLS

    @property
    def headroom_m(self) -> float:
        if self.coast:
            return BEACH_HEADROOM * self._peak_m
        return HEADROOM * (self.source.largest * self.source.peak_m) * (self.waves.equations == "nonlinear")

    def plan(self, refinement: float = 1.0) -> Numerics:
        """`refinement` divides the cells' sizes and the time step, be they automatic or given."""
        waves, route = self.waves, self.route
        duration = waves.duration_s or float(math.ceil(route.first_crest_s))
        nodes = self._nodes(max(duration, route.first_crest_s), refinement)
        if len(nodes) - 1 > limits.MAX_CELLS:
            raise InputError(
                f"The mesh would have {len(nodes) - 1:,} cells, more than the limit of {limits.MAX_CELLS:,}. "
                "Lower waves.refinement or waves.cells, or raise bathymetry.min_depth_m."
            )
        depth = self.coast.depths(nodes) if self.coast else project_depth(route.distance_m, route.depth_m, nodes)
        speed, time_step, steps = self._steps(nodes, depth, duration, refinement)
        if steps > limits.MAX_STEPS or steps * len(nodes) > limits.MAX_CELL_STEPS:
            raise InputError(
                f"The run would take {steps:,} time steps on {len(nodes) - 1:,} cells. The limits are "
                f"{limits.MAX_STEPS:,} steps and {limits.MAX_CELL_STEPS:.0e} cell-steps. Lower waves.duration_s, "
                "waves.cells, waves.refinement or waves.viscosity_m2_s."
            )
        automatic = waves.cells is None and waves.time_step_s is None
        return Numerics(nodes, depth, speed, time_step, steps, route.travel_time_s, route.first_crest_s, automatic)

    def _nodes(self, duration_s: float, refinement: float) -> np.ndarray:
        if (cells := self.waves.cells) is not None:
            first, last = (self.coast or self.route).distance_m[[0, -1]]
            return np.linspace(first, last, max(round(cells * refinement), 2) + 1)
        refinement *= self.waves.refinement
        if self.coast is None:
            return graded_nodes(self.route, duration_s, self.headroom_m, refinement)
        return self.coast.nodes(graded_nodes(self.route, duration_s, self.headroom_m, 1), self.shore_cell_m, refinement)

    def _steps(
        self, nodes_m: np.ndarray, depth_m: np.ndarray, duration_s: float, refinement: float
    ) -> tuple[np.ndarray, float, int]:
        """The speed of the flux, the time step and the number of steps."""
        given, viscosity = self.waves.time_step_s, self.waves.viscosity_m2_s
        slow, speed = (
            flux_speed(depth_m, extra, uniform=self.waves.flux == "global") for extra in (0, self.headroom_m)
        )
        longest = longest_step_s(nodes_m, speed, viscosity)
        if given is not None:
            # Viscosity asks more of the time step than refinement alone would.
            step = given / (refinement * max(refinement, 1) if viscosity else refinement)
            if step <= longest_step_s(nodes_m, slow, viscosity, COURANT_LIMIT):
                # A step that leaves less headroom is still stable for smaller waves, if the flux asks no more of it.
                speed = fastest_speed(nodes_m, step, viscosity).clip(slow, speed)
                return speed, step, math.ceil(duration_s / step - 1e-9)
            if refinement == 1:
                raise InputError(
                    f"waves.time_step_s = {step:g} is unstable on this mesh. "
                    f"Use at most {0.99 * longest:.3g}, or omit it."
                )
        steps = math.ceil(duration_s / longest)
        return speed, duration_s / steps, steps


def _no_shallower(distance_m: np.ndarray, depth_m: np.ndarray, least_m: float) -> tuple[np.ndarray, np.ndarray]:
    x = np.union1d(distance_m, crossings(distance_m, depth_m - least_m))
    return x, np.maximum(np.interp(x, distance_m, depth_m), least_m)


def section_of(scenario: Scenario, gauge: int, source: SectionSource | None = None) -> GaugeSection:
    """The section of a scenario's gauge. Its source is the scenario's fault, unless another is given."""
    check_gauge(scenario.gauges, gauge)
    return GaugeSection(scenario.profile, scenario.gauges[gauge], scenario.waves, source or fault_source(scenario))


def plan_numerics(
    scenario: Scenario, gauge: int = 0, refinement: float = 1.0, source: SectionSource | None = None
) -> Numerics:
    """The mesh and time step from which a model starts. Its checks may refine the mesh and lengthen the run."""
    return section_of(scenario, gauge, source).plan(refinement)
