"""The distribution that importance sampling draws from: a defensive mixture around the design points."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from ..design_points.boundary import Boundary
from ..design_points.paraboloid import Paraboloid

_EDGE_SHARES = np.array([0.55, 0.3, 0.15])
_EDGE_DEPTHS = np.array([0.5, 1.7, 3.5])  # in standard deviations of the true boundary about the paraboloid
_WIDENING = 1.5
_BALLS, _CLUSTERS = 24, 24


class Component(Protocol):
    def place(self, normals: np.ndarray) -> np.ndarray:
        """Turns rows of standard normals into draws."""

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        """ln of this density over the standard normal one."""


@dataclass(frozen=True)
class Misfit:
    """How far short of the paraboloids the true boundary lies, in standard deviations: its mean and its scatter."""

    mean: float = 0.0
    scatter: float = 0.1

    @classmethod
    def of(cls, gaps: list[float], boundary: Boundary) -> "Misfit":
        limit = 1 / max(boundary.parts[0].tilt, 1)  # an edge that lies this much too short wastes most of its samples
        clipped = np.clip(gaps, -2 * limit, 2 * limit)
        return cls(float(clipped.mean()), float(np.clip(clipped.std(ddof=1), 0.1 * limit, limit)))


@dataclass(frozen=True)
class Beyond:
    """The input, given that it lies beyond a paraboloid: every weight is alike if the paraboloid is right.

    The edge comes in three steps. Short of a single one the weights would jump, and a sliver of the event there
    would be missed by most runs, and by their standard errors.
    """

    part: Paraboloid
    misfit: Misfit

    def _edges(self, listed: np.ndarray, rest: np.ndarray) -> np.ndarray:
        slack = self.misfit.mean + _EDGE_DEPTHS * self.misfit.scatter
        return self.part.height(listed, rest)[:, None] - slack

    def place(self, normals: np.ndarray) -> np.ndarray:
        across = self.part.across(normals)
        # One uniform number picks the step, and what is left of it the distance beyond.
        uniform, ends = ndtr(normals @ self.part.normal), np.cumsum(_EDGE_SHARES)
        step = np.searchsorted(ends[:-1], uniform)
        level = np.clip((ends[step] - uniform) / _EDGE_SHARES[step], 1e-16, 1 - 1e-16)
        edge = self._edges(*self.part.split(across)[1:])[np.arange(len(step)), step]
        return across + np.outer(-ndtri_exp(log_ndtr(-edge) + np.log(level)), self.part.normal)

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        t, listed, rest = self.part.split(points)
        edges = self._edges(listed, rest)
        steps = np.where(t[:, None] >= edges - 1e-9, np.log(_EDGE_SHARES) - log_ndtr(-edges), -np.inf)
        return self.part.log_ratio_across(listed, rest) + np.logaddexp.reduce(steps, axis=1)


@dataclass(frozen=True)
class Around:
    """A Gaussian at the design point, wider than the paraboloid's points: it covers a boundary that bends away."""

    part: Paraboloid

    @property
    def _centre(self) -> float:
        return min(self.part.tilt, max(self.part.index, self.part.tilt - 1))

    def place(self, normals: np.ndarray) -> np.ndarray:
        t = self._centre + normals @ self.part.normal
        return self.part.across(normals, _WIDENING) + np.outer(t, self.part.normal)

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        t, listed, rest = self.part.split(points)
        return self.part.log_ratio_across(listed, rest, _WIDENING) + self._centre * (t - self._centre / 2)


@dataclass(frozen=True)
class Ellipsoid:
    """N(centre, axes diag(spreads^2) axes^T), with orthonormal axes. With one spread and no axes it is a ball."""

    centre: np.ndarray
    spreads: np.ndarray | float
    axes: np.ndarray | None = None

    def place(self, normals: np.ndarray) -> np.ndarray:
        offsets = normals * self.spreads
        return self.centre + (offsets if self.axes is None else offsets @ self.axes.T)

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        offsets = points - self.centre if self.axes is None else (points - self.centre) @ self.axes
        return ((points**2 - (offsets / self.spreads) ** 2) / 2 - np.log(self.spreads)).sum(axis=1)


class Proposal:
    """A weighted mixture of components."""

    INPUT_SHARE = 0.05  # drawn from the input's own distribution, so that no weight exceeds 1 / INPUT_SHARE

    def __init__(self, size: int, components: list[tuple[float, Component]]) -> None:
        weights = np.array([weight for weight, _ in components])
        self.size = size
        self.components = [component for _, component in components] + [Ellipsoid(np.zeros(size), 1.0)]
        self.weights = np.append((1 - self.INPUT_SHARE) * weights / weights.sum(), self.INPUT_SHARE)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Points, and ln of their weights: the input's density over the whole mixture's.

        The components are drawn systematically: each gets its share of the points, give or take one.
        """
        chosen = np.searchsorted(np.cumsum(self.weights)[:-1], (np.arange(count) + rng.uniform()) / count)
        points = rng.standard_normal((count, self.size))
        for k in np.unique(chosen):
            points[chosen == k] = self.components[k].place(points[chosen == k])
        return points, -self.log_ratio(points)

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        """ln of the mixture's density over the standard normal one."""
        ratios = np.array([component.log_ratio(points) for component in self.components])
        return np.logaddexp.reduce(ratios + np.log(self.weights)[:, None], axis=0)


def components_around(boundary: Boundary, misfit: Misfit, *, trusted: bool) -> list[tuple[float, Component]]:
    """Components for one threshold, with weights that add up to 1."""
    origin = np.zeros(size := boundary.normals.shape[0])
    shares = 0.8 * boundary.shares + 0.2 / len(boundary.parts)  # a faint design point may be underrated
    beyond, around, wide = (0.6, 0.25, 0.15) if trusted else (0.2, 0.5, 0.3)
    distance = abs(boundary.designs[0].reliability_index)
    components: list[tuple[float, Component]] = [(wide, Ellipsoid(origin, math.sqrt(1 + distance**2 / size)))]
    if boundary.side < 0 and boundary.probability < 0.5:  # a small event that holds the origin
        beyond, around = beyond / 4, around / 4
        components.append((3 * (beyond + around), Ellipsoid(origin, max(distance / math.sqrt(size), 1e-6))))
    parts = list(zip(shares, boundary.parts, strict=True))
    components += [(around * share, Around(part)) for share, part in parts]
    components += [(beyond * share, Beyond(part, misfit)) for share, part in parts]
    return components


def components_at(points: np.ndarray, log_weights: np.ndarray) -> list[tuple[float, Component]]:
    """Gaussians fitted to weighted points of the event: to them all, and to each cluster. The weights add up to 1."""
    size = points.shape[1]
    # Tempering keeps one heavy point from taking every component.
    for power in (1, 0.75, 0.5, 0.25):
        weights = np.exp(power * (log_weights - log_weights.max()))
        weights /= weights.sum()
        if 1 / (weights @ weights) >= min(4 * size + 20, len(points) / 4):
            break
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(_BALLS) + 0.5) / _BALLS)
    balls = [Ellipsoid(points[i], 1.0 if k % 2 else 0.3 ** (1 / size)) for k, i in enumerate(chosen)]
    components: list[tuple[float, Component]] = [(0.25, _fitted(points, weights, 0.1))]
    components += [(0.25 / _BALLS, ball) for ball in balls]
    labels = _clusters(points, weights)
    for label in np.unique(labels):
        members = labels == label
        if (share := float(weights[members].sum())) > 0:
            components.append((0.5 * share, _fitted(points[members], weights[members] / share, size / 2)))
    return components


def _fitted(points: np.ndarray, weights: np.ndarray, prior: float) -> Ellipsoid:
    """The points' mean and covariance, drawn toward the identity as by `prior` more points, and widened a little."""
    centre, count = weights @ points, 1 / (weights @ weights)
    variances, axes = np.linalg.eigh((weights * (points - centre).T) @ (points - centre))
    prior += max(2 * centre.size + 2 - count, 0)  # too few points for a covariance
    variances = (count * np.maximum(variances, 0) + prior) / (count + prior)
    return Ellipsoid(centre, np.sqrt(variances * (1 + 2 / centre.size)), axes)


def _clusters(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Labels by weighted k-means on the directions, from seeds that each cover the most weight still uncovered."""
    directions = points / np.linalg.norm(points, axis=1, keepdims=True)
    candidates = directions[np.argsort(-weights)[:300]]
    covers, left = candidates @ directions.T > 0.7, weights.copy()
    seeds: list[np.ndarray] = []
    while left.sum() > 0.01 and len(seeds) < _CLUSTERS:
        best = (covers @ left).argmax()
        seeds.append(candidates[best])
        left[covers[best]] = 0
    centres = np.array(seeds)
    for _ in range(5):
        labels = (directions @ centres.T).argmax(axis=1)
        sums = np.array([weights[labels == k] @ directions[labels == k] for k in np.unique(labels)])
        centres = sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-300)
    return labels
