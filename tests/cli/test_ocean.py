"""The commands on a coarse copy of the built-in ocean."""

import csv
import json
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import rasterio
from PIL import Image

import tsunami_fd as tf
from tsunami_fd.scenario import built_in_text

GAUGES = ["Bay", "Open coast", "Slope"]


@pytest.fixture(autouse=True)
def ocean(in_a_fresh_folder):
    text = built_in_text("ideal-coast").replace("patch_km = 25", "patch_km = 42")
    Path("ocean.toml").write_text(text + "[waves]\nrefinement = 0.25\nduration_s = 1800\n")


def test_inspect_describes_and_draws_it(run):
    printed = run("inspect", "ocean.toml").out
    assert all(words in printed for words in (*GAUGES, "dips 14 degrees", "triangles", "Travel time", "cost"))
    Image.open("results/ocean.png").verify()


def test_simulate_writes_records_maps_and_a_netcdf_file_that_gdal_places(run, read):
    Path("buoy.csv").write_text("time_s,surface_m\n-60,0\n1,9\n600,1.25\n900,0\n9000,9\n")
    flags = ["--magnitude", 8.5, "--snapshots", "0,600", "--record", "Slope=buoy.csv", "--animate", "--jobs", 1]
    printed = run("simulate", "ocean.toml", *flags).out
    record = read("results/wave.json")
    gauges = [record, *record["other_gauges"]]
    assert [gauge["gauge"] for gauge in gauges] == GAUGES and record["source"]["slip_mw"] == pytest.approx(8.5)
    assert all(f"{gauge['peak_m']:.3f}" in printed for gauge in gauges) and "1.250" in printed
    slope = gauges[2]
    assert (slope["measured_peak_m"], slope["measured_peak_time_s"]) == (1.25, 600)
    rows = [row for row in csv.DictReader(Path("results/wave.csv").read_text().splitlines()) if row["gauge"] == "Slope"]
    assert [float(row["surface_m"]) for row in rows] == slope["surface_m"]
    assert tf.load_result("results/wave.json").measure == "surface"

    with rasterio.open("netcdf:results/wave.nc:greatest_height") as greatest:
        ((height,),) = greatest.sample([slope["gauge_position_deg"]])
    assert height == pytest.approx(max(slope["surface_m"]), rel=0.05)  # peak_m lies between the samples
    with netCDF4.Dataset("results/wave.nc") as fields:
        assert {"arrival_time", "surface_at_600_s"} <= set(fields.variables)
        assert np.abs(fields["surface_at_0_s"][:] - fields["first_surface"][:]).max() < 1e-5
    assert Image.open("results/wave.gif").n_frames > 30  # frames between two samples of so coarse a run are merged
    Image.open("results/maps.png").verify()

    # The first surface, as a source of its own, makes the same wave.
    with netCDF4.Dataset("results/wave.nc") as fields:
        longitude, latitude = np.meshgrid(*(fields[name][::4] for name in fields["first_surface"].dimensions[::-1]))
        values = fields["first_surface"][::4, ::4].filled(0)
    np.savetxt("first.xyz", np.column_stack([longitude.ravel(), latitude.ravel(), values.ravel()]))
    run("simulate", "ocean.toml", "--surface", "first.xyz", "--scale", 2, "--out", "again", "--jobs", 1)
    assert read("again/wave.json")["other_gauges"][1]["peak_m"] == pytest.approx(2 * slope["peak_m"], rel=0.05)


def test_rupture_times_delay_the_wave_unless_they_are_ignored(run, read):
    heading = "longitude,latitude,depth(km),length(km),width(km),strike,dip,rake,slip(m),rupture_time\n"
    Path("fault.csv").write_text(heading + "2.1,0,15,100,60,180,14,90,5,300\n")
    crests = []
    for flags in ([], ["--instantaneous"]):
        run("simulate", "ocean.toml", "--finite-fault", "fault.csv", "--jobs", 1, *flags)
        crests.append(read("results/wave.json")["other_gauges"][1]["peak_time_s"])
    assert crests[0] - crests[1] == pytest.approx(300, abs=40)


def test_hazard_maps_the_coast_and_exports_an_earthquake_that_geoclaw_reads(run, read):
    printed = run("hazard", "ocean.toml", "--heights", "1,3", "--precision", 0.3, "--jobs", 1).out
    curve = tf.load_result("results/hazard.json")
    rows = list(csv.DictReader(Path("results/coast.csv").read_text().splitlines()))
    features = json.loads(Path("results/coast.geojson").read_text())["features"]
    for gauge, row, feature in zip(curve.gauges, rows, features, strict=True):
        assert float(row["height_500_yr_m"]) == feature["properties"]["height_500_yr_m"] == gauge.return_heights_m[1]
        assert feature["geometry"]["coordinates"] == gauge.gauge_position_deg and row["gauge"] == gauge.gauge
        assert f"{gauge.return_heights_m[1]:#.3g} (" in printed
    assert "2,500-year height" in printed and Path("results/earthquake.dtopo").exists()
    assert "Choose from" in run("export", "--height", 1.7, code=2).err
    assert "'Bay'" in run("export", "--gauge", "bay", code=2).err

    run("export", "--gauge", "Slope", "--height", 1, "--out", "slope")
    quake = curve.gauges[2].design_earthquakes[0]
    assert tf.read_finite_fault("slope/earthquake.csv").magnitude == pytest.approx(quake.slip_mw, abs=0.005)
    run("simulate", "ocean.toml", "--finite-fault", "slope/earthquake.csv", "--out", "slope", "--jobs", 1)
    assert read("slope/wave.json")["other_gauges"][1]["height_m"] == pytest.approx(1, rel=0.03)

    dtopotools = pytest.importorskip("clawpack.geoclaw.dtopotools")
    ours = dtopotools.DTopography("slope/earthquake.dtopo", dtopo_type=3)
    fault = dtopotools.CSVFault()
    fault.read("slope/earthquake.csv")
    theirs = fault.create_dtopography(ours.x[::3], ours.y[::3]).dZ[-1]
    assert fault.Mw() == pytest.approx(quake.slip_mw, abs=0.04)  # its formula has 9.05 for our 9.1
    assert np.abs(theirs - ours.dZ[-1, ::3, ::3]).max() < 0.01 * theirs.max()
