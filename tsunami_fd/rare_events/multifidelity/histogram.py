"""The pool's tally of one output: each stratum's probability of any z, with its interval, and the log-odds of z."""

import numpy as np
from scipy.special import gammaincinv

from .pool import Pool

RAREST = 1e-12  # smaller rates are bounded and not corrected, since their events are beyond what a model is built for
_BINS = 4000
_FEW = 10  # entries. Those just under a value tell what weight the next to reach it would have.
_FEWEST_ABOVE = 25  # the effective number of entries above a value, below which solves cannot be drawn there


class Histogram:
    """The sums of 1, w and w^2 over the entries above each edge of narrow bins, for the pool's weights w.

    Attributes:
        edges: Those of the bins, in z.
        rates: The rate in each bin.
        last_edge: The highest edge above which the pool has enough entries.
        knots: Values of z and their log-odds, with a far knot at each end to carry the slope on.
    """

    def __init__(self, pool: Pool, z: np.ndarray) -> None:
        self._strata_rates, strata = pool.problem.rates, len(pool.sizes)
        margin = max(1e-3 * float(np.ptp(z)), 1e-5)
        self.edges = np.linspace(float(z.min()) - margin, float(z.max()) + margin, _BINS + 1)
        self._width = float(self.edges[1] - self.edges[0])
        bins = pool.strata * _BINS + ((z - self.edges[0]) / self._width).astype(int).clip(0, _BINS - 1)
        sums = np.array([np.bincount(bins, w, strata * _BINS) for w in (None, pool.weights, pool.weights**2)])
        sums = sums.reshape(3, strata, _BINS)
        self._above = np.pad(sums[..., ::-1].cumsum(axis=2)[..., ::-1], ((0, 0), (0, 0), (0, 1)))
        self.rates = self._strata_rates @ sums[1]

        above = self._strata_rates @ self._above[1]
        enough = (above**2 >= _FEWEST_ABOVE * (self._strata_rates**2 @ self._above[2])) & (above >= RAREST)
        last = int(np.flatnonzero(enough).max(initial=0))
        self.last_edge = float(self.edges[last])
        odds = np.log(np.maximum(above[0] - above, 1e-300)) - np.log(np.maximum(above, 1e-300))
        even = np.arange(-4, max(odds[last], -3) + 0.25, 0.5)
        places = np.interp(even, odds, self.edges) + 1e-3 * self._width * np.arange(len(even))
        low, high = places[0] - 100 * (places[1] - places[0]), places[-1] + 50 * (places[-1] - places[-3])
        self.knots = np.hstack([low, places, high]), np.hstack([even[0] - 50, even, even[-1] + 50])

    def log_odds(self, z: np.ndarray | float) -> np.ndarray:
        """ln(the rate below z / the rate above), smoothed. In the tail each unit holds 1/e of the last one's rate."""
        return np.interp(z, *self.knots)

    def probabilities(self, z: float) -> np.ndarray:
        """Of reaching z, for each stratum."""
        return self._sums(z)[1].clip(max=1)

    def rate(self, z: float) -> float:
        return float(self._strata_rates @ self.probabilities(z))

    def z_of(self, rate: float) -> float:
        """The inverse of `rate`, or the end of the range."""
        return float(np.interp(rate, self._strata_rates @ self._above[1, :, ::-1], self.edges[::-1]))

    def errors(self, z: float) -> np.ndarray:
        """[3, stratum]: the distances from each probability down and up to its 95% limits, and its standard error.

        The limits are those of a gamma distribution with the estimate's mean and variance, with one more entry for the
        upper one (Fay and Feuer 1997). For equal weights and few hits they are the exact limits of a Poisson count.
        """
        hits, p, squares = self._sums(z)
        counts, _, all_squares = self._above[..., 0]
        variance = squares * (1 - p) ** 2 + (all_squares - squares).clip(min=0) * p**2
        edge = ((self._above[0] >= hits[:, None] + _FEW).sum(axis=1) - 1).clip(min=0)
        _, under, under_squares = self._above[:, np.arange(len(p)), edge]
        weight = np.divide(under_squares - squares, under - p, out=1 / counts, where=under - p > 1e-9 * p).clip(min=0)
        small = np.minimum(p, 1 - p).clip(min=0)
        inward = small - _gamma_quantile(small, variance, 0.025).clip(max=small)
        outward = _gamma_quantile(small + weight, variance + weight**2, 0.975).clip(small, 1) - small
        return np.array([np.where(p < 0.5, inward, outward), np.where(p < 0.5, outward, inward), np.sqrt(variance)])

    def _sums(self, z: float) -> np.ndarray:
        position = min(max((z - self.edges[0]) / self._width, 0), _BINS)
        edge = min(int(position), _BINS - 1)
        return (edge + 1 - position) * self._above[..., edge] + (position - edge) * self._above[..., edge + 1]


def _gamma_quantile(mean: np.ndarray, variance: np.ndarray, level: float) -> np.ndarray:
    mean, variance = mean.clip(min=1e-100), variance.clip(min=1e-220)
    return variance / mean * gammaincinv((mean**2 / variance).clip(max=1e15), level)
