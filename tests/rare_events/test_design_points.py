"""form, sorm and ldt on cases with exact answers, and the search on awkward ones."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate
from scipy.stats import norm

import tsunami_fd as tf

response = tf.Response.from_function


def parabola(curvature):
    return response(lambda x: (x[0] + x[1]) / np.sqrt(2) - curvature * (x[0] - x[1]) ** 2 / 4, 2)


def beyond_parabola(threshold, curvature):
    return integrate.quad(lambda y: norm.pdf(y) * norm.sf(threshold + curvature * y**2 / 2), -12, 12, epsabs=0)[0]


@pytest.mark.parametrize("threshold", [-3.0, -0.5, 0.0, 1.0, 8.0])
@pytest.mark.parametrize("method", ["form", "sorm"])
def test_a_plane(threshold, method):
    result = tf.exceedance(response(lambda x: x @ [3, 0, -4] / 5, 3), threshold, method=method)
    assert result.probability == pytest.approx(norm.sf(threshold), rel=1e-5, abs=0)
    assert result.reliability_index == pytest.approx(threshold, abs=1e-6)
    np.testing.assert_allclose(result.design_point, threshold * np.array([0.6, 0, -0.8]), atol=1e-5)
    assert not result.warnings


@pytest.mark.parametrize(("threshold", "curvature"), [(2.5, 0.4), (4, -0.2), (-1, 0.5), (-2, -0.4), (0, 0.3)])
@pytest.mark.parametrize("search", ["sqp", "bfgs"])
def test_sorm_is_exact_on_a_parabola_on_both_sides_of_the_median(threshold, curvature, search):
    result = tf.exceedance(parabola(curvature), threshold, search=search)
    assert result.probability == pytest.approx(beyond_parabola(threshold, curvature), rel=1e-4)
    assert result.curvatures == pytest.approx([curvature], rel=1e-4)
    assert not result.warnings


def test_bfgs_finds_the_same_point():
    f = response(lambda x: np.exp(0.5 * x) @ [1, 2, 3], 3)
    default, bfgs = (tf.exceedance(f, 20.0, search=search) for search in ("sqp", "bfgs"))
    np.testing.assert_allclose(bfgs.design_point, default.design_point, atol=1e-4)


def test_ldt_is_the_published_formula():
    result = tf.exceedance(parabola(0.1), 5.0, method="ldt")
    assert result.probability == pytest.approx(np.exp(-12.5) / np.sqrt(2 * np.pi * 25 * 1.5), rel=1e-5)
    assert result.method == "ldt" and not result.warnings


@pytest.mark.parametrize("threshold", [-1.0, 0.05])
def test_ldt_says_where_it_does_not_apply(threshold):
    result = tf.exceedance(parabola(0.1), threshold, method="ldt")
    assert result.probability == pytest.approx(beyond_parabola(threshold, 0.1), rel=1e-4)
    assert result.method == "sorm" and "does not apply" in result.warnings[0]


def test_form_warns_where_curvature_matters():
    result = tf.exceedance(parabola(0.4), 2.5, method="form")
    assert result.probability == pytest.approx(norm.sf(2.5), rel=1e-5)
    assert "neglects the curvature" in result.warnings[0]


def test_a_saddle_is_left_for_the_minima_beside_it():
    result = tf.exceedance(response(lambda x: x[1] + x[0] ** 2 / 2, 2), 5.0)
    points = sorted(design.point.tolist() for design in result.design_points)
    np.testing.assert_allclose(points, [[-np.sqrt(8), 1], [np.sqrt(8), 1]], atol=1e-4)
    assert result.probability == pytest.approx(beyond_parabola(5, -1), rel=0.02)


def test_a_zero_gradient_at_the_start():
    result = tf.exceedance(response(lambda x: x[0] ** 2, 3), 16.0)
    assert result.probability == pytest.approx(2 * norm.sf(4), rel=1e-3)
    assert [design.share for design in result.design_points] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("failure", ["nan", "raise", "domain"])
def test_the_search_backs_off_from_a_failing_model(failure):
    failures = []

    def f(x):
        if x[0] < 3.9:
            return np.sinh(x[0])
        failures.append(x)
        if failure == "raise":
            raise tf.ComputationError("blew up")
        return np.nan if failure == "nan" else math.sqrt(-1)

    result = tf.exceedance(response(f, 2), np.sinh(2.5))
    assert failures and result.probability == pytest.approx(norm.sf(2.5), rel=1e-4)


def test_a_model_that_fails_before_the_threshold_is_an_error():
    with pytest.raises(tf.ComputationError, match="did not converge: the model fails"):
        tf.exceedance(response(lambda x: x[0] if x[0] < 2 else np.nan, 2), 3.0)
    with pytest.raises(tf.ComputationError, match="median input"):
        tf.exceedance(response(lambda x: np.nan, 2), 3.0)


@pytest.mark.parametrize("method", ["sorm", "importance"])
@pytest.mark.parametrize(
    ("function", "threshold", "probability"),
    [(lambda x: np.tanh(x[0]), 2, 0), (lambda x: -x @ x, 1, 0), (lambda x: 1.0, 2, 0), (lambda x: np.exp(x[0]), -1, 1)],
)
def test_an_unreachable_threshold_is_reported(function, threshold, probability, method):
    result = tf.exceedance(response(function, 2), threshold, method=method)
    assert result.probability == probability and result.design_point is None
    assert "unreachable" in result.warnings[0]


def test_a_corner_is_found_and_reported():
    result = tf.exceedance(response(lambda x: min(x[0] - 2, 3 * (x[1] - 1)), 2), 0.0)
    np.testing.assert_allclose(result.design_point, [2, 1], atol=0.02)
    assert "did not converge" in result.warnings[0]


BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "many_inputs.py"))
CURVED = BENCHMARK["CURVED"]


@pytest.mark.parametrize(
    ("size", "eigenvalues", "background", "probability", "actions"),
    [
        (100, CURVED, 0, 1e-9, 15),
        (10_000, CURVED, 0, 1e-3, 15),
        (10_000, CURVED, 0, 1e-9, 15),
        (10_000, CURVED, 0, 1e-15, 15),
        (10_000, CURVED, 1e-4, 1e-9, 15),  # ten thousand small curvatures, which raise the probability fourfold
        (10_000, 2 * np.abs(CURVED) / 1.6, 0, 1e-9, 99),  # the point on the axis is a saddle
    ],
)
def test_the_cost_does_not_grow_with_dimension_or_rarity(size, eigenvalues, background, probability, actions):
    result = BENCHMARK["sorm"](size, eigenvalues, background, probability)
    assert result.probability == pytest.approx(probability, rel=0.03, abs=0)
    assert result.calls["hessian_actions"] <= actions and not result.warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": np.nan}, "finite"),
        ({"threshold": [1, 2]}, "exceedance_curve"),
        ({"method": "SORM"}, "choose one of"),
        ({"search": "newton"}, "search"),
        ({"samples": 0}, "samples"),
        ({"precision": -0.1}, "precision"),
        ({"seed": -1}, "seed"),
        ({"jobs": 0}, "jobs"),
        ({"start": [1, 2, 3]}, "start"),
        ({"guide": response(np.sum, 3)}, "guide"),
        ({"distribution": tf.Gaussian([0, 0, 0], 1)}, "3 variables"),
        ({"f": np.sum}, "from_function"),
        ({"f": response(lambda x: x, 2)}, "one real number"),
        ({"f": response(np.sum, 2, gradient=lambda x: [1])}, "must have 2"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(tf.InputError, match=message):
        tf.exceedance(**{"f": response(np.sum, 2), "threshold": 1.0} | options)


def codes(result):
    return [warning.code for warning in result.diagnostics]


def test_a_step_onto_a_plateau_is_shortened():
    result = tf.exceedance(response(lambda x: min(np.sinh(x[0]), 6.5), 2), 6.0, thorough=False)
    assert result.probability == pytest.approx(norm.sf(np.arcsinh(6)), rel=0.01)
    assert result.calls["values"] < 80 and not result.warnings


@pytest.mark.parametrize("centre", [2.2, 2.6, 3.0])
def test_a_search_that_leaps_over_the_event_comes_back_to_its_near_face(centre):
    result = tf.exceedance(response(lambda x: np.exp(-((x[0] - centre) ** 2) / 2), 2), 0.6, thorough=False)
    assert result.reliability_index == pytest.approx(centre - np.sqrt(-2 * np.log(0.6)), abs=0.02)


def test_noise_that_makes_every_point_a_saddle_still_gives_a_rough_answer():
    f = response(lambda x: x[0] + 0.3 * x[1] + 2e-6 * np.sin(1e6 * x[0] + 2e6 * x[1]), 2)
    curve = [tf.exceedance(f, threshold, thorough=False) for threshold in (3.0, 3.3, 3.6, 3.9)]
    assert all(
        result.warnings and result.reliability_index == pytest.approx(result.threshold / 1.044, abs=0.1)
        for result in curve
    )


def largest_of(rows):
    return response(lambda x: (rows @ x).max(), rows.shape[1], gradient=lambda x: rows[(rows @ x).argmax()])


@pytest.mark.parametrize("thorough", [True, False])
@pytest.mark.parametrize(("ways", "size"), [(3, 200), (12, 200), (40, 80), (200, 200)])
def test_many_ways_to_fail_are_all_counted_or_flagged(ways, size, thorough):
    rows = np.linalg.qr(np.random.default_rng(0).standard_normal((size, ways)))[0].T
    result = tf.exceedance(largest_of(rows), 4.5, thorough=thorough)
    if ways <= (32 if thorough else 4):
        assert result.probability == pytest.approx(ways * norm.sf(4.5), rel=0.01) and not result.warnings
    else:
        assert codes(result) == ["too-many-design-points"] and "method='subset'" in result.warnings[0]


@pytest.mark.parametrize("thorough", [True, False])
def test_the_first_passage_of_an_oscillator_is_flagged(thorough):
    lag = np.maximum(np.subtract.outer(*[np.linspace(0, 15, 200)] * 2), 0)
    rows = np.exp(-0.02 * 2 * np.pi * lag) * np.sin(2 * np.pi * lag)
    result = tf.exceedance(largest_of(rows / np.linalg.norm(rows[-1])), 4.7, thorough=thorough)
    assert "too-many-design-points" in codes(result)


@pytest.mark.parametrize(("size", "squared_radius", "centre"), [(10, 1, 0), (2, 0.01, 0), (4, 0.1, 0), (4, 0.3, 0.2)])
def test_a_small_ball_around_the_median_is_flagged(size, squared_radius, centre):
    f = response(lambda x: -((x - centre) ** 2).sum(), size, gradient=lambda x: 2 * (centre - x))
    result = tf.exceedance(f, -squared_radius)
    assert {"enclosed-event", "paraboloid-misfit"} & set(codes(result)) and "underflow" not in codes(result)


def test_the_check_gives_its_own_probability_as_a_value():
    (warning,) = tf.exceedance(response(lambda x: x[0] - x[1] ** 4, 2), 2.0).diagnostics
    exact = integrate.quad(lambda y: norm.pdf(y) * norm.sf(2 + y**4), -5, 5)[0]
    assert warning.code == "paraboloid-misfit" and warning.values["suggested"] == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize(("threshold", "expected"), [(20, []), (25, ["extreme-inputs"])])
def test_an_absurdly_rare_event_is_flagged(threshold, expected):
    assert codes(tf.exceedance(response(np.sum, 1), threshold)) == expected


def test_the_quick_survey_always_looks_on_the_opposite_side():
    for row in np.eye(8):
        result = tf.exceedance(largest_of(np.array([row, -row])), 4.0, thorough=False)
        assert result.probability == pytest.approx(2 * norm.sf(4), rel=0.01)


def test_the_check_leads_the_search_to_a_design_point_that_the_quick_survey_missed():
    result = tf.exceedance(response(lambda x: max(x[0], 0.7 * (x[0] + x[6])), 8), 2.5, thorough=False)
    assert len(result.design_points) == 2 and not result.warnings
