"""Measures the error of a mesh on a few waves, and refines the automatic one until that is small."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from ...errors import InputError
from ...scenario import Scenario
from .numerics import Numerics, Source, plan_numerics
from .solver import WaveSolver

# Limits on the change in height when the cells are halved. The error itself is up to about twice that.
AIM = 0.005
WARN = 0.01
MAX_CELL_STEPS = 4e7  # beyond this the mesh is refined only on request
LEVELS = (1, 1.4, 2, 2.8, 4, 5.6, 8)

Uplifts = Callable[[WaveSolver], list[np.ndarray]]


@dataclass(frozen=True)
class Calibration:
    solver: WaveSolver
    refinement: float
    diagnostics: list[Diagnostic]


def calibrate(scenario: Scenario, gauge: int, source: Source, typical: Uplifts) -> Calibration:
    """A mesh that is accurate for the `typical` uplifts, or else has a warning."""

    def solved(numerics: Numerics) -> tuple[WaveSolver, np.ndarray]:
        solver = WaveSolver(scenario, gauge, numerics, "compiled")
        return solver, np.array([solver.height_and_range_m(uplift) for uplift in typical(solver)])

    def change(coarse: np.ndarray, fine: np.ndarray) -> float:
        # A height near zero is judged against the wave as a whole, and against a centimetre.
        scale = np.maximum(np.maximum(np.abs(fine[:, 0]), fine[:, 1] / 4), 0.01)
        return float((np.abs(coarse[:, 0] - fine[:, 0]) / scale).max())

    numerics = plan_numerics(scenario, gauge, 1.0, source)
    results = {1.0: solved(numerics)}
    waves, level = scenario.waves, 1.0
    if not numerics.automatic:
        # Halving a given mesh can cost minutes, and the automatic one is accurate at little cost.
        free = scenario.replace({"waves.cells": None, "waves.time_step_s": None, "waves.flux": "local"})
        level_used = calibrate(free, gauge, source, typical).refinement
        error = change(results[1.0][1], solved(plan_numerics(free, gauge, 2 * level_used, source))[1]) / 2
        cure = "Omit waves.cells and waves.time_step_s for the automatic mesh."
    else:
        cure = "Raise waves.refinement."
        for level, following in zip(LEVELS, (*LEVELS[1:], None), strict=True):
            if level not in results:
                results[level] = solved(plan_numerics(scenario, gauge, level, source))
            try:
                other = results[2 * level] = solved(plan_numerics(scenario, gauge, 2 * level, source))
            except InputError:
                other = solved(plan_numerics(scenario, gauge, level / 2, source))
            solver, heights = results[level]
            error = change(heights, other[1])
            costly = following is None or solver.numerics.cell_steps * (following / level) ** 2 > MAX_CELL_STEPS
            if error <= AIM or costly or waves.refinement != 1:
                break
    doubt = diagnostic("mesh-error", "The mesh may put heights off by about {error:.1%}. " + cure, error=2 * error)
    return Calibration(results[level][0], level, [doubt] if error > WARN else [])
