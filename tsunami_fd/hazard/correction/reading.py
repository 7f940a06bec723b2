"""A site's probabilities at any height, from the pool's predictions and the solves so far.

Heights are compared by their rarity y: the log odds against an earthquake's predicted height being that large. Each
unit of y then holds 1/e of the probability of the last, whatever the coast. With A a step at the height's own y, of the
solved wave, and B the same step of the predicted wave, blurred by the prediction's scatter,

    rate of A = sum over the pool of w B + sum over the solves of w (A - B) / (the times that each was expected).

That is unbiased for any B. Where the height is smooth in the slip, A is blurred too, so that every solve informs the
heights around its own; the predicted curve then undoes that blur. Each finer mesh multiplies the probability by
exp(rho), where rho is the local mean of the rise in y from the mesh before it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, ndtr, stdtrit

from .pool import Pool
from .predictor import Features, fit, logarithm

Z_95 = 1.959964
RARITIES = np.arange(-6, 32, 0.1)  # the grid of y on which solves are allotted
RAREST = 1e-12  # a year: smaller probabilities are bounded and not sampled, since their slips are beyond any physics
_BINS = 4000  # of the predicted height
_FEWEST_ABOVE = 25  # the effective number of entries above a height, below which the pool says nothing of it
# In y. The blur biases a probability by about its square times the slope of the correction: under 0.3%.
_BLUR, _SHARP = 0.3, 0.05
_MESH_WINDOW = 0.7  # in y: the error of a mesh changes slowly with the height
# If the error at least halves with the cells, what the finest mesh leaves is between 0 and its own rho.
_BEYOND_FINEST = 0.5


@dataclass(frozen=True, eq=False)
class Solves:
    """The waves that have been solved at a site.

    Attributes:
        pilot: Entries of the pool that only train the predictor.
        drawn: For each level of mesh, from the coarsest, the entries to be solved on it and on the level before.
        expected: For every entry, the times that it was expected to be drawn for level 0.
        heights_m: By level and entry. NaN where the solve failed.
    """

    pilot: Sequence[int]
    drawn: Sequence[Sequence[int]]
    expected: np.ndarray | float
    heights_m: Mapping[tuple[int, int], float]

    def needed(self) -> set[tuple[int, int]]:
        """The levels and entries whose heights the estimate uses."""
        own = {(level, entry) for level, entries in enumerate(self.drawn) for entry in entries}
        return own | {(level - 1, entry) for level, entry in own if level} | {(0, entry) for entry in self.pilot}


@dataclass(frozen=True, eq=False)
class Reading:
    """A site at one height. The widths are 95% half-widths of the logarithm of the annual probability.

    Attributes:
        probabilities: For each term, given its earthquake.
        log_slopes: Their logarithms' derivatives by the height.
        term_widths: What each term's own logarithm is uncertain by, beyond the widths below.
        pool_spreads: For each term, the standard deviation of one entry's part of the annual probability, over that.
        pool_width: From the pool's finite size.
        level_widths: From the finite number of solves on each level.
        mesh_width: The allowance for the error of the finest mesh.
        failure_width: The most that failed solves could change.
        rhos: The logarithm of the factor from each level after the first.
        rarity: The height's y.
        reach: How far in y a solve on each level informs.
    """

    probabilities: np.ndarray
    log_slopes: np.ndarray
    term_widths: np.ndarray
    pool_spreads: np.ndarray
    pool_width: float
    level_widths: np.ndarray
    mesh_width: float
    failure_width: float
    rhos: np.ndarray
    rarity: float
    reach: np.ndarray

    def beyond(self, level: int) -> float:
        """The logarithm of the factor from a level's mesh to the limit of fine meshes."""
        return float(self.rhos[level:].sum() + _BEYOND_FINEST * self.rhos[-1])


class SiteCurve:
    """The estimator, for fixed solves. `smooth` says whether the height is a smooth function of the slip."""

    def __init__(self, pool: Pool, solves: Solves, rates: np.ndarray, heights_m: Sequence[float], smooth: bool) -> None:
        self.pool, self.solves, self.rates = pool, solves, rates
        self._floor_m, self._blur = floor_m(heights_m), _BLUR if smooth else _SHARP
        trained = np.unique([*solves.pilot, *solves.drawn[0]])
        solved = self._solved(0, trained)
        # Waves far above every height would bend the fit, and may be lower bounds.
        usable = solved < logarithm(ceiling_m(heights_m), self._floor_m)
        usable = usable if usable.sum() > len(usable) / 4 else np.isfinite(solved)
        predictor, left_out = fit(pool.features[trained[usable]], solved[usable])
        self._predictor, predicted = predictor, predictor(pool.features)

        bottom, top = logarithm(np.array([-self._floor_m, 10 * ceiling_m(heights_m)]), self._floor_m)
        first = max(float(predicted.min()) - 0.01, bottom)
        self._edges = np.linspace(first, max(min(float(predicted.max()), top), first) + 0.01, _BINS + 1)
        self._bins = ((predicted - self._edges[0]) / (self._edges[1] - self._edges[0])).clip(0, _BINS - 1).astype(int)
        index, size = pool.terms * _BINS + self._bins, len(rates) * _BINS
        masses, squares = (np.bincount(index, w, size).reshape(-1, _BINS) for w in (pool.weights, pool.weights**2))
        self._above, self._squares_above = (
            np.pad(m[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1))) for m in (masses, squares)
        )
        self._annual_masses = rates @ masses

        predicted[trained[usable]] = left_out
        self._predicted = predicted

    def predicted_m(self, records: np.ndarray, slips_m: np.ndarray) -> np.ndarray:
        """The heights that the solves so far predict for rows of slips, given the site's linear records."""
        return self._floor_m * np.sinh(self._predictor(Features(records, self._floor_m)(slips_m)).astype(float))

    def _solved(self, level: int, entries: Sequence[int] | np.ndarray) -> np.ndarray:
        return logarithm(np.array([self.solves.heights_m[level, entry] for entry in entries]), self._floor_m)

    @cached_property
    def _last_edge(self) -> int:
        """The highest edge of a bin above which the pool can tell the probability."""
        annual = self.rates @ self._above
        told = (annual**2 >= _FEWEST_ABOVE * (self.rates**2 @ self._squares_above)) & (annual >= RAREST)
        return int(np.flatnonzero(told).max(initial=0))

    @cached_property
    def _knots(self) -> tuple[np.ndarray, np.ndarray]:
        """Logarithms of heights at even steps of rarity, with a far knot at each end to carry the slope on."""
        annual = self.rates @ self._above
        odds = np.log(np.maximum(annual[0] - annual, 1e-300) / np.maximum(annual, 1e-300))
        rarities = np.arange(-4, max(odds[self._last_edge], -3) + 0.25, 0.5)
        places = np.interp(rarities, odds, self._edges) + 1e-6 * np.arange(len(rarities))
        low, high = places[0] - 100 * (places[1] - places[0]), places[-1] + 50 * (places[-1] - places[-3])
        return np.hstack([low, places, high]), np.hstack([rarities[0] - 50, rarities, rarities[-1] + 50])

    def _rarity(self, logarithms: np.ndarray | float) -> np.ndarray:
        return np.interp(logarithms, *self._knots)

    @cached_property
    def _bin_rarities(self) -> np.ndarray:
        return self._rarity((self._edges[:-1] + self._edges[1:]) / 2)

    @cached_property
    def _level_rarities(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each level, y of its drawn entries before and after it: predicted and solved, or coarser and finer."""
        return [
            (
                self._rarity(self._solved(level - 1, entries) if level else self._predicted[list(entries)]),
                self._rarity(self._solved(level, entries)),
            )
            for level, entries in enumerate(self.solves.drawn)
        ]

    def bound(self) -> float:
        """An annual probability above that of every height for which `at` gives None."""
        return 2 * max(float(self.rates @ self._above[:, self._last_edge]), RAREST)

    def solves_near(self, level: int, rarity: float, reach: float) -> float:
        """The number of a level's solves for each unit of y."""
        distances = (self._level_rarities[level][0] - rarity) / reach
        return float(np.nansum(np.exp(-(distances**2) / 2)) / (reach * np.sqrt(2 * np.pi)))

    def draw(self, density: np.ndarray, rng: np.random.Generator) -> tuple[list[int], np.ndarray]:
        """Entries at this number for each unit of y on RARITIES, by annual weight, and how often each was expected."""
        cells = np.searchsorted(RARITIES, self._bin_rarities).clip(max=len(RARITIES) - 1).astype(np.int16)
        masses = np.bincount(cells, self._annual_masses, len(RARITIES))
        cells = cells[self._bins]
        wanted = np.where(masses > 0, density * (RARITIES[1] - RARITIES[0]) / np.maximum(masses, 1e-300), 0)
        expected = wanted[cells] * self.pool.weights * self.rates[self.pool.terms]
        order = np.argsort(cells, kind="stable")
        reached = np.cumsum(expected[order])
        return order[np.searchsorted(reached, np.arange(rng.random(), reached[-1]))].tolist(), expected

    def at(self, height_m: float) -> Reading | None:
        """The reading at a height, or None if it is too rare for the pool."""
        place = float(logarithm(height_m, self._floor_m))
        if place > self._edges[self._last_edge]:
            return None
        rarity = float(self._rarity(place))
        tilt = float(expit(rarity))  # -d ln(probability) / dy

        def above(logarithm: float, table: np.ndarray = self._above) -> np.ndarray:
            return np.array([np.interp(logarithm, self._edges, row) for row in table])

        predicted = above(place)
        annual = float(self.rates @ predicted)
        variances = np.maximum(above(place, self._squares_above) - predicted**2 / self.pool.sizes, 0)
        near = np.interp([rarity - _BLUR, rarity + _BLUR], *self._knots[::-1])
        lower, upper = (np.maximum(above(each), 1e-300) for each in near)
        log_slopes = np.log(upper / lower).clip(min=-30) / np.ptp(self._floor_m * np.sinh(near))

        factor, width, failure_width, scatter = self._by_solves(rarity, tilt)
        rhos, widths = np.reshape([self._by_mesh(n, rarity, tilt) for n in range(1, len(self.solves.drawn))], (-1, 2)).T
        counted = np.append(np.ones(len(rhos))[1:], 1 + _BEYOND_FINEST)[: len(rhos)]
        shares = self.rates * predicted / annual
        # The solves say little of a small term's own slips, whose predictions may all be off by the scatter.
        unlike = (1 - shares) * scatter * log_slopes / min(shares @ log_slopes, -1e-12)
        return Reading(
            probabilities=predicted * factor * np.exp(counted @ rhos),
            log_slopes=log_slopes,
            term_widths=np.hypot(unlike, Z_95 * np.sqrt(variances) / np.maximum(predicted, 1e-300)),
            pool_spreads=self.rates * np.sqrt(variances * self.pool.sizes) / annual,
            pool_width=Z_95 * float(np.sqrt(self.rates**2 @ variances)) / annual,
            level_widths=np.append(width, counted * widths),
            mesh_width=_BEYOND_FINEST * float(np.abs(rhos[-1:]).sum()),
            failure_width=failure_width,
            rhos=rhos,
            rarity=rarity,
            reach=np.append(np.hypot(_BLUR, scatter), np.full(len(rhos), _MESH_WINDOW)),
        )

    def _by_solves(self, rarity: float, tilt: float) -> tuple[float, float, float, float]:
        """The solved probability over the predicted one, its width, that from failures, and the scatter in y."""
        if not (entries := list(self.solves.drawn[0])):
            return 1.0, np.inf, 0.0, 0.0
        predicted, solved = self._level_rarities[0]
        failed = np.isnan(solved)
        misses = np.where(failed, 0, np.abs(solved - predicted))
        scatter = 1.25 * float(_window(predicted, rarity) @ misses.clip(max=3))  # as for a normal, and robust
        centre, blur = rarity + tilt * self._blur**2, float(np.hypot(self._blur, scatter))
        weights = self.pool.weights[entries] * self.rates[self.pool.terms[entries]] / self.solves.expected[entries]  # type: ignore[index]
        control = ndtr((predicted - centre) / blur)
        parts = weights * np.where(failed, 0, ndtr((solved - centre) / self._blur) - control)
        blurred, controls = (self._annual_masses @ ndtr((self._bin_rarities - centre) / b) for b in (self._blur, blur))
        total = max(controls + parts.sum(), blurred / 100)
        at_stake = weights[failed] @ np.maximum(control, 1 - control)[failed]
        return total / blurred, _width(parts / total), float(np.log1p(at_stake / total)), scatter

    def _by_mesh(self, level: int, rarity: float, tilt: float) -> tuple[float, float]:
        """A level's rho, and its width."""
        coarser, finer = self._level_rarities[level]
        known = np.isfinite(coarser + finer)
        if known.sum() < 2:
            return 0.0, np.inf
        window, factors = _window(coarser[known], rarity), np.exp(tilt * (finer - coarser)[known].clip(-5, 5))
        mean = window @ factors
        return float(np.log(mean)), _width(window * (factors / mean - 1) / np.sqrt(max(1 - window @ window, 1e-6)))


def floor_m(heights_m: Sequence[float]) -> float:
    """Below this, heights are compared by their differences and not by their ratios."""
    return min(heights_m) / 3


def ceiling_m(heights_m: Sequence[float]) -> float:
    """Above this, it does not matter how high a wave is."""
    return 3 * max(heights_m)


def _window(rarities: np.ndarray, centre: float) -> np.ndarray:
    exponents = -(((rarities - centre) / _MESH_WINDOW) ** 2) / 2
    weights = np.exp(exponents - exponents.max())
    return weights / weights.sum()


def _width(parts: np.ndarray) -> float:
    """The 95% half-width of a sum of independent parts of mean near 0, with Satterthwaite's degrees of freedom."""
    squares = parts**2
    if not squares.any():
        return 0.0
    shares = squares / squares.sum()
    return float(stdtrit(2 / (shares @ shares), 0.975) * np.sqrt(squares.sum()))
