"""Adds up samples, chunk by chunk, so that the sums do not depend on workers, ranks or interruptions."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ... import parallel
from ...diagnostics import Diagnostic, diagnostic
from ...errors import ComputationError
from ..meter import Meter
from ..response import Response
from .checkpoint import Checkpoint, fingerprint

Z_95 = 1.959964
FIRST_ROUND = 600  # fewer samples than this give a standard error that is too often too small
CHUNK = 20  # samples that share a random stream and a task
_FEWEST_CHUNKS = 25  # their scatter is then known to 15%
_UNSEEN = 4.0  # the error allows for a sample this much heavier than is usual, which a run may just have missed
_SECONDS_BETWEEN_SAVES = 5.0

# From a random stream and a number of samples: a value of f for each unit of cost, and each sample's terms.
Draw = Callable[[np.random.Generator, int], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Sampling:
    """The settings of a run."""

    samples: int  # the most that it may take
    precision: np.ndarray | None  # for each threshold, the 95% half-width over the probability at which to stop
    seed: tuple[int, ...]
    checkpoint: str | os.PathLike[str] | None
    meter: Meter
    progress: Callable[[float], object]

    def stream(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed[0], spawn_key=(*self.seed[1:], *key)))

    def stage(self, k: int, count: int) -> "Sampling":
        """The settings for run k of `count` in a row, with streams of its own and its part of the progress."""
        return replace(self, seed=(*self.seed, k), progress=lambda fraction: self.progress((k + fraction) / count))

    def of(self, indices: list[int], most: int | None = None) -> "Sampling":
        """The settings for some of the thresholds, and perhaps for fewer samples."""
        precision = None if self.precision is None else self.precision[indices]
        return replace(self, precision=precision, samples=min(most or self.samples, self.samples))

    def shortfall(self, i: int, width: float, samples: int) -> list[Diagnostic]:
        """A diagnostic if the relative half-width at threshold i is more than was asked for."""
        if self.precision is None or width <= self.precision[i]:
            return []
        message = (
            "After {samples:,} samples the 95% interval is {width:.1%} either way, not the {precision:.1%} "
            "asked for. Allow more samples."
        )
        return [diagnostic("imprecise", message, samples=samples, width=width, precision=self.precision[i])]


@dataclass
class Tally:
    """The sums over the first `count` samples, and the number at which the precision is next looked at."""

    sums: np.ndarray  # (4, thresholds): of the terms, their squares, each chunk's sum squared, and that sum x its size
    goal: int
    count: int = 0
    spent: int = 0  # of the samples allowed: more than `count`, if a sample starts Markov chains
    # The chunks with the lowest and the highest value, with that value: a resumed run must reproduce them.
    extremes: list[list[float]] = field(default_factory=lambda: [[0, math.inf], [0, -math.inf]])

    @property
    def mean(self) -> np.ndarray:
        return self.sums[0] / self.count

    @property
    def effective_count(self) -> np.ndarray:
        """(sum w)^2 / sum w^2: how many equal terms would be as good."""
        return self.sums[0] ** 2 / np.maximum(self.sums[1], 1e-300)

    @property
    def typical_term(self) -> np.ndarray:
        """sum w^2 / sum w: the size of the terms that make up the sum."""
        return self.sums[1] / np.maximum(self.sums[0], 1e-300)

    @property
    def independent_error(self) -> np.ndarray:
        """The standard error of the mean, if all the samples are independent."""
        return np.sqrt(np.maximum(self.sums[1] / self.count - self.mean**2, 0) / max(self.count - 1, 1))

    @property
    def stratified_error(self) -> np.ndarray:
        """The standard error from the scatter of chunks of CHUNK, if the samples within each are stratified."""
        whole, rest = divmod(self.count, CHUNK)
        if whole < _FEWEST_CHUNKS:  # too few to tell: the scatter of the samples is an upper bound
            return self.independent_error
        scatter = self.sums[2] - 2 * self.mean * self.sums[3] + self.mean**2 * (whole * CHUNK**2 + rest**2)
        unseen = _UNSEEN * self.typical_term
        return np.sqrt(np.maximum(scatter, 0) * whole / (whole - 3) + unseen**2) / self.count


def values_of_samples(f: Response, points: np.ndarray) -> np.ndarray:
    """f at each row. A failure ends the run: leaving the sample out would bias the estimate."""
    try:
        return f._values(points)
    except (ComputationError, ArithmeticError) as error:
        raise ComputationError(f"The model failed on a sample, which cannot be left out. {error}") from error


class _Chunk(NamedTuple):
    sums: np.ndarray
    size: int
    spent: int
    lowest: float
    highest: float


def run(
    draw: Draw,
    thresholds: np.ndarray,
    sampling: Sampling,
    first: float,
    width: Callable[[Tally], np.ndarray],
    size: int = CHUNK,
) -> Tally:
    """Takes `first` samples, then more until each relative `width` is within its precision or the samples run out.

    They come in chunks of `size`, to a whole number of which `first` is rounded up.
    """

    def chunk(index: int) -> _Chunk:
        values, terms = draw(sampling.stream(0, index), min(size, sampling.samples - index * size))
        total = terms.sum(axis=0)
        sums = np.array([total, (terms**2).sum(axis=0), total**2, total * len(terms)])
        return _Chunk(sums, len(terms), len(values), float(values.min()), float(values.max()))

    def add(chunks: list[_Chunk]) -> None:
        for each in chunks:
            if each.lowest < tally.extremes[0][1]:
                tally.extremes[0] = [tally.count // size, each.lowest]
            if each.highest > tally.extremes[1][1]:
                tally.extremes[1] = [tally.count // size, each.highest]
            tally.sums += each.sums
            tally.count += each.size
            tally.spent += each.spent

    tally = Tally(np.zeros((4, thresholds.size)), min(size * math.ceil(first / size), sampling.samples))
    # The first chunk identifies the problem, and compiles the model before any worker is forked. Ranks need not wait.
    together = min(sampling.meter.workers, parallel.ranks(), math.ceil(tally.goal / size))
    opening = sampling.meter.spread(chunk, range(together))
    checkpoint = None
    if sampling.checkpoint is not None:
        precision = "none" if sampling.precision is None else sampling.precision
        key = fingerprint(repr((sampling.seed, sampling.samples)), precision, thresholds, *opening[0])
        checkpoint = Checkpoint(sampling.checkpoint, key)
        tally = _resume(checkpoint, chunk, sampling.meter) or tally
    if not tally.count:
        add(opening)

    stride = sampling.meter.workers
    while True:
        if tally.count >= tally.goal:
            shortfall = math.inf if sampling.precision is None else float(np.max(width(tally) / sampling.precision))
            if shortfall > 1:
                wanted = tally.count * min(max(1.1 * min(shortfall, 2) ** 2, 1.2), 2)
                tally.goal = min(size * math.ceil(wanted / size), _affordable(tally, sampling.samples, size))
        if checkpoint:
            checkpoint.save(vars(tally) | {"sums": tally.sums.tolist()})
        done = tally.spent / sampling.samples if sampling.precision is None else tally.count / tally.goal
        sampling.progress(min(done, 1.0))
        if tally.count >= tally.goal:
            return tally
        indices = range(tally.count // size, math.ceil(tally.goal / size))[:stride]
        started = time.monotonic()
        add(sampling.meter.spread(chunk, indices))
        pace = parallel.on_root(partial(float, time.monotonic() - started)) / len(indices)
        # The clock sets only how often the sums are saved and shown, never what goes into them.
        rounds = min(4 * stride, _SECONDS_BETWEEN_SAVES / max(pace, 1e-6)) / sampling.meter.workers
        stride = sampling.meter.workers * max(1, int(rounds))


def _affordable(tally: Tally, samples: int, size: int) -> int:
    """The count up to which the next round may go. Where a chunk's cost is random, it spends half of what is left."""
    if tally.spent == tally.count:
        return samples
    chunks = max(samples - tally.spent, 0) * tally.count // (tally.spent * size)
    return tally.count + size * (chunks // 2)


def _resume(checkpoint: Checkpoint, chunk: Callable[[int], _Chunk], meter: Meter) -> Tally | None:
    """The saved tally, unless the model has changed in its tails, which the first chunk would not show."""
    state = checkpoint.load()
    if state is None:
        return None
    (low_chunk, lowest), (high_chunk, highest) = state["extremes"]
    low, high = meter.spread(chunk, [low_chunk, high_chunk])
    if not np.allclose([low.lowest, high.highest], [lowest, highest], rtol=1e-8, atol=0):
        return None
    return Tally(np.array(state.pop("sums")), **state)
