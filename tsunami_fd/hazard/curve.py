"""The hazard curve of a scenario: its terms, an estimate for each gauge, and the results made from those."""

import os
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from numbers import Real
from typing import Any

from .. import parallel
from ..diagnostics import diagnostic, texts
from ..errors import InputError, whole_number
from ..limits import MAX_SAMPLES
from ..rare_events.estimate import DEFAULT_SAMPLES
from ..scenario import Scenario
from ..versions import versions
from .assembly import gauge_curve
from .cautions import of_gauges
from .estimates import GaugeEstimate, Request, total_calls
from .methods import AUTO, METHODS, OCEAN_METHODS, RUN_UP_LEEWAY, VERIFYING_PRECISION
from .results import HazardCurve, ZonePatches
from .terms import Term, list_terms


def hazard_curve(
    scenario: Scenario,
    *,
    heights_m: Sequence[float] | None = None,
    return_periods_yr: Sequence[float] | None = None,
    method: str = AUTO.name,
    verify: bool = False,
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[str, float], object] | None = None,
    backend: str = "compiled",
    model: Callable[..., Any] | None = None,
) -> HazardCurve:
    """The annual probability of each height at each gauge. Read the result's `warnings` before using it.

    Args:
        scenario: The coast, its earthquakes and its gauges.
        heights_m: The heights, in place of the scenario's.
        return_periods_yr: The periods whose heights are wanted, in place of the scenario's.
        method: "auto" gives an interval that covers the errors of sampling and of the mesh. On a section, any method
            of `exceedance_curve` can be named instead, such as "sorm".
        verify: Halves the default interval of "auto". Another method keeps its estimate, and gets an interval that
            holds both that and the interval of "auto".
        samples: How many to take for each magnitude; with `precision`, the most to take.
        precision: Sampling stops when the annual probability's 95% interval is this fraction either way. Unless
            `samples` is given it is 0.04 for "auto", 0.02 with `verify`, and otherwise the method's own; with a
            run-up gauge, 2.5 times that, though an ocean's offshore gauges keep theirs.
        seed: The seed of the samples.
        jobs: The number of forked workers, by default one for each core. Under MPI the ranks are used instead, and
            all must make this call. The numbers do not depend on either.
        checkpoint: A file from which sampling resumes.
        progress: A function that is called with the name of a stage and the fraction of it that is done.
        backend: As in `TsunamiModel`.
        model: What builds a section's models in place of `TsunamiModel`, with the same arguments. For more physics,
            give `functools.partial(TsunamiModel, terms=[...])`.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario is a {type(scenario).__name__}: give what load_scenario returns.")
    asked = {"hazard.heights_m": heights_m, "hazard.return_periods_yr": return_periods_yr}
    if changes := {key: value for key, value in asked.items() if value is not None}:
        scenario = scenario.replace(changes)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method is {method!r}: choose one of {', '.join(METHODS)}.")
    doubts = list(scenario.diagnostics)
    if scenario.ocean and method not in OCEAN_METHODS:
        message = "The method {name} is for sections. In an ocean, {used} is both cheaper and closer, and was used."
        doubts.append(diagnostic("method-replaced", message, name=method, used=AUTO.name))
        method = AUTO.name
    run_up = any(gauge.measure == "run-up" for gauge in scenario.gauges)
    given, offshore_precision = precision is not None, _effort(method, verify, samples, precision, 1)[1]
    samples, precision = _effort(method, verify, samples, precision, RUN_UP_LEEWAY if run_up else 1)
    request = Request(
        heights_m=sorted(set(scenario.hazard.heights_m)),
        return_periods_yr=scenario.hazard.return_periods_yr,
        method=method,
        verify=bool(verify),
        samples=samples,
        precision=precision,
        seed=whole_number("seed", seed, 0),
        jobs=parallel.cores() if jobs is None else whole_number("jobs", jobs, 1),
        checkpoint=checkpoint,
        progress=progress or (lambda stage, fraction: None),
        model=partial(model or _tsunami_model, backend=backend),
        given_precision=precision if given else None,
    )

    gauges = list_terms(scenario)
    estimates = _estimates(scenario, gauges, request, offshore_precision)
    first, *others = curves = [gauge_curve(scenario, *each, request) for each in zip(gauges, estimates, strict=True)]
    diagnostics, warnings = of_gauges({curve.gauge: curve.diagnostics for curve in curves}, gauges[0])
    return HazardCurve(
        **vars(replace(first, diagnostics=[*doubts, *diagnostics], warnings=[*texts(doubts), *warnings])),
        other_gauges=others,
        zones=_zone_patches(gauges[0]) if scenario.ocean else [],
        method=method,
        samples=samples,
        precision=precision,
        seed=request.seed,
        calls=total_calls(estimate.calls for estimate in estimates),
        notes=list(scenario.notes),
        versions=versions(),
        scenario=scenario.to_dict(),
    )


def _effort(
    method: str, verify: bool, samples: int | None, precision: float | None, leeway: float
) -> tuple[int | None, float | None]:
    """The number of samples and the precision in force. `leeway` multiplies the default precision."""
    if samples is not None and (samples := whole_number("samples", samples, 1)) > MAX_SAMPLES:
        raise InputError(f"samples is {samples:,}, more than the limit of {MAX_SAMPLES:,}. Give fewer.")
    if precision is not None and not (isinstance(precision, Real) and 0 < precision < 1):
        raise InputError(f"precision is {precision!r}: give a fraction between 0 and 1, such as 0.05 for 5%.")
    entry = METHODS[method]
    if entry.samples and entry.precision is None:
        if precision is not None:
            raise InputError(f"{method} does not stop at a precision. Give it a number of samples.")
        return samples or DEFAULT_SAMPLES, None
    if not (entry.samples or verify):
        return None, None
    if samples is None and precision is None:
        return None, leeway * (VERIFYING_PRECISION if verify else entry.precision or 0)
    return samples, precision and float(precision)


def _tsunami_model(*arguments: Any, **options: Any) -> Any:
    from ..models.model import TsunamiModel  # imports Firedrake, so it comes after the checks

    return TsunamiModel(*arguments, **options)


def _estimates(
    scenario: Scenario, gauges: Sequence[Sequence[Term]], request: Request, offshore_precision: float | None
) -> list[GaugeEstimate]:
    if scenario.ocean is None:
        from . import section

        return section.estimate(gauges, request)
    from . import offshore

    at_sea = {n: gauges[n] for n, gauge in enumerate(scenario.gauges) if gauge.measure != "run-up"}
    found = offshore.estimate([*at_sea.values()], replace(request, precision=offshore_precision)) if at_sea else []
    if len(found) == len(gauges):
        return found
    from . import nested

    return [found.pop(0) if n in at_sea else nested.estimate(terms, request) for n, terms in enumerate(gauges)]


def _zone_patches(terms: Sequence[Term]) -> list[ZonePatches]:
    arrays = [field.name for field in fields(ZonePatches) if field.name not in ("name", "branch")]
    found: dict[int, ZonePatches] = {}
    for site in (term.site for term in terms):
        zone = site.scenario.zones[site.zone]
        patches = {name: getattr(zone.patches, name) for name in arrays}
        found.setdefault(site.geometry, ZonePatches(name=zone.name, branch=site.branch, **patches))
    return list(found.values())
