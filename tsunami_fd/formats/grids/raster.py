"""An open grid file of any format, and the window of it that covers a region."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import limits
from ...errors import InputError
from ...grid import Grid, near_longitude

_ROUND_OFF = 1e-6  # degrees, or 0.1 m
Range = Sequence[float] | None


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid whose values have not been read yet.

    Attributes:
        x: The longitudes or eastings of the columns' nodes or cell centres, in the file's order.
        y: The latitudes or northings of the rows.
        read: The values in a slice of rows and one of columns, unpacked, with NaN for no data.
        label: The name and description of the values, if the file has them.
        unit: Their unit, as the file writes it.
        positive: "up" or "down", if the file says so.
        crs: The map projection as WKT or an EPSG code, if there is one.
    """

    x: np.ndarray
    y: np.ndarray
    read: Callable[[slice, slice], np.ndarray]
    label: str = ""
    unit: str = ""
    positive: str = ""
    crs: str = ""

    @property
    def extent(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The first and last longitude and latitude. A grid round the globe spans 360 degrees."""
        longitude, _, closed = _meridians(self.x)
        east = longitude[0] + 360 if closed else longitude[-1]
        return (float(longitude[0]), float(east)), (float(self.y.min()), float(self.y.max()))

    def window(self, longitude_deg: Range = None, latitude_deg: Range = None) -> Grid:
        """The nodes that cover a region, as far as the grid goes, in the region's convention of longitudes."""
        longitude, columns, closed = _meridians(self.x)
        west, east = self.extent[0] if longitude_deg is None else longitude_deg
        east += 360 * (east < west)  # as in 170 to -170
        middle = (longitude[0] + longitude[-1]) / 2
        longitude = longitude + 360 * np.round(((west + east) / 2 - middle) / 360)
        if closed:
            longitude, columns = np.add.outer([-360, 0, 360], longitude).ravel(), np.tile(columns, 3)
        latitude, rows = np.unique(self.y, return_index=True)
        south, north = self.extent[1] if latitude_deg is None else sorted(latitude_deg)
        across, up = _covering(longitude, west, east), _covering(latitude, south, north)
        if across is None or up is None:
            covered = "longitudes {:g} to {:g} and latitudes {:g} to {:g}".format
            raise InputError(
                f"it covers {covered(*self.extent[0], *self.extent[1])}, and nothing of "
                f"{covered(west, east, south, north)}. Check their signs, and that they are not swapped."
            )
        return Grid(longitude[across], latitude[up], self._values(rows[up], columns[across]))

    def _values(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Reads each run of neighbouring columns by itself, so that nothing is read between a seam's two sides."""
        if len(rows) * len(columns) > limits.MAX_GRID_NODES:
            raise InputError(
                f"the region holds {len(columns):,} by {len(rows):,} of its nodes, more than the limit of "
                f"{limits.MAX_GRID_NODES:,}. Give a smaller region or a coarser grid."
            )
        blocks = []
        for run in np.split(columns, 1 + np.flatnonzero(np.abs(np.diff(columns)) > 1)):
            block = self.read(slice(rows.min(), rows.max() + 1), slice(run.min(), run.max() + 1))
            blocks.append(block[np.ix_(rows - rows.min(), run - run.min())])
        values = blocks[0] if len(blocks) == 1 else np.hstack(blocks)
        values[np.isinf(values)] = np.nan
        return values

    def on_the_globe(self) -> "Raster":
        """The same grid by longitude and latitude. A projected one is resampled bilinearly as it is read."""
        if min(len(np.unique(self.x)), len(np.unique(self.y))) < 2 or not np.isfinite([*self.x, *self.y]).all():
            raise InputError("it needs at least two rows and two columns, each with its coordinate.")
        if self.crs and not self.crs.startswith(("GEOGCS", "GEOGCRS")) and self.crs.upper() != "EPSG:4326":
            return _unprojected(self)
        # A grid of cells may have its edges, and so half a cell's round-off, beyond the poles.
        if np.abs(self.y).max() > 90.5 or np.abs(self.x).max() > 540 or np.ptp(self.x) > 361:
            raise InputError(
                f"its coordinates run from ({self.x.min():g}, {self.y.min():g}) to ({self.x.max():g}, "
                f"{self.y.max():g}), which are not longitudes and latitudes. If it is projected, name the projection "
                'beside the file, as in crs = "EPSG:32654".'
            )
        return self


def _meridians(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """Rising longitudes without a jump, their columns in the file, and whether they go round the globe."""
    longitude, columns = np.unique(x, return_index=True)
    # A global grid may repeat its first meridian at the end.
    distinct = longitude < longitude[0] + 360 - np.diff(longitude).min() / 2
    longitude, columns = longitude[distinct], columns[distinct]
    gaps = np.diff(longitude, prepend=longitude[-1] - 360)
    if gaps.max() < 1.5 * np.median(gaps) and len(gaps) > 2:
        return longitude, columns, True
    first = int(np.argmax(gaps))
    return np.append(longitude[first:], longitude[:first] + 360), np.roll(columns, -first), False


def _covering(nodes: np.ndarray, low: float, high: float) -> slice | None:
    """From the last node at or before `low` to the first at or after `high`: two nodes at least, or None."""
    if high < nodes[0] - _ROUND_OFF or low > nodes[-1] + _ROUND_OFF:
        return None
    slack = _ROUND_OFF * np.diff(nodes).min() / 2  # within what Grid.at forgives
    start = min(max(int(np.searchsorted(nodes, low + slack, side="right")) - 1, 0), len(nodes) - 2)
    return slice(start, max(int(np.searchsorted(nodes, high - slack)) + 1, start + 2))


def _unprojected(raster: Raster) -> Raster:
    from rasterio.crs import CRS
    from rasterio.warp import transform, transform_bounds
    from scipy.ndimage import map_coordinates

    try:
        crs = CRS.from_epsg(raster.crs[5:]) if raster.crs[:5].upper() == "EPSG:" else CRS.from_wkt(raster.crs)
        if crs.is_geographic:
            return replace(raster, crs="").on_the_globe()
        corners = raster.x.min(), raster.y.min(), raster.x.max(), raster.y.max()
        west, south, east, north = transform_bounds(crs, "EPSG:4326", *corners)
    except Exception as error:  # GDAL's own errors have no public base class
        raise InputError(
            f"its projection cannot be used ({error}). Convert it with gdalwarp -t_srs EPSG:4326."
        ) from None
    east += 360 * (east < west)
    if not np.isfinite([west, south, east, north]).all() or max(-south, north) > 89:
        raise InputError("its projection reaches a pole. Convert the region with gdalwarp -t_srs EPSG:4326.")
    longitude, latitude = np.linspace(west, east, len(raster.x)), np.linspace(south, north, len(raster.y))

    def read(rows: slice, columns: slice) -> np.ndarray:
        meridians = near_longitude(longitude[columns], 0)
        places = np.empty((len(latitude[rows]), 2, len(meridians)))
        for row, parallel in zip(places, latitude[rows], strict=True):
            row[:] = transform("EPSG:4326", crs, meridians, np.full(len(meridians), parallel))
        j, i = (_fractional_index(nodes, places[:, axis]) for axis, nodes in ((1, raster.y), (0, raster.x)))
        inside = ~np.isnan(i + j)
        values = np.full(inside.shape, np.nan)
        if inside.any():
            j, i = j[inside], i[inside]
            up, across = (slice(int(k.min()), int(np.ceil(k.max())) + 1) for k in (j, i))
            values[inside] = map_coordinates(raster.read(up, across), [j - up.start, i - across.start], order=1)
        return values

    return replace(raster, x=longitude, y=latitude, read=read)


def _fractional_index(nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    order = np.argsort(nodes)
    return np.interp(points, nodes[order], order, left=np.nan, right=np.nan)
