"""Forcing series, records and boundary conditions."""

import firedrake as fd
import numpy as np
import pytest
from pyadjoint import (
    Control,
    ReducedFunctional,
    continue_annotation,
    pause_annotation,
    set_working_tape,
    taylor_to_dict,
)

import tsunami_fd as tf

BACK_ENDS = ["compiled", "tape"]


def pulse(times):
    return 0.5 * np.exp(-(((times - 0.3) / 0.1) ** 2))


@pytest.fixture(scope="module")
def channel(upwind, real, sampled):
    """Builds a stepper for a wave that enters at x = 0, with probes for its mean over two stretches."""

    def build(cells, series, *, drag=0.0, courant=0.25, **options):
        mesh = fd.UnitIntervalMesh(cells)
        inflow, time = real(mesh), real(mesh)
        form, u = upwind(cells, inflow=inflow, mesh=mesh)
        form -= fd.Constant(drag) * (1 + inflow) * u**2 * form.arguments()[0] * fd.dx
        probes = [sampled(u.copy(deepcopy=True), lambda x, at=at: 10.0 * (abs(x - at) < 0.05)) for at in (0.25, 0.55)]
        return tf.SSPRK2(form, u, courant / cells, probe=probes, time=time, forcing={inflow: series}, **options)

    return build


def assert_taylor_rates(functional, point, direction):
    rates = taylor_to_dict(functional, point, direction)
    assert min(rates["R1"]["Rate"]) > 1.95
    assert min(rates["R2"]["Rate"]) > 2.9


def test_a_wave_from_the_boundary_passes_each_probe_on_time(channel):
    times = np.linspace(0, 1, 301)
    stepper = channel(100, tf.TimeSeries(times, pulse(times)))
    stepper.run(100)  # the second run goes on where this one stops
    for record, at in zip(stepper.run(300), (0.25, 0.55), strict=True):
        exact = pulse(record.times[:, None] - at - np.linspace(-0.0495, 0.0495, 100)).mean(axis=1)
        np.testing.assert_allclose(record.values, exact, atol=2e-3)


@pytest.mark.parametrize("courant, halvings", [(0.25, 0), (0.6, 1)])
def test_taylor_rates_through_a_series_and_several_probes(channel, recording, courant, halvings):
    times = np.linspace(0, 1.6, 14) ** 1.5
    series = tf.TimeSeries(times, pulse(times))
    stepper = channel(20, series, drag=1.0, courant=courant, halvings=halvings)
    with recording():
        control = Control(series)
        near, far = stepper.run(60)
        functional = ReducedFunctional(tf.smooth_maximum(far[20:], 0.05) + near.at(0.52) * near[-20], control)
    assert_taylor_rates(functional, series, tf.TimeSeries(times, np.cos(9 * times)))


def test_one_runs_record_forces_another(channel, recording):
    times = np.linspace(0, 1, 11)
    first, second = tf.TimeSeries(times, pulse(times)), tf.TimeSeries(np.linspace(0, 1, 30))
    steppers = [channel(20, series, drag=1.0) for series in (first, second)]
    with recording():
        control = Control(first)
        second.assign(steppers[0].run(80)[0])
        functional = ReducedFunctional(tf.time_integral(steppers[1].run(80)[0]), control)
    assert_taylor_rates(functional, first, tf.TimeSeries(times, 0.2))
    response = tf.Response.from_functional(functional)
    assert response.value(2 * first.values) == functional(tf.TimeSeries(times, 2 * first.values))


def test_kept_states_are_those_of_shorter_runs(upwind, sampled):
    form, u = upwind(11)
    for backend in BACK_ENDS:
        start = sampled(u, np.cos).dat.data_ro.copy()
        stepper = tf.SSPRK2(form, u, 0.01, probe=u.copy(deepcopy=True), backend=backend)
        states = stepper.run(5, keep_every=2).states
        u.dat.data_wo[:] = start
        expected = [start, *((stepper.run(steps), u.dat.data_ro.copy())[1] for steps in (2, 2, 1))]
        np.testing.assert_allclose(states, expected, atol=1e-14)


def test_bad_forcing_is_explained(channel, upwind, real):
    with pytest.raises(tf.InputError, match="runs from time 0 to 0.5, but is needed from time 0 to 1"):
        channel(20, tf.TimeSeries([0, 0.5])).run(80)
    with pytest.raises(tf.InputError, match="finite"):
        channel(20, tf.TimeSeries([0, 0.5], [0, np.nan])).run(8)
    with pytest.raises(tf.InputError, match="to TimeSeries"):
        channel(20, np.zeros(9))
    form, u = upwind(4)
    with pytest.raises(tf.InputError, match="where in the forcing"):
        tf.SSPRK2(form, u, 0.1, forcing={real(u.function_space().mesh()): tf.TimeSeries([0, 1])})
    with pytest.raises(tf.InputError, match="increase"):
        tf.TimeSeries([0, 1, 1])
    with pytest.raises(tf.InputError, match="2 times"):
        tf.TimeSeries([0, 1], [1, 2, 3])


def test_boundary_values_follow_the_time_and_a_series(real, recording):
    """u = g(t) + x^2 solves u_t = u_xx for g = 2 t, and the scheme is exact for it."""
    mesh = fd.UnitIntervalMesh(4)
    space, (x,) = fd.FunctionSpace(mesh, "CG", 1), fd.SpatialCoordinate(mesh)
    u, v, time, wall = fd.Function(space).interpolate(x**2), fd.TestFunction(space), real(mesh), real(mesh)
    start, series = u.dat.data_ro.copy(), tf.TimeSeries([0, 0.007, 0.02], [0, 0.014, 0.04])
    bcs = [fd.DirichletBC(space, wall, 1), fd.DirichletBC(space, 2 * time + x**2, 2)]
    form, options = -u.dx(0) * v.dx(0) * fd.dx, {"time": time, "forcing": {wall: series}, "bcs": bcs}
    with recording():
        control = Control(series)
        tf.SSPRK2(form, u, 0.005, backend="tape", **options).run(3)
        functional = ReducedFunctional(fd.assemble(u * fd.dx) ** 3, control)
        np.testing.assert_allclose(u.dat.data_ro, start + 0.03, atol=1e-13)
        assert_taylor_rates(functional, series, tf.TimeSeries(series.times, [1, -2, 3]))
    with pytest.raises(tf.InputError, match='bcs.*backend="tape"'):
        tf.SSPRK2(form, u, 0.005, **options)


def test_a_boundary_condition_on_a_dg_space_is_refused(upwind):
    form, u = upwind(4, mesh=fd.UnitIntervalMesh(4))
    with pytest.raises(tf.InputError, match="ds term"):
        tf.SSPRK2(form, u, 0.1, backend="tape", bcs=fd.DirichletBC(u.function_space(), 1, 1))


def test_conditions_on_parts_of_a_mixed_space_hold_and_have_derivatives():
    mesh = fd.UnitSquareMesh(2, 2, comm=fd.COMM_SELF)
    scalars = fd.FunctionSpace(mesh, "CG", 1)
    space, (x, y) = fd.VectorFunctionSpace(mesh, "CG", 1) * scalars, fd.SpatialCoordinate(mesh)
    state, given = fd.Function(space), fd.Function(scalars).interpolate(1 + y)
    (u, p), (v, q) = fd.split(state), fd.TestFunctions(space)
    bcs = [fd.DirichletBC(space.sub(1), given**2, 1), fd.DirichletBC(space.sub(0).sub(1), 2 * given, 2)]
    stepper = tf.SSPRK2((p**2 * fd.div(v) - fd.div(u) * q) * fd.dx, state, 0.002, backend="tape", bcs=bcs)
    with set_working_tape() as tape:
        continue_annotation()
        control = Control(given)
        stepper.run(2)
        energy = ReducedFunctional(fd.assemble(fd.inner(state, state) * fd.dx), control, tape=tape)
        pause_annotation()
        # The trapezoid rule for (1 + y)^2 at three nodes, and the integral of 2 (1 + y).
        assert [fd.assemble(p * fd.ds(1)), fd.assemble(u[1] * fd.ds(2))] == pytest.approx([2.375, 3])
        rates = taylor_to_dict(energy, given, fd.Function(scalars).interpolate(fd.cos(x + y)))
    assert min(rates["R1"]["Rate"]) > 1.9 and min(rates["R2"]["Rate"]) > 2.9
