"""The exact probability beyond a paraboloid, and the distribution of the points there."""

import math
from functools import cached_property

import numpy as np

from ..results import DesignPoint

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def normal_tail(t: float) -> float:
    """Phi(-t)."""
    return 0.5 * math.erfc(t / math.sqrt(2))


def _saddle(index: float, curvatures: np.ndarray, counts: np.ndarray, variance: float) -> float:
    """The s > 0 that minimises the convex function K(s) - s index - ln s, with K as in `_upper_tail`."""
    low, high = 0.0, abs(index) + 0.5 * counts @ np.abs(curvatures) + 1
    if curvatures.size and curvatures.min() < 0:
        high = min(high, -1 / curvatures.min())
    for _ in range(60):
        s = (low + high) / 2
        if variance * s - 0.5 * counts @ (curvatures / (1 + s * curvatures)) - index - 1 / s > 0:
            high = s
        else:
            low = s
    return low


def _upper_tail(index: float, curvatures: np.ndarray, counts: np.ndarray, variance: float) -> tuple[float, float]:
    """P(Q >= index) and Q's density there, for Q = t - sum(k_i y_i^2) / 2 (Tvedt 1990).

    With K(s) = variance s^2 / 2 - sum(ln(1 + s k_i)) / 2, P is the integral of exp(K(s) - s index) / (2 pi i s) up any
    line Re s > 0. On the line through the saddle point nothing cancels, so the far tail keeps its relative accuracy.
    """
    saddle = _saddle(index, curvatures, counts, variance)
    width = (variance + 0.5 * counts @ (curvatures / (1 + saddle * curvatures)) ** 2 + saddle**-2) ** -0.5
    # The trapezium rule in tau, for Im s = width sinh(tau), out to where exp(-(Im s)^2 / 2) has vanished.
    step = 0.2 / min(max(10.0, abs(saddle - index)), 1e3)
    tau = np.arange(0, math.asinh(9 / width) + step, step)
    s = saddle + 1j * width * np.sinh(tau)
    weights = step * width * np.cosh(tau) / math.pi
    weights[0] /= 2
    kernel = np.exp(variance * s**2 / 2 - s * index - 0.5 * np.log(1 + np.outer(s, curvatures)) @ counts)
    return float(weights @ (kernel / s).real), float(weights @ kernel.real)


class Paraboloid:
    """The set t >= index + sum(k_i y_i^2) / 2 fitted at a design point: for side +1 the event, for -1 its complement.

    The curvatures that are not listed count as equal to their mean, and their scatter as extra variance of t.
    """

    def __init__(self, design: DesignPoint, side: int = 1, *, flat: bool = False) -> None:
        sign = 0 if flat else side
        self.index = side * design.reliability_index
        self.normal = side * design.normal
        self.curvatures, self.directions = sign * design.curvatures, design.directions
        self.rest = design.point.size - 1 - design.curvatures.size
        self.rest_curvature = sign * design.remaining_trace / max(self.rest, 1)
        self._all = np.append(self.curvatures, self.rest_curvature)
        self._counts = np.append(np.ones(self.curvatures.size), self.rest)
        self._variance = 1 + abs(sign) * design.remaining_scatter / 2

    @cached_property
    def tail(self) -> tuple[float, float]:
        """The probability of the set, and minus its derivative with respect to the index."""
        if self.index + 0.5 * self._counts @ self._all >= 0:
            probability, density = _upper_tail(self.index, self._all, self._counts, self._variance)
            return max(probability, 0.0), density
        probability, density = _upper_tail(-self.index, -self._all, self._counts, self._variance)
        return 1 - probability, density

    @cached_property
    def tilt(self) -> float:
        """The s for which the set's points are close to t ~ N(s, 1), y_i ~ N(0, 1 / (1 + s k_i))."""
        return _saddle(self.index, self._all, self._counts, self._variance)

    def asymptotic_probability(self) -> float:
        """The large-deviation formula phi(index) / index x prod(1 + index k_i)^(-1/2); inf where it has no value."""
        factors = 1 + self.index * self._all
        if self.index <= 0 or factors.min() <= 0:
            return math.inf
        logarithm = -(self.index**2) / 2 - LOG_ROOT_TWO_PI - math.log(self.index) - 0.5 * self._counts @ np.log(factors)
        return math.exp(min(logarithm + self.index**2 * (self._variance - 1) / 2, 700))

    def split(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each row of x: t, the listed y_i, and the sum of the other y_i^2."""
        t, listed = x @ self.normal, x @ self.directions
        return t, listed, np.maximum((x**2).sum(axis=-1) - t**2 - (listed**2).sum(axis=-1), 0)

    def height(self, listed: np.ndarray, rest_squared: np.ndarray | float) -> np.ndarray:
        """The t at which the paraboloid lies."""
        return self.index + 0.5 * (listed**2 @ self.curvatures + self.rest_curvature * rest_squared)

    def spreads(self, widening: float = 1.0) -> tuple[np.ndarray, float]:
        """The standard deviations of the listed y_i, and of the others, among the set's points.

        With a widening above 1 they are defensive: never below that of the input, and wider by that factor in two
        dimensions. In more the factor shrinks, as the weights of a sample would otherwise degenerate.
        """
        listed = (1 + self.tilt * self.curvatures) ** -0.5
        rest = (1 + self.tilt * self.rest_curvature) ** -0.5
        if widening == 1:
            return listed, rest
        return (
            np.maximum(listed, 1) * widening ** (max(listed.size, 1) ** -0.5),
            rest * widening ** (max(listed.size + self.rest, 1) ** -0.5),
        )

    def across(self, normals: np.ndarray, widening: float = 1.0) -> np.ndarray:
        """Turns rows of standard normals into points of the plane t = 0 with those spreads."""
        listed, rest = self.spreads(widening)
        plane = normals - np.outer(normals @ self.normal, self.normal)
        return rest * plane + (normals @ self.directions * (listed - rest)) @ self.directions.T

    def log_ratio_across(self, listed: np.ndarray, rest_squared: np.ndarray, widening: float = 1.0) -> np.ndarray:
        """ln of the density of `across` over that of standard normals in the plane."""
        spreads, rest = self.spreads(widening)
        exponent = listed**2 @ (1 - spreads**-2) + rest_squared * (1 - rest**-2)
        return exponent / 2 - np.log(spreads).sum() - self.rest * math.log(rest)
