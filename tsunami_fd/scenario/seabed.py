"""The grids of an ocean: how far they reach, and the window of them that a region needs."""

import os
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..errors import InputError
from ..formats.grids import grid_extent, read_seabed
from ..formats.keys import GridFile
from ..formats.remarks import Remarks
from ..formats.text import naming
from ..grid import EARTH_RADIUS_M, Grid, near_longitude
from .settings.ocean import GaugeSet, Linked, OceanKeys

Box = tuple[tuple[float, ...], tuple[float, ...]]  # (west, east), (south, north)

_GLOBAL_DEG = 359  # a grid this wide closes round the globe with its last cell
_OPEN_SEA_M = 1000.0  # some grids have no data on land, but a coast is seldom one node from water this deep
_IDEALISED: Box = ((0.0, 4.0), (-2.0, 2.0))


def extent(keys: OceanKeys) -> Box:
    """The longitudes and latitudes that the seabed's grid covers."""
    return _IDEALISED if keys.idealised else _extent(*stamped(keys, "ocean"))


def window(keys: OceanKeys, region: Box) -> tuple[Grid, Remarks]:
    """The elevation over a region, and what there is to say of the file."""
    return (_idealised(region), Remarks()) if keys.idealised else _window(*stamped(keys, "ocean"), region)


def stamped(keys: Linked, table: str) -> tuple[GridFile, int]:
    """The keys about a file, and the time of its last change: together, the key to what was read from it."""
    try:
        changed = os.stat(str(keys.file)).st_mtime_ns
    except OSError as error:
        raise InputError(f"{table}.file: {keys.file}: {error.strerror}. Give the file's present path.") from None
    return GridFile(**{key: getattr(keys, key) for key in GridFile.model_fields}), changed


def bounds(keys: Linked | GaugeSet, default: Box = ((-180, 180), (-90, 90))) -> Box:
    """A table's longitudes and latitudes, and the default's where it leaves them open."""
    return keys.longitude_deg or default[0], keys.latitude_deg or default[1]


def inside(box: Box, longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> np.ndarray:
    """Whether each point is in the box, whichever way its longitude is counted."""
    (west, east), (south, north) = box
    x, y = near_longitude(longitude_deg, (west + east) / 2), np.asarray(latitude_deg)
    return (west <= x) & (x <= east) & (south <= y) & (y <= north)


def around(longitude_deg: ArrayLike, latitude_deg: ArrayLike, margin_m: float) -> Box:
    """The narrowest box that holds the points and a margin, to a tenth of a degree."""
    x, y = np.sort(np.ravel(longitude_deg) % 360), np.ravel(latitude_deg)
    gaps = np.diff(x, append=x[0] + 360)
    west, width = x[(gaps.argmax() + 1) % len(x)], 360 - gaps.max()
    west = float(near_longitude(west, np.ravel(longitude_deg)[0] - width / 2))
    margin = np.degrees(margin_m / EARTH_RADIUS_M)
    south, north = np.clip([y.min() - margin, y.max() + margin], -limits.MAX_LATITUDE_DEG, limits.MAX_LATITUDE_DEG)
    margin = min(margin / np.cos(np.radians(max(-south, north))), (360 - width) / 2)
    low, high = np.floor(10 * np.array([west - margin, south])), np.ceil(10 * np.array([west + width + margin, north]))
    return (float(low[0] / 10), float(high[0] / 10)), (float(low[1] / 10), float(high[1] / 10))


def counted_as(box: Box, other: Box) -> Box:
    """The same box, by the longitudes that are nearest to the other's."""
    turn = 360 * round((sum(other[0]) - sum(box[0])) / 720)
    return (box[0][0] + turn, box[0][1] + turn), box[1]


def overlap(box: Box, grid: Box) -> Box | None:
    """The part of a box that is on a grid, with longitudes counted as the box counts them."""
    (west, east), (south, north) = box
    if np.ptp(grid[0]) < 360:
        first, last = counted_as(grid, box)[0]
        west, east = max(west, first), min(east, last)
    south, north = max(south, grid[1][0]), min(north, grid[1][1])
    return ((west, east), (south, north)) if west < east and south < north else None


def described(box: Box) -> str:
    """A box in a message."""
    return "longitudes {:.5g} to {:.5g} and latitudes {:.5g} to {:.5g}".format(*box[0], *box[1])


@lru_cache(maxsize=8)
def _extent(keys: GridFile, changed: int) -> Box:
    with naming("ocean.file"):
        (west, east), (south, north) = grid_extent(keys.file, keys=keys)
    east = west + 360 if east - west >= _GLOBAL_DEG else east
    return (float(west), float(east)), (float(south), float(north))


@lru_cache(maxsize=2)  # every branch and every changed copy of a scenario asks for the same window
def _window(keys: GridFile, changed: int, region: Box) -> tuple[Grid, Remarks]:
    remarks = Remarks()
    with naming("ocean.file"):
        grid = read_seabed(keys.file, longitude_deg=region[0], latitude_deg=region[1], keys=keys, remarks=remarks)
    _check_gaps(grid, remarks)
    return grid, remarks


def _check_gaps(floor: Grid, remarks: Remarks) -> None:
    """Warns of missing data at sea, as between a survey's swaths or in the corners of a projected grid."""
    gaps = np.pad(np.isnan(floor.values), 1)
    beside = gaps[:-2, 1:-1] | gaps[2:, 1:-1] | gaps[1:-1, :-2] | gaps[1:-1, 2:]
    rows, columns = np.nonzero(beside & (floor.values < -_OPEN_SEA_M))
    if not len(rows):
        return
    message = (
        "ocean.file: data are missing beside deep water, as at longitude {longitude_deg:.5g} and latitude "
        "{latitude_deg:.5g}. A gap counts as land, and reflects the waves. If it is sea, fill it or narrow the region."
    )
    x, y = floor.longitude_deg[columns[0]], floor.latitude_deg[rows[0]]
    remarks.warn("gap-at-sea", message, longitude_deg=x, latitude_deg=y)


def _idealised(region: Box) -> Grid:
    """A coast that faces east, with a bay, a shelf, a slope and a trench, on a grid of one minute."""
    x, y = (np.arange(np.floor(60 * low), np.ceil(60 * high) + 1) / 60 for low, high in region)
    east_km, north_km = 111.2 * (near_longitude(x, 0) - 0.75), 111.2 * y[:, None]
    offshore_km = east_km + 25 * np.exp(-(((north_km - 50) / 30) ** 2))
    shelf = 200 * np.tanh(offshore_km / 20)
    slope = 2400 * (1 + np.tanh((east_km - 100) / 28)) * np.clip(offshore_km / 20, 0, 1)
    trench = 2000 * np.exp(-(((east_km - 195) / 35) ** 2))
    return Grid(x, y, -(shelf + slope + trench))
