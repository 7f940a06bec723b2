"""What every way of estimating a gauge's hazard is given, and what it gives back."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .. import parallel
from ..diagnostics import Diagnostic
from ..rare_events import Exceedance
from ..rare_events.sums import Sum
from .results import DesignEarthquake, Mesh, ZoneShare
from .return_heights import Point, ReturnHeight
from .terms import Term

Task = TypeVar("Task")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Request:
    """The checked arguments of `hazard_curve`.

    Attributes:
        heights_m: Distinct and rising.
        samples: For each magnitude; with `precision`, the most to take.
        precision: The annual probability's 95% interval, as a fraction either way, at which sampling stops.
        model: Called as model(scenario, gauge=, zone=), for a TsunamiModel.
        given_precision: `precision` if the caller named it, and None if it is a default.
    """

    heights_m: Sequence[float]
    return_periods_yr: Sequence[float]
    method: str
    verify: bool
    samples: int | None
    precision: float | None
    seed: int
    jobs: int
    checkpoint: str | os.PathLike[str] | None
    progress: Callable[[str, float], object]
    model: Callable[..., Any]
    given_precision: float | None = None

    def spread(self, stage: str, task: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """The tasks' results, from all the cores or ranks, with progress under the stage's name."""
        done = 0

        def advance(count: int) -> None:
            nonlocal done
            done += count
            self.progress(stage, done / len(tasks))

        self.progress(stage, 0.0)
        return parallel.spread(task, tasks, jobs=self.jobs, progress=advance)


@dataclass(frozen=True, eq=False)
class Level:
    """All the terms of a gauge at one height.

    Attributes:
        estimates: P(height reached | earthquake) for each term, with its `log_slope` and any `interval`.
        limits: The annual probability's 95% interval, where the terms' errors are not independent.
    """

    height_m: float
    estimates: Mapping[Term, Exceedance]
    limits: tuple[float, float] | None = None

    @cached_property
    def annual(self) -> Sum:
        return Sum(np.array([term.rate for term in self.estimates]), list(self.estimates.values()))

    @property
    def interval(self) -> tuple[float, float] | None:
        """The annual probability's 95% interval, if it was sampled."""
        sampled = any(estimate.interval for estimate in self.estimates.values())
        return self.limits or (self.annual.interval if sampled else None)

    @property
    def leader(self) -> Term:
        """The term with the largest share."""
        return list(self.estimates)[self.annual.parts.argmax()]

    @property
    def point(self) -> Point:
        return Point(self.height_m, self.annual.probability, self.annual.log_slope)


@dataclass(frozen=True, eq=False)
class Check:
    """An estimate whose interval covers the mesh's error too, and what it rests on: see `results.Verification`."""

    level: Level
    sampled_probability: float
    standard_error: float
    mesh_factor: float


@dataclass(frozen=True, kw_only=True, eq=False)
class GaugeEstimate:
    """What a method has found at one gauge. The mappings are by height.

    Attributes:
        levels: At the request's heights, and at the points of `returns`.
        returns: For each of the request's return periods.
        second_order: From the design points alone, where `levels` are sampled.
        checks: With `verify`, at all the heights of `levels`.
        earthquakes: The most likely earthquake of each level's leader, where it has one.
        log_derivatives: For each term that has them, d ln(probability) / d(setting), by the setting's dotted key.
        zone_shares: In an ocean. Their rows are the request's heights.
        inundation: For run-up, rising heights of the ground and the distance inland at which it first reaches each.
        crest_ratio: As in `GaugeCurve`.
        diagnostics: Those of the meshes and waves. The terms' own are in `levels`.
    """

    levels: Mapping[float, Level]
    returns: Sequence[ReturnHeight]
    second_order: Mapping[float, Level] = field(default_factory=dict)
    checks: Mapping[float, Check] = field(default_factory=dict)
    earthquakes: Mapping[float, DesignEarthquake] = field(default_factory=dict)
    log_derivatives: Mapping[float, Mapping[Term, Mapping[str, float]]] = field(default_factory=dict)
    zone_shares: Sequence[ZoneShare] = ()
    meshes: Sequence[Mesh] = ()
    inundation: tuple[np.ndarray, np.ndarray] | None = None
    crest_ratio: float | None = None
    diagnostics: Sequence[Diagnostic] = ()
    calls: Mapping[str, int] = field(default_factory=dict)


def total_calls(counts: Iterable[Mapping[str, int]]) -> dict[str, int]:
    """The sum of several counts of calls, by kind."""
    total: dict[str, int] = {}
    for calls in counts:
        for name, count in calls.items():
            total[name] = total.get(name, 0) + count
    return total
