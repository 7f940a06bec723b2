"""How a stratum's probabilities respond to a parameter of its events, with no further solve.

The probability P of an output is taken to be that of the prediction z that is as rare. With p the density of z there,
a parameter s changes it by

    d ln P / ds = (p / P) E[dz/ds | z].

The pool's quantiles give p / P. The mean comes from a straight line in z, fitted to nearby entries.
"""

import numpy as np
from scipy.special import expit, logit

_SPAN = 0.5  # in log-odds, either way, over which the density is taken
_FEWEST = 5  # entries within that span, below which they say nothing of it


class Quantiles:
    """The distribution of some values with weights that add up to 1."""

    def __init__(self, values: np.ndarray, weights: np.ndarray) -> None:
        self.values, self.weights = values, weights
        falling = np.argsort(-values)
        self._falling, self._above = values[falling].astype(float), np.cumsum(weights[falling]) - weights[falling] / 2

    def __call__(self, probability: np.ndarray | float) -> np.ndarray:
        """The value that is exceeded with this probability."""
        return np.interp(probability, self._above, self._falling)

    def log_derivatives(self, probability: float, rises: np.ndarray) -> np.ndarray | None:
        """d ln(probability) / ds for each s, given dz/ds of the first values as [value, s]. None if few are as rare."""
        y = logit(np.clip(probability, 1e-300, 1 - 1e-9))
        ends = expit(y + np.array([-_SPAN, _SPAN]))
        high, low = self(ends)
        if np.ptp(np.searchsorted(self._above, ends)) < _FEWEST or high <= low:
            return np.zeros(rises.shape[1]) if probability > 0.5 else None  # nothing changes what is all but certain
        values = self.values[: len(rises)]
        above = np.interp(-values, -self._falling, self._above).clip(1e-300, 1 - 1e-9)
        weights = self.weights[: len(rises)] / (above * (1 - above)) * np.exp(-((logit(above) - y) ** 2) / 2)
        roots = np.sqrt(weights / (weights.max() or 1))[:, None]
        line = np.column_stack([np.ones(len(values)), (values - self(probability)) / (high - low)])
        mean = np.linalg.lstsq(roots * line, roots * rises, rcond=1e-6)[0][0]
        return mean * np.log(ends[1] / ends[0]) / (high - low)
