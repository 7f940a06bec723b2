"""The design points of a section's terms: the most likely slips of each height, and what is read from them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import nan

from ..diagnostics import Diagnostic
from ..errors import ComputationError
from ..models.wave import Wave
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

GUIDE = 0.5  # the refinement of the mesh on which design points are sought
# The same where they only steer the samples of an offshore height. It has half the work, and moves the second-order
# value by about 2%, which is less than that value's own error.
STEERING_GUIDE = 0.35


def search(
    models: Models, request: Request, stage: str, known: Curves, wanted: Mapping[Term, Sequence[float]]
) -> Curves:
    """The `known` curves, with the estimates of the `wanted` heights from their design points.

    Only a method that rests on them stops when the search fails at one of the request's heights.
    """
    # The default method samples the true limit state, and so has no use for a check of it.
    options = UNCHECKED if request.method == AUTO.name else QUICK
    method = METHODS[request.method].formula or AUTO.formula
    guides = {
        site: models.guide(site, STEERING_GUIDE if request.method == AUTO.name and not site.is_run_up else GUIDE)
        for site in dict.fromkeys(term.site for term in wanted)
    }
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


def interpret(
    models: Models, request: Request, curves: Curves, leaders: Mapping[float, Term]
) -> tuple[dict[float, DesignEarthquake], dict[float, dict[Term, dict[str, float]]], list[Diagnostic]]:
    """The leaders' most likely earthquakes, every term's sensitivities, and the diagnostics of their waves.

    The mean slip's wave is looked at too: a term whose crest comes after the end of the run may lead nowhere.
    """
    changes = {site: SlipChanges(site.scenario) for site in {term.site for term in curves}}

    def own_doubts(term: Term, wave: Wave) -> list[Diagnostic]:
        return [
            doubt.at(**term.place) for doubt in wave.diagnostics if doubt not in models.given(term.site).diagnostics
        ]

    def task(term: Term) -> tuple[dict[float, DesignEarthquake], list[dict[str, float] | None], list[Diagnostic]]:
        model, slips, earthquakes = models.given(term.site), term.rupture.slip_model(), {}
        doubts = own_doubts(term, model.simulate(slips.mean_slip_m))
        for height, estimate in curves[term].items():
            if leaders.get(height) is not term or not estimate.design_points:
                continue
            design = estimate.design_points[0]
            wave = model.simulate(slip := slips.slip_m(design.point))
            doubts += own_doubts(term, wave)
            earthquakes[height] = DesignEarthquake(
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
        return (
            earthquakes,
            changes[term.site].log_derivatives(term.mw, [*curves[term].values()], model.height_m),
            doubts,
        )

    earthquakes: dict[float, DesignEarthquake] = {}
    derivatives: dict[float, dict[Term, dict[str, float]]] = {}
    doubts: list[Diagnostic] = []
    for term, (led, slopes, own) in zip(curves, request.spread("Design waves", task, list(curves)), strict=True):
        earthquakes |= led
        doubts += own
        for height, by_setting in zip(curves[term], slopes, strict=True):
            derivatives.setdefault(height, {}).update({term: by_setting} if by_setting else {})
    return earthquakes, derivatives, doubts
