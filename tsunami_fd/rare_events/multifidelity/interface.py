"""The engine for a user's own models: ReducedFunctionals, Responses and plain functions."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ...diagnostics import Diagnostic, diagnostic
from ...errors import InputError, whole_number
from ..distributions import Distribution, Gaussian, Mixture
from ..estimate import finite_list, tail_sign
from .engine import Engine
from .models import UserModel
from .problem import HALVING, LAST_IS_EXACT, MESH_BLUR, ROUGH_BLUR, SMOOTH_BLUR, Fidelity, Goal, Problem, Stratum
from .workers import Workers

_DEFAULT_PRECISION = 0.1
_COST_RATIO = 8  # of a fidelity to the one before, unless the costs are given: a 2D mesh of half the cells' size
_VECTORIZED_COST = 1e-3  # likewise, of a vectorized guide to any other


@dataclass(frozen=True, kw_only=True, eq=False)
class ExceedanceCurves:
    """The probability that each output reaches each threshold. Read `warnings` before using it.

    Attributes:
        thresholds: In the order given.
        probability: [output, threshold].
        variance: That of each probability, from sampling.
        bias: The change in each probability from the last fidelity but one to the last. If the error at least halves
            from one to the next, the last one's is no larger. None with fewer than two fidelities.
        interval: [output, threshold, 2]: the 95% limits. They allow for the bias only with `converging`.
        return_levels: [output, probability]: the value that is reached with each of the `probabilities` asked for.
            NaN, with a warning, where the samples show none.
        return_level_intervals: Their limits, likewise.
        solves: The number of samples that the guide took, and then each fidelity.
        warnings: What may be wrong with the results, one sentence for each kind.
        diagnostics: The same as data, each with its output, and its threshold or probability, as its place.
    """

    thresholds: np.ndarray
    probability: np.ndarray
    variance: np.ndarray
    bias: np.ndarray | None
    interval: np.ndarray
    return_levels: np.ndarray
    return_level_intervals: np.ndarray
    solves: list[int]
    warnings: list[str]
    diagnostics: list[Diagnostic]


def multifidelity_curves(
    guide: Any,
    fidelities: Sequence[Any],
    thresholds: ArrayLike,
    *,
    probabilities: ArrayLike = (),
    distribution: Distribution | Mixture | None = None,
    tail: str = "upper",
    costs: ArrayLike | None = None,
    vectorized: bool = False,
    smooth: bool = False,
    converging: bool = False,
    precision: float | None = None,
    samples: int | None = None,
    negligible: float = 1e-9,
    seed: int = 0,
    jobs: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[str, float], object] | None = None,
) -> ExceedanceCurves:
    """P(output >= threshold) for many outputs and thresholds at once, by multifidelity importance sampling.

    A model is a ReducedFunctional, a Response, a function from a vector to a number or an array, or a list of such
    models. Its outputs are those numbers, flattened in order. A fidelity may fail with NaN or ComputationError.

    Args:
        guide: The cheapest model, which takes thousands of samples. They are steered into its tails by its gradients,
            which a plain function gets from differences. It has the fidelities' outputs, or any others that rise with
            them. A poor guide costs solves, but adds no bias.
        fidelities: Models with the same outputs as one another, from the cheapest. With none, the guide is the model.
        thresholds: The levels that each output must reach. All outputs share them, so give those one scale.
        probabilities: Those whose levels, the return levels, are wanted too.
        distribution: That of the inputs. By default they are standard normals, as many as a Response or
            ReducedFunctional among the models takes.
        tail: "lower" gives P(output <= threshold) instead.
        costs: The time of one sample by the guide and by each fidelity, in any unit. They only steer the work.
        vectorized: Whether the guide's functions take rows of inputs, and give a row of outputs for each.
        smooth: Whether the outputs are smooth functions of the inputs, with no jump or plateau. It saves solves.
        converging: Whether the fidelities are meshes, each with at most half the error of the one before. The
            estimate then adds half of the bias, and the interval allows for the other half.
        precision: Stop when every 95% interval is this fraction either way. Unless `samples` is given it is 0.1.
        samples: How many to solve at the first fidelity; with `precision`, the most to solve. A pilot of 64 more
            trains the regression.
        negligible: A probability below this is only wanted to within `precision` times this, and gets no warning.
        seed: The seed of the samples.
        jobs: The number of forked workers, when not under MPI. The numbers depend on neither.
        checkpoint: A file from which a run that was stopped resumes.
        progress: A function that is called with the name of a stage and the fraction of it that is done.
    """
    if not isinstance(fidelities, list | tuple):
        raise InputError("fidelities must be a list of models, from the cheapest. It may have one, or none.")
    if converging and len(fidelities) < 2:
        raise InputError("converging needs two fidelities or more, to tell the error of the last.")
    sign, levels = tail_sign(tail), finite_list("thresholds", thresholds)
    if not len(levels):
        raise InputError("thresholds is empty: give at least one, near the values of interest.")
    rates = [_fraction("probabilities", each) for each in finite_list("probabilities", probabilities).tolist()]
    precision = _DEFAULT_PRECISION if precision is None and samples is None else precision
    goal = Goal(
        thresholds=sign * levels,
        rates=rates,
        precision=None if precision is None else _fraction("precision", precision),
        samples=None if samples is None else whole_number("samples", samples, 1),
        negligible=_fraction("negligible", negligible),
    )
    models = [UserModel("guide", guide, sign, vectorized)]
    models += [UserModel(f"fidelities[{number}]", each, sign, False) for number, each in enumerate(fidelities)]
    responses = [response for model in models for response in model.responses]
    in_step = any(response._collective for response in responses)
    workers = Workers(whole_number("jobs", jobs, 1), checkpoint, progress or Workers.progress, in_step)
    weights, parts = _components(distribution, [response.size for response in responses])
    first, *others = _costs(costs, len(fidelities), vectorized)
    blurs = [SMOOTH_BLUR if smooth else ROUGH_BLUR, *[MESH_BLUR if smooth else ROUGH_BLUR] * len(others)]

    with ExitStack() as stack:
        for response in responses:
            stack.enter_context(response._restoring())
        strata = []
        for weight, part in zip(weights, parts, strict=True):
            gradients = models[0].gradients(part, workers)
            strata.append(Stratum(weight, part.normals, 1, partial(models[0].values, part), gradients, first))
        problem = Problem(
            strata=strata,
            fidelities=[
                Fidelity(partial(model.of_each, parts), cost, blur)
                for model, cost, blur in zip(models[1:], others, blurs, strict=False)
            ],
            convergence=HALVING if converging else LAST_IS_EXACT,
            vectorized=vectorized,
            largest_radius=-float(ndtri(goal.negligible)),
        )
        return _results(Engine([problem], goal, whole_number("seed", seed, 0), workers), sign)


def _fraction(name: str, value: Any) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise InputError(f"{name} has the value {value!r}: give a fraction between 0 and 1, such as 0.05.")
    return float(value)


def _costs(costs: ArrayLike | None, fidelities: int, vectorized: bool) -> list[float]:
    if costs is None:
        return [_VECTORIZED_COST if vectorized else 1.0, *(_COST_RATIO ** np.arange(1.0, fidelities + 1))]
    if len(given := finite_list("costs", costs)) != fidelities + 1 or given.min() <= 0:
        raise InputError(f"costs must be {fidelities + 1} positive numbers: the guide's, and then each fidelity's.")
    return given.tolist()


def _components(distribution: Any, sizes: Sequence[int]) -> tuple[list[float], list[Distribution]]:
    """The weights and the distributions of the strata, given the numbers of inputs of the models that state one."""
    if distribution is None and sizes:
        distribution = Gaussian(np.zeros(sizes[0]), 1.0)
    if isinstance(distribution, Distribution):
        distribution = Mixture([distribution], [1.0])
    if not isinstance(distribution, Mixture):
        raise InputError(
            "distribution must be a Gaussian, LogNormal, Independent or Mixture. For plain functions of n standard "
            "normals, give Gaussian(numpy.zeros(n), 1)."
        )
    if len(counts := {*sizes, *(part.size for part in distribution.components)}) > 1:
        raise InputError(f"The models and the distribution must have the same inputs, and have {sorted(counts)}.")
    return distribution.weights.tolist(), distribution.components


def _results(run: Engine, sign: int) -> ExceedanceCurves:
    (sample,), found = run.samples, run.failures
    levels = np.full((len(run.totals), len(run.goal.rates), 3), np.nan)
    biases = np.zeros((len(run.totals), len(run.goal.thresholds)))
    for output, total in enumerate(run.totals):
        for column, estimate in enumerate(run.estimates[output]):
            if estimate.interval[1] > run.goal.negligible:
                found += [each.at(output=output, threshold=sign * estimate.value) for each in run.diagnostics(estimate)]
            biases[output, column] = np.diff(estimate.parts[0].by_level[-2:]).sum()
        for column, (rate, level) in enumerate(zip(run.goal.rates, run.return_levels[output], strict=True)):
            if level and (limits := total.limits(level.value, rate)):
                levels[output, column] = sign * level.value, *sorted(sign * limit for limit in limits)
            else:
                message = "The samples show no level with that probability."
                found.append(diagnostic("level-not-found", message).at(output=output, probability=rate))

    warnings = []
    for code in dict.fromkeys(each.code for each in found):
        first, *others = (each for each in found if each.code == code)
        place = ", ".join(f"{key} {value:g}" for key, value in first.place.items())
        more = f" The same goes for {len(others):,} more." if others else ""
        warnings.append(f"At {place}: {first}{more}" if place else str(first))
    return ExceedanceCurves(
        thresholds=sign * run.goal.thresholds,
        probability=np.array([[each.rate for each in own] for own in run.estimates]),
        variance=np.array([[each.standard_error**2 for each in own] for own in run.estimates]),
        bias=biases if len(sample.solved) > 1 else None,
        interval=np.array([[each.interval for each in own] for own in run.estimates]),
        return_levels=levels[..., 0],
        return_level_intervals=levels[..., 1:],
        solves=[len(sample.pool.values), *map(len, sample.solved)],
        warnings=warnings,
        diagnostics=found,
    )
