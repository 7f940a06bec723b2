"""Subset simulation: a rare event as the last of a series of nested, likelier ones. It needs no design point.

A pilot run chooses the levels and tunes their Markov kernels. Both are then frozen, as in generalized splitting
(Botev and Kroese 2012). Each independent sample of the input is the root of a family: a member that reaches the next
level starts a chain of n states there, each with 1 / n of its weight. The weight that a family brings to the event
is an unbiased estimate of the probability. Families are independent, so their scatter gives an interval that allows
for all the correlation within chains and between levels.
"""

import math
from functools import partial

import numpy as np
from scipy.special import stdtrit

from ...diagnostics import Diagnostic, diagnostic
from ..response import Response
from ..results import Exceedance
from .levels import FRACTION, Level, Pilot, climb
from .monte_carlo import binomial_interval
from .tally import FIRST_ROUND, Sampling, Tally, run, values_of_samples

POPULATION = 1000  # of the pilot's levels: it places each level's probability to about 20%
_SMALLEST_POPULATION = 100  # this leaves ten seeds to a level
_CHUNKS = 250  # the samples allowed are cut into at least this many tasks, for the workers to share
_CHUNK_NUMBERS = 2_000_000  # the most coordinates that a task's roots hold, which bounds its memory
_CROWD = 100  # a task whose seeds outnumber both this and its roots is thinned, which bounds its cost
_FEWEST_FAMILIES = 10  # the interval is rough if the event's weight lies in fewer than this, in effect


class _Splitting:
    """The families, for thresholds that the pilot has reached."""

    def __init__(self, f: Response, thresholds: np.ndarray, levels: list[Level], last_fraction: float) -> None:
        self.size, self.evaluate = f.size, partial(values_of_samples, f)
        self.thresholds, self.levels = thresholds, levels
        self.stages = np.searchsorted([level.floor for level in levels], thresholds, side="right") - 1
        # The variance is least with populations as 1 / sqrt(the fraction that goes on): a plateau needs more.
        fractions = np.array([level.fraction for level in levels[1:]])
        sizes = np.minimum(np.append(fractions, last_fraction), FRACTION) ** -0.5
        self.lengths = np.maximum(np.rint(sizes[1:] / sizes[:-1] / fractions), 1).astype(int)
        self.cost = 1 + float(np.cumprod(fractions * self.lengths) @ (1 - 1 / self.lengths))  # values of f, a family

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        points, roots, weight = rng.standard_normal((count, self.size)), np.arange(count), 1.0
        values = self.evaluate(points)
        seen, terms = [values], np.zeros((count, self.thresholds.size))
        for stage, level in enumerate(self.levels):
            if stage:
                seeds = np.flatnonzero(values >= level.floor)
                if (kept := max(count, _CROWD) / max(seeds.size, 1)) < 1:  # Russian roulette, which adds no bias
                    seeds, weight = seeds[rng.uniform(size=seeds.size) < kept], weight / kept
                if not seeds.size:
                    break
                length, states = self.lengths[stage - 1], [(points[seeds], values[seeds])]
                for _ in range(length - 1):
                    states.append(level.move(*states[-1], self.evaluate, rng)[:2])
                points, values = (np.concatenate(column) for column in zip(*states, strict=True))
                roots, weight = np.tile(roots[seeds], length), weight / length
                seen.append(values[seeds.size :])
            for i in np.flatnonzero(self.stages == stage):
                terms[:, i] = weight * np.bincount(roots[values >= self.thresholds[i]], minlength=count)
        return np.concatenate(seen), terms

    def interval(self, tally: Tally, i: int) -> tuple[float, float]:
        """Student's interval for the logarithm, since a family's weight is skewed."""
        mean, families = float(tally.mean[i]), tally.effective_count[i]
        if self.stages[i] == 0:
            return binomial_interval(round(tally.sums[0, i]), tally.count)
        if not mean:
            return 0.0, binomial_interval(0, tally.count)[1]
        factor = math.exp(stdtrit(max(families, 2), 0.975) * tally.independent_error[i] / mean)
        return mean / factor, min(mean * factor, 1.0)

    def width(self, tally: Tally) -> np.ndarray:
        spans = np.array([np.ptp(self.interval(tally, i)) for i in range(self.thresholds.size)])
        return spans / 2 / np.maximum(tally.mean, 1e-100)

    def result(self, tally: Tally, i: int, sampling: Sampling, samples: int) -> Exceedance:
        diagnostics = sampling.shortfall(i, self.width(tally)[i], samples)
        if tally.effective_count[i] < _FEWEST_FAMILIES:
            message = (
                "Only {families:.0f} independent families of Markov chains reached the threshold {threshold:g}, so the "
                "interval is rough and may miss. Allow more samples."
            )
            diagnostics = [
                diagnostic("few-hits", message, families=tally.effective_count[i], threshold=self.thresholds[i])
            ]
        return Exceedance(
            threshold=float(self.thresholds[i]),
            probability=min(float(tally.mean[i]), 1.0),
            method="subset",
            diagnostics=diagnostics,
            interval=self.interval(tally, i),
            standard_error=float(tally.independent_error[i]),
            samples=samples,
        )


def _not_reached(pilot: Pilot, threshold: float, bound: float) -> Diagnostic:
    ending = (
        "the response got no {way} than {extreme:.6g}. "
        "The probability is reported as 0, and is likely below {high:.1g}."
    )
    values = {"threshold": threshold, "way": "higher", "extreme": pilot.highest, "high": bound}
    if pilot.cut_short:
        message = (
            "The samples ran out before the threshold {threshold:g} was reached: " + ending + " Allow more samples."
        )
        return diagnostic("few-hits", message, **values)
    return diagnostic(
        "unreachable", "The threshold {threshold:g} seems unreachable: " + ending, **values, probability=0.0
    )


def estimate(f: Response, thresholds: np.ndarray, sampling: Sampling) -> list[Exceedance]:
    """One set of families serves all the thresholds. The samples are the values of f, the pilot's included."""
    # Each level of the pilot takes a fortieth of the samples, and all of them together at most half.
    population = min(max(sampling.samples // 40, _SMALLEST_POPULATION), POPULATION, sampling.samples)
    pilot = climb(f, thresholds, population, sampling.samples // 2, sampling)
    reached = [i for i, event in enumerate(pilot.events) if len(event)]
    found, samples = {}, pilot.spent
    if reached:
        top = max(reached, key=lambda i: thresholds[i])
        levels = [level for level in pilot.levels if level.floor <= thresholds[top]]
        last_fraction = pilot.probabilities[top] / math.prod(level.fraction for level in levels)
        splitting = _Splitting(f, thresholds[reached], levels, last_fraction)
        sampling = sampling.of(reached, max(sampling.samples - pilot.spent, 2))
        affordable = sampling.samples / splitting.cost
        roots = math.ceil(min(affordable / _CHUNKS, _CHUNK_NUMBERS / f.size))
        first = min(FIRST_ROUND, affordable / 4)
        tally = run(splitting.draw, splitting.thresholds, sampling, first, splitting.width, roots)
        samples += tally.spent
        found = {i: splitting.result(tally, k, sampling, samples) for k, i in enumerate(reached)}
    return [
        found.get(i)
        or Exceedance(
            threshold=float(threshold),
            probability=0.0,
            method="subset",
            diagnostics=[_not_reached(pilot, threshold, bound)],
            interval=(0.0, float(bound)),
            standard_error=0.0,
            samples=samples,
        )
        for i, (threshold, bound) in enumerate(zip(thresholds, pilot.probabilities, strict=True))
    ]
