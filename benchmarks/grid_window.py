"""What it takes to read a window of a global 15-second grid, which holds 7.5 GB.

The grids are made here as sparse files, with values only around the windows. Each window is read in a new process,
whose peak memory and bytes read (from Linux's /proc) are counted from after its imports.
"""

import multiprocessing
import re
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
import rasterio

from tsunami_fd.formats.grids import read_seabed

PER_DEGREE = 240
SHAPE = 180 * PER_DEGREE, 360 * PER_DEGREE
WHOLE_BYTES = 2 * SHAPE[0] * SHAPE[1]
LATITUDE = 34, 41
WINDOWS = {"Japan": (140, 147), "across the seam": (176.5, -176.5)}


def blocks():
    """The rows, columns and values around the windows. The depth tells the column."""
    rows = slice((LATITUDE[0] + 89) * PER_DEGREE, (LATITUDE[1] + 91) * PER_DEGREE)
    for west, east in ((139, 148), (176, 180), (-180, -176)):
        columns = slice((west + 180) * PER_DEGREE, (east + 180) * PER_DEGREE)
        values = -1000 - np.arange(columns.start, columns.stop) % 4000
        yield rows, columns, np.tile(values.astype("i2"), (rows.stop - rows.start, 1))


def write_netcdf(path, **storage):
    with netCDF4.Dataset(path, "w") as data:
        for name, count in zip(("lat", "lon"), SHAPE, strict=True):
            data.createDimension(name, count)
            data.createVariable(name, "f8", (name,))[:] = (np.arange(count) + 0.5 - count / 2) / PER_DEGREE
        elevation = data.createVariable("elevation", "i2", ("lat", "lon"), fill_value=False, **storage)
        for rows, columns, values in blocks():
            elevation[rows, columns] = values


def write_geotiff(path):
    corner = rasterio.Affine(1 / PER_DEGREE, 0, -180, 0, 1 / PER_DEGREE, -90)
    storage = {"tiled": True, "sparse_ok": True, "compress": "deflate", "bigtiff": "yes"}
    with rasterio.open(path, "w", "GTiff", *SHAPE[::-1], 1, "EPSG:4326", corner, "int16", **storage) as data:
        for rows, columns, values in blocks():
            data.write(values, 1, window=rasterio.windows.Window.from_slices(rows, columns))


def used():
    """Peak memory and bytes read so far, in bytes, and CPU seconds."""
    peak_kb = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    read = re.search(r"rchar:\s*(\d+)", Path("/proc/self/io").read_text())[1]
    return np.array([1e3 * int(peak_kb), int(read), time.process_time()])


def measure(path, longitude):
    before = used()
    grid = read_seabed(path, longitude_deg=longitude, latitude_deg=LATITUDE)
    cost = used() - before
    assert (grid.values == -1000 - np.floor((grid.longitude_deg + 180) % 360 * PER_DEGREE) % 4000).all()
    return grid.values.size, *cost


def main():
    writers = {
        "netCDF, contiguous": lambda path: write_netcdf(path, contiguous=True),
        "netCDF, compressed": lambda path: write_netcdf(path, zlib=True, chunksizes=(1350, 2700)),
        "GeoTIFF, tiled": write_geotiff,
    }
    print("| Grid | Window | Nodes | Memory (MB) | Of the whole | Read (MB) | CPU (s) |\n|---|---|---|---|---|---|---|")
    for name, write in writers.items():
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, "global"))
            for window, longitude in WINDOWS.items():
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    nodes, memory, read, seconds = pool.apply(measure, (path, longitude))
                cells = f"{nodes:,}", f"{memory / 1e6:.0f}", f"{memory / WHOLE_BYTES:.1%}", f"{read / 1e6:.1f}"
                print("|", " | ".join([name, window, *cells, f"{seconds:.2f}"]), "|")


if __name__ == "__main__":
    main()
