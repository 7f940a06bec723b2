"""What a gauge measures: one number from its record of the wave.

A new measure is a class here and an entry in MEASURES. Scenarios, models, the hazard and the reports read the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

# A number, its gradient by a record, and its Hessian as a function of a direction.
Derivatives = tuple[float, np.ndarray, Callable[[np.ndarray], np.ndarray]]

# The wave has arrived when the depth has first changed by this share of the most that it does at that place. The
# surface would not do: far around a fault it moves at once, with the seabed.
ARRIVAL_SHARE = 0.1
CALM_M = 1e-6  # a record that moves by less is no wave
SPLINE_STEPS = 16  # on either side of a crest. A spline's weights fall by 0.27 a step, to below 1e-9 over these.
NEGLIGIBLE = 1e-20  # a weight far under round-off. As zeros, such weights let an adjoint start just after the crest.


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A reduction of a gauge's record to one number.

    Attributes:
        name: The value of `gauge.measure`.
        record: The attribute of a Wave that holds the record.
        heading: What it is called in a table.
        label: On the axis of a hazard curve.
        record_label: What its record is called on an axis.
        meaning: What it is, in a sentence.
        unit: That of its values, and so of `hazard.heights_m` at its gauge.
        tail: "upper" if a greater value is the greater hazard, and otherwise "lower".
        on_land: Whether it is taken on a beach that floods, and not at a place in the water.
        smooth: Whether its value follows the slip smoothly. Run-up ripples from cell to cell, and jumps at a dune.
        differentiable: Whether it has `gradients` and `derivatives`, and so most likely earthquakes.
        is_height: Whether its value is a height that the record reaches.
    """

    name: str
    record: str
    heading: str
    label: str
    record_label: str
    meaning: str
    unit: str = "m"
    tail: str = "upper"
    on_land: bool = False
    smooth: bool = True
    differentiable: ClassVar[bool] = False
    is_height: ClassVar[bool] = False

    @property
    def from_seabed(self) -> bool:
        """Whether its record leaves out the surface that the earthquake has lifted with the seabed."""
        return self.record == "depth_change_m"

    def value(self, record_m: np.ndarray, step_s: float, smoothing_m: float = 0.0) -> float:
        """The measure of one record, as a wave model reports it."""
        if self.differentiable:
            return self.derivatives(record_m, smoothing_m)[0]
        return float(self.values(record_m[None], step_s, smoothing_m)[0])

    def values(self, records_m: np.ndarray, step_s: float, smoothing_m: float = 0.0) -> np.ndarray:
        """The measure of each row of [earthquake, time], whose values are `step_s` apart."""
        raise NotImplementedError

    def gradients(self, records_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the few times on which its value depends, as indices, and its derivatives by those."""
        raise NotImplementedError

    @staticmethod
    def derivatives(record_m: np.ndarray, smoothing_m: float) -> Derivatives:
        """The measure of one record with two continuous derivatives, for the tape."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Crest(Measure):
    """The record's highest point, which lies between two of its values.

    For many records it is taken on a parabola through the largest value and its neighbours. That jumps a little when
    another value becomes the largest, so for the tape it is taken on a cubic spline. With a smoothing s, both are
    s ln(the mean over time of exp(record / s)).
    """

    differentiable: ClassVar[bool] = True
    is_height: ClassVar[bool] = True

    def values(self, records_m: np.ndarray, step_s: float, smoothing_m: float = 0.0) -> np.ndarray:
        if smoothing_m:
            return _smooth_crests(records_m, smoothing_m)[0]
        times, weights = self.gradients(records_m)
        return (weights * np.take_along_axis(records_m, times, axis=1)).sum(axis=1)

    def gradients(self, records_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        top, last = records_m.argmax(axis=1), records_m.shape[1] - 1
        times = np.clip(top[:, None] + [-1, 0, 1], 0, last)
        before, at, after = np.take_along_axis(records_m, times, axis=1).T
        bend = 2 * at - before - after
        turns = (bend > 0) & (top > 0) & (top < last)
        shift = np.divide(after - before, 2 * bend, out=np.zeros_like(bend), where=turns)
        return times, np.column_stack([shift * (shift - 1) / 2, 1 - shift**2, shift * (shift + 1) / 2])

    @staticmethod
    def derivatives(record_m: np.ndarray, smoothing_m: float) -> Derivatives:
        if not smoothing_m:
            return _spline_crest(record_m)
        (crest_m,), (terms,) = _smooth_crests(record_m[None], smoothing_m)
        shares = np.where(terms > NEGLIGIBLE, terms, 0) / terms.sum()
        return float(crest_m), shares, lambda direction: shares * (direction - shares @ direction) / smoothing_m


def _smooth_crests(records_m: np.ndarray, smoothing_m: float) -> tuple[np.ndarray, np.ndarray]:
    """The smoothed crest of each row, and the terms of its mean by the trapezoid rule, of which the largest is 1."""
    top = records_m.max(axis=1)
    terms = np.exp((records_m - top[:, None]) / smoothing_m)
    terms[:, [0, -1]] /= 2
    return top + smoothing_m * np.log(terms.sum(axis=1) / (terms.shape[1] - 1)), terms


def _spline_crest(record_m: np.ndarray) -> Derivatives:
    """The maximum of the spline s through a record r. It moves in time, which gives the Hessian -(ds'/dr)^2 / s''."""
    from scipy.interpolate import CubicSpline  # slow to import, and reading a scenario does not need it

    top = int(record_m.argmax())
    near = np.arange(max(top - SPLINE_STEPS, 0), min(top + SPLINE_STEPS + 1, len(record_m)))
    spline, weights = CubicSpline(near, record_m[near]), CubicSpline(near, np.eye(len(near)))
    turns = spline.derivative().roots(extrapolate=False)
    time = max([top, *turns[np.abs(turns - top) < 1]], key=spline)
    gradient, shift = np.zeros((2, len(record_m)))
    gradient[near] = weights(time)
    if 0 < time < len(record_m) - 1 and spline(time, 2) < 0:
        shift[near] = weights(time, 1) / np.sqrt(-spline(time, 2))
    return float(gradient @ record_m), gradient, lambda direction: shift * (shift @ direction)


@dataclass(frozen=True, kw_only=True)
class ArrivalTime(Measure):
    """The first time at which |record| reaches ARRIVAL_SHARE of its greatest, on straight lines between its values.

    A calm record gives its own length, as the wave has not arrived by then.
    """

    def values(self, records_m: np.ndarray, step_s: float, smoothing_m: float = 0.0) -> np.ndarray:
        sizes = np.abs(records_m)
        level = np.maximum(ARRIVAL_SHARE * sizes.max(axis=1), CALM_M)
        reached = sizes >= level[:, None]
        rows, first = np.arange(len(sizes)), reached.argmax(axis=1)
        at = sizes[rows, first]
        rise = at - np.sign(records_m[rows, first]) * records_m[rows, first - 1]
        early = np.divide(at - level, rise, out=np.zeros(len(sizes)), where=first > 0)
        return step_s * np.where(reached.any(axis=1), first - early, sizes.shape[1] - 1)


@dataclass(frozen=True, kw_only=True)
class Period(Measure):
    """T = 2 pi sqrt(integral of (r - its mean)^2 / integral of (dr/dt)^2), for the record r.

    That is 1 / the root mean square of the frequency, weighted by the wave's energy: a wave spectrum's T_m02. It counts
    no crests and picks no peak, so it is continuous in the record, and one cycle is enough. A calm before or after
    the wave changes only the mean. As the whole record becomes calm, T falls to zero.
    """

    def values(self, records_m: np.ndarray, step_s: float, smoothing_m: float = 0.0) -> np.ndarray:
        middles, rises = (records_m[:, 1:] + records_m[:, :-1]) / 2, np.diff(records_m, axis=1)
        # As if the record also rose by CALM_M from end to end, so that a calm one does not give 0 / 0.
        mean_square = np.mean(rises**2, axis=1) + (CALM_M / rises.shape[1]) ** 2
        return 2 * np.pi * step_s * middles.std(axis=1) / np.sqrt(mean_square)


MEASURES = {
    measure.name: measure
    for measure in (
        Crest(
            name="depth-change",
            record="depth_change_m",
            heading="Height",
            label="Height at the gauge",
            record_label="Change in depth",
            meaning="the change in water depth",
        ),
        Crest(
            name="surface",
            record="surface_m",
            heading="Height",
            label="Sea surface at the gauge",
            record_label="Sea surface",
            meaning="the sea surface above its level before the earthquake",
        ),
        Crest(
            name="run-up",
            record="shoreline_m",
            heading="Run-up",
            label="Run-up",
            record_label="Shoreline elevation",
            meaning="the elevation of the highest ground under water",
            on_land=True,
            smooth=False,
        ),
        ArrivalTime(
            name="arrival-time",
            record="depth_change_m",
            heading="Arrival",
            label="Arrival time",
            record_label="Change in depth",
            meaning="the time at which the change in water depth first reaches a tenth of its greatest size",
            unit="s",
            tail="lower",
        ),
        Period(
            name="period",
            record="surface_m",
            heading="Period",
            label="Period of the wave",
            record_label="Sea surface",
            meaning="the mean period of the sea surface, weighted by its energy",
            unit="s",
        ),
    )
}
