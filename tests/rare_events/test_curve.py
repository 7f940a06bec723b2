"""Many thresholds at once: warm starts, the guide, and design points that come and go."""

import numpy as np
import pytest
from scipy.stats import norm

import tsunami_fd as tf
from tsunami_fd.rare_events.design_points import UNCHECKED

THRESHOLDS = [4.0, 0.7, 9.0, 2.0, 3.0, 2.0, 6.0, 7.5, 1.0, 5.0]


def log_normal_sum(size, distortion=lambda total: total):
    """The mean of a correlated log-normal field."""
    position = np.linspace(0, 1, size)
    root = np.linalg.cholesky(0.4 * np.exp(-np.abs(position[:, None] - position) / 0.5))

    def slope(x):
        total = np.exp(root @ x).mean()
        return (distortion(total + 1e-6) - distortion(total - 1e-6)) / 2e-6

    def gradient(x):
        return slope(x) * np.exp(root @ x) @ root / size

    return tf.Response.from_function(lambda x: distortion(np.exp(root @ x).mean()), size, gradient=gradient)


def probabilities(curve):
    return np.array([result.probability for result in curve])


@pytest.fixture(scope="module")
def thorough():
    return tf.exceedance_curve(log_normal_sum(20), THRESHOLDS)


def test_the_curve_agrees_with_sampling_in_the_order_given(thorough):
    sampled = tf.exceedance_curve(log_normal_sum(20), THRESHOLDS, method="importance", precision=0.04, thorough=False)
    assert [result.threshold for result in thorough] == THRESHOLDS
    np.testing.assert_allclose(probabilities(thorough), probabilities(sampled), rtol=0.06)
    assert not any(result.warnings for result in thorough)


def test_a_guide_takes_nearly_all_the_work(thorough):
    f, guide = log_normal_sum(20), log_normal_sum(20, lambda total: 0.95 * total**0.97)
    curve = tf.exceedance_curve(f, THRESHOLDS, guide=guide, thorough=False)
    np.testing.assert_allclose(probabilities(curve), probabilities(thorough), rtol=0.05)
    assert f.calls["values"] <= len(THRESHOLDS) + 2 and f.calls["gradients"] == 1
    assert curve[0].calls["guide_gradients"] == guide.calls["gradients"] < 20 * len(THRESHOLDS)
    assert not any(result.warnings for result in curve)


def test_ten_times_the_dimension_costs_less_than_twice_as_much():
    few, many = (tf.exceedance_curve(log_normal_sum(size), THRESHOLDS, thorough=False) for size in (20, 200))
    assert all(many[0].calls[kind] < 2 * few[0].calls[kind] for kind in ("values", "gradients"))
    np.testing.assert_allclose(probabilities(many), probabilities(few), rtol=0.2)  # nearly the same field
    assert not any(result.warnings for result in many)


@pytest.mark.parametrize("guide", [lambda x: x[0] + 0.5 * x[1], lambda x: np.tanh(x[0]), lambda x: np.nan])
def test_a_misleading_guide_is_set_aside(guide):
    f = tf.Response.from_function(lambda x: x[0], 2)
    curve = tf.exceedance_curve(f, [0.5, 2, 3], guide=tf.Response.from_function(guide, 2), thorough=False)
    np.testing.assert_allclose(probabilities(curve), norm.sf([0.5, 2, 3]), rtol=0.01)


@pytest.mark.parametrize("thorough", [True, False])
def test_a_second_crest_that_overtakes_the_first(thorough):
    f = tf.Response.from_function(lambda x: max(np.exp(0.3 * x[0]), 0.6 * np.exp(0.5 * x[1])), 6)
    levels = np.linspace(1.2, 4, 8)
    curve = tf.exceedance_curve(f, levels, thorough=thorough)
    exact = 1 - norm.cdf(np.log(levels) / 0.3) * norm.cdf(np.log(levels / 0.6) / 0.5)
    np.testing.assert_allclose(probabilities(curve), exact, rtol=0.03)


def test_earlier_results_shorten_the_search(thorough):
    cold = tf.exceedance(log_normal_sum(20), 9.0, thorough=False)
    warm = tf.exceedance(log_normal_sum(20), 9.0, thorough=False, start=thorough)
    assert warm.calls["gradients"] < cold.calls["gradients"]
    assert warm.probability == pytest.approx(cold.probability, rel=0.03)


def test_log_slope_and_progress():
    fractions = []
    curve = tf.exceedance_curve(log_normal_sum(5), [4.99, 5, 5.01], progress=fractions.append)
    assert curve[1].log_slope == pytest.approx(np.log(curve[2].probability / curve[0].probability) / 0.02, rel=0.02)
    assert fractions == sorted(fractions) and 0 < fractions[0] < fractions[-1] == 1


def test_an_unchecked_curve_is_as_close_and_spares_the_values_of_the_checks(thorough):
    checked = tf.exceedance_curve(log_normal_sum(20), THRESHOLDS, thorough=False)
    unchecked = tf.exceedance_curve(log_normal_sum(20), THRESHOLDS, search=UNCHECKED)
    np.testing.assert_allclose(probabilities(unchecked), probabilities(thorough), rtol=0.03)
    assert unchecked[0].calls["values"] < checked[0].calls["values"] - 15 * len(THRESHOLDS)
    assert unchecked[0].calls["gradients"] <= checked[0].calls["gradients"]


@pytest.mark.parametrize("method", ["sorm", "form", "ldt"])
def test_too_many_design_points_are_flagged_at_the_thresholds_that_are_not_surveyed(method):
    f = tf.Response.from_function(np.max, 200, gradient=lambda x: np.eye(1, 200, x.argmax())[0])
    for result in tf.exceedance_curve(f, [4.5, 5, 5.5], method=method, thorough=False):
        assert [warning.values["method"] for warning in result.diagnostics] == ["subset"]
