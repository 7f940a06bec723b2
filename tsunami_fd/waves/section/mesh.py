"""A mesh graded for one gauge and one source.

A long wave keeps its duration as it runs up a slope, so between source and gauge the cells are equal in travel time.
They shrink at a narrow gauge and over steep ground, and grow where no wave can go and come back in time.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import GRAVITY

CELLS_PER_PULSE = 12  # across the shortest signal that the source makes and the gauge's average lets through
CELLS_PER_GAUGE = 16
DEPTH_CHANGE = 0.2  # the most that ln(depth) should change across a cell
CLIFF_CHANGE = 0.4
GROWTH = 0.15  # from one cell to the next
SAMPLES = 8000


@dataclass(frozen=True, eq=False)
class Route:
    """The sea that a wave crosses. `source_m` is the stretch that rises, with features as short as `feature_m`."""

    distance_m: np.ndarray
    depth_m: np.ndarray
    gauge_m: tuple[float, float]
    source_m: np.ndarray
    feature_m: np.ndarray

    @cached_property
    def _clock_s(self) -> np.ndarray:
        """The travel time from the first point to each, exact for linear slopes: 2 dx / (c0 + c1)."""
        speeds = np.sqrt(GRAVITY * self.depth_m)
        return np.append(0, np.cumsum(2 * np.diff(self.distance_m) / (speeds[:-1] + speeds[1:])))

    def depth_at(self, x_m: np.ndarray) -> np.ndarray:
        return np.interp(x_m, self.distance_m, self.depth_m)

    def time_at(self, x_m: np.ndarray | tuple[float, float]) -> np.ndarray:
        x = np.clip(x_m, self.distance_m[0], self.distance_m[-1])
        before = np.searchsorted(self.distance_m, x, side="right") - 1
        speeds = np.sqrt(GRAVITY * self.depth_m[before]) + np.sqrt(GRAVITY * self.depth_at(x))
        return self._clock_s[before] + 2 * (x - self.distance_m[before]) / speeds

    def distance_at(self, time_s: np.ndarray) -> np.ndarray:
        """The inverse of `time_at`. On a linear slope the speed changes linearly with time."""
        before = np.searchsorted(self._clock_s, time_s, side="right") - 1
        speeds = np.sqrt(GRAVITY * self.depth_m)
        mean_speed = (speeds[before] + np.interp(time_s, self._clock_s, speeds)) / 2
        return self.distance_m[before] + mean_speed * (time_s - self._clock_s[before])

    @cached_property
    def travel_time_s(self) -> tuple[float, float]:
        """From the nearest part of the source to the gauge, and from the farthest to all of it."""
        source, gauge = self.time_at(self.source_m), self.time_at(self.gauge_m)
        first = max(source.min() - gauge[1], gauge[0] - source.max(), 0)
        return float(first), float(max(source.max() - gauge[0], gauge[1] - source.min()))

    @cached_property
    def source_pulse_s(self) -> float:
        """The duration of the shortest signal that the source makes."""
        return float((self.feature_m / np.sqrt(GRAVITY * self.depth_at(self.source_m))).min())

    @cached_property
    def pulse_s(self) -> float:
        """The duration of the shortest signal that matters at the gauge."""
        source = self.source_pulse_s
        return float(min(np.hypot(source, np.ptp(self.time_at(self.gauge_m))), 2.5 * source))

    @property
    def first_crest_s(self) -> float:
        """A time by which the first crest has passed the gauge."""
        return 1.05 * self.travel_time_s[1] + 2 * self.pulse_s

    @property
    def last_echo_s(self) -> float:
        """A time by which the first crest has also been to the two outermost slopes and back."""
        sloping = np.flatnonzero(np.diff(self.depth_m))
        times = self.time_at(np.concatenate([self.gauge_m, self.distance_m[sloping], self.distance_m[sloping + 1]]))
        return self.first_crest_s + 2 * float(np.ptp(times))


def graded(sizes: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The largest sizes, none above the given ones, that change by at most GROWTH times the distance."""
    ramp = GROWTH * positions
    return np.minimum(
        np.minimum.accumulate(sizes - ramp) + ramp, np.minimum.accumulate((sizes + ramp)[::-1])[::-1] - ramp
    )


def spaced(positions: np.ndarray, density: np.ndarray) -> np.ndarray:
    """Points from the first position to the last, with `density` cells to a unit of length, and at least eight."""
    count = np.append(0, np.cumsum(np.diff(positions) * (density[:-1] + density[1:]) / 2))
    return np.interp(np.linspace(0, count[-1], max(round(count[-1]), 8) + 1), count, positions)


def graded_nodes(route: Route, duration_s: float, headroom_m: float, refinement: float) -> np.ndarray:
    """The nodes. `headroom_m` is what the time step adds to the depth, to allow for large waves."""
    gauge, source = route.time_at(route.gauge_m), route.time_at(route.source_m)
    total = float(route.time_at(route.distance_m[-1:])[0])
    near, far = min(gauge[0], source.min()), max(gauge[1], source.max())
    # All sizes here are travel times.
    base = route.pulse_s / CELLS_PER_PULSE
    at_gauge = float(np.clip(np.ptp(gauge) / CELLS_PER_GAUGE, base / 5, base))
    around = np.geomspace(base / 10, max(total, base), SAMPLES // 8)
    spread = [np.linspace(near, far, SAMPLES), np.linspace(0, total, SAMPLES), gauge, near - around, far + around]
    times = np.unique(np.clip(np.concatenate([*spread, gauge[0] - around, gauge[1] + around]), 0, total))

    def depth(time: np.ndarray) -> np.ndarray:
        return route.depth_at(route.distance_at(np.clip(time, 0, total)))

    def steepness(window: float) -> np.ndarray:
        """|d ln(depth) / d time|, over a window so that the number of rows in a profile does not matter."""
        return np.abs(np.log(depth(times + window / 2) / depth(times - window / 2))) / window + 1e-12

    sizes = np.where((times >= near) & (times <= far), base, total / 8)
    sizes[(times >= gauge[0]) & (times <= gauge[1])] = at_gauge

    # A slope outside that stretch sends back waves as short as itself, which have to survive the way there and back.
    to_source = np.maximum(source.min() - times, times - source.max()).clip(min=0)
    heard = to_source + np.maximum(gauge[0] - times, times - gauge[1]) < duration_s
    echo = np.where(heard, np.maximum(DEPTH_CHANGE / 2 / steepness(route.pulse_s), base), np.inf)
    sizes = np.minimum(
        sizes, np.where(times < near, np.minimum.accumulate(echo), np.minimum.accumulate(echo[::-1])[::-1])
    )

    # Steep ground gets cells as small as the time step allows in any case. Only a cliff shortens the step.
    slack = np.sqrt(1 + headroom_m / depth(times))
    free = min((sizes / slack).min(), base / 2) * slack
    steep = np.maximum(DEPTH_CHANGE / steepness(base), free)
    cliff = np.maximum(CLIFF_CHANGE / steepness(base / 4), free / 6)
    sizes = np.minimum(sizes, np.where(heard, np.minimum(steep, cliff), np.inf))

    nodes = route.distance_at(spaced(times, refinement / graded(sizes, times)))
    nodes[[0, -1]] = route.distance_m[[0, -1]]
    return nodes
