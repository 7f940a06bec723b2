"""Measures the error of an ocean's mesh and the length of its run, and raises those that the scenario leaves open."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from .numerics import TRAVEL_MARGIN, OceanNumerics, whole_minutes

# A crest's error, over its change when the cells are doubled. At second order it would be a third; on real seabeds
# the coarser mesh is not yet in that range.
MESH_ERROR_PER_CHANGE = 0.5
AIM = 0.04  # the automatic mesh is refined while any gauge's error is above this
WARN = 0.05
LEVEL = np.sqrt(2)  # from one automatic mesh to the next
MAX_SECONDS = 12.0  # by the plan's estimate. A mesh that costs more is used only on request.
# A crest is held once no later one is higher by this share of the gauge's largest, or by a millimetre.
LATE_CREST = 0.02
LEAST_HEIGHT_M = 0.001
LOOK_AHEAD = 2  # the coarse mesh is run for this many durations
MAX_LENGTHENINGS = 2


class Solution(Protocol):
    """A solve, as far as the checks see it."""

    @property
    def times_s(self) -> np.ndarray: ...
    @property
    def trials(self) -> list[np.ndarray]:
        """For each probe, its records [time, trial] of one or more earthquakes."""


Solved = TypeVar("Solved", bound=Solution)


@dataclass(frozen=True)
class Checked(Generic[Solved]):
    """A solve, its twin on cells of twice the size, and for each probe the relative mesh error and the doubts."""

    numerics: OceanNumerics
    fine: Solved
    coarse: Solved
    mesh_errors: list[float]
    diagnostics: list[list[Diagnostic]]


def checked(numerics: OceanNumerics, solve: Callable[[OceanNumerics], Solved]) -> Checked[Solved]:
    """Solves on the plan, lengthened and refined as far as it allows and the crests need."""

    def coarse_solve(plan: OceanNumerics, durations: int) -> Solved:
        longer_s = durations * plan.duration_s
        return solve(replace(plan, refinement=plan.refinement / 2, duration_s=longer_s, everywhere=False))

    for _ in range(MAX_LENGTHENINGS):
        coarse = coarse_solve(numerics, LOOK_AHEAD)
        held_s = [_held_s(coarse.times_s, trials) for trials in coarse.trials]
        if not numerics.may_lengthen:
            break
        wanted_s = np.clip(whole_minutes(TRAVEL_MARGIN * max(held_s)), numerics.duration_s, coarse.times_s[-1])
        numerics = replace(numerics, duration_s=float(wanted_s))
        if wanted_s < coarse.times_s[-1]:
            break

    while True:
        fine = solve(numerics)
        span = coarse.times_s <= numerics.duration_s + coarse.times_s[1] / 2
        errors = [_error(a, b[span]) for a, b in zip(fine.trials, coarse.trials, strict=True)]
        finer = replace(numerics, refinement=LEVEL * numerics.refinement)
        gauges = 1 if numerics.everywhere else len(numerics.points)
        if max(errors) <= AIM or not numerics.may_refine or finer.seconds(gauges) > MAX_SECONDS:
            break
        numerics, coarse = finer, coarse_solve(finer, 1)

    doubts = [
        [*probe.coarse_grid(numerics.waters), *_of_mesh(error), *_of_duration(numerics.duration_s, held, first)]
        for probe, error, held, first in zip(numerics.probes, errors, held_s, numerics.travel_times_s, strict=True)
    ]
    return Checked(numerics, fine, coarse, errors, doubts)


def _held_s(times_s: np.ndarray, trials: np.ndarray) -> float:
    """The time by which every trial has had its highest crest."""
    slack_m = max(LATE_CREST * trials.max(), LEAST_HEIGHT_M)
    return float(times_s[(trials >= trials.max(axis=0) - slack_m).argmax(axis=0).max()])


def _error(fine: np.ndarray, coarse: np.ndarray) -> float:
    # A crest near zero is judged against the wave as a whole.
    scale = np.maximum(np.abs(fine.max(axis=0)), np.ptp(fine, axis=0) / 4).clip(min=LEAST_HEIGHT_M)
    return float(MESH_ERROR_PER_CHANGE * np.linalg.norm(fine.max(axis=0) - coarse.max(axis=0)) / np.linalg.norm(scale))


def _of_mesh(error: float) -> list[Diagnostic]:
    message = "The mesh may put heights off by about {error:.0%}. Raise waves.refinement."
    return [diagnostic("mesh-error", message, error=error)] if error > WARN else []


def _of_duration(duration_s: float, held_s: float, arrival_s: float) -> list[Diagnostic]:
    if max(held_s, arrival_s) <= duration_s:
        return []
    message = (
        "The run ends at {duration_s:,.0f} s, but the highest crest comes at {crest_s:,.0f} s or later, so the height "
        "is too low. Raise or omit waves.duration_s."
    )
    return [diagnostic("late-crest", message, duration_s=duration_s, crest_s=max(held_s, arrival_s))]
