"""Adds slips to the pool and solves on each mesh, round by round, until a gauge's interval is narrow enough."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from ...errors import ComputationError, InputError
from ...rare_events import Exceedance
from ...rare_events.estimators.checkpoint import Checkpoint, fingerprint
from ..estimates import Check, Level, Request
from ..methods import AUTO
from ..return_heights import Point, ReturnHeight, solve_return_heights, with_points
from ..terms import Term
from .pool import CHUNK, EMPTY, Pool, Sampler
from .predictor import Features
from .reading import RARITIES, Z_95, Reading, SiteCurve, Solves, floor_m

METHOD = "control-variate"
_PILOT = 64  # solves for the first fit of the predictor
_FIRST_CHUNKS = 4  # of each term
_POOL_SHARE = 0.4  # of the interval's width that the pool may take; squared, it leaves 84% to the solves
_MOST_CHUNKS = 2000  # at a gauge: 300 MB
_FIRST_DENSITIES = (30.0, 6.0, 2.5, 1.5)  # solves for each unit of rarity on each level, at the default precision
_MESH_SHARE = 0.6  # of the width: a larger allowance for the finest mesh calls for a finer one
_COST_RATIO = 4  # of a solve to one on the level before, with half the cells and steps
_MOST_WORK = 20_000  # in solves on the coarsest mesh, at the default precision
_MOST_ROUNDS = 8
_MOST_GROWTH = 3  # of the solves in one round, since the widths that ask for more are themselves uncertain
_SMALLEST_SHARE = 1 / 9  # a branch's own curve is at most three times less precise than the mean
_SAVE_EVERY = 2000  # solves


@dataclass(frozen=True, eq=False)
class Problem:
    """What the correction needs of a site.

    Attributes:
        terms: The site's terms.
        samplers: One for each term.
        importance: How much each term is expected to matter, in any unit.
        records: [time, patch]: the linear record, from which heights are predicted.
        solver: Given a refinement of the automatic mesh, the function from a slip to its height there. Every rank
            calls it alike. It raises InputError if that mesh is beyond the limits.
        smooth: Whether the height is a smooth function of the slip. If so, most solves take half the cells.
    """

    terms: Sequence[Term]
    samplers: Sequence[Sampler]
    importance: np.ndarray
    records: np.ndarray
    solver: Callable[[float], Callable[[np.ndarray], float]]
    smooth: bool

    @property
    def refinements(self) -> tuple[float, ...]:
        """The levels of mesh. The last is used only if the one before it leaves too large an error."""
        return (0.5, 1, 2, 4) if self.smooth else (1, 2, 4)


@dataclass(frozen=True, eq=False)
class Corrected:
    """A gauge's curve at any height. `fallback` has estimates for the heights that are too rare to sample."""

    problems: Sequence[Problem]
    curves: Sequence[SiteCurve]
    fallback: Mapping[float, Level]

    def check(self, height_m: float) -> Check:
        """The estimate at a height. If that is too rare to sample, its interval starts at 0."""
        readings = [curve.at(height_m) for curve in self.curves]
        width, shares = _width(readings, self.curves)
        estimates: dict[Term, Exceedance] = {}
        told = bounded = automatic = doubled = 0.0
        for problem, curve, reading in zip(self.problems, self.curves, readings, strict=True):
            if reading is None:
                bounded += curve.bound()
                estimates |= {term: self._unsampled(term, height_m, curve.bound()) for term in problem.terms}
                continue
            annual, base = float(curve.rates @ reading.probabilities), problem.refinements.index(1)
            told += annual
            automatic += (own := annual * np.exp(-reading.beyond(base)))
            doubled += own * np.exp(reading.rhos[base : base + 1].sum())
            widths = np.hypot(reading.term_widths, _width([reading], [curve])[0])
            for term, p, slope, w in zip(problem.terms, reading.probabilities, reading.log_slopes, widths, strict=True):
                estimates[term] = Exceedance(
                    threshold=height_m,
                    probability=min(float(p), 1.0),
                    method=METHOD,
                    log_slope=float(slope),
                    interval=(min(float(p * np.exp(-w)), 1.0), min(float(p * np.exp(min(w, 50))), 1.0)),
                )
        level = Level(height_m, estimates)
        most = sum(term.rate for term in estimates)
        low, high = told * np.exp(-width), min(told * np.exp(min(width, 50)) + bounded, most)
        limits = min(float(low), level.annual.probability), max(float(high), level.annual.probability)
        sampling = np.sqrt(sum((s * _sampling_width(r)) ** 2 for s, r in zip(shares, readings, strict=True) if r))
        error = float(min(automatic * sampling / Z_95, most))
        return Check(
            replace(level, limits=limits), float(automatic), error, float(doubled / automatic) if told else 1.0
        )

    def return_heights(self, periods_yr: Sequence[float], near_m: Sequence[float]) -> list[ReturnHeight]:
        """The heights of these periods, sought from the heights `near_m`."""

        def point(height_m: float) -> Point:
            told = any(curve.at(height_m) for curve in self.curves)
            return self.check(height_m).level.point if told else Point(height_m, np.nan, np.nan)

        rate = sum(float(curve.rates.sum()) for curve in self.curves)
        known = [point(height) for height in near_m] if periods_yr else []
        return solve_return_heights(periods_yr, rate, known, lambda heights: [point(height) for height in heights])

    def _unsampled(self, term: Term, height_m: float, bound: float) -> Exceedance:
        known = self.fallback[height_m].estimates[term] if height_m in self.fallback else None
        most = min(bound / term.rate, 1.0) if term.rate else 1.0
        probability = min(known.probability, most) if known else 0.0
        slope = known.log_slope if known else None
        method = known.method if known else METHOD
        return Exceedance(
            threshold=height_m, probability=probability, method=method, log_slope=slope, interval=(0.0, most)
        )

    def diagnostics(self, levels: Sequence[Level], precision: float | None) -> list[Diagnostic]:
        """What falls short at these levels."""
        doubts = []
        for level in sorted(levels, key=lambda level: level.height_m):
            (low, high), probability = level.limits or (0, 0), level.annual.probability
            if not low:
                message = "The annual probability is below {bound:.1g}, too small to sample. Its value is unchecked."
                doubts.append(diagnostic("too-rare", message, bound=high).at(height_m=level.height_m))
            elif precision and high > (1 + 1.001 * precision) * probability:
                message = (
                    "The interval reaches {width:.1%} above the estimate, not the {precision:.1%} asked for, at the "
                    "limit on the number of solves or on the mesh."
                )
                doubt = diagnostic("imprecise", message, width=high / probability - 1, precision=precision)
                doubts.append(doubt.at(height_m=level.height_m))
        heights = [height for curve in self.curves for height in curve.solves.heights_m.values()]
        if failed := int(np.isnan(heights).sum()):
            message = "{failed} of {solves:,} sampled waves could not be solved. The interval allows for them."
            doubts.append(diagnostic("failed-solves", message, failed=failed, solves=len(heights)))
        return doubts

    @property
    def calls(self) -> dict[str, int]:
        """The solves on the automatic mesh, on the coarser guide, and on finer meshes."""
        calls = {"values": 0, "guide_values": 0, "finer_values": 0}
        for problem, curve in zip(self.problems, self.curves, strict=True):
            for level, _ in curve.solves.heights_m:
                refinement = problem.refinements[level]
                calls["values" if refinement == 1 else "guide_values" if refinement < 1 else "finer_values"] += 1
        return calls


def correct(
    problems: Sequence[Problem], heights: Sequence[float], fallback: Mapping[float, Level], request: Request
) -> Corrected:
    """Samples one gauge's sites until the request's precision is met. `heights` span all that may be asked of it."""
    gauge = problems[0].terms[0].site.gauge
    most_samples = request.samples and request.samples * sum(len(problem.terms) for problem in problems)
    target = float(np.log1p(request.precision or min(most_samples**-0.5, 0.5)))  # type: ignore[operator]
    effort = (AUTO.precision / target) ** 2  # type: ignore[operator]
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
        solvers = {job[:2]: problems[job[1]].solver(problems[job[1]].refinements[job[0]]) for job in jobs}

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
    pools = grown(pools, _chunks_needed(curves, targets(curves), target))
    curves = solved(pools, [curve.solves for curve in curves])

    for number in range(_MOST_ROUNDS if request.precision else 1):
        densities = _densities(
            problems, curves, targets(curves), target, np.clip(effort, 0.4, 2) if not number else None
        )
        counts = [[float(density.sum() * (RARITIES[1] - RARITIES[0])) for density in own] for own in densities]
        work = sum(count * _COST_RATIO**level for own in counts for level, count in enumerate(own))
        done = sum(_COST_RATIO**level for curve in curves for level, _ in curve.solves.heights_m)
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


def _sampling_width(reading: Reading) -> float:
    return float(np.hypot.reduce([reading.pool_width, *reading.level_widths]))


def _width(readings: Sequence[Reading | None], curves: Sequence[SiteCurve]) -> tuple[float, np.ndarray]:
    """The width of the sites' sum, and their shares. Their samples are independent; their meshes may all err alike."""
    parts = np.array([curve.rates @ r.probabilities if r else 0.0 for r, curve in zip(readings, curves, strict=True)])
    shares = parts / (parts.sum() or 1)
    told = [(share, reading) for share, reading in zip(shares, readings, strict=True) if reading and share]
    sampling = np.hypot.reduce([0.0, *(share * _sampling_width(reading) for share, reading in told)])
    meshes, failures = (sum(s * getattr(r, name) for s, r in told) for name in ("mesh_width", "failure_width"))
    return float(np.hypot(sampling, meshes) + failures), shares


def _chunks_needed(curves: Sequence[SiteCurve], heights_m: Sequence[float], target: float) -> list[np.ndarray]:
    """Neyman's allocation of the pool among the terms, for whichever height asks the most of each."""
    counts = [np.zeros(len(curve.rates)) for curve in curves]
    for height in heights_m:
        readings = [curve.at(height) for curve in curves]
        for site, (reading, share) in enumerate(zip(readings, _width(readings, curves)[1], strict=True)):
            if reading:
                variance = (_POOL_SHARE * target / Z_95) ** 2 / max(share, _SMALLEST_SHARE)
                counts[site] = np.maximum(counts[site], reading.pool_spreads * reading.pool_spreads.sum() / variance)
    scale = min(1 / CHUNK, _MOST_CHUNKS / max(sum(own.sum() for own in counts), 1))
    return [np.ceil(own * scale).astype(int) for own in counts]


def _densities(
    problems: Sequence[Problem],
    curves: Sequence[SiteCurve],
    heights_m: Sequence[float],
    target: float,
    first: float | None,
) -> list[list[np.ndarray]]:
    """For each site and level, the solves to add for each unit of rarity. `first` scales the first round's."""
    wanted = [[np.zeros(len(RARITIES)) for _ in curve.solves.drawn] for curve in curves]

    def want(site: int, level: int, density: float, reading: Reading) -> None:
        if level == len(wanted[site]):
            wanted[site].append(np.zeros(len(RARITIES)))
        distances = (RARITIES - max(reading.rarity, RARITIES[0] / 2)) / reading.reach[min(level, 1)]
        # The tails of Student's t catch waves that are far from their prediction.
        wanted[site][level] = np.maximum(wanted[site][level], density / (1 + distances**2 / 8) ** 2)

    for height in heights_m:
        readings = [curve.at(height) for curve in curves]
        width, shares = _width(readings, curves)
        for site, (problem, curve, reading) in enumerate(zip(problems, curves, readings, strict=True)):
            if reading is None or (first is None and width <= target):
                continue
            share, levels = max(shares[site], _SMALLEST_SHARE), len(reading.level_widths)
            if first is not None:
                for level in range(levels):
                    want(site, level, _FIRST_DENSITIES[level] * max(first * share, 0.4), reading)
                continue
            mesh_width = reading.mesh_width
            if mesh_width > _MESH_SHARE * target and _has_level(problem, levels):
                want(site, levels, _FIRST_DENSITIES[levels], reading)
                continue
            # Where the mesh or the pool alone spoils the precision, sampling stops once it is no worse than they are.
            fixed = mesh_width**2 / share + reading.pool_width**2
            allowed = max(0.9 * target**2 / share - fixed, fixed / 2, 1e-12)
            near = np.array([max(curve.solves_near(n, reading.rarity, reading.reach[n]), 0.5) for n in range(levels)])
            widths, costs = reading.level_widths.clip(max=10), near * _COST_RATIO ** np.arange(levels)
            growths = widths / np.sqrt(costs) * (widths @ np.sqrt(costs)) / allowed
            for level in np.flatnonzero(growths > 1).tolist() if widths @ widths > allowed else ():
                want(site, level, near[level] * np.clip(growths[level] - 1, 0.2, _MOST_GROWTH - 1), reading)
    return wanted


def _has_level(problem: Problem, level: int) -> bool:
    try:
        return level < len(problem.refinements) and bool(problem.solver(problem.refinements[level]))
    except InputError:
        return False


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
