"""Random slip, as a smooth function of independent standard normals."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .magnitudes import ScalingLaw, moment_magnitude


class Scatter(Protocol):
    """A positive random factor of mean 1 on each patch: a function f of a Gaussian field g = root @ normals."""

    root: np.ndarray

    def log_factor(self, field: np.ndarray) -> np.ndarray:
        """ln f(g)."""

    def log_derivatives(self, field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first two derivatives of ln f."""


class LogNormalScatter:
    """f = exp(g - var(g) / 2), where cov(g) = ln(1 + variation^2 correlation), so cov(f) = variation^2 correlation.

    Args:
        variation: The standard deviation of f.
        correlation: One value for each lag of 0, 1, 2, ... patches: a list on a line, a table on a surface.
    """

    def __init__(self, variation: float, correlation: np.ndarray) -> None:
        self.root = _symmetric_root(np.log1p(variation**2 * correlation))
        self._half_variance = (self.root**2).sum(axis=1) / 2

    def log_factor(self, field: np.ndarray) -> np.ndarray:
        return field - self._half_variance.astype(field.dtype, copy=False)

    def log_derivatives(self, field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.ones_like(field), np.zeros_like(field)


class HeavyTailedScatter:
    """f = sinc(s) (Phi(g) / Phi(-g))^s, where g has unit variance and the given correlation.

    f is log-logistic: P(f > t) falls as t^(-1/s). The variation sets s: tan(pi s) / (pi s) = 1 + variation^2.

    Args:
        variation: The standard deviation of f.
        correlation: That of g, for each lag: a list on a line, a table on a surface.
    """

    def __init__(self, variation: float, correlation: np.ndarray) -> None:
        from scipy.optimize import brentq

        self.root = _symmetric_root(correlation)
        self._s = brentq(lambda s: np.sinc(s) - (1 + variation**2) * np.cos(np.pi * s), 0, 0.5, xtol=1e-15)

    def log_factor(self, field: np.ndarray) -> np.ndarray:
        from scipy.special import log_ndtr

        return np.log(np.sinc(self._s)) + self._s * (log_ndtr(field) - log_ndtr(-field))

    def log_derivatives(self, field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from scipy.special import erfcx

        # phi(g) / Phi(g) and phi(g) / Phi(-g), which stay finite far into both tails.
        left, right = (np.sqrt(2 / np.pi) / erfcx(sign * field / np.sqrt(2)) for sign in (-1, 1))
        return self._s * (left + right), self._s * (right * (right - field) - left * (left + field))


def _symmetric_root(by_lag: np.ndarray) -> np.ndarray:
    """The symmetric square root of a stationary covariance. Unlike a basis of modes, it is smooth in the covariance."""
    index = np.indices(by_lag.shape).reshape(by_lag.ndim, -1)
    variances, modes = np.linalg.eigh(by_lag[tuple(np.abs(index[:, :, None] - index[:, None, :]))])
    # The logarithm of a very smooth correlation is slightly indefinite. The floor keeps the root invertible.
    return (modes * np.sqrt(np.maximum(variances, 1e-12 * variances[-1]))) @ modes.T


@dataclass(frozen=True, eq=False)
class SlipModel:
    """The slip of one magnitude: mean_slip_m times a random factor whose law is the same for every magnitude.

    Attributes:
        mw: The moment magnitude of the mean slip.
        mean_slip_m: One value for each patch of the fault; 0 outside the rupture.
        scatter: The random factor.
        scaling: The relation of the average slip to the magnitude.
        shares: Each patch's share of the rupture's area. By default they are equal.
        points: The point of the scatter from which each patch takes its factor. By default, one each.
        exact_moment: Whether each slip is scaled so that its average, shares . slip, is that of the mean slip.
    """

    mw: float
    mean_slip_m: np.ndarray
    scatter: Scatter
    scaling: ScalingLaw
    shares: np.ndarray = field(default_factory=lambda: np.empty(0))
    points: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    exact_moment: bool = False

    def __post_init__(self) -> None:
        if not self.shares.size:
            patches = len(self.mean_slip_m)
            vars(self).update(shares=np.full(patches, 1 / patches), points=np.arange(patches))

    @property
    def size(self) -> int:
        """The number of standard normals."""
        return self.scatter.root.shape[1]

    def slip_m(self, normals: ArrayLike) -> np.ndarray:
        """The slip on each patch. Zeros give the median slip, not the mean.

        Args:
            normals: `size` standard normals. Rows of normals give rows of slips.
        """
        slip = self.mean_slip_m * np.exp(self.scatter.log_factor(self._field(normals)))[..., self.points]
        if self.exact_moment:
            slip *= np.expand_dims(self.mean_slip_m @ self.shares / (slip @ self.shares), -1)
        return slip

    def jacobian(self, normals: ArrayLike) -> np.ndarray:
        """d slip / d normals, of shape (patches, size).

        Args:
            normals: The point at which it is taken.
        """
        slip, moments, first, _ = self._expansion(normals)
        of_logarithms = first[:, None] * self.scatter.root[self.points]
        return slip[:, None] * (of_logarithms - moments @ of_logarithms)

    def hessian_action(self, normals: ArrayLike, weights: ArrayLike, direction: ArrayLike) -> np.ndarray:
        """d2 (weights . slip) / d normals2, applied to a direction.

        Args:
            normals: The point at which it is taken.
            weights: One for each patch.
            direction: A change of the normals.
        """
        slip, moments, first, second = self._expansion(normals)
        step = self._field(direction)[self.points]
        change = first * step  # of the factors' logarithms, by which the next two are derivatives
        gradient = weights * slip - np.sum(weights * slip) * moments
        action = gradient * (change - moments @ change) - moments * (gradient @ change)
        return (first * action + second * gradient * step) @ self.scatter.root[self.points]

    def magnitude(self, slip_m: ArrayLike, *, fixed_area: bool = False) -> np.ndarray:
        """The moment magnitude of a slip, which solves M0 = rigidity * area * average slip.

        On a section the area is the one that the scaling law gives that magnitude. In a zone it is the rupture's own.

        Args:
            slip_m: A slip, or rows of slips.
            fixed_area: Keeps the area of this model's own magnitude on a section too.
        """
        average = np.asarray(slip_m, dtype=float) @ self.shares
        if fixed_area:
            return moment_magnitude(self.scaling.rigidity_pa * self.scaling.area_m2(self.mw) * average)
        return self.scaling.magnitude(average)

    def _field(self, normals: ArrayLike) -> np.ndarray:
        return np.asarray(normals, dtype=float) @ self.scatter.root.T

    def _expansion(self, normals: ArrayLike) -> tuple[np.ndarray, ...]:
        """By patch: the slip, its share of an exact moment (else 0), and two derivatives of the factor's logarithm."""
        slip = self.slip_m(normals)
        first, second = self.scatter.log_derivatives(self._field(normals))
        moments = self.exact_moment * slip * self.shares / (slip @ self.shares)
        return slip, moments, first[self.points], second[self.points]
