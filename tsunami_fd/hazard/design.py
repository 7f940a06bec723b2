"""The design points of a section's terms: the most likely slips of each height, by PDE-constrained optimization."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from ..errors import ComputationError
from ..rare_events import Exceedance, exceedance_curve
from ..rare_events.design_points import QUICK, UNCHECKED
from ..rare_events.multifidelity.steering import LikeliestEvent
from .earthquakes import Likeliest
from .estimates import GaugeEstimate, HeightEstimate, Request
from .methods import AUTO, METHODS
from .models import Models
from .terms import Term

Curves = Mapping[Term, Mapping[float, Exceedance]]  # by height

GUIDE = 0.5  # the refinement of the mesh on which design points are sought
# The same where samples give the probability. It has half the work, and moves the second-order value by about 2%,
# which is less than that value's own error.
SECOND_ORDER_GUIDE = 0.35


def unsearched(terms: Sequence[Term]) -> Curves:
    return {term: {} for term in terms}


def search(
    models: Models,
    request: Request,
    stage: str,
    known: Curves,
    wanted: Mapping[Term, Sequence[float]],
    curvatures: bool = True,
) -> Curves:
    """The `known` curves, with the estimates of the `wanted` heights from their design points.

    Only a method that rests on them stops when the search fails at one of the request's heights.
    """
    # The default method samples the true limit state, and so has no use for a check of it.
    options = replace(UNCHECKED if request.method == AUTO.name else QUICK, curvatures=curvatures)
    method = METHODS[request.method].formula or AUTO.formula
    refinement = SECOND_ORDER_GUIDE if request.method == AUTO.name else GUIDE
    guides = {site: models.guide(site, refinement) for site in dict.fromkeys(term.site for term in wanted)}
    for term in {term.site: term for term in wanted if not known[term]}.values():
        guides[term.site].response(term.mw)  # what a first response builds, the forked workers then share

    def task(term: Term) -> dict[float, Exceedance]:
        f, guide = (model.response(term.mw) for model in (models.given(term.site), guides[term.site]))

        def curve(levels: Sequence[float]) -> dict[float, Exceedance]:
            start = list(known[term].values())
            found = exceedance_curve(f, levels, method=method, guide=guide, search=options, start=start)
            return dict(zip(levels, counted_once(found), strict=True))

        try:
            return curve(wanted[term])
        except ComputationError as error:
            if not known[term] and request.method != AUTO.name:
                raise ComputationError(f"{term}: {error}") from error
        found: dict[float, Exceedance] = {}
        for height in wanted[term]:
            with suppress(ComputationError):
                found |= curve([height])
        return found

    curves = dict(zip(wanted, request.workers.spread(stage, task, list(wanted)), strict=True))
    return {term: {**known[term], **curves.get(term, {})} for term in known}


def counted_once(curve: Sequence[Exceedance]) -> list[Exceedance]:
    """The curve with its calls on the first estimate alone, so that those of many estimates add up."""
    return [curve[0], *(replace(estimate, calls={}) for estimate in curve[1:])]


def levels_of(curves: Curves) -> dict[float, HeightEstimate]:
    """The levels at which every term has an estimate."""
    heights = set.intersection(*(set(curve) for curve in curves.values()))
    return {
        height: HeightEstimate(height, {term: curves[term][height] for term in curves}) for height in sorted(heights)
    }


def second_order(
    models: Models, request: Request, terms: Sequence[Term], found: GaugeEstimate
) -> tuple[GaugeEstimate, Curves]:
    """A sampled estimate with the second-order values beside it, and the design points, with its leaders' own."""
    curves = search(models, request, "Design points", unsearched(terms), dict.fromkeys(terms, request.heights_m))
    levels, wanted = levels_of(curves), {term: [] for term in terms}  # type: ignore[var-annotated]
    for height, level in found.levels.items():
        if height not in curves[level.leader] and level.annual.probability:
            wanted[level.leader].append(height)
    wanted = {term: heights for term, heights in wanted.items() if heights}
    curves = search(models, request, "Design points", curves, wanted, curvatures=False)
    return replace(found, second_order=levels if levels.keys() >= set(request.heights_m) else {}), curves


def likeliest_events(curves: Curves, levels: Mapping[float, HeightEstimate]) -> Likeliest:
    """The nearest design point of each height's leader, where it has one."""
    found = {}
    for height, level in levels.items():
        if (estimate := curves[level.leader].get(height)) and estimate.design_points:
            nearest = estimate.design_points[0]
            found[height] = level.leader, LikeliestEvent(0, nearest.point, float(nearest.reliability_index))
    return found
