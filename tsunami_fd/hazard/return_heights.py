"""The heights of given return periods, by Newton's method on the logarithm of the annual probability."""

from collections.abc import Callable, Sequence
from math import exp, inf, isfinite, log, sqrt
from typing import NamedTuple

from ..diagnostics import Diagnostic, diagnostic

TOLERANCE = 0.01  # in ln(probability). One more Newton step is then taken without a solve.
MAX_ITERATIONS = 16


class Point(NamedTuple):
    """A point of the hazard curve. The probability is NaN where it could not be computed."""

    height_m: float
    probability: float
    log_slope: float  # d ln(probability) / d height


class ReturnHeight(NamedTuple):
    """A computed point within TOLERANCE of the period, or None and the reason."""

    period_yr: float
    point: Point | None
    doubt: Diagnostic | None = None
    limits_m: tuple[float, float] | None = None  # with these, the point is the return height itself


def solve_return_heights(
    periods_yr: Sequence[float],
    total_rate: float,
    known: Sequence[Point],
    evaluate: Callable[[list[float]], list[Point]],
) -> list[ReturnHeight]:
    """Searches from the `known` points. `evaluate` is given the next heights of all the periods at once."""
    points = list(known)
    possible = [period for period in periods_yr if period * total_rate > 1]
    for _ in range(MAX_ITERATIONS):
        heights = {_next_height(points, -log(period)) for period in possible if not _match(points, period)}
        if not (fresh := sorted(heights - {point.height_m for point in points})):
            break
        points += evaluate(fresh)

    def conclude(period: float) -> ReturnHeight:
        start = "No height has a return period of {period_yr:g} yr"
        if period not in possible:
            message = start + ": the scenario's earthquakes, of any size, come only once in {shortest_yr:.3g} yr."
            doubt = diagnostic("period-too-short", message, period_yr=period, shortest_yr=1 / total_rate)
        elif point := _match(points, period):
            return ReturnHeight(period, point)
        else:
            message = start + " that could be found: the search for it ended near {height_m:.3g} m."
            doubt = diagnostic(
                "period-not-found", message, period_yr=period, height_m=_next_height(points, -log(period))
            )
        return ReturnHeight(period, None, doubt)

    return [conclude(period) for period in periods_yr]


def with_points(heights_m: Sequence[float], returns: Sequence[ReturnHeight]) -> list[float]:
    """The heights and those at which the return heights were found, rising."""
    return sorted({*heights_m, *(each.point.height_m for each in returns if each.point)})


def height_at(point: Point, probability: float) -> float:
    """The height that has `probability`, along the curve's tangent at a point close to it, in logarithms of both."""
    return point.height_m * exp(log(probability / point.probability) / (point.log_slope * point.height_m))


def _usable(point: Point) -> bool:
    return point.probability > 0 and isfinite(point.log_slope) and point.log_slope < 0


def _match(points: list[Point], period_yr: float) -> Point | None:
    """A point from which the last Newton step is small in probability and, where the curve is flat, in height too."""
    misses = {point: log(point.probability * period_yr) for point in points if _usable(point)}
    for point in sorted(misses, key=lambda point: abs(misses[point])):
        if abs(misses[point]) < TOLERANCE * min(1, -point.log_slope * point.height_m):
            return point
        # Estimates at neighbouring heights can differ by a few percent, and step over the target.
        close = (other for other in misses if abs(log(other.height_m / point.height_m)) < TOLERANCE / 3)
        if abs(misses[point]) < 5 * TOLERANCE and any(misses[other] * misses[point] < 0 for other in close):
            return point
    return None


def _next_height(points: list[Point], target: float) -> float:
    """The next guess at the height with ln(probability) = target, inside the tightest bracket."""
    below = max((p for p in points if p.probability > 0 and log(p.probability) > target), default=None)
    floor = below.height_m if below else 0.0
    above = min((p for p in points if p.height_m > floor), default=None)
    ceiling = above.height_m if above else inf
    ends = [point for point in (below, above) if point and _usable(point)]
    guess = 0.0
    if len(ends) == 2:
        guess = _between(ends[0], ends[1], target)
    elif ends:
        (end,) = ends
        step = (target - log(end.probability)) / (end.log_slope * end.height_m)
        guess = end.height_m * exp(min(max(step, -1.5), 0.7))
    if floor < guess < ceiling:
        return guess
    return sqrt(floor * ceiling) if below and above else 2 * floor if below else ceiling / 4


def _between(below: Point, above: Point, target: float) -> float:
    """Newton's step from each end, blended as a cubic Hermite interpolant of ln(height) against ln(probability)."""
    span = log(above.probability / below.probability)
    t = (target - log(below.probability)) / span
    rise = log(above.height_m / below.height_m)
    first, last = (min(span / (point.log_slope * point.height_m), 3 * rise) for point in (below, above))
    return below.height_m * exp(rise * t * t * (3 - 2 * t) + t * (1 - t) * ((1 - t) * first - t * last))
