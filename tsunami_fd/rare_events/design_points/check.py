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
from .limit_state import LimitState
from .paraboloid import Paraboloid, normal_tail

ACCURACY = 0.15  # an estimate that may be further off than this carries a warning
WIDE_SHARE, WIDENING = 0.25, 2.0  # some lines are spread wider, to see a boundary that bends back further out
_NEGLIGIBLE = 1e-3  # of the probability: what a line or a design point may carry unchecked
_CROSSING_TOLERANCE = 0.1  # standard deviations; the secant step that follows leaves far less error than this
_quantile = NormalDist().inv_cdf


@dataclass(frozen=True)
class Check:
    """What the lines found."""

    factor: float  # the true probability over the paraboloids'
    error: float  # its standard error
    failed_share: float  # of the probability, on lines where the model failed
    early_crossings: list[np.ndarray]  # points beyond the boundary well short of the paraboloid, the weightiest first

    def disputes(self, estimate: float = 1.0, errors: float = 1.0) -> bool:
        """Whether `estimate` times the paraboloids' probability may be wrong, allowing so many standard errors."""
        return abs(estimate - self.factor) + errors * self.error > ACCURACY * self.factor


def crossing(
    rise: Callable[[float], float],
    t: float,
    slope: float,
    low: float,
    high: float,
    tolerance: float = _CROSSING_TOLERANCE,
) -> float:
    """Where `rise` turns positive, by secants from t: `low` if before that, inf if after `high`, NaN on failure."""
    below, above, last = -math.inf, math.inf, None
    for attempt in range(12):
        if math.isnan(gap := rise(t)):
            return gap
        below, above = (below, t) if gap >= 0 else (t, above)
        if above <= low or below >= high:
            return low if above <= low else math.inf
        if last is not None:
            slope = secant if (secant := (gap - last[1]) / (t - last[0])) > 0 else slope / 4
        step = min(max(-gap / slope, -(2.0**attempt)), 2.0**attempt)
        if abs(step) < tolerance and below <= t + step <= above:
            return max(t + step, low)
        if above - below < tolerance:
            break
        last, t = (t, gap), min(max(t + step, low), high)
        if math.isfinite(above - below) and (attempt > 3 or not below < t < above):
            t = (below + above) / 2
    return (below + above) / 2 if math.isfinite(above - below) else t


def log_line_weights(part: Paraboloid, points: np.ndarray, wide_share: float) -> np.ndarray:
    """For lines through these points, of which a share are spread wider: ln of the input's density over theirs."""
    _, listed, rest = part.split(points)
    narrow, wide = (part.log_ratio_across(listed, rest, widening) for widening in (1.0, WIDENING))
    return -np.logaddexp(narrow + math.log(1 - wide_share), wide + math.log(wide_share))


def _stratified(rng: np.random.Generator, pairs: int, directions: np.ndarray) -> np.ndarray:
    """Rows of standard normals in opposite pairs, spread evenly along the three most curved directions."""
    normals = rng.standard_normal((pairs, len(directions)))
    for direction in directions.T[:3]:
        levels = 0.5 + (rng.permutation(pairs) + rng.uniform(0, 1 - 1e-9, pairs)) / (2 * pairs)
        even = np.copysign([_quantile(level) for level in levels], normals @ direction)
        normals += np.outer(even - normals @ direction, direction)
    return np.stack([normals, -normals], axis=1).reshape(2 * pairs, -1)


def _lines(
    g: LimitState, boundary: Boundary, k: int, pairs: int, rng: np.random.Generator, recross: bool
) -> list[tuple[float, float, float, np.ndarray]]:
    """For lines of design point k: the weighted probability on the paraboloid, on its part in the cell, and on the
    true event in the cell; and a point just beyond the crossing."""
    part, wide = boundary.parts[k], round(WIDE_SHARE * pairs)
    groups = ((pairs - wide, 1.0), (wide, WIDENING))
    starts = np.vstack([part.across(_stratified(rng, count, part.directions), spread) for count, spread in groups])
    weights = np.exp(np.minimum(log_line_weights(part, starts, wide / pairs) - math.log(part.tail[0]), 700))
    heights, floors = part.height(*part.split(starts)[1:]), boundary.cell_floor(k, starts @ boundary.normals)
    slope, rows = abs(g.slope(g.threshold)) * float(np.linalg.norm(boundary.designs[k].gradient)), []
    for start, weight, height, floor in zip(starts, weights, heights, floors, strict=True):

        def rise(t: float, start: np.ndarray = start) -> float:
            return -g.side * boundary.side * g(start + t * part.normal)

        t, low = max(height, floor), max(floor, -5.0)
        high = max(math.sqrt(2 * math.log(max(weight, 1) / _NEGLIGIBLE)), low)  # a later crossing adds nothing
        if weight * normal_tail(floor) > _NEGLIGIBLE / 10:
            t = crossing(rise, min(max(t, low), high), slope, low, high)
        truth = tail = normal_tail(t)
        if recross and weight * tail > _NEGLIGIBLE and tail > 1e-290:
            # The line may cross again: try a random point of it beyond the crossing.
            further = -_quantile(tail * rng.uniform(1e-6, 1 - 1e-6))
            truth = 0.0 if further > t + _CROSSING_TOLERANCE / 2 and rise(further) < 0 else tail
        inside = start + (min(t, high) + _CROSSING_TOLERANCE / 2) * part.normal
        rows.append((weight * normal_tail(height), weight * normal_tail(max(height, floor)), weight * truth, inside))
    return rows


def check_boundary(g: LimitState, boundary: Boundary, rounds: tuple[int, ...], *, recross: bool) -> Check:
    """Adds rounds of lines until it is clear whether the paraboloids are within ACCURACY, or the rounds run out."""
    if boundary.probability == 0 or not boundary.masses.sum() > 1e-290:
        return Check(1.0, 0.0, 0.0, [])
    lines: dict[int, list] = {k: [] for k, share in enumerate(boundary.shares) if share > _NEGLIGIBLE}
    streams = {k: np.random.default_rng([1, k]) for k in lines}
    for pairs in rounds:
        factor, variance, failed = 1.0, 0.0, 0.0
        for k, rows in lines.items():
            rows += _lines(g, boundary, k, max(4, round(pairs * boundary.shares[k])), streams[k], recross)
            whole, model, truth = np.array([row[:3] for row in rows]).T
            scale = boundary.parts[k].tail[0] / boundary.probability
            unit, miss = scale / max(whole.sum(), 1e-300), np.nan_to_num(truth - model)
            residuals = unit * (miss - miss.sum() * unit / scale * whole).reshape(-1, 2).sum(axis=1)
            factor += boundary.side * unit * miss.sum()
            # A feature that falls between the lines could be worth a fraction of one of them.
            variance += residuals.var(ddof=1) * residuals.size + (scale / (8 * len(rows))) ** 2
            failed += unit * model[np.isnan(truth)].sum()
        early = sorted((row for rows in lines.values() for row in rows if row[2] > 3 * row[1]), key=lambda row: -row[2])
        check = Check(max(float(factor), 0.0), math.sqrt(variance), float(failed), [row[3] for row in early])
        if not check.disputes(errors=2) or check.disputes(errors=-3):
            break
    return check
