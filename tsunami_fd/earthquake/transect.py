"""Where the section lies on the globe. The Earth is a sphere, so distances are good to 0.5%."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..grid import EARTH_RADIUS_M, Grid

_MAX_CUT_POINTS = 100_000  # a point every 5 m of a long section


def travel(
    longitude_deg: ArrayLike, latitude_deg: ArrayLike, azimuth_deg: ArrayLike, distance_m: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The longitude and latitude reached along a great circle."""
    latitude, azimuth, arc = np.radians(latitude_deg), np.radians(azimuth_deg), np.divide(distance_m, EARTH_RADIUS_M)
    north = np.sin(arc) * np.cos(azimuth)
    outward = np.cos(latitude) * np.cos(arc) - np.sin(latitude) * north
    polar = np.sin(latitude) * np.cos(arc) + np.cos(latitude) * north
    east = np.sin(arc) * np.sin(azimuth)
    return (
        longitude_deg + np.degrees(np.arctan2(east, outward)),
        np.degrees(np.arctan2(polar, np.hypot(east, outward))),
    )


def course(
    longitude_deg: ArrayLike, latitude_deg: ArrayLike, to_longitude_deg: ArrayLike, to_latitude_deg: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `travel`: the azimuth in degrees and the distance in metres."""
    start, end = np.radians(latitude_deg), np.radians(to_latitude_deg)
    turn = np.radians(np.subtract(to_longitude_deg, longitude_deg))
    east, outward = np.cos(end) * np.sin(turn), np.cos(end) * np.cos(turn)
    north = np.cos(start) * np.sin(end) - np.sin(start) * outward
    up = np.sin(start) * np.sin(end) + np.cos(start) * outward
    return np.degrees(np.arctan2(east, north)), EARTH_RADIUS_M * np.arctan2(np.hypot(east, north), up)


def moved(
    longitude_deg: np.ndarray, latitude_deg: np.ndarray, azimuth_deg: np.ndarray, distance_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A short step on the flat map about a point, on which finite-fault models lay out their subfaults."""
    azimuth, step = np.radians(azimuth_deg), np.degrees(distance_m / EARTH_RADIUS_M)
    east, north = step * np.sin(azimuth), step * np.cos(azimuth)
    return longitude_deg + east / np.cos(np.radians(latitude_deg)), latitude_deg + north


def east_and_north_m(
    longitude_deg: np.ndarray, latitude_deg: np.ndarray, to_longitude_deg: np.ndarray, to_latitude_deg: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Offsets on the flat (sinusoidal) map about the first point."""
    turn = np.radians((to_longitude_deg - longitude_deg + 180) % 360 - 180)
    north = np.radians(to_latitude_deg - latitude_deg)
    return EARTH_RADIUS_M * np.cos(np.radians(to_latitude_deg)) * turn, EARTH_RADIUS_M * north


@dataclass(frozen=True)
class Transect:
    """The great circle that leaves the shore (distance 0) at this point and azimuth, clockwise from north.

    Attributes:
        longitude_deg: Of the shore.
        latitude_deg: Of the shore.
        azimuth_deg: The direction out to sea.
    """

    longitude_deg: float
    latitude_deg: float
    azimuth_deg: float

    def positions(self, x_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes along the transect.

        Args:
            x_m: Distances from the shore, negative inland.
        """
        return travel(self.longitude_deg, self.latitude_deg, self.azimuth_deg, x_m)

    def project(self, longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The distances in metres along the transect and to the right of it.

        Args:
            longitude_deg: Of the points.
            latitude_deg: Of the points.
        """
        azimuth, distance = course(self.longitude_deg, self.latitude_deg, longitude_deg, latitude_deg)
        turn, arc = np.radians(azimuth - self.azimuth_deg), distance / EARTH_RADIUS_M
        along = np.arctan2(np.sin(arc) * np.cos(turn), np.cos(arc))
        return EARTH_RADIUS_M * along, EARTH_RADIUS_M * np.arcsin(np.sin(arc) * np.sin(turn))

    def from_distance(self, x_m: float) -> "Transect":
        """The same great circle, with its zero moved.

        Args:
            x_m: The new zero's distance from the shore.
        """
        start = self.positions(x_m)
        azimuth, _ = course(*start, *self.positions(x_m + EARTH_RADIUS_M))
        return Transect(*(round(float(value), 8) for value in (*start, azimuth % 360)))

    def cut(self, grid: Grid, start_m: float, end_m: float) -> tuple[np.ndarray, np.ndarray]:
        """Distances from the shore and the grid's values there, two to a cell. Points with no data are left out.

        Args:
            grid: Such as a seabed, whose profile of depths is minus these values.
            start_m: The first distance, negative to take in land.
            end_m: The last distance.
        """
        east = np.median(np.diff(grid.longitude_deg)) * np.cos(np.radians(self.latitude_deg))
        step_m = EARTH_RADIUS_M * np.radians(min(east, np.median(np.diff(grid.latitude_deg)))) / 2
        step_m = max(step_m, (end_m - start_m) / _MAX_CUT_POINTS)
        steps = np.arange(np.floor(start_m / step_m), np.ceil(end_m / step_m) + 1)
        x_m = np.unique(np.clip(np.round(step_m * steps, 3), start_m, end_m))
        values = grid.at(*self.positions(x_m))
        return x_m[~np.isnan(values)], values[~np.isnan(values)]
