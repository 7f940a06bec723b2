"""Where more events and solves would narrow the intervals most for their cost.

Each stratum's pool and each level adds an error e that falls as the root of the work C that it has had. The least work
for an allowed error multiplies each C by (e / sqrt(C)) sum(e sqrt(C)) / allowed^2, which is Neyman's allocation.
"""

from collections.abc import Sequence

import numpy as np

from .curve import Correction
from .problem import Goal
from .sample import LOG_ODDS, Sample
from .total import Estimate

USUAL_PRECISION = 0.04
_FIRST_DENSITIES = (24.0, 4.0, 2.5, 1.5)  # solves for each unit of log-odds on each level, at the usual precision
_VECTORIZED_DENSITY = 400.0
# Sampling makes up for a model's error below this share of the precision, with up to four times the work. Beyond it,
# the samples meet the precision on their own, and the interval is wider.
_MADE_UP_SHARE = 0.87
_SPARE_SHARE = 0.6  # of the precision: a larger error of the model calls for its spare fidelity
_AIM = 0.95  # of the allowed error, so that a round seldom falls just short
_POOL_SHARE = 0.4  # of it, for a vectorized guide: its cost is little beside a solve's, but every round reads it
_LEAST_GROWTH, _MOST_GROWTH = 1.15, 3.0  # in one round, which plans from errors that are themselves uncertain


def allowed_error(estimate: Estimate, goal: Goal) -> float:
    """The error that sampling may leave."""
    if goal.precision is None:
        return np.inf
    allowed, model = goal.precision * max(estimate.rate, goal.negligible), estimate.model_error.max()
    return float(np.sqrt(allowed**2 - model**2)) if model < _MADE_UP_SHARE * allowed else allowed


def needs_spare(estimates: Sequence[Estimate], number: int, goal: Goal) -> bool:
    """Whether problem `number` has a large share of an error that spoils the precision."""
    for estimate in estimates if goal.precision else ():
        own, error = estimate.parts[number], estimate.model_error.max()
        spoils = error > _SPARE_SHARE * (goal.precision or 0) * max(estimate.rate, goal.negligible)
        if spoils and own.corrections and own.model_error.max() >= error / len(estimate.parts):
            return True
    return False


class Allocation:
    """The next round's work, for whichever estimate asks the most of each stratum and of each cell of each level.

    Attributes:
        sizes: For each problem, the size that each stratum's pool should have.
        densities: For each problem, by output, the solves to add for each unit of log-odds, as [level, cell].
    """

    def __init__(self, samples: Sequence[Sample], estimates: Sequence[Sequence[Estimate]], goal: Goal) -> None:
        self._samples, self._goal = samples, goal
        self.sizes = [sample.pool.sizes.astype(float) for sample in samples]
        self.densities: list[dict[int, np.ndarray]] = [{} for _ in samples]
        for output, own in enumerate(estimates):
            for estimate in own:
                self._narrow(output, estimate, known=not self._begin(output, estimate))

    def _begin(self, output: int, estimate: Estimate) -> bool:
        """Gives its first solves to each level that says nothing of the estimate. Says whether its error is unknown."""
        effort = np.clip((USUAL_PRECISION / (self._goal.precision or USUAL_PRECISION)) ** 2, 0.4, 2)
        unknown = False
        for number, (sample, part) in enumerate(zip(self._samples, estimate.parts, strict=True)):
            for level, correction in enumerate(part.corrections or ()):
                if correction.width < np.inf or not part.rate:
                    continue
                density = _FIRST_DENSITIES[min(level, 3)] * max(effort * part.rate / estimate.rate, 0.4)
                vectorized = sample.problem.fidelities[level].vectorized
                self._want(number, output, level, correction, _VECTORIZED_DENSITY if vectorized else density)
                unknown |= sample.problem.corrected
        return unknown

    def _narrow(self, output: int, estimate: Estimate, known: bool) -> None:
        """Grows the pools and, if their errors are known, the levels."""
        allowed, pairs = allowed_error(estimate, self._goal), list(zip(self._samples, estimate.parts, strict=True))
        pool_errors = np.hstack([part.pool_errors * (part.corrections is not None) for _, part in pairs])
        pool_works = np.hstack([sample.pool.sizes * sample.problem.costs for sample, _ in pairs])
        solve_errors = np.hstack([part.solve_errors for _, part in pairs])
        solve_works = np.hstack([sample.works.clip(min=1e-100) for sample, _ in pairs])
        if all(sample.problem.corrected and sample.problem.vectorized for sample in self._samples):
            left = np.sqrt(1 - _POOL_SHARE**2) * allowed if known else np.inf
            growths = _growths(pool_errors, pool_works, _POOL_SHARE * allowed)
            growths = np.append(growths, _growths(solve_errors, solve_works, left))
        else:
            errors, works = np.hstack([pool_errors, solve_errors]), np.append(pool_works, solve_works)
            growths = _growths(errors, works, allowed if known else np.inf)

        each = iter(growths)
        for number, (sample, _) in enumerate(pairs):
            self.sizes[number] = np.maximum(self.sizes[number], [size * next(each) for size in sample.pool.sizes])
        for number, (sample, part) in enumerate(pairs):
            for level in range(len(sample.solved)):
                if (growth := next(each)) > 1 and part.corrections:
                    correction = part.corrections[level]
                    self._want(number, output, level, correction, (growth - 1) * max(correction.density, 0.5))

    def _want(self, number: int, output: int, level: int, correction: Correction, density: float) -> None:
        table = self.densities[number].setdefault(output, np.zeros((len(self._samples[number].solved), len(LOG_ODDS))))
        # The tails of Student's t catch events that are far from their prediction.
        distances = (LOG_ODDS - correction.centre) / correction.reach
        table[level] = np.maximum(table[level], density / (1 + distances**2 / 8) ** 2)


def _growths(errors: np.ndarray, works: np.ndarray, allowed: float) -> np.ndarray:
    """The factor on each work, given its errors down and up as [2, work]."""
    larger = errors.max(axis=0)
    growing = (larger > 0) & (np.linalg.norm(errors, axis=1).max() > allowed)
    while growing.any():
        # No work can be undone, so one that is ample leaves more of the error to the others.
        left = (_AIM * allowed) ** 2 - np.sum(larger[~growing] ** 2)
        growths = larger / np.sqrt(works) * (larger[growing] @ np.sqrt(works[growing])) / left
        if (growths[growing] > 1).all():
            return np.where(growing, growths.clip(_LEAST_GROWTH, _MOST_GROWTH), 1)
        growing &= growths > 1
    return np.ones(len(works))
