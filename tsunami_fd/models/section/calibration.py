"""Measures the error of a mesh on a few waves, and refines the automatic one until that is small."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from ...waves.section.shallow_water import Term
from .numerics import GaugeSection
from .solver import wave_solver

# Limits on the change in height when the cells are halved. The error itself is up to about twice that.
AIM = 0.005
WARN = 0.01
BEACH_TOLERANCE = 4  # times those, for a shore that floods: its error falls only at first order
MAX_CELL_STEPS = 4e7  # the check solves on no finer mesh than this, unless the first one is
LEVELS = (1, 1.4, 2, 2.8, 4, 5.6, 8)


class Meshes:
    """A section's solvers at any refinement. Each is built once."""

    def __init__(self, section: GaugeSection, terms: Sequence[Term]) -> None:
        self.section, self.terms = section, terms
        self.solver = cache(lambda level, backend: wave_solver(section, level, terms, backend))
        self._trial = cache(self._heights_and_ranges)

    def _heights_and_ranges(self, level: float) -> np.ndarray:
        source = self.section.source
        solver = self.solver(level, "compiled")
        records = [solver.record(scale * source.weights)[1] for scale in source.scales]
        return np.array([(solver.crest_m(record), np.ptp(record)) for record in records])

    def calibrated(self) -> tuple[float, list[Diagnostic]]:
        """A refinement that is accurate for the source's typical weights, or else comes with a doubt."""
        tolerance = BEACH_TOLERANCE if self.section.coast else 1
        if self.solver(1, "compiled").numerics.automatic:
            level, change = self._refined_enough(tolerance * AIM)
            cure = "Raise waves.refinement."
        else:
            # Halving a given mesh can cost minutes, and the automatic one is accurate at little cost.
            free = Meshes(self.section.automatic, self.terms)
            level, change = 1, _change(self._trial(1), free._trial(2 * free._refined_enough(tolerance * AIM)[0])) / 2
            cure = "Omit waves.cells and waves.time_step_s for the automatic mesh."
        doubt = diagnostic("mesh-error", "The mesh may put heights off by about {error:.1%}. " + cure, error=2 * change)
        return level, [doubt] if change > tolerance * WARN else []

    def _refined_enough(self, aim: float) -> tuple[float, float]:
        """The first level that halving its cells would change by less than `aim`, or the last affordable one."""
        work = self.solver(1, "compiled").numerics.cell_steps
        for level, following in zip(LEVELS, (*LEVELS[1:], np.inf), strict=True):
            # A mesh that differs little from a coarser one differs less from a finer one, which costs 16 times as much.
            change = _change(self._trial(level / 2), self._trial(level))
            if change > aim and work * (2 * level) ** 2 <= MAX_CELL_STEPS:
                change = _change(self._trial(level), self._trial(2 * level))
            elif change > aim:
                change /= 2  # at first order
            if change <= aim or work * following**2 > MAX_CELL_STEPS or self.section.waves.refinement != 1:
                break
        return level, change


def _change(coarse: np.ndarray, fine: np.ndarray) -> float:
    # A height near zero is judged against the wave as a whole, and against a centimetre.
    scale = np.maximum(np.maximum(np.abs(fine[:, 0]), fine[:, 1] / 4), 0.01)
    return float((np.abs(coarse[:, 0] - fine[:, 0]) / scale).max())
