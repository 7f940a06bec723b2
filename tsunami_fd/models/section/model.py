"""From slip on the fault to the wave's height at a gauge."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import firedrake as fd
import numpy as np
from numpy.typing import ArrayLike
from pyadjoint import Control, ReducedFunctional, Tape, continue_annotation, set_working_tape, stop_annotating

from ...errors import InputError
from ...rare_events import Response
from ...scenario import Scenario
from ...timestepping.stepper import check_backend
from ...waves.section.projection import project
from ..wave import Wave
from .calibration import calibrate
from .numerics import Numerics, fault_source, largest_mean_slip_m, plan_numerics, sampled_source
from .solver import WaveSolver
from .source import normals_space, record_earthquake

# Slips that a mesh has to get right, in units of the largest mean slip: a linear wave, a steep one and a bore.
TYPICAL_SLIPS = (0.2, 1, 2.5)


class TsunamiModel:
    """The waves of a scenario at its gauge number `gauge`.

    The automatic mesh is refined until halving its cells barely changes the height; `warnings` says so if it still
    does. `refinement` then multiplies the number of cells and of steps.
    """

    def __init__(
        self, scenario: Scenario, backend: str = "compiled", *, gauge: int = 0, refinement: float = 1.0
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError(f"scenario must be a Scenario, as load_scenario returns, not {type(scenario).__name__}.")
        check_backend(backend)
        self.scenario, self._backend, self._gauge = scenario, backend, gauge
        self._source, slip = fault_source(scenario), largest_mean_slip_m(scenario)
        found = calibrate(scenario, gauge, self._source, lambda s: [s.uplift_matrix @ slip * k for k in TYPICAL_SLIPS])
        self.warnings: list[str] = found.warnings
        self._refinement, self._solver = found.refinement, found.solver
        if refinement != 1 or backend != "compiled":
            self._rebuild(refinement)

    def _rebuild(self, factor: float) -> None:
        self._refinement *= factor
        numerics = plan_numerics(self.scenario, self._gauge, self._refinement, self._source)
        self._solver = WaveSolver(self.scenario, self._gauge, numerics, self._backend)

    @property
    def numerics(self) -> Numerics:
        """The mesh and time step in use."""
        return self._solver.numerics

    def refined(self, factor: float) -> "TsunamiModel":
        """The same model with `factor` times the cells and steps."""
        model = copy.copy(self)
        model._rebuild(factor)
        return model

    def reduced_functional(self, magnitude: float) -> ReducedFunctional:
        """The smoothed height in metres, of a control Function that holds the slip model's standard normals.

        It has a tape of its own, and starts at zero, the median slip.
        """
        slips, solver = self.scenario.slip_model(magnitude), self._solver
        normals = fd.Function(normals_space(slips.size), name="normals")
        with stop_annotating(), set_working_tape(Tape()) as tape:
            continue_annotation()
            control = Control(normals)
            record_earthquake(normals, slips, solver)
            height = solver.smoothed(solver.advance(self.numerics.steps))
        return _Height(height, control, tape=tape)

    def response(self, magnitude: float, hessian: str = "auto") -> Response:
        """The same function with NumPy arrays in and out."""
        return Response.from_functional(self.reduced_functional(magnitude), hessian=hessian)

    def simulate(self, slip_m: ArrayLike, *, snapshot_times_s: Sequence[float] = ()) -> Wave:
        """The wave from one slip on each patch, from the shoreward end."""
        slip, patches = np.asarray(slip_m, dtype=float), self.scenario.fault_model.patches
        if slip.shape != (patches,) or not np.isfinite(slip).all():
            raise InputError(f"slip_m must be {patches} finite numbers, one for each of the fault's patches.")
        return self._solver.wave(self._solver.uplift_matrix @ slip, snapshot_times_s, self.warnings)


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
    return found.solver.wave(projected(found.solver)[0], snapshot_times_s, found.warnings)


class _Height(ReducedFunctional):
    """pyadjoint's Hessian uses whatever adjoint was computed last. This one brings the adjoint up to date first."""

    _adjoint_is_current = False

    def __call__(self, values: Any) -> Any:
        self._adjoint_is_current = False
        return super().__call__(values)

    def derivative(self, adj_input: Any = 1.0, apply_riesz: bool = False) -> Any:
        self._adjoint_is_current = False
        result = super().derivative(adj_input, apply_riesz)
        self._adjoint_is_current = adj_input == 1
        return result

    def hessian(self, m_dot: Any, *args: Any, **kwargs: Any) -> Any:
        if not self._adjoint_is_current:
            self.derivative()
        return super().hessian(m_dot, *args, **kwargs)
