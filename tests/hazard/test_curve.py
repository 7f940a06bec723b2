from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

import tsunami_fd as tf

SMALL = tf.load_scenario(Path(__file__).with_name("small_coast.toml"))
ONE_PATCH = SMALL.replace({"fault.patches": 1})

# The tohoku scenario at 1 to 10 m, from 1,000 slip shapes at 13 scales each, converged in the mesh. Good to 1%.
TOHOKU = [5.58e-2, 1.87e-2, 7.51e-3, 3.23e-3, 1.40e-3, 6.24e-4, 2.94e-4, 1.49e-4, 8.18e-5, 4.74e-5]


@pytest.fixture(scope="module")
def tohoku():
    return tf.hazard_curve(tf.load_scenario("tohoku"))


@pytest.fixture(scope="module")
def small():
    return tf.hazard_curve(SMALL, method="sorm", jobs=1)


@pytest.fixture(scope="module")
def exact():
    """With one patch the height rises with one normal, so a root finder gives the probability, here on a fine mesh."""
    model = tf.TsunamiModel(ONE_PATCH, refinement=3)
    responses = [model.response(mw) for mw in ONE_PATCH.magnitudes]

    def annual(height):
        roots = [brentq(lambda u, f=f: f.value([u]) - height, -4, 4.5, xtol=1e-4) for f in responses]
        return np.dot(ONE_PATCH.annual_rates, ndtr(-np.array(roots)))

    return np.vectorize(annual)


def test_tohoku_is_within_four_percent_of_the_converged_curve(tohoku):
    assert tohoku.heights_m.tolist() == list(range(1, 11))
    assert tohoku.annual_probability == pytest.approx(TOHOKU, rel=0.04)
    assert tohoku.second_order_probability == pytest.approx(TOHOKU, rel=0.1)
    assert np.abs(tohoku.interval / tohoku.annual_probability[:, None] - 1).max() <= 0.04
    assert tohoku.warnings == []


def test_tohoku_shares_and_most_likely_earthquakes(tohoku):
    parts = np.array([term.annual_rate * term.conditional_probability for term in tohoku.magnitudes])
    assert parts.sum(axis=0) == pytest.approx(tohoku.annual_probability)
    assert np.array([term.share for term in tohoku.magnitudes]) == pytest.approx(parts / parts.sum(axis=0))
    quakes = tohoku.design_earthquakes
    # The largest terms of the independent solver; at 4 m two are too close to call.
    assert [quake.mw for quake in quakes if quake.height_m != 4] == [7.5, 8, 8.5, 9, 9, 9, 9, 9, 9]
    model = tf.TsunamiModel(tf.load_scenario("tohoku"))
    for quake in quakes[::4]:
        assert model.simulate(quake.slip_m).height_m == pytest.approx(quake.height_m, rel=0.003)


@pytest.mark.parametrize("method", ["auto", "sorm"])
def test_the_curve_and_return_heights_of_one_patch_are_exact(exact, method):
    curve = tf.hazard_curve(ONE_PATCH, method=method, heights_m=[3, 1, 3], return_periods_yr=[20, 500, 50_000], jobs=1)
    assert curve.annual_probability == pytest.approx(exact([3, 1, 3]), rel=0.02)
    assert curve.exposure_probability == pytest.approx(1 - np.exp(-50 * curve.annual_probability))
    assert curve.return_heights_m[0] is None
    assert 1 / exact(curve.return_heights_m[1:]) == pytest.approx([500, 50_000], rel=0.02)
    # The gauge subsides by much of so small a wave.
    assert {warning.code for warning in curve.diagnostics} == {"inherited-rates", "gauge-uplift", "period-too-short"}
    assert "20 yr" in curve.warnings[-1]


@pytest.mark.parametrize("method", ["importance", "monte-carlo"])
def test_sampling_agrees_with_the_exact_answer(exact, method):
    curve = tf.hazard_curve(ONE_PATCH, method=method, samples=400, return_periods_yr=[200], jobs=1)
    (low, high), estimate, truth = curve.interval.T, curve.annual_probability, exact([1, 3])
    # One and a half times a 95% interval is three standard errors.
    assert np.all(estimate - 1.5 * (estimate - low) < truth) and np.all(truth < estimate + 1.5 * (high - estimate))
    assert high[0] / low[0] < 1.6
    low, high = curve.return_height_intervals_m[0]
    assert low < curve.return_heights_m[0] < high
    assert 200 * exact(curve.return_heights_m[0]) == pytest.approx(1, rel=0.3)


def test_a_verified_interval_covers_the_error_of_a_coarse_mesh(exact):
    coarse = ONE_PATCH.replace({"waves.cells": 8})
    curve = tf.hazard_curve(coarse, heights_m=[4], method="sorm", verify=True, jobs=1)
    (low, high), truth, check = curve.interval[0], exact(4), curve.verification
    assert abs(curve.annual_probability[0] - truth) > 4 * check.standard_error[0]  # the coarse mesh is far out
    assert low < truth < high and low <= curve.annual_probability[0] <= high
    assert any("mesh" in warning for warning in curve.warnings)


def test_a_verified_interval_covers_the_error_of_first_order(small):
    curve = tf.hazard_curve(SMALL, heights_m=[3], method="form", verify=True, samples=500, jobs=1)
    low, high = curve.interval[0]
    assert low <= curve.annual_probability[0] < 0.85 * small.annual_probability[1]
    assert small.annual_probability[1] < high
    assert any("Sampling puts the form estimate" in warning for warning in curve.warnings)


@pytest.mark.parametrize("setting", ["slip.variation", "earthquakes.rigidity_pa"])
def test_sensitivities_agree_with_a_rerun(small, setting):
    (found,) = (each for each in small.sensitivities if each.setting == setting)
    lower, upper = (
        tf.hazard_curve(SMALL.replace({setting: found.value * k}), method="sorm", jobs=1) for k in (0.85, 1.15)
    )
    rerun = np.log(upper.annual_probability / lower.annual_probability) / 0.3
    # Each rerun is good to 2%, so their difference is good to about 0.1. test_sensitivity.py has the sharper check.
    assert np.multiply(found.log_derivative, found.value) == pytest.approx(rerun, rel=0.1, abs=0.1)
    assert np.abs(rerun).max() > 0.5


def test_each_gauge_gets_the_curve_that_it_would_alone(small):
    gauges = [{"name": "far", "distance_km": [28, 34]}, {"name": "near", "distance_km": [12, 20]}]
    far, near = tf.hazard_curve(SMALL.replace({"gauge": gauges}), method="sorm", jobs=2).gauges
    assert (far.gauge, near.gauge) == ("far", "near")
    assert near.annual_probability.tolist() == small.annual_probability.tolist()
    assert far.annual_probability != pytest.approx(near.annual_probability, rel=0.1)


def test_a_logic_tree_gives_the_weighted_mean_and_percentiles(small):
    alternatives = [
        {"name": "as is", "weight": 0.5},
        {"name": "ten times as often", "weight": 0.2, "earthquakes": {"gutenberg_richter_a": 7.456}},
        {"name": "stiff", "weight": 0.3, "earthquakes": {"rigidity_pa": 60e9, "magnitudes": [8.5]}},
    ]
    tree = tf.hazard_curve(SMALL.replace({"alternative": alternatives}), method="sorm", jobs=1)
    stiff = tf.hazard_curve(
        SMALL.replace({"earthquakes.rigidity_pa": 60e9, "earthquakes.magnitudes": [8.5]}), method="sorm", jobs=1
    )
    base, low = small.annual_probability, stiff.annual_probability
    assert tree.annual_probability == pytest.approx(0.5 * base + 0.2 * 10 * base + 0.3 * low)
    assert sum(t.annual_rate * t.conditional_probability for t in tree.magnitudes) == pytest.approx(
        tree.annual_probability
    )
    percentiles = np.array([each.annual_probability for each in tree.percentiles])
    assert percentiles == pytest.approx(np.array([low, low, base, 10 * base, 10 * base]))
    # The slip depends on the product of these two, so a percent of either does the same in every branch.
    rigidity, area = (np.multiply(each.log_derivative, each.value) for each in tree.sensitivities[-2:])
    assert rigidity == pytest.approx(area, rel=1e-3)
    assert tree.design_earthquakes[0].branch == "ten times as often"
    assert tree.calls["guide_values"] == small.calls["guide_values"] + stiff.calls["guide_values"]


def test_a_run_that_ends_before_the_crest_is_warned_about_once():
    curve = tf.hazard_curve(SMALL.replace({"waves.duration_s": 330}), heights_m=[0.3], jobs=1)
    assert sum("crest has not passed" in warning for warning in curve.warnings) == 1


def test_ldt_says_where_it_gave_way_to_sorm():
    curve = tf.hazard_curve(SMALL, method="ldt", jobs=1)
    assert [term.methods[0] for term in curve.magnitudes][1] == "sorm"
    assert curve.magnitudes[0].methods[1] == "ldt"
    assert any("Mw 9 at 1" in warning and "sorm is used instead" in warning for warning in curve.warnings)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"heights_m": [1, -2]}, "heights_m"),
        ({"heights_m": []}, "heights_m"),
        ({"return_periods_yr": [0]}, "return_periods_yr"),
        ({"method": "SORM"}, "method"),
        ({"samples": 0}, "samples"),
        ({"precision": 5}, "precision"),
        ({"seed": -1}, "seed"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_options_are_named(options, named):
    with pytest.raises(tf.InputError, match=named):
        tf.hazard_curve(SMALL, **options)


def test_a_sections_arrival_time_has_a_curve_by_any_method():
    scenario = SMALL.replace({"gauge.measure": "arrival-time", "earthquakes.magnitudes": [8]})
    model, slips = tf.TsunamiModel(scenario), scenario.slip_model(8)
    times = np.array(
        [model.height_m(slip) for slip in slips.slip_m(np.random.default_rng(0).standard_normal((400, 6)))]
    )
    curve = tf.hazard_curve(scenario, heights_m=np.quantile(times, [0.25, 0.75]), method="sorm", verify=False, jobs=1)
    low, high = curve.magnitudes[0].interval.T
    assert (low < [0.32, 0.82]).all() and (high > [0.18, 0.68]).all()
    assert "method-replaced" in [each.code for each in curve.diagnostics]
