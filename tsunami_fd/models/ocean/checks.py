"""Measures the error of an ocean's mesh and the length of its run, and raises those that the scenario leaves open."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Generic, Protocol, TypeVar

import numpy as np

from ...diagnostics import Diagnostic
from ..convergence import Tolerances
from .numerics import OceanNumerics, whole_minutes

TOLERANCES = Tolerances(
    mesh_aim=0.04, mesh_warning=0.05, duration_aim=0.03, duration_warning=0.05, quiet_end=0.2, least_height_m=0.001
)
# A crest's error, over its change when the cells are doubled. At second order it would be a third; on real seabeds
# the coarser mesh is not yet in that range.
MESH_ERROR_PER_CHANGE = 0.5
LEVELS = (np.sqrt(2) ** np.arange(13)).tolist()  # of the automatic mesh
# By the plan's estimate. A costlier run is not refined unasked, and is lengthened to two first tries and not to four.
MAX_SECONDS = 15.0
CREST_MARGIN_S = 300.0  # a run ends this long after the last crest, which is then whole on the finer mesh too
LOOK_AHEAD = 2  # the coarse mesh is run for this many durations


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
    """A solve, its twin on cells of twice the size, and for each probe the relative mesh error and the warnings."""

    numerics: OceanNumerics
    fine: Solved
    coarse: Solved
    mesh_errors: list[float]
    diagnostics: list[list[Diagnostic]]


def checked(numerics: OceanNumerics, solve: Callable[[OceanNumerics], Solved]) -> Checked[Solved]:
    """Solves on the plan, lengthened and refined as far as it allows and the crests need."""
    plan, ahead = _lengthened(numerics, solve)

    def at(level: float) -> OceanNumerics:
        return plan if level == 1 else replace(plan, refinement=level * plan.refinement)

    @lru_cache(maxsize=1)
    def solved(level: float) -> tuple[Solved, Solved, list[float]]:
        coarse = ahead if level == 1 else _coarse(solve, at(level), plan.duration_s)
        fine, span = solve(at(level)), coarse.times_s <= plan.duration_s + coarse.times_s[1] / 2
        changes = [
            TOLERANCES.relative_change(trials.max(axis=0), twin[span].max(axis=0), trials)
            for trials, twin in zip(fine.trials, coarse.trials, strict=True)
        ]
        return fine, coarse, [MESH_ERROR_PER_CHANGE * float(change) for change in changes]

    levels = LEVELS if plan.may_refine else [1]
    level, _ = TOLERANCES.refine(levels, lambda level: max(solved(level)[2]), lambda level: _is_cheap(at(level)))
    fine, coarse, errors = solved(level)
    cure = "Raise waves.duration_s."
    diagnostics = [
        plan.diagnostics_of(probe)
        + TOLERANCES.mesh_diagnostics(error)
        + TOLERANCES.duration_diagnostics(probe.reported, plan.duration_s, ahead.times_s, trials, cure, arrival_s)
        for probe, error, trials, arrival_s in zip(plan.probes, errors, ahead.trials, plan.travel_times_s, strict=True)
    ]
    return Checked(at(level), fine, coarse, errors, diagnostics)


def _lengthened(plan: OceanNumerics, solve: Callable[[OceanNumerics], Solved]) -> tuple[OceanNumerics, Solved]:
    """The plan with a duration that holds the crests, as far as it may change, and the coarse run that shows it."""
    longest_s = plan.duration_s
    if plan.may_lengthen:
        longest_s *= LOOK_AHEAD ** (1 + _is_cheap(replace(plan, duration_s=LOOK_AHEAD**2 * longest_s)))

    def needed_by(run: Solved) -> float:
        last_s = run.times_s[max(map(TOLERANCES.last_crest, run.trials))]
        return float(np.clip(whole_minutes(last_s + CREST_MARGIN_S), plan.duration_s, longest_s))

    ahead, duration_s = TOLERANCES.look_ahead(LOOK_AHEAD * plan.duration_s, partial(_coarse, solve, plan), needed_by)
    return replace(plan, duration_s=duration_s), ahead


def _coarse(solve: Callable[[OceanNumerics], Solved], plan: OceanNumerics, duration_s: float) -> Solved:
    return solve(replace(plan, refinement=plan.refinement / 2, duration_s=duration_s, everywhere=False))


def _is_cheap(plan: OceanNumerics) -> bool:
    return plan.seconds(1 if plan.everywhere else len(plan.points)) <= MAX_SECONDS
