import csv
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import tsunami_fd as tf
from tsunami_fd.report.records import to_json


@pytest.mark.parametrize("flags", [[], ["--ocean"]])
def test_init_writes_a_scenario_for_a_new_coast(run, flags):
    run("init", "new/coast.toml", *flags)
    scenario = tf.load_scenario("new/coast.toml")
    assert (scenario.ocean is not None) == bool(flags) and scenario.waves.duration_s is None
    assert scenario.earthquakes.rates != "cumulative" or flags
    assert run("init", "-", *flags).out == Path("new/coast.toml").read_text()


def test_inspect_says_how_the_file_was_read_and_that_the_run_is_too_short(run):
    Path("coast.csv").write_text("distance (km);elevation (m)\n0;-1000\n20,5;-1000\n50;-2000\n120;-2000\n")
    text = Path("small.toml").read_text().replace("duration_s = 600", "duration_s = 60")
    Path("coast.toml").write_text('[bathymetry]\nfile = "coast.csv"\n' + text[text.index("[fault]") :])
    printed = run("inspect", "coast.toml")
    assert all(note in printed.out for note in tf.load_scenario("coast.toml").notes)
    assert all(words in printed.out for words in ("coast.csv", "deepest 2,000 m at 50 km", "Travel time", "cost"))
    assert "waves.duration_s is 60 s" in printed.err
    Image.open("results/section.png").verify()


def test_hazard_gives_the_same_numbers_everywhere(run, read):
    printed = run("hazard", "small.toml", "--heights", "2,1.5", "--return-periods", "1,1000", "--exposure-time", 30)
    record = read("results/hazard.json")
    assert (record["format"], record["heights_m"], record["return_periods_yr"]) == (1, [2, 1.5], [1, 1000])
    assert record["return_heights_m"][0] is None and f"{record['return_heights_m'][1]:#.3g}" in printed.out
    assert record["annual_probability"] == pytest.approx(
        sum(term["annual_rate"] * np.array(term["conditional_probability"]) for term in record["magnitudes"])
    )
    assert {warning["code"] for warning in record["diagnostics"]} == {"gauge-uplift", "period-too-short"}
    assert len(record["warnings"]) == 2 and all(warning in printed.err for warning in record["warnings"])
    assert record["method"] == "auto" and "Design points" in printed.err and "Design points" not in printed.out

    rows = list(csv.DictReader(Path("results/hazard.csv").read_text().splitlines()))
    assert [float(row["annual_probability"]) for row in rows] == record["annual_probability"]
    assert [[float(row["interval_low"]), float(row["interval_high"])] for row in rows] == record["interval"]
    assert [float(row["second_order_probability"]) for row in rows] == record["second_order_probability"]
    assert [float(row["probability_in_30_yr"]) for row in rows] == record["exposure_probability"]
    for probability in [*record["annual_probability"], *record["second_order_probability"], *record["interval"][0]]:
        assert f"{probability:.2e}" in printed.out and f"{probability:.2e}" in Path("results/report.html").read_text()
    assert to_json(tf.load_result("results/hazard.json")) == Path("results/hazard.json").read_text()
    again = tf.hazard_curve(tf.Scenario.from_dict(record["scenario"]), jobs=1)
    assert again.annual_probability.tolist() == record["annual_probability"]


def test_a_height_out_of_all_reach_is_reported_as_that(run, read):
    run("hazard", "small.toml", "--heights", "1,900", "--method", "monte-carlo", "--samples", 20)
    record = read("results/hazard.json")
    assert record["annual_probability"][1] == 0 < record["interval"][1][1]
    assert any("900 m" in warning and "samples reached" in warning for warning in record["warnings"])


def test_simulate_takes_a_magnitude_a_list_or_a_file(run, read):
    slip = 2 * tf.load_scenario("small.toml").slip_model(8).mean_slip_m
    np.savetxt("slip.txt", slip)
    heights = []
    for source in (["--magnitude", 8, "--scale", 2], ["--slip", ",".join(map(str, slip))], ["--slip", "slip.txt"]):
        printed = run("simulate", "small.toml", *source)
        heights.append(read("results/wave.json")["height_m"])
        assert f"{heights[-1]:.3f}" in printed.out
    assert heights == pytest.approx([tf.TsunamiModel(tf.load_scenario("small.toml")).simulate(slip).height_m] * 3)


def test_simulate_writes_snapshots_an_animation_and_a_dtopo_file(run):
    run("simulate", "small.toml", "--snapshots", "0,300", "--animate")
    wave = tf.load_result("results/wave.json")
    assert wave.snapshot_times_s == pytest.approx([0, 300], abs=2)
    assert wave.snapshots_m[0] == pytest.approx(wave.uplift_m, abs=1e-9)
    assert Image.open("results/wave.gif").n_frames == 100
    assert np.loadtxt("results/wave.csv", delimiter=",", skiprows=1, usecols=1).max() == wave.peak_m

    _, x, dz = np.loadtxt("results/seafloor.dtopo").T.reshape(3, 2, -1)[:, 1]
    assert x[0] < 0 and x[-1] > 120e3 and Path("results/seafloor_shore_right.dtopo").exists()
    assert np.interp(wave.distance_m, x, dz) == pytest.approx(wave.uplift_m, abs=0.01 * dz.max())


def test_a_past_earthquake_equals_the_same_fault_in_a_scenario(run, read):
    # One rectangle striking south under the equator, so that it dips west, toward the shore.
    width, dip = np.hypot(50, 10), np.degrees(np.arctan2(10, 50))
    Path("fault.csv").write_text(
        "longitude,latitude,depth(km),length(km),width(km),strike,dip,rake,slip(m)\n"
        f"{65 / 111.195},0,19,200,{width},180,{dip},90,5\n"
    )
    text = Path("small.toml").read_text().replace("patches = 6", "patches = 1\nlength_km = 200")
    Path("same.toml").write_text(text)
    run("simulate", "same.toml", "--slip", 5, "--out", "same")
    past = ["simulate", "small.toml", "--finite-fault", "fault.csv", "--reference", "centroid", "--transect"]
    run(*past, "0,0,90")
    assert read("results/wave.json")["height_m"] == pytest.approx(read("same/wave.json")["height_m"], rel=0.01)
    # The run is as long as this earthquake needs, wherever the scenario's own fault is.
    Path("near.toml").write_text(text.replace("duration_s = 600", "").replace("[40, 90]", "[15, 25]"))
    run("simulate", "near.toml", *past[2:], "0,0,90", "--snapshots", 600)
    assert read("results/wave.json")["peak_m"] == pytest.approx(read("same/wave.json")["peak_m"], rel=0.01)
    assert "does not cross the rupture" in run(*past, "0,10,90").err


def test_depths_from_sea_level_lose_the_water_above_them(run, read):
    heights = {}
    for depth_km, datum in [(17, "seafloor"), (19, "sea-level")]:  # under 2,000 m of water
        Path("fault.csv").write_text(
            f"lon,lat,z,length,width,strike,dip,rake,D0\n0.6,0,{depth_km},200,50,180,11,90,500\n"
        )
        flags = [
            "--depth-below",
            datum,
            "--columns",
            "slip=D0,depth=3",
            "--units",
            "slip=cm",
            "--reference",
            "centroid",
        ]
        run("simulate", "small.toml", "--finite-fault", "fault.csv", "--transect", "0,0,90", "--jobs", 1, *flags)
        record = read("results/wave.json")
        heights[record["source"]["depth_below"]] = record["height_m"]
    assert 0.5 < heights["seafloor"] < 5 and heights["sea-level"] == pytest.approx(heights["seafloor"], rel=1e-9)


def test_the_backend_reaches_the_model(run, monkeypatch):
    def refuse(backend):
        raise tf.InputError(f"asked for {backend}")

    monkeypatch.setattr("tsunami_fd.models.section.model.check_backend", refuse)
    for command in ("simulate", "hazard"):
        assert "asked for tape" in run(command, "small.toml", "--backend", "tape", "--jobs", 1, code=2).err


def test_run_up_stands_beside_the_distance_flooded(run, read):
    text = Path("small.toml").read_text().replace("distance_km = [12, 20]", 'measure = "run-up"')
    text = text.replace("[0, 20, 50, 120]", "[-1, 0, 20, 50, 120]").replace("[1000, 1000,", "[-50, 0, 1000,")
    Path("beach.toml").write_text(text.replace("duration_s = 600", "duration_s = 900\nrefinement = 0.5"))
    printed = run("simulate", "beach.toml", "--animate", "--jobs", 1).out
    wave = tf.load_result("results/wave.json")
    assert wave.inundation_m == pytest.approx(20 * wave.height_m, rel=0.05)  # on a slope of 1 in 20
    assert "Run-up (m)" in printed and "Distance flooded (m)" in printed and f" {wave.inundation_m:,.0f} " in printed
    assert Path("results/wave.csv").read_text().startswith("time_s,shoreline_m,gauge")
    assert Image.open("results/wave.gif").n_frames == 100

    (line,) = tf.plots.greatest_depth(Figure().subplots(), wave).lines
    x_km, depth_m = line.get_data()
    assert x_km[-1] == pytest.approx(0, abs=0.01) and 0.5 < depth_m[-1] / wave.height_m < 1.1 and depth_m[0] == 0


def test_simulate_gives_a_time_its_own_column_beside_a_height(run, read):
    gauges = '[[gauge]]\nmeasure = "arrival-time"\ndistance_km = 16\n\n[[gauge]]\n'
    Path("small.toml").write_text(Path("small.toml").read_text().replace("[gauge]\n", gauges))
    printed = run("simulate", "small.toml", "--jobs", 1)
    record = read("results/wave.json")
    assert "Arrival time (s)" in printed.out and "Height (m)" in printed.out and "smoothing_m" not in printed.err
    timed, other = (line.split() for line in printed.out.splitlines() if line.startswith("gauge "))
    assert f"{record['height_m']:,.0f}" in timed and f"{record['other_gauges'][0]['height_m']:.3f}" in other
    assert timed.count("-") == other.count("-") == 1
