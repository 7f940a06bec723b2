"""The design points of a section's terms: the most likely slips of each height, and what is read from them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import nan

from ..diagnostics import Diagnostic
from ..errors import ComputationError
from ..rare_events import Exceedance, exceedance_curve
from ..rare_events.design_points import QUICK, UNCHECKED
from .estimates import Level, Request
from .methods import AUTO, METHODS
from .models import Models
from .results import DesignEarthquake
from .return_heights import Point, ReturnHeight, solve_return_heights
from .sensitivity import SlipChanges
from .terms import Term

Curves = Mapping[Term, Mapping[float, Exceedance]]  # by height
Slopes = Mapping[float, dict[str, float] | None]  # by height, d ln(probability) / d(setting) by the setting's key

GUIDE = 0.5  # the refinement of the mesh on which design points are sought
# The same where samples give the probability. It has half the work, and moves the second-order value by about 2%,
# which is less than that value's own error.
STEERING_GUIDE = 0.35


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
    refinement = STEERING_GUIDE if request.method == AUTO.name else GUIDE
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

    curves = dict(zip(wanted, request.spread(stage, task, list(wanted)) if wanted else [], strict=True))
    return {term: {**known[term], **curves.get(term, {})} for term in known}


def counted_once(curve: Sequence[Exceedance]) -> list[Exceedance]:
    """The curve with its calls on the first estimate alone, so that those of many estimates add up."""
    return [curve[0], *(replace(estimate, calls={}) for estimate in curve[1:])]


def levels_of(curves: Curves) -> dict[float, Level]:
    """The levels at which every term has an estimate."""
    heights = set.intersection(*(set(curve) for curve in curves.values()))
    return {height: Level(height, {term: curves[term][height] for term in curves}) for height in sorted(heights)}


def with_return_heights(models: Models, request: Request, curves: Curves) -> tuple[Curves, list[ReturnHeight]]:
    """One gauge's return heights by its design points, and its curves with those that the search took."""

    def points(heights_m: Sequence[float]) -> list[Point]:
        levels = levels_of(curves)
        return [levels[height].point if height in levels else Point(height, nan, nan) for height in heights_m]

    def evaluate(heights_m: list[float]) -> list[Point]:
        nonlocal curves
        curves = search(models, request, "Return heights", curves, dict.fromkeys(curves, heights_m))
        return points(heights_m)

    known, periods = points(request.heights_m), request.return_periods_yr
    if request.method == AUTO.name:  # its samples find the heights, and need design points only beyond the curve
        periods = [period for period in periods if not known[-1].probability <= 1 / period <= known[0].probability]
    returns = solve_return_heights(periods, sum(term.rate for term in curves), known, evaluate)
    return curves, returns


def log_derivatives(models: Models, request: Request, curves: Curves) -> dict[Term, Slopes]:
    """The terms' sensitivities, from their design points."""
    changes = {site: SlipChanges(site.scenario) for site in {term.site for term in curves}}

    def task(term: Term) -> Slopes:
        found = changes[term.site].by_design_points(term.mw, [*curves[term].values()], models.given(term.site).height_m)
        return dict(zip(curves[term], found, strict=True))

    return dict(zip(curves, request.spread("Sensitivities", task, list(curves)), strict=True))


def earthquakes(
    models: Models, request: Request, curves: Curves, leaders: Mapping[float, Term]
) -> tuple[dict[float, DesignEarthquake], list[Diagnostic]]:
    """The leaders' most likely earthquakes, and the diagnostics of their waves.

    The mean slip's wave is looked at too: a term whose crest comes after the end of the run may lead nowhere.
    """

    def task(job: tuple[Term, float | None]) -> tuple[DesignEarthquake | None, list[Diagnostic]]:
        term, height = job
        model, slips = models.given(term.site), term.rupture.slip_model()
        design = None if height is None else curves[term][height].design_points[0]
        wave = model.simulate(slip := slips.slip_m(design.point) if design else slips.mean_slip_m)
        doubts = [doubt.at(**term.place) for doubt in wave.diagnostics if doubt not in model.diagnostics]
        if height is None or design is None:
            return None, doubts
        earthquake = DesignEarthquake(
            height_m=height,
            mw=term.mw,
            slip_mw=float(slips.magnitude(slip)),
            branch=term.site.branch,
            reliability_index=float(design.reliability_index),
            patch_distance_m=term.site.scenario.fault_model.centres_m,
            slip_m=slip,
            peak_m=wave.peak_m,
            peak_time_s=wave.peak_time_s,
            distance_m=wave.distance_m,
            uplift_m=wave.uplift_m,
            peak_profile_m=wave.peak_profile_m,
        )
        return earthquake, doubts

    led = [(term, h) for h, term in leaders.items() if h in curves[term] and curves[term][h].design_points]
    found = request.spread("Design waves", task, [*((term, None) for term in curves), *led])
    return {each.height_m: each for each, _ in found if each}, [doubt for _, own in found for doubt in own]
