"""The levels of subset simulation and their Markov kernels, from a pilot run (Au and Beck 2001).

The kernel is adaptive conditional sampling (Papaioannou, Betz, Zwirglmaier and Straub 2015). It proposes
v_i = sqrt(1 - s_i^2) u_i + s_i z_i, with z standard normal, which leaves the standard normal distribution as it is in
any dimension. A proposal is therefore refused only if it falls below the level.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..response import Response
from .tally import CHUNK, Sampling, values_of_samples

FRACTION = 0.1  # of a level's points reach the next: the usual choice, and in trials as cheap as any
_ACCEPTANCE = 0.4  # the steps are tuned so that this fraction is taken; at 0.2 or 0.6 the variance doubles
_NARROW = 0.7  # an input takes shorter steps if the seeds' spread in it is below this; above, the spread is noise
_RAREST = 1e-20  # no level is sought below this probability, so that the climb toward an upper bound ends
_PLATEAU = 20  # populations are drawn in search of a rise from a plateau, before it is taken for the top

Evaluate = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Level:
    """The set f >= floor, and the Markov kernel that moves within it."""

    floor: float
    fraction: float  # of the level below that lies in this one, by the pilot
    steps: np.ndarray  # s_i

    def move(
        self, points: np.ndarray, values: np.ndarray, evaluate: Evaluate, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """One step of a chain from each point: the new points, their values, and the fraction that moved."""
        trials = np.sqrt(1 - self.steps**2) * points + self.steps * rng.standard_normal(points.shape)
        found = evaluate(trials)
        refused = found < self.floor
        trials[refused] = points[refused]
        return trials, np.where(refused, values, found), 1 - float(refused.mean())


@dataclass(frozen=True)
class Pilot:
    """What one adaptive run has found."""

    levels: list[Level]  # the first is the whole space
    events: list[np.ndarray]  # for each threshold, points that reach it; perhaps none
    probabilities: np.ndarray  # for each threshold, to a factor of two or three; for one not reached, an upper bound
    highest: float  # of the values seen
    spent: int  # values of f
    cut_short: bool  # by the number of samples allowed, and not by the response


def climb(f: Response, thresholds: np.ndarray, population: int, most: int, sampling: Sampling) -> Pilot:
    """Raises the level until the highest threshold is common on it, with about `most` values of f at most."""
    rng, spent = sampling.stream(1), 0

    def evaluate(points: np.ndarray) -> np.ndarray:
        nonlocal spent
        spent += len(points)
        blocks = np.array_split(points, math.ceil(len(points) / CHUNK))
        return np.concatenate(sampling.meter.spread(lambda block: values_of_samples(f, block), blocks))

    levels, spreads, scale, probability = [Level(-math.inf, 1.0, np.ones(f.size))], np.ones(f.size), 0.6, 1.0
    events, probabilities = [np.empty((0, f.size))] * thresholds.size, np.ones(thresholds.size)
    points = rng.standard_normal((population, f.size))
    values = evaluate(points)
    while True:
        # Strictly above the quantile, so that the next level leaves a plateau behind.
        floor = min(np.nextafter(np.quantile(values, 1 - FRACTION, method="lower"), math.inf), thresholds.max())
        seen, seeds, heights = len(points), points[values >= floor], values[values >= floor]
        for i in np.flatnonzero(thresholds >= levels[-1].floor):
            events[i] = points[values >= thresholds[i]]
            probabilities[i] = probability * len(events[i]) / seen
        while len(seeds) < FRACTION * population / 4 and seen < _PLATEAU * population and spent < most:
            points, values, _ = levels[-1].move(points, values, evaluate, rng)
            seeds, heights = np.vstack([seeds, points[values >= floor]]), np.append(heights, values[values >= floor])
            seen += len(points)
        for i in np.flatnonzero(thresholds >= floor):
            events[i] = seeds[heights >= thresholds[i]]
            # With no hit, the rule of three, and a factor of ten for the pilot's error and its chains' correlation.
            probabilities[i] = probability * (len(events[i]) or min(30, seen)) / seen
        if floor == thresholds.max() or not len(seeds) or probability < _RAREST or spent >= most:
            return Pilot(levels, events, probabilities, heights.max(initial=values.max()), spent, spent >= most)

        fraction = len(seeds) / seen
        probability *= fraction
        # The last level's spreads count as one more seed, so that a single seed still moves.
        spreads = np.minimum(np.sqrt(seeds.var(axis=0) / _NARROW**2 + spreads**2 / len(seeds)), 1)
        states = [(seeds, heights)]
        for step in range(1, math.ceil(population / len(seeds))):
            level = Level(floor, fraction, np.minimum(scale * spreads, 1))
            *state, moved = level.move(*states[-1], evaluate, rng)
            states.append((state[0], state[1]))
            scale = min(scale * math.exp(2 * (moved - _ACCEPTANCE) / math.sqrt(step)), 1 / spreads.min())
        levels.append(Level(floor, fraction, np.minimum(scale * spreads, 1)))
        points, values = (np.concatenate(column) for column in zip(*states, strict=True))
