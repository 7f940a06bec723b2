"""What every way of estimating a gauge's hazard is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic
from ..rare_events import Exceedance
from ..rare_events.multifidelity.workers import Workers
from ..rare_events.sums import Sum
from .results import DesignEarthquake, Mesh, ZoneShare
from .return_heights import Point, ReturnHeight
from .terms import Term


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
    workers: Workers
    model: Callable[..., Any]
    given_precision: float | None = None


@dataclass(frozen=True, eq=False)
class HeightEstimate:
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
class Verified:
    """An estimate whose interval covers the mesh's error too, and what it rests on: see `results.Verification`."""

    level: HeightEstimate
    sampled_probability: float
    standard_error: float
    mesh_factor: float


@dataclass(frozen=True, kw_only=True, eq=False)
class GaugeEstimate:
    """What a method has found at one gauge. The mappings are by height.

    Attributes:
        levels: At the request's heights, and at those from which `returns` were read.
        returns: For each of the request's return periods.
        second_order: From the design points alone, where `levels` are sampled.
        checks: With `verify`, at all the heights of `levels`.
        earthquakes: The most likely earthquake of each level's leader, where it has one.
        log_derivatives: By the setting's dotted key, d ln(probability) / d(setting) at the request's heights.
        zone_shares: In an ocean. Their rows are the request's heights.
        inundation: For run-up, rising heights of the ground and the distance inland at which it first reaches each.
        crest_ratio: As in `GaugeCurve`.
        diagnostics: Those of the meshes and waves. The terms' own are in `levels`.
    """

    levels: Mapping[float, HeightEstimate]
    returns: Sequence[ReturnHeight] = ()
    second_order: Mapping[float, HeightEstimate] = field(default_factory=dict)
    checks: Mapping[float, Verified] = field(default_factory=dict)
    earthquakes: Mapping[float, DesignEarthquake] = field(default_factory=dict)
    log_derivatives: Mapping[str, list[float | None]] = field(default_factory=dict)
    zone_shares: Sequence[ZoneShare] = ()
    meshes: Sequence[Mesh] = ()
    inundation: tuple[np.ndarray, np.ndarray] | None = None
    crest_ratio: float | None = None
    diagnostics: Sequence[Diagnostic] = ()
    calls: Mapping[str, int] = field(default_factory=dict)

    def interval(self, height_m: float) -> tuple[float, float] | None:
        """That of the annual probability. A check's interval is widened to hold the estimate that it checks."""
        level, check = self.levels[height_m], self.checks.get(height_m)
        if check is None or check.level.interval is None:
            return level.interval
        low, high = check.level.interval
        return min(low, level.annual.probability), max(high, level.annual.probability)


def total_calls(counts: Iterable[Mapping[str, int]]) -> dict[str, int]:
    """The sum of several counts of calls, by kind."""
    total: dict[str, int] = {}
    for calls in counts:
        for name, count in calls.items():
            total[name] = total.get(name, 0) + count
    return total
