"""The hazard at one gauge, of any domain and measure: by the engine or by a named method, and what is read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..diagnostics import Diagnostic
from ..rare_events.multifidelity.engine import Engine
from . import design, named
from .default import run_engine, run_predictions
from .disaggregation import log_derivatives, term_samples, zone_shares
from .earthquakes import along_the_guide, design_waves
from .estimates import GaugeEstimate, HeightEstimate, Request, total_calls
from .methods import AUTO
from .models import Models
from .problems import SiteProblem
from .results import Mesh
from .sensitivity import Change
from .terms import Site, Term

_COMMON_YR = 2500  # without return periods, a linear model's waves are checked up to this one's height


def estimate(
    terms: Sequence[Term], changes: Sequence[Mapping[str, Change]], models: Models, request: Request
) -> GaugeEstimate:
    """The estimate for one gauge's terms. `changes` are what each assumption does to each term."""
    sites = list(dict.fromkeys(term.site for term in terms))
    problems = [SiteProblem([term for term in terms if term.site is site], models, request) for site in sites]
    first = sites[0]
    is_named = first.takes_named_methods and request.method != AUTO.name
    if is_named:
        found, curves, run = _by_name(terms, problems, models, request)
    else:
        (found, run), curves = run_engine(problems, request), design.unsearched(terms)
    asked = [found.levels[height] for height in request.heights_m]
    samples = term_samples(problems, run or run_predictions(problems, request), list(found.levels.values()), request)

    if is_named:
        events = design.likeliest_events(curves, found.levels)
    elif first.has_second_order:
        found, curves = design.second_order(models, request, terms, found)
        events = design.likeliest_events(curves, found.levels)
    else:
        reached = [level for level in found.levels.values() if level.annual.probability]
        events = along_the_guide(samples, models, request, reached if first.measure.differentiable else [])
    earthquakes, crest_ratio, of_waves = design_waves(models, request, terms, events)

    plans = {site: models.given(site).numerics for site in sites}
    branches = {(plan.cells, plan.steps, plan.duration_s): site.branch for site, plan in reversed(plans.items())}
    grounds = [models.given(site).wave_model.flooded_ground() for site in sites]
    return replace(
        found,
        earthquakes=earthquakes,
        log_derivatives=log_derivatives(samples, dict(zip(terms, changes, strict=True)), asked),
        zone_shares=zone_shares(samples, asked) if first.scenario.domain.on_globe else [],
        meshes=[Mesh(branch=name, cells=c, steps=s, duration_s=d) for (c, s, d), name in reversed(branches.items())],
        inundation=max(filter(None, grounds), key=lambda ground: ground[0][-1], default=None),
        crest_ratio=crest_ratio,
        diagnostics=[*_of_models(sites, models, request, found.levels), *found.diagnostics, *of_waves],
        calls=total_calls([found.calls, *(each.calls for curve in curves.values() for each in curve.values())]),
    )


def _by_name(
    terms: Sequence[Term], problems: Sequence[SiteProblem], models: Models, request: Request
) -> tuple[GaugeEstimate, design.Curves, Engine | None]:
    """A named method's estimate and design points, and the engine's run if that has verified it."""
    (found, curves, near), run = named.estimate(terms, models, request), None
    if request.verify:
        engine, run = run_engine(problems, replace(request, heights_m=sorted(found.levels), return_periods_yr=()))
        calls, warnings = total_calls([found.calls, engine.calls]), [*found.diagnostics, *engine.diagnostics]
        found = replace(found, checks=engine.checks, diagnostics=warnings, calls=calls)
    returns = [named.return_height(found, *each) for each in zip(request.return_periods_yr, near, strict=True)]
    return replace(found, returns=returns), curves, run


def _of_models(
    sites: Sequence[Site], models: Models, request: Request, levels: Mapping[float, HeightEstimate]
) -> list[Diagnostic]:
    """The models' own warnings, and those about the heights."""
    found = []
    for site in sites:
        for warning in models.given(site).diagnostics:
            everywhere = all(warning in models.given(other).diagnostics for other in sites)
            found += [warning.at(**site.place)] if not everywhere else [warning] * (site is sites[0])
    heights = sorted(levels)
    if sites[0] in models.linear:  # it would warn of every height far beyond any that matters
        rarest = 1 / max(request.return_periods_yr, default=_COMMON_YR)
        heights = [height for height in heights if levels[height].annual.probability > 0.9 * rarest][-1:]
    for height in heights:
        # A far zone's section keeps little land, which says nothing of a height that it does not make.
        shares = dict(zip(levels[height].estimates, levels[height].annual.shares, strict=True))
        for site in dict.fromkeys(term.site for term, share in shares.items() if share >= max(shares.values()) / 100):
            found += [each.at(**site.place, height_m=height) for each in models.given(site).diagnostics_at(height)]
    return found
