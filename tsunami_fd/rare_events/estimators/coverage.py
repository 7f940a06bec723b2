"""Whether samples that are drawn around the design points will find the whole event, and what to do if not.

A part of the event that the sampler seldom visits is missing from the estimate and from its interval alike. A pilot
run of subset simulation, which knows nothing of the design points, gives points from all over the event. The weight
that the sampler would give to each shows how many samples it needs to meet them.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from ..response import Response
from ..results import Exceedance
from . import subset
from .levels import climb
from .tally import Sampling

# The codes by which the search questions its picture of the event. No other diagnostic changes how samples are drawn.
INCOMPLETE = frozenset({"too-many-design-points", "missed-region"})
GEOMETRY = INCOMPLETE | {"paraboloid-misfit", "not-converged", "enclosed-event"}
_OF_A_FORMULA = frozenset({"formula-misfit", "ldt-fallback"})

_FEWEST_SAMPLES = 4000  # a run of fewer is not checked, as the check would cost more than the run
_SMALLEST_PART = 0.025  # of the event: a part that is smaller may be missed, as the pilot hardly resolves it
_VISITS = 3  # a part that is expected to be met this often is met in 95% of runs
_MOST_NEEDED = 50_000  # beyond this many samples, subset simulation is the cheaper way to the whole event
_STAND_IN_SAMPLES = 20_000  # of subset simulation in another method's place: about 50% either way at 1e-5
_STAGE = 1000  # sets the streams of these runs apart from the sampler's own


def has(estimate: Exceedance, codes: frozenset[str]) -> bool:
    """Whether any of the estimate's diagnostics has one of these codes."""
    return any(warning.code in codes for warning in estimate.diagnostics)


def samples_needed(
    f: Response,
    suspect: dict[int, Exceedance],
    log_weights: Callable[[int, np.ndarray], np.ndarray],
    sampling: Sampling,
) -> dict[int, float]:
    """For each suspect estimate, the samples needed to meet every part of its event; NaN if that cannot be told.

    `log_weights(i, points)` is ln of the term that a sample at each of these points would add to estimate i.
    """
    needed = dict.fromkeys(suspect, math.nan)
    if not suspect or sampling.samples < _FEWEST_SAMPLES:
        return needed
    thresholds = np.array([estimate.threshold for estimate in suspect.values()])
    sampling = replace(sampling, seed=(*sampling.seed, _STAGE))
    pilot = climb(f, thresholds, min(subset.POPULATION, sampling.samples // 8), sampling.samples, sampling)
    for (i, estimate), points, probability in zip(suspect.items(), pilot.events, pilot.probabilities, strict=True):
        if not len(points):
            continue
        found = [points]
        if has(estimate, INCOMPLETE):  # parts are known to be missing, and may lie as far away in any direction
            turned = sampling.stream(2, i).standard_normal(points.shape)
            found.append(turned * (np.linalg.norm(points, axis=1) / np.linalg.norm(turned, axis=1))[:, None])
        # A part with the share s of the event and terms of w is met once in w / (s P) samples.
        shares = np.arange(len(points), 0, -1) / len(points)
        logs = np.sort([log_weights(i, each) for each in found]) - np.log(shares * probability)
        needed[i] = _VISITS * math.exp(min(logs[:, shares >= _SMALLEST_PART].max(), 100))
    return needed


def remaining_diagnostics(estimate: Exceedance, needed: float, samples: int) -> list[Diagnostic]:
    """The estimate's diagnostics that still hold after sampling."""
    kept = [warning for warning in estimate.diagnostics if warning.code not in GEOMETRY | _OF_A_FORMULA]
    if samples >= needed:
        return kept
    message = (
        "The design points may not describe the whole event, and {samples:,} samples around them were not shown to "
        "cover it: the probability may lie outside the interval. Use {method}."
    )
    causes = ", ".join(warning.code for warning in estimate.diagnostics if warning.code in GEOMETRY)
    return [*kept, diagnostic("not-covered", message, samples=samples, causes=causes, method="subset")]


def stand_ins(
    f: Response, known: list[Exceedance], needed: dict[int, float], sampling: Sampling
) -> dict[int, Exceedance]:
    """Estimates by a short subset simulation, for the thresholds that would need too many samples."""
    lost = [i for i in needed if needed[i] > _MOST_NEEDED]
    if not lost:
        return {}
    short = replace(sampling.of(lost, _STAND_IN_SAMPLES), seed=(*sampling.seed, _STAGE + 1))
    message = (
        "Samples around the design points would miss part of the event, so this is a short subset simulation "
        "instead. Its interval is rough and may miss. For the full precision, use {method}."
    )
    note = diagnostic("subset-fallback", message, method="subset")
    return {
        i: replace(
            result,
            design_points=known[i].design_points,
            log_slope=known[i].log_slope,
            diagnostics=[
                note,
                *remaining_diagnostics(known[i], 0, result.samples),
                *(warning for warning in result.diagnostics if warning.code != "imprecise"),
            ],
        )
        for i, result in zip(lost, subset.estimate(f, np.array([known[i].threshold for i in lost]), short), strict=True)
    }
