"""The default method on made-up waves, cheap enough for plain sampling to give the truth."""

from dataclasses import replace

import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.hazard.correction import Problem, Shifted, correct
from tsunami_fd.hazard.estimates import Request
from tsunami_fd.hazard.terms import list_terms

COAST = tf.load_scenario("tohoku").replace({"earthquakes.magnitudes": [8, 9], "fault.patches": 8})
RECORDS = 0.3 * np.diff(np.exp(-((np.linspace(-3, 11, 30)[:, None] - np.arange(9)) ** 2) / 4), axis=1) + 0.02
HEIGHTS = [1.0, 2.5, 4.0]
REQUEST = Request(HEIGHTS, [], "auto", False, None, 0.04, 0, 1, None, lambda *_: None, None)


def wave(slip):
    """It saturates, and has a part that the linear record does not show."""
    return (slip @ RECORDS.T).max(axis=-1) ** 0.85 * (1 + 0.05 * np.sin(9 * slip[..., 2] / slip.mean(axis=-1)))


def behind_a_dune(slip):
    """It stays at the dune's crest until it is well over."""
    height = wave(slip)
    return np.where((height > 2.4) & (height < 3.2), 2.4, height)


def problem(height=wave, scenario=COAST, smooth=True, order=2):
    (terms,) = list_terms(scenario)
    centres = np.outer([1, 2, 3], np.full(8, 8**-0.5))
    samplers = [Shifted(term.rupture.slip_model(), centres, np.ones(3)) for term in terms]

    def solver(refinement):
        return lambda slip: float(height(slip)) * (1 - 0.01 / refinement**order)

    return Problem(terms, samplers, np.ones(len(terms)), RECORDS, solver, smooth)


def plainly(height=wave, scenario=COAST):
    normals = np.random.default_rng(7).standard_normal((600_000, 8))
    heights = [height(scenario.slip_model(mw).slip_m(normals)) for mw in scenario.magnitudes]
    return np.array(scenario.annual_rates) @ np.mean(np.array(heights)[..., None] >= HEIGHTS, axis=1)


def curve(found, heights=HEIGHTS):
    """Rows of the estimate and its limits."""
    return np.array(
        [(level.annual.probability, *level.interval) for level in (found.check(h).level for h in heights)]
    ).T


def run(given=None, **changes):
    request = replace(REQUEST, **changes)
    return correct([given or problem()], request.heights_m, {}, request)


def test_the_interval_holds_the_limit_of_fine_meshes_at_the_precision_asked():
    truth, runs = plainly(), np.array([curve(run(seed=seed, precision=0.06)) for seed in range(10)])
    assert np.mean((runs[:, 1] < truth) & (truth < runs[:, 2])) >= 0.85
    assert (runs[:, 2] / runs[:, 0]).max() <= 1.0601
    assert runs[:, 0].mean(axis=0) == pytest.approx(truth, rel=0.025)


@pytest.mark.parametrize(
    ("height", "scenario", "options"),
    [
        (wave, COAST.replace({"slip.distribution": "heavy-tailed"}), {}),
        (wave, COAST, {"order": 1}),
        (behind_a_dune, COAST, {"smooth": False}),
    ],
)
def test_heavy_tails_a_slow_mesh_and_a_jump_in_the_curve(height, scenario, options):
    estimate, low, high = curve(run(problem(height, scenario, **options), precision=0.06))
    truth = plainly(height, scenario)
    # One and a half times a 95% interval is three standard errors.
    assert np.all(estimate - 1.5 * (estimate - low) < truth) and np.all(truth < estimate + 1.5 * (high - estimate))
    assert (high / estimate).max() <= 1.0601


def test_the_numbers_depend_on_neither_the_jobs_nor_an_interruption(tmp_path):
    solved = []

    def counting(slip):
        solved.append(1)
        return wave(slip)

    whole = curve(run(problem(counting), precision=0.1, checkpoint=tmp_path / "saved.json"))
    first = len(solved)
    assert (curve(run(precision=0.1, jobs=2)) == whole).all()
    assert (curve(run(problem(counting), precision=0.1, checkpoint=tmp_path / "saved.json")) == whole).all()
    assert len(solved) - first < first / 2
    higher = problem(lambda slip: 1.2 * wave(slip))
    assert (curve(run(higher, precision=0.1, checkpoint=tmp_path / "saved.json"))[1] > whole[2]).all()


def test_failed_solves_are_reported_and_widen_the_interval_to_hold_the_truth():
    def failing(slip):
        if 2.5 < wave(slip) < 2.7:
            raise tf.ComputationError("It blew up.")
        return wave(slip)

    found = run(problem(failing), precision=0.1, samples=150)
    _, low, high = curve(found)
    assert low[1] < plainly()[1] < high[1] and high[1] / low[1] > 1.3
    codes = [doubt.code for doubt in found.diagnostics([found.check(2.5).level], 0.1)]
    assert codes == ["imprecise", "failed-solves"]


def test_a_height_too_rare_to_sample_gets_a_bound_and_a_warning():
    found = run(heights_m=[1.0, 500.0], precision=0.1)
    level = found.check(500.0).level
    assert level.interval[0] == 0 < level.interval[1] < 1e-6
    assert [doubt.code for doubt in found.diagnostics([level], 0.1)] == ["too-rare"]


def test_a_number_of_samples_is_kept_to():
    assert len(run(precision=None, samples=100).curves[0].solves.drawn[0]) == pytest.approx(200, abs=10)
    few = run(precision=None, samples=1)
    assert [doubt.code for doubt in few.diagnostics([few.check(2.5).level], None)] == ["few-hits"]
