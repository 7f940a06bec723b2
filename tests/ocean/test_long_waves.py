"""The equations and their mesh, against exact solutions and the section."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.polynomial.legendre import legval

import tsunami_fd as tf
from tsunami_fd.earthquake.transect import course
from tsunami_fd.grid import EARTH_RADIUS_M, Grid
from tsunami_fd.models.ocean.numerics import plan_ocean
from tsunami_fd.models.ocean.probes import Probe
from tsunami_fd.models.ocean.simulation import simulate_ocean
from tsunami_fd.models.ocean.solver import OceanSolver
from tsunami_fd.triangles import Chart, Triangulation, leg_m
from tsunami_fd.waves.ocean.leapfrog import STEP_SAFETY, Leapfrog, stable_step_s

DEGREE_M = np.radians(EARTH_RADIUS_M)
SPEED = np.sqrt(9.81 * 4000)


def hump(distance_m, time_s, radius_m=40e3):
    """A bell on a sphere under 4,000 m of water. Each Legendre polynomial swings at its own frequency."""
    degree = np.arange(1200)
    wavenumber = np.sqrt(degree * (degree + 1)) / EARTH_RADIUS_M
    terms = (2 * degree + 1) * np.exp(-((wavenumber * radius_m) ** 2) / 2)
    table = np.linspace(0, 900e3, 4000)
    values = legval(np.cos(table / EARTH_RADIUS_M), terms * np.cos(SPEED * wavenumber * time_s)) / terms.sum()
    return np.interp(distance_m, table, values)


def surface(height, longitudes, latitudes):
    east, north = np.linspace(*longitudes, 601), np.linspace(*latitudes, 601)
    return Grid(east, north, np.broadcast_to(height(east, north[:, None]), (601, 601)))


def ridge(longitude):
    return surface(lambda x, y: np.exp(-(((x - longitude) * DEGREE_M / 20e3) ** 2) / 2), (0, 3), (-3, 3))


@pytest.fixture(scope="module")
def flat(ocean):
    scenario = ocean(lambda x, y: 4000.0, [0, 12], [46, 54], [(8, 51)], step=0.25, waves={"duration_s": 1200})
    return scenario, surface(lambda x, y: hump(course(6, 50, x, y)[1], 0), (3, 9), (48, 52))


def test_a_radial_wave_on_the_sphere_converges_at_second_order(flat):
    errors = []
    for refinement in (0.2, 0.4, 0.8):
        solver = OceanSolver(plan_ocean(*flat, refinement))
        *_, (last, _) = solver.forward()
        exact = hump(course(6, 50, *solver.numerics.waters.chart.degrees(solver.waves.nodes))[1], 1200)
        errors.append(np.sqrt(solver.waves.mass @ (last - exact) ** 2 / (solver.waves.mass @ exact**2)))
    assert np.log2(np.divide(errors[:-1], errors[1:])).min() > 1.9  # leapfrog's order; that in space is three
    assert errors[-1] < 0.005


def test_the_maps_of_a_radial_wave(flat):
    result = simulate_ocean(flat[0].replace({"waves.refinement": 0.8}), flat[1], snapshot_times_s=[600], frames=3)
    away_m, times = course(6, 50, 6, 52)[1], np.arange(0, 1201, 40)
    exact = np.array([hump(away_m, time) for time in times])
    assert result.first_surface.at(6, 50) == pytest.approx(1, abs=0.01)
    assert result.greatest_height.at(6, 52) == pytest.approx(exact.max(), rel=0.02)
    rising = slice(exact.argmax())
    assert result.arrival_time.at(6, 52) == pytest.approx(
        np.interp(exact.max() / 10, exact[rising], times[rising]), abs=15
    )
    assert np.isnan(result.arrival_time.at(11.9, 53.9))
    assert result.snapshot_times_s == pytest.approx([600, 0, 600, 1200], abs=15)
    last = Grid(result.first_surface.longitude_deg, result.first_surface.latitude_deg, result.snapshots_m[-1])
    assert last.at(6, 52) == pytest.approx(exact[-1], abs=0.003)


def test_waves_leave_through_the_edges(flat):
    solver = OceanSolver(plan_ocean(flat[0].replace({"waves.duration_s": 6000}), flat[1], 0.25))
    squares = [solver.waves.mass @ eta**2 for eta, _ in solver.forward()]
    assert squares[-1] < 0.01 * squares[0]


@pytest.fixture(scope="module")
def basin(ocean):
    def depth(x, y):
        return 2000 * (1 - (x - 1) ** 2 / 0.8 - (y - 1) ** 2 / 0.5) * (1 + 0.3 * np.sin(7 * x + 3 * y))

    scenario = ocean(depth, [0, 2], [0, 2], [(1, 1)], waves={"duration_s": 20_000})
    bell = surface(lambda x, y: np.exp(-((x - 1.2) ** 2 + (y - 0.9) ** 2) / 0.05), (0, 2), (0, 2))
    return OceanSolver(plan_ocean(scenario, bell, 0.25))


def surfaces(basin, time_step_s, steps):
    waves, first = basin.waves, basin.lifted_m()
    leapfrog = Leapfrog(waves.mass, waves.damping, waves.stiffness, time_step_s)
    return np.array([first + u[:, 0] for u in leapfrog.states(lambda _: -waves.stiffness @ first[:, None], 1, steps)])


def test_a_closed_basin_keeps_its_energy_and_its_water(basin):
    waves, step = basin.waves, basin.time_step_s
    eta = surfaces(basin, step, 1000)
    energy = [waves.mass @ ((b - a) / step) ** 2 + a @ waves.stiffness @ b for a, b in pairwise(eta)]
    assert energy == pytest.approx(np.full(1000, energy[0]), rel=1e-10)
    assert eta @ waves.mass == pytest.approx(np.full(1001, eta[0] @ waves.mass), rel=1e-9)
    assert np.abs(eta[-1] - eta[0]).max() > 0.3


def test_the_time_step_is_close_to_the_longest_stable_one(basin):
    step = stable_step_s(basin.waves.mass, basin.waves.stiffness)
    assert np.abs(surfaces(basin, step, 500)).max() < 10
    assert np.abs(surfaces(basin, 1.01 * step / STEP_SAFETY, 500)).max() > 1e6


@pytest.mark.parametrize("wall", [0.5, 0.53125])
def test_a_cliff_that_cuts_cells_reflects_the_whole_wave_on_time(ocean, wall):
    """The incoming wave is the half of the ridge that runs west, and does not count the echo."""
    waves = {"duration_s": 1400, "refinement": 1.2}
    # Bilinear between these nodes, the shore is `wall` plus a 300th of a grid cell.
    scenario = ocean(lambda x, y: np.where(x > wall, 4000, -10), [0, 3], [-3, 3], [(1.25, 0)], 1 / 256, waves=waves)
    probes = [Probe("surface", 1.25, 0), Probe("incoming", 1.25, 0, "incoming", 270)]
    both, incoming = simulate_ocean(scenario, ridge(2), probes=probes).waves

    def passing(path_deg):
        return np.exp(-(((path_deg * DEGREE_M - SPEED * both.times_s) / 20e3) ** 2) / 2) / 2

    assert both.surface_m == pytest.approx(passing(0.75) + passing(3.25 - 2 * wall), abs=0.02)
    assert incoming.surface_m == pytest.approx(passing(0.75), abs=0.02)


@pytest.mark.parametrize("corrected", [False, True])
def test_a_uniform_coast_gives_the_linear_section(ocean, corrected):
    distance_km, depth_m = [0, 30, 130, 180, 330], [200, 200, 3000, 6000, 5000]
    waves = {"duration_s": 1700, "horizontal_motion": corrected, "kajiura_filter": corrected, "smoothing_m": 0}
    trench = 170e3 / DEGREE_M
    plane = {"trace_deg": [[trench, 4], [trench, -4]], "top_depth_km": 18, "dip_deg": 15, "width_km": 80}
    sea = ocean(
        lambda x, y: np.interp(x * DEGREE_M / 1e3, distance_km, depth_m),
        [0, 3],
        [-4.5, 4.5],
        [(25e3 / DEGREE_M, 0)],
        zone=plane | {"patch_km": 80},
        waves=waves | {"refinement": 0.8},
    )
    run_km, drop_km = 80 * np.cos(np.radians(15)), 80 * np.sin(np.radians(15))
    section = tf.Scenario.from_dict(
        {
            "bathymetry": {"distance_km": distance_km, "depth_m": depth_m},
            "fault": {
                "distance_km": [170 - run_km, 170],
                "depth_km": [18 + drop_km, 18],
                "length_km": 8 * DEGREE_M / 1e3,
            },
            "gauge": {"distance_km": 25, "measure": "surface"},
            "waves": waves | {"equations": "linear"},
        }
    )
    ours = tf.TsunamiModel(sea).simulate(np.ones(sea.zones[0].patches.subfaults))
    line = tf.TsunamiModel(section).simulate(np.ones(section.fault_model.patches))
    assert ours.height_m == pytest.approx(line.height_m, rel=0.02)
    difference = ours.surface_m - np.interp(ours.times_s, line.times_s, line.surface_m)
    assert np.linalg.norm(difference) < 0.03 * np.linalg.norm(ours.surface_m)


@pytest.mark.parametrize("seed", range(3))
def test_bisection_leaves_no_hanging_vertex_and_finds_every_point(seed):
    rng, chart = np.random.default_rng(seed), Chart((170, 185 + 9 * seed), (-60, -50))
    points = rng.uniform(*chart.corners, (300, 2))

    def too_large(corners):
        near = np.linalg.norm(corners.mean(axis=1)[:, None] - points[:3], axis=2).min(axis=1)
        return leg_m(corners) > np.maximum(4e6 * near, 300)

    mesh = Triangulation(chart, too_large)
    edges, uses = np.unique(np.sort(mesh.cells[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)), axis=0, return_counts=True)
    on_rim = np.isclose(mesh.points[edges].mean(axis=1)[:, None], chart.corners, rtol=0, atol=1e-12).any(axis=(1, 2))
    assert (uses == np.where(on_rim, 1, 2)).all()
    assert leg_m(mesh.points[mesh.cells]).min() < 1000
    assert mesh.locate(points)[1].min() >= 0
    assert mesh.interpolation(points) @ mesh.points == pytest.approx(points, abs=1e-12)


def test_a_plane_wave_has_its_exact_arrival_time_and_period(ocean):
    """Two cycles cross a channel along the equator, from one degree away."""
    gauges = [{"longitude_deg": 0, "latitude_deg": 0, "measure": name} for name in ("arrival-time", "period")]
    scenario = ocean(
        lambda x, y: np.where(np.abs(y) < 0.25, 1000, -1000) + 0 * x,
        [-0.5, 3.5],
        [-0.5, 0.5],
        [],
        step=1 / 256,  # the banks slope over one step, which slows the wave
        gauge=gauges,
        waves={"duration_s": 3800, "refinement": 0.99},
    )
    east, north = np.linspace(1, 3, 401), np.array([-0.4, 0.4])
    waves = simulate_ocean(scenario, Grid(east, north, np.tile(np.sin(2 * np.pi * east), (2, 1)))).waves
    degree_s = DEGREE_M / np.sqrt(9.81 * 1000)
    assert waves[0].height_m == pytest.approx(degree_s * (1 + np.arcsin(0.1) / (2 * np.pi)), abs=5)
    assert waves[1].height_m == pytest.approx(degree_s, rel=0.01)
