"""Measures the error of a section's mesh and the length of its run, and chooses those that the scenario leaves open."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...diagnostics import Diagnostic
from ...waves.section.shallow_water import Term
from ..convergence import Tolerances, still_rising
from .numerics import GaugeSection
from .solver import WaveSolver, wave_solver

TOLERANCES = Tolerances(
    mesh_aim=0.01, mesh_warning=0.02, duration_aim=0.0075, duration_warning=0.015, quiet_end=0.25, least_height_m=0.01
)
ON_A_BEACH = replace(TOLERANCES, mesh_aim=0.04, mesh_warning=0.08)  # whose error falls only at first order
MESH_ERROR_PER_CHANGE = 2  # a crest's error is up to about this many times its change when the cells are halved
MAX_CELL_STEPS = 4e7  # the check solves on no finer mesh than this, unless the first one is
LEVELS = (1, 1.4, 2, 2.8, 4, 5.6, 8)  # of the automatic mesh

COARSE = 0.4  # the refinement of the long runs, which need a crest's time but not its exact height
RIVAL = 0.8  # a later crest that reaches this share of the highest may be the highest for another slip
CREST = 0.1  # a rise counts as a crest if it is this share of the record's range
MARGIN = 1.05  # on a crest's time, which shifts with the wave's height


class Meshes:
    """A section's solvers at any refinement. Each is built once."""

    def __init__(self, section: GaugeSection, terms: Sequence[Term]) -> None:
        self.section, self.terms = section, terms
        self.solver = cache(lambda level, backend: wave_solver(section, level, terms, backend))
        self._trials, self._tolerances = cache(self._solve_trials), ON_A_BEACH if section.coast else TOLERANCES

    def calibrated(self) -> tuple[float, list[Diagnostic]]:
        """A refinement that is accurate for the source's typical weights, or else comes with a warning."""
        if self.solver(1, "compiled").numerics.automatic:
            level, error = self._refined_enough()
            return level, self._tolerances.mesh_diagnostics(error)
        # Halving a given mesh can cost minutes, and the automatic one is accurate at little cost.
        free = Meshes(self.section.automatic, self.terms)
        error = self._change(1, free, 2 * free._refined_enough()[0])
        cure = "Omit waves.cells and waves.time_step_s for the automatic mesh."
        return 1, self._tolerances.mesh_diagnostics(error, cure)

    def _refined_enough(self) -> tuple[float, float]:
        levels = LEVELS if self.section.waves.refinement == 1 else [1]
        return self._tolerances.refine(levels, self._error_at, self._is_affordable)

    def _is_affordable(self, level: float) -> bool:
        return self.solver(1, "compiled").numerics.cell_steps * level**2 <= MAX_CELL_STEPS

    def _error_at(self, level: float) -> float:
        # A mesh that differs little from a coarser one differs less from a finer one, which costs 16 times as much.
        bound = MESH_ERROR_PER_CHANGE * self._change(level / 2, self, level)
        if bound <= self._tolerances.mesh_aim:
            return bound
        if self._is_affordable(2 * level):
            return MESH_ERROR_PER_CHANGE * self._change(level, self, 2 * level)
        return bound / 2  # at first order

    def _change(self, level: float, finer: "Meshes", finer_level: float) -> float:
        """Of the trial that changes most. Each stands for slips of another size, so a small wave counts as much."""
        pairs = zip(self._trials(level), finer._trials(finer_level), strict=True)
        return max(float(self._tolerances.relative_change(fine, coarse, trial)) for (coarse, _), (fine, trial) in pairs)

    def _solve_trials(self, level: float) -> list[tuple[np.ndarray, np.ndarray]]:
        """The crest and the record of each typical slip, each as the only trial."""
        solver, source = self.solver(level, "compiled"), self.section.source
        records = [solver.record(scale * source.weights)[1] for scale in source.scales]
        return [(np.array([solver.crest_m(record)]), record[:, None]) for record in records]


class LookAhead:
    """A coarse mesh of the section, on which a wave is followed past its first crest, to an echo or a ringing shelf.

    Attributes:
        duration_s: The given duration, or else one that holds the highest crest of varied slips.
    """

    def __init__(self, section: GaugeSection, terms: Sequence[Term]) -> None:
        route, given_s, self._measure = section.route, section.waves.duration_s, section.measure

        def solver_to(horizon_s: float) -> WaveSolver:
            return wave_solver(section.automatic.changed(duration_s=horizon_s, refinement=1), COARSE, terms)

        def last_crest_s(solver: WaveSolver) -> float:
            return 0.0 if given_s else max(_last_rival_s(*solver.record(weights)) for weights in _varied(section))

        horizon_s = max(route.last_echo_s, 1.5 * route.first_crest_s)
        self._solver, last_s = TOLERANCES.look_ahead(horizon_s, solver_to, last_crest_s)
        is_first = last_s + route.pulse_s < route.first_crest_s
        needed_s = route.first_crest_s if is_first else MARGIN * last_s + 2 * route.pulse_s
        self.duration_s = given_s or float(math.ceil(needed_s))
        self._cure = "Raise or omit waves.duration_s." if given_s else "Give a longer waves.duration_s."

    def late_crest(self, weights: np.ndarray, record_m: np.ndarray) -> list[Diagnostic]:
        """The warning about a wave whose record still rises at the end of the run, or is higher afterwards."""
        rising = still_rising(self.duration_s, record_m, self._cure) if self._measure.is_height else []
        if rising or self.duration_s >= self._solver.numerics.duration_s:
            return rising
        times_s, ahead_m = self._solver.record(weights)
        return TOLERANCES.duration_diagnostics(self._measure, self.duration_s, times_s, ahead_m[:, None], self._cure)


def _varied(section: GaugeSection) -> list[np.ndarray]:
    """A small and a large slip of the mean shape, and slips that lean to either end of the fault."""
    weights, scales = section.source.weights, section.source.scales
    if len(weights) == 1:
        return [scale * weights for scale in {scales[0], scales[-1]}]
    lean = 3 * np.linspace(0, 1, len(weights)) ** 2
    return [scales[0] * weights, scales[-1] * weights, lean * weights, lean[::-1] * weights]


def _last_rival_s(times_s: np.ndarray, record_m: np.ndarray) -> float:
    """The time of the highest crest, or of the last one after it that comes close, since the trials are so few."""
    top, span_m = TOLERANCES.last_crest(record_m[:, None]), np.ptp(record_m)
    while True:
        rest = record_m[top:]
        rivals = (rest - np.minimum.accumulate(rest) > CREST * span_m) & (rest >= RIVAL * record_m.max())
        if not rivals.any():
            return float(times_s[top])
        top += int(np.where(rivals, rest, -np.inf).argmax())
