"""A section's wave model: from slip, or from any seafloor change, to the wave at a gauge."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import AdjFloat

from ...scenario import Scenario
from ...waves.section.projection import project
from ..earthquake import Earthquake
from ..model import TsunamiModel  # noqa: F401
from ..wave import Wave
from .calibration import calibrate
from .numerics import Numerics, fault_source, largest_mean_slip_m, plan_numerics, sampled_source
from .solver import WaveSolver

# Slips that a mesh has to get right, in units of the largest mean slip: a linear wave, a steep one and a bore.
TYPICAL_SLIPS = (0.2, 1, 2.5)


class SectionModel:
    def __init__(self, scenario: Scenario, gauge: int, backend: str, terms: Sequence[Any]) -> None:
        self.scenario, self._backend, self._gauge = scenario, backend, gauge
        self.patches = scenario.fault_model.patches
        self._source, slip = fault_source(scenario), largest_mean_slip_m(scenario)
        found = calibrate(scenario, gauge, self._source, lambda s: [s.uplift_matrix @ slip * k for k in TYPICAL_SLIPS])
        self.diagnostics = found.diagnostics
        self._refinement, self._solver = found.refinement, found.solver
        if backend != "compiled":
            self._rebuild(1)

    def _rebuild(self, factor: float) -> None:
        self._refinement *= factor
        numerics = plan_numerics(self.scenario, self._gauge, self._refinement, self._source)
        self._solver = WaveSolver(self.scenario, self._gauge, numerics, self._backend)

    @property
    def numerics(self) -> Numerics:
        return self._solver.numerics

    def refined(self, factor: float) -> "SectionModel":
        model = copy.copy(self)
        model._rebuild(factor)
        return model

    def height_m(self, slip_m: np.ndarray) -> float:
        return self._solver.height_and_range_m(self._solver.uplift_matrix @ slip_m)[0]

    def taped_height(self, earthquake: Earthquake) -> AdjFloat:
        solver, basin, matrix = self._solver, self._solver.basin, self._solver.uplift_matrix

        def forward(slip_m: np.ndarray) -> list[fd.Function]:
            outputs = [fd.Function(like.function_space()) for like in (basin.uplift, basin.state)]
            basin.lift(matrix @ slip_m, *outputs)
            return outputs

        solver.start(matrix @ earthquake.slip_m)
        earthquake.force([basin.uplift, basin.state], forward, lambda duals: basin.lift_transposed(*duals) @ matrix)
        return solver.smoothed(solver.advance(self.numerics.steps))

    def wave(self, slip_m: np.ndarray, snapshot_times_s: Sequence[float]) -> Wave:
        return self._solver.wave(self._solver.uplift_matrix @ slip_m, snapshot_times_s, self.diagnostics)

    def linear_records(self) -> np.ndarray:
        guide, records = self.refined(0.5)._solver, []
        for column in guide.uplift_matrix.T:
            guide.start(1e-4 * column)
            values = guide.advance(guide.numerics.steps).values
            records.append(1e4 * (values - values[0]))
        return np.column_stack(records)


def simulate_uplift(
    scenario: Scenario,
    uplift: Callable[[np.ndarray], np.ndarray],
    *,
    gauge: int = 0,
    snapshot_times_s: Sequence[float] = (),
) -> Wave:
    """The wave from any seafloor change: `uplift` maps distances from the shore to a rise, both in metres."""

    def projected(solver: WaveSolver) -> list[np.ndarray]:
        return [project(uplift, solver.numerics.nodes_m, np.empty(0))]

    found = calibrate(scenario, gauge, sampled_source(scenario, uplift), projected)
    return found.solver.wave(projected(found.solver)[0], snapshot_times_s, found.diagnostics)
