"""Where the section lies on the globe. The Earth is a sphere, so distances are good to 0.5%."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

EARTH_RADIUS_M = 6_371_008.8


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
    """The great circle that leaves the shore (distance 0) at this point and azimuth, clockwise from north."""

    longitude_deg: float
    latitude_deg: float
    azimuth_deg: float

    def positions(self, x_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes at distances from the shore."""
        return travel(self.longitude_deg, self.latitude_deg, self.azimuth_deg, x_m)

    def project(self, longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The distances in metres along the transect and to the right of it."""
        azimuth, distance = course(self.longitude_deg, self.latitude_deg, longitude_deg, latitude_deg)
        turn, arc = np.radians(azimuth - self.azimuth_deg), distance / EARTH_RADIUS_M
        along = np.arctan2(np.sin(arc) * np.cos(turn), np.cos(arc))
        return EARTH_RADIUS_M * along, EARTH_RADIUS_M * np.arcsin(np.sin(arc) * np.sin(turn))
