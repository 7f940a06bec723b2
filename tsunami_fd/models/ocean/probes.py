"""What is recorded in the ocean, and the warnings about the water there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from ...earthquake.transect import course, travel
from ...measures import MEASURES, Measure
from ...waves import GRAVITY
from ...waves.ocean.mesh import Waters
from ..wave import Wave, measured_wave, with_diagnostics

# The surface's slope is taken between points this far ahead and behind, in travel time. That is well inside a cell.
SLOPE_STEP_S = 10.0
# Crests near the source last a few minutes. A grid whose nodes are farther apart in travel time cannot shape them.
COARSE_GRID_S = 120.0
# At this ratio of height to depth a crest runs a fifth faster than a linear wave, and steepens within a wavelength.
NONLINEAR_RATIO = 0.15


@dataclass(frozen=True)
class Probe:
    """A place in the ocean, and what is recorded there.

    Attributes:
        name: For messages.
        longitude_deg: In any convention.
        latitude_deg: North is positive.
        measure: The name of one that is taken in the water, or "incoming" for the wave that runs towards the shore,
            (eta + q / c) / 2, where q is the discharge in that direction.
        shoreward_deg: For "incoming", that direction, clockwise from north.
    """

    name: str
    longitude_deg: float
    latitude_deg: float
    measure: str = "surface"
    shoreward_deg: float = 0.0

    @property
    def reported(self) -> Measure:
        """The measure of its Wave. An incoming wave is reported as a surface."""
        return MEASURES.get(self.measure, MEASURES["surface"])

    def depth_m(self, waters: Waters) -> float:
        """The depth of the still water."""
        point = waters.chart.points(self.longitude_deg, self.latitude_deg)
        return max(float(waters.depth_m(point)), waters.min_depth_m)

    def points(self, waters: Waters) -> np.ndarray:
        """[point, 2]: where on the chart the surface is needed. The first is the probe's own place."""
        steps = np.array([0, 1, -1] if self.measure == "incoming" else [0])
        step_m = SLOPE_STEP_S * np.sqrt(GRAVITY * self.depth_m(waters))
        return waters.chart.points(*travel(self.longitude_deg, self.latitude_deg, self.shoreward_deg, step_m * steps))

    def record(self, times_s: np.ndarray, surfaces: Sequence[np.ndarray], lifted: np.ndarray) -> np.ndarray:
        """From the surface at each of `points`, and the part of it that the seabed lifted there."""
        if self.measure == "incoming":
            from scipy.interpolate import CubicSpline

            here, ahead, behind = surfaces[:3]  # q_t = -c^2 d(eta)/dn
            return (here - CubicSpline(times_s, ahead - behind).antiderivative()(times_s) / (2 * SLOPE_STEP_S)) / 2
        return surfaces[0] - lifted if self.reported.from_seabed else surfaces[0]

    def wave(
        self,
        waters: Waters,
        times_s: np.ndarray,
        record_m: np.ndarray,
        lifted_m: np.ndarray,
        smoothing_m: float,
        known: Sequence[Diagnostic],
    ) -> Wave:
        """From the probe's record, and the surface that the seabed has lifted here. It has the `known` warnings too."""
        measure = self.reported
        surface_m = record_m + lifted_m if measure.from_seabed else record_m
        height_m, change_m = measure.value(record_m, times_s[1], smoothing_m), surface_m - lifted_m
        wave = measured_wave(measure, height_m, times_s=times_s, surface_m=surface_m, depth_change_m=change_m)
        return with_diagnostics(wave, *known, *too_shallow(self.depth_m(waters), float(np.abs(change_m).max())))

    def coarse_grid(self, waters: Waters) -> list[Diagnostic]:
        """Whether the grid is too coarse to describe the seabed here."""
        grid, chart = waters.seabed, waters.chart
        place = chart.degrees(self.points(waters)[0])
        east, north = (
            nodes[np.clip(np.searchsorted(nodes, at), 1, len(nodes) - 1) + np.array([-1, 0])]
            for nodes, at in zip((grid.longitude_deg, grid.latitude_deg), place, strict=True)
        )
        spacing_m = course(east[0], north[0], east[::-1], north)[1].max()
        depth_m = self.depth_m(waters)
        crossing_s = spacing_m / np.sqrt(GRAVITY * depth_m)
        if not (grid.at(east, north[:, None]) < waters.tide_m).all():
            reason = "land is within one node of the gauge"
        elif crossing_s > COARSE_GRID_S:
            reason = "in the {depth_m:.0f} m of water at the gauge a wave takes {crossing_s:.0f} s between two"
        else:
            return []
        message = (
            f"The grid's nodes are {{spacing_km:.2g}} km apart, and {reason}, so the grid cannot describe the seabed "
            "that shapes the wave there. Use a finer grid, or move the gauge to deeper water."
        )
        return [diagnostic("coarse-grid", message, spacing_km=spacing_m / 1e3, depth_m=depth_m, crossing_s=crossing_s)]


def too_shallow(depth_m: float, height_m: float) -> list[Diagnostic]:
    """Whether a wave of this height is beyond the linear equations in this depth."""
    if height_m <= NONLINEAR_RATIO * depth_m:
        return []
    message = (
        "A wave of {height_m:.3g} m in {depth_m:.3g} m of water is not linear, as the ocean's equations assume: it "
        'would steepen, and may break. Move the gauge to deeper water, or use measure = "run-up".'
    )
    return [diagnostic("too-shallow", message, height_m=height_m, depth_m=depth_m)]
