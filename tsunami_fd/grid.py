"""Values on a grid of longitudes and latitudes: a seabed, a slab or a sea surface."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_M = 6_371_008.8


@dataclass(frozen=True, eq=False)
class Grid:
    """Values at the nodes of a rectangular grid.

    Attributes:
        longitude_deg: Rising, and without a jump at the date line, so it may pass 180.
        latitude_deg: Rising.
        values: Indexed [latitude, longitude]. NaN where there is no data.
    """

    longitude_deg: np.ndarray
    latitude_deg: np.ndarray
    values: np.ndarray

    def at(self, longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> np.ndarray:
        """Bilinear interpolation, for longitudes in any convention. NaN off the grid, and beside missing data."""
        middle = (self.longitude_deg[0] + self.longitude_deg[-1]) / 2
        i, east = _cell(self.longitude_deg, near_longitude(longitude_deg, middle))
        j, north = _cell(self.latitude_deg, np.asarray(latitude_deg, dtype=float))
        lower = (1 - east) * self.values[j, i] + east * self.values[j, i + 1]
        upper = (1 - east) * self.values[j + 1, i] + east * self.values[j + 1, i + 1]
        return (1 - north) * lower + north * upper

    def at_or_edge(self, longitude_deg: np.ndarray, latitude_deg: np.ndarray) -> np.ndarray:
        """As `at`, but beyond the grid its nearest edge holds."""
        x, y = self.longitude_deg, self.latitude_deg
        return self.at(near_longitude(longitude_deg, x.mean()).clip(x[0], x[-1]), latitude_deg.clip(y[0], y[-1]))


def near_longitude(longitude_deg: ArrayLike, centre_deg: float) -> np.ndarray:
    """The same meridians, by the longitudes that lie within 180 degrees of the centre."""
    longitude = np.asarray(longitude_deg, dtype=float)
    return longitude - 360 * np.round((longitude - centre_deg) / 360)


def _cell(nodes: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The node before each point, and the fraction of the way to the next: NaN beyond round-off of the ends."""
    before = np.clip(np.searchsorted(nodes, points, side="right") - 1, 0, len(nodes) - 2)
    fraction = (points - nodes[before]) / (nodes[before + 1] - nodes[before])
    return before, np.where(np.abs(fraction - 0.5) <= 0.5 + 1e-6, fraction, np.nan)
