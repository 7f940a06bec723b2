"""The distribution that importance sampling draws from: a defensive mixture around the design points."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from .boundary import Boundary
from .paraboloid import Paraboloid

_SLACK = 0.1  # standard deviations short of the paraboloid, where the true boundary may well lie
_WIDENING = 1.5


class Component(Protocol):
    def place(self, normals: np.ndarray) -> np.ndarray:
        """Turns rows of standard normals into draws."""

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        """ln of this density over the standard normal one."""


@dataclass(frozen=True)
class Beyond:
    """The input, given that it lies beyond a paraboloid: every weight is alike if the paraboloid is right."""

    part: Paraboloid

    def place(self, normals: np.ndarray) -> np.ndarray:
        across = self.part.across(normals)
        edge = self.part.height(*self.part.split(across)[1:]) - _SLACK
        t = -ndtri_exp(log_ndtr(-edge) + log_ndtr(normals @ self.part.normal))
        return across + np.outer(t, self.part.normal)

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        t, listed, rest = self.part.split(points)
        edge = self.part.height(listed, rest) - _SLACK
        return np.where(t >= edge - 1e-9, self.part.log_ratio_across(listed, rest) - log_ndtr(-edge), -np.inf)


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
class Ball:
    """N(centre, spread^2 I)."""

    centre: np.ndarray
    spread: float

    def place(self, normals: np.ndarray) -> np.ndarray:
        return self.centre + self.spread * normals

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        exponent = (points**2).sum(axis=1) - ((points - self.centre) ** 2).sum(axis=1) / self.spread**2
        return exponent / 2 - self.centre.size * math.log(self.spread)


@dataclass(frozen=True)
class Ellipsoid:
    """N(centre, axes diag(spreads^2) axes^T), with orthonormal axes."""

    centre: np.ndarray
    axes: np.ndarray
    spreads: np.ndarray

    def place(self, normals: np.ndarray) -> np.ndarray:
        return self.centre + (normals * self.spreads) @ self.axes.T

    def log_ratio(self, points: np.ndarray) -> np.ndarray:
        scaled = (points - self.centre) @ self.axes / self.spreads
        return ((points**2).sum(axis=1) - (scaled**2).sum(axis=1)) / 2 - np.log(self.spreads).sum()


class Proposal:
    """A weighted mixture of components."""

    INPUT_SHARE = 0.05  # drawn from the input's own distribution, so that no weight exceeds 1 / INPUT_SHARE

    def __init__(self, size: int, components: list[tuple[float, Component]]) -> None:
        weights = np.array([weight for weight, _ in components])
        self.size = size
        self.components: list[Component] = [*(component for _, component in components), Ball(np.zeros(size), 1.0)]
        self.weights = np.append((1 - self.INPUT_SHARE) * weights / weights.sum(), self.INPUT_SHARE)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Points, and ln of their weights: the input's density over the whole mixture's."""
        chosen = rng.choice(len(self.components), count, p=self.weights)
        points = rng.standard_normal((count, self.size))
        for k in np.unique(chosen):
            points[chosen == k] = self.components[k].place(points[chosen == k])
        ratios = np.array([component.log_ratio(points) for component in self.components])
        return points, -np.logaddexp.reduce(ratios + np.log(self.weights)[:, None], axis=0)


def components_around(boundary: Boundary, *, trusted: bool) -> list[tuple[float, Component]]:
    """Components for one threshold, with weights that add up to 1."""
    size = boundary.normals.shape[0]
    shares = 0.8 * boundary.shares + 0.2 / len(boundary.parts)  # a faint design point may be underrated
    beyond, around, wide = (0.5, 0.35, 0.15) if trusted else (0.2, 0.5, 0.3)
    distance = abs(boundary.designs[0].reliability_index)
    components: list[tuple[float, Component]] = [(wide, Ball(np.zeros(size), math.sqrt(1 + distance**2 / size)))]
    if boundary.side < 0 and boundary.probability < 0.5:  # a small event that holds the origin
        beyond, around = beyond / 4, around / 4
        components.append((3 * (beyond + around), Ball(np.zeros(size), max(distance / math.sqrt(size), 1e-6))))
    for share, part in zip(shares, boundary.parts, strict=True):
        components += [(beyond * share, Beyond(part)), (around * share, Around(part))]
    return components


def components_at(points: np.ndarray, log_weights: np.ndarray, count: int = 12) -> list[tuple[float, Component]]:
    """Balls centred on weighted points of the event, and a Gaussian fitted to them all. The weights add up to 1."""
    # The square root keeps one heavy point from taking every component.
    weights = np.exp((log_weights - log_weights.max()) / 2)
    chosen = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(count) + 0.5) / count)
    narrow = 0.3 ** (1 / points.shape[1])
    balls = [Ball(points[i], 1.0 if k % 2 else narrow) for k, i in enumerate(chosen)]
    weights = weights**2 / (weights**2).sum()
    if 1 / (weights @ weights) < 2 * points.shape[1] + 2:  # too few points for a covariance
        return [(1 / count, ball) for ball in balls]
    centre = weights @ points
    variances, axes = np.linalg.eigh((weights * (points - centre).T) @ (points - centre))
    fitted = Ellipsoid(centre, axes, np.sqrt(np.maximum(variances, 1e-12) * (1 + 2 / points.shape[1])))
    return [(0.5, fitted), *((0.5 / count, ball) for ball in balls)]
