"""A shore that floods. The two beaches' values are those of finite volumes with 5 m cells."""

from dataclasses import replace

import numpy as np
import pytest
from pyadjoint import taylor_to_dict

import tsunami_fd as tf
from tsunami_fd.models.section.checks import LookAhead
from tsunami_fd.models.section.numerics import section_of
from tsunami_fd.models.section.solver import wave_solver
from tsunami_fd.waves import GRAVITY

FAULT = {"distance_km": [120, 180], "depth_km": [19.64, 9.75]}


def beach(distance_km, depth_m, fault=FAULT, **waves):
    tables = {"bathymetry": {"distance_km": distance_km, "depth_m": depth_m}, "fault": fault, "waves": waves}
    return tf.Scenario.from_dict(tables | {"gauge": {"measure": "run-up"}})


def behind_the_steep_shelf(distance_km, depth_m, **waves):
    return beach([*distance_km, 3, 40, 155, 200, 300], [*depth_m, 90, 300, 4000, 8000, 4000], duration_s=2400, **waves)


def coarse(scenario):
    return wave_solver(section_of(scenario, 0), 0.5, ())


STEEP = behind_the_steep_shelf([-2, 0], [-60, 0])
GENTLE = beach([-8, 0, 4, 50, 155, 200, 300], [-20, 0, 20, 150, 4000, 8000, 4000], duration_s=4800)
SLIP = STEEP.slip_model(9).mean_slip_m
SLIPS = [STEEP.slip_model(8).mean_slip_m, SLIP, 2 * SLIP]
LAGOON = behind_the_steep_shelf([-3, -1.5, -1.2, -0.6, -0.3, 0], [-70, -1, 3, 2, -6, 0], tide_m=0.7)


@pytest.fixture(scope="module")
def steep():
    return tf.TsunamiModel(STEEP)


def test_the_steep_beach_matches_finite_volumes(steep):
    assert [steep.height_m(slip) for slip in SLIPS] == pytest.approx([4.41, 14.45, 28.1], rel=0.02)
    assert steep.warnings == []


def test_the_gentle_beach_matches_finite_volumes_even_with_half_the_cells():
    assert list(map(coarse(GENTLE).height_m, SLIPS)) == pytest.approx([1.90, 3.57, 5.14], rel=0.05)


def test_a_cliff_is_wet_up_to_the_level_of_the_water():
    """In front of a wall, the surface is level. No film on the cliff counts."""
    flood = coarse(behind_the_steep_shelf([-1, -0.12, -0.1, 0], [-70, -60, -2, 0])).flood(SLIP)
    foot = np.flatnonzero(flood.ground_m < 3)[0]
    assert flood.run_up_m == pytest.approx(flood.ground_m[foot] + flood.greatest_depth_m[foot], rel=0.05)


def test_the_wave_tells_of_the_flooded_land(steep):
    wave = steep.refined(0.5).simulate(SLIP, snapshot_times_s=[0])
    assert wave.height_m == wave.run_up_m == pytest.approx(wave.record_m.max()) and wave.trough_m < -2
    assert wave.inundation_m == pytest.approx(wave.run_up_m / 0.03)
    assert wave.greatest_depth_m[wave.ground_m > wave.run_up_m + 1.5].max() == 0
    np.testing.assert_allclose(wave.snapshots_m[0], np.maximum(wave.ground_m, 0) + wave.uplift_m, atol=1e-12)


def test_the_film_that_a_wave_leaves_does_not_lengthen_the_run():
    section = section_of(LAGOON.replace({"waves.duration_s": None}), 0)
    assert LookAhead(section, ()).duration_s < 1.5 * section.route.first_crest_s


def test_catalina_benchmark():
    """Carrier, Wu and Yeh's (2003) exact solution for a plane beach."""

    def surface(x):
        return 3 * np.exp(-0.4444 * (x / 5000 - 4.1209) ** 2) - 9 * np.exp(-4 * (x / 5000 - 1.6384) ** 2)

    scenario = beach([-0.5, 50], [-50, 5000], {"distance_km": [10, 30], "depth_km": [9, 5]}, manning=0, duration_s=280)
    wave = tf.simulate_uplift(scenario, surface)
    assert wave.peak_m == pytest.approx(16.40, rel=0.02) and wave.trough_m == pytest.approx(-24.18, rel=0.05)
    assert (wave.peak_time_s, wave.trough_time_s) == pytest.approx((216, 173), abs=4)


def test_a_solitary_wave_that_enters_at_the_seaward_end_runs_up_as_in_synolakis():
    """NTHMP's problem 1: H / d = 0.019 on a 1:19.85 beach gives R / d = 0.091. Here d is 100 m."""
    width, speed, times = 100 / np.sqrt(0.75 * 0.019), np.sqrt(GRAVITY * 100), np.linspace(0, 400, 401)
    end = 1985 + width * np.arccosh(np.sqrt(20))
    fault = {"distance_km": [2, 3], "depth_km": [2, 1], "patches": 1}
    section = section_of(beach([-1.985, 1.985, end / 1e3], [-100, 100, 100], fault, manning=0, duration_s=330), 0)
    source = replace(
        section.source,
        rise_m=lambda x: np.zeros((len(x), 1)),
        distance_m=np.array([end]),
        feature_m=np.array([width]),
        peak_m=1.9,
        incoming_times_s=times,
        incoming_m=1.9 / np.cosh(speed * (times[:, None] - 100) / width) ** 2,
    )
    assert wave_solver(replace(section, source=source), 1, ()).height_m(np.ones(1)) == pytest.approx(9.1, rel=0.05)


def test_a_sea_and_a_lagoon_at_high_tide_stay_at_rest():
    solver = coarse(LAGOON)
    assert solver.height_m(0 * SLIP) == 0.7
    assert np.abs(solver.basin.state.dat.data_ro).max() < 1e-10


def test_water_is_conserved_and_land_far_from_it_stays_dry():
    solver = coarse(LAGOON.replace({"waves.duration_s": 300}))
    x, basin = solver.numerics.nodes_m, solver.basin
    hump = 12 * np.exp(-(((x - 3000) / 1000) ** 2)) * (x > 0)
    basin.lift(hump, basin.uplift.copy(deepcopy=True), basin.state)
    basin.stepper.run(solver.numerics.steps)
    cells = basin.state.dat.data_ro[:, 0].reshape(-1, 2).mean(axis=1)
    assert cells @ np.diff(x) == pytest.approx(np.trapezoid(hump, x), rel=1e-10)
    assert basin.surface_m()[(x > -1200) & (x < -600)].mean() > 0.05  # over the dune and into the lagoon
    assert np.abs(basin.surface_m()[x < -2500]).max() < 1e-3


def test_the_tide_and_a_land_slope_are_the_same_as_a_changed_profile(steep):
    lowered = beach([-2, 0, 3, 40, 155, 200, 300], [-58, 2, 92, 302, 4002, 8002, 4002], duration_s=2400)
    assert coarse(STEEP.replace({"waves.tide_m": 2})).height_m(SLIP) == pytest.approx(
        coarse(lowered).height_m(SLIP) + 2
    )
    sloped = behind_the_steep_shelf([0], [0], land_slope=0.03)
    assert coarse(sloped).height_m(SLIP) == pytest.approx(steep.refined(0.5).height_m(SLIP), rel=1e-3)
    with pytest.raises(tf.InputError, match="no land.*land_slope"):
        behind_the_steep_shelf([0], [0])


def test_water_at_the_top_of_the_profile_is_a_warning_and_no_cap():
    model = tf.TsunamiModel(behind_the_steep_shelf([-0.3, 0], [-9, 0], refinement=0.5))
    wave = model.simulate(SLIP)
    assert wave.height_m == pytest.approx(14.45, rel=0.03)
    assert "top-of-profile" in [warning.code for warning in wave.diagnostics]
    assert [len(model.doubts_about(height)) for height in (8, 10)] == [0, 1]


def test_an_offshore_gauge_sees_the_beach_reflect():
    """From 10 km out, a wave takes 820 s to the shore and back. A slope reflects its rise as a crest."""
    offshore = STEEP.replace({"gauge": {"distance_km": 10}})
    (times, open_end), (other_times, reflected) = (
        coarse(offshore.replace({"waves.shore": shore})).record(SLIP / 5) for shore in ("open", "beach")
    )
    echo, crest_s = np.interp(times, other_times, reflected) - open_end, times[open_end.argmax()]
    assert np.abs(echo[times < crest_s]).max() < 0.03 * open_end.max()
    assert np.abs(echo).max() > 0.7 * open_end.max()
    assert times[echo.argmax()] - times[np.diff(open_end).argmax()] == pytest.approx(820, abs=90)


def test_the_stand_in_is_near_the_run_up_and_has_taylor_rates(steep):
    guide, slips, rng = steep.refined(0.5), STEEP.slip_model(9), np.random.default_rng(0)
    response = guide.response(9)
    for normals in rng.standard_normal((3, 20)):
        assert response.value(normals) == pytest.approx(guide.height_m(slips.slip_m(normals)), rel=0.12)
    height = guide.reduced_functional(9)
    point, direction = (height.controls[0].control.copy(deepcopy=True) for _ in range(2))
    direction.dat.data[:] = np.linspace(0, 4, 20)
    rates = taylor_to_dict(height, point, direction)
    assert min(rates["R1"]["Rate"]) > 1.95 and min(rates["R2"]["Rate"]) > 2.8
