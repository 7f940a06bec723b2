"""One simulated wave at one gauge, as plain data."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, texts
from ..measures import MEASURES, Crest, Measure


def _no_values() -> Any:
    return field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, kw_only=True, eq=False)
class Wave:
    """One earthquake's wave at one gauge. An array that the model does not have is empty.

    Attributes:
        height_m: The gauge's measure, in its unit. For a height that is the maximum of `record_m` over time, smoothed
            by `waves.smoothing_m`. Run-up is never smoothed.
        peak_m: The largest value of `record_m`.
        peak_time_s: When that is reached.
        trough_m: The smallest value of `record_m`.
        trough_time_s: When that is reached.
        warnings: The texts of `diagnostics`.
        diagnostics: The warnings about this wave, as data.
        measure: The gauge's, such as "depth-change", "surface" or "run-up".
        times_s: The times of the three records below, from the earthquake.
        depth_change_m: The change in water depth at the gauge, in which local subsidence counts.
        surface_m: The sea surface at the gauge, above its level before the earthquake.
        shoreline_m: For run-up, the elevation before the earthquake of the highest ground under water.
        run_up_m: With a beach, the highest ground that water 5 cm deep reaches, by its elevation before the earthquake.
        inundation_m: With a beach, how far inland of the still shoreline the water gets.
        crest_ratio: For run-up in an ocean, the section's linear crest near the shore, over the ocean's there.
        distance_m: The nodes of a section's mesh, for the arrays below.
        uplift_m: The rise of the seabed.
        ground_m: With a beach, the elevation of the seabed and the land before the earthquake.
        greatest_depth_m: With a beach, the greatest depth of water during the run.
        peak_profile_m: The sea surface at `peak_time_s`. With a beach it has the datum of `ground_m`, and lies on
            the ground where that is dry.
        snapshot_times_s: The time steps nearest to those asked for.
        snapshots_m: The sea surface at those times, as [snapshot, node].
    """

    height_m: float
    peak_m: float
    peak_time_s: float
    trough_m: float
    trough_time_s: float
    warnings: list[str]
    diagnostics: list[Diagnostic] = field(default_factory=list)
    measure: str = "depth-change"
    times_s: np.ndarray
    depth_change_m: np.ndarray = _no_values()
    surface_m: np.ndarray = _no_values()
    shoreline_m: np.ndarray = _no_values()
    run_up_m: float | None = None
    inundation_m: float | None = None
    crest_ratio: float | None = None
    distance_m: np.ndarray = _no_values()
    uplift_m: np.ndarray = _no_values()
    ground_m: np.ndarray = _no_values()
    greatest_depth_m: np.ndarray = _no_values()
    peak_profile_m: np.ndarray = _no_values()
    snapshot_times_s: np.ndarray = _no_values()
    snapshots_m: np.ndarray = _no_values()

    @property
    def record_m(self) -> np.ndarray:
        """The record from which the gauge's measure is taken, at each of `times_s`."""
        return getattr(self, MEASURES[self.measure].record)


def with_diagnostics(wave: Wave, *more: Diagnostic) -> Wave:
    """The wave, with these after its own."""
    diagnostics = [*wave.diagnostics, *more]
    return replace(wave, diagnostics=diagnostics, warnings=texts(diagnostics))


def measured_wave(measure: Measure, height_m: float, **arrays: Any) -> Wave:
    """A Wave of the given `arrays`, with the peak and the trough of its measure's record."""
    record, times = arrays[measure.record], arrays["times_s"]
    crest_m = height_m if measure.is_height else Crest.derivatives(record, 0.0)[0]
    return Wave(
        height_m=height_m,
        peak_m=max(float(record.max()), crest_m),  # the true crest lies between two steps
        peak_time_s=float(times[record.argmax()]),
        trough_m=float(record.min()),
        trough_time_s=float(times[record.argmin()]),
        warnings=[],
        measure=measure.name,
        **arrays,
    )
