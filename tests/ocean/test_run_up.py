"""Run-up from an ocean, against a plain section, plain sampling and Taylor's theorem."""

from dataclasses import replace

import numpy as np
import pytest
from pyadjoint import taylor_to_dict

import tsunami_fd as tf
from tsunami_fd.scenario.shore import shores

DEGREE_KM = 111.195
DISTANCE_KM, DEPTH_M = [-7, 0, 7, 35, 105, 250], [-210, 0, 210, 600, 4000, 4000]
ON_THE_COAST = {"longitude_deg": 0, "latitude_deg": 0, "measure": "run-up"}
IDEAL = tf.load_scenario("ideal-coast")
BEACH = {"name": "beach", "longitude_deg": 0.75, "latitude_deg": -0.6, "measure": "run-up"}


def codes(result):
    return {warning.code for warning in result.diagnostics}


def shore(**keys):
    return shores(IDEAL.replace({"gauge": BEACH | keys}))[0]


@pytest.fixture(scope="module")
def uniform(ocean):
    """A straight coast at high tide, which the fault lowers; and the same as a plain section."""
    waves = {"duration_s": 1500, "horizontal_motion": False, "kajiura_filter": False, "tide_m": 1, "refinement": 0.9}
    trace = [[110 / DEGREE_KM, 3], [110 / DEGREE_KM, -3]]
    sea = ocean(
        lambda x, y: np.interp(x * DEGREE_KM, DISTANCE_KM, DEPTH_M),
        [-0.125, 2],
        [-3.5, 3.5],
        [],
        gauge=ON_THE_COAST,
        zone={"trace_deg": trace, "top_depth_km": 12, "dip_deg": 15, "width_km": 90, "patch_km": 90},
        earthquakes={"magnitudes": [8.8]},
        waves=waves,
    )
    run_km, drop_km = 90 * np.cos(np.radians(15)), 90 * np.sin(np.radians(15))
    fault = {"distance_km": [110 - run_km, 110], "depth_km": [12 + drop_km, 12], "length_km": 6 * DEGREE_KM}
    tables = {"bathymetry": {"distance_km": DISTANCE_KM, "depth_m": DEPTH_M}, "fault": fault, "waves": waves}
    return tf.TsunamiModel(sea), tf.TsunamiModel(tf.Scenario.from_dict(tables | {"gauge": {"measure": "run-up"}}))


def slipped(model, slip_m):
    patches = model.scenario.zones[0].patches
    return replace(patches, slip_m=np.full(patches.subfaults, slip_m))


@pytest.mark.parametrize("slip_m", [2.0, 8.0])
def test_a_uniform_coast_gives_the_plain_sections_run_up(uniform, slip_m):
    nested, plain = uniform
    ours, line = nested.simulate(slipped(nested, slip_m).slip_m), plain.simulate(np.full(20, slip_m))
    assert ours.run_up_m - 1 == pytest.approx(line.run_up_m - 1, rel=0.05)
    assert ours.inundation_m == pytest.approx(line.inundation_m, rel=0.05)
    subsidence = [np.interp(0, wave.distance_m, wave.uplift_m) for wave in (ours, line)]
    assert subsidence[0] == pytest.approx(subsidence[1], rel=0.03) and subsidence[0] < -0.1 * slip_m
    # The ocean's own crest is a tenth low at the foot of so steep a coast. At a refinement of 1.5 the ratio is 0.99.
    assert ours.crest_ratio == pytest.approx(1, abs=0.15) and "crest-ratio" not in codes(ours)


def test_a_forward_run_agrees_and_a_late_rupture_only_delays_the_wave(uniform):
    model, fault = uniform[0], slipped(uniform[0], 8.0)
    late = replace(fault, rupture_time_s=np.full(fault.subfaults, 100.0), rise_time_s=np.full(fault.subfaults, 10.0))
    ours, (delayed,) = model.simulate(fault.slip_m), tf.simulate_ocean(model.scenario, late).waves
    assert delayed.measure == "run-up" and delayed.run_up_m == pytest.approx(ours.run_up_m, rel=0.03)
    assert delayed.peak_time_s - ours.peak_time_s == pytest.approx(105, abs=20)
    # The section's ground sinks at once, and the sea must not flood it before the rupture.
    assert np.abs(delayed.depth_change_m[delayed.times_s < 200] - delayed.depth_change_m[0]).max() < 0.2


def test_the_chain_from_slip_to_beach_has_taylor_rates(uniform):
    height = uniform[0].refined(0.4).reduced_functional(8.8)
    point, direction = (height.controls[0].control.copy(deepcopy=True) for _ in range(2))
    # Steps of 0.03 standard deviations keep the last remainder above the height's roughness, which is about 1e-10 m.
    direction.dat.data[:] = 3 * np.random.default_rng(0).standard_normal(len(direction.dat.data))
    rates = taylor_to_dict(height, point, direction)
    assert min(rates["R1"]["Rate"]) > 1.95 and min(rates["R2"]["Rate"]) > 2.8


def test_the_linear_records_are_the_plain_sections(uniform):
    nested, plain = (model.linear_records().sum(axis=1) for model in uniform)
    assert nested.max() == pytest.approx(plain.max(), rel=0.05)


def test_the_hazard_agrees_with_plain_sampling_beside_an_offshore_gauge(uniform):
    changes = {
        "gauge": [ON_THE_COAST | {"name": "beach"}, {"name": "buoy", "longitude_deg": 0.5, "latitude_deg": 0}],
        "earthquakes": {"magnitudes": [8.6], "annual_rates": [0.01]},
        "hazard": {"heights_m": [6], "return_periods_yr": [300]},
        "waves.refinement": 0.3,
    }
    scenario = uniform[0].scenario.replace(changes)
    beach, buoy = tf.hazard_curve(scenario, method="importance", samples=40, jobs=1).gauges
    plain = tf.hazard_curve(scenario, method="monte-carlo", samples=150, jobs=1)
    assert beach.return_heights_m == pytest.approx(plain.return_heights_m, rel=0.08)
    assert beach.return_earthquakes[0].peak_m == pytest.approx(beach.return_heights_m[0], rel=0.03)
    assert beach.return_inundation_m[0] == pytest.approx((beach.return_heights_m[0] - 1) / 0.03, rel=0.02)
    assert beach.zone_shares[0].patch_share.sum() == pytest.approx(1, abs=1e-4)
    assert "method-replaced" in codes(beach) - codes(buoy) - codes(plain)
    assert 0.7 < beach.crest_ratio < 1.3 and buoy.crest_ratio is None and buoy.measure == "surface"


def test_a_section_that_misses_the_wave_is_warned_of(uniform):
    model = uniform[0]
    along_the_shore = model.scenario.replace({"gauge.azimuth_deg": 10, "waves.refinement": 0.3})
    (wave,) = tf.simulate_ocean(along_the_shore, slipped(model, 4.0)).waves
    assert wave.crest_ratio < 0.8 and "crest-ratio" in codes(wave)


@pytest.mark.parametrize("longitude_deg", [0.73, 0.75, 0.9])
def test_the_section_is_the_same_from_land_and_from_sea(longitude_deg):
    found = shore(longitude_deg=longitude_deg)
    assert found.transect.azimuth_deg == pytest.approx(90, abs=0.1)
    assert found.transect.longitude_deg == pytest.approx(0.75, abs=1e-3)
    assert found.profile.depth_m[-1] == 100
    assert ("shore-elsewhere" in codes(found)) == (longitude_deg == 0.9)


def test_the_section_leaves_a_bay_by_its_normal():
    # The bay's shore is 25 exp(-((north - 50) / 30)^2) km inland, and is steepest 21.2 km south of its head.
    place = {"longitude_deg": 0.75 - 25 * np.exp(-0.5) / 111.2, "latitude_deg": (50 - 21.2) / 111.2}
    assert shore(**place).transect.azimuth_deg == pytest.approx(90 - np.degrees(np.arctan(0.715)), abs=5)


def test_the_users_profile_is_read_kept_and_joined_to_the_grid(tmp_path):
    (tmp_path / "beach.csv").write_text("distance_km,depth_m\n-1,-30\n-0.2,-4\n0,0\n1,15\n2,24\n")
    scenario = IDEAL.replace({"gauge": BEACH | {"bathymetry": {"file": tmp_path / "beach.csv"}}})
    assert any("beach.csv" in note for note in scenario.notes)
    (tmp_path / "beach.csv").unlink()
    own, grid = shores(tf.Scenario.from_dict(scenario.to_dict()))[0], shore()
    assert own.profile.depth_at([-1000, -200, 1500]) == pytest.approx([-30, -4, 19.5])
    assert own.end_m == pytest.approx(grid.end_m, abs=20) and own.profile.depth_m[-1] == 100
    assert codes(own) == set() and codes(grid) == {"coarse-land"}
    assert codes(shore(bathymetry={"distance_km": [-1, 0, 2], "depth_m": [-30, 0, 80]})) == {"profile-misfit"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"azimuth_deg": 270}, "points out to sea"),
        ({"longitude_deg": 2.0}, "on the coast"),
        ({"longitude_deg": 0.2}, "on the coast"),
        ({"handover_depth_m": 12}, "twice ocean.min_depth_m"),
        ({"bathymetry": {"distance_km": [0, 2], "depth_m": [1, 20]}}, "no land"),
        ({"measure": "surface", "azimuth_deg": 90}, 'measure = "run-up"'),
    ],
)
def test_a_gauge_with_no_section_is_refused(keys, words):
    with pytest.raises(tf.InputError, match=words):
        shore(**keys)
