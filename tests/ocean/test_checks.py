"""What an ocean warns of and refuses, and the 2011 tsunami."""

import csv
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.grid import Grid
from tsunami_fd.models.ocean.numerics import plan_ocean
from tsunami_fd.models.ocean.simulation import simulate_ocean


def codes(result):
    return {warning.code for warning in result.diagnostics}


def slipped(scenario, slip_m):
    patches = scenario.zones[0].patches
    return replace(patches, slip_m=slip_m * patches.slip_m)


def test_the_automatic_duration_holds_an_echo_that_is_higher_than_the_first_crest(ocean):
    """A round basin gathers the wave again at its centre, long after the source beside it has passed."""
    scenario = ocean(
        lambda x, y: np.where(np.hypot(x, y) < 1.5, 1000, -10), [-2, 2], [-2, 2], [(-0.4, 0)], waves={"refinement": 0.4}
    )
    axis = np.linspace(-1, 1, 101)
    bell = Grid(axis, axis, np.exp(-((axis - 0.4) ** 2 + axis[:, None] ** 2) / 0.04))
    first_try_s = plan_ocean(scenario, bell).duration_s
    whole, cut = (simulate_ocean(scenario.replace({"waves.duration_s": end}), bell) for end in (None, first_try_s))
    assert whole.waves[0].peak_time_s > first_try_s
    assert whole.waves[0].height_m > 1.5 * cut.waves[0].height_m
    assert "late-crest" in codes(cut) - codes(whole)


def test_a_run_that_ends_before_the_wave_arrives_is_flagged(coast):
    scenario = coast(gauges=[(0.6, 30.3)], duration_s=60)
    assert "gauge: The run ends at 60 s, before the wave arrives" in " ".join(
        simulate_ocean(scenario, slipped(scenario, 1)).warnings
    )


def test_only_a_high_wave_in_shallow_water_is_too_high(coast):
    scenario = coast(gauges=[(0.58, 30.3), (1.5, 31)])
    shallow, deep = simulate_ocean(scenario, slipped(scenario, 40)).waves
    assert "too-shallow" in codes(shallow) - codes(deep)
    assert "too-shallow" not in codes(simulate_ocean(scenario, slipped(scenario, 1)))


@pytest.mark.parametrize("step, gauge, doubted", [(1 / 64, 1.1, False), (1 / 8, 1.2, True), (1 / 64, 1.012, True)])
def test_a_grid_too_coarse_for_a_gauge_is_flagged(ocean, step, gauge, doubted):
    scenario = ocean(lambda x, y: np.where(x > 1, 100, -10), [0, 2], [0, 2], [(gauge, 1)], step)
    plan = plan_ocean(scenario, Grid(np.array([1.4, 1.6]), np.array([0.9, 1.1]), np.ones((2, 2))))
    assert codes(plan) == ({"coarse-grid"} if doubted else set())


def test_a_fault_that_the_region_cuts_is_flagged(coast):
    scenario = coast()
    fault = scenario.zones[0].patches
    assert "source-outside-region" not in codes(plan_ocean(scenario, fault))
    assert "source-outside-region" in codes(plan_ocean(scenario, replace(fault, latitude_deg=fault.latitude_deg + 0.5)))


def test_a_mesh_past_the_limit_is_refused_without_firedrake():
    program = (
        "import sys, tsunami_fd as tf; from tsunami_fd.models.ocean import numerics, responses\n"
        "fine = tf.load_scenario('ideal-coast').replace({'waves.refinement': 30})\n"
        "try: responses.unit_responses(numerics.plan_ocean(fine))\n"
        "except tf.InputError as error: print(error, 'firedrake' in sys.modules)"
    )
    said = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert "more than the limit of 1,500,000. Lower waves.refinement" in said and said.endswith("False\n")


def test_sources_that_cannot_be_simulated_are_refused(coast, make):
    scenario = coast()
    fault, axis = scenario.zones[0].patches, np.array([11.0, 12.0])
    for where, source, words in [
        (scenario, replace(fault, longitude_deg=fault.longitude_deg + 20), "outside the region"),
        (scenario, replace(fault, longitude_deg=fault.latitude_deg, latitude_deg=fault.longitude_deg), "swapped"),
        (scenario, Grid(axis, axis, np.ones((2, 2))), "outside the region"),
        (scenario, Grid(axis, axis + 19.5, np.full((2, 2), np.nan)), "largest height is 0"),
        (scenario, "fault.csv", "FiniteFault or a Grid"),
        (make(), fault, "is a section"),
    ]:
        with pytest.raises(tf.InputError, match=words):
            simulate_ocean(where, source)


def test_the_crests_of_2011_are_the_converged_ones(samples):
    with (samples / "gps_buoy_peaks.csv").open() as file:
        buoys = [
            {"longitude_deg": float(r["lon_deg"]), "latitude_deg": float(r["lat_deg"])} for r in csv.DictReader(file)
        ]
    region = {"longitude_deg": [140, 147], "latitude_deg": [34, 41]}
    scenario = tf.Scenario.from_dict(
        {
            "ocean": {"file": str(samples / "grids/etopo1min139E147E34N41N.asc"), **region},
            "gauge": buoys,
            "waves": {"duration_s": 3000},
        }
    )
    result = simulate_ocean(scenario, tf.read_finite_fault(samples / "faults/yamazaki2018_rupture_summary.csv"))
    assert [wave.height_m for wave in result.waves] == pytest.approx([7.45, 7.42, 7.72, 6.15, 1.87, 3.20], rel=0.04)
    assert codes(result) <= {"late-crest"}
