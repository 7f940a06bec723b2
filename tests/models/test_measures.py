"""What is measured at a section's gauge, for how long, and with which source and terms."""

import firedrake as fd
import numpy as np
import pytest
from pyadjoint import taylor_to_dict

import tsunami_fd as tf

TOHOKU = tf.load_scenario("tohoku")
MEAN_SLIP = TOHOKU.slip_model(9).mean_slip_m
OVER_THE_UPLIFT = {
    "bathymetry": {"distance_km": [0, 15, 50, 110, 300], "depth_m": [30, 30, 200, 2900, 2800]},
    "fault": {"distance_km": [30, 105], "depth_km": [22, 5]},
    "gauge": {"distance_km": [78, 80]},
}
OUTER_ARC = {
    "bathymetry": {
        "distance_km": [0, 20, 70, 110, 125, 140, 180, 230, 400],
        "depth_m": [20, 80, 1700, 200, 50, 300, 2500, 5500, 4800],
    },
    "fault": {"distance_km": [40, 130, 228], "depth_km": [45, 22, 1]},
    "gauge": {"distance_km": [19, 21]},
}


def mean_wave(scenario):
    return tf.TsunamiModel(scenario).simulate(scenario.slip_model(9).mean_slip_m)


def codes(wave):
    return [warning.code for warning in wave.diagnostics]


def test_a_gauge_over_the_uplift_is_pointed_to_the_surface():
    scenario = tf.Scenario.from_dict(OVER_THE_UPLIFT)
    by_depth, by_surface = mean_wave(scenario), mean_wave(scenario.replace({"gauge.measure": "surface"}))
    assert codes(by_depth) == ["gauge-uplift"] and "measure" in by_depth.warnings[0]
    uplift = scenario.fault_model.uplift_matrix(np.linspace(78e3, 80e3, 50)) @ scenario.slip_model(9).mean_slip_m
    assert by_surface.peak_m == pytest.approx(uplift.mean(), rel=0.002) and by_surface.warnings == []


def test_the_automatic_duration_holds_an_echo_and_a_short_one_is_told_of_it():
    scenario = tf.Scenario.from_dict(OUTER_ARC)
    wave = mean_wave(scenario)
    assert (wave.peak_m, wave.peak_time_s) == pytest.approx((1.895, 3507), rel=0.003)
    assert "late-crest" not in codes(wave)
    assert "late-crest" in codes(mean_wave(scenario.replace({"waves.duration_s": 3000})))


def test_an_ordinary_coast_runs_only_until_its_first_crest():
    numerics = tf.TsunamiModel(TOHOKU.replace({"waves.duration_s": None})).numerics
    assert numerics.duration_s == pytest.approx(numerics.first_crest_s, abs=1)


def test_the_true_crest_has_the_curvature_of_a_moving_maximum():
    model = tf.TsunamiModel(TOHOKU.replace({"waves.smoothing_m": 0}))
    wave = model.simulate(MEAN_SLIP)
    assert wave.height_m == wave.peak_m == model.height_m(MEAN_SLIP) == pytest.approx(4.53, rel=0.01)
    height = model.refined(0.5).reduced_functional(8)
    point, direction = (height.controls[0].control.copy(deepcopy=True) for _ in range(2))
    direction.dat.data[:] = np.linspace(-1, 1, 20)
    rates = taylor_to_dict(height, point, direction)
    assert min(rates["R1"]["Rate"]) > 1.95 and min(rates["R2"]["Rate"]) > 2.8


def test_a_point_gauge_is_the_limit_of_a_narrow_one():
    point, narrow = (
        tf.TsunamiModel(TOHOKU.replace({"gauge.distance_km": place})).height_m(MEAN_SLIP / 3)
        for place in (60, [59.95, 60.05])
    )
    assert point == pytest.approx(narrow, rel=0.002)


def test_the_tide_deepens_the_sea():
    deeper = TOHOKU.replace({"bathymetry.depth_m": [depth + 3 for depth in TOHOKU.settings.bathymetry.depth_m]})
    assert mean_wave(TOHOKU.replace({"waves.tide_m": 3})).height_m == pytest.approx(mean_wave(deeper).height_m)


def test_the_source_corrections_match_their_formulas():
    flat = TOHOKU.replace({"bathymetry.depth_m": [4000] * 6, "waves.duration_s": 10, "waves.kajiura_filter": True})
    wavenumber = 2 * np.pi / 30e3
    wave = tf.simulate_uplift(flat, lambda x: np.cos(wavenumber * x))
    middle = np.abs(wave.distance_m - 200e3) < 100e3
    assert wave.uplift_m[middle].max() == pytest.approx(1 / np.cosh(wavenumber * 4000), rel=0.005)

    wave = mean_wave(TOHOKU.replace({"waves.horizontal_motion": True}))
    x, fault = np.array([140e3, 170e3]), TOHOKU.fault_model
    slopes = np.array([3980 / 115e3, 4000 / 45e3])
    expected = fault.uplift_matrix(x) @ MEAN_SLIP + slopes * (fault.seaward_matrix(x) @ MEAN_SLIP)
    assert np.interp(x, wave.distance_m, wave.uplift_m) == pytest.approx(expected, abs=0.01)


def test_linear_records_are_those_of_the_linear_equations():
    assert (tf.TsunamiModel(TOHOKU).linear_records() @ MEAN_SLIP).max() == pytest.approx(
        mean_wave(TOHOKU.replace({"waves.equations": "linear"})).peak_m, rel=0.02
    )


def test_a_users_term_acts_on_every_mesh():
    """A drag -r q damps a short wave by exp(-r t / 2)."""

    def drag(sea, test):
        return -2e-4 * sea.state[1] * test[1] * fd.dx(degree=2)

    plain, damped = (
        tf.TsunamiModel(TOHOKU, terms=terms).refined(0.5).simulate(MEAN_SLIP / 100) for terms in ([], [drag])
    )
    assert np.ptp(damped.record_m) / np.ptp(plain.record_m) == pytest.approx(np.exp(-1e-4 * 1390), rel=0.01)
