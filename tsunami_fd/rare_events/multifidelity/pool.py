"""A large weighted sample of a problem's events. Only the guide's values are kept: an event can be drawn again."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from ...errors import ComputationError
from .problem import Events, Problem
from .steering import REAL, ShiftedNormals, Spheres
from .workers import Workers

CHUNK = 2048  # events of a vectorized guide that share a random stream and a task
_COSTLY_CHUNK = 8  # the same for any other guide
_STARTS, _COSTLY_STARTS = 48, 8  # of the search for design points
_KEPT_NORMALS = 2**25  # 134 MB. Drawing them takes a quarter of a vectorized guide's time.


class Chunk(NamedTuple):
    """Events that are drawn together. `start` counts within their stratum, and `entry` within the pool."""

    stratum: int
    start: int
    size: int
    entry: int


class Pool:
    """The events so far, whose places in it are called entries. `seed` is the key of its random streams.

    Attributes:
        searches: For each stratum, the design points of each of its gradients.
        sizes: The number of entries of each stratum.
        values: [entry, column], from the guide.
        strata: The number of each entry's stratum.
        weights: The probability that each entry stands for, given its stratum.
        rates: The rate that each entry stands for.
    """

    def __init__(self, problem: Problem, seed: tuple[int, ...]) -> None:
        self.problem, self.seed = problem, seed
        self._chunk, starts = (CHUNK, _STARTS) if problem.vectorized else (_COSTLY_CHUNK, _COSTLY_STARTS)
        self.searches = [
            [Spheres(stratum, gradients, starts, problem.largest_radius) for gradients in stratum.gradients]
            for stratum in problem.strata
        ]
        self._proposals = list(map(ShiftedNormals, problem.strata, self.searches))
        self._chunks: list[Chunk] = []
        self.sizes = np.zeros(len(problem.strata), int)
        self.values: np.ndarray = np.empty(0)
        self.strata: np.ndarray = np.empty(0, int)
        self.weights = self.rates = self._ratios = np.empty(0)

    def stream(self, *key: int) -> np.random.Generator:
        return _stream(*self.seed, *key)

    def rounded(self, sizes: np.ndarray) -> np.ndarray:
        """Up to whole chunks."""
        return self._chunk * np.ceil(sizes / self._chunk).astype(int)

    def grow(self, sizes: Sequence[int] | np.ndarray, workers: Workers) -> None:
        """Adds events until each stratum has at least its number in `sizes`."""
        chunks, entry = [], len(self.values)
        for stratum, size in enumerate(sizes):
            for start in range(self.sizes[stratum], size, self._chunk):
                chunks.append(Chunk(stratum, start, min(self._chunk, size - start), entry))
                entry += chunks[-1].size
        if not chunks:
            return
        values, ratios = self._evaluated(chunks, workers)
        self.values = np.concatenate([self.values, *values] if self._chunks else values)
        if not np.isfinite(self.values[chunks[0].entry :]).all():
            raise ComputationError("The model failed on a sample, which cannot be left out.")
        self._chunks += chunks
        self._ratios = np.concatenate([self._ratios, *ratios])
        self.strata = np.repeat([chunk.stratum for chunk in self._chunks], [chunk.size for chunk in self._chunks])
        self.sizes = np.bincount(self.strata)
        self.weights = self._ratios / np.bincount(self.strata, self._ratios)[self.strata]
        self.rates = self.weights * self.problem.rates[self.strata]

    def events(self, entries: np.ndarray) -> Iterator[tuple[int, np.ndarray, Events]]:
        """Those of distinct rising entries, chunk by chunk, each time with their stratum and their entries."""
        numbers = np.searchsorted([chunk.entry for chunk in self._chunks], entries, side="right") - 1
        for number in np.unique(numbers):
            chunk, own = self._chunks[number], entries[numbers == number]
            yield chunk.stratum, own, self._drawn(chunk).rows(own - chunk.entry)

    def _drawn(self, chunk: Chunk) -> Events:
        shape = chunk.size, self.problem.strata[chunk.stratum].size
        return self._proposals[chunk.stratum].shifted(*_noise((*self.seed, 0, chunk.stratum, chunk.start), shape))

    def _evaluated(self, chunks: list[Chunk], workers: Workers) -> tuple[Sequence[np.ndarray], Sequence[np.ndarray]]:
        """The guide's values and the ratios of densities, for each chunk."""
        guides = [stratum.guide for stratum in self.problem.strata]

        def evaluate(chunk: Chunk) -> tuple[np.ndarray, np.ndarray]:
            events = self._drawn(chunk)
            return guides[chunk.stratum](events), self._proposals[chunk.stratum].ratios(events)

        if self.problem.vectorized:
            values, ratios = zip(*workers.spread("Drawing", evaluate, chunks), strict=True)
            return values, ratios
        drawn = [(chunk.stratum, self._drawn(chunk)) for chunk in chunks]
        solved = workers.solve([(guides[stratum], events) for stratum, events in drawn])
        return solved, [self._proposals[stratum].ratios(events) for stratum, events in drawn]


def _stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


@cached(LRUCache(_KEPT_NORMALS, getsizeof=lambda noise: noise[1].size))
def _noise(key: tuple[int, ...], shape: tuple[int, int]) -> tuple[float, np.ndarray]:
    """A uniform number and standard normals. Pools with one seed, such as a coast's gauges, share them."""
    rng = _stream(*key)
    return rng.random(), rng.standard_normal(shape, REAL)
