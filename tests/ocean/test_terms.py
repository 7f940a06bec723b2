"""A user's terms in an ocean, against exact solutions and the forward solve."""

from dataclasses import replace

import firedrake as fd
import numpy as np
import pytest
from firedrake import ds, dx, grad, inner

import tsunami_fd as tf
from tsunami_fd.grid import EARTH_RADIUS_M, Grid
from tsunami_fd.models.ocean import sharing, solver, store
from tsunami_fd.waves import GRAVITY

SLIP = np.random.default_rng(0).uniform(0, 5, 12)
DEGREE_M = np.radians(EARTH_RADIUS_M)


def drag(rate):
    return lambda sea, test: -rate * sea.rate * test * dx


def damped(times_s, rate, frequency):
    """The solution of y'' + rate y' + frequency^2 y = 0 that starts from rest at 1."""
    slower = np.sqrt(frequency**2 - rate**2 / 4)
    return np.exp(-rate * times_s / 2) * (np.cos(slower * times_s) + rate / (2 * slower) * np.sin(slower * times_s))


@pytest.fixture(scope="module")
def basin(ocean):
    """The record near the western wall of a closed basin, 1 km deep and 2 degrees long, at latitude 50."""
    scenario = ocean(
        lambda x, y: np.where((np.abs(x) < 1) & (np.abs(y - 50) < 0.25), 1000, -1000),
        [-1.25, 1.25],
        [49.5, 50.5],
        [(-0.9, 50)],
        step=1 / 256,
        waves={"duration_s": 4000, "refinement": 0.99},
    )

    def run(surface, terms):
        east, north = np.linspace(-1.2, 1.2, 241), np.array([49.6, 50.4])
        (wave,) = tf.simulate_ocean(scenario, Grid(east, north, np.tile(surface(east), (2, 1))), terms=terms).waves
        return wave.times_s, wave.surface_m

    return run


@pytest.fixture(scope="module")
def scenario(coast):
    return coast()


def test_a_level_sea_on_a_spring_decays_at_the_exact_rate(basin):
    times_s, surface_m = basin(np.ones_like, [drag(fd.Constant(8e-4)), lambda sea, v: -1e-5 * sea.surface * v * dx])
    assert surface_m == pytest.approx(damped(times_s, 8e-4, np.sqrt(1e-5)), abs=1e-4)


def test_gradients_and_positions_are_those_of_the_globe(basin):
    """Half the pressure again, and a drag where the basin is, leave its lowest mode a damped oscillator."""

    def more(sea, test):
        here = fd.conditional(fd.And(abs(sea.latitude_deg - 50) < 0.3, abs(sea.longitude_deg) < 1.1), 5e-4, 1)
        return -(here * sea.rate * test + GRAVITY * sea.depth / 2 * inner(grad(sea.surface), grad(test))) * dx

    times_s, surface_m = basin(lambda east: -np.sin(np.pi * east / 2), [more])
    frequency = np.pi * np.sqrt(1.5 * GRAVITY * 1000) / (2 * DEGREE_M * np.cos(np.radians(50)))
    assert surface_m == pytest.approx(np.sin(0.45 * np.pi) * damped(times_s, 5e-4, frequency), abs=0.02)


def test_a_coast_reflects_as_its_impedance_says(basin):
    """u_t a + c u_n = 0 reflects (1 - a) / (1 + a). The gauge hears the eastern wall's echo after 2,100 s."""

    def absorbing(sea, test):
        eastern = fd.conditional(sea.longitude_deg > 0.98, 0.5, 0)
        return -eastern * sea.coast * fd.sqrt(GRAVITY * sea.depth) * sea.rate * test * ds

    records = [basin(lambda east: np.exp(-((east / 0.25) ** 2)), terms) for terms in ([], [absorbing])]
    walled, absorbed = (surface_m[np.abs(times_s - 2150) < 400].max() for times_s, surface_m in records)
    assert absorbed / walled == pytest.approx(1 / 3, rel=0.05)


def test_the_adjoint_response_is_the_forward_solve_and_a_stiff_term_is_stable(scenario):
    def terms(sea, test):
        sponge = fd.conditional(sea.longitude_deg > 12.5, 10, 1 / sea.depth)
        stiff = fd.conditional(sea.latitude_deg > 31.8, 1, 0)
        return -(sponge * sea.rate + stiff * sea.surface) * test * dx - 5 * sea.coast * sea.rate * test * ds

    plain, model = (tf.TsunamiModel(scenario, terms=own) for own in ([], [terms]))
    forward = solver.OceanSolver(replace(model.numerics, source=replace(scenario.zones[0].patches, slip_m=SLIP)))
    record_m = np.array([(forward.weights @ surface)[0] for surface, _ in forward.forward()])
    assert model.linear_records() @ SLIP == pytest.approx(record_m, rel=0, abs=1e-9)
    assert forward.time_step_s < 2 and 0.1 < np.ptp(record_m) < 0.95 * np.ptp(plain.linear_records() @ SLIP)


def test_records_are_shared_and_cached_by_the_numbers_in_the_terms(scenario, monkeypatch):
    def records(*terms, refinement=1):
        return tf.TsunamiModel(scenario, terms=terms, refinement=refinement).wave_model.linear_records()

    rate = fd.Constant(1e-3)
    term = drag(rate)
    weak, finer = records(term), records(term, refinement=1.2)
    rate.assign(2e-3)
    assert np.ptp(records(term) @ SLIP) < 0.9 * np.ptp(weak @ SLIP) < 0.81 * np.ptp(records() @ SLIP)
    monkeypatch.setattr(store, "write", None)
    assert np.shares_memory(records(drag(fd.Constant(1e-3))), weak)
    assert np.shares_memory(records(drag(fd.Constant(1e-3)), refinement=1.2), finer)
    sharing._in_use.clear()
    assert (records(drag(fd.Constant(1e-3))) == weak).all()


def test_a_drag_of_zero_changes_nothing(scenario):
    plain, same = (tf.TsunamiModel(scenario, terms=terms).linear_records() for terms in ([], [drag(fd.Constant(0))]))
    assert same == pytest.approx(plain, rel=0, abs=1e-10)


def test_a_terms_own_function_is_read_anew(scenario):
    rates = [1e-3]

    def term(sea, test):
        return -fd.Function(fd.FunctionSpace(sea.mesh, "CG", 1)).assign(rates[0]) * sea.rate * test * dx

    for rates[0] in (1e-3, 2e-3):
        by_function, by_constant = (tf.TsunamiModel(scenario, terms=[t]) for t in (term, drag(fd.Constant(rates[0]))))
        assert by_function.height_m(SLIP) == pytest.approx(by_constant.height_m(SLIP))


def test_a_run_up_gauge_takes_terms_for_the_ocean_behind_it(scenario):
    beach = scenario.replace(
        {"gauge": {"longitude_deg": 10.5, "latitude_deg": 31, "measure": "run-up"}, "waves.duration_s": 3000}
    )
    plain, slowed = (tf.TsunamiModel(beach, ocean_terms=terms) for terms in ([], [drag(fd.Constant(2e-3))]))
    assert np.ptp(slowed.linear_records() @ SLIP) < 0.8 * np.ptp(plain.linear_records() @ SLIP)
    assert plain.wave_model.inherited_error > 0 and not plain.wave_model.linear
    with pytest.raises(tf.InputError, match="ocean_terms are for"):
        tf.TsunamiModel(tf.load_scenario("tohoku"), ocean_terms=[drag(1e-3)])


@pytest.mark.parametrize(
    "term, words",
    [
        (lambda sea, v: -1e-2 * sea.state[1] * v[1] * dx, "no attribute 'state'"),
        (lambda sea, v: -abs(sea.rate) * sea.rate * v * dx, "not linear"),
        (lambda sea, v: -sea.surface * sea.rate * v * dx, "not linear"),
        (lambda sea, v: fd.conditional(sea.surface > 0, 1, 0) * v * dx, "not linear"),
        (lambda sea, v: (1 - sea.rate) * v * dx, "not linear"),
        (lambda sea, v: -sea.rate * v, "no form"),
        (lambda sea, v: -fd.avg(sea.rate * v) * fd.dS, "other than dx and ds"),
        (lambda sea, v: -1e-3 * sea.surface.dx(0) * v * dx, "not symmetric"),
        (lambda sea, v: -inner(grad(sea.rate), grad(v)) * dx, "has a gradient"),
        (lambda sea, v: -fd.sqrt(sea.longitude_deg - 12) * sea.rate * v * dx, "not finite"),
        (drag(fd.Constant(-1e-3)), "signs"),
        (lambda sea, v: 1e-5 * sea.surface * v * dx, "signs"),
    ],
)
def test_other_terms_are_refused_with_an_example(scenario, term, words):
    with pytest.raises(tf.InputError, match=f"{words}.*A drag is"):
        tf.TsunamiModel(scenario, terms=[term])


def test_a_term_that_would_take_for_ever_is_refused(scenario):
    with pytest.raises(tf.InputError, match="time step.*units"):
        tf.simulate_ocean(scenario, scenario.zones[0].patches, terms=[lambda sea, v: -1e6 * sea.surface * v * dx])
