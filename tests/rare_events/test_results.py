"""What a result holds, for every method: diagnostics, the tail and the distribution."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator
from scipy.stats import norm

import tsunami_fd as tf
from tsunami_fd.diagnostics import diagnostic
from tsunami_fd.rare_events.estimators import ESTIMATORS

MIXTURE = tf.Mixture([tf.Gaussian([1, 0], 1), tf.Gaussian([2, 0], 4)], [0.7, 0.3])


def first_input():
    return tf.Response.from_function(lambda x: x[0], 2)


def test_warnings_and_diagnostics_stay_in_step():
    warning = diagnostic("imprecise", "Only {samples}.", samples=3)
    result = tf.Exceedance(threshold=1, probability=0.1, method="sorm", diagnostics=[warning])
    assert result.warnings == ["Only 3."] and type(result.warnings) is list
    more = replace(result, warnings=[*result.warnings, "Mind {this}."])
    assert [each.code for each in more.diagnostics] == ["imprecise", "other"] and more.warnings[1] == "Mind {this}."
    assert replace(more, probability=0.2).diagnostics == more.diagnostics
    assert replace(more, diagnostics=[]).warnings == replace(more, warnings=[]).diagnostics == []


def test_a_remark_reaches_the_user_and_does_not_change_the_samples():
    first = tf.exceedance(first_input(), 3.0)
    (plain,), (remarked,) = (
        tf.importance_sample(first_input(), [e]) for e in (first, replace(first, warnings=["Hm."]))
    )
    assert (remarked.probability, remarked.calls, remarked.warnings) == (plain.probability, plain.calls, ["Hm."])


@pytest.mark.parametrize("method", ESTIMATORS)
def test_the_lower_tail_of_a_mixture(method):
    result = tf.exceedance(first_input(), -2.0, method=method, distribution=MIXTURE, tail="lower")
    exact = 0.7 * norm.cdf(-3) + 0.3 * norm.cdf(-2)
    assert result.probability == pytest.approx(exact, rel=0.2, abs=0)
    assert (result.threshold, result.tail, result.method, result.distribution) == (-2, "lower", method, MIXTURE)
    assert (result.interval is not None) == ESTIMATORS[method].samples
    if ESTIMATORS[method].needs_design_points:
        np.testing.assert_allclose(result.design_point, [-2, 0], atol=1e-4)
        assert result.log_slope > 0 and result.reliability_index == pytest.approx(2)


@pytest.mark.parametrize("method", ["sorm", "subset"])
def test_a_lower_tails_warnings_are_in_the_users_numbers(method):
    result = tf.exceedance(tf.Response.from_function(lambda x: max(x[0], -1) + 3, 2), 1.5, method=method, tail="lower")
    assert "threshold 1.5 seems unreachable: the response got no lower than 2" in result.warnings[0]


def test_importance_sample_takes_the_distribution_and_the_tail_from_the_estimates():
    curve = tf.exceedance_curve(first_input(), [-3.0, -4.0], distribution=MIXTURE, tail="lower")
    for estimates in (curve, pickle.loads(pickle.dumps(curve))):
        for result in tf.importance_sample(first_input(), estimates):
            exact = 0.7 * norm.cdf(result.threshold, 1) + 0.3 * norm.cdf(result.threshold, 2, 2)
            assert result.probability == pytest.approx(exact, rel=0.1, abs=0) and result.tail == "lower"
    with pytest.raises(tf.InputError, match="do not share one distribution"):
        tf.importance_sample(first_input(), [curve[0], tf.exceedance(first_input(), -3.0, tail="lower")])


def test_a_distribution_that_cannot_be_pickled_is_asked_for_again():
    inputs = tf.Gaussian([0, 0], sqrt=LinearOperator((2, 2), lambda u: 2 * u, lambda u: 2 * u))
    result = pickle.loads(pickle.dumps(tf.exceedance(first_input(), 6.0, distribution=inputs)))
    with pytest.raises(tf.InputError, match="pass it as distribution="):
        tf.importance_sample(first_input(), [result])
    (sampled,) = tf.importance_sample(first_input(), [result], distribution=inputs)
    assert sampled.probability == pytest.approx(norm.sf(3), rel=0.1)


def test_a_result_prints_in_a_few_lines():
    f = tf.Response.from_function(lambda x: x[0], 900, gradient=lambda x: np.eye(1, 900)[0])
    result = replace(tf.exceedance(f, 3.0, thorough=False), warnings=[f"Warning {k}." for k in range(50)])
    assert "P(f >= 3) = 0.00135" in str(result) and "Warning 0." in str(result) and "47 more" in str(result)
    assert len(repr(result) + repr(result.design_points)) < 400
