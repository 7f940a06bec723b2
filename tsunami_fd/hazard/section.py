"""The hazard at a section's gauges: the design points, and then the method's own samples."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..diagnostics import diagnostic
from ..earthquake import SlipModel
from ..errors import ComputationError, InputError
from ..models.section.numerics import plan_numerics
from ..models.section.source import largest_mean_slip_m
from ..rare_events import DesignPoint, Exceedance, Response, exceedance_curve, importance_sample
from . import design
from .correction import Corrected, Problem, Shifted, correct
from .correction.reading import ceiling_m
from .estimates import Check, GaugeEstimate, Level, Request, total_calls
from .methods import AUTO, METHODS
from .models import Models, automatic_scenario
from .outliers import height_up_to
from .results import Mesh
from .return_heights import ReturnHeight, with_points
from .sensitivity import SlipChanges
from .terms import Site, Term

if TYPE_CHECKING:
    from ..models.model import TsunamiModel

_ROUGHEST = 0.5  # the precision of a term, however small its share
_LEAST_SHARE = 0.02  # of a term's slips that go to each of its design points, however little that height matters
# Where a height has no design point, slips are drawn at these standard deviations, in these proportions.
_LADDER = {1: 2.0, 2: 2.0, 3: 1.2, 4: 0.5, 5: 0.2, 6: 0.1}


def estimate(gauges: Sequence[Sequence[Term]], request: Request) -> list[GaugeEstimate]:
    """An estimate for each gauge's terms."""
    entry, terms = METHODS[request.method], [term for own in gauges for term in own]
    sites = list(dict.fromkeys(term.site for term in terms))
    for site in sites:
        _check_meshes(site, refined=entry is AUTO or request.verify)
    models = Models(request)
    for done, site in enumerate(sites):
        request.progress("Meshing", done / len(sites))
        models.given(site)
    searched = entry.needs_design_points or request.verify or request.return_periods_yr
    wanted = {term: request.heights_m for term in terms if searched and not _samples_first(term.site, request)}
    curves = design.search(models, request, "Design points", {term: {} for term in terms}, wanted)
    return [_gauge(models, request, {term: curves[term] for term in own}) for own in gauges]


def _gauge(models: Models, request: Request, curves: design.Curves) -> GaugeEstimate:
    entry, sites = METHODS[request.method], list(dict.fromkeys(term.site for term in curves))
    returns: list[ReturnHeight] = []
    if not _samples_first(sites[0], request):
        curves, returns = design.with_return_heights(models, request, curves)
    heights = with_points(request.heights_m, returns)
    approximate = {height: level for height, level in design.levels_of(curves).items() if height in heights}
    levels: Mapping[float, Level] = approximate
    calls: list[Mapping[str, int]] = []
    doubts = [doubt.at(**site.place) for site in sites for doubt in models.given(site).diagnostics]

    if sites[0].is_run_up and not (entry.samples or request.verify):
        message = "These are the probabilities of a smooth stand-in for the run-up, and may be far off. Use {method}."
        doubts.append(diagnostic("stand-in", message, method=AUTO.name))

    checks: dict[float, Check] = {}
    if entry is AUTO or request.verify:
        span = heights
        if request.return_periods_yr and _samples_first(sites[0], request):
            span = sorted({*heights, *(_great_height_m(models.automatic(site)) for site in sites)})
        corrected = correct([_problem(models, site, curves, span) for site in sites], span, approximate, request)
        if entry is AUTO:
            returns = corrected.return_heights(request.return_periods_yr, heights)
            heights = with_points(request.heights_m, returns)
        checks = {height: corrected.check(height) for height in heights}
        doubts += corrected.diagnostics([checks[height].level for height in request.heights_m], request.precision)
        calls.append(corrected.calls)
    if entry is AUTO:
        levels = {height: check.level for height, check in checks.items()}
    elif entry.samples:
        levels = design.levels_of(sampled := _sample(models, request, curves, heights))
        calls += [estimate.calls for curve in sampled.values() for estimate in curve.values()]

    doubts += [
        doubt.at(**site.place, height_m=height)
        for site in sites
        for height in heights
        for doubt in models.given(site).doubts_about(height)
    ]
    leaders = {height: levels[height].leader for height in heights}
    if entry is AUTO:
        slopes = _log_derivatives(corrected, request)
        curves = design.search(models, request, "Design points", curves, _unsought(curves, levels), curvatures=False)
    else:
        slopes = design.log_derivatives(models, request, curves)
    calls += [estimate.calls for curve in curves.values() for estimate in curve.values()]
    earthquakes, of_waves = design.earthquakes(models, request, curves, leaders)
    plans = {site: models.given(site).numerics for site in sites}
    return GaugeEstimate(
        levels=levels,
        returns=returns,
        second_order=approximate if entry.samples and approximate.keys() >= set(request.heights_m) else {},
        checks=checks if request.verify else {},
        earthquakes=earthquakes,
        log_derivatives={
            height: {term: found for term, own in slopes.items() if (found := own.get(height))}
            for height in set().union(*slopes.values())
        },
        meshes=[
            Mesh(branch=site.branch, cells=plan.cells, steps=plan.steps, duration_s=plan.duration_s)
            for site, plan in plans.items()
        ],
        inundation=inundation(models.given(sites[0])) if sites[0].is_run_up else None,
        diagnostics=doubts + of_waves,
        calls=total_calls(calls),
    )


def _samples_first(site: Site, request: Request) -> bool:
    """Run-up is slow to search on, so the default method samples it first, and then seeks only the leaders."""
    return request.method == AUTO.name and site.is_run_up


def _great_height_m(model: "TsunamiModel") -> float:
    """About the height of a long return period: that of twice the largest mean slip."""
    return max(model.height_m(2 * largest_mean_slip_m(model.scenario)), 1.0)


def _unsought(curves: design.Curves, levels: Mapping[float, Level]) -> dict[Term, list[float]]:
    """The heights at which each term leads, and has no design point yet."""
    wanted: dict[Term, list[float]] = {}
    for height, level in levels.items():
        if height not in curves[level.leader] and level.annual.probability:
            wanted.setdefault(level.leader, []).append(height)
    return wanted


def _log_derivatives(corrected: Corrected, request: Request) -> dict[Term, design.Slopes]:
    """The terms' sensitivities, from the heights that the correction predicts."""
    jobs = {}
    for problem, curve in zip(corrected.problems, corrected.curves, strict=True):
        changes, predicted_m = SlipChanges(problem.terms[0].site.scenario), partial(curve.predicted_m, problem.records)
        for term, sampler in zip(problem.terms, problem.samplers, strict=True):
            assert isinstance(sampler, Shifted)
            jobs[term] = partial(changes.by_samples, term.mw, sampler, predicted_m, request.heights_m)
    found = request.spread("Sensitivities", lambda job: job(), list(jobs.values()))
    return {term: dict(zip(request.heights_m, own, strict=True)) for term, own in zip(jobs, found, strict=True)}


def _check_meshes(site: Site, refined: bool) -> None:
    """Refuses a mesh beyond the limits before Firedrake is loaded."""
    plans = [(site.scenario, 1, "")]
    if refined:
        plans.append((automatic_scenario(site.scenario) or site.scenario, 2, "The interval needs twice the cells. "))
    for scenario, refinement, context in plans:
        try:
            plan_numerics(scenario, site.gauge, refinement)
        except InputError as error:
            branch = f"alternative {site.branch!r}: " if site.branch else ""
            raise InputError(f"{branch}{context}{error}") from None


def _problem(models: Models, site: Site, curves: design.Curves, heights_m: Sequence[float]) -> Problem:
    """The site as the correction sees it. Each design point draws slips by its share of its height's probability."""
    terms = [term for term in curves if term.site is site]
    known = [[curves[term][h].probability if h in curves[term] else 0 for h in heights_m] for term in terms]
    parts = np.array([term.rate for term in terms])[:, None] * known
    shares = parts / np.maximum(parts.sum(axis=0), 1e-300) + _LEAST_SHARE
    records, samplers = models.automatic(site).linear_records(), []
    for term, own in zip(terms, shares, strict=True):
        slips = term.rupture.slip_model()
        points: list[list[DesignPoint]] = [
            curves[term][h].design_points if h in curves[term] else [] for h in heights_m
        ]
        centres = [(each.point, share * each.share) for share, found in zip(own, points, strict=True) for each in found]
        if not all(points):
            centres += [(_highest_crest(records, slips, beta), _LEAST_SHARE * k) for beta, k in _LADDER.items()]
        samplers.append(Shifted(slips, *map(np.array, zip(*centres, strict=True))))
    return Problem(
        terms=terms,
        samplers=samplers,
        importance=shares.sum(axis=1),
        records=records,
        solver=lambda refinement: height_up_to(models.automatic(site, refinement), ceiling_m(heights_m)),
        smooth=not site.is_run_up,
    )


def _highest_crest(records: np.ndarray, slips: SlipModel, beta: float) -> np.ndarray:
    """Roughly, the standard normals of length beta whose linear wave is highest."""
    point = np.zeros(slips.size)
    for _ in range(4):
        gradient = records[(records @ slips.slip_m(point)).argmax()] @ slips.jacobian(point)
        point = point + beta * gradient / (np.linalg.norm(gradient) or 1)
        point *= beta / (np.linalg.norm(point) or 1)
    return point


def inundation(model: "TsunamiModel") -> tuple[np.ndarray, np.ndarray]:
    """Heights of the ground, and how far inland of the shoreline it first reaches each."""
    nodes, depth = model.numerics.nodes_m, model.numerics.depth_m
    shore = np.flatnonzero(depth[: depth.argmax()] <= 0).max()
    return np.maximum.accumulate(model.scenario.waves.tide_m - depth[shore::-1]), nodes[shore] - nodes[shore::-1]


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
            "jobs": request.jobs,
            "checkpoint": request.checkpoint,
            "progress": lambda fraction: request.progress("Sampling", (number + fraction) / len(curves)),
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
