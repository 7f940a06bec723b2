"""The heights of given return periods. A named method finds them by Newton's method on ln(annual probability)."""

from collections.abc import Callable, Sequence
from math import exp, inf, isfinite, log, sqrt
from typing import NamedTuple

from ..diagnostics import Diagnostic, diagnostic

TOLERANCE = 0.01  # in ln(probability). One more Newton step is then taken without a solve.
MAX_ITERATIONS = 16
_NO_HEIGHT = "No height has a return period of {period_yr:g} yr"


class Point(NamedTuple):
    """A point of the hazard curve. The probability is NaN where it could not be computed."""

    height_m: float
    probability: float
    log_slope: float  # d ln(probability) / d height


class ReturnHeight(NamedTuple):
    """A return height with its limits, and the height of the estimate that it was read from; or why there is none."""

    height_m: float | None
    limits_m: list[float] | None = None
    read_at_m: float | None = None
    warning: Diagnostic | None = None


def too_short(period_yr: float, total_rate: float) -> ReturnHeight | None:
    """The lack of a height, if the earthquakes themselves are rarer."""
    if period_yr * total_rate > 1:
        return None
    message = _NO_HEIGHT + ": the scenario's earthquakes, of any size, come only once in {shortest_yr:.3g} yr."
    warning = diagnostic("period-too-short", message, period_yr=period_yr, shortest_yr=1 / total_rate)
    return ReturnHeight(None, warning=warning)


def unsampled(period_yr: float) -> ReturnHeight:
    message = "Too few samples reach the height of the return period {period_yr:g} yr. Take more."
    return ReturnHeight(None, warning=diagnostic("return-height-unsampled", message, period_yr=period_yr))


def solve_return_heights(
    periods_yr: Sequence[float],
    total_rate: float,
    known: Sequence[Point],
    evaluate: Callable[[list[float]], list[Point]],
) -> list[Point | ReturnHeight]:
    """For each period, a computed point within TOLERANCE of it, or the lack of a height.

    It searches from the `known` points. `evaluate` is given the next heights of all the periods at once.
    """
    points = list(known)
    possible = [period for period in periods_yr if period * total_rate > 1]
    for _ in range(MAX_ITERATIONS):
        heights = {_next_height(points, -log(period)) for period in possible if not _match(points, period)}
        if not (fresh := sorted(heights - {point.height_m for point in points})):
            break
        points += evaluate(fresh)

    def not_found(period: float) -> ReturnHeight:
        message = _NO_HEIGHT + " that could be found: the search for it ended near {height_m:.3g} m."
        values = {"period_yr": period, "height_m": _next_height(points, -log(period))}
        return ReturnHeight(None, warning=diagnostic("period-not-found", message, **values))

    return [too_short(period, total_rate) or _match(points, period) or not_found(period) for period in periods_yr]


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
