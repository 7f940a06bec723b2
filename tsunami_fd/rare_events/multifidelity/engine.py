"""Adds events and solves, round by round, until every interval is narrow enough."""

from collections.abc import Sequence

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from .allocation import USUAL_PRECISION, Allocation, allowed_error, needs_spare
from .curve import Curve
from .pool import CHUNK, Pool
from .problem import Goal, Problem
from .sample import Intensity, Sample
from .total import Estimate, Total
from .workers import Workers

_MOST_ROUNDS = 12
_MOST_WORK = 20_000  # for each problem, in solves on its first level, at the usual precision
_MOST_POOL_VALUES = 2**26  # of all the problems, counting an entry's own numbers: some 300 MB
_FIRST_COSTLY, _MOST_COSTLY = 512, 200_000  # entries in a stratum of a guide that is not vectorized
_NO_INTERVAL = 1e-3  # a lower limit of this fraction of the estimate says nothing


class Engine:
    """Samples independent problems, whose rates add up, until the goal is met or the work runs out.

    Attributes:
        samples: What was computed of each problem.
        totals: Each output's curve.
        estimates: For each output, those of the goal's thresholds.
        return_levels: For each output, the estimate at the level of each of the goal's rates, or None.
    """

    def __init__(self, problems: Sequence[Problem], goal: Goal, seed: int, workers: Workers) -> None:
        self.goal, self._workers = goal, workers
        self.samples = [self._started(problem, (seed, number)) for number, problem in enumerate(problems)]
        first = self.samples[0]
        outputs = first.outputs(0, first.pilot) if first.problem.corrected else first.pool.values
        self._highest = np.full(outputs.shape[1], np.inf if goal.rates else goal.thresholds.max())
        self._read()
        for _ in range(_MOST_ROUNDS if goal.precision else 1):
            if not self._advance():
                break
            self._read()

    def diagnostics(self, estimate: Estimate) -> list[Diagnostic]:
        """What falls short in an estimate."""
        (low, high), precision = estimate.interval, self.goal.precision
        if estimate.bounded:
            message = "The probability is below {bound:.1g}, beyond the samples' reach. Its value is unchecked."
            return [diagnostic("too-rare", message, bound=high)]
        if any(sample.problem.corrected for sample in self.samples) and low < _NO_INTERVAL * estimate.rate:
            return [diagnostic("few-hits", "Too few samples were solved to give an interval. Take more.")]
        if (estimate.sampling_error + estimate.unknown).max() > 1.001 * allowed_error(estimate, self.goal):
            message = "The samples ran out before the probability was known to {precision:.1%}. Allow more samples."
            return [diagnostic("imprecise", message, precision=precision, width=high / (estimate.rate or high) - 1)]
        return []

    @property
    def failures(self) -> list[Diagnostic]:
        """The warning of any solves that failed."""
        failed = sum(sample.failures for sample in self.samples)
        solves = sum(len(solved) for sample in self.samples for solved in sample.solved)
        message = "{failed} of {solves:,} samples could not be solved. The interval allows for them."
        return [diagnostic("failed-solves", message, failed=failed, solves=solves)] if failed else []

    def _started(self, problem: Problem, seed: tuple[int, int]) -> Sample:
        size, samples = CHUNK if problem.vectorized else _FIRST_COSTLY, self.goal.samples
        if problem.corrected:
            size *= 4
        if samples and not self.goal.precision:  # there will be no later round to grow it
            size = min(max(size, 50 * samples * problem.vectorized), 100 * size) if problem.corrected else samples
        elif samples and not problem.corrected:
            size = min(size, samples)
        pool = Pool(problem, seed)
        pool.grow([size] * len(problem.strata), self._workers)
        sample = Sample(pool)
        if problem.corrected:
            sample.solve_pilot(self._workers)
        return sample

    def _read(self) -> None:
        self.totals, self.estimates, self.return_levels = [], [], []
        for output, highest in enumerate(self._highest):
            total = Total([Curve(sample, output, self.goal.thresholds, highest) for sample in self.samples])
            levels = [total.return_level(rate) for rate in self.goal.rates]
            self.totals.append(total)
            self.estimates.append([total.at(threshold) for threshold in self.goal.thresholds.tolist()])
            self.return_levels.append([None if level is None else total.at(level) for level in levels])
            self._highest[output] = max([*self.goal.thresholds, *(level for level in levels if level is not None)])

    def _wanted(self) -> list[list[Estimate]]:
        return [[*own, *filter(None, levels)] for own, levels in zip(self.estimates, self.return_levels, strict=True)]

    def _advance(self) -> bool:
        """Does one round's work, and says whether there was any."""
        everything = [estimate for own in self._wanted() for estimate in own]
        for number, sample in enumerate(self.samples):
            if sample.problem.spare and needs_spare(everything, number, self.goal):
                sample.use_spare()
                self._read()
        allocation, done = Allocation(self.samples, self._wanted(), self.goal), self._done()

        intensities = {}
        for number, densities in enumerate(allocation.densities):
            if densities:
                wanted = [(self.totals[output].curves[number].cells, table) for output, table in densities.items()]
                intensities[self.samples[number]] = Intensity(self.samples[number].pool, wanted)
        scale = self._affordable(intensities)
        for sample, intensity in intensities.items():
            intensity.scale = scale if sample.problem.corrected else 1.0
            if intensity.scale > 0:
                sample.solve_more(intensity, self._workers)
        for sample, sizes in zip(self.samples, allocation.sizes, strict=True):
            if scale > 0:
                sample.pool.grow(self._within_limits(sample.pool, sizes), self._workers)
        return self._done() > done

    def _done(self) -> int:
        return sum(len(sample.pool.values) + sum(map(len, sample.solved)) for sample in self.samples)

    def _affordable(self, intensities: dict[Sample, Intensity]) -> float:
        """The multiple of the wanted solves that the number of samples, or the limit on the work, allows."""
        corrected = [sample for sample in self.samples if sample.problem.corrected]
        wanted = {sample: intensities[sample].expected.sum(axis=1) for sample in corrected if sample in intensities}
        if not wanted:
            return 1.0
        if self.goal.samples:
            left = sum(self.goal.samples * len(each.pool.sizes) - len(each.subsamples[0].entries) for each in corrected)
            scale = left / max(sum(counts.sum() for counts in wanted.values()), 1e-9)
            return min(scale, 1.0) if self.goal.precision else scale
        effort = max((USUAL_PRECISION / (self.goal.precision or 1)) ** 2, 0.2)
        spare = sum(_MOST_WORK * effort * each.problem.fidelity_costs[0] - each.works.sum() for each in corrected)
        work = sum(sample.problem.fidelity_costs @ np.cumsum(counts[::-1])[::-1] for sample, counts in wanted.items())
        return min(spare / max(work, 1e-100), 1.0)

    def _within_limits(self, pool: Pool, sizes: np.ndarray) -> np.ndarray:
        more = np.where(sizes > pool.sizes, pool.rounded(sizes) - pool.sizes, 0)
        if self.goal.samples and not pool.problem.corrected:
            return np.minimum(pool.sizes + more, self.goal.samples)
        most = _MOST_POOL_VALUES // (pool.values.shape[1] + 8)
        most = most if pool.problem.vectorized else min(most, _MOST_COSTLY)
        room = most - sum(len(sample.pool.values) for sample in self.samples)
        return pool.sizes + (more * np.clip(room / max(more.sum(), 1), 0, 1)).astype(int)
