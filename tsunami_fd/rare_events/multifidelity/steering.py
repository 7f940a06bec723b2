"""The design points of a guide, and a distribution of events that they steer into its tail.

In standard normal space, the most likely event that reaches a value is the one with the highest value on its sphere
|x| = beta. That is found on a series of spheres, at every placement, from several starts at once. Events are then drawn
from a mixture of unit Gaussians about those points, and weighted by the true density over the mixture's.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .problem import Events, Gradients, Stratum

REAL = np.float32  # of the normals: it halves a vectorized guide's time
# A sample that is centred 0.6 from the best point has 1.4 times its variance. The last sphere is a chance of 3e-13.
_SPACING = 1.2
_SPHERE_SHARES = np.array([1, 1, 1, 1, 0.6, 0.25, 0.15])  # of the steered events: few go beyond a chance of 1e-6
_PLAIN_SHARE = 0.2  # these are not steered, which keeps every weight below 5
_TEMPER = 0.6  # a first-order probability can be off severalfold, so the lesser points get more than their share
_NEGLIGIBLE = 1e-5  # a point with less of the events would get none, and cost time in every weight
# At one placement. A maximum has several branches that may win. In trials two starts missed some of them, which made
# the variance up to 100 times larger, and four missed none.
_FEWEST_STARTS = 6
_SAME_POINT = 0.5  # in standard deviations: one Gaussian serves points this close
_DAMPING = 0.5  # of each turn towards the gradient. It is stable up to beta x curvature = 3.
_POLISH = (*[_DAMPING] * 12, *[_DAMPING / 3] * 6, *[0.0] * 4)  # short turns settle on a corner; then only beta moves
_SETTLED = 5e-4  # a smaller move of every start ends that early
_RIVALS = 8  # starts that are polished for one value
_REACHED = 1e-3  # relative, in the value


class LikeliestEvent(NamedTuple):
    """The most likely event that gives a value. `reliability_index` is negative below the median event's value."""

    placement: int
    normals: np.ndarray
    reliability_index: float


class Spheres:
    """From each of at least `starts` starts, the highest point on each sphere out to `largest_radius`.

    Attributes:
        radii: Those of the spheres, from 0.
        placements: That of each start.
        values: [start, sphere].
        directions: [start, sphere, normal], as unit vectors.
    """

    def __init__(self, stratum: Stratum, gradients: Gradients, starts: int, largest_radius: float) -> None:
        self._gradients, count = gradients, stratum.placements
        radii = _SPACING * np.arange(len(_SPHERE_SHARES))
        self.radii = radii[radii < max(largest_radius, _SPACING) + _SPACING]

        # The starts are the higher half of some random events. They are the same for every seed.
        each = max(starts // count, _FEWEST_STARTS)
        placements = np.repeat(np.arange(count), 2 * each)
        normals = np.random.default_rng(0).standard_normal((len(placements), stratum.size), REAL)
        values, slopes = gradients(Events(placements, normals))
        kept = (np.argsort(-values.reshape(count, -1))[:, :each] + 2 * each * np.arange(count)[:, None]).ravel()
        self.placements, direction = placements[kept], _turned(_unit(normals[kept]), slopes[kept], 0.99)

        medians = gradients(Events(np.arange(count), np.zeros((count, stratum.size), REAL)))[0]
        found, directions = [medians[self.placements]], [direction]
        for radius in self.radii[1:].tolist():
            direction = _turned(direction, gradients(Events(self.placements, radius * direction))[1])
            values, slopes = gradients(Events(self.placements, radius * direction))
            direction = _turned(direction, slopes)
            found.append(values)
            directions.append(direction)
        self.values = np.maximum.accumulate(np.column_stack(found), axis=1).astype(float)
        self.directions = np.stack(directions, axis=1)

    def radii_of(self, value: float) -> np.ndarray:
        """The radius at which each start reaches a value, along straight lines between the spheres."""
        below = np.clip((self.values < value).sum(axis=1) - 1, 0, len(self.radii) - 2)
        low, high = np.take_along_axis(self.values, below[:, None] + [0, 1], axis=1).T
        return self.radii[below] + _SPACING * (value - low) / np.maximum(high - low, 1e-100)

    def masses(self) -> np.ndarray:
        """[start, sphere]: for the best value on each sphere, a share by each start's first-order chance of it."""
        masses, starts = np.zeros(self.values.shape), np.arange(len(self.placements))
        for value, share in zip(self.values.max(axis=0), _SPHERE_SHARES, strict=False):
            radii = self.radii_of(value).clip(0, 2 * self.radii[-1])
            chances = ndtr(-radii) ** _TEMPER
            masses[starts, self._nearest(radii)] += share * chances / chances.sum()
        merged = np.zeros(masses.shape)
        np.add.at(merged, (self._twins(), np.arange(len(self.radii))), masses)
        return merged / merged.sum()

    def likeliest(self, value: float) -> LikeliestEvent | None:
        """The event nearest to the median that gives a value, or None if none was found."""
        radii = self.radii_of(value)
        starts = np.argsort(np.abs(radii))[:_RIVALS]
        radius, placements = radii[starts].clip(-self.radii[-1], self.radii[-1]), self.placements[starts]
        direction = self.directions[starts, self._nearest(radius)]
        for damping in _POLISH:
            normals, indices = radius[:, None].astype(REAL) * direction, radius
            reached, slopes = self._gradients(Events(placements, normals))
            direction, last = _turned(direction, slopes, damping), direction
            rise = np.maximum(np.einsum("nk,nk->n", slopes, direction), 1e-12)
            radius = radius + np.clip((value - reached) / rise, -0.5, 0.5)
            if max(np.abs(radius - indices).max(), np.linalg.norm(direction - last, axis=1).max()) < _SETTLED:
                break
        distances = np.where(np.abs(reached - value) < _REACHED * abs(value), np.abs(indices), np.inf)
        if distances[best := distances.argmin()] == np.inf:
            return None
        return LikeliestEvent(int(placements[best]), normals[best].astype(float), float(indices[best]))

    def _nearest(self, radii: np.ndarray) -> np.ndarray:
        return np.rint(radii.clip(0, self.radii[-1]) / _SPACING).astype(int)

    def _twins(self) -> np.ndarray:
        """[start, sphere]: the first start at the same placement that has come to the same point."""
        points = self.directions.reshape(self.placements[-1] + 1, -1, *self.directions.shape[1:]).swapaxes(1, 2)
        same = self.radii[:, None, None] ** 2 * (2 - 2 * points @ points.swapaxes(2, 3)) < _SAME_POINT**2
        same |= np.eye(points.shape[2], dtype=bool)
        firsts = same.argmax(axis=3).swapaxes(1, 2).reshape(-1, len(self.radii))
        return firsts + points.shape[2] * self.placements[:, None]


class ShiftedNormals:
    """A mixture of unit Gaussians, each at one placement: about the points of the searches, and about the origin."""

    def __init__(self, stratum: Stratum, searches: Sequence[Spheres]) -> None:
        self._count = count = stratum.placements
        placements, centres = [np.arange(count)], [np.zeros((count, stratum.size))]
        masses = [np.full(count, _PLAIN_SHARE / count)]
        for search in searches:
            own = (1 - _PLAIN_SHARE) / len(searches) * search.masses()
            masses[0] += np.bincount(search.placements, own[:, 0])
            start, sphere = np.nonzero((own > _NEGLIGIBLE) & (search.radii > 0))
            placements.append(search.placements[start])
            centres.append(search.radii[sphere, None] * search.directions[start, sphere])
            masses.append(own[start, sphere])
        order = np.argsort(np.concatenate(placements), kind="stable")
        self._placements, self._masses = np.concatenate(placements)[order], np.concatenate(masses)[order]
        self._masses /= self._masses.sum()
        self._centres = np.vstack(centres, dtype=REAL)[order]

    def shifted(self, offset: float, normals: np.ndarray) -> Events:
        """Events from a uniform number and rows of standard normals, in the order of their placements.

        Each Gaussian's share of them is fixed to within one.
        """
        chosen = np.searchsorted(np.cumsum(self._masses)[:-1], (np.arange(len(normals)) + offset) / len(normals))
        shifted = self._centres[chosen]
        shifted += normals
        return Events(self._placements[chosen], shifted)

    def ratios(self, events: Events) -> np.ndarray:
        """The true density over the mixture's: 1 / the sum of placements x mass x exp(c . x - |c|^2 / 2)."""
        logs = np.log(self._count * self._masses) - (self._centres**2).sum(axis=1) / 2
        first, density = np.searchsorted(self._placements, np.arange(self._count + 1)), np.empty(len(events.normals))
        for placement, run in runs(events.placements):
            own = slice(first[placement], first[placement + 1])
            density[run] = np.exp(events.normals[run] @ self._centres[own].T + logs[own]).sum(axis=1)
        return 1 / density


def runs(placements: np.ndarray) -> Iterator[tuple[int, slice]]:
    """Each stretch of events that have one placement."""
    edges = np.flatnonzero(np.diff(placements, prepend=-1, append=-1)).tolist()
    return zip(placements[edges[:-1]].tolist(), map(slice, edges, edges[1:]), strict=True)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return (vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), np.finfo(REAL).tiny)).astype(REAL)


def _turned(direction: np.ndarray, gradient: np.ndarray, damping: float = _DAMPING) -> np.ndarray:
    return _unit((1 - damping) * direction + damping * _unit(gradient))
