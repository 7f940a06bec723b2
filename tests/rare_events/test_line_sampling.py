"""Line sampling: the control variate, second crossings and several design points."""

import numpy as np
import pytest
from scipy import integrate
from scipy.stats import norm

import tsunami_fd as tf
from tsunami_fd.parallel import spread


def response(function, size=2):
    return tf.Response.from_function(function, size)


def beyond(height):
    """P(x[0] >= height(x[1]))."""
    return integrate.quad(lambda y: norm.pdf(y) * norm.sf(height(y)), -9, 9, epsabs=0)[0]


def test_it_is_unbiased_where_the_paraboloid_is_not_and_its_intervals_hold():
    def height(y):
        return 3 - 0.1 * y**2 + 0.005 * y**4

    f, exact = response(lambda x: x[0] - height(x[1])), beyond(height)
    first = tf.exceedance(f, 0.0)
    results = spread(
        lambda seed: tf.importance_sample(f, [first], method="line-sampling", samples=100, seed=seed)[0], range(40)
    )
    estimates = np.array([result.probability for result in results])
    assert abs(estimates.mean() - exact) < 3 * estimates.std() / 40**0.5 < abs(first.probability - exact) / 3
    assert sum(result.interval[0] < exact < result.interval[1] for result in results) >= 35


def test_the_control_variate_takes_out_the_scatter_of_a_paraboloid():
    result = tf.exceedance(response(lambda x: x[0] - 0.3 * x[1] ** 2), 4.0, method="line-sampling")
    assert result.probability == pytest.approx(beyond(lambda y: 4 + 0.3 * y**2), rel=0.015, abs=0)
    assert result.samples == 200 and not result.warnings


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        (lambda x: 0.15 - abs(x[0] - 3.15), norm.sf(3) - norm.sf(3.3)),  # the line leaves the event again
        (lambda x: abs(x[0]) - 3, 2 * norm.sf(3)),  # it has been in it before
        (lambda x: max(x[0] - 3, 0.1 - abs(x[0] - 2.3)), norm.sf(3) + norm.sf(2.2) - norm.sf(2.4)),
    ],
)
def test_crossings_that_the_design_point_knows_nothing_of(function, exact):
    first = tf.exceedance(response(lambda x: x[0]), 3.0)
    shifted = response(lambda x: function(x) + 3)
    (result,) = tf.importance_sample(shifted, [first], method="line-sampling", precision=0.3)
    assert abs(result.probability - exact) < 3 * result.standard_error < 0.5 * result.probability


def test_overlapping_design_points_count_once_and_a_likely_event_is_right():
    levels = np.array([-1.0, 1.0, 3.0])
    curve = tf.exceedance_curve(response(np.max, 3), levels, method="line-sampling", precision=0.1)
    for result, exact in zip(curve, 1 - norm.cdf(levels) ** 3, strict=True):
        assert abs(result.probability - exact) < 3 * result.standard_error < 0.16 * exact
