"""Grids of seabeds, slabs and sea surfaces. The format is told from the contents, and only a window is read."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...grid import Grid
from ..keys import GridFile
from ..remarks import Remarks
from ..text import check_plain, naming, read_start, read_text
from .ascii import has_header, is_list, is_surfer, open_ascii, open_list, open_surfer
from .gdal import open_with_gdal
from .levels import in_metres
from .netcdf import netcdf_bytes, open_netcdf
from .raster import Range, Raster

__all__ = ["grid_extent", "grid_format", "netcdf_bytes", "read_grid", "read_seabed", "read_slab"]


def _starts(*marks: bytes) -> Callable[[Path], bool]:
    return lambda path: read_start(path, 8).startswith(marks)


#: Each format's name, the test that recognises its files, and the function that opens one.
FORMATS: dict[str, tuple[Callable[[Path], bool], Callable[[Path, GridFile], AbstractContextManager[Raster]]]] = {
    "netCDF": (_starts(b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"), open_netcdf),
    "GeoTIFF": (_starts(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), partial(open_with_gdal, "GTiff")),
    "Surfer ASCII": (is_surfer, open_surfer),
    "Surfer 6": (_starts(b"DSBB"), partial(open_with_gdal, "GSBG")),
    "Surfer 7": (_starts(b"DSRB"), partial(open_with_gdal, "GS7BG")),
    "ESRI or GeoClaw ASCII": (has_header, open_ascii),
    "x y z": (is_list, open_list),
}


def grid_format(path: str | Path) -> str | None:
    """The name of the file's format, or None if it is not a grid.

    Args:
        path: A local file.
    """
    return next((name for name, (recognises, _) in FORMATS.items() if recognises(Path(path))), None)


def grid_extent(path: str | Path, *, keys: GridFile | None = None) -> tuple[tuple[float, float], tuple[float, float]]:
    """(west, east) and (south, north) of the outermost nodes or cell centres, in degrees. East may pass 180.

    Args:
        path: A local grid file.
        keys: What the user states about it.
    """
    with _opened(path, keys, None) as (raster, _, _):
        return raster.extent


def read_grid(
    path: str | Path,
    *,
    longitude_deg: Range = None,
    latitude_deg: Range = None,
    keys: GridFile | None = None,
    remarks: Remarks | None = None,
    kind: str | None = None,
) -> Grid:
    """The part of a grid that covers a region, with its values as they are stored, unpacked.

    Args:
        path: A local grid file.
        longitude_deg: West and east, in any convention, which the result follows. None is all of them.
        latitude_deg: South and north. Where the region passes the grid's edge, the result ends at that edge.
        keys: What the user states about the file. Its `file` is not used.
        remarks: Receives the notes and diagnostics, as sentences that name the file.
        kind: "seabed" or "slab" converts the values, as `read_seabed` and `read_slab` do.
    """
    with _opened(path, keys, remarks) as (raster, keys, of_file):
        grid = raster.window(longitude_deg, latitude_deg)
        return grid if kind is None else in_metres(grid, kind, raster, keys, of_file)


#: As `read_grid`, with the values as elevations in metres, positive up.
read_seabed = partial(read_grid, kind="seabed")
#: As `read_grid`, with the values as depths in metres below sea level.
read_slab = partial(read_grid, kind="slab")


@contextmanager
def _opened(
    path: str | Path, keys: GridFile | None, remarks: Remarks | None
) -> Iterator[tuple[Raster, GridFile, Remarks]]:
    """The open file, by longitude and latitude. Puts its name before every remark on it, errors included."""
    path = Path(path)
    keys = keys or GridFile(file=str(path))
    check_plain(path, read_start(path, 8), "Unpack it, and name the grid itself.")
    # A list is tried last in any case, and to recognise one is to read it.
    name = next((name for name, (recognises, _) in [*FORMATS.items()][:-1] if recognises(path)), "x y z")
    with naming(path), FORMATS[name][1](path.absolute(), keys) as stored:
        beside = path.with_suffix(".prj")
        crs = keys.crs or stored.crs or (read_text(beside)[0].strip() if beside.is_file() else "")
        raster = replace(stored, crs=crs).on_the_globe()
        (west, east), (south, north) = raster.extent
        of_file = Remarks()
        of_file.notes.append(
            f"read as {name}: {len(stored.x):,} by {len(stored.y):,} nodes, "
            f"over longitudes {west:g} to {east:g} and latitudes {south:g} to {north:g}"
        )
        if raster.read is not stored.read:
            of_file.notes.append("resampled it from its projection to longitude and latitude")
        yield raster, keys, of_file
    if remarks is not None:
        remarks.add(path.name, of_file)
