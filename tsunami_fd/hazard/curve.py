"""The hazard curve of a scenario: its terms, an estimate for each gauge, and the results made from those."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from numbers import Real
from typing import Any

from .. import parallel
from ..diagnostics import diagnostic, texts
from ..errors import InputError, whole_number
from ..limits import MAX_SAMPLES
from ..rare_events.estimate import DEFAULT_SAMPLES
from ..rare_events.multifidelity.workers import Workers
from ..scenario import Scenario
from ..versions import versions
from . import gauge
from .assembly import gauge_curve
from .diagnostics import of_gauges
from .estimates import Request, total_calls
from .methods import AUTO, METHODS, OCEAN_METHODS, ROUGH_LEEWAY, VERIFYING_PRECISION
from .models import Models
from .results import GaugeCurve, HazardCurve, ZonePatches
from .sensitivity import changes_of
from .terms import Site, Term, list_terms

_OWN_MODEL = "The waves came from a model given in Python. Any terms or changes of its own are not among the settings."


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
            `samples` is given it is 0.04 for "auto", 0.02 with `verify`, and otherwise the method's own; at a
            run-up gauge, 2.5 times that.
        seed: The seed of the samples.
        jobs: The number of forked workers, by default one for each core. Under MPI the ranks are used instead, and
            all must make this call. The numbers do not depend on either.
        checkpoint: A file from which sampling resumes.
        progress: A function that is called with the name of a stage and the fraction of it that is done.
        backend: As in `TsunamiModel`.
        model: What builds the models in place of `TsunamiModel`, with the same arguments. For more physics,
            give `functools.partial(TsunamiModel, terms=[...])`.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario is a {type(scenario).__name__}: give what load_scenario returns.")
    asked = {"hazard.heights_m": heights_m, "hazard.return_periods_yr": return_periods_yr}
    if changes := {key: value for key, value in asked.items() if value is not None}:
        scenario = scenario.replace(changes)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method is {method!r}: choose one of {', '.join(METHODS)}.")
    if not (model is None or callable(model)):
        raise InputError("model must build models, as TsunamiModel or functools.partial(TsunamiModel, ...) does.")
    found = list(scenario.diagnostics)
    if scenario.domain.methods_replaced and method not in OCEAN_METHODS:
        message = "The method {name} is for sections. In an ocean, {used} is both cheaper and closer, and was used."
        found.append(diagnostic("method-replaced", message, name=method, used=AUTO.name))
        method = AUTO.name
    given, (samples, precision) = precision, _effort(method, verify, samples, precision)
    jobs = parallel.cores() if jobs is None else whole_number("jobs", jobs, 1)
    request = Request(
        heights_m=sorted(set(scenario.hazard.heights_m)),
        return_periods_yr=scenario.hazard.return_periods_yr,
        method=method,
        verify=bool(verify),
        samples=samples,
        precision=precision,
        seed=whole_number("seed", seed, 0),
        workers=Workers(jobs, checkpoint, progress or Workers.progress),
        model=partial(model or _tsunami_model, backend=backend),
        given_precision=given and precision,
    )

    gauges = list_terms(scenario)
    curves, calls = zip(*_gauge_curves(scenario, gauges, request), strict=True)
    diagnostics, warnings = of_gauges({curve.gauge: curve.diagnostics for curve in curves}, gauges[0])
    return HazardCurve(
        **vars(replace(curves[0], diagnostics=[*found, *diagnostics], warnings=[*texts(found), *warnings])),
        other_gauges=list(curves[1:]),
        zones=_zone_patches(gauges[0]) if scenario.domain.on_globe else [],
        method=method,
        samples=samples,
        precision=precision and max(_at(terms[0].site, request).precision or 0 for terms in gauges),
        seed=request.seed,
        calls=total_calls(calls),
        notes=[*scenario.notes, *([_OWN_MODEL] if model else [])],
        versions=versions(),
        scenario=scenario.to_dict(),
    )


def _gauge_curves(
    scenario: Scenario, gauges: Sequence[Sequence[Term]], request: Request
) -> list[tuple[GaugeCurve, Mapping[str, int]]]:
    """Each gauge's curve and calls. Those with linear models share the workers, and the others have them in turn."""
    models = Models(list(dict.fromkeys(term.site for terms in gauges for term in terms)), request)
    changes = changes_of(scenario, gauges[0])

    def of_gauge(own: Request, number: int) -> tuple[GaugeCurve, Mapping[str, int]]:
        found = gauge.estimate(gauges[number], changes, models, _at(gauges[number][0].site, own))
        return gauge_curve(scenario, gauges[number], found, own), found.calls

    quick = [number for number, terms in enumerate(gauges) if all(term.site in models.linear for term in terms)]
    alone = partial(of_gauge, replace(request, workers=Workers()))
    done = dict(zip(quick, request.workers.spread("Sampling", alone, quick), strict=True))
    return [done.get(number) or of_gauge(request, number) for number in range(len(gauges))]


def _at(site: Site, request: Request) -> Request:
    """The request with the default precision of a site's measure."""
    if request.precision and not (site.measure.smooth or request.given_precision):
        return replace(request, precision=ROUGH_LEEWAY * request.precision)
    return request


def _effort(method: str, verify: bool, samples: int | None, precision: float | None) -> tuple[int | None, float | None]:
    """The number of samples and the precision in force."""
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
        return None, VERIFYING_PRECISION if verify else entry.precision
    return samples, precision and float(precision)


def _tsunami_model(*arguments: Any, **options: Any) -> Any:
    from ..models.model import TsunamiModel  # imports Firedrake, so it comes after the checks

    return TsunamiModel(*arguments, **options)


def _zone_patches(terms: Sequence[Term]) -> list[ZonePatches]:
    arrays = [field.name for field in fields(ZonePatches) if field.name not in ("name", "branch")]
    found: dict[int, ZonePatches] = {}
    for site in (term.site for term in terms):
        zone = site.scenario.zones[site.zone]
        patches = {name: getattr(zone.patches, name) for name in arrays}
        found.setdefault(site.geometry, ZonePatches(name=zone.name, branch=site.branch, **patches))
    return list(found.values())
