"""The entry points: checks the arguments, and hands them to a method."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, whole_number
from .design_points.analysis import Analyst
from .distributions import Distribution, Mixture, standardized
from .estimators.formulas import from_design_points, mixed
from .estimators.sampler import Sampling
from .meter import Meter
from .response import Response, as_response
from .results import Exceedance

METHODS = ("sorm", "form", "ldt", "importance", "monte-carlo")
DEFAULT_SAMPLES = 10_000  # Monte Carlo with neither samples nor precision
DEFAULT_PRECISION = 0.05  # importance sampling with neither
_MOST_SAMPLES = 200_000  # with a precision and no samples

Start = ArrayLike | Exceedance | Sequence[Exceedance] | None


def exceedance(f: Response, threshold: float, *, method: str = "sorm", **options: Any) -> Exceedance:
    """P(f(x) >= threshold), for x standard normal or from `distribution`. The options are `exceedance_curve`'s."""
    if np.ndim(threshold) != 0:
        raise InputError("threshold must be one number. For several, use exceedance_curve.")
    return exceedance_curve(f, [threshold], method=method, **options)[0]


def exceedance_curve(
    f: Response,
    thresholds: ArrayLike,
    *,
    method: str = "sorm",
    distribution: Distribution | Mixture | None = None,
    samples: int | None = None,
    precision: ArrayLike | None = None,
    seed: int = 0,
    jobs: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    search: str = "sqp",
    thorough: bool = True,
    guide: Response | None = None,
    start: Start = None,
    progress: Callable[[float], object] | None = None,
) -> list[Exceedance]:
    """P(f(x) >= threshold) for each threshold, in the order given.

    method: "sorm", "form" or "ldt" from the design points alone; "importance" or "monte-carlo" by sampling.
    samples: how many to take; with `precision`, the most to take.
    precision: stop when the 95% interval is this fraction of the probability either way; one, or one per threshold.
    jobs: forked workers, when not under MPI. The numbers do not depend on it.
    checkpoint: a file from which a sampling run resumes.
    search: "sqp", or "bfgs" for the optimizer of Tong et al.
    thorough: False loosens the tolerances to about 2% of the probability, and makes the hunt for other design points
        and the probe of the boundary several times cheaper.
    guide: a cheaper response close to f, on which to search and take curvatures. The result is corrected on f.
    start: a first guess in standard normal space, or the results of a similar problem.
    progress: called with the fraction done.

    Each result's `calls` is the cost of the whole curve.
    """
    f, levels = as_response("f", f), _thresholds(thresholds)
    check_method(method)
    if search not in ("sqp", "bfgs"):
        raise InputError(f"search is {search!r}: choose 'sqp' or 'bfgs'.")
    if guide is not None and (guide := as_response("guide", guide)).size != f.size:
        raise InputError(f"guide takes {guide.size} inputs and f takes {f.size}: they must take the same.")
    report = progress or (lambda _: None)
    meter = Meter(f, guide, whole_number("jobs", jobs, 1))
    settings = _sampling(method, levels.size, samples, precision, seed, checkpoint, meter, report)
    parts, weights = _components(distribution)
    if not levels.size:
        return []
    if method == "monte-carlo":
        from .estimators.sampling import monte_carlo

        with meter:
            return _with_calls(monte_carlo([standardized(f, part) for part in parts], weights, levels, settings), meter)

    distinct, order = np.unique(levels, return_inverse=True)
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if method != "importance":
            report(done / (len(parts) * distinct.size))

    curves = []
    with meter:
        for k, part in enumerate(parts):
            analyst = Analyst(standardized(f, part), guide and standardized(guide, part), bool(thorough), search)
            starts = _starts(start, distinct, analyst.f.size, k)
            analyses = analyst.curve(distinct.tolist(), starts, meter, advance)
            curve = [from_design_points(analyses[i], "sorm" if method == "importance" else method) for i in order]
            curves.append([_in_own_variables(estimate, part) for estimate in curve])
        if method == "importance":
            curves = _sample_around(f, parts, curves, settings)
    report(1.0)
    return _with_calls(_joined(curves, distribution), meter)


def importance_sample(
    f: Response,
    estimates: Sequence[Exceedance],
    *,
    distribution: Distribution | Mixture | None = None,
    samples: int | None = None,
    precision: ArrayLike | None = None,
    seed: int = 0,
    jobs: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[float], object] | None = None,
) -> list[Exceedance]:
    """Importance sampling around the design points of earlier `estimates`, with one set of samples for them all.

    They may come from another response, such as a coarser mesh: that costs precision, but adds no bias.
    An estimate with no design point comes back unchanged. The options are `exceedance_curve`'s.
    """
    f = as_response("f", f)
    parts, _ = _components(distribution)
    if not isinstance(estimates, Sequence) or not all(isinstance(estimate, Exceedance) for estimate in estimates):
        raise InputError("estimates must be a list of results of exceedance or exceedance_curve.")
    if any(len(estimate.components or [estimate]) != len(parts) for estimate in estimates):
        raise InputError("distribution is not the one that the estimates were made with: pass the same.")
    meter = Meter(f, None, whole_number("jobs", jobs, 1))
    settings = _sampling(
        "importance", len(estimates), samples, precision, seed, checkpoint, meter, progress or (lambda _: None)
    )
    curves = [[(estimate.components or [estimate])[k] for estimate in estimates] for k in range(len(parts))]
    with meter:
        return _with_calls(_joined(_sample_around(f, parts, curves, settings), distribution), meter)


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method is {method!r}: choose one of {', '.join(METHODS)}.")


def _sample_around(
    f: Response, parts: Sequence[Distribution | None], curves: list[list[Exceedance]], settings: Sampling
) -> list[list[Exceedance]]:
    from .estimators.sampling import importance

    sampled = []
    for k, (part, curve) in enumerate(zip(parts, curves, strict=True)):
        standard = standardized(f, part)
        if any(design.point.size != standard.size for estimate in curve for design in estimate.design_points):
            raise InputError(f"estimates are of another problem: this one has {standard.size} standard normals.")
        sampled.append(importance(standard, curve, replace(settings, seed=(*settings.seed, k))))
    return sampled


def _thresholds(thresholds: ArrayLike) -> np.ndarray:
    try:
        levels = np.array(thresholds, dtype=float)
    except (TypeError, ValueError):
        levels = np.array(np.nan)
    if levels.ndim != 1 or not np.isfinite(levels).all():
        raise InputError(f"thresholds is {thresholds!r:.80}: give a list of finite numbers.")
    return levels


def _sampling(
    method: str,
    count: int,
    samples: int | None,
    precision: ArrayLike | None,
    seed: int,
    checkpoint: str | os.PathLike[str] | None,
    meter: Meter,
    progress: Callable[[float], object],
) -> Sampling:
    if samples is None and precision is None:
        samples, precision = (None, DEFAULT_PRECISION) if method == "importance" else (DEFAULT_SAMPLES, None)
    if isinstance(samples, float) and samples.is_integer():
        samples = int(samples)
    widths = None
    if precision is not None:
        try:
            widths = np.broadcast_to(np.array(precision, dtype=float), count)
        except (TypeError, ValueError):
            widths = np.zeros(1)
        if not (widths > 0).all():
            raise InputError(f"precision is {precision!r}: give a positive fraction, or one for each threshold.")
    most = _MOST_SAMPLES if samples is None else whole_number("samples", samples, 1)
    return Sampling(most, widths, (whole_number("seed", seed, 0),), checkpoint, meter, progress)


def _components(distribution: Distribution | Mixture | None) -> tuple[Sequence[Distribution | None], np.ndarray]:
    if isinstance(distribution, Mixture):
        return distribution.components, distribution.weights
    return [distribution], np.ones(1)


def _starts(start: Start, thresholds: np.ndarray, size: int, component: int) -> list[np.ndarray | None]:
    """Gives each guess to the threshold nearest its own; a bare point goes to the lowest."""
    starts: list[np.ndarray | None] = [None] * thresholds.size
    guesses: Any = [start] if isinstance(start, Exceedance) else start
    if isinstance(guesses, Sequence) and all(isinstance(guess, Exceedance) for guess in guesses):
        for guess in sorted(guesses, key=lambda guess: -np.abs(thresholds - guess.threshold).min()):
            designs = (guess.components[component] if component < len(guess.components) else guess).design_points
            if designs:
                starts[np.abs(thresholds - guess.threshold).argmin()] = designs[0].point
    elif start is not None:
        starts[0] = np.array(start, dtype=float)
    if any(point is not None and (point.shape != (size,) or not np.isfinite(point).all()) for point in starts):
        raise InputError(f"start must be {size} finite standard normals, or the results of a problem of that size.")
    return starts


def _in_own_variables(estimate: Exceedance, distribution: Distribution | None) -> Exceedance:
    if distribution is None or estimate.design_point is None:
        return estimate
    return replace(estimate, design_point=distribution.transform(estimate.design_point))


def _joined(curves: list[list[Exceedance]], distribution: Distribution | Mixture | None) -> list[Exceedance]:
    if not isinstance(distribution, Mixture):
        return curves[0]
    return [mixed(list(parts), distribution.weights) for parts in zip(*curves, strict=True)]


def _with_calls(results: list[Exceedance], meter: Meter) -> list[Exceedance]:
    return [replace(result, calls=meter.calls) for result in results]
