"""Heights from slips. The reference values are PyClaw's, from benchmarks/reference_heights.py."""

import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.models.section.numerics import plan_numerics
from tsunami_fd.timestepping.compiled import compiler

TOHOKU = tf.load_scenario("tohoku")
MEAN_SLIP = TOHOKU.slip_model(9).mean_slip_m


@pytest.fixture(scope="module")
def model():
    return tf.TsunamiModel(TOHOKU)


def coast(distance_km, depth_m, fault_km, fault_depth_km, gauge_km, **more):
    return tf.Scenario.from_dict(
        {
            "bathymetry": {"distance_km": distance_km, "depth_m": depth_m, "min_depth_m": min(depth_m)},
            "fault": {"distance_km": fault_km, "depth_km": fault_depth_km},
            "gauge": {"distance_km": gauge_km},
            **more,
        }
    )


@pytest.mark.parametrize(
    "magnitude, scale, height",
    [(7.5, 1, 0.773), (8, 1, 1.436), (8.5, 1, 2.576), (9, 1, 4.365), (9, 2, 7.308), (9, 3, 10.19), (9, 6, 18.77)],
)
def test_heights_match_the_reference(model, magnitude, scale, height):
    wave = model.simulate(scale * TOHOKU.slip_model(magnitude).mean_slip_m)
    assert wave.height_m == pytest.approx(height, rel=0.015)
    assert wave.warnings == []


def test_linear_height_matches_the_reference():
    linear = tf.TsunamiModel(TOHOKU.replace({"waves.equations": "linear"}))
    assert linear.simulate(MEAN_SLIP).height_m == pytest.approx(4.98, rel=0.015)


def test_trough_and_crest_match_the_reference(model):
    wave = model.simulate(MEAN_SLIP, snapshot_times_s=[500, 0])
    assert (wave.trough_m, wave.peak_m) == pytest.approx((-2.41, 4.53), rel=0.015)
    assert (wave.trough_time_s, wave.peak_time_s) == pytest.approx((1352, 1421), abs=5)
    np.testing.assert_allclose(wave.snapshots_m[1], wave.uplift_m)
    at_gauge = np.interp(np.linspace(34e3, 35e3, 200), wave.distance_m, wave.peak_profile_m - wave.uplift_m)
    assert at_gauge.mean() == pytest.approx(wave.peak_m, rel=0.01)


def test_a_given_uplift_makes_the_same_wave_as_its_slip(model):
    wave = tf.simulate_uplift(TOHOKU, lambda x: TOHOKU.fault_model.uplift_matrix(x) @ MEAN_SLIP)
    assert wave.height_m == pytest.approx(model.simulate(MEAN_SLIP).height_m, rel=0.005)


def test_heights_keep_rising_far_beyond_ten_times_the_mean_slip(model):
    heights = [model.simulate(scale * MEAN_SLIP).height_m for scale in (8, 10, 15, 25)]
    assert (np.diff(heights) > 0).all()


def test_a_solve_that_fails_is_an_error():
    rigid = tf.TsunamiModel(TOHOKU.replace({"waves.time_step_s": 0.6}))
    with pytest.raises(tf.ComputationError, match="not finite.*waves.time_step_s"):
        rigid.simulate(60 * MEAN_SLIP)


@pytest.mark.parametrize(
    "scenario",
    [
        coast([0, 5, 20, 80, 110, 250], [50, 50, 2000, 4500, 6500, 4200], [30, 100], [28, 8], [2, 3]),
        coast([0, 15, 50, 70, 110, 300], [30, 30, 200, 1500, 2900, 2800], [20, 105], [22, 4], [8, 10]),
        coast(
            [0, 40, 155, 200], [20, 20, 4000, 8000], [120, 199], [20, 0], [34, 35], slip={"mean": "trench-breaching"}
        ),
    ],
    ids=["steep", "fault under the shelf", "fault to the trench"],
)
def test_other_coasts_are_converged_by_default(scenario):
    model, slip = tf.TsunamiModel(scenario), scenario.slip_model(9).mean_slip_m
    wave = model.simulate(2 * slip)
    assert wave.height_m == pytest.approx(model.refined(3).simulate(2 * slip).height_m, rel=0.01)
    assert wave.warnings == []
    assert model.simulate(10 * slip).height_m > wave.height_m


def test_a_step_in_depth_transmits_what_theory_says():
    """Half of a long hump runs shoreward, and a step multiplies it by 2 c1 / (c1 + c2)."""
    scenario = coast(
        [0, 50, 51, 600], [1000, 1000, 4000, 4000], [250, 350], [20, 10], [20, 21], waves={"equations": "linear"}
    )
    wave = tf.simulate_uplift(scenario, lambda x: np.exp(-(((x - 3e5) / 4e4) ** 2)))
    assert wave.peak_m == pytest.approx(0.5 * 4 / 3, rel=0.003)


@pytest.mark.parametrize("duration, warns", [(600, True), (1370, True), (1410, True), (1500, False)])
def test_a_crest_that_has_not_passed_gets_a_warning(duration, warns):
    wave = tf.TsunamiModel(TOHOKU.replace({"waves.duration_s": duration})).simulate(MEAN_SLIP)
    assert any("crest has not passed" in warning for warning in wave.warnings) == warns


def test_a_coarse_given_mesh_gets_a_warning():
    assert "waves.cells" in tf.TsunamiModel(TOHOKU.replace({"waves.cells": 300})).warnings[0]


def test_an_unstable_time_step_is_refused_with_one_that_works():
    with pytest.raises(tf.InputError, match=r"waves.time_step_s = 0.2 is unstable.*at most 0.08"):
        plan_numerics(TOHOKU.replace({"waves.cells": 5000, "waves.time_step_s": 0.2}))


def test_the_paper_scenario_has_the_papers_numerics():
    numerics = plan_numerics(tf.load_scenario("paper"))
    assert (numerics.cells, numerics.steps, numerics.time_step_s) == (5000, 25211, 0.0714)
    assert np.ptp(numerics.speed_m_s) < 1e-9


def test_a_new_scenario_compiles_nothing(model, monkeypatch):
    model.response(9).hessian_action(np.zeros(20), np.ones(20))
    built = []
    monkeypatch.setattr(compiler, "_build", lambda *arguments: built.append(arguments))
    for patches in (7, 30, 12):
        other = coast([0, 20, 100 + patches], [35, 90, 5000], [40, 90], [25, 9], [5, 6]).replace(
            {"fault.patches": patches}
        )
        tf.TsunamiModel(other).response(8.2).hessian_action(np.zeros(patches), np.ones(patches))
    assert built == []
