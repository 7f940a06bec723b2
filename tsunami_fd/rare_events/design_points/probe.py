"""Checks the paraboloids against the true boundary, by line sampling (Koutsourelakis et al. 2004).

Lines run along each design point's normal, through the places where the probability lies. Each carries exactly
Phi(-t), with t where it crosses the boundary, so a few values a line measure the paraboloid's error.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from .boundary import Boundary
from .margin import Margin
from .paraboloid import normal_tail

ACCURACY = 0.15  # an estimate that may be further off than this carries a warning
_WIDENING = 2.0
_WIDE_SHARE = 0.25


@dataclass(frozen=True)
class Probe:
    """What the lines found."""

    factor: float  # the true probability over the paraboloids'
    error: float  # its standard error
    failed_share: float  # of the probability, on lines where the model failed
    surprises: list[np.ndarray]  # points beyond the boundary well short of the paraboloid, the weightiest first

    def doubts(self, estimate: float = 1.0, errors: float = 1.0) -> bool:
        """Whether `estimate` times the paraboloids' probability may be wrong, allowing so many standard errors."""
        return abs(estimate - self.factor) + errors * self.error > ACCURACY * self.factor


def _crossing(
    margin: Callable[[float], float], t: float, slope: float, low: float, high: float, tolerance: float
) -> float:
    """Where `margin` turns positive, by secants from t: `low` if before that, inf if after `high`, NaN on failure."""
    below, above, last = -math.inf, math.inf, None
    for attempt in range(12):
        gap = margin(t)
        if math.isnan(gap):
            return gap
        below, above = (below, t) if gap >= 0 else (t, above)
        if above <= low or below >= high:
            return low if above <= low else math.inf
        if last is not None:
            secant = (gap - last[1]) / (t - last[0])
            slope = secant if secant > 0 else slope / 4
        step = min(max(-gap / slope, -(2.0**attempt)), 2.0**attempt)
        if abs(step) < tolerance and below <= t + step <= above:
            return max(t + step, low)
        if above - below < 2 * tolerance:
            break
        last, t = (t, gap), min(max(t + step, low), high)
        if math.isfinite(above - below) and (attempt > 3 or not below < t < above):
            t = (below + above) / 2
    return (below + above) / 2 if math.isfinite(above - below) else t


def _stratified(rng: np.random.Generator, pairs: int, directions: np.ndarray) -> np.ndarray:
    """Rows of standard normals in opposite pairs, spread evenly along the first few directions."""
    normals = rng.standard_normal((pairs, len(directions)))
    for direction in directions.T[:3]:
        levels = 0.5 + (rng.permutation(pairs) + rng.uniform(0, 1 - 1e-9, pairs)) / (2 * pairs)
        even = np.array([NormalDist().inv_cdf(level) for level in levels])
        normals += np.outer(np.copysign(even, normals @ direction) - normals @ direction, direction)
    return np.stack([normals, -normals], axis=1).reshape(2 * pairs, -1)


class _Lines:
    """The lines of one design point."""

    def __init__(self, margin: Margin, boundary: Boundary, k: int, thorough: bool, both_sides: bool) -> None:
        self.margin, self.boundary, self.k, self.thorough = margin, boundary, k, thorough
        self.both_sides = both_sides
        self.part, self.rng = boundary.parts[k], np.random.default_rng([1, k])
        self.slope = abs(margin.slope(margin.threshold)) * float(np.linalg.norm(boundary.designs[k].gradient))
        self.rows: list[tuple[float, float, float]] = []  # weighted: paraboloid, truth minus model, failed
        self.surprises: list[tuple[float, np.ndarray]] = []

    def add(self, pairs: int) -> None:
        part, wide = self.part, round(_WIDE_SHARE * pairs)
        starts = np.vstack(
            [
                part.across(_stratified(self.rng, count, part.directions), widening)
                for count, widening in ((pairs - wide, 1.0), (wide, _WIDENING))
            ]
        )
        _, listed, rest = part.split(starts)
        log_density = np.logaddexp(
            part.log_ratio_across(listed, rest) + math.log(1 - wide / pairs),
            part.log_ratio_across(listed, rest, _WIDENING) + math.log(wide / pairs),
        )
        weights = np.exp(np.minimum(-log_density - math.log(part.tail[0]), 700))
        heights, floors = part.height(listed, rest), self.boundary.cell_floor(self.k, starts @ self.boundary.normals)
        for start, weight, height, floor in zip(starts, weights, heights, floors, strict=True):
            model = normal_tail(max(height, floor))
            truth, t = self._follow(start, weight, height, floor)
            failed = math.isnan(truth)
            self.rows.append(
                (weight * normal_tail(height), 0 if failed else weight * (truth - model), failed * weight * model)
            )
            if truth > 3 * model:
                self.surprises.append((weight * truth, start + (t + 0.05) * self.part.normal))

    def _follow(self, start: np.ndarray, weight: float, height: float, floor: float) -> tuple[float, float]:
        """The probability on one line within the cell, and where it crosses."""
        if weight * normal_tail(floor) < 1e-4:
            return normal_tail(max(height, floor)), height
        sign = self.margin.side * self.boundary.side

        def margin(t: float) -> float:
            return sign * self.margin(start + t * self.part.normal)

        low = max(floor, -5.0)
        high = max(math.sqrt(2 * math.log(max(weight, 1) * 1e3)), low)  # a crossing further out adds nothing
        t = _crossing(margin, min(max(height, low), high), self.slope, low, high, 0.03 if self.thorough else 0.1)
        tail = normal_tail(t)
        if not self.both_sides or not weight * tail > 1e-3 or tail < 1e-290:
            return tail, t
        # The line may cross again: try a random point of it beyond the crossing and, unless that is rare, one before.
        before, level = normal_tail(floor) - tail, self.rng.uniform(1e-6, 1 - 1e-6)
        further = -NormalDist().inv_cdf(tail * level)
        beyond = 0.0 if further > t + 0.05 and margin(further) < 0 else tail
        if tail > 0.05 and before > 1e-6:
            nearer = -NormalDist().inv_cdf(tail + before * level)
            beyond += before if nearer < t - 0.05 and margin(nearer) >= 0 else 0.0
        return beyond, t

    def miss(self) -> tuple[float, float, float]:
        """The true probability in the cell less the model's, its variance, and the probability on failed lines."""
        whole, miss, failed = np.array(self.rows).reshape(-1, 2, 3).sum(axis=1).T
        total = max(whole.sum(), 1e-300)
        ratio = miss.sum() / total
        variance = (((miss - ratio * whole) / total) ** 2).sum() * len(miss) / (len(miss) - 1)
        # A feature that falls between the lines could be worth about one of them.
        return ratio, variance + (4 * len(miss) * (1 if self.thorough else 4)) ** -2.0, failed.sum() / total


def probe_boundary(margin: Margin, boundary: Boundary, thorough: bool, *, both_sides: bool) -> Probe:
    """Adds lines until it is clear whether the paraboloids are within ACCURACY, or the lines run out."""
    if boundary.probability == 0 or not boundary.masses.sum() > 1e-290:
        return Probe(1.0, 0.0, 0.0, [])
    used = [k for k, share in enumerate(boundary.shares) if share > 1e-3]
    lines = [_Lines(margin, boundary, k, thorough, both_sides) for k in used]
    scales = np.array([boundary.parts[k].tail[0] for k in used]) / boundary.probability
    for pairs in (24, 24, 48, 96, 192) if thorough else (4, 8, 16):
        for k, family in zip(used, lines, strict=True):
            family.add(max(4, round(pairs * boundary.shares[k])))
        miss, variance, failed = np.array([family.miss() for family in lines]).T
        surprises = sorted((found for family in lines for found in family.surprises), key=lambda found: -found[0])
        probe = Probe(
            max(1 + boundary.side * float(scales @ miss), 0.0),
            math.sqrt(scales**2 @ variance),
            float(scales @ failed),
            [point for _, point in surprises[:8]],
        )
        if not probe.doubts(errors=3 if thorough else 2) or probe.doubts(errors=-3):
            break
    return probe
