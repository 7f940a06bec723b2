"""Subset simulation, and the samplers that fall back on it, against exact probabilities."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chi2, norm

import tsunami_fd as tf
from tsunami_fd.parallel import spread

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "first_passage.py"))
Batched = BENCHMARK["Batched"]


def along_first(function=lambda x: x, size=2):
    return Batched(lambda u: function(u[..., 0]), size)


def holds(result, exact):
    return result.interval[0] <= exact <= result.interval[1]


def codes(result):
    return [warning.code for warning in result.diagnostics]


def test_it_is_unbiased_and_its_intervals_allow_for_the_chains_correlation():
    f, exact = Batched(lambda u: u.sum(axis=-1) / 2, 4), norm.sf(3.5)
    results = spread(lambda seed: tf.exceedance(f, 3.5, method="subset", precision=0.35, seed=seed), range(60))
    estimates = np.array([result.probability for result in results])
    assert abs(estimates.mean() - exact) < 3 * estimates.std() / 60**0.5
    assert 0.75 < np.mean([result.standard_error for result in results]) / estimates.std() < 1.3
    assert sum(holds(result, exact) for result in results) >= 53


def test_the_maximum_of_200_normals():
    f, threshold, exact, _ = BENCHMARK["PROBLEMS"]["Maximum, 200"]()
    result = tf.exceedance(f, threshold, method="subset")
    assert holds(result, exact) and result.interval[1] < 1.5 * result.interval[0] and not result.warnings
    assert result.calls == {"values": result.samples, "gradients": 0, "hessian_actions": 0}


def test_the_first_passage_of_a_duffing_oscillator():
    f, threshold, exact, _ = BENCHMARK["first_passage"](200, 0.1, 3.5, samples=10_000)
    results = [tf.exceedance(f, threshold, method="subset", precision=0.4, seed=seed) for seed in range(4)]
    assert np.mean([result.probability for result in results]) == pytest.approx(exact, rel=0.3)  # 3 standard errors


def test_thousands_of_dimensions_cost_no_more_than_ten():
    few, many = (
        tf.exceedance(Batched(lambda u: u.sum(axis=-1) / u.shape[-1] ** 0.5, size), 3, method="subset", precision=0.3)
        for size in (10, 3000)
    )
    assert holds(many, norm.sf(3)) and many.samples < 2 * few.samples


def test_several_thresholds_in_any_order_and_one_that_cannot_be_reached():
    levels = np.array([3.0, -1.0, 2.0, 3.0])
    *curve, beyond = tf.exceedance_curve(along_first(np.arctan), [*np.arctan(levels), 2.0], method="subset")
    np.testing.assert_allclose([result.probability for result in curve], norm.sf(levels), rtol=0.25)
    assert not any(result.warnings for result in curve)
    assert codes(beyond) == ["unreachable"] and beyond.probability == 0 and 0 < beyond.interval[1] < 1e-19
    assert beyond.samples < 60_000  # it did not go on to the limit


@pytest.mark.parametrize(
    ("function", "threshold", "index"),
    [
        (np.floor, 3.0, 3.0),
        (lambda x: np.maximum(x, 2.8), 3.3, 3.3),  # flat for 99.7% of the inputs
        (lambda x: np.minimum(x, 3.0), 3.0, 3.0),  # the threshold is the top
        (lambda x: np.where((x > 1) & (x < 3), 1.0, x), 3.2, 3.2),
    ],
)
def test_plateaus_are_crossed(function, threshold, index):
    result = tf.exceedance(along_first(function), threshold, method="subset")
    assert abs(result.probability - norm.sf(index)) < 3 * result.standard_error and not result.warnings


def test_a_plateau_that_hides_the_event_is_reported_with_a_bound():
    result = tf.exceedance(along_first(lambda x: 1.0 * (x > 5)), 0.5, method="subset")
    assert codes(result) == ["unreachable"] and holds(result, norm.sf(5))


@pytest.mark.parametrize("samples", [1, 30, 600, 5000])
def test_it_keeps_to_the_samples_allowed_and_says_when_they_are_too_few(samples):
    result = tf.exceedance(along_first(), 4.0, method="subset", samples=samples)
    assert 0.4 * samples <= result.samples == result.calls["values"] <= 1.1 * samples
    assert "few-hits" in codes(result) or holds(result, norm.sf(4))


def test_a_rare_component_of_a_mixture_that_makes_the_tail():
    mixture = tf.Mixture([tf.Gaussian([0, 0], 1), tf.Gaussian([0, 0], 4)], [0.999, 0.001])
    result = tf.exceedance(along_first(), 4.0, method="subset", distribution=mixture)
    assert holds(result, 0.999 * norm.sf(4) + 0.001 * norm.sf(2)) and len(result.components) == 2


@pytest.mark.parametrize("method", ["subset", "importance", "line-sampling"])
def test_a_small_event_around_the_median(method):
    f = Batched(lambda u: (u**2).sum(axis=-1), 10, lambda u: 2 * u)
    result = tf.exceedance(f, 1.0, method=method, tail="lower")
    assert abs(result.probability - chi2.cdf(1, 10)) < 3 * result.standard_error < result.probability


@pytest.mark.parametrize("method", ["importance", "line-sampling"])
@pytest.mark.parametrize("size", [12, 200])
def test_missing_design_points_are_covered_or_reported(method, size):
    f, threshold, exact, _ = BENCHMARK["maximum"](size, 4.5)
    first = tf.exceedance(f, threshold, thorough=False)
    assert "too-many-design-points" in codes(first)
    (result,) = tf.importance_sample(f, [first], method=method)
    assert abs(result.probability - exact) < 3 * result.standard_error
    assert (result.method, codes(result)) in [(method, []), ("subset", ["subset-fallback"])]
    (short,) = tf.importance_sample(f, [first], method=method, samples=100)
    assert "not-covered" in codes(short) and "method='subset'" in short.warnings[0]


def test_a_corner_in_many_dimensions_names_a_method_that_works():
    f = Batched(lambda u: u[..., :3].min(axis=-1), 60, lambda u: np.eye(1, 60, u[:3].argmin())[0])
    (warning,) = tf.exceedance(f, 1.3).diagnostics
    result = tf.exceedance(f, 1.3, method=warning.values["method"])
    assert abs(result.probability - norm.sf(1.3) ** 3) < 3 * result.standard_error and not result.warnings
