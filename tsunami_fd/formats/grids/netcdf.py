"""netCDF 3 and 4 grids, by the CF and COARDS conventions and in GMT's old layout."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...grid import Grid
from .. import headings
from ..keys import GridFile
from .raster import Raster

_AXES = {"x": r"x|lon\w*|east\w*|degrees?_?e\w*", "y": r"y|lat\w*|north\w*|degrees?_?n\w*"}
_WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)


@contextmanager
def open_netcdf(path: Path, keys: GridFile) -> Iterator[Raster]:
    """The library unpacks the values, and masks those that the file marks as missing."""
    import netCDF4

    try:
        with netCDF4.Dataset(path) as data:
            # The library would give zeros for the end of an unfinished download.
            size = sum(variable.size * np.dtype(variable.dtype).itemsize for variable in data.variables.values())
            if data.data_model.startswith("NETCDF3") and size > path.stat().st_size:
                raise InputError("it is cut short. Download or copy it again.")
            old_gmt = {"x_range", "y_range", "dimension", "z"} <= set(data.variables)
            yield _old_gmt(data) if old_gmt else _raster(data, _variable(data, keys.variable))
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"it cannot be read as netCDF ({reason}). Is it damaged or cut short?") from None


def _attribute(variable: Any, *names: str) -> str:
    return " ".join(str(variable.getncattr(name)).strip() for name in names if name in variable.ncattrs())


def _floats(values: np.ndarray) -> np.ndarray:
    return np.ma.filled(values.astype(float), np.nan)


def _variable(data: Any, wanted: str | int | None) -> Any:
    """The variable that is asked for, or the only one that is a map, or the only map named for a depth."""
    maps = [name for name, each in data.variables.items() if sum(n > 1 for n in each.shape) == 2]
    maps = [name for name in maps if np.dtype(data[name].dtype).kind in "iuf" and not re.search("bnds|bounds", name)]
    if not maps:
        raise InputError("it has no variable of two dimensions. Save one layer of it as a grid.")
    if wanted is not None:
        found = [name for number, name in enumerate(maps, 1) if wanted in (name, number)]
    else:
        found = maps if len(maps) == 1 else [name for name in maps if headings.role(name) in headings.DEPTH_ROLES]
    if len(found) != 1:
        cause = "it holds several grids" if wanted is None else f"it has no grid {wanted!r}"
        raise InputError(f"{cause}. Set variable to one of {', '.join(maps)[:300]}.")
    return data[found[0]]


def _raster(data: Any, variable: Any) -> Raster:
    long = [axis for axis, length in enumerate(variable.shape) if length > 1]
    first, second = (_coordinate(data, variable.dimensions[axis]) for axis in long)
    transposed = _axis(first) == "x" or _axis(second) == "y"
    x, y = (first, second) if transposed else (second, first)

    def read(rows: slice, columns: slice) -> np.ndarray:
        slices = dict(zip(long, (columns, rows) if transposed else (rows, columns), strict=True))
        values = _floats(variable[tuple(slices.get(axis, 0) for axis in range(variable.ndim))])
        return values.T if transposed else values

    mapping = data.variables.get(_attribute(variable, "grid_mapping"))
    crs = "" if mapping is None else _attribute(mapping, "crs_wkt") or _attribute(mapping, "spatial_ref")
    unit = headings.unit(_attribute(x, "units"))
    if unit in headings.METRES and not crs and max(np.abs(x[:]).max(), np.abs(y[:]).max()) <= 360:
        raise InputError(f"its coordinates are in {unit}, not degrees. Convert it to longitude and latitude.")
    scale = 1e3 if unit == "km" else 1.0
    label = f"{variable.name} {_attribute(variable, 'standard_name', 'long_name')}"
    positive = _attribute(variable, "positive").lower()
    return Raster(scale * _nodes(x), scale * _nodes(y), read, label, _attribute(variable, "units"), positive, crs)


def _coordinate(data: Any, dimension: str) -> Any:
    along = [each for each in data.variables.values() if each.dimensions == (dimension,)]
    if not along:
        raise InputError(
            f"its dimension {dimension!r} has no coordinates, as in a curvilinear grid. "
            "Resample it to rows of latitude and columns of longitude."
        )
    return max(along, key=lambda each: (bool(re.match("lon|lat", each.name, re.I)), each.name == dimension))


def _axis(coordinate: Any) -> str | None:
    hints = [*_attribute(coordinate, "units", "standard_name", "axis").split(), coordinate.name]
    return next((axis for hint in hints for axis, names in _AXES.items() if re.fullmatch(names, hint, re.I)), None)


def _nodes(coordinate: Any) -> np.ndarray:
    """In single precision, 139.1 is stored as 139.100006: its shortest decimal form restores it."""
    stored = np.ma.getdata(coordinate[:])
    return (stored.astype(str) if stored.dtype == np.float32 else stored).astype(float)


def _old_gmt(data: Any) -> Raster:
    """One long list of values, row by row from the north."""
    z, (width, height) = data["z"], map(int, data["dimension"][:])
    if z.size != width * height:
        raise InputError(f"it announces {width} by {height} values and has {z.size}. Is it damaged?")
    cells = _attribute(z, "node_offset") == "1"

    def nodes(ends: np.ndarray, count: int) -> np.ndarray:
        return np.linspace(ends[0], ends[1], 2 * count + 1)[1::2] if cells else np.linspace(ends[0], ends[1], count)

    def read(rows: slice, columns: slice) -> np.ndarray:
        starts = range(rows.start * width, rows.stop * width, width)
        return np.array([_floats(z[start + columns.start : start + columns.stop]) for start in starts])

    unit = _attribute(data["z_range"], "units") if "z_range" in data.variables else ""
    return Raster(nodes(_nodes(data["x_range"]), width), nodes(_nodes(data["y_range"]), height)[::-1], read, unit=unit)


def netcdf_bytes(fields: Mapping[str, tuple[Grid, str, str]], title: str = "") -> bytes:
    """A compressed netCDF file by the CF conventions, which GDAL, QGIS, GMT and xarray open.

    Args:
        fields: For each variable's name, its grid, its unit (such as "m" or "s") and its description. The grids
            share their nodes, which must be evenly spaced for GIS tools. NaN is written as no data.
        title: The file's title.
    """
    import netCDF4

    nodes = next(iter(fields.values()))[0]
    # On disk, since a netCDF file built in memory is padded, and loses the order of its variables.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fields.nc")
        with netCDF4.Dataset(path, "w", format="NETCDF4_CLASSIC") as data:
            data.setncatts({"Conventions": "CF-1.8", "title": title, "source": "tsunami_fd"})
            for name, values, standard_name, unit, axis in (
                ("lat", nodes.latitude_deg, "latitude", "degrees_north", "Y"),
                ("lon", nodes.longitude_deg, "longitude", "degrees_east", "X"),
            ):
                data.createDimension(name, len(values))
                coordinate = data.createVariable(name, "f8", (name,))
                coordinate.setncatts({"standard_name": standard_name, "units": unit, "axis": axis})
                coordinate[:] = values
            data.createVariable("crs", "i4").setncatts({"grid_mapping_name": "latitude_longitude", "crs_wkt": _WGS84})
            for name, (grid, unit, description) in fields.items():
                variable = data.createVariable(name, "f4", ("lat", "lon"), zlib=True, fill_value=np.nan)
                variable.setncatts({"long_name": description, "units": unit, "grid_mapping": "crs"})
                variable[:] = grid.values
        return path.read_bytes()
