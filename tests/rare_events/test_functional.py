"""Response.from_functional on real pyadjoint tapes. Faults are mended or refused, and sound tapes pass the audit."""

from contextlib import contextmanager

import firedrake as fd
import numpy as np
import pytest
from checkpoint_schedules import Revolve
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


def rod(mesh, boundary_value, how="solver", **parameters):
    """The mean of u, where u'' = 0, u(0) = boundary_value(wall) and u'(1) = flux + wall."""
    with recording():
        space = fd.FunctionSpace(mesh, "CG", 1)
        u, v, wall, flux = fd.Function(space), fd.TestFunction(space), real(mesh, 0.0), real(mesh, 0.0)
        controls, condition = [Control(wall), Control(flux)], fd.DirichletBC(space, boundary_value(wall), 1)
        residual = u.dx(0) * v.dx(0) * fd.dx - (flux + wall) * v * fd.ds(2)
        if how == "solver":
            fd.NonlinearVariationalSolver(fd.NonlinearVariationalProblem(residual, u, condition)).solve()
        else:
            fd.solve(residual == 0, u, condition, solver_parameters=parameters)
        return ReducedFunctional(fd.assemble(u * fd.dx), controls)


def test_a_solver_replays_with_the_boundary_value_of_the_tape(mesh):
    f = tf.Response.from_functional(rod(mesh, lambda wall: wall))
    assert f.value([3, 2]) == pytest.approx(3 + 5 / 2)
    np.testing.assert_allclose(f.gradient([3, 2]), [1.5, 0.5])


def test_a_boundary_value_that_is_not_recorded_is_refused(mesh):
    with pytest.raises(tf.InputError, match="Firedrake does not record it"):
        tf.Response.from_functional(rod(mesh, lambda wall: 2 * wall))


def test_the_gradient_under_checkpointing_is_that_of_the_new_point(mesh):
    with recording():
        a, b, u, k = (fd.Function(fd.FunctionSpace(mesh, "DG", 0)).assign(1.0, annotate=False) for _ in range(4))
        tape, controls = get_working_tape(), [Control(a), Control(b)]
        tape.enable_checkpointing(Revolve(4, 2))
        for step in tape.timestepper(iter(range(4))):
            if step == 0:
                k.interpolate(a * b)
            u.interpolate(k * (u if step else a))
        f = tf.Response.from_functional(ReducedFunctional(fd.assemble(u * fd.dx), controls))  # the mean of a^5 b^4
    np.testing.assert_allclose(f.gradient([2] * 4 + [3] * 4), [5 * 16 * 81 / 4] * 4 + [4 * 32 * 27 / 4] * 4)


@pytest.mark.parametrize("replayed_before", [False, True])
def test_a_constant_that_changed_during_the_recording_is_refused_every_time(mesh, replayed_before):
    with recording():
        a, time = real(mesh, 1.0), fd.Constant(0.5)
        first = fd.assemble(time * a * fd.dx)
        time.assign(1.0)
        rf = ReducedFunctional(first + fd.assemble(time * a * fd.dx), Control(a))
    if replayed_before:
        rf(real(mesh, 3.0))
    for _ in range(2):
        with pytest.raises(tf.InputError, match=r"replays to 2, but 1\.5 was recorded.*Constant"):
            tf.Response.from_functional(rf)
    assert tf.Response.from_functional(rf, audit=False).value([1.0]) == pytest.approx(2)


def test_a_result_from_another_tape_is_refused_only_if_the_controls_went_into_it():
    a, other = AdjFloat(2.0), AdjFloat(3.0)
    with recording():
        first, unrelated = ReducedFunctional(a * a, Control(a)), other * other
    with recording():
        assert tf.Response.from_functional(ReducedFunctional(a + unrelated, Control(a))).value([1.0]) == 10
        with pytest.raises(tf.InputError, match="another tape"):
            tf.Response.from_functional(ReducedFunctional(a + first.functional, Control(a)))


class Frozen(Cube):
    def recompute_component(self, inputs, block_variable, idx, prepared):
        return AdjFloat(1.0)


class StaleAdjoint(Cube):
    def evaluate_adj_component(self, inputs, adj_inputs, block_variable, idx, prepared=None):
        return 3 * adj_inputs[0]  # right at the recorded point alone


@pytest.mark.parametrize(("block", "message"), [(Frozen, "does not respond to control 0"), (StaleAdjoint, "slope of")])
def test_values_and_gradient_that_disagree_are_refused(block, message):
    with pytest.raises(tf.InputError, match=message):
        tf.Response.from_functional(cubed(block()))


@pytest.mark.parametrize(
    ("function", "point"),
    [
        (lambda a, b: a * a * b * b, (0, 0)),  # stationary
        (lambda a, b: abs(a - b) + np.maximum(a, 10 * b + 50), (1, 1)),  # kinks
        (lambda a, b: np.sqrt(a) * np.log(b), (0, 1e-9)),  # on the edge of its domain
        (lambda a, b: np.sqrt(1 - a * a) + np.sqrt(b - 100), (0.99, 100.5)),
        (lambda a, b: 1e14 + a * b, (1, 2)),  # lost in round-off
        (lambda a, b: np.sin(3000 * a) + np.exp(30 * b), (1, 1)),  # varies much faster than the move
        (lambda a, b: np.tanh(1e6 * a) + 1e-9 * b, (0, 0)),
    ],
)
def test_a_sound_tape_passes_and_is_left_where_it_was(function, point):
    with recording():
        a, b = map(AdjFloat, point)
        rf = ReducedFunctional(function(a, b), [Control(a), Control(b)], scale=3.0)
    for _ in range(2):
        assert tf.Response.from_functional(rf).value(point) == pytest.approx(3 * function(*point))
    assert [control.tape_value() for control in rf.controls] == list(point)


def test_a_loose_solver_and_a_control_that_was_set_to_another_point_pass(mesh):
    rf = rod(mesh, lambda wall: 0, "solve", snes_type="ksponly", ksp_type="richardson", pc_type="sor", ksp_rtol=1e-3)
    rf([control.control.assign(2.0) for control in rf.controls])
    assert tf.Response.from_functional(rf).value([1, 1]) == pytest.approx(1, rel=0.02)


def test_a_power_of_two_floats_takes_its_hessian_from_differences():
    with recording():
        a, b = AdjFloat(2.0), AdjFloat(3.0)
        f = tf.Response.from_functional(ReducedFunctional(a**b, [Control(a), Control(b)]))
    np.testing.assert_allclose(f.hessian_action([2, 3], [1, 0]), [12, 4 + 12 * np.log(2)], rtol=1e-6)


@pytest.mark.parametrize("kind", ["assembled", "petsc", "matrix-free", "covariance", "deviations"])
def test_firedrake_objects_describe_a_gaussian(mesh, kind):
    space = fd.FunctionSpace(mesh, "DG", 0)
    with recording():
        u, shift = fd.Function(space), real(mesh, 0.0)
        f = tf.Response.from_functional(ReducedFunctional(fd.assemble((u + shift) * fd.dx), Control(u)))
    mean = fd.Function(space, val=np.arange(4.0))
    mass = fd.TrialFunction(space) * fd.TestFunction(space) * fd.dx  # the identity over 4
    matrix = fd.assemble(mass, mat_type="matfree" if kind == "matrix-free" else "aij")
    spread = {"petsc": matrix.petscmat, "deviations": fd.Function(space).assign(0.25)}.get(kind, matrix)
    inputs = tf.Gaussian(mean, **{"covariance" if kind == "covariance" else "sqrt": spread})
    deviation = 0.25 if kind == "covariance" else 0.125
    assert tf.exceedance(f, 1.5 + 3 * deviation, distribution=inputs, thorough=False).probability == pytest.approx(
        norm.sf(3)
    )
    np.testing.assert_array_equal(
        tf.LogNormal([mean, shift, 2.0], 1.0).transform(np.zeros(6)), np.exp([0, 1, 2, 3, 0, 2])
    )


def test_a_petsc_square_root_need_not_be_square():
    from firedrake.petsc import PETSc

    root = np.array([[1.0, 2.0, 0.0], [0.0, 1.0, 3.0]])
    inputs = tf.Gaussian([0, 0], sqrt=PETSc.Mat().createDense(root.shape, array=root, comm=fd.COMM_SELF))
    result = tf.exceedance(tf.Response.from_function(np.sum, 2, gradient=np.ones_like), 10.0, distribution=inputs)
    assert result.probability == pytest.approx(norm.sf(10 / np.linalg.norm(root.sum(axis=0))))
