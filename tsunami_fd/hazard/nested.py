"""The hazard at an ocean's run-up gauges, where each earthquake takes a solve on the gauge's section.

The section's linear record is a matrix times the slip, as an offshore gauge's is. So `offshore` steers earthquakes into
its tail, and `correction` turns those and a few hundred solves into probabilities of the true run-up. Where the hazard
comes from, and what it is sensitive to, is read from the linear crest that is as rare as each run-up.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, diagnostic
from ..models.nested import of_crest_ratio
from . import offshore
from .correction import Problem, correct
from .correction.pool import CHUNK
from .correction.reading import ceiling_m
from .estimates import GaugeEstimate, Level, Request
from .methods import AUTO
from .models import Models
from .offshore.crests import Crests, Slips
from .offshore.gauge import GaugeSampler, of_widening
from .offshore.sampling import BATCH, Sampler
from .offshore.steering import Proposal
from .offshore.tally import Tally
from .outliers import height_up_to
from .results import DesignEarthquake, Mesh
from .return_heights import Point, solve_return_heights, with_points
from .section import inundation
from .terms import Site, Term

_LINEAR_SAMPLES = 4 * BATCH  # for each term: enough for the map of the fault and the sensitivities
_CRESTS_M = np.geomspace(1e-3, 1e3, 300)  # at which the linear crest's curve is tabulated
_DESIGN_SOLVES = 5  # at most, to bring a most likely earthquake's run-up to its height
_REACHED, _MISSED = 0.01, 0.1  # relative: near enough to stop, and too far to stand for that height


def estimate(terms: Sequence[Term], request: Request) -> GaugeEstimate:
    """The estimate for one gauge, from its terms."""
    models, sites = Models(request), list(dict.fromkeys(term.site for term in terms))
    # Solved here with all the jobs, the ocean's responses are in the cache when the models ask for them.
    mesh_error = max(
        offshore.gauge_responses(s.scenario, replace(request, verify=False))[s.gauge][0][0].mesh_error for s in sites
    )
    records = {}
    for done, site in enumerate(sites):
        request.progress("Meshing", done / len(sites))
        records[site] = models.given(site).linear_records()

    def linear(crests_m: Sequence[float]) -> dict[Term, Sampler]:
        samplers = {}
        for number, (term, nudges) in enumerate(zip(terms, offshore.term_nudges(terms), strict=True)):
            crests = Crests(Slips(term.rupture), records[term.site])
            samplers[term] = Sampler(crests, crests, nudges, np.array(crests_m), AUTO.name, (request.seed, number))
            samplers[term].sample_to(_LINEAR_SAMPLES)
        return samplers

    samplers = linear(request.heights_m)
    annual = sum(term.rate * np.array([*map(each.tally.probability, _CRESTS_M)]) for term, each in samplers.items())

    def crest_m(probability: float) -> float:
        return float(np.interp(-np.log(max(probability, 1e-300)), -np.log(np.maximum(annual, 1e-299)), _CRESTS_M))

    span = sorted({*request.heights_m, *(crest_m(1 / period) for period in request.return_periods_yr)} - {_CRESTS_M[0]})
    problems = [_problem(models, site, samplers, records[site], span) for site in sites]
    plain = request.method == "monte-carlo" and not request.verify
    found = (_plain if plain else _corrected)(problems, span, request)
    levels = {height: _with_mesh_error(level, mesh_error) for height, level in found.levels.items()}

    as_rare = {height: crest_m(level.annual.probability) for height, level in levels.items()}
    samplers = linear([as_rare[height] for height in request.heights_m])
    told = [level for level in levels.values() if level.annual.probability]
    designs = [*filter(None, request.spread("Design waves", partial(_earthquake, models, samplers, as_rare), told))]
    ratios = [ratio for _, ratio, _ in designs if ratio is not None]
    ratio = float(np.median(ratios)) if ratios else None
    doubts = [*found.diagnostics, *(d.at(**site.place) for site in sites for d in models.given(site).diagnostics)]
    doubts += of_widening([(found.levels[h], levels[h]) for h in request.heights_m], request.given_precision)
    if not plain and request.method != AUTO.name:
        message = "At a run-up gauge in an ocean, the method {used} was used in place of {name}."
        doubts.append(diagnostic("method-replaced", message, name=request.method, used=AUTO.name))
    for level in told:  # a far zone's section keeps little land, which says nothing of a height that it does not make
        site, height = level.leader.site, level.height_m
        doubts += [doubt.at(**site.place, height_m=height) for doubt in models.given(site).doubts_about(height)]
    plans = {site.branch: models.given(site).numerics for site in sites}
    return replace(
        found,
        levels=levels,
        checks={height: replace(check, level=levels[height]) for height, check in found.checks.items()},
        earthquakes={earthquake.height_m: earthquake for earthquake, _, _ in designs},
        log_derivatives={h: _log_derivatives(samplers, as_rare[h]) for h in request.heights_m if levels[h] in told},
        zone_shares=GaugeSampler(samplers, request, 0.0).zone_shares([levels[h] for h in request.heights_m]),
        meshes=[Mesh(branch=name, cells=p.cells, steps=p.steps, duration_s=p.duration_s) for name, p in plans.items()],
        inundation=max((inundation(models.given(site)) for site in sites), key=lambda ground: ground[0][-1]),
        crest_ratio=ratio,
        diagnostics=[*doubts, *of_crest_ratio(ratio), *(doubt for _, _, of_wave in designs for doubt in of_wave)],
    )


def _corrected(problems: Sequence[Problem], span_m: Sequence[float], request: Request) -> GaugeEstimate:
    corrected = correct(problems, span_m, {}, request)
    returns = corrected.return_heights(request.return_periods_yr, span_m)
    checks = {height: corrected.check(height) for height in with_points(request.heights_m, returns)}
    return GaugeEstimate(
        levels={height: check.level for height, check in checks.items()},
        returns=returns,
        checks=checks if request.verify else {},
        diagnostics=corrected.diagnostics([checks[height].level for height in request.heights_m], request.precision),
        calls=corrected.calls,
    )


def _plain(problems: Sequence[Problem], span_m: Sequence[float], request: Request) -> GaugeEstimate:
    """Earthquakes as they come, each with a solve of its own."""
    solvers = {term: problem.solver(1) for problem in problems for term in problem.terms}
    terms, count = list(solvers), request.samples or 0

    def run_up_m(job: tuple[int, int]) -> float:
        term = terms[job[0]]
        rng = np.random.default_rng([request.seed, term.site.gauge, *job])
        slips = term.rupture.slip_model(int(rng.integers(term.rupture.placements)))
        return solvers[term](slips.slip_m(rng.standard_normal(slips.size)))

    tallies = {term: Tally(request.method) for term in terms}
    heights = request.spread("Sampling", run_up_m, list(product(range(len(terms)), range(count))))
    for tally, own in zip(tallies.values(), np.reshape(heights, (-1, count)), strict=True):
        tally.add(own, np.ones(count))

    def level(height_m: float) -> Level:
        return Level(height_m, {term: tally.exceedance(height_m) for term, tally in tallies.items()})

    def points(heights_m: Sequence[float]) -> list[Point]:
        return [level(height).point for height in heights_m]

    returns = solve_return_heights(request.return_periods_yr, sum(t.rate for t in terms), points(span_m), points)
    levels = {height: level(height) for height in with_points(request.heights_m, returns)}
    return GaugeEstimate(levels=levels, returns=returns, calls={"values": len(heights)})


@dataclass(frozen=True, eq=False)
class _Steered:
    """The correction's Sampler, from a proposal for slips on a zone of so many patches."""

    proposal: Proposal
    patches: int

    def __call__(self, rng: np.random.Generator, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        batch = self.proposal.draw((int(rng.integers(2**62)),), CHUNK)
        placements, _, on_block, weights = (part[rows] for part in batch)
        slips = np.zeros((len(weights), self.patches + 1))  # the last column takes the block's gaps
        np.put_along_axis(slips, self.proposal.slips.rupture.blocks[placements], on_block, axis=1)
        return slips[:, :-1], weights


def _problem(
    models: Models, site: Site, samplers: Mapping[Term, Sampler], records: np.ndarray, heights_m: Sequence[float]
) -> Problem:
    ladders = {term: sampler.ladder for term, sampler in samplers.items() if term.site is site}
    return Problem(
        terms=list(ladders),
        samplers=[_Steered(Proposal.steered(ladder), records.shape[1]) for ladder in ladders.values()],
        importance=np.array([np.abs(ladder.heights).max() + 1e-9 for ladder in ladders.values()]),
        records=records,
        solver=lambda refinement: height_up_to(models.automatic(site, refinement), ceiling_m(heights_m)),
        smooth=False,
    )


def _with_mesh_error(level: Level, error: float) -> Level:
    """The interval also allows for every run-up's being off by the ocean's relative mesh error, in quadrature."""
    low, high = level.interval or (0.0, 0.0)
    if not low:
        return level
    probability, width = level.annual.probability, error * level.height_m * level.annual.log_slope
    below, above = np.exp(np.hypot(np.log([low / probability, high / probability]), width))
    limits = float(probability / below), float(min(probability * above, sum(term.rate for term in level.estimates)))
    return replace(level, limits=limits)


def _log_derivatives(samplers: Mapping[Term, Sampler], crest_m: float) -> dict[Term, dict[str, float]]:
    slopes = {term: sampler.tally.exceedance(crest_m).log_slope or 0.0 for term, sampler in samplers.items()}
    return {term: sampler.log_derivatives(crest_m, slopes[term]) for term, sampler in samplers.items()}


def _earthquake(
    models: Models, samplers: Mapping[Term, Sampler], as_rare_m: Mapping[float, float], level: Level
) -> tuple[DesignEarthquake, float | None, list[Diagnostic]] | None:
    """The one with this run-up among the linear crests' most likely earthquakes, its crest ratio and its doubts."""
    term, height_m = level.leader, level.height_m
    model, tide_m = models.given(term.site), term.site.scenario.waves.tide_m
    log_crest = np.log(as_rare_m[height_m])
    tried: list[tuple[Any, ...]] = []
    for _ in range(_DESIGN_SOLVES if height_m > tide_m else 0):
        if (design := samplers[term].ladder.most_likely([float(np.exp(log_crest))])[0]) is None:
            break
        slips = term.rupture.slip_model(design.placement)
        slip_m = slips.slip_m(design.normals)
        miss = np.log(max(model.height_m(slip_m) - tide_m, 1e-3) / (height_m - tide_m))
        # The secant method. Run-up grows at least as the crest's cube root, and no faster than its square.
        slope = np.clip((miss - tried[-1][0]) / (log_crest - tried[-1][1]), 1 / 3, 2) if tried else 1
        tried.append((miss, log_crest, design, slips, slip_m))
        if abs(miss) < _REACHED:
            break
        log_crest -= np.clip(miss / slope, -1, 1)
    if not (near := [each for each in tried if abs(each[0]) < _MISSED]):
        return None
    *_, design, slips, slip_m = min(near, key=lambda each: abs(each[0]))
    wave = model.simulate(slip_m)
    earthquake = DesignEarthquake(
        height_m=height_m,
        mw=term.mw,
        slip_mw=float(slips.magnitude(slip_m)),
        branch=term.site.branch,
        reliability_index=design.reliability_index,
        zone=term.site.geometry,
        slip_m=slip_m,
        peak_m=wave.peak_m,
        peak_time_s=wave.peak_time_s,
    )
    own = [
        d for d in wave.diagnostics if d not in model.diagnostics and d.code not in ("crest-ratio", "top-of-profile")
    ]
    return earthquake, wave.crest_ratio, [doubt.at(**term.site.place, height_m=height_m) for doubt in own]
