"""The engine on made-up models, whose answers are exact or cheap to sample plainly."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from pyadjoint import AdjFloat, Control, ReducedFunctional, Tape, continue_annotation, set_working_tape, stop_annotating
from scipy import stats

import tsunami_fd as tf

SIZE = 8
NORMALS = tf.Gaussian(np.zeros(SIZE), 1)
ALONG, ACROSS = np.full(SIZE, SIZE**-0.5), np.array([1, -1, 0, 0, 0, 0, 0, 0]) / np.sqrt(2)
COAST = tf.load_scenario("tohoku").replace({"earthquakes.magnitudes": [8], "fault.patches": SIZE})
RECORDS = 0.3 * np.diff(np.exp(-((np.linspace(-3, 11, 30)[:, None] - np.arange(9)) ** 2) / 4), axis=1) + 0.02
HEIGHTS = [1.0, 2.5, 4.0]


def linear_wave(x, slips=COAST.slip_model(8.6)):  # noqa: B008
    return (slips.slip_m(x) @ RECORDS.T).max(axis=-1)


def wave(x, **slips):
    """It saturates, and has a part that the linear wave does not show."""
    return linear_wave(x, **slips) ** 0.85 * (1 + 0.05 * np.sin(3 * x[..., 2]))


def behind_a_dune(x):
    """It stays at the dune's crest until it is well over."""
    height = wave(x)
    return np.where((height > 2.4) & (height < 3.2), 2.4, height)


def plainly(model=wave):
    return np.mean(model(np.random.default_rng(7).standard_normal((600_000, SIZE)))[:, None] >= HEIGHTS, axis=0)


def on_meshes(model=wave, guide=linear_wave, heights=HEIGHTS, order=2, **options):
    meshes = [lambda x, cells=cells: model(x) * (1 - 0.01 / cells**order) for cells in (0.5, 1, 2, 4)]
    defaults = {"distribution": NORMALS, "vectorized": True, "smooth": True, "converging": True, "precision": 0.06}
    return tf.multifidelity_curves(guide, meshes, heights, costs=[1e-3, 1, 4, 16, 64], **defaults | options)


def near(found, truth):
    """One and a half times a 95% interval is three standard errors."""
    low, high = np.moveaxis(1.5 * found.interval - 0.5 * found.probability[..., None], -1, 0)
    return np.all((low < truth) & (truth < high))


def codes(found):
    return list(dict.fromkeys(each.code for each in found.diagnostics))


def test_the_interval_holds_the_limit_of_fine_meshes_at_the_precision_asked():
    truth, runs = plainly(), [on_meshes(seed=seed) for seed in range(10)]
    estimates, limits = np.array([run.probability[0] for run in runs]), np.array([run.interval[0] for run in runs])
    assert np.mean((limits[..., 0] < truth) & (truth < limits[..., 1])) >= 0.85
    assert (limits[..., 1] / estimates).max() <= 1.0601
    assert estimates.mean(axis=0) == pytest.approx(truth, rel=0.025)
    assert runs[0].solves == sorted(runs[0].solves, reverse=True) and not runs[0].warnings


HEAVY = {"slips": COAST.replace({"slip.distribution": "heavy-tailed"}).slip_model(8.6)}


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (lambda x: wave(x, **HEAVY), {"guide": lambda x: linear_wave(x, **HEAVY)}),
        (wave, {"order": 1}),
        (behind_a_dune, {"smooth": False}),
    ],
)
def test_heavy_tails_a_slow_mesh_and_a_jump_in_the_curve(model, options):
    found = on_meshes(model, **options)
    assert near(found, plainly(model)) and (found.interval[..., 1] / found.probability).max() <= 1.0601


def test_the_bias_is_the_last_change_and_the_variance_that_of_the_seeds():
    fidelities = [lambda x, shift=shift: x @ (0.99 * ALONG + 0.141067 * ACROSS) + shift for shift in (-0.2, -0.05)]
    options = {"distribution": NORMALS, "vectorized": True, "smooth": True}
    runs = [tf.multifidelity_curves(lambda x: x @ ALONG, fidelities, [2], seed=s, **options) for s in range(20)]
    estimates, variances, biases = (
        np.ravel([getattr(r, key) for r in runs]) for key in ("probability", "variance", "bias")
    )
    assert estimates.mean() == pytest.approx(stats.norm.sf(2.05), rel=0.03)
    assert biases.mean() == pytest.approx(stats.norm.sf(2.05) - stats.norm.sf(2.2), rel=0.05)
    assert 0.6 < estimates.std(ddof=1) / np.sqrt(variances.mean()) < 1.4


@pytest.mark.parametrize(("correlation", "warned"), [(0.9, []), (0.7, ["imprecise"])])
def test_a_poor_guide_costs_solves_but_adds_no_bias(correlation, warned):
    direction = correlation * ALONG + np.sqrt(1 - correlation**2) * ACROSS
    options = {"distribution": NORMALS, "vectorized": True, "smooth": True, "precision": 0.15}
    found = tf.multifidelity_curves(lambda x: x @ ALONG, [lambda x: x @ direction], [1, 2.5], **options)
    assert near(found, stats.norm.sf([1, 2.5])) and codes(found) == warned


@pytest.mark.parametrize("guide", ["the field", "one number"])
def test_a_field_of_outputs_shares_its_solves(guide):
    angles, sizes = np.linspace(-0.3, 0.3, 12), np.linspace(1, 1.3, 12)
    field = sizes * (np.outer(ALONG, np.cos(angles)) + np.outer(ACROSS, np.sin(angles)))
    rough = field + 0.03 * np.eye(SIZE)[:, [7]] if guide == "the field" else 100 * ALONG
    options = {"probabilities": [1e-3], "distribution": NORMALS, "vectorized": True, "smooth": True, "precision": 0.15}
    found = tf.multifidelity_curves(lambda x: x @ rough, [lambda x: (x @ field).reshape(3, 4)], [2, 4], **options)
    assert found.probability.shape == (12, 2) and near(found, stats.norm.sf([2, 4] / sizes[:, None]))
    assert found.return_levels[:, 0] == pytest.approx(sizes * stats.norm.isf(1e-3), rel=0.03)
    low, high = found.return_level_intervals[:, 0].T
    assert ((low < found.return_levels[:, 0]) & (found.return_levels[:, 0] < high)).all() and found.bias is None


def test_a_mixture_a_lower_tail_and_values_far_from_zero():
    mixture = tf.Mixture([tf.Gaussian([1000.0, 0], 1), tf.Gaussian([999.0, 0], 1)], [0.9, 0.1])
    models = (lambda x: x[:, 0]), [lambda x: 0.99 * (x[0] - 1000) + 0.141067 * x[1] + 1000]
    options = {"distribution": mixture, "vectorized": True, "tail": "lower", "probabilities": [1e-4]}
    found = tf.multifidelity_curves(*models, [998, 995], **options)

    def exact(level):
        return 0.9 * stats.norm.cdf(level, 1000) + 0.1 * stats.norm.cdf(level, 999.01)

    assert near(found, exact(found.thresholds)) and exact(found.return_levels[0, 0]) == pytest.approx(1e-4, rel=0.15)
    assert found.return_level_intervals[0, 0, 0] < found.return_levels[0, 0] < found.return_level_intervals[0, 0, 1]


@pytest.mark.parametrize("rise", [0.3, -0.3])
def test_a_correction_leaves_a_certain_component_certain_and_loses_none_of_the_sum(rise):
    mixture = tf.Mixture([tf.Gaussian([10.0], 1), tf.Gaussian([0.0], 1)], [0.1, 0.9])
    exact, meshes = 0.1 + 0.9 * stats.norm.sf(1.5 - rise), [lambda x: x, lambda x: x + rise]
    options = {"distribution": mixture, "vectorized": True, "precision": 0.04}
    found = tf.multifidelity_curves(lambda x: x, meshes, [1.5], probabilities=[exact], **options)
    low, high = found.return_level_intervals[0, 0]
    assert near(found, exact) and low < found.return_levels[0, 0] < high and high - low < 0.2


def test_reduced_functionals_serve_as_guide_and_as_fidelities():
    def functional(weight):
        with stop_annotating(), set_working_tape(Tape()) as tape:
            continue_annotation()
            x, y = AdjFloat(0.1), AdjFloat(0.2)
            return ReducedFunctional(x + weight * y, [Control(x), Control(y)], tape=tape)

    found = tf.multifidelity_curves(functional(0.9), [[functional(1.0), functional(0.8)]], [4], precision=0.2)
    assert near(found, stats.norm.sf(4 / np.hypot(1, [[1.0], [0.8]]))) and found.solves[1] < found.solves[0]


def test_the_guide_alone_gives_an_exact_tail_in_17_of_20_seeds():
    options = {"distribution": NORMALS, "vectorized": True, "samples": 2048}
    runs = [tf.multifidelity_curves(lambda x: x @ ALONG, [], [0, 3, 5], seed=seed, **options) for seed in range(20)]
    low, high = np.array([run.interval[0] for run in runs]).T
    exact = stats.norm.sf([[0], [3], [5]])
    assert ((low <= exact) & (exact <= high)).sum(axis=1).min() >= 17 and (high / low).max() < 2


def test_the_numbers_depend_on_neither_the_jobs_nor_an_interruption(tmp_path):
    solved, saved = [], {"precision": 0.1, "checkpoint": tmp_path / "saved.json"}

    def counting(x):
        solved.append(1)
        return wave(x)

    whole = on_meshes(counting, **saved)
    first = len(solved)
    assert (on_meshes(precision=0.1, jobs=2).interval == whole.interval).all()
    assert (on_meshes(counting, **saved).interval == whole.interval).all()
    assert len(solved) - first < first / 10
    assert (on_meshes(lambda x: 1.2 * wave(x), **saved).interval[0, 1:, 0] > whole.interval[0, 1:, 1]).all()
    in_the_tail = on_meshes(lambda x: np.where(wave(x) > 3, 1.5, 1) * wave(x), **saved)
    assert in_the_tail.interval[0, 2, 0] > whole.interval[0, 2, 1]


@pytest.mark.skipif(not shutil.which("mpiexec"), reason="mpiexec is not installed")
def test_ranks_give_the_same_numbers(tmp_path):
    script = """if True:
        import sys, numpy as np, tsunami_fd as tf
        from tsunami_fd.parallel import is_root
        found = tf.multifidelity_curves(
            lambda x: x[0], [lambda x: [x[0] + 0.1 * x[1], x[0] ** 3]], [2], distribution=tf.Gaussian(np.zeros(2), 1),
            precision=0.2, checkpoint=sys.argv[1],
        )
        if is_root():
            print(found.interval.tolist())
    """
    one, two = (
        json.loads(subprocess.check_output([*launcher, sys.executable, "-c", script, tmp_path / name], env=os.environ))
        for launcher, name in [([], "one.json"), (["mpiexec", "-n", "2"], "two.json")]
    )
    assert one == two and one[0][0][0] < 1.3 * stats.norm.sf(2) < 1.69 * one[0][0][1]


def test_failed_solves_are_reported_and_widen_the_interval_to_hold_the_truth():
    def failing(x):
        if 2.5 < wave(x) < 2.7:
            raise tf.ComputationError("It blew up.")
        return wave(x)

    found = on_meshes(failing, precision=0.1, samples=300)
    low, high = found.interval[0, 1]
    assert low < plainly()[1] < high and high / low > 1.3
    assert codes(found) == ["failed-solves", "imprecise"]
    with pytest.raises(tf.ComputationError, match="Most of the samples"):
        on_meshes(lambda x: np.nan)
    with pytest.raises(tf.ComputationError, match="guide"):
        on_meshes(guide=lambda x: np.where(x[:, 0] < 3, x[:, 0], np.nan))


def test_a_last_fidelity_that_never_succeeds_stops_the_run():
    with pytest.raises(tf.ComputationError, match="at fidelity 2 of 2"):
        tf.multifidelity_curves(linear_wave, [wave, lambda x: np.nan], HEIGHTS, distribution=NORMALS, vectorized=True)


def test_a_threshold_beyond_the_samples_gets_a_bound_that_holds():
    found = on_meshes(heights=[1.0, 5000.0], precision=0.1, negligible=1e-15)
    assert found.interval[0, 1, 0] == 0 < found.interval[0, 1, 1] < 1e-6 and codes(found) == ["too-rare"]
    # A guide that says nothing of the output cannot show that a threshold is rare.
    blind = tf.multifidelity_curves(lambda x: x[:, 0], [lambda x: x[1]], [3], distribution=NORMALS, vectorized=True)
    assert blind.interval[0, 0, 0] < stats.norm.sf(3) < blind.interval[0, 0, 1] and blind.warnings


def test_a_number_of_samples_is_kept_to():
    pilot = 64
    assert on_meshes(precision=None, samples=200).solves[1] - pilot == pytest.approx(200, abs=10)
    assert codes(on_meshes(precision=None, samples=1)) == ["few-hits"]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"guide": 3}, "guide must be"),
        ({"guide": lambda x: "high"}, "guide must return"),
        ({"guide": lambda x: x[0], "vectorized": True}, "for each row"),
        ({"fidelities": np.sum}, "fidelities must be a list"),
        ({"fidelities": [lambda x: x[x > 0]]}, "the same outputs"),
        ({"fidelities": [lambda x: x[:2], lambda x: x[:3]]}, "the same outputs"),
        ({"fidelities": [tf.Response.from_function(np.sum, 3)]}, "same inputs"),
        ({"thresholds": []}, "thresholds"),
        ({"thresholds": [np.nan]}, "thresholds"),
        ({"probabilities": [2]}, "probabilities"),
        ({"distribution": None}, "distribution"),
        ({"costs": [1]}, "costs"),
        ({"converging": True}, "converging"),
        ({"precision": 5}, "precision"),
        ({"tail": "left"}, "tail"),
    ],
)
def test_bad_arguments_are_named(changes, named):
    arguments = {"guide": np.sum, "fidelities": [np.sum], "thresholds": [1], "distribution": NORMALS}
    with pytest.raises(tf.InputError, match=named):
        tf.multifidelity_curves(**arguments | changes)
