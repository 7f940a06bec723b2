"""The arrival time and the period, against exact travel times and known periods."""

from dataclasses import replace

import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.measures import MEASURES
from tsunami_fd.waves import GRAVITY

ARRIVAL, PERIOD = MEASURES["arrival-time"], MEASURES["period"]
TIMES_S = np.arange(0, 3000.1, 5)
SPEED_M_S = np.sqrt(GRAVITY * 4000)
FLAT = {"bathymetry": {"distance_km": [0, 600], "depth_m": [4000, 4000]}, "waves": {"equations": "linear"}}
TOHOKU = tf.load_scenario("tohoku")
IDEAL = tf.load_scenario("ideal-coast").replace({"waves.refinement": 0.4, "waves.duration_s": 2400})
IDEAL = IDEAL.replace({"gauge": IDEAL.to_dict()["gauge"][0]})


def test_a_rise_or_a_fall_arrives_where_it_reaches_a_tenth():
    ramp = np.clip((TIMES_S - 1001) / 420, 0, 1)
    records = np.array([ramp, -7 * ramp, ramp + 1, 0 * ramp, 1e-12 * ramp])
    assert ARRIVAL.values(records, 5.0) == pytest.approx([1043, 1043, 0, 3000, 3000])


@pytest.mark.parametrize("cycles", [1, 2, 5])
def test_the_period_of_a_few_cycles_is_the_same_in_any_calm(cycles):
    wave = np.sin(2 * np.pi * np.clip((TIMES_S - 200) / 500, 0, cycles))
    assert PERIOD.values(np.array([wave, 2 - 0.01 * wave]), 5.0) == pytest.approx(500, rel=1e-3)


def test_the_period_is_continuous_and_ends_at_zero():
    long, short = (np.sin(2 * np.pi * TIMES_S / period_s) for period_s in (1000, 300))
    shares = np.linspace(0, 1, 201)[:, None]
    periods = PERIOD.values((1 - shares) * long + shares * short, 5.0)
    assert periods[[0, -1]] == pytest.approx([1000, 300], rel=2e-3) and np.abs(np.diff(periods)).max() < 15
    assert PERIOD.values(np.array([0 * long, 3 + 0 * long, 1e-14 * long]), 5.0) == pytest.approx(0, abs=0.01)


def test_a_hump_arrives_on_a_section_at_the_exact_time(make):
    scenario = make(**FLAT, gauge={"distance_km": 50, "measure": "arrival-time"})
    wave = tf.simulate_uplift(scenario, lambda x: np.exp(-(((x - 350e3) / 30e3) ** 2)))
    assert wave.height_m == pytest.approx((300e3 - 30e3 * np.sqrt(np.log(10))) / SPEED_M_S, abs=1)
    assert wave.peak_m == pytest.approx(0.5, rel=0.005) and wave.warnings == []


def test_a_train_of_waves_on_a_section_has_the_exact_period(make):
    scenario = make(**FLAT, gauge={"distance_km": 50, "measure": "period"})
    scenario = scenario.replace({"waves.duration_s": 2700, "waves.refinement": 2})  # for the train's sharp ends
    wave = tf.simulate_uplift(scenario, lambda x: np.sin(2 * np.pi * np.clip((x - 200e3) / 80e3, 0, 3)))
    assert wave.height_m == pytest.approx(80e3 / SPEED_M_S, rel=0.005)


@pytest.mark.parametrize("measure, same_record", [("arrival-time", "depth-change"), ("period", "surface")])
@pytest.mark.parametrize("scenario", [TOHOKU, IDEAL], ids=["section", "ocean"])
def test_a_model_keeps_the_mesh_and_the_record_of_the_crest_and_refuses_derivatives(scenario, measure, same_record):
    model, of_crest = (tf.TsunamiModel(scenario.replace({"gauge.measure": name})) for name in (measure, same_record))
    slip_m = np.full(model.wave_model.patches, 3.0)
    wave, crest = model.simulate(slip_m), of_crest.simulate(slip_m)
    assert (wave.record_m == crest.record_m).all() and wave.peak_m == pytest.approx(crest.peak_m, rel=1e-4)
    assert wave.measure == measure and 10 < wave.height_m == model.height_m(slip_m) < 2400
    assert wave.height_m == pytest.approx(MEASURES[measure].values(wave.record_m[None], wave.times_s[1])[0])
    of_mesh = [each for each in of_crest.diagnostics if each.code != "late-crest"]
    assert [each for each in model.diagnostics if each.code != "short-run"] == of_mesh
    assert model.diagnostics_at(wave.height_m) == []
    with pytest.raises(tf.InputError, match=f"{measure}' has no derivatives"):
        model.reduced_functional(8.5)


def test_an_oceans_gauge_arrives_when_its_map_says():
    scenario = IDEAL.replace({"gauge.measure": "arrival-time"})
    patches = scenario.zones[0].patches
    ocean = tf.simulate_ocean(scenario, replace(patches, slip_m=np.ones(patches.subfaults)))
    on_map = [ocean.arrival_time.at(gauge.longitude_deg, gauge.latitude_deg) for gauge in scenario.gauges]
    assert [wave.height_m for wave in ocean.waves] == pytest.approx(on_map, abs=30)


@pytest.mark.parametrize("measure", ["arrival-time", "period"])
@pytest.mark.parametrize("scenario, short_s", [(TOHOKU, 900), (IDEAL, 1500)], ids=["section", "ocean"])
def test_a_run_that_cuts_a_measure_short_says_so(scenario, short_s, measure):
    long = tf.TsunamiModel(scenario.replace({"gauge.measure": measure}))
    short = tf.TsunamiModel(scenario.replace({"gauge.measure": measure, "waves.duration_s": short_s}))
    slip_m = scenario.slip_model(max(scenario.magnitudes)).mean_slip_m
    wave = short.simulate(slip_m)
    assert wave.height_m != pytest.approx(long.height_m(slip_m), rel=0.05)
    assert {"short-run", "late-crest"} & {each.code for each in wave.diagnostics}
    assert not any("too low" in warning for warning in wave.warnings)
