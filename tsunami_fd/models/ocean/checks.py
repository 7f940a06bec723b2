"""Measures the error of an ocean's mesh and the length of its run, and raises those that the scenario leaves open."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from .numerics import OceanNumerics, whole_minutes

# A crest's error, over its change when the cells are doubled. At second order it would be a third; on real seabeds
# the coarser mesh is not yet in that range.
MESH_ERROR_PER_CHANGE = 0.5
AIM = 0.04  # the automatic mesh is refined while any gauge's error is above this
WARN = 0.05
LEVEL = np.sqrt(2)  # from one automatic mesh to the next
# By the plan's estimate. A costlier run is not refined unasked, and is lengthened to two first tries and not to four.
MAX_SECONDS = 15.0
LATE_CREST = 0.03  # the automatic duration ends once later crests would raise no gauge's heights by this share
CREST_MARGIN_S = 300.0  # and this much later, so that the last crest is whole on the finer mesh too
LEAST_HEIGHT_M = 0.001  # a smaller wave is no wave
LOOK_AHEAD = 2  # the coarse mesh is run for this many durations
QUIET_END = 0.2  # if the chosen duration reaches into this last share of that run, the coarse mesh looks farther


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

    def is_cheap(plan: OceanNumerics) -> bool:
        return plan.seconds(1 if plan.everywhere else len(plan.points)) <= MAX_SECONDS

    longest_s = numerics.duration_s
    if numerics.may_lengthen:
        longest_s *= LOOK_AHEAD ** (1 + is_cheap(replace(numerics, duration_s=LOOK_AHEAD**2 * longest_s)))
    while True:
        coarse = coarse_solve(numerics, LOOK_AHEAD)
        ahead_s, shortfalls = coarse.times_s, np.array([_shortfalls(trials) for trials in coarse.trials])
        held_s = ahead_s[(shortfalls <= LATE_CREST).argmax(axis=1)]
        wanted_s = np.clip(whole_minutes(held_s.max() + CREST_MARGIN_S), numerics.duration_s, longest_s)
        numerics = replace(numerics, duration_s=float(wanted_s))
        if wanted_s <= (1 - QUIET_END) * ahead_s[-1]:
            break

    while True:
        fine = solve(numerics)
        span = coarse.times_s <= numerics.duration_s + coarse.times_s[1] / 2
        errors = [
            MESH_ERROR_PER_CHANGE * float(_relative(trials.max(axis=0) - twin[span].max(axis=0), trials))
            for trials, twin in zip(fine.trials, coarse.trials, strict=True)
        ]
        finer = replace(numerics, refinement=LEVEL * numerics.refinement)
        if max(errors) <= AIM or not numerics.may_refine or not is_cheap(finer):
            break
        numerics, coarse = finer, coarse_solve(finer, 1)

    at_end = [float(np.interp(numerics.duration_s, ahead_s, shortfall)) for shortfall in shortfalls]
    doubts = [
        [*numerics.diagnostics_of(probe), *_of_mesh(error), *_of_duration(numerics.duration_s, *lateness)]
        for probe, error, *lateness in zip(
            numerics.probes, errors, at_end, held_s, numerics.travel_times_s, strict=True
        )
    ]
    return Checked(numerics, fine, coarse, errors, doubts)


def _relative(changes_m: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """Changes in the trials' crests [..., trial], as one share of the crests. The highest waves count most."""
    # A crest near zero is judged against the wave as a whole.
    scale_m = np.maximum(np.abs(trials.max(axis=0)), np.ptp(trials, axis=0) / 4).clip(min=LEAST_HEIGHT_M)
    return np.linalg.norm(changes_m, axis=-1) / np.linalg.norm(scale_m)


def _shortfalls(trials: np.ndarray) -> np.ndarray:
    """How much too low the crests would be if the run ended at each time."""
    return _relative(trials.max(axis=0) - np.maximum.accumulate(trials), trials)


def _of_mesh(error: float) -> list[Diagnostic]:
    message = "The mesh may put heights off by about {error:.0%}. Raise waves.refinement."
    return [diagnostic("mesh-error", message, error=error)] if error > WARN else []


def _of_duration(duration_s: float, shortfall: float, held_s: float, arrival_s: float) -> list[Diagnostic]:
    if arrival_s > duration_s:
        message = "The run ends at {duration_s:,.0f} s, before the wave arrives at about {needed_s:,.0f} s."
    elif shortfall > WARN:
        message = (
            "The run ends at {duration_s:,.0f} s. Higher crests follow, up to {needed_s:,.0f} s or later, so an "
            "earthquake's height may be about {shortfall:.0%} too low."
        )
    else:
        return []
    values = {"duration_s": duration_s, "needed_s": max(held_s, arrival_s), "shortfall": shortfall}
    return [diagnostic("late-crest", message + " Raise waves.duration_s.", **values)]
