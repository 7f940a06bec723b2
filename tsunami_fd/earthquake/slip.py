"""Random slip, as a smooth function of independent standard normals."""

from dataclasses import dataclass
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

    `correlation` holds one value for each lag: 0, 1, 2, ... patches.
    """

    def __init__(self, variation: float, correlation: np.ndarray) -> None:
        self.root = _symmetric_root(np.log1p(variation**2 * correlation))
        self._half_variance = (self.root**2).sum(axis=1) / 2

    def log_factor(self, field: np.ndarray) -> np.ndarray:
        return field - self._half_variance

    def log_derivatives(self, field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.ones_like(field), np.zeros_like(field)


class HeavyTailedScatter:
    """f = sinc(s) (Phi(g) / Phi(-g))^s, where g has unit variance and the given correlation.

    f is log-logistic: P(f > t) falls as t^(-1/s). The variation sets s: tan(pi s) / (pi s) = 1 + variation^2.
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
    index = np.arange(len(by_lag))
    variances, modes = np.linalg.eigh(by_lag[np.abs(index[:, None] - index)])
    # The logarithm of a very smooth correlation is slightly indefinite. The floor keeps the root invertible.
    return (modes * np.sqrt(np.maximum(variances, 1e-12 * variances[-1]))) @ modes.T


@dataclass(frozen=True, eq=False)
class SlipModel:
    """The slip of one magnitude: mean_slip_m times a random factor whose law is the same for every magnitude."""

    mw: float
    mean_slip_m: np.ndarray
    scatter: Scatter
    scaling: ScalingLaw

    @property
    def size(self) -> int:
        """The number of standard normals."""
        return self.scatter.root.shape[1]

    def slip_m(self, normals: ArrayLike) -> np.ndarray:
        """The slip on each patch. Rows of normals give rows of slips. Zeros give the median slip, not the mean."""
        return self.mean_slip_m * np.exp(self.scatter.log_factor(self._field(normals)))

    def jacobian(self, normals: ArrayLike) -> np.ndarray:
        """d slip / d normals, of shape (patches, size)."""
        first, _ = self.scatter.log_derivatives(self._field(normals))
        return (self.slip_m(normals) * first)[:, None] * self.scatter.root

    def hessian_action(self, normals: ArrayLike, weights: ArrayLike, direction: ArrayLike) -> np.ndarray:
        """d2 (weights . slip) / d normals2, applied to `direction`."""
        first, second = self.scatter.log_derivatives(self._field(normals))
        return (weights * self.slip_m(normals) * (first**2 + second) * self._field(direction)) @ self.scatter.root

    def magnitude(self, slip_m: ArrayLike, *, fixed_area: bool = False) -> np.ndarray:
        """The moment magnitude of a slip, or of each row of slips.

        It solves M0 = rigidity * area * average slip with the area that the scaling law gives that magnitude, so it
        depends on the slip alone. With `fixed_area`, the area stays that of this model's own magnitude.
        """
        average = np.mean(np.asarray(slip_m, dtype=float), axis=-1)
        if fixed_area:
            return moment_magnitude(self.scaling.rigidity_pa * self.scaling.area_m2(self.mw) * average)
        return self.scaling.magnitude(average)

    def _field(self, normals: ArrayLike) -> np.ndarray:
        return np.asarray(normals, dtype=float) @ self.scatter.root.T
