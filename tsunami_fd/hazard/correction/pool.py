"""A large weighted sample of a site's earthquakes, of which only the features are kept. It takes no wave solve."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ...earthquake import SlipModel

CHUNK = 2048  # slips that share a random stream; their records fit the processor's cache
_UNSHIFTED = 0.2  # the share of slips from the model itself, which keeps every weight below its inverse
_FAR = 300.0  # the logarithm of a ratio of densities whose square is still a number


class Sampler(Protocol):
    """Draws one term's slips, more often where they make the heights in question."""

    def __call__(self, rng: np.random.Generator, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """Those rows of CHUNK slips, and their weights: the model's density over that of the draw."""


@dataclass(frozen=True, eq=False)
class Shifted:
    """A Sampler whose standard normals are shifted to one of the `centres`, chosen by its `shares`, or not at all."""

    slips: SlipModel
    centres: np.ndarray
    shares: np.ndarray

    def __call__(self, rng: np.random.Generator, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        centres = np.vstack([np.zeros(self.slips.size), self.centres])
        shares = np.append(_UNSHIFTED, (1 - _UNSHIFTED) * self.shares / self.shares.sum())
        chosen = rng.choice(len(shares), CHUNK, p=shares)[rows]
        normals = rng.standard_normal((rows.stop, self.slips.size))[rows] + centres[chosen]
        ratios = np.exp((normals @ centres.T - (centres**2).sum(axis=1) / 2).clip(-_FAR, _FAR))
        return self.slips.slip_m(normals), 1 / (ratios @ shares)


@dataclass(frozen=True, eq=False)
class Pool:
    """The entries of some chunks, in order.

    Attributes:
        chunks: For each chunk, its term's number and its own among that term's.
        features: [entry, feature].
        ratios: Each entry's weight as the sampler gave it.
    """

    chunks: Sequence[tuple[int, int]]
    features: np.ndarray
    ratios: np.ndarray

    @cached_property
    def terms(self) -> np.ndarray:
        """The number of each entry's term."""
        return np.repeat([term for term, _ in self.chunks], CHUNK)

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of entries of each term."""
        return np.bincount(self.terms)

    @cached_property
    def weights(self) -> np.ndarray:
        """The probability that each entry stands for, given its term's earthquake."""
        return self.ratios / self.sizes[self.terms]

    def origin(self, entry: int) -> tuple[int, int, int]:
        """The term, chunk and row from which an entry's slip can be drawn again."""
        return *self.chunks[entry // CHUNK], entry % CHUNK

    def extended(self, chunks: Sequence[tuple[int, int]], drawn: Sequence[tuple[np.ndarray, np.ndarray]]) -> "Pool":
        """The pool with more chunks, given the features and ratios of each."""
        features, ratios = zip(*([(self.features, self.ratios)] if self.chunks else []), *drawn, strict=True)
        return Pool([*self.chunks, *chunks], np.concatenate(features), np.concatenate(ratios))


EMPTY = Pool([], np.empty(0), np.empty(0))
