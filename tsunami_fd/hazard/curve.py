"""The hazard curve of a scenario: what is computed, and in which order."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import nan, sqrt
from numbers import Real
from typing import TYPE_CHECKING

from ..errors import InputError, whole_number
from ..models.section.numerics import plan_numerics
from ..rare_events.estimate import DEFAULT_PRECISION, DEFAULT_SAMPLES, check_method
from ..scenario import Scenario
from ..versions import versions
from .assembly import GaugeResults
from .cautions import of_gauges
from .results import HazardCurve
from .return_heights import Point, ReturnHeight, solve_return_heights
from .terms import SAMPLING_METHODS, Term, annual_sum, list_terms

if TYPE_CHECKING:
    from .study import Study

MAX_SAMPLES = 10**9
_VERIFYING_PRECISION = 0.04  # a verified interval has to hold two more errors
_ROUGHEST = 0.5  # the precision of a term, however small its share


def hazard_curve(
    scenario: Scenario,
    *,
    heights_m: Sequence[float] | None = None,
    return_periods_yr: Sequence[float] | None = None,
    method: str = "sorm",
    verify: bool = False,
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[str, float], object] | None = None,
) -> HazardCurve:
    """The annual probability of each height at each gauge. Read the result's `warnings` before using it.

    heights_m, return_periods_yr: in place of the scenario's.
    method: "sorm", "form", "ldt", "importance" or "monte-carlo".
    verify: adds an interval that covers the errors of the approximation, of sampling and of the mesh.
    samples: for each magnitude; with `precision`, the most to take. Monte Carlo takes 10,000 by default.
    precision: importance sampling stops when the annual probability's 95% interval is this fraction either way.
        Unless `samples` is given, it is 0.05, or 0.04 with `verify`.
    jobs: forked workers, by default one for each core. Under MPI the ranks are used instead, and all must call this.
        The numbers do not depend on either.
    checkpoint: a file from which sampling resumes.
    progress: called with the name of a stage and the fraction of it that is done.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario is a {type(scenario).__name__}: give what load_scenario returns.")
    asked = {"hazard.heights_m": heights_m, "hazard.return_periods_yr": return_periods_yr}
    if changes := {key: value for key, value in asked.items() if value is not None}:
        scenario = scenario.replace(changes)
    _check_options(method, samples, precision)
    seed, jobs = whole_number("seed", seed, 0), _cores() if jobs is None else whole_number("jobs", jobs, 1)
    terms = list_terms(scenario)
    _check_meshes(terms, verify)
    sampling = verify or method in SAMPLING_METHODS
    if method == "monte-carlo":
        samples = samples or DEFAULT_SAMPLES
    elif samples is None:
        precision = precision or (_VERIFYING_PRECISION if verify else DEFAULT_PRECISION)

    progress = progress or (lambda stage, fraction: None)
    progress("Meshing", 0.0)
    from .study import Study  # imports Firedrake, so it comes after the checks

    study = Study(terms, jobs, progress)
    heights = sorted(set(scenario.hazard.heights_m))
    gauges = [[term for term in terms if term.site.gauge == gauge] for gauge in range(len(scenario.gauges))]
    approximation = "sorm" if method in SAMPLING_METHODS else method
    if method != "monte-carlo" or verify or scenario.hazard.return_periods_yr:
        study.approximate("Design points", dict.fromkeys(terms, heights), approximation)
    returns = [_return_heights(study, own, scenario.hazard.return_periods_yr, approximation) for own in gauges]
    results = [GaugeResults(scenario, own, found, method, verify) for own, found in zip(gauges, returns, strict=True)]

    if sampling:
        precisions: dict[Term, dict[float, float | None]] = {}
        for result in results:
            precisions |= _precisions(result.terms, result.levels, precision)
        study.sample(precisions, method, samples, seed, checkpoint)
    if verify:
        study.compare_meshes({term: result.levels for result in results for term in result.terms})
    leaders = [leader for result in results for leader in result.leaders()]
    earthquakes = dict(zip(leaders, study.interpret(terms, leaders, list(scenario.slip_assumptions())), strict=True))

    first, *others = curves = [result.curve(earthquakes, study.models) for result in results]
    warnings = of_gauges({curve.gauge: curve.warnings for curve in curves})
    return HazardCurve(
        **vars(replace(first, warnings=[*scenario.warnings, *warnings])),
        other_gauges=others,
        method=method,
        samples=int(samples) if samples and sampling else None,
        precision=float(precision) if precision and sampling else None,
        seed=seed,
        calls=study.calls,
        notes=list(scenario.notes),
        versions=versions(),
        scenario=scenario.to_dict(),
    )


def _check_options(method: str, samples: int | None, precision: float | None) -> None:
    check_method(method)
    if samples is not None and whole_number("samples", samples, 1) > MAX_SAMPLES:
        raise InputError(f"samples is {samples:,}, more than the limit of {MAX_SAMPLES:,}. Give fewer.")
    if precision is not None and not (isinstance(precision, Real) and 0 < precision < 1):
        raise InputError(f"precision is {precision!r}: give a fraction between 0 and 1, such as 0.05 for 5%.")
    if precision is not None and method == "monte-carlo":
        raise InputError("precision is for importance sampling. For monte-carlo, give a number of samples.")


def _check_meshes(terms: list[Term], verify: bool) -> None:
    for site in dict.fromkeys(term.site for term in terms):
        for refinement, context in [(1, ""), (2, "verify needs twice the cells. ")][: 1 + bool(verify)]:
            try:
                plan_numerics(site.scenario, site.gauge, refinement)
            except InputError as error:
                branch = f"alternative {site.branch!r}: " if site.branch else ""
                raise InputError(f"{branch}{context}{error}") from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _return_heights(study: Study, terms: list[Term], periods_yr: Sequence[float], method: str) -> list[ReturnHeight]:
    def point(height: float) -> Point:
        if any(height not in term.approximate for term in terms):
            return Point(height, nan, nan)
        annual = annual_sum(terms, height, sampled=False)
        return Point(height, annual.probability, annual.log_slope)

    def evaluate(heights: list[float]) -> list[Point]:
        study.approximate("Return heights", dict.fromkeys(terms, heights), method, optional=True)
        return [point(height) for height in heights]

    known = [point(height) for height in terms[0].approximate]
    return solve_return_heights(periods_yr, sum(term.rate for term in terms), known, evaluate)


def _precisions(
    terms: list[Term], heights: list[float], precision: float | None
) -> dict[Term, dict[float, float | None]]:
    """A term with a share s needs only precision / sqrt(s): the squares of s times that add up to precision^2."""
    if precision is None:
        return {term: dict.fromkeys(heights) for term in terms}
    shares = {height: annual_sum(terms, height, sampled=False).shares for height in heights}
    return {
        term: {
            height: min(precision / sqrt(max(shares[height][i], 1e-12)), max(_ROUGHEST, precision))
            for height in heights
        }
        for i, term in enumerate(terms)
    }
