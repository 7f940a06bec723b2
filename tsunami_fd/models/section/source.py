"""What sets a section's water in motion: a sum of parts, such as a fault's patches, each with a weight."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...earthquake.water_column import WaterColumn
from ...errors import InputError
from ...scenario import Scenario

# Slips that a mesh has to get right, in units of the largest mean slip: a linear wave, a steep one and a bore.
TYPICAL_SLIPS = (0.2, 1, 2.5)
LARGEST_SLIP = 10  # that a solve has to survive, in the same unit
LARGEST_UPLIFT = 3  # the same for a given seafloor change, in units of its own peak
FILTER_SPACING_M = 200.0  # the source's corrections are taken on even points, far closer than the water is deep
FILTER_POINTS = 5000  # and on no more than these

Rise = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class SectionSource:
    """A seafloor change that is linear in some weights: the slips of a fault's patches, or the one number 1.

    Attributes:
        rise_m: From distances to the rise for a unit of each weight, as [point, part].
        breaks_m: Where that may jump.
        distance_m: Points across the stretch that moves.
        feature_m: The length of its shortest feature at each.
        peak_m: The largest rise or fall for `weights`.
        weights: Those of a large but ordinary earthquake.
        scales: The multiples of `weights` that a mesh has to get right.
        largest: The multiple that a solve has to survive.
        incoming_times_s: For a section that is driven at its seaward end, the times of `incoming_m`.
        incoming_m: There, (eta + q_shoreward / c) / 2 for a unit of each weight, as [time, part].
    """

    rise_m: Rise
    breaks_m: np.ndarray
    distance_m: np.ndarray
    feature_m: np.ndarray
    peak_m: float
    weights: np.ndarray
    scales: tuple[float, ...] = (1,)
    largest: float = LARGEST_UPLIFT
    incoming_times_s: np.ndarray | None = None
    incoming_m: np.ndarray | None = None


def largest_mean_slip_m(scenario: Scenario) -> np.ndarray:
    """The mean slip of Mw 9, or of a larger magnitude in the scenario."""
    return scenario.slip_model(max(9.0, *scenario.magnitudes)).mean_slip_m


def fault_source(scenario: Scenario) -> SectionSource:
    """A fault moves the seafloor above it and about one depth beyond, in features as wide as it is deep."""
    fault, slip = scenario.fault_model, largest_mean_slip_m(scenario)
    features = np.maximum(fault.depth_m, fault.width_m / 12)
    points = np.linspace(fault.distance_m[0] - features[0] / 2, fault.distance_m[-1] + features[-1] / 2, 101)
    rise = _corrected(scenario, fault.uplift_matrix, fault.seaward_matrix)
    peak = float(np.abs(rise(points) @ slip).max())
    features = np.interp(points, fault.distance_m, features)
    return SectionSource(rise, fault.distance_m[[0, -1]], points, features, peak, slip, TYPICAL_SLIPS, LARGEST_SLIP)


def sampled_source(scenario: Scenario, uplift: Rise, seaward: Rise | None = None) -> SectionSource:
    """Any seafloor change. It counts where it is above 5% of its peak; a feature is half its range over its slope."""
    x = np.linspace(scenario.profile.distance_m[0], scenario.profile.distance_m[-1], 2001)
    rise = _corrected(scenario, _column(uplift), seaward and _column(seaward))
    values = rise(x)[:, 0]
    peak = float(np.abs(values).max())
    moving = np.flatnonzero(np.abs(values) >= 0.05 * peak)
    span = slice(max(moving[0] - 1, 0), moving[-1] + 2)
    width = np.ptp(x[span])
    features = np.ptp(values) / 2 / np.maximum(np.abs(np.gradient(values, x)), 1e-300)
    return SectionSource(rise, np.empty(0), x[span], features[span].clip(width / 50, width / 4), peak, np.ones(1))


def _column(function: Rise) -> Rise:
    def column(x_m: np.ndarray) -> np.ndarray:
        values = np.asarray(function(x_m), dtype=float)
        if values.shape != x_m.shape or not np.isfinite(values).all():
            raise InputError("uplift must return one finite number of metres for each distance.")
        return values[:, None]

    return column


def _corrected(scenario: Scenario, uplift: Rise, seaward: Rise | None) -> Rise:
    """The uplift, with the sideways motion of slopes and Kajiura's filter where the scenario asks for them."""
    waves, profile = scenario.waves, scenario.profile
    if not (waves.horizontal_motion or waves.kajiura_filter):
        return uplift
    first, last = profile.distance_m[[0, -1]]
    x = np.linspace(first, last, min(int((last - first) / FILTER_SPACING_M), FILTER_POINTS) + 2)
    water = WaterColumn.along(x, np.interp(x, profile.surveyed_distance_m, profile.surveyed_depth_m) + waves.tide_m)
    rise = uplift(x)
    if waves.horizontal_motion and seaward is not None:
        rise = rise + water.lift_m(seaward(x))
    if waves.kajiura_filter:
        rise = water.filtered(rise)

    def corrected(x_m: np.ndarray) -> np.ndarray:
        values = np.column_stack([np.interp(x_m, x, column) for column in rise.T])
        if (inland := x_m < first).any():
            values[inland] = uplift(x_m[inland]) + rise[0] - uplift(x[:1])
        return values

    return corrected
