"""An output predicted from the guide's values, by a regression on the solves so far.

Outputs are compared on the scale z = asinh(value / floor): the logarithm well above the floor, and still rising through
zero. With a that of the guide's leading column, and f_j its covariates, the prediction of z is a straight line in a
plus sum_j c_j(a) f_j, for smooth functions c_j and f_0 = 1. A poor prediction costs solves, but adds no bias.
"""

from dataclasses import dataclass

import numpy as np

_KNOTS = 12  # of each c_j, which is linear between them
# These are in standard deviations of a and of z.
_SMOOTH_OVER = 0.7  # the change in a over which the c_j can bend
_PRIOR_SIZES = (0.3, 0.04)  # what is expected of c_0, and of each other c_j, before any solve
_NOISES = np.geomspace(0.002, 2, 11)  # the scatters about the fit, of which cross-validation chooses one


@dataclass(frozen=True)
class Features:
    """Called with the guide's values, gives rows of (a, f_1, f_2, ...)."""

    column: int
    floor: float
    covariates: int

    def __call__(self, values: np.ndarray) -> np.ndarray:
        leading = np.arcsinh(values[:, self.column] / self.floor)
        return np.column_stack([leading, values[:, values.shape[1] - self.covariates :]])


class Regression:
    """A ridge regression of z on the features. Beyond their range, the c_j and f_j are held at its ends.

    Attributes:
        left_out: The prediction of each z from all the others.
        scatter: The root mean square error of those.
    """

    def __init__(self, features: np.ndarray, z: np.ndarray) -> None:
        self._lowest, self._highest = features.min(axis=0), features.max(axis=0)
        self._mean, self._spread = features.mean(axis=0), features.std(axis=0) + 1e-6 * np.abs(features).max(axis=0)
        self._spread[self._spread == 0] = 1
        a, columns, knot, beyond = self._standardized(features)
        self._slope, self._intercept = float(a @ z / len(z)), float(z.mean())
        line, unit = self._intercept + self._slope * a, float(z.std()) or 1.0

        knots = np.linspace(a.min(), a.max(), _KNOTS)
        closeness = np.exp(-((knots[:, None] - knots) ** 2) / (2 * _SMOOTH_OVER**2))
        root = np.linalg.cholesky(1 + closeness + 1e-3 * np.eye(_KNOTS))
        hats = (1 - beyond[:, None]) * root[knot] + beyond[:, None] * root[knot + 1]
        sizes = np.repeat(_PRIOR_SIZES, [1, columns.shape[1] - 1])
        design = ((columns * sizes)[:, :, None] * hats[:, None, :]).reshape(len(z), -1)
        variances, axes = np.linalg.eigh(design.T @ design)
        design, target = design @ axes, (z - line) / unit

        gains = 1 / (variances.clip(min=0) + _NOISES[:, None] ** 2)  # [noise, axis]
        weights = gains * (target @ design)
        misses = (target - weights @ design.T) / (1 - gains @ design.T**2)
        best = np.abs(misses).mean(axis=1).argmin()
        self._coefficients = unit * (axes @ weights[best]).reshape(-1, _KNOTS) @ root.T * sizes[:, None]
        self.left_out, self.scatter = z - unit * misses[best], unit * float(np.sqrt(np.mean(misses[best] ** 2)))

    def __call__(self, features: np.ndarray) -> np.ndarray:
        a, columns, knot, beyond = self._standardized(features)
        at_knots = (columns @ self._coefficients.astype(columns.dtype)).ravel()
        knot += _KNOTS * np.arange(len(a))
        return self._intercept + self._slope * a + (1 - beyond) * at_knots[knot] + beyond * at_knots[knot + 1]

    def _standardized(self, features: np.ndarray) -> tuple[np.ndarray, ...]:
        """a, the f_j, the knot before a, and the fraction of the way from that to the next."""
        columns = features.clip(self._lowest, self._highest)
        position = (columns[:, 0] - self._lowest[0]) * ((_KNOTS - 1) / (self._highest[0] - self._lowest[0] or 1))
        knot = position.astype(np.intp).clip(0, _KNOTS - 2)
        columns -= self._mean
        columns /= self._spread
        columns[:, 0] = 1
        return (features[:, 0] - self._mean[0]) / self._spread[0], columns, knot, position - knot


@dataclass(frozen=True)
class Predictor:
    """From the guide's values to an output's z. Without a regression, the leading column is the output."""

    features: Features
    regression: Regression | None = None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        features = self.features(values)
        return self.regression(features) if self.regression else features[:, 0]
