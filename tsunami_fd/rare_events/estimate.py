"""The entry points: checks the arguments, and hands them to a method."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, whole_number
from .design_points import SearchOptions, find_design_points, search_options
from .distributions import Distribution, Mixture, standardized
from .estimators import IMPORTANCE, SORM, Estimator, estimator
from .estimators.formulas import from_design_points
from .estimators.tally import Sampling
from .meter import Meter
from .response import Response, as_response
from .results import FORGOTTEN, Exceedance
from .sums import mixed
from .views import Negated, mirrored, pooled

DEFAULT_SAMPLES = 10_000  # with neither samples nor precision, for a method that has no default precision
_SIGNS = {"upper": 1, "lower": -1}

Start = ArrayLike | Exceedance | Sequence[Exceedance] | None


def exceedance(f: Response, threshold: float, *, method: str = SORM.name, **options: Any) -> Exceedance:
    """P(f(x) >= threshold), for x standard normal or from `distribution`.

    Args:
        f: The response.
        threshold: The level that it must reach.
        method: As in `exceedance_curve`.
        **options: The other keyword arguments of `exceedance_curve`.
    """
    if np.ndim(threshold) != 0:
        raise InputError("threshold must be one number. For several, use exceedance_curve.")
    return exceedance_curve(f, [threshold], method=method, **options)[0]


def exceedance_curve(
    f: Response,
    thresholds: ArrayLike,
    *,
    method: str = SORM.name,
    distribution: Distribution | Mixture | None = None,
    tail: str = "upper",
    samples: int | None = None,
    precision: ArrayLike | None = None,
    seed: int = 0,
    jobs: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    search: str | SearchOptions = "sqp",
    thorough: bool = True,
    guide: Response | None = None,
    start: Start = None,
    progress: Callable[[float], object] | None = None,
) -> list[Exceedance]:
    """P(f(x) >= threshold) for each threshold, in the order given. Each result's `calls` is the cost of them all.

    Args:
        f: The response.
        thresholds: The levels that it must reach.
        method: The name of an estimator, from the table `tsunami_fd.rare_events.estimators.ESTIMATORS`.
        distribution: The distribution of x. By default its entries are independent standard normals.
        tail: "lower" gives P(f(x) <= threshold) instead.
        samples: How many samples to take; with `precision`, the most to take.
        precision: Stop when the 95% interval is this fraction of the probability either way. One number, or one
            for each threshold.
        seed: The seed of the samples.
        jobs: The number of forked workers, when not under MPI. The numbers do not depend on it.
        checkpoint: A file from which a sampling run resumes.
        search: "sqp", or "bfgs" for the optimizer of Tong et al.
        thorough: False loosens the search's tolerances to about 2% of the probability, and makes the hunt for other
            design points and the check of the limit state several times cheaper.
        guide: A cheaper response close to f, on which to search and take curvatures. The result is corrected on f.
        start: A first guess in standard normal space, or the results of a similar problem.
        progress: A function that is called with the fraction done.
    """
    f, entry, options = as_response("f", f), estimator(method), search_options(thorough, search)
    sign = tail_sign(tail)
    if guide is not None and (guide := as_response("guide", guide)).size != f.size:
        raise InputError(f"guide takes {guide.size} inputs and f takes {f.size}: they must take the same.")
    levels, meter = sign * finite_list("thresholds", thresholds), Meter(f, guide, whole_number("jobs", jobs, 1))
    sampling = _sampling(entry, levels.size, samples, precision, seed, checkpoint, meter, progress)
    if not levels.size:
        return []
    parts, guides = _parts(f, distribution, tail), guide and _parts(guide, distribution, tail)
    distinct, order = np.unique(levels, return_inverse=True)
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        if not entry.samples:
            sampling.progress(done / (len(parts) * distinct.size))

    def by_formula(k: int, formula: str) -> list[Exceedance]:
        starts = _starts(start, sign * distinct, parts[k].size, k)
        analyses = find_design_points(
            parts[k], guides[k] if guides else None, distinct.tolist(), starts, options, meter, advance
        )
        return [from_design_points(analyses[i], formula) for i in order]

    with meter:
        if entry.pooled:
            whole = pooled(parts, distribution.weights) if isinstance(distribution, Mixture) else parts[0]
            curve = [_presented(each, distribution, tail) for each in entry.function(whole, levels, sampling)]
        else:
            targets: list[Any] = [by_formula(k, entry.formula) if entry.formula else levels for k in range(len(parts))]
            curve = _joined(_sampled(entry, parts, targets, sampling) if entry.samples else targets, distribution, tail)
    sampling.progress(1.0)
    return [replace(result, calls=meter.calls) for result in curve]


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
    method: str = IMPORTANCE.name,
) -> list[Exceedance]:
    """Samples around the design points of earlier estimates, without searching again.

    Args:
        f: The response.
        estimates: Results of `exceedance` or `exceedance_curve`, all for the same tail. They may come from another
            response, such as a coarser mesh: that costs precision, but adds no bias. One with no design point comes
            back unchanged.
        distribution: The distribution of x. By default it is the one that the estimates were made with.
        samples: As in `exceedance_curve`.
        precision: As in `exceedance_curve`.
        seed: As in `exceedance_curve`.
        jobs: As in `exceedance_curve`.
        checkpoint: As in `exceedance_curve`.
        progress: As in `exceedance_curve`.
        method: Any estimator that samples around design points.
    """
    f, entry = as_response("f", f), estimator(method)
    if not (entry.samples and entry.needs_design_points):
        raise InputError(f"method is {method!r}, which does not sample around design points: use exceedance_curve.")
    if not isinstance(estimates, Sequence) or not all(isinstance(estimate, Exceedance) for estimate in estimates):
        raise InputError("estimates must be a list of results of exceedance or exceedance_curve.")
    meter = Meter(f, None, whole_number("jobs", jobs, 1))
    sampling = _sampling(entry, len(estimates), samples, precision, seed, checkpoint, meter, progress)
    if not estimates:
        return []
    tail = estimates[0].tail
    if any(estimate.tail != tail for estimate in estimates):
        raise InputError("estimates are of both upper and lower tails: sample each kind in a call of its own.")
    distribution = _remembered(estimates) if distribution is None else distribution
    parts = _parts(f, distribution, tail)
    if any(len(estimate.components or [estimate]) != len(parts) for estimate in estimates):
        raise InputError("distribution is not the one that the estimates were made with: pass the same.")
    curves = [[(estimate.components or [estimate])[k] for estimate in estimates] for k in range(len(parts))]
    for part, curve in zip(parts, curves, strict=True):
        if any(design.point.size != part.size for estimate in curve for design in estimate.design_points):
            raise InputError(f"estimates are of another problem: this one has {part.size} standard normals.")
    if tail == "lower":
        curves = [[mirrored(estimate) for estimate in curve] for curve in curves]
    with meter:
        results = _joined(_sampled(entry, parts, curves, sampling), distribution, tail)
    return [replace(result, calls=meter.calls) for result in results]


def _remembered(estimates: Sequence[Exceedance]) -> Distribution | Mixture | None:
    first = estimates[0].distribution
    if first == FORGOTTEN or any(estimate.distribution is not first for estimate in estimates):
        raise InputError(
            "The estimates do not share one distribution, or lost it when they were pickled: pass it as distribution=."
        )
    return first


def _parts(f: Response, distribution: Distribution | Mixture | None, tail: str) -> list[Response]:
    """For each component of the distribution, the function of standard normals whose upper tail is wanted."""
    components = distribution.components if isinstance(distribution, Mixture) else [distribution]
    parts = [standardized(f, component) for component in components]
    return parts if tail == "upper" else [Negated(part) for part in parts]


def _sampled(entry: Estimator, parts: list[Response], targets: list[Any], sampling: Sampling) -> list[list[Exceedance]]:
    return [entry.function(part, targets[k], sampling.stage(k, len(parts))) for k, part in enumerate(parts)]


def _presented(estimate: Exceedance, distribution: Distribution | Mixture | None, tail: str) -> Exceedance:
    """An estimate for the upper tail of standard normals, in the user's terms."""
    point = estimate.design_points[0].point if estimate.design_points else None
    if point is not None and isinstance(distribution, Distribution):
        point = distribution.transform(point)
    estimate = replace(estimate, distribution=distribution, design_point=point)
    return estimate if tail == "upper" else mirrored(estimate)


def _joined(curves: list[list[Exceedance]], distribution: Distribution | Mixture | None, tail: str) -> list[Exceedance]:
    """The user's results, from a curve for each component of the distribution."""
    if not isinstance(distribution, Mixture):
        return [_presented(estimate, distribution, tail) for estimate in curves[0]]
    shown = [_joined([curve], part, tail) for curve, part in zip(curves, distribution.components, strict=True)]
    sums = [mixed(list(parts), distribution.weights) for parts in zip(*shown, strict=True)]
    return [replace(result, distribution=distribution) for result in sums]


def tail_sign(tail: str) -> int:
    """What a response is multiplied by, to make that tail its upper one."""
    if not isinstance(tail, str) or tail not in _SIGNS:
        raise InputError(f"tail is {tail!r}: choose 'upper' or 'lower'.")
    return _SIGNS[tail]


def finite_list(name: str, values: ArrayLike) -> np.ndarray:
    try:
        levels = np.array(values, dtype=float)
    except (TypeError, ValueError):
        levels = np.array(np.nan)
    if levels.ndim != 1 or not np.isfinite(levels).all():
        raise InputError(f"{name} is {values!r:.80}: give a list of finite numbers.")
    return levels


def _sampling(
    entry: Estimator,
    count: int,
    samples: int | None,
    precision: ArrayLike | None,
    seed: int,
    checkpoint: str | os.PathLike[str] | None,
    meter: Meter,
    progress: Callable[[float], object] | None,
) -> Sampling:
    if samples is None and precision is None:
        samples, precision = (None, entry.precision) if entry.precision else (DEFAULT_SAMPLES, None)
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
    most = entry.most_samples if samples is None else whole_number("samples", samples, 1)
    return Sampling(most, widths, (whole_number("seed", seed, 0),), checkpoint, meter, progress or (lambda _: None))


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
