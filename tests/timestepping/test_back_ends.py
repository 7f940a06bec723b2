"""Forms that are not shallow water, through both back ends."""

from contextlib import contextmanager
from functools import cache

import firedrake as fd
import numpy as np
import pytest
from firedrake import FacetNormal, avg, dS, ds, dx, inner, jump
from firedrake.adjoint import Control, ReducedFunctional, Tape, continue_annotation, set_working_tape, stop_annotating
from pyadjoint import taylor_to_dict

import tsunami_fd as tf


@contextmanager
def recording():
    with stop_annotating(), set_working_tape(Tape()):
        continue_annotation()
        yield


def filled(space, seed, mean=0.0, spread=0.1):
    function, rng = fd.Function(space), np.random.default_rng(seed)
    for dat in function.dat:
        dat.data_wo[...] = mean + spread * rng.standard_normal(dat.data_ro.shape)
    return function


def flat(functions):
    return np.concatenate([dat.data_ro.ravel() for function in functions for dat in function.dat])


def burgers():
    """A periodic mesh, a coefficient field and a Real coefficient."""
    mesh = fd.PeriodicIntervalMesh(11, 1.0)
    space = fd.FunctionSpace(mesh, "DG", 1)
    u, v, n = filled(space, 0, 0.5), fd.TestFunction(space), FacetNormal(mesh)[0]
    speed, drag = filled(fd.FunctionSpace(mesh, "CG", 1), 1, 1.0), filled(fd.FunctionSpace(mesh, "R", 0), 2, 0.5)
    flux = speed * u**2 / 2
    form = (flux * v.dx(0) - drag**2 * u * v) * dx - (avg(flux) * n("+") + fd.Constant(0.6) * jump(u)) * jump(v) * dS
    return form, u, [speed, drag], None


def mixed_system():
    """Three components of two degrees on uneven cells that point both ways, with branches, inflow and a clock."""
    mesh = fd.IntervalMesh(19, 1.0)
    mesh.coordinates.dat.data[:] = 1 - mesh.coordinates.dat.data_ro**1.3
    space = fd.VectorFunctionSpace(mesh, "DG", 2, dim=2) * fd.FunctionSpace(mesh, "DG", 0)
    state, time = filled(space, 3), fd.Function(fd.FunctionSpace(mesh, "R", 0), val=0.3)
    (u, c), (v, w) = fd.split(state), fd.TestFunctions(space)
    rate, n, (x,) = filled(fd.FunctionSpace(mesh, "DG", 1), 4, 1.0), FacetNormal(mesh)[0], fd.SpatialCoordinate(mesh)
    flux = fd.as_vector([u[1] * fd.exp(c), u[0] / (1 + u[1] ** 2)]) * fd.Constant([0.3, 0.4])[1]
    source = fd.conditional(c > 0, fd.sqrt(c) ** 5, 0) + fd.sin(20 * time + x) * rate**1.7
    form = (
        (inner(flux, v.dx(0)) + source * w) * dx(degree=4)
        - inner(avg(flux) * n("+") + jump(u) / 4, jump(v)) * dS
        - rate("-") * c("+") * jump(w) * dS
        - (u[0] - rate * fd.cos(9 * time)) * v[0] * ds(1)
        - inner(flux, v) * n * ds(2)
    )
    return form, state, [rate], time


def functional(problem, backend):
    form, state, coefficients, time = problem()
    initial, probe = state.copy(deepcopy=True), filled(state.function_space(), 5, 1.0, 1.0)
    stepper = tf.SSPRK2(form, state, 0.004, backend=backend, probe=probe, time=time)
    with recording():
        controls = [Control(f) for f in (initial, *coefficients)]
        state.assign(initial)
        early, late = stepper.run(1), stepper.run(2)
        value = tf.smooth_maximum(late, 0.05) + 50 * tf.time_integral(early) + fd.assemble(inner(state, state) * dx)
        return ReducedFunctional(value, controls), [initial, *coefficients]


@pytest.fixture(scope="module")
def recorded():
    return cache(functional)


def nearby(point):
    moved = [filled(f.function_space(), 6, spread=0.02) for f in point]
    for new, old in zip(moved, point, strict=True):
        for dat, added in zip(new.dat, old.dat, strict=True):
            dat.data[...] += added.data_ro
    return moved


def test_back_ends_agree_on_burgers_at_a_new_point(recorded):
    results = []
    for backend in ("compiled", "tape"):
        rf, point = recorded(burgers, backend)
        direction = [filled(f.function_space(), 7) for f in point]
        results.append([rf(nearby(point)), flat(rf.derivative()), rf.tlm(direction), flat(rf.hessian(direction))])
    for compiled, tape in zip(*results, strict=True):
        assert np.linalg.norm(compiled - tape) < 1e-9 * np.linalg.norm(tape)


def test_back_ends_agree_on_a_mixed_system(recorded):
    compiled, tape = (rf(nearby(point)) for rf, point in (recorded(mixed_system, b) for b in ("compiled", "tape")))
    assert compiled == pytest.approx(tape, rel=1e-12)


@pytest.mark.parametrize("problem, backend", [(burgers, "compiled"), (burgers, "tape"), (mixed_system, "compiled")])
def test_taylor_rates(recorded, problem, backend):
    rf, point = recorded(problem, backend)
    rates = taylor_to_dict(rf, point, [filled(f.function_space(), 8, 0.1) for f in point])
    assert min(rates["R1"]["Rate"]) > 1.95
    assert min(rates["R2"]["Rate"]) > 2.9


def advection(cells, degree=1, mesh=None):
    mesh = mesh or fd.PeriodicIntervalMesh(cells, 1.0)
    space = fd.FunctionSpace(mesh, "DG", degree)
    u, v, n = fd.Function(space), fd.TestFunction(space), FacetNormal(mesh)[0]
    return u * v.dx(0) * dx - (avg(u) * n("+") + jump(u) / 2) * jump(v) * dS, u


def test_advection_converges_at_second_order():
    sizes, errors = [20, 40, 80], []
    for cells in sizes:
        form, u = advection(cells)
        exact = fd.sin(2 * np.pi * fd.SpatialCoordinate(u.function_space().mesh())[0])
        u.interpolate(exact)
        tf.SSPRK2(form, u, 0.25 / cells).run(4 * cells)
        errors.append(fd.errornorm(exact, u))
    assert -np.polyfit(np.log(sizes), np.log(errors), 1)[0] > 1.95


@pytest.mark.parametrize("cells", [3, 8, 9, 17])
def test_any_number_of_cells_fills_the_lanes(cells):
    finals = []
    for backend in ("compiled", "tape"):
        form, u = advection(cells)
        u.assign(filled(u.function_space(), 0))
        assert tf.SSPRK2(form, u, 0.01, backend=backend).run(3) is None
        finals.append(flat([u]))
    np.testing.assert_allclose(*finals, atol=1e-13)


def test_a_changed_constant_is_used_by_the_next_run():
    _, u = advection(4)
    rate = fd.Constant(1.0)
    stepper = tf.SSPRK2(-rate * u * fd.TestFunction(u.function_space()) * dx, u, 0.1)
    u.assign(1)
    stepper.run(1)
    rate.assign(2)
    stepper.run(1)
    np.testing.assert_allclose(flat([u]), (1 - 0.1 + 0.1**2 / 2) * (1 - 0.2 + 0.2**2 / 2))


@pytest.mark.parametrize("backend", ["compiled", "tape"])
def test_a_solve_that_blows_up_is_an_error(backend):
    form, u = advection(8)
    u.assign(filled(u.function_space(), 0))
    with pytest.raises(tf.ComputationError, match="not finite"):
        tf.SSPRK2(form, u, 1e30, backend=backend).run(10)


def test_forms_that_cannot_be_compiled_say_why():
    form, u = advection(0, mesh=fd.UnitSquareMesh(2, 2))
    with pytest.raises(tf.InputError, match='1D interval mesh.*backend="tape"'):
        tf.SSPRK2(form, u, 0.01)
    continuous = fd.Function(fd.FunctionSpace(fd.UnitIntervalMesh(4), "CG", 1))
    with pytest.raises(tf.InputError, match="DG"):
        tf.SSPRK2(continuous * fd.TestFunction(continuous.function_space()) * dx, continuous, 0.01)
    _, u = advection(4)
    v = fd.TestFunction(u.function_space())
    with pytest.raises(tf.InputError, match="calls the function"):
        tf.SSPRK2(fd.bessel_J(0, u) * v * dx, u, 0.01)
    with pytest.raises(tf.InputError, match="no trial function"):
        tf.SSPRK2(fd.TrialFunction(u.function_space()) * v * dx, u, 0.01)


def test_a_derivative_by_the_probe_is_refused_and_not_zero():
    form, u = advection(4)
    probe = filled(u.function_space(), 0)
    with recording():
        rf = ReducedFunctional(tf.time_integral(tf.SSPRK2(form, u, 0.01, probe=probe).run(2)), Control(probe))
    with pytest.raises(tf.InputError, match="probe"):
        rf.derivative()
