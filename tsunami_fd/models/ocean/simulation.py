"""One earthquake's wave over a whole ocean."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import limits
from ...diagnostics import Diagnostic
from ...earthquake import FiniteFault
from ...errors import InputError, whole_number
from ...grid import Grid
from ...measures import ARRIVAL_SHARE
from ...scenario import Scenario
from ...timestepping.stepper import check_backend
from ..nested import with_run_up
from ..wave import Wave
from .checks import checked
from .numerics import OceanNumerics, plan_ocean
from .probes import Probe
from .solver import OceanSolver

ARRIVAL_FLOOR = 0.003  # of the first surface's peak: less is only the sea's settling over the sunken seabed
ARRIVAL_STAGES = 100  # times at which the largest change so far is noted; between them it is interpolated


@dataclass(frozen=True, eq=False)
class OceanWaves:
    """One earthquake's wave over an ocean. The maps share their axes, and are NaN on land.

    Attributes:
        waves: The wave at each gauge. That of a run-up gauge is on its section.
        first_surface: The sea surface that the whole earthquake raises, in metres.
        greatest_height: The highest that the surface stands during the run, in metres above its old level.
        arrival_time: The seconds until the water has first risen or fallen, against the seabed, by a tenth of the
            most that it does at that place. NaN where it never moves by 0.3% of the first surface's peak.
        snapshot_times_s: The sampled times nearest to those asked for.
        snapshots_m: The surface at those times, as [time, latitude, longitude].
        numerics: The mesh and the duration that were used.
        diagnostics: The warnings about all the gauges' waves, each with its gauge as its place.
    """

    waves: list[Wave]
    first_surface: Grid
    greatest_height: Grid
    arrival_time: Grid
    snapshot_times_s: np.ndarray
    snapshots_m: np.ndarray
    numerics: OceanNumerics
    diagnostics: list[Diagnostic]

    @property
    def warnings(self) -> list[str]:
        """The texts of `diagnostics`, each after its gauge's name."""
        return [f"{warning.place['gauge']}: {warning}" for warning in self.diagnostics]


def simulate_ocean(
    scenario: Scenario,
    source: FiniteFault | Grid,
    *,
    rupture_times: bool = True,
    snapshot_times_s: Sequence[float] = (),
    frames: int = 0,
    probes: Sequence[Probe] | None = None,
    jobs: int = 1,
    backend: str = "compiled",
    terms: Sequence[Callable[..., Any]] = (),
) -> OceanWaves:
    """The wave of one earthquake, at every gauge of an ocean and over its whole region.

    Args:
        scenario: One with an [ocean].
        source: A past earthquake, as `read_finite_fault` gives; a zone's `patches` with another `slip_m`; or a grid
            of the first sea surface in metres, which is zero beyond its edges.
        rupture_times: Whether subfaults slip at their own times, if they have any. Otherwise all slip at time zero.
        snapshot_times_s: The times at which to keep the whole surface.
        frames: Keeps it at this many more times, evenly spread over the run, for an animation.
        probes: What to record, in place of the scenario's gauges.
        jobs: The number of processes over which the sections of run-up gauges are spread.
        backend: How those sections are stepped, as in `TsunamiModel`.
        terms: More linear terms for the ocean's equation, as `TsunamiModel` takes at an offshore gauge.
    """
    check_backend(backend)
    if not isinstance(source, FiniteFault | Grid):
        raise InputError(f"source must be a FiniteFault or a Grid, not {type(source).__name__}.")
    if isinstance(source, FiniteFault) and not rupture_times:
        source = replace(source, rupture_time_s=None, rise_time_s=None)
    wanted_s = np.asarray(snapshot_times_s, dtype=float).ravel()
    if len(wanted_s) + whole_number("frames", frames, 0) > limits.MAX_SNAPSHOTS:
        raise InputError(f"Ask for at most {limits.MAX_SNAPSHOTS:,} snapshots and frames.")
    first_try = replace(plan_ocean(scenario, source, probes=probes), terms=tuple(terms))
    if not ((wanted_s >= 0) & (wanted_s <= first_try.duration_s)).all():
        raise InputError(
            f"Snapshot times must lie between 0 and {first_try.duration_s:,.0f} s, or set waves.duration_s."
        )

    found = checked(first_try, lambda plan: _Run(plan, wanted_s, frames))
    run, plan = found.fine, found.numerics
    waves = [
        probe.wave(plan.waters, run.times_s, trial[:, 0], lifted, scenario.waves.smoothing_m, own)
        for probe, trial, lifted, own in zip(plan.probes, run.trials, run.lifted, found.diagnostics, strict=True)
    ]
    if plan.shores:
        waves = with_run_up(scenario, plan, waves, jobs, backend)
    placed = [d.at(gauge=probe.name) for probe, wave in zip(plan.probes, waves, strict=False) for d in wave.diagnostics]
    return OceanWaves(waves, *run.maps(), run.times_s[run.stops], run.snapshots_m, plan, placed)


class _Run:
    """A forward solve: the probes' records, and if the plan wants the wave everywhere, what the maps need."""

    def __init__(self, plan: OceanNumerics, snapshot_times_s: np.ndarray, frames: int) -> None:
        self._solver = solver = OceanSolver(plan)
        self.times_s = times = solver.times_s
        self.stops = np.rint(np.append(snapshot_times_s, np.linspace(0, times[-1], frames)) / times[1]).astype(int)
        self._stages = np.unique(np.rint(np.linspace(0, len(times) - 1, ARRIVAL_STAGES)).astype(int))
        if plan.everywhere:
            self._axes = east, north = plan.map_axes()
            points = plan.waters.chart.points(east, north[:, None])
            self._to_map = solver.waves.evaluation(points.reshape(-1, 2))
            self._is_sea = (plan.waters.depth_m(points) > 0) & (self._to_map.sum(axis=1) > 0).reshape(len(north), -1)
            self.snapshots_m = np.empty((len(self.stops), len(north), len(east)), np.float32)

        self._highest, farthest = np.full((2, len(solver.waves.nodes)), -np.inf)
        self._farthest: list[np.ndarray] = []
        at_points = []
        for sample, (surface, lifted) in enumerate(solver.forward()):
            at_points.append([solver.weights @ surface, solver.weights @ lifted])
            if plan.everywhere:
                np.maximum(self._highest, surface, out=self._highest)
                np.maximum(farthest, np.abs(surface - lifted), out=farthest)
                if sample in self._stages:
                    self._farthest.append(self._mapped(farthest).astype(np.float32))
                if sample in self.stops:
                    self.snapshots_m[self.stops == sample] = self._mapped(surface)
        surfaces, lifts = np.transpose(at_points, (1, 2, 0))
        self.trials = [record[:, None] for record in plan.measured(times, list(surfaces), lifts)]
        self.lifted = lifts[plan.first_points]

    def _mapped(self, values: np.ndarray) -> np.ndarray:
        return np.where(self._is_sea, (self._to_map @ values).reshape(self._is_sea.shape), np.nan)

    def maps(self) -> tuple[Grid, Grid, Grid]:
        """The first surface, the greatest height and the arrival time."""
        moved, times = self._farthest, self.times_s[self._stages]
        first, highest = self._mapped(self._solver.lifted_m()), self._mapped(self._highest)
        level = np.maximum(ARRIVAL_SHARE * moved[-1], ARRIVAL_FLOOR * np.nanmax(np.abs(first)))
        arrival = np.full(level.shape, np.nan)
        for before, after, start_s, end_s in zip(moved, moved[1:], times, times[1:], strict=False):
            now = np.isnan(arrival) & (after > level)
            arrival[now] = start_s + (end_s - start_s) * (level - before)[now] / (after - before)[now]
        return Grid(*self._axes, first), Grid(*self._axes, highest), Grid(*self._axes, arrival)
