"""The mesh and time step for a scenario, chosen without Firedrake."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ... import limits
from ...errors import InputError
from ...scenario import Scenario
from ...waves import GRAVITY
from ...waves.section.mesh import Route, graded_nodes
from ...waves.section.projection import project_depth

COURANT = 0.3
COURANT_LIMIT = 1 / 3  # of DG1 with SSP-RK2
DIFFUSION_LIMIT = 1 / 12  # of viscosity x time step / cell size^2
LARGEST_SLIP = 10  # times the mean slip of Mw 9, or of a larger magnitude in the scenario
HEADROOM = 3  # the fastest signal is that of a depth greater by this many times the largest uplift
MAX_CELL_STEPS = 2e11  # minutes for one solve


@dataclass(frozen=True, eq=False)
class Numerics:
    nodes_m: np.ndarray
    depth_m: np.ndarray  # at the nodes
    speed_m_s: np.ndarray  # of the Lax-Friedrichs flux, at the nodes
    time_step_s: float
    steps: int
    travel_time_s: tuple[float, float]  # from the nearest and the farthest part of the source
    first_crest_s: float  # by when the first crest has passed the gauge
    automatic: bool  # neither cells nor time step was given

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
class Source:
    """What the mesh has to know of a seafloor change."""

    distance_m: np.ndarray  # points across the stretch that moves
    feature_m: np.ndarray  # the length of its shortest feature at each
    amplitude_m: float  # the largest change that a solve has to survive


def largest_mean_slip_m(scenario: Scenario) -> np.ndarray:
    return scenario.slip_model(max(9.0, *scenario.magnitudes)).mean_slip_m


def fault_source(scenario: Scenario) -> Source:
    """A fault moves the seafloor above it and about one depth beyond, in features as wide as it is deep."""
    fault = scenario.fault_model
    features = np.maximum(fault.depth_m, fault.width_m / 12)
    beyond = [fault.distance_m[0] - features[0] / 2, fault.distance_m[-1] + features[-1] / 2]
    points = np.linspace(beyond[0], beyond[1], 101)
    peak = np.abs(fault.uplift_matrix(points) @ largest_mean_slip_m(scenario)).max()
    return Source(points, np.interp(points, fault.distance_m, features), LARGEST_SLIP * float(peak))


def sampled_source(scenario: Scenario, uplift: Callable[[np.ndarray], np.ndarray]) -> Source:
    """Any seafloor change. It counts where it is above 5% of its peak; a feature is half its range over its slope."""
    distance = scenario.profile.distance_m
    x = np.linspace(distance[0], distance[-1], 2001)
    rise = np.asarray(uplift(x), dtype=float)
    if rise.shape != x.shape or not np.isfinite(rise).all():
        raise InputError("uplift must return one finite number of metres for each distance.")
    peak = float(np.abs(rise).max())
    moving = np.flatnonzero(np.abs(rise) >= 0.05 * peak)
    span = slice(max(moving[0] - 1, 0), moving[-1] + 2)
    width = np.ptp(x[span])
    features = np.ptp(rise) / 2 / np.maximum(np.abs(np.gradient(rise, x)), 1e-300)
    return Source(x[span], features[span].clip(width / 50, width / 4), 3 * peak)


def gauge_span_m(scenario: Scenario, gauge: int) -> tuple[float, float]:
    if not (isinstance(gauge, int | np.integer) and 0 <= gauge < len(scenario.gauges)):
        raise InputError(f"gauge must be a whole number from 0 to {len(scenario.gauges) - 1}, not {gauge!r}.")
    return scenario.gauges[gauge].start_m, scenario.gauges[gauge].end_m


def plan_numerics(
    scenario: Scenario, gauge: int = 0, refinement: float = 1.0, source: Source | None = None
) -> Numerics:
    """`refinement` divides the cells' sizes and the time step, be they automatic or given."""
    if not 0 < refinement < math.inf:
        raise InputError(f"refinement must be a positive number, not {refinement}.")
    waves, profile = scenario.waves, scenario.profile
    source = source or fault_source(scenario)
    route = Route(
        profile.distance_m, profile.depth_m, gauge_span_m(scenario, gauge), source.distance_m, source.feature_m
    )
    duration = waves.duration_s or float(math.ceil(route.first_crest_s))
    headroom = HEADROOM * source.amplitude_m * (waves.equations == "nonlinear")

    if waves.cells is None:
        nodes = graded_nodes(route, max(duration, route.first_crest_s), headroom, refinement * waves.refinement)
    else:
        nodes = np.linspace(profile.distance_m[0], profile.distance_m[-1], max(round(waves.cells * refinement), 2) + 1)
    if len(nodes) - 1 > limits.MAX_CELLS:
        raise InputError(
            f"The mesh would have {len(nodes) - 1:,} cells, more than the limit of {limits.MAX_CELLS:,}. "
            "Lower waves.refinement or waves.cells, or raise bathymetry.min_depth_m."
        )
    depth = project_depth(profile.distance_m, profile.depth_m, nodes)
    slow, speed = (np.sqrt(GRAVITY * (depth + extra)) for extra in (0, headroom))
    if waves.flux == "global":
        slow, speed = np.full_like(slow, slow.max()), np.full_like(speed, speed.max())

    def longest_step(speeds: np.ndarray, courant: float) -> float:
        sizes = np.diff(nodes)
        rates = np.maximum(speeds[:-1], speeds[1:]) / (courant * sizes) + waves.viscosity_m2_s / (
            DIFFUSION_LIMIT * sizes**2
        )
        return float(1 / rates.max())

    if waves.time_step_s is None:
        steps = math.ceil(duration / longest_step(speed, COURANT))
        time_step = duration / steps
    else:
        # Viscosity asks more of the time step than refinement alone would.
        time_step = waves.time_step_s / (refinement * max(refinement, 1) if waves.viscosity_m2_s else refinement)
        steps = math.ceil(duration / time_step - 1e-9)
        if time_step > longest_step(slow, COURANT_LIMIT):
            if refinement == 1:
                raise InputError(
                    f"waves.time_step_s = {time_step:g} is unstable on this mesh. "
                    f"Use at most {0.99 * longest_step(speed, COURANT):.3g}, or omit it."
                )
            steps = math.ceil(duration / longest_step(speed, COURANT))
            time_step = duration / steps
        # A step that leaves less headroom is still stable for smaller waves, if the flux asks no more of it.
        sizes = np.minimum(np.append(np.inf, np.diff(nodes)), np.append(np.diff(nodes), np.inf))
        speed = np.clip(
            COURANT * sizes * (1 / time_step - waves.viscosity_m2_s / (DIFFUSION_LIMIT * sizes**2)), slow, speed
        )
    if steps > limits.MAX_STEPS or steps * len(nodes) > MAX_CELL_STEPS:
        raise InputError(
            f"The run would take {steps:,} time steps on {len(nodes) - 1:,} cells. The limits are {limits.MAX_STEPS:,} "
            f"steps and {MAX_CELL_STEPS:.0e} cell-steps. Lower waves.duration_s, waves.cells, waves.refinement "
            "or waves.viscosity_m2_s."
        )
    automatic = waves.cells is None and waves.time_step_s is None
    return Numerics(nodes, depth, speed, time_step, steps, route.travel_time_s, route.first_crest_s, automatic)
