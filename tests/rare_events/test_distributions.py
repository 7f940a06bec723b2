"""Each distribution against an exact tail, and the chain rule against differences."""

import numpy as np
import pytest
from scipy import stats
from scipy.sparse.linalg import LinearOperator

import tsunami_fd as tf
from tsunami_fd.rare_events.distributions import standardized

MEAN = np.array([1.0, -2.0, 0.5])
ROOT = np.array([[1.0, 0.0, 0.0], [0.6, 0.8, 0.0], [-0.2, 0.1, 0.4]])
TOTAL = tf.Response.from_function(np.sum, 3)


@pytest.mark.parametrize(
    ("arguments", "root"),
    [
        ({"covariance": ROOT @ ROOT.T}, ROOT),
        ({"covariance": ROOT[:, :2] @ ROOT[:, :2].T}, ROOT[:, :2]),
        ({"covariance": [1, 4, 0]}, np.diag([1.0, 2, 0])),
        ({"sqrt": ROOT[:, :1]}, ROOT[:, :1]),
        ({"sqrt": LinearOperator((3, 3), matvec=lambda u: ROOT @ u, rmatvec=lambda x: ROOT.T @ x)}, ROOT),
    ],
)
def test_gaussian(arguments, root):
    result = tf.exceedance(TOTAL, 6.0, distribution=tf.Gaussian(MEAN, **arguments))
    column = root @ root.T @ np.ones(3)
    assert result.probability == pytest.approx(stats.norm.sf(6.5 / np.sqrt(column.sum())), rel=1e-5)
    np.testing.assert_allclose(result.design_point, MEAN + 6.5 * column / column.sum(), atol=1e-5)


def test_inputs_in_very_different_units():
    f = tf.Response.from_function(lambda x: x[0] / 1e10 + np.log(x[1] / 1e-6) * 100, 2)
    result = tf.exceedance(f, 24.0, distribution=tf.Gaussian([2e11, 1e-6], np.diag([1e20, 1e-16])))
    assert result.probability == pytest.approx(stats.norm.sf(4 / np.sqrt(2)), rel=0.05)


def test_a_product_of_log_normals():
    result = tf.exceedance(tf.Response.from_function(np.prod, 3), 200.0, distribution=tf.LogNormal(MEAN, sqrt=ROOT))
    deviation = np.linalg.norm(ROOT.sum(axis=0))
    assert result.probability == pytest.approx(stats.norm.sf(np.log(200), MEAN.sum(), deviation), rel=1e-4)


@pytest.mark.parametrize(("marginal", "threshold"), [(stats.gumbel_r(), 50.0), (stats.uniform(), 0.999)])
def test_a_marginals_far_tail(marginal, threshold):
    f = tf.Response.from_function(lambda x: x[1], 2)
    result = tf.exceedance(f, threshold, distribution=tf.Independent([stats.expon(), marginal]))
    assert result.probability == pytest.approx(marginal.sf(threshold), rel=1e-3, abs=0)


@pytest.mark.parametrize(
    "distribution",
    [
        tf.Gaussian(MEAN, sqrt=ROOT),
        tf.LogNormal(MEAN, sqrt=ROOT),
        tf.Independent([stats.gumbel_r(), stats.uniform(), stats.gamma(2)]),
    ],
)
def test_the_chain_rule(distribution):
    derivatives = {"gradient": lambda x: 3 * x**2, "hessian_action": lambda x, v: 6 * x * v}
    exact, differenced = (
        standardized(tf.Response.from_function(lambda x: np.sum(x**3), 3, **given), distribution)
        for given in (derivatives, {})
    )
    u, v = np.array([0.3, -0.7, 1.1]), np.array([1.0, 2.0, -1.0])
    np.testing.assert_allclose(exact.gradient(u), differenced.gradient(u), rtol=1e-6)
    np.testing.assert_allclose(exact.hessian_action(u, v), differenced.hessian_action(u, v), rtol=1e-4)


@pytest.mark.parametrize("method", ["sorm", "importance", "monte-carlo"])
def test_a_mixture(method):
    mixture = tf.Mixture([tf.Gaussian(np.zeros(3), 1 / 3), tf.Gaussian(np.ones(3), 4 / 3)], [0.9, 0.1])
    result = tf.exceedance(TOTAL, 2.0, distribution=mixture, method=method)
    exact = 0.9 * stats.norm.sf(2) + 0.1 * stats.norm.sf(-0.5)
    assert result.probability == pytest.approx(exact, abs=3 * (result.standard_error or 1e-6))
    assert (result.standard_error or 0) < 0.04 * exact


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: tf.Gaussian([0, 0], [[1, 2], [2, 1]]), "negative eigenvalue"),
        (lambda: tf.Gaussian([0, 0], [[1, 0], [0.5, 1]]), "not symmetric"),
        (lambda: tf.Gaussian([0, 0], np.eye(3)), "2 by 2"),
        (lambda: tf.Gaussian([0, np.nan], 1), "mean"),
        (lambda: tf.Gaussian([0, 0]), "either covariance or sqrt"),
        (lambda: tf.Gaussian([0, 0], sqrt=LinearOperator((2, 2), matvec=lambda u: u)), "rmatvec"),
        (lambda: tf.Independent([stats.norm(), stats.poisson(3)]), r"marginals\[1\]"),
        (lambda: tf.Independent([stats.norm(0, -1)]), r"marginals\[0\]"),
        (lambda: tf.Mixture([tf.Gaussian([0], 1)] * 2, [0.5, 0.6]), "add up to 1"),
    ],
)
def test_bad_distributions_are_refused(build, message):
    with pytest.raises(tf.InputError, match=message):
        build()
