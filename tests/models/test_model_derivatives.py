import gc
import tracemalloc

import firedrake as fd
import numpy as np
import pytest
from firedrake.adjoint import Control, ReducedFunctional, Tape, continue_annotation, set_working_tape, stop_annotating
from pyadjoint import annotate_tape, get_working_tape, taylor_to_dict

import tsunami_fd as tf

TOHOKU = tf.load_scenario("tohoku")
# Two steps of a nonlinear wave in shallow water, which the plain tape can afford.
SHORT = tf.Scenario.from_dict(
    {
        "bathymetry": {"distance_km": [0, 60], "depth_m": [20, 40]},
        "fault": {"distance_km": [15, 45], "depth_km": [12, 6], "patches": 4},
        "gauge": {"distance_km": [14, 19]},
        "waves": {"cells": 12, "time_step_s": 40, "duration_s": 80},
    }
)


@pytest.fixture(scope="module")
def model():
    return tf.TsunamiModel(TOHOKU)


@pytest.fixture(scope="module")
def short():
    return {backend: tf.TsunamiModel(SHORT, backend).reduced_functional(9.0) for backend in ("compiled", "tape")}


def normals(rf, seed, size=1.0):
    point = fd.Function(rf.controls[0].control.function_space())
    point.dat.data[:] = size * np.random.default_rng(seed).standard_normal(len(point.dat.data))
    return point


def assert_taylor_rates(rf, size):
    rates = taylor_to_dict(rf, normals(rf, 0), normals(rf, 1, size))
    assert min(rates["R1"]["Rate"]) > 1.95
    assert min(rates["R2"]["Rate"]) > 2.9


def test_taylor_rates_of_a_short_run(short):
    """The plain tape has them too, as it agrees with this run in value, gradient and Hessian action."""
    assert_taylor_rates(short["compiled"], 1.0)


def test_taylor_rates_of_the_whole_run(model):
    assert_taylor_rates(model.reduced_functional(9.0), 0.3)


def test_back_ends_agree(short):
    results = [
        (rf(normals(rf, 2)), rf.derivative().dat.data_ro, rf.hessian(normals(rf, 3)).dat.data_ro)
        for rf in short.values()
    ]
    for compiled, tape in zip(*results, strict=True):
        assert np.linalg.norm(compiled - tape) < 1e-9 * np.linalg.norm(tape)


def test_derivatives_do_not_depend_on_earlier_calls(model):
    used, fresh = model.reduced_functional(8.5), tf.TsunamiModel(TOHOKU).reduced_functional(8.5)
    point, direction = normals(used, 0), normals(used, 1)
    used(normals(used, 2))
    used.derivative()
    used.hessian(point)
    used(point)
    action = used.hessian(direction).dat.data_ro.copy()  # with no gradient asked for here
    fresh(point)
    np.testing.assert_array_equal(used.derivative().dat.data_ro, fresh.derivative().dat.data_ro)
    np.testing.assert_array_equal(action, fresh.hessian(direction).dat.data_ro)


def test_a_wave_that_needs_a_shorter_step_has_its_gradient(model):
    rf, point = model.reduced_functional(9), np.full(20, 1.5)  # 290 m of slip
    response = tf.Response.from_functional(rf)
    step = 1e-6 * np.ones(20)
    difference = (response.value(point + step) - response.value(point - step)) / 2
    assert response.gradient(point) @ step == pytest.approx(difference, rel=1e-3)
    assert [block.run.inputs.substeps for block in rf.tape.get_blocks() if hasattr(block, "run")] == [2]


def test_memory_is_level_over_fifty_evaluations(model):
    response, rng, used = model.refined(0.3).response(9), np.random.default_rng(0), []
    tracemalloc.start()
    try:
        for _ in range(2):
            for _ in range(25):
                response.hessian_action(rng.standard_normal(20), np.ones(20))
            gc.collect()
            used.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert used[1] - used[0] < 100_000


def test_models_disturb_neither_each_other_nor_the_users_tape(model):
    point = np.linspace(-1, 1, 20)
    alone = model.response(9).gradient(point)
    with stop_annotating(), set_working_tape(Tape()) as tape:
        continue_annotation()
        x = fd.adjoint.AdjFloat(3.0)
        square = x * x
        blocks = len(tape.get_blocks())
        first, same_model = model.response(9), model.response(8)
        other_model = tf.TsunamiModel(TOHOKU.replace({"waves.equations": "linear"})).response(9)
        first.value(point)
        same_model.gradient(-point)
        other_model.value(2 * point)
        model.simulate(np.ones(20))
        np.testing.assert_array_equal(first.gradient(point), alone)
        assert annotate_tape() and get_working_tape() is tape and len(tape.get_blocks()) == blocks
        assert ReducedFunctional(square, Control(x)).derivative() == 6
