"""A section's hazard by one of the library's named methods, one term at a time."""

from collections.abc import Sequence
from dataclasses import replace
from math import nan

import numpy as np

from ..diagnostics import diagnostic
from ..errors import ComputationError
from ..rare_events import Exceedance, Response, exceedance_curve, importance_sample
from . import design
from .estimates import GaugeEstimate, Request, total_calls
from .methods import AUTO, METHODS
from .models import Models
from .outliers import height_up_to
from .return_heights import Point, ReturnHeight, height_at, solve_return_heights, unsampled
from .terms import Term

_ROUGHEST = 0.5  # the precision of a term, however small its share
_WIDEST_INTERVAL = 10  # the ratio of a probability's limits beyond which the curve's tangent cannot stand for it


def estimate(
    terms: Sequence[Term], models: Models, request: Request
) -> tuple[GaugeEstimate, design.Curves, list[Point | ReturnHeight]]:
    """The estimate without its return heights, the design points, and for each period a point near its height."""
    entry, curves = METHODS[request.method], design.unsearched(terms)
    if entry.needs_design_points or request.verify or request.return_periods_yr:
        curves = design.search(models, request, "Design points", curves, dict.fromkeys(terms, request.heights_m))

    def points(heights_m: Sequence[float]) -> list[Point]:
        levels = design.levels_of(curves)
        return [levels[height].point if height in levels else Point(height, nan, nan) for height in heights_m]

    def evaluate(heights_m: list[float]) -> list[Point]:
        nonlocal curves
        curves = design.search(models, request, "Return heights", curves, dict.fromkeys(terms, heights_m))
        return points(heights_m)

    rate = sum(term.rate for term in terms)
    near = solve_return_heights(request.return_periods_yr, rate, points(request.heights_m), evaluate)
    heights = sorted({*request.heights_m, *(each.height_m for each in near if isinstance(each, Point))})
    levels = {height: level for height, level in design.levels_of(curves).items() if height in heights}
    found = GaugeEstimate(levels=levels)
    if entry.samples:
        sampled = _sample(models, request, curves, heights)
        found = GaugeEstimate(
            levels=design.levels_of(sampled),
            second_order=levels if levels.keys() >= set(request.heights_m) else {},
            calls=total_calls(each.calls for curve in sampled.values() for each in curve.values()),
        )
    elif not (terms[0].site.measure.smooth or request.verify):
        message = "These are the probabilities of a smooth stand-in for the run-up, and may be far off. Use {method}."
        found = replace(found, diagnostics=[diagnostic("stand-in", message, method=AUTO.name)])
    return found, curves, near


def return_height(found: GaugeEstimate, period_yr: float, near: Point | ReturnHeight) -> ReturnHeight:
    """The estimate at the point that was found is one Newton step from the return height, and from its limits."""
    if isinstance(near, ReturnHeight):
        return near
    level, interval = found.levels[near.height_m], found.interval(near.height_m)
    if interval and not interval[1] < _WIDEST_INTERVAL * interval[0]:
        if level.interval:
            return unsampled(period_yr)
        interval, warning = None, unsampled(period_yr).warning
    else:
        warning = None
    rates = [level.annual.probability, *(interval or ())]
    height_m, *limits = (height_at(near._replace(probability=rate), 1 / period_yr) for rate in rates)
    return ReturnHeight(height_m, limits or None, near.height_m, warning)


def _sample(models: Models, request: Request, curves: design.Curves, heights_m: list[float]) -> design.Curves:
    """Each term by one of the library's samplers. The terms take turns, and the workers share each one's samples."""
    precisions: np.ndarray | None = None
    if request.precision:
        # A term with a share s needs only precision / sqrt(s): the squares of s times that add up to precision^2.
        levels, even = design.levels_of(curves), np.full(len(curves), 1 / len(curves))
        shares = np.array([levels[height].annual.shares if height in levels else even for height in heights_m]).T
        precisions = np.minimum(request.precision / np.sqrt(shares.clip(min=1e-12)), max(_ROUGHEST, request.precision))

    def sampled(number: int, term: Term) -> list[Exceedance]:
        slips, height = term.rupture.slip_model(), height_up_to(models.given(term.site), max(heights_m))
        f = Response.from_function(lambda normals: height(slips.slip_m(normals)), slips.size)
        key = [request.seed, term.site.gauge * len(curves) + number]
        options: dict = {
            "method": request.method,
            "samples": request.samples,
            "precision": None if precisions is None else precisions[number],
            "seed": int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0]),
            "jobs": request.workers.jobs,
            "checkpoint": request.workers.checkpoint,
            "progress": lambda fraction: request.workers.progress("Sampling", (number + fraction) / len(curves)),
        }
        try:
            if METHODS[request.method].needs_design_points:
                return importance_sample(f, [curves[term][height] for height in heights_m], **options)
            return exceedance_curve(f, heights_m, **options)
        except ComputationError as error:
            raise ComputationError(f"{term}: {error}") from error

    return {
        term: dict(zip(heights_m, design.counted_once(sampled(number, term)), strict=True))
        for number, term in enumerate(curves)
    }
