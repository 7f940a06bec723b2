"""The most likely earthquakes of each height, by optimization; and samples that they steer into the tail.

In standard normal space, the most likely slip that gives a height is the one that makes the highest wave on its sphere
|x| = beta. It is found on a ladder of spheres, at every placement, from several starts. Samples are then drawn from a
mixture of unit Gaussians about those points, and weighted by the true density over the mixture's.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .crests import REAL, Crests, Slips, runs

# A sample that is centred 0.6 from the best point has 1.4 times its variance. The last rung is a chance of 3e-13.
RUNGS = 1.2 * np.arange(7)
_RUNG_SHARES = np.array([1, 1, 1, 1, 0.6, 0.25, 0.15])  # of the steered samples: few go beyond a chance of 1e-6
_PLAIN_SHARE = 0.2  # these are not steered, which keeps every weight below 5
_TEMPER = 0.6  # a first-order probability can be off severalfold, so the lesser points get more than their share
_NEGLIGIBLE = 1e-5  # a point with less of the samples would get none, and cost time in every weight
# The fewest in all, and at one placement. A record has several crests that may win: off Japan, two starts missed some
# of them, which made the variance up to 100 times larger, and four missed none.
_STARTS, _STARTS_EACH = 48, 6
_SAME_POINT = 0.5  # in standard deviations: one Gaussian serves points this close
_DAMPING = 0.5  # of each turn towards the gradient. It is stable up to beta x curvature = 3.
_POLISH = (*[_DAMPING] * 12, *[_DAMPING / 3] * 6, *[0.0] * 4)  # short turns settle on a corner; then only beta moves
_RIVALS = 8  # starts that are polished for one height
_REACHED = 1e-3  # relative, in height


class Design(NamedTuple):
    """The most likely earthquake of a height. `reliability_index` is negative below the median slip's height."""

    placement: int
    normals: np.ndarray
    reliability_index: float


class Batch(NamedTuple):
    """Earthquakes in the order of their placements. The mean of weights x f(earthquake) estimates E[f]."""

    placements: np.ndarray
    normals: np.ndarray
    slips: np.ndarray
    weights: np.ndarray


class Ladder:
    """From each start, the point of each sphere in RUNGS that makes the highest wave."""

    def __init__(self, crests: Crests) -> None:
        self.crests, slips = crests, crests.slips
        count = slips.rupture.placements
        each = max(_STARTS // count, _STARTS_EACH)
        # The starts are the higher half of some random slips. They are the same for every seed.
        placements, (normals, field) = np.repeat(np.arange(count), 2 * each), slips.noise((), 2 * each * count)
        heights, times = crests.heights(placements, slips.of_field(placements, field))
        kept = (np.argsort(-heights.reshape(count, -1))[:, :each] + 2 * each * np.arange(count)[:, None]).ravel()
        self.placements, times = placements[kept], times[kept]
        direction = _unit(self._gradient(self.placements, normals[kept], crests.weights(self.placements, times)))

        self.heights = np.empty((len(kept), len(RUNGS)))
        self.directions = np.empty((len(kept), len(RUNGS), slips.size), REAL)
        for rung, radius in enumerate(RUNGS.tolist()):
            if radius:
                weights = crests.weights(self.placements, times)
                for _ in range(2):
                    direction = _turned(direction, self._gradient(self.placements, radius * direction, weights))
            found = crests.heights(self.placements, slips.of_field(self.placements, radius * direction @ slips.root))
            self.heights[:, rung], self.directions[:, rung] = found[0], direction
            times = found[1] if radius else times  # the median slip would give every start the same crest
        self.heights = np.maximum.accumulate(self.heights, axis=1)

    def indices(self, height_m: float) -> np.ndarray:
        """The radius at which each start reaches a height, along straight lines through the rungs."""
        below = np.clip((self.heights < height_m).sum(axis=1) - 1, 0, len(RUNGS) - 2)
        low, high = np.take_along_axis(self.heights, below[:, None] + [0, 1], axis=1).T
        return RUNGS[below] + RUNGS[1] * (height_m - low) / np.maximum(high - low, 1e-12)

    def twins(self) -> np.ndarray:
        """[start, rung]: the first start at the same placement that has come to the same point."""
        points = self.directions.reshape(self.placements[-1] + 1, -1, *self.directions.shape[1:]).swapaxes(1, 2)
        same = RUNGS[:, None, None] ** 2 * (2 - 2 * points @ points.swapaxes(2, 3)) < _SAME_POINT**2
        same |= np.eye(points.shape[2], dtype=bool)
        return same.argmax(axis=3).swapaxes(1, 2).reshape(-1, len(RUNGS)) + points.shape[2] * self.placements[:, None]

    def most_likely(self, heights_m: list[float]) -> list[Design | None]:
        """For each height the placement and slip nearest to the median that give it, or None if none was found."""
        indices = np.array([self.indices(height) for height in heights_m])
        starts = np.argsort(np.abs(indices), axis=1)[:, :_RIVALS]
        radius = np.take_along_axis(indices, starts, axis=1).ravel().clip(-RUNGS[-1], RUNGS[-1])
        targets, placements = np.repeat(heights_m, starts.shape[1]), self.placements[starts.ravel()]
        direction = self.directions[starts.ravel(), np.rint(radius.clip(0) / RUNGS[1]).astype(int)]
        slips = self.crests.slips
        for damping in _POLISH:
            normals, indices = radius[:, None].astype(REAL) * direction, radius
            heights, times = self.crests.heights(placements, slips.of_field(placements, normals @ slips.root))
            gradient = self._gradient(placements, normals, self.crests.weights(placements, times))
            direction = _turned(direction, gradient, damping)
            slope = np.maximum(np.einsum("nk,nk->n", gradient, direction), 1e-12)
            radius = radius + np.clip((targets - heights) / slope, -0.5, 0.5)
        distance = np.where(np.abs(heights / targets - 1) < _REACHED, np.abs(indices), np.inf).reshape(starts.shape)
        best = distance.argmin(axis=1) + starts.shape[1] * np.arange(len(starts))
        return [
            Design(int(placements[i]), normals[i].astype(float), float(indices[i]))
            if distance.flat[i] < np.inf
            else None
            for i in best
        ]

    def _gradient(self, placements: np.ndarray, normals: np.ndarray, weights: np.ndarray) -> np.ndarray:
        slips = self.crests.slips
        field = normals @ slips.root
        return slips.gradient(placements, field, slips.of_field(placements, field), weights)


@dataclass(frozen=True, eq=False)
class Proposal:
    """A mixture of unit Gaussians, each at one placement, in the order of their placements."""

    slips: Slips
    placements: np.ndarray
    centres: np.ndarray
    masses: np.ndarray

    @classmethod
    def plain(cls, slips: Slips) -> "Proposal":
        """The earthquakes as they come."""
        count = slips.rupture.placements
        return cls(slips, np.arange(count), np.zeros((count, slips.size), REAL), np.full(count, 1 / count))

    @classmethod
    def steered(cls, ladder: Ladder) -> "Proposal":
        """For the best height of each rung, every start gets samples by its first-order chance of that height."""
        masses, starts = np.zeros(ladder.heights.shape), np.arange(len(ladder.placements))
        for height, share in zip(ladder.heights.max(axis=0), _RUNG_SHARES, strict=True):
            indices = ladder.indices(height).clip(0, 2 * RUNGS[-1])
            chances = ndtr(-indices) ** _TEMPER
            masses[starts, np.rint(indices.clip(max=RUNGS[-1]) / RUNGS[1]).astype(int)] += (
                share * chances / chances.sum()
            )
        masses *= (1 - _PLAIN_SHARE) / masses.sum()
        np.add.at(merged := np.zeros(masses.shape), (ladder.twins(), np.arange(len(RUNGS))), masses)
        masses = merged

        plain = cls.plain(ladder.crests.slips)
        at_median = _PLAIN_SHARE * plain.masses + np.bincount(ladder.placements, masses[:, 0])
        start, rung = np.nonzero((masses > _NEGLIGIBLE) & (RUNGS > 0))
        placements = np.append(plain.placements, ladder.placements[start])
        centres = np.vstack([plain.centres, RUNGS[rung, None] * ladder.directions[start, rung]], dtype=REAL)
        order, masses = np.argsort(placements, kind="stable"), np.append(at_median, masses[start, rung])
        return cls(plain.slips, placements[order], centres[order], masses[order] / masses.sum())

    def draw(self, seed: tuple[int, ...], count: int) -> Batch:
        """Earthquakes from the mixture, with each Gaussian's share of them fixed to within one."""
        quantiles = (np.arange(count) + np.random.default_rng([*seed, 1]).random()) / count
        chosen = np.searchsorted(np.cumsum(self.masses)[:-1], quantiles)
        placements, (normals, field) = self.placements[chosen], self.slips.noise(seed, count)
        normals, field = normals + self.centres[chosen], field + (self.centres @ self.slips.root)[chosen]

        # The mixture's density over the true one is the sum of placements x mass x exp(c . x - |c|^2 / 2).
        logs = np.log(self.slips.rupture.placements * self.masses) - (self.centres**2).sum(axis=1) / 2
        first, density = np.searchsorted(self.placements, np.arange(self.placements[-1] + 2)), np.empty(count)
        for placement, run in runs(placements):
            own = slice(first[placement], first[placement + 1])
            density[run] = np.exp(normals[run] @ self.centres[own].T + logs[own]).sum(axis=1)
        return Batch(placements, normals, self.slips.of_field(placements, field), 1 / density)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), np.finfo(REAL).tiny)


def _turned(direction: np.ndarray, gradient: np.ndarray, damping: float = _DAMPING) -> np.ndarray:
    return _unit((1 - damping) * direction + damping * _unit(gradient))
