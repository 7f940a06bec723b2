import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import rasterio
from rasterio.warp import transform

from tsunami_fd import InputError
from tsunami_fd.earthquake import Transect
from tsunami_fd.formats.dtopo import ocean_dtopo
from tsunami_fd.formats.grids import grid_extent, netcdf_bytes, raster, read_grid, read_seabed, read_slab
from tsunami_fd.formats.keys import GridFile
from tsunami_fd.formats.remarks import Remarks
from tsunami_fd.grid import Grid

# A plane across the date line, which bilinear interpolation gives exactly. Half a cell's shift would be 125 m.
LON, LAT, STEP = np.arange(177, 183.1, 0.25), np.arange(-20, -15.9, 0.25), 0.25


def plane(longitude, latitude):
    return 500 - 1000 * (np.mod(longitude, 360) - 177) - 200 * (latitude + 20)


Z = plane(*np.meshgrid(LON, LAT))
Z[0, -1] = np.nan
WRAPPED = (LON + 180) % 360 - 180


def netcdf(path, x=LON, y=LAT, z=Z, *, names=("lon", "lat", "z"), kind="f4", form="NETCDF4", axes="yx", **attributes):
    with netCDF4.Dataset(path, "w", format=form) as data:
        for name, values in zip(names, (x, y), strict=False):
            data.createDimension(name, len(values))
            data.createVariable(name, "f4", (name,))[:] = values
        data.createDimension("time", 1)
        dimensions = [{"x": names[0], "y": names[1], "t": "time"}[axis] for axis in axes]
        variable = data.createVariable(names[2], kind, dimensions, fill_value=-32000)
        variable.setncatts(attributes)
        z = z.T if axes.endswith("xy") else z
        variable[:] = np.ma.array(np.nan_to_num(z), mask=np.isnan(z)).reshape(variable.shape)


def old_gmt(path, cells):
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as data:
        data.createDimension("side", 2), data.createDimension("xysize", Z.size)
        edge = cells * np.array([-STEP, STEP]) / 2
        for name, pair in (("x_range", LON[[0, -1]] + edge), ("y_range", LAT[[0, -1]] + edge)):
            data.createVariable(name, "f8", ("side",))[:] = pair
        data.createVariable("dimension", "i4", ("side",))[:] = Z.shape[::-1]
        data.createVariable("z", "f4", ("xysize",))[:] = Z[::-1].ravel()
        data["z"].node_offset = cells


def gdal(path, driver="GTiff", *, nodata=-32768, scale=1, south_up=False, crs="EPSG:4326", **tags):
    dy, y = (STEP, LAT[0] - STEP / 2) if south_up else (-STEP, LAT[-1] + STEP / 2)
    place = {"transform": rasterio.Affine(STEP, 0, LON[0] - STEP / 2, 0, dy, y), "crs": crs, "nodata": nodata}
    with rasterio.open(path, "w", driver, *Z.shape[::-1], 1, dtype="float32", **place) as data:
        data.write(np.nan_to_num(Z / scale, nan=nodata)[:: 1 if south_up else -1], 1)
        if driver == "GTiff":
            data.scales = [scale]
            data.update_tags(**tags)


def text(path, header, per_line=LON.size, encoding="utf-8", separator=" ", mark="."):
    rows = np.nan_to_num(Z[::-1], nan=-9999).reshape(-1, per_line)
    body = "\r\n".join(separator.join(f"{value:.1f}" for value in row) for row in rows)
    path.write_bytes((header + body).replace(".", mark).encode(encoding))


def xyz(path, header="", order=(0, 1, 2), shuffled=False):
    rows = np.column_stack([*(each.ravel() for each in np.meshgrid(WRAPPED, LAT)), Z.ravel()])[:, order]
    if shuffled:
        rows = np.random.default_rng(0).permutation(rows[~np.isnan(rows).any(axis=1)])
    np.savetxt(path, rows, fmt="%g", delimiter=",", header=header, comments="")


ESRI = "NCOLS 25\nNROWS 17\nXLLCORNER 176.875\nYLLCORNER -20.125\nCELLSIZE 0.25\nNODATA_value -9999\n"
GEOCLAW = "25 ncols\n17 nrows\n177.0 xll\n-20.0 yll\n0.25 0.25 cellsize\n-9999 nodata_value\n"
SURFER_BLANK = 1.701410009187828e38
WRITERS = {
    "GEBCO": lambda p: netcdf(p, names=("lon", "lat", "elevation"), kind="i2", units="m"),
    "netCDF 3": lambda p: netcdf(p, names=("x", "y", "z"), form="NETCDF3_CLASSIC"),
    "north first": lambda p: netcdf(p, y=LAT[::-1], z=Z[::-1]),
    "east first": lambda p: netcdf(p, x=LON[::-1], z=Z[:, ::-1]),
    "axes swapped": lambda p: netcdf(p, axes="xy"),
    "one time": lambda p: netcdf(p, axes="tyx"),
    "jump at 180": lambda p: netcdf(p, x=WRAPPED),
    "sorted from -180": lambda p: netcdf(p, x=np.sort(WRAPPED), z=Z[:, np.argsort(WRAPPED)]),
    "packed": lambda p: netcdf(p, kind="i2", scale_factor=0.5, add_offset=-3000.0),
    "depths": lambda p: netcdf(p, z=-Z, positive="down"),
    "depths by name": lambda p: netcdf(p, z=-Z, names=("longitude", "latitude", "depth")),
    "elevations called depth": lambda p: netcdf(p, names=("lon", "lat", "depth")),
    "kilometres": lambda p: netcdf(p, z=Z / 1e3, units="km"),
    "old GMT": lambda p: old_gmt(p, 0),
    "old GMT, cells": lambda p: old_gmt(p, 1),
    "GeoTIFF": gdal,
    "GeoTIFF, nodes": lambda p: gdal(p, AREA_OR_POINT="Point"),
    "GeoTIFF, packed, south up": lambda p: gdal(p, scale=0.5, south_up=True),
    "Surfer ASCII": lambda p: gdal(p, "GSAG", nodata=SURFER_BLANK, crs=None),
    "Surfer ASCII, from Notepad": lambda p: p.write_text(
        "DSAA \n25 17\n177 183\n-20 -16\n0 1\n" + "\n".join(map(str, np.nan_to_num(Z, nan=1.70141e38).flat)), "utf-16"
    ),
    "dtopo": lambda p: p.write_text(ocean_dtopo(Grid(LON, LAT, Z))),
    "Surfer 6": lambda p: gdal(p, "GSBG", nodata=SURFER_BLANK, crs=None),
    "Surfer 7": lambda p: gdal(p, "GS7BG", nodata=SURFER_BLANK, crs=None),
    "ESRI by GDAL": lambda p: gdal(p, "AAIGrid"),
    "ESRI, centres": lambda p: text(
        p, ESRI.replace("CORNER 176.875", "CENTER 177").replace("CORNER -20.125", "CENTER -20")
    ),
    "ESRI, no data undeclared": lambda p: text(p, ESRI.partition("NODATA")[0]),
    "ESRI, decimal commas": lambda p: text(p, ESRI, encoding="utf-16", mark=","),
    "ESRI, commas between": lambda p: text(p, ESRI, separator=","),
    "GeoClaw 3": lambda p: text(p, GEOCLAW),
    "GeoClaw 2": lambda p: text(p, GEOCLAW, per_line=1),
    "x y z": xyz,
    "y x z": lambda p: xyz(p, order=(1, 0, 2)),
    "z y x, named, shuffled": lambda p: xyz(p, "elevation,lat,lon", (2, 1, 0), True),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "grid.dat"


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_seabed(path, name):
    WRITERS[name](path)
    remarks = Remarks()
    whole = read_seabed(path, remarks=remarks)
    assert whole.values == pytest.approx(Z, abs=1e-3, nan_ok=True) and not remarks.diagnostics
    assert np.ravel(grid_extent(path)) == pytest.approx([177, 183, -20, -16])
    for west, east in ((179.1, 181), (179.1, -179), (-180.9, -179)):
        window = read_seabed(path, longitude_deg=(west, east), latitude_deg=(-18.9, -17))
        assert window.longitude_deg[[0, -1]] == pytest.approx([west - 0.1, west + 1.9])
        assert window.latitude_deg[[0, -1]] == pytest.approx([-19, -17])
        assert window.at(-179.6, -18.1) == pytest.approx(plane(-179.6, -18.1), abs=1e-3)


@pytest.mark.parametrize("x", [np.arange(-180, 181.0), np.arange(-179.5, 180), np.arange(360.0), np.arange(0.5, 360)])
@pytest.mark.parametrize("west", [-5, 175, 355, -185])
def test_a_window_across_the_seam_of_a_global_grid_reads_nothing_else(x, west):
    counts = []

    def read(rows, columns):
        counts.append(len(x[columns]) * len(LAT[rows]))
        return np.tile(x[columns] % 360, (len(LAT[rows]), 1))

    window = raster.Raster(x, LAT, read).window((west, west + 10), (-19, -18))
    assert window.longitude_deg[0] <= west and window.longitude_deg[-1] >= west + 10
    assert (np.diff(window.longitude_deg) == 1).all() and (window.values == window.longitude_deg % 360).all()
    assert sum(counts) == window.values.size <= 12 * 5


@pytest.mark.parametrize("kind", ["GTiff", "AAIGrid", "netCDF", "unstated"])
def test_a_projected_grid_is_converted(path, kind):
    x, y = np.arange(600e3, 900e3, 5e3), np.arange(8100e3, 7900e3, -5e3)
    z = plane(*np.reshape(transform("EPSG:32760", "EPSG:4326", *map(np.ravel, np.meshgrid(x, y))), (2, len(y), -1)))
    keys = None
    if kind in ("GTiff", "AAIGrid"):
        corner = rasterio.Affine(5e3, 0, x[0] - 2500, 0, -5e3, y[0] + 2500)
        with rasterio.open(path, "w", kind, len(x), len(y), 1, "EPSG:32760", corner, "float32") as data:
            data.write(z, 1)
    else:
        netcdf(path, x, y, z, names=("x", "y", "z"), grid_mapping="crs")
    if kind == "netCDF":
        with netCDF4.Dataset(path, "a") as data:
            data.createVariable("crs", "i4").crs_wkt = rasterio.CRS.from_epsg(32760).to_wkt()
    if kind == "unstated":
        with pytest.raises(InputError, match="not longitudes and latitudes.*crs ="):
            read_seabed(path)
        keys = GridFile(file="-", crs="EPSG:32760")
    grid = read_seabed(path, longitude_deg=(179, 180.4), latitude_deg=(-18.5, -17.5), keys=keys)
    assert grid.values == pytest.approx(plane(*np.meshgrid(grid.longitude_deg, grid.latitude_deg)), abs=0.2)


def test_an_unstated_sign_is_judged_by_the_whole_grid_or_warned_of(path):
    netcdf(path)
    assert read_seabed(path, longitude_deg=(177, 177.2), latitude_deg=(-20, -19.8)).values[0, 0] == 500
    for z, sign in ((-Z, -1), (Z / 10 + 500, 1)):  # an ocean's depths, and hills behind a shallow sea
        netcdf(path, z=z)
        remarks = Remarks()
        assert read_seabed(path, remarks=remarks).values[3, 3] == pytest.approx(sign * z[3, 3])
        assert [each.code for each in remarks.diagnostics] == ["sign-guessed"]


def test_a_rounded_cell_size_does_not_add_up(path):
    text(path, GEOCLAW.replace("0.25 0.25", "0.016666"))
    assert grid_extent(path)[0][1] == pytest.approx(177.4, abs=1e-12)


@pytest.mark.parametrize("name", ["GEBCO", "netCDF 3", "GeoTIFF", "Surfer ASCII", "Surfer 7", "GeoClaw 3"])
def test_a_file_cut_short_is_refused(path, name):
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match="grid.dat: .*cut short"):
        read_seabed(path)


def test_other_refusals(path, monkeypatch):
    netcdf(path)
    with pytest.raises(InputError, match="covers longitudes 177 to 183 .* not swapped"):
        read_grid(path, longitude_deg=(-19, -18), latitude_deg=(-19, -18))
    with pytest.raises(InputError, match="no grid 'depth'. Set variable to one of z"):
        read_grid(path, keys=GridFile(file="-", variable="depth"))
    monkeypatch.setattr("tsunami_fd.limits.MAX_GRID_NODES", 100)
    with pytest.raises(InputError, match="limit of 100"):
        read_grid(path)
    np.savetxt(path, np.random.default_rng(0).random((30, 3)))
    with pytest.raises(InputError, match="no grid. The formats are"):
        read_grid(path)


@pytest.mark.parametrize("prefix", ["file://", "[mode=bytes]file://", "/vsigzip/", "/vsisubfile/0,"])
def test_only_plain_local_names_are_opened(path, make, prefix):
    gdal(path)
    for attempt in (lambda: read_grid(f"{prefix}{path}"), lambda: make(bathymetry={"file": f"{prefix}{path}"})):
        with pytest.raises(InputError, match="not a local file"):
            attempt()


def test_gdal_reads_the_netcdf_that_we_write(path):
    path.write_bytes(netcdf_bytes({"height": (Grid(LON - 100, LAT, Z), "m", "greatest height")}))
    with rasterio.open(path, driver="netCDF") as data:
        assert data.crs.to_epsg() == 4326 and data.units == ("m",) and data.xy(0, 0) == pytest.approx((77, -16))
        assert data.read(1) == pytest.approx(Z[::-1], nan_ok=True)


POSITION = {"longitude_deg": 177.1, "latitude_deg": -18, "azimuth_deg": 90}


@pytest.mark.parametrize("name", ["GEBCO", "GeoClaw 3", "x y z"])
def test_a_section_is_cut_from_grids(path, make, name):
    WRITERS[name](path)
    slab = path.with_name("slab.grd")
    netcdf(slab, z=np.tile(np.where(LON <= 180, -60 + 19.5 * (LON - 177), np.nan), (len(LAT), 1)))
    scenario = make(
        bathymetry={"file": path, "length_km": 450}, fault={"file": slab, "max_depth_km": 40}, transect=POSITION
    )
    x, fault = scenario.profile.surveyed_distance_m, scenario.fault_model
    assert x[-1] == 450e3 and x[0] <= 0
    assert -scenario.profile.surveyed_depth_m == pytest.approx(plane(*scenario.transect.positions(x)), abs=1e-3)
    longitude, latitude = scenario.transect.positions(fault.distance_m)
    assert fault.depth_m == pytest.approx(60e3 - 19.5e3 * (longitude - 177) + plane(longitude, latitude), abs=1)
    assert longitude[0] == pytest.approx(177 + 20 / 19.5, abs=1e-4) and 0 < fault.depth_m[-1] < 2500
    assert [each.code for each in scenario.diagnostics] == ["fault-above-seafloor"]


def test_a_cut_keeps_the_land_and_finds_the_shore(path, make):
    netcdf(path, z=Z + 900)
    inland = make(bathymetry={"file": path}, transect=POSITION | {"longitude_deg": 177.7})
    assert [each.code for each in inland.diagnostics] == ["shore-elsewhere"]
    moved = make(bathymetry={"file": path, "origin": "shore"}, transect=POSITION | {"longitude_deg": 177.7})
    assert plane(*moved.transect.positions(0)) == pytest.approx(-900, abs=0.01)
    assert moved.profile.surveyed_depth_m[0] < -500 and not moved.diagnostics
    with pytest.raises(InputError, match="cut from a grid along another"):
        moved.replace({"transect.azimuth_deg": 100})
    assert moved.replace({"transect.azimuth_deg": 100, "bathymetry.file": path}).profile.depth_at(2e5) > 1000
    with pytest.raises(InputError, match="azimuth_deg points out to sea"):
        make(bathymetry={"file": path}, transect={"longitude_deg": 178, "latitude_deg": -18, "azimuth_deg": 270})
    with pytest.raises(InputError, match=r"is a grid.*add a \[transect\].*remove depth_column"):
        make(bathymetry={"file": path, "depth_column": 2})


def test_published_grids(samples):
    seabed = read_seabed(samples / "grids/etopo1min139E147E34N41N.asc")
    buoys = np.loadtxt(samples / "gps_buoy_peaks.csv", delimiter=",", skiprows=1, usecols=(2, 3, 4))
    assert -seabed.at(*buoys.T[:2]) == pytest.approx(buoys[:, 2], rel=0.25)
    picks = np.genfromtxt(samples / "faults/kur_SR_sjt.csv", delimiter=",", skip_header=1)[1:, :3]
    slab = read_slab(samples / "grids/kur_slab2_dep_02.24.18.grd")
    assert slab.at(*picks.T[:2]) == pytest.approx(1e3 * picks[:, 2], abs=6e3)
    cascadia = read_slab(samples / "grids/cas_slab2_dep_02.24.18.grd", longitude_deg=(-126, -123))
    assert cascadia.longitude_deg[0] == pytest.approx(-126) and 5e3 < cascadia.at(-125, 45) < 15e3
    x, elevation = Transect(141.025, 37.317, 88.5).cut(seabed, 0, 440e3)
    assert x[np.argmin(elevation)] == pytest.approx(238e3, abs=4e3)  # as in the profiles from GEBCO


SCRIPT = """
import os, sys
import numpy as np
from tsunami_fd.formats.grids import read_grid

def grids():
    assert all(read_grid(path).values[0, 0] == 500 for path in sys.argv[2:])

def hdf5():
    import firedrake, h5py
    with h5py.File(sys.argv[2] + ".h5", "w", driver="mpio", comm=firedrake.COMM_WORLD) as file:
        file["a"] = np.ones(3)
        assert file["a"][:].sum() == 3

for step in [grids, hdf5, grids] if sys.argv[1] == "grids" else [hdf5, grids, hdf5]:
    step()
if not (child := os.fork()):
    grids()
    os._exit(0)
assert os.waitpid(child, 0)[1] == 0
"""


@pytest.mark.parametrize("first", ["grids", "firedrake"])
def test_the_libraries_share_a_process_with_firedrakes_hdf5(tmp_path, first):
    netcdf(tmp_path / "a.nc"), gdal(tmp_path / "a.tif")
    subprocess.run(
        [sys.executable, "-c", SCRIPT, first, tmp_path / "a.nc", tmp_path / "a.tif"], check=True, timeout=300
    )
