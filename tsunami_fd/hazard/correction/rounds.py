"""Adds slips to the pool and solves on each mesh, round by round, until a gauge's interval is narrow enough."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...errors import ComputationError
from ...rare_events.estimators.checkpoint import Checkpoint, fingerprint
from ..estimates import Level, Request
from ..methods import PRECISION
from ..return_heights import with_points
from .allocation import COST_RATIO, chunks_needed, densities_needed
from .corrected import Corrected, Problem
from .pool import CHUNK, EMPTY, Pool
from .predictor import Features
from .reading import RARITIES, SiteCurve, Solves, floor_m

_PILOT = 64  # solves for the first fit of the predictor
_FIRST_CHUNKS = 4  # of each term
_MOST_WORK = 20_000  # in solves on the coarsest mesh, at the default precision
_MOST_ROUNDS = 8
_SAVE_EVERY = 2000  # solves


def correct(
    problems: Sequence[Problem], heights: Sequence[float], fallback: Mapping[float, Level], request: Request
) -> Corrected:
    """Samples one gauge's sites until the request's precision is met. `heights` span all that may be asked of it."""
    gauge = problems[0].terms[0].site.gauge
    most_samples = request.samples and request.samples * sum(len(problem.terms) for problem in problems)
    target = float(np.log1p(request.precision or max(most_samples or 0, 4) ** -0.5))
    effort = (PRECISION / target) ** 2
    features = [Features(problem.records, floor_m(heights)) for problem in problems]
    saved = _Saved(request)

    def stream(site: int, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(request.seed, spawn_key=(gauge, site, *key)))

    def grown(pools: Sequence[Pool], counts: Sequence[np.ndarray]) -> list[Pool]:
        """The pools with at least so many chunks of each term."""

        def task(job: tuple[int, int, int]) -> tuple[np.ndarray, np.ndarray]:
            site, term, chunk = job
            slips, ratios = problems[site].samplers[term](stream(site, 0, term, chunk), slice(0, CHUNK))
            return features[site](slips), ratios

        jobs = [
            (site, term, chunk)
            for site, pool in enumerate(pools)
            for term, count in enumerate(counts[site])
            for chunk in range(pool.sizes[term] // CHUNK if pool.chunks else 0, count)
        ]
        drawn = dict(zip(jobs, request.spread("Earthquakes", task, jobs), strict=True))
        own = [[job for job in jobs if job[0] == site] for site in range(len(pools))]
        return [
            pool.extended([job[1:] for job in mine], [drawn[job] for job in mine]) if mine else pool
            for pool, mine in zip(pools, own, strict=True)
        ]

    def solved(pools: Sequence[Pool], plans: Sequence[Solves]) -> list[SiteCurve]:
        """The curves, once every entry that the plans name has been solved."""
        jobs = [
            (level, site, entry)
            for site, plan in enumerate(plans)
            for level, entry in plan.needed()
            if (level, entry) not in plan.heights_m
        ]
        jobs.sort(reverse=True)  # the longest first
        meshes = dict.fromkeys(job[:2] for job in jobs)
        solvers = {(level, site): problems[site].solver(problems[site].refinements[level]) for level, site in meshes}

        def task(job: tuple[int, int, int]) -> float:
            level, site, entry = job
            term, chunk, row = pools[site].origin(entry)
            slips, _ = problems[site].samplers[term](stream(site, 0, term, chunk), slice(row, row + 1))
            try:
                return solvers[level, site](slips[0])
            except ComputationError:
                return np.nan

        heights_m = dict(zip(jobs, saved.solve(task, jobs), strict=True))
        curves = []
        for site, (problem, pool, plan) in enumerate(zip(problems, pools, plans, strict=True)):
            known = {**plan.heights_m, **{(job[0], job[2]): h for job, h in heights_m.items() if job[1] == site}}
            if np.isnan(list(known.values())).mean() > 0.5:
                raise ComputationError(f"{problem.terms[-1]}: most of the sampled waves could not be solved.")
            rates = np.array([term.rate for term in problem.terms])
            curves.append(SiteCurve(pool, replace(plan, heights_m=known), rates, heights, problem.smooth))
        return curves

    def targets(curves: Sequence[SiteCurve]) -> list[float]:
        """The heights at which the precision is wanted: those asked for, and the return heights as they now stand."""
        returns = Corrected(problems, curves, fallback).return_heights(request.return_periods_yr, heights)
        return with_points(request.heights_m, returns)

    pools = grown([EMPTY] * len(problems), [np.full(len(problem.terms), _FIRST_CHUNKS) for problem in problems])
    pilots = []
    for site, (problem, pool) in enumerate(zip(problems, pools, strict=True)):
        odds = problem.importance[pool.terms]
        entries = stream(site, 1).choice(len(odds), _PILOT, replace=False, p=odds / odds.sum())
        pilots.append(Solves(entries.tolist(), [[]] * (len(problem.refinements) - 1), 0.0, {}))
    curves = solved(pools, pilots)
    pools = grown(pools, chunks_needed(curves, targets(curves), target))
    curves = solved(pools, [curve.solves for curve in curves])

    for number in range(_MOST_ROUNDS if request.precision else 1):
        densities = densities_needed(
            problems, curves, targets(curves), target, np.clip(effort, 0.4, 2) if not number else None
        )
        counts = [[float(density.sum() * (RARITIES[1] - RARITIES[0])) for density in own] for own in densities]
        work = sum(count * COST_RATIO**level for own in counts for level, count in enumerate(own))
        done = sum(COST_RATIO**level for curve in curves for level, _ in curve.solves.heights_m)
        fraction = min((_MOST_WORK * max(effort, 0.2) * len(problems) - done) / max(work, 1), 1) if number else 1
        if most_samples:
            left = most_samples - sum(len(curve.solves.drawn[0]) for curve in curves)
            fraction = min(left / max(sum(own[0] for own in counts), 1), 1 if request.precision else np.inf)
        if not work or fraction <= 0:
            break
        plans = []
        for site, (curve, own) in enumerate(zip(curves, densities, strict=True)):
            draws = [curve.draw(fraction * each, stream(site, 2, number, level)) for level, each in enumerate(own)]
            before = [*curve.solves.drawn, []]
            drawn = [[*before[level], *entries] for level, (entries, _) in enumerate(draws)]
            plans.append(replace(curve.solves, drawn=drawn, expected=curve.solves.expected + draws[0][1]))
        curves = solved(pools, plans)
    return Corrected(problems, curves, fallback)


class _Saved:
    """Solves in batches, each of which goes into the checkpoint, so that a run that is started again skips it."""

    def __init__(self, request: Request) -> None:
        self._request, self._history = request, ""

    def solve(self, task: Callable[[tuple[int, int, int]], float], jobs: Sequence[tuple[int, int, int]]) -> list[float]:
        heights: list[float] = []
        for start in range(0, len(jobs), _SAVE_EVERY):
            batch, path = jobs[start : start + _SAVE_EVERY], self._request.checkpoint
            # The pilot is always solved, and its heights identify the model and the slips.
            checkpoint = Checkpoint(path, fingerprint(self._history, batch)) if path and self._history else None
            if state := checkpoint and checkpoint.load():
                heights += [np.nan if height is None else height for height in state["heights_m"]]
            else:
                heights += (found := self._request.spread("Sampling", task, batch))
                if checkpoint:
                    checkpoint.save({"heights_m": [None if np.isnan(height) else height for height in found]})
            self._history = fingerprint(self._history, heights[start:])
        return heights
