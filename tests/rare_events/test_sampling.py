"""Monte Carlo and importance sampling: intervals, bias, failures and checkpoints."""

import numpy as np
import pytest
from scipy import stats

import tsunami_fd as tf
from tsunami_fd.parallel import spread
from tsunami_fd.rare_events import importance_sample
from tsunami_fd.rare_events.estimators import ESTIMATORS

SAMPLERS = [name for name, entry in ESTIMATORS.items() if entry.samples]


def plane(slope=1.0):
    return tf.Response.from_function(lambda x: slope * x[0], 2)


def test_monte_carlo_uses_one_sample_set_and_exact_intervals():
    curve = tf.exceedance_curve(plane(), [1.0, 2.0, 6.0], method="monte-carlo", samples=3001)
    assert curve[0].calls["values"] == 3001
    for result in curve:
        exact = stats.binomtest(round(result.probability * 3001), 3001).proportion_ci()
        assert result.interval == pytest.approx(tuple(exact))
        assert result.interval[0] <= stats.norm.sf(result.threshold) <= result.interval[1]
    assert not curve[1].warnings
    assert curve[2].probability == 0 and "as high as 0.0012" in curve[2].warnings[0]


@pytest.mark.parametrize("threshold", [-2.0, 4.0])
def test_importance_is_unbiased_and_its_intervals_cover_even_around_the_wrong_point(threshold):
    known = tf.exceedance(tf.Response.from_function(lambda x: x[0] + 0.15 * x[1] - 0.1, 2), threshold)
    results = spread(lambda seed: importance_sample(plane(), [known], samples=400, seed=seed)[0], range(100))
    estimates, exact = np.array([result.probability for result in results]), stats.norm.sf(threshold)
    assert abs(estimates.mean() - exact) < 3 * estimates.std() / 10
    assert 88 <= sum(result.interval[0] < exact < result.interval[1] for result in results) < 100


@pytest.mark.parametrize(("method", "threshold"), [("importance", 20.0), ("monte-carlo", 1.0)])
def test_sampling_stops_at_the_precision_or_says_that_it_did_not(method, threshold):
    result = tf.exceedance(plane(), threshold, method=method, precision=0.05)
    assert 0.035 < np.ptp(result.interval) / 2 / result.probability <= 0.05 and not result.warnings
    assert result.probability == pytest.approx(stats.norm.sf(threshold), rel=0.08, abs=0)
    short = tf.exceedance(plane(), threshold, method=method, precision=0.01, samples=500)
    assert short.samples == 500 and "Allow more samples" in short.warnings[0]


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_failed_sample_is_an_error(method, jobs):
    f = tf.Response.from_function(lambda x: x[0] if x[1] < 2.5 else np.nan, 2)
    with pytest.raises(tf.ComputationError, match="cannot be left out"):
        tf.exceedance(f, 2.0, method=method, samples=3000, jobs=jobs)


@pytest.mark.parametrize(
    ("method", "threshold", "precision"),
    [("importance", 0.5, 0.03), ("monte-carlo", 0.5, 0.03), ("line-sampling", 0.5, 0.005), ("subset", 2.5, 0.15)],
)
def test_an_interrupted_run_resumes_to_the_same_numbers(method, threshold, precision, tmp_path):
    options = {"method": method, "precision": precision, "checkpoint": tmp_path / "run.json"}
    whole = tf.exceedance(plane(), threshold, method=method, precision=precision)

    def interrupt(fraction):
        if f.calls["values"] > whole.calls["values"] * 0.7:
            raise KeyboardInterrupt

    f = plane()
    with pytest.raises(KeyboardInterrupt):
        tf.exceedance(f, threshold, progress=interrupt, **options)
    resumed = tf.exceedance(plane(), threshold, **options)
    assert (resumed.probability, resumed.interval) == (whole.probability, whole.interval)
    assert resumed.calls["values"] < 0.7 * whole.calls["values"]
    assert [path.name for path in tmp_path.iterdir()] == ["run.json"]


@pytest.mark.parametrize(
    "change",
    [
        {"f": plane(1.1)},
        {"f": tf.Response.from_function(lambda x: x[0] if x[0] < 2.8 else 0.0, 2)},  # only in the tail
        {"threshold": 1.1},
        {"seed": 1},
        {"samples": 2000},
        {"distribution": tf.Gaussian([0, 0], 2)},
        {"method": "importance"},
    ],
)
def test_a_checkpoint_never_serves_another_problem(change, tmp_path):
    options = {"f": plane(), "threshold": 1.0, "method": "monte-carlo", "samples": 4000}
    first = tf.exceedance(**options, checkpoint=tmp_path / "run.json")
    second = tf.exceedance(**options | change, checkpoint=tmp_path / "run.json")
    assert first.probability != second.probability == tf.exceedance(**options | change).probability


def test_another_file_is_not_overwritten_by_a_checkpoint(tmp_path):
    (tmp_path / "notes.json").write_text("[1, 2]")
    with pytest.raises(tf.InputError, match="not a sampling checkpoint"):
        tf.exceedance(plane(), 1.0, method="monte-carlo", checkpoint=tmp_path / "notes.json")
    assert (tmp_path / "notes.json").read_text() == "[1, 2]"


def test_an_event_whose_probability_rounds_to_one_has_a_finite_error():
    result = tf.exceedance(plane(), -9.0, method="importance", samples=600)
    assert result.interval == (1, 1) and 0 < result.standard_error < stats.norm.sf(9)
