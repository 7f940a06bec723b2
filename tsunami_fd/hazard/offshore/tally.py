"""Weighted samples of the height, and the probability of any height from them."""

import numpy as np
from scipy.special import gammaincinv

from ...rare_events import Exceedance

# Heights are counted in narrow bins of their logarithm, so that memory does not grow with the number of samples.
RANGE_M, _BIN = (1e-6, 1e4), 0.0025
_LOWEST_M, _BINS = RANGE_M[0], int(np.log(RANGE_M[1] / RANGE_M[0]) / _BIN)
_SLOPE_SPANS = 12 * 2 ** np.arange(6)  # in bins either way: 3% in height, or more where samples are scarce
_FEW = 10  # samples. Those just under a height tell what weight the next to reach it would have.


class Tally:
    """The self-normalised estimate sum(w [H >= h]) / sum(w), from independent samples of one density.

    Args:
        method: The name under which its estimates go.
    """

    def __init__(self, method: str) -> None:
        self.method, self.samples = method, 0
        self._reaching = np.zeros((3, _BINS + 1))  # the sums of 1, w and w^2 from each bin's lower edge up

    def add(self, heights_m: np.ndarray, weights: np.ndarray) -> None:
        """Counts more samples."""
        bins = _position(heights_m).astype(int)
        sums = np.array([np.bincount(bins, weights**power, _BINS + 1) for power in range(3)])
        self._reaching += np.cumsum(sums[:, ::-1], axis=1)[:, ::-1]
        self.samples += len(weights)

    def probability(self, height_m: float) -> float:
        """P(H >= height)."""
        return float(self._at(_position(height_m))[1] / self._reaching[1, 0])

    def exceedance(self, height_m: float) -> Exceedance:
        """The probability with its slope and its 95% interval.

        The interval is that of a gamma distribution with the estimate's mean and variance, with one more sample for the
        upper limit (Fay and Feuer 1997). For equal weights and few hits it is the exact interval of a Poisson count.
        """
        position, (count, total, total_squares) = _position(height_m), self._reaching[:, 0]
        hits, reached, squares = self._at(position)
        p = reached / total
        variance = (squares * (1 - p) ** 2 + max(total_squares - squares, 0) * p**2) / total**2
        under = self._reaching[:, max(np.searchsorted(-self._reaching[0], -hits - _FEW, side="right") - 1, 0)]
        weight = (under[2] - squares) / (under[1] - reached) if under[1] - reached > 1e-9 * reached else total / count
        low, high = _limits(min(p, 1 - p), variance, max(weight, 0) / total)
        for span in _SLOPE_SPANS:
            lower, upper = self._at(position - span), self._at(position + span)
            if lower[0] - upper[0] >= _FEW:
                break
        # Where no sample is higher, the slope is taken on the lower side alone.
        fall = np.log(lower[1] / upper[1]) / 2 if upper[1] else np.log(lower[1] / reached) if reached else 0.0
        return Exceedance(
            threshold=height_m,
            probability=float(p),
            method=self.method,
            log_slope=float(-fall / (span * _BIN * height_m)),
            interval=(low, min(high, 1.0)) if p < 0.5 else (max(1 - high, 0.0), 1 - low),
            standard_error=float(np.sqrt(variance)),
            samples=self.samples,
        )

    def _at(self, position: np.ndarray | float) -> np.ndarray:
        below, part = divmod(min(max(float(position), 0), _BINS - 1), 1)
        return (1 - part) * self._reaching[:, int(below)] + part * self._reaching[:, int(below) + 1]


def _position(height_m: np.ndarray | float) -> np.ndarray:
    """In bins. The first holds everything below _LOWEST_M, and the last everything too high for the others."""
    return np.minimum(1 + np.log(np.maximum(height_m, _LOWEST_M * np.exp(-_BIN / 2)) / _LOWEST_M) / _BIN, _BINS - 1)


def _limits(mean: float, variance: float, one_more: float) -> tuple[float, float]:
    def quantile(mean: float, variance: float, level: float) -> float:
        return float(variance / mean * gammaincinv(mean**2 / variance, level)) if mean > 0 and variance > 0 else 0.0

    return min(quantile(mean, variance, 0.025), mean), quantile(mean + one_more, variance + one_more**2, 0.975)
