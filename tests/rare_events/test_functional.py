"""Response.from_functional on real pyadjoint tapes."""

from contextlib import contextmanager

import firedrake as fd
import numpy as np
import pytest
from firedrake.adjoint import (
    AdjFloat,
    Control,
    ReducedFunctional,
    annotate_tape,
    continue_annotation,
    get_working_tape,
    pause_annotation,
    set_working_tape,
)
from pyadjoint import Block
from scipy.stats import norm

import tsunami_fd as tf


@contextmanager
def recording():
    with set_working_tape():
        continue_annotation()
        try:
            yield
        finally:
            pause_annotation()


@pytest.fixture(scope="module")
def mesh():
    return fd.UnitIntervalMesh(4)


def real(mesh, value):
    return fd.Function(fd.FunctionSpace(mesh, "R", 0), val=value)


def assert_derivatives_match_differences(f):
    x, v = 0.3 * np.random.default_rng(0).standard_normal((2, f.size))
    action, step = f.hessian_action(x, v), 1e-5  # before any gradient has been asked for
    assert f.gradient(x) @ v == pytest.approx((f.value(x + step * v) - f.value(x - step * v)) / (2 * step), rel=1e-6)
    differences = (f.gradient(x + step * v) - f.gradient(x - step * v)) / (2 * step)
    np.testing.assert_allclose(action, differences, rtol=1e-5, atol=1e-8)
    assert np.all(action != 0)


@pytest.fixture(scope="module")
def diffusion(mesh):
    """The mean of u, where -(exp(k) u')' = q and u = 0 at both ends: 1/12 at k = 0, q = 1, on a fine mesh."""
    with recording():
        space = fd.FunctionSpace(mesh, "CG", 1)
        k, q = fd.Function(fd.FunctionSpace(mesh, "DG", 0)), real(mesh, 1.0)
        u, v = fd.Function(space), fd.TestFunction(space)
        residual = (fd.exp(k) * u.dx(0) * v.dx(0) - q * v) * fd.dx(degree=2)
        fd.solve(residual == 0, u, fd.DirichletBC(space, 0, "on_boundary"))
        return ReducedFunctional(fd.assemble(u * fd.dx), [Control(k), Control(q)])


@pytest.mark.parametrize("hessian", ["tape", "differences"])
def test_a_field_and_a_real_through_a_solve(diffusion, hessian):
    f = tf.Response.from_functional(diffusion, hessian=hessian)
    assert f.size == 5
    assert f.value([0, 0, 0, 0, 1]) == pytest.approx((1 - 1 / 16) / 12)
    assert_derivatives_match_differences(f)
    assert f.calls["hessian_actions"] == (hessian == "tape")


def test_mixed_and_vector_functions_and_floats(mesh):
    with recording():
        w = fd.Function(fd.VectorFunctionSpace(mesh, "DG", 0, dim=2) * fd.FunctionSpace(mesh, "CG", 1))
        (a, b), c = fd.split(w)
        scale = AdjFloat(1.0)
        functional = fd.assemble((a * b + 2 * b + c**2 * a) * fd.dx) * scale**2
        f = tf.Response.from_functional(ReducedFunctional(functional, [Control(w), Control(scale)], scale=2.0))
    assert f.size == 8 + 5 + 1
    assert f.value([2, 3] * 4 + [1] * 5 + [0.5]) == pytest.approx(2 * (6 + 6 + 2) / 4)
    assert_derivatives_match_differences(f)


@pytest.mark.parametrize("case", ["float", "product", "linear"])
def test_assignments_that_firedrake_cannot_differentiate_twice_take_differences(mesh, case):
    with recording():
        control = AdjFloat(1.0) if case == "float" else real(mesh, 1.0)
        value = {"float": control, "product": control * control, "linear": real(mesh, 2.0) * control}[case]
        rf = ReducedFunctional(fd.assemble(real(mesh, 0.0).assign(value) ** 2 * fd.dx), Control(control))
    f = tf.Response.from_functional(rf)
    assert f.hessian_action([2.0], [1.0]) == pytest.approx([{"float": 2, "product": 48, "linear": 8}[case]])
    assert f.calls["hessian_actions"] == (case == "linear")


def test_gradients_are_euclidean(mesh):
    with recording():
        u = fd.Function(fd.FunctionSpace(mesh, "DG", 0))
        f = tf.Response.from_functional(ReducedFunctional(fd.assemble(u * fd.dx), Control(u)))
    np.testing.assert_allclose(f.gradient(np.zeros(4)), 0.25)
    assert tf.exceedance(f, 2.0).probability == pytest.approx(norm.sf(4))


def float_functional():
    with recording():
        a, b = AdjFloat(1.0), AdjFloat(2.0)
        return ReducedFunctional(a * a * b, [Control(a), Control(b)])


def test_no_pass_is_repeated_and_none_is_stale():
    rf, passes = float_functional(), []
    rf.eval_cb_post = lambda *_: passes.append("forward")
    rf.derivative_cb_pre = lambda controls: passes.append("adjoint") or controls
    f, x = tf.Response.from_functional(rf), [3.0, 5.0]
    f.value(x), f.gradient(x), f.hessian_action(x, [1, 0]), f.hessian_action(x, [0, 1]), f.value(x)
    assert passes == ["forward", "adjoint"]
    rf([7.0, 7.0])
    np.testing.assert_allclose(f.hessian_action(x, [1, 0]), [10, 6])
    rf.derivative(adj_input=2.0)
    np.testing.assert_allclose(f.hessian_action(x, [1, 0]), [10, 6])
    f.value([1.0, 1.0])
    np.testing.assert_allclose(f.hessian_action(x, [1, 0]), [10, 6])


def test_an_estimate_leaves_the_users_tapes_as_they_were():
    rf = float_functional()
    with recording():
        tape = get_working_tape()
        tf.exceedance(tf.Response.from_functional(rf), 9.0, thorough=False)
        assert annotate_tape() and get_working_tape() is tape and not len(tape.get_blocks())
    assert rf.derivative() == [4.0, 1.0]


def test_controls_that_would_give_a_zero_gradient_are_refused(mesh):
    with recording():
        constant, used, unused, copied = fd.Constant(1.0), real(mesh, 1.0), real(mesh, 1.0), real(mesh, 1.0)
        functional = fd.assemble((constant + used + float(copied)) * fd.dx(mesh))
        for control, message in [(unused, "does not depend on control 1"), (copied, "control 1"), (used, "twice")]:
            with pytest.raises(tf.InputError, match=message):
                tf.Response.from_functional(ReducedFunctional(functional, [Control(used), Control(control)]))
        with pytest.raises(tf.InputError, match="'R', 0"):
            tf.Response.from_functional(ReducedFunctional(functional, Control(constant)))
    with pytest.raises(tf.InputError, match="needs a pyadjoint ReducedFunctional"):
        tf.Response.from_functional(np.sum)


class Cube(Block):
    """A user's block with an adjoint and nothing more."""

    def recompute_component(self, inputs, block_variable, idx, prepared):
        return inputs[0] ** 3

    def evaluate_adj_component(self, inputs, adj_inputs, block_variable, idx, prepared=None):
        return 3 * inputs[0] ** 2 * adj_inputs[0]


class CubeWithoutAdjoint(Cube):
    def evaluate_adj_component(self, *args, **kwargs):
        return None


def cubed(block):
    with recording():
        x, y = AdjFloat(1.0), AdjFloat(1.0)
        block.add_dependency(x)
        get_working_tape().add_block(block)
        block.add_output(y.create_block_variable())
        return ReducedFunctional(y, Control(x))


def test_a_tape_without_a_hessian_falls_back_on_differences():
    assert tf.Response.from_functional(cubed(Cube())).hessian_action([2.0], [1.0]) == pytest.approx([12.0])
    with pytest.raises(tf.InputError, match="hessian='differences'"):
        tf.Response.from_functional(cubed(Cube()), hessian="tape").hessian_action([2.0], [1.0])


def test_a_step_without_an_adjoint_is_refused():
    with pytest.raises(tf.InputError, match="no derivative for control 0"):
        tf.exceedance(tf.Response.from_functional(cubed(CubeWithoutAdjoint())), 8.0)


def test_forked_workers_solve_and_a_failed_solve_is_reported(diffusion):
    f = tf.Response.from_functional(diffusion)
    options = {"method": "monte-carlo", "samples": 60, "distribution": tf.Gaussian([0, 0, 0, 0, 1], 0.1)}
    alone, forked = (tf.exceedance(f, 0.08, jobs=jobs, **options) for jobs in (1, 2))
    assert 0.2 < alone.probability == forked.probability < 0.8
    with pytest.raises(tf.ComputationError):
        f.value([1000, 0, 0, 0, 1])
