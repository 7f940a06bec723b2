import numpy as np
import pytest
from scipy.optimize import brentq

from tsunami_fd.waves import GRAVITY
from tsunami_fd.waves.section import shallow_water
from tsunami_fd.waves.section.basin import Basin
from tsunami_fd.waves.section.shallow_water import LinearSea, Sea, constant_viscosity, pressure, transport


def basin_on(nodes, depth, duration, *, gauge=None, headroom=0.0, courant=0.25, nonlinear=True, viscosity=0.0):
    """A basin, and the number of steps that make up the duration."""
    depth = np.broadcast_to(depth, nodes.shape)
    speed = np.sqrt(GRAVITY * (depth + headroom))
    steps = int(np.ceil(duration * (speed.max() / np.diff(nodes).min()) / courant))
    terms = [transport, pressure, *([constant_viscosity] if viscosity else [])]
    options = {"terms": terms, "sea": Sea if nonlinear else LinearSea, "fields": {"viscosity": viscosity}}
    return Basin(nodes, depth, speed, gauge or (nodes[0], nodes[-1]), duration / steps, **options), steps


def set_surface(basin, surface):
    """Moves the surface alone."""
    basin.lift(surface, basin.uplift.copy(deepcopy=True), basin.state)


def rough_sea(seed=0):
    rng = np.random.default_rng(seed)
    return np.cumsum(rng.uniform(500, 1500, 101)), rng.uniform(20, 4000, 101)


@pytest.mark.parametrize("nonlinear", [True, False])
def test_a_level_sea_stays_at_rest_over_a_rough_seabed(nonlinear):
    nodes, depth = rough_sea()
    basin, steps = basin_on(nodes, depth, 500, nonlinear=nonlinear)
    basin.lift(np.full(101, 1.7), basin.uplift, basin.state)
    basin.stepper.run(steps)
    assert np.abs(basin.surface_m() - 1.7).max() < 1e-12
    assert np.abs(basin.state.dat.data_ro[:, 1]).max() < 1e-9


def test_mass_is_conserved_until_waves_leave():
    nodes, depth = rough_sea()
    basin, steps = basin_on(nodes, depth, 60, headroom=50)
    uplift = 5 * np.exp(-(((nodes - nodes[50]) / 3000) ** 2))
    basin.lift(uplift, basin.uplift, basin.state)
    mean_surface = basin.stepper.run(steps).values
    assert np.abs(basin.surface_m() - uplift).max() > 1
    np.testing.assert_allclose(mean_surface, np.trapezoid(uplift, nodes) / np.ptp(nodes), rtol=1e-11)


def test_waves_leave_through_both_ends():
    nodes = np.linspace(0, 1e5, 201)
    basin, steps = basin_on(nodes, 1000.0, 900, headroom=80)
    basin.lift(np.exp(-(((nodes - 5e4) / 5000) ** 2)), basin.uplift, basin.state)
    basin.stepper.run(steps)
    assert np.abs(basin.surface_m()).max() < 1e-3


def rate(cells, errors):
    return -np.polyfit(np.log(cells), np.log(errors), 1)[0]


def test_linear_waves_converge_to_dalembert_at_second_order():
    def hump(x):
        return np.exp(-(((x - 5e4) / 6000) ** 2))

    cells, errors, shift = [100, 200, 400], [], 200 * np.sqrt(GRAVITY * 1000)
    for count in cells:
        nodes = np.linspace(0, 1e5, count + 1)
        basin, steps = basin_on(nodes, 1000.0, 200, nonlinear=False)
        set_surface(basin, hump(nodes))
        basin.stepper.run(steps)
        errors.append(np.abs(basin.surface_m() - (hump(nodes - shift) + hump(nodes + shift)) / 2).max())
    assert rate(cells, errors) > 1.9


def test_a_steepening_simple_wave_converges_at_second_order(monkeypatch):
    """With u - 2c constant, each depth travels at its own speed u + c until the wave breaks."""
    # Keeping the depth positive changes the equations themselves slightly, which no mesh would remove.
    monkeypatch.setattr(shallow_water, "DRY_FRACTION", 1e-4)
    depth, duration = 20.0, 150.0

    def wave(x):
        thickness = depth + 2 * np.exp(-(((x - 4000) / 800) ** 2))
        return thickness, 2 * (np.sqrt(GRAVITY * thickness) - np.sqrt(GRAVITY * depth))

    starts = np.linspace(-3000, 10000, 200_001)
    thickness, velocity = wave(starts)
    arrivals = starts + (velocity + np.sqrt(GRAVITY * thickness)) * duration
    cells, errors = [100, 200, 400], []
    for count in cells:
        nodes = np.linspace(0, 10000, count + 1)
        basin, steps = basin_on(nodes, depth, duration, headroom=10)
        h, u = wave(nodes)
        set_surface(basin, h * u)
        discharge = basin.state.dat.data_ro[:, 0].copy()
        set_surface(basin, h - depth)
        basin.state.dat.data[:, 1] = discharge
        basin.stepper.run(steps)
        errors.append(np.abs(basin.surface_m() - np.interp(nodes, arrivals, thickness - depth)).mean())
    assert rate(cells, errors) > 1.9


def test_dam_break_matches_stoker():
    deep, shallow, duration = 30.0, 10.0, 200.0
    nodes = np.linspace(-5000, 5000, 1001)
    # The open end holds the uplift as its outside state, so the deep side gets one and a seabed to cancel it.
    step = np.interp(nodes, [-10, 10], [deep - shallow, 0])
    edge = np.where(nodes < -4990, deep - shallow, 0)
    basin, steps = basin_on(nodes, shallow + edge, duration, headroom=50)
    basin.lift(edge, basin.uplift, basin.state)
    set_surface(basin, step)
    basin.stepper.run(steps)

    def after_fan(h):
        return 2 * (np.sqrt(GRAVITY * deep) - np.sqrt(GRAVITY * h))

    middle = brentq(
        lambda h: after_fan(h) - (h - shallow) * np.sqrt(GRAVITY / 2 * (1 / h + 1 / shallow)), shallow, deep
    )
    bore_m = duration * middle * after_fan(middle) / (middle - shallow)
    fan = (2 * np.sqrt(GRAVITY * deep) - nodes / duration) ** 2 / (9 * GRAVITY)
    exact = np.where(nodes < bore_m, np.clip(fan, middle, deep), shallow)
    computed = shallow + basin.surface_m()
    assert np.abs(computed - exact).mean() < 0.002 * (deep - shallow)
    assert np.interp(bore_m / 2, nodes, computed) == pytest.approx(middle, rel=0.001)
    assert nodes[np.argmax(computed < (middle + shallow) / 2)] == pytest.approx(bore_m, abs=20)


def test_constant_viscosity_damps_a_standing_wave_at_the_exact_rate():
    """eta_tt = c^2 eta_xx + nu eta_xxt, far from the ends."""
    wavenumber, viscosity, duration = 2 * np.pi / 4000, 500.0, 600.0
    nodes = np.linspace(-20000, 20000, 401)
    basin, steps = basin_on(nodes, 20.0, duration, courant=0.05, nonlinear=False, viscosity=viscosity)
    set_surface(basin, np.cos(wavenumber * nodes))
    basin.stepper.run(steps)
    decay = viscosity * wavenumber**2 / 2
    frequency = np.sqrt(GRAVITY * 20 * wavenumber**2 - decay**2)
    phase = frequency * duration
    exact = np.exp(-decay * duration) * (np.cos(phase) + decay / frequency * np.sin(phase))
    assert basin.surface_m()[200] == pytest.approx(exact, rel=0.01)
