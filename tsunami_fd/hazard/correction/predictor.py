"""A slip's height predicted from its linear record, by a regression on the solves so far.

The linear equations make the gauge's record a matrix times the slip. With a the logarithm of its crest, and f_j a few
numbers for its shape, the prediction of the height's logarithm is a + sum_j c_j(a) f_j, for smooth functions c_j.
A poor prediction costs solves, but adds no bias.
"""

from dataclasses import dataclass

import numpy as np

_TIMES = 160  # rows of the record matrix that are kept: enough for a crest to 1%, which the regression then absorbs
_MODES = 10  # of the slip, by their effect on the record
_KNOTS = 12  # of each c_j, which is linear between them
_SMOOTH_OVER = 0.6  # the change in a over which the c_j can bend, as where a bore begins to form
# What is expected of the c_j before any solve: of the constant, of the record's shape, and of the slip's modes.
_PRIOR_SIZES = (0.3, 0.05, 0.015)
_SHAPE_FEATURES = 5
_NOISES = np.geomspace(0.002, 0.5, 9)  # the scatters about the fit, of which cross-validation chooses one


def logarithm(height_m: np.ndarray | float, floor_m: float) -> np.ndarray:
    """asinh(height / floor): the logarithm well above the floor, and still rising through zero."""
    return np.arcsinh(np.divide(height_m, floor_m))


class Features:
    """Called with rows of slips, gives rows of (a, f_1, f_2, ...)."""

    def __init__(self, records: np.ndarray, floor_m: float) -> None:
        # The times are spaced evenly in how much the record changes, so that none is spent on calm water.
        changed = np.append(0, np.cumsum(np.linalg.norm(np.diff(records, axis=0), axis=1)))
        kept = records[
            np.unique(np.searchsorted(changed, np.linspace(0, changed[-1], _TIMES)).clip(max=len(records) - 1))
        ]
        self._records = np.vstack([kept[:1], kept]).astype(np.float32)
        self._modes = np.linalg.svd(kept, full_matrices=False)[2][:_MODES].astype(np.float32)
        self._floor_m = floor_m

    def __call__(self, slips_m: np.ndarray) -> np.ndarray:
        slips = slips_m.T.clip(max=1e30).astype(np.float32)
        records = self._records @ slips
        crest, trough = records.max(axis=0).clip(min=0), -records.min(axis=0).clip(max=0)
        size = crest + (crest + trough) / 20 + 1e-12  # a wave that is all trough has a size too
        above = records.clip(min=0).mean(axis=0)
        shape = [crest, trough, 5 * above, 5 * (above - records.mean(axis=0)), np.diff(records, axis=0).max(axis=0)]
        columns = [logarithm(size, self._floor_m), *np.log(np.abs(shape) / size + 0.05), *(self._modes @ slips / size)]
        return np.array(columns, dtype=np.float32).T


@dataclass(frozen=True, eq=False)
class Predictor:
    """The fitted regression. Beyond the range of the features that it was fitted on, each is held at its end."""

    lowest: np.ndarray
    highest: np.ndarray
    coefficients: np.ndarray  # [feature, knot]. That of the first feature is the constant's.

    def __call__(self, features: np.ndarray) -> np.ndarray:
        inside = features.clip(self.lowest, self.highest)
        knot, beyond = _between_knots(inside[:, 0], self.lowest[0], self.highest[0])
        inside[:, 0] = 1
        at_knots = (inside @ self.coefficients.astype(np.float32)).ravel()
        knot += _KNOTS * np.arange(len(features))
        return features[:, 0] + (1 - beyond) * at_knots[knot] + beyond * at_knots[knot + 1]


def fit(features: np.ndarray, logarithms: np.ndarray) -> tuple[Predictor, np.ndarray]:
    """The ridge regression of the heights' logarithms, and each one's prediction from all the others."""
    lowest, highest = features.min(axis=0), features.max(axis=0)
    features = features.astype(float)
    mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-4 * np.abs(features).max(axis=0) + 1e-12
    columns = (features - mean) / spread
    columns[:, 0] = 1
    knot, beyond = _between_knots(features[:, 0], lowest[0], highest[0])
    hats = (1 - beyond[:, None]) * np.eye(_KNOTS)[knot] + beyond[:, None] * np.eye(_KNOTS)[knot + 1]

    knots = np.linspace(lowest[0], highest[0], _KNOTS)
    root = np.linalg.cholesky(
        1 + np.exp(-((knots[:, None] - knots) ** 2) / (2 * _SMOOTH_OVER**2)) + 1e-3 * np.eye(_KNOTS)
    )
    sizes = np.repeat(_PRIOR_SIZES, [1, _SHAPE_FEATURES, columns.shape[1] - 1 - _SHAPE_FEATURES])
    design = ((columns * sizes)[:, :, None] * (hats @ root)[:, None, :]).reshape(len(features), -1)
    variances, axes = np.linalg.eigh(design.T @ design)
    design, target = design @ axes, logarithms - features[:, 0]

    def solved(noise: float) -> tuple[np.ndarray, np.ndarray]:
        gains = 1 / (variances.clip(min=0) + noise**2)
        weights = gains * (target @ design)
        return weights, (target - design @ weights) / (1 - design**2 @ gains)

    weights, misses = min(map(solved, _NOISES), key=lambda each: np.abs(each[1]).mean())
    standard = (axes @ weights).reshape(-1, _KNOTS) @ root.T * sizes[:, None]
    coefficients = standard / spread[:, None]
    coefficients[0] = standard[0] - mean[1:] @ coefficients[1:]
    return Predictor(lowest, highest, coefficients), logarithms - misses


def _between_knots(a: np.ndarray, lowest: float, highest: float) -> tuple[np.ndarray, np.ndarray]:
    position = (a - lowest) * ((_KNOTS - 1) / max(highest - lowest, 1e-6))
    knot = position.astype(np.intp).clip(0, _KNOTS - 2)
    return knot, position - knot
