"""What a gauge measures: one number from its record of the wave.

A new measure is a class here and an entry in MEASURES. Scenarios, models, the hazard and the reports read the rest.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np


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
        differentiable: Whether it has `gradients`, and so most likely earthquakes.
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
    differentiable: ClassVar[bool] = False

    def values(self, records_m: np.ndarray, step_s: float, smoothing_m: float = 0.0) -> np.ndarray:
        """The measure of each row of [earthquake, time], whose values are `step_s` apart."""
        raise NotImplementedError

    def gradients(self, records_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the few times on which its value depends, as indices, and its derivatives by those."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Crest(Measure):
    """The record's highest point, on a parabola through the largest value and its neighbours.

    With a smoothing s it is s ln(the mean over time of exp(record / s)).
    """

    differentiable: ClassVar[bool] = True

    def values(self, records_m: np.ndarray, step_s: float, smoothing_m: float = 0.0) -> np.ndarray:
        if smoothing_m:
            top = records_m.max(axis=1)
            terms = np.exp((records_m - top[:, None]) / smoothing_m)
            mean = (terms.sum(axis=1) - (terms[:, 0] + terms[:, -1]) / 2) / (terms.shape[1] - 1)
            return top + smoothing_m * np.log(mean)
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
        ),
    )
}
