"""A past earthquake: rectangles on the globe, each with its slip."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import okada
from .fault import BLOCK_SIZE
from .magnitudes import moment_magnitude
from .transect import Transect, east_and_north_m, moved


@dataclass(frozen=True, eq=False)
class FiniteFault:
    """One array entry for each subfault. Positions and depths are those of its centre.

    The fault dips to the right of its strike, and a rake of 90 degrees is a thrust.
    """

    longitude_deg: np.ndarray
    latitude_deg: np.ndarray
    depth_m: np.ndarray
    length_m: np.ndarray
    width_m: np.ndarray
    strike_deg: np.ndarray
    dip_deg: np.ndarray
    rake_deg: np.ndarray
    slip_m: np.ndarray
    rigidity_pa: np.ndarray
    name: str = ""
    stated_moment_n_m: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def subfaults(self) -> int:
        return len(self.slip_m)

    @property
    def moment_n_m(self) -> float:
        """The sum of rigidity * area * slip."""
        return float(np.sum(self.rigidity_pa * self.length_m * self.width_m * np.abs(self.slip_m)))

    @property
    def magnitude(self) -> float:
        return float(moment_magnitude(self.moment_n_m))

    def uplift_m(self, transect: Transect, x_m: ArrayLike, *, poisson_ratio: float = 0.25) -> np.ndarray:
        """The seafloor's rise at distances from the shore along a transect."""
        return self.uplift_at(*transect.positions(x_m), poisson_ratio=poisson_ratio)

    def uplift_at(
        self, longitude_deg: ArrayLike, latitude_deg: ArrayLike, *, poisson_ratio: float = 0.25
    ) -> np.ndarray:
        """The seafloor's rise at points on the globe, in metres: Okada's solution, summed over the subfaults.

        Each subfault lies on a flat map about the middle of its lower edge, which is GeoClaw's convention.
        """
        longitude, latitude = np.broadcast_arrays(longitude_deg, latitude_deg)
        points = np.column_stack([longitude.ravel(), latitude.ravel()])
        strike, dip, rake = np.radians([self.strike_deg, self.dip_deg, self.rake_deg])
        lower_edge = moved(self.longitude_deg, self.latitude_deg, self.strike_deg + 90, self.width_m / 2 * np.cos(dip))
        total = np.empty(len(points))
        rows = max(1, BLOCK_SIZE // self.subfaults)
        for start in range(0, len(points), rows):
            block = points[start : start + rows]
            east, north = east_and_north_m(*lower_edge, block[:, :1], block[:, 1:])
            total[start : start + rows] = okada.uplift(
                east * np.sin(strike) + north * np.cos(strike) + self.length_m / 2,
                north * np.sin(strike) - east * np.cos(strike),
                depth=self.depth_m + self.width_m / 2 * np.sin(dip),
                dip=dip,
                length=self.length_m,
                width=self.width_m,
                strike_slip=self.slip_m * np.cos(rake),
                dip_slip=self.slip_m * np.sin(rake),
                poisson_ratio=poisson_ratio,
            ).sum(axis=1)
        return total.reshape(longitude.shape)
