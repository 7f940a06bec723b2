"""The default method: a gauge's sites go into the engine of `rare_events`, and its curve comes back as estimates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..diagnostics import Diagnostic, diagnostic
from ..rare_events import Exceedance
from ..rare_events.estimate import tail_sign
from ..rare_events.multifidelity.engine import Engine
from ..rare_events.multifidelity.pool import Pool
from ..rare_events.multifidelity.problem import Goal
from ..rare_events.multifidelity.total import Estimate
from .estimates import GaugeEstimate, HeightEstimate, Request, Verified, total_calls
from .methods import AUTO
from .problems import SiteProblem
from .return_heights import ReturnHeight, too_short, unsampled

PLAIN = "monte-carlo"
# A year. Below this, or the probability of the longest return period, a linear model's allowed error stops shrinking.
_NEGLIGIBLE = 1e-6
_PREDICTING_SAMPLES = 24  # for each term


def run_engine(problems: Sequence[SiteProblem], request: Request) -> tuple[GaugeEstimate, Engine | None]:
    """The estimate, and the run if the guide steered it."""
    first, rates = problems[0], [1 / period for period in request.return_periods_yr]
    sign = tail_sign(first.site.measure.tail)
    plain = request.method == PLAIN and (first.linear or not request.verify)
    method = PLAIN if plain else "importance" if first.linear else "control-variate"
    negligible = min([_NEGLIGIBLE, *rates]) if first.linear else 0.0
    goal = Goal(sign * np.array(request.heights_m), rates, request.precision, request.samples, negligible)
    run = Engine([each.plain if plain else each.problem for each in problems], goal, request.seed, request.workers)

    (total,), (at_heights,), (at_returns,) = run.totals, run.estimates, run.return_levels
    returns = []
    for period, level in zip(request.return_periods_yr, at_returns, strict=True):
        if level and (limits := total.limits(level.value, 1 / period)):
            returns.append(
                ReturnHeight(sign * level.value, sorted(sign * limit for limit in limits), sign * level.value)
            )
        else:
            returns.append(too_short(period, total.most) or unsampled(period))
    estimates = {sign * each.value: each for each in [*at_heights, *filter(None, at_returns)]}
    checks = {height: _verified(height, each, problems, method) for height, each in estimates.items()}

    warnings = run.failures
    for height, each in zip(request.heights_m, at_heights, strict=True):
        warnings += [own.at(height_m=height) for own in run.diagnostics(each) or _of_mesh(each, request)]
    if request.method not in (AUTO.name, method) and not request.verify:
        message = "At this gauge, the method {used} was used in place of {name}."
        warnings.append(diagnostic("method-replaced", message, name=request.method, used=AUTO.name))
    found = GaugeEstimate(
        levels={height: check.level for height, check in checks.items()},
        returns=returns,
        checks=checks if request.verify else {},
        diagnostics=warnings,
        calls=total_calls(
            _calls(each, sample.pool, sample.solved) for each, sample in zip(problems, run.samples, strict=True)
        ),
    )
    return found, None if plain else run


def run_predictions(problems: Sequence[SiteProblem], request: Request) -> Engine:
    """The least run that predicts the heights, for the sensitivities of any other method."""
    thresholds = tail_sign(problems[0].site.measure.tail) * np.array(request.heights_m)
    goal = Goal(thresholds, (), None, _PREDICTING_SAMPLES)
    return Engine([each.predicting for each in problems], goal, request.seed, replace(request.workers, checkpoint=None))


def _verified(height_m: float, estimate: Estimate, problems: Sequence[SiteProblem], method: str) -> Verified:
    by_term, on_meshes = {}, np.zeros(2)
    for problem, part in zip(problems, estimate.parts, strict=True):
        for term, p, (low, high) in zip(
            problem.terms, part.probabilities.tolist(), part.intervals.tolist(), strict=True
        ):
            by_term[term] = Exceedance(threshold=height_m, probability=p, method=method, interval=(low, high))
        automatic = sum(refinement <= 1 for refinement in problem.refinements)
        on_meshes += part.by_level.take([automatic, automatic + 1], mode="clip")
    factor = float(on_meshes[1] / on_meshes[0]) if on_meshes[0] else 1.0
    return Verified(HeightEstimate(height_m, by_term, estimate.interval), on_meshes[0], estimate.standard_error, factor)


def _of_mesh(estimate: Estimate, request: Request) -> list[Diagnostic]:
    """Whether the mesh widens an interval beyond a precision that the user named. If none was, the interval says it."""
    precision = request.given_precision
    if not precision or estimate.rate < _NEGLIGIBLE:
        return []
    width = np.abs(np.array(estimate.interval) / estimate.rate - 1).max()
    message = (
        "The error of the mesh widens the interval to {width:.0%} of the annual probability, where {precision:.1%} was "
        "asked for. More samples would not narrow it: raise waves.refinement."
    )
    wide = width > np.sqrt(2) * precision  # the two errors add in quadrature
    return [diagnostic("wide-interval", message, width=width, precision=precision)] if wide else []


def _calls(problem: SiteProblem, pool: Pool, solved: Sequence[dict]) -> dict[str, int]:
    """The waves taken on the automatic mesh, on a coarser one, and on finer ones."""
    if not pool.problem.corrected:
        return {"values": len(pool.values)}
    calls = {"values": 0, "guide_values": 0, "finer_values": 0}
    for refinement, own in zip(problem.refinements, solved, strict=False):
        calls["values" if refinement == 1 else "guide_values" if refinement < 1 else "finer_values"] += len(own)
    return calls
