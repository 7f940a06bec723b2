"""Both back ends against exact solutions, and what they refuse. test_random_forms.py sets one against the other."""

import firedrake as fd
import numpy as np
import pytest
from firedrake import dx
from pyadjoint import Control, ReducedFunctional, compute_hessian

import tsunami_fd as tf
from tsunami_fd import adapter

both = pytest.mark.parametrize("backend", ["compiled", "tape"])


def rough(x):
    return np.sin(2 * np.pi * x) + 0.01 * np.sin(38 * np.pi * x)


def amplification(z):
    return 1 + z + z**2 / 2


@pytest.fixture
def growth(real):
    """u' = c a u from u = 1, with a Constant c and a Real a. Returns the form, u, c, a and a probe for the mass."""
    mesh = fd.UnitIntervalMesh(3)
    u, one = (fd.Function(fd.FunctionSpace(mesh, "DG", 0)).assign(1) for _ in range(2))
    c, a = fd.Constant(1.0), real(mesh, 1.0)
    return c * a * u * fd.TestFunction(u.function_space()) * dx, u, c, a, one


def test_advection_converges_at_second_order(upwind):
    sizes, errors = [20, 40, 80], []
    for cells in sizes:
        form, u = upwind(cells)
        exact = fd.sin(2 * np.pi * fd.SpatialCoordinate(u.function_space().mesh())[0])
        u.interpolate(exact)
        tf.SSPRK2(form, u, 0.25 / cells).run(4 * cells)
        errors.append(fd.errornorm(exact, u))
    assert -np.polyfit(np.log(sizes), np.log(errors), 1)[0] > 1.95


@pytest.mark.parametrize("cells", [3, 8, 9, 17])
def test_any_number_of_cells_fills_the_lanes(upwind, sampled, cells):
    form, u = upwind(cells)
    finals = []
    for backend in ("compiled", "tape"):
        assert tf.SSPRK2(form, sampled(u, rough), 0.01, backend=backend).run(3) is None
        finals.append(u.dat.data_ro.copy())
    np.testing.assert_allclose(*finals, atol=1e-13)


@both
def test_each_run_is_replayed_with_its_own_constants(growth, real, recording, backend):
    form, u, c, a, one = growth
    stepper = tf.SSPRK2(form, u, 0.1, backend=backend, probe=one)
    with recording():
        control = Control(a)
        stepper.run(1)
        c.assign(2.0)
        mass = stepper.run(1)[-1]
        assert mass == pytest.approx(amplification(0.1) * amplification(0.2))
        replayed = ReducedFunctional(mass, control)(real(a.function_space().mesh(), -1.0))
        assert replayed == pytest.approx(amplification(-0.1) * amplification(-0.2))


@both
def test_a_moved_mesh_is_followed(growth, recording, backend):
    form, u, _, _, one = growth
    coordinates = u.function_space().mesh().coordinates
    stepper = tf.SSPRK2(form, u, 0.1, backend=backend, probe=one)
    coordinates.dat.data[:] *= 2
    shift = fd.Function(coordinates.function_space())
    stretch = shift.copy(deepcopy=True).assign(coordinates)
    with recording():
        control = Control(shift)
        coordinates.assign(coordinates + shift)
        mass = stepper.run(1)[-1]
        assert mass == pytest.approx(2 * amplification(0.1))
        functional = ReducedFunctional(mass, control)
        assert functional(stretch) == pytest.approx(4 * amplification(0.1))
        if backend == "compiled":
            with pytest.raises(tf.InputError, match="derivative by its mesh"):
                functional.derivative()


@both
def test_an_integral_that_vanishes_adds_nothing(growth, backend):
    form, u, *_ = growth
    tf.SSPRK2(form + 0 * form.arguments()[0] * fd.ds(u.function_space().mesh()), u, 0.1, backend=backend).run(2)
    np.testing.assert_allclose(u.dat.data_ro, amplification(0.1) ** 2)


def test_the_parts_of_the_state_move_with_it():
    space = fd.VectorFunctionSpace(fd.UnitIntervalMesh(3), "DG", 0, dim=2)
    state, v = fd.Function(space), fd.TestFunction(space)
    state.dat.data_wo[:, 0] = 1
    tf.SSPRK2((state.sub(1) * v[0] - state.subfunctions[0][0] * v[1]) * dx, state, 0.002).run(1000)
    np.testing.assert_allclose(state.dat.data_ro[0], [np.cos(2), -np.sin(2)], rtol=1e-5)


def test_the_hessian_needs_no_derivative_first(growth, real, recording):
    form, u, _, a, one = growth
    mesh = u.function_space().mesh()
    with recording():
        control = Control(a)
        mass = tf.SSPRK2(form, u, 0.001, probe=one).run(1000)[-1]
        functional = ReducedFunctional(mass**2, control, scale=3.0)
        for rate in (1.0, -0.5):
            functional(real(mesh, rate))
            with pytest.raises(tf.InputError, match="compute_derivative"):
                compute_hessian(mass, control, real(mesh, 1.0))
            assert functional.hessian(real(mesh, 1.0)).dat.data_ro == pytest.approx(12 * np.exp(2 * rate), rel=1e-5)


@both
def test_a_solve_that_blows_up_is_an_error(upwind, sampled, backend):
    form, u = upwind(8)
    with pytest.raises(tf.ComputationError, match="not finite"):
        tf.SSPRK2(form, sampled(u, rough), 1e30, backend=backend).run(10)


@both
def test_an_unstable_run_is_an_error_while_it_is_finite(upwind, sampled, backend):
    form, u = upwind(20)
    tf.SSPRK2(form, sampled(u, rough), 0.33 / 20, backend=backend).run(20)
    with pytest.raises(tf.ComputationError, match="unstable"):
        tf.SSPRK2(form, sampled(u, rough), 0.38 / 20, backend=backend).run(20)


def test_halvings_cure_an_unstable_run(upwind, sampled):
    form, u = upwind(20)
    tf.SSPRK2(form, sampled(u, rough), 0.9 / 20, halvings=2).run(20)
    cured = u.dat.data_ro.copy()
    tf.SSPRK2(form, sampled(u, rough), 0.225 / 20).run(80)
    np.testing.assert_allclose(cured, u.dat.data_ro, atol=1e-14)


@both
def test_a_replay_tells_instability_from_growth(growth, real, recording, backend):
    form, u, _, a, one = growth
    mesh = u.function_space().mesh()
    with recording():
        control = Control(a)
        functional = ReducedFunctional(tf.SSPRK2(form, u, 0.1, backend=backend, probe=one).run(10)[-1], control)
        for rate in (30.0, 5.0, 0.0, -19.9):
            assert functional(real(mesh, rate)) == pytest.approx(amplification(0.1 * rate) ** 10)
        with pytest.raises(tf.ComputationError, match="unstable"):
            functional(real(mesh, -20.5))


@pytest.mark.parametrize("steps", [1, 2, 5, 40, 400])
def test_bores_and_sudden_forcing_from_rest_are_not_unstable(real, sampled, steps):
    mesh = fd.PeriodicIntervalMesh(16, 1.0)
    space, push, time = fd.FunctionSpace(mesh, "DG", 1), real(mesh), real(mesh)
    u, v, n = fd.Function(space), fd.TestFunction(space), fd.FacetNormal(mesh)[0]
    shape = sampled(fd.Function(space), lambda x: np.sign(x - 0.5))
    flux = fd.avg(u**2 / 2) * n("+") + 0.75 * fd.jump(u)
    form = (u**2 / 2 * v.dx(0) + push * shape * v) * dx - flux * fd.jump(v) * fd.dS
    step = 0.32 / 1.5 / 16
    series = tf.TimeSeries(step * np.arange(steps + 1))
    stepper = tf.SSPRK2(form, u, step, time=time, forcing={push: series})
    noise = np.random.default_rng(0).standard_normal(steps + 1)
    for start, forcing in [(shape, 0), (0, noise), (0, (series.times / series.times[-1]) ** 20), (0, 0), (1, 0)]:
        u.assign(start), time.assign(0), series.assign(forcing)
        stepper.run(steps)
        assert abs(u.dat.data_ro).max() < 2


def test_forms_that_cannot_be_compiled_say_why(upwind):
    with pytest.raises(tf.InputError, match='1D interval mesh.*backend="tape"'):
        tf.SSPRK2(*upwind(0, mesh=fd.UnitSquareMesh(2, 2)), 0.01)
    continuous = fd.Function(fd.FunctionSpace(fd.UnitIntervalMesh(4), "CG", 1))
    with pytest.raises(tf.InputError, match="DG"):
        tf.SSPRK2(continuous * fd.TestFunction(continuous.function_space()) * dx, continuous, 0.01)
    form, u = upwind(4)
    v = fd.TestFunction(u.function_space())
    with pytest.raises(tf.InputError, match="calls the function"):
        tf.SSPRK2(fd.bessel_J(0, u) * v * dx, u, 0.01)
    with pytest.raises(tf.InputError, match="no trial function"):
        tf.SSPRK2(fd.TrialFunction(u.function_space()) * v * dx, u, 0.01)
    with pytest.raises(tf.InputError, match="probe is the state"):
        tf.SSPRK2(form, u, 0.01, probe=u)


def test_an_unknown_instruction_is_refused_and_not_skipped(growth, monkeypatch):
    import loopy

    def with_more(form, kernels=adapter.kernels):
        line = loopy.CInstruction((), "A[0] *= 2;")
        return [(program.copy(instructions=[*program.instructions, line]), given) for program, given in kernels(form)]

    monkeypatch.setattr(adapter, "kernels", with_more)
    form, u, *_ = growth
    with pytest.raises(tf.InputError, match="not a plain assignment"):
        tf.SSPRK2(17.25 * form, u, 0.01)


def test_an_untested_firedrake_is_named(growth, monkeypatch, request):
    form, u, *_ = growth
    request.addfinalizer(adapter._untested.cache_clear)
    adapter._untested.cache_clear()
    monkeypatch.setattr(adapter, "version", lambda name: "2031.4.0")
    monkeypatch.delattr(u.function_space().mesh().interior_facets, "facet_cell")
    with pytest.warns(match="Firedrake 2031.4.0"), pytest.raises(tf.InputError, match="2031.4.0.*facet_cell.*tape"):
        tf.SSPRK2(form, u, 0.01)


def test_a_derivative_by_the_probe_is_refused_and_not_zero(growth, recording):
    form, u, _, _, probe = growth
    with recording():
        functional = ReducedFunctional(tf.time_integral(tf.SSPRK2(form, u, 0.01, probe=probe).run(2)), Control(probe))
    with pytest.raises(tf.InputError, match="probe"):
        functional.derivative()
