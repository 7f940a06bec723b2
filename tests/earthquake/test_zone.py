"""Zones: their patches, their ruptures and their rates."""

import numpy as np
import pytest

from tsunami_fd import InputError, Scenario, load_scenario
from tsunami_fd.earthquake import seismic_moment, shapes
from tsunami_fd.earthquake.transect import course, travel
from tsunami_fd.formats.finite_faults import subfault_csv
from tsunami_fd.formats.grids import netcdf_bytes
from tsunami_fd.grid import Grid

COAST = load_scenario("ideal-coast")
BALANCED = {"convergence_mm_yr": 60, "coupling": 0.7, "max_magnitude": 8.7, "magnitudes": [7.4, 7.8, 8.2, 8.6]}
SLIPS = {
    "exponential": {},
    "random moment": {"slip.moment": "random"},
    "Melgar and Hayes": {"slip.correlation": "melgar-hayes", "slip.mean": "buried"},
    "heavy-tailed": {"slip.distribution": "heavy-tailed", "slip.mean": [3, 1]},
    "bent": {"zone.trace_deg": [[2.8, 1.2], [2.4, 0], [2.5, -1.3]], "earthquakes.size_law": "allen-hayes"},
}


def moment(scenario, slips):
    patches = scenario.zones[0].patches
    return slips @ (patches.rigidity_pa * patches.length_m * patches.width_m)


def test_a_plane_by_hand():
    """2.7 degrees of a meridian are 300.2 km. A patch's centre is half a width down dip of its edge."""
    (zone,) = COAST.zones
    patches, centres_m = zone.patches, 25e3 * (np.arange(5) + 0.5)
    assert (zone.rows, zone.columns) == (5, 12) and zone.area_m2.sum() == pytest.approx(300.2e3 * 125e3, rel=1e-3)
    column = zone.layout[:, 6]
    assert patches.depth_m[column] == pytest.approx(3e3 + centres_m * np.sin(np.radians(14)))
    assert 111.195e3 * (2.5 - patches.longitude_deg[column]) == pytest.approx(centres_m * np.cos(np.radians(14)), 1e-4)
    assert patches.strike_deg == pytest.approx(180, abs=0.03) and patches.dip_deg == pytest.approx(14)


def test_the_columns_under_a_bend_fill_the_sector_between_them():
    """A trench that is an arc of radius r, convex towards the sea, over a fault that reaches w inland."""
    r, w, turn = 400e3, 125e3 * np.cos(np.radians(14)), np.radians(40)
    trace = np.column_stack(travel(-1.0, 0.0, np.linspace(70, 110, 41), r))
    zone = COAST.replace({"zone.trace_deg": trace.tolist(), "zone.patch_km": 10}).zones[0]
    turned = turn - w / r / 2  # the first and last columns take the mean strike of the half width beside them
    assert zone.area_m2.sum() == pytest.approx(125e3 * (r * turn - turned * w / 2), rel=0.003)
    with pytest.raises(InputError, match="zone.trace_deg bends too sharply"):
        COAST.replace({"zone.trace_deg": [[2.5, 1.5], [2.5, -1.5], [2.2, 1.5]]})


@pytest.mark.parametrize("mw, rows, columns", [(7.5, 3, 4), (8, 4, 9), (8.5, 6, 17), (9, 10, 25)])
def test_a_ruptures_block_by_hand(mw, rows, columns):
    """Strasser's laws give 56 x 81, 84 x 160, 126 x 313 and 189 x 614 km, on patches of 20 x 19.7 km."""
    keys = {"dip_deg": 12, "width_km": 200, "top_depth_km": 2}
    keys["trace_deg"] = np.column_stack(travel(3.0, 0.0, np.array([30, 210]), 246.7e3)).tolist()
    scenario = COAST.replace({"zone": keys, "earthquakes": {"magnitudes": mw, "annual_rates": 0.01}})
    (rupture,) = scenario.ruptures()
    assert rupture.placements == (11 - rows) * (26 - columns) == len(np.unique(rupture.blocks, axis=0))
    slipping = rupture.slip_model(rupture.placements // 2).mean_slip_m[scenario.zones[0].layout] > 0
    assert (slipping.any(axis=1).sum(), slipping.any(axis=0).sum(), slipping.sum()) == (rows, columns, rows * columns)


@pytest.mark.parametrize("name", SLIPS)
def test_each_sample_has_its_magnitudes_moment_and_the_right_derivatives(name):
    scenario, rng, h = COAST.replace(SLIPS[name]), np.random.default_rng(0), 1e-5
    for rupture in scenario.ruptures():
        model = rupture.slip_model(rupture.placements - 1)
        slips = model.slip_m(rng.standard_normal((4000, model.size)))
        ratios = moment(scenario, slips) / seismic_moment(rupture.mw)
        if name == "random moment":
            assert ratios.mean() == pytest.approx(1, abs=0.03) and ratios.std() > 0.3
        else:
            assert ratios == pytest.approx(1, rel=1e-12)
        assert model.magnitude(slips) == pytest.approx(rupture.mw + 2 / 3 * np.log10(ratios))

        (x, v), weights = rng.standard_normal((2, model.size)), rng.standard_normal(slips.shape[1])
        difference = (model.slip_m(x + h * v) - model.slip_m(x - h * v)) / (2 * h)
        assert model.jacobian(x) @ v == pytest.approx(difference, rel=1e-6, abs=1e-8)
        difference = weights @ (model.jacobian(x + h * v) - model.jacobian(x - h * v)) / (2 * h)
        assert model.hessian_action(x, weights, v) == pytest.approx(difference, rel=1e-5, abs=1e-7)


def test_slips_are_correlated_by_their_distance_over_the_blocks_size():
    scenario = COAST.replace({"slip.moment": "random"})
    model, patches = scenario.slip_model(8.1), scenario.zones[0].patches
    inside = model.mean_slip_m > 0
    factors = model.slip_m(np.random.default_rng(1).standard_normal((100_000, model.size)))[:, inside]
    along, down = patches.latitude_deg[inside] / 0.225, patches.depth_m[inside] / (25e3 * np.sin(np.radians(14)))
    r = np.hypot((along[:, None] - along) / (0.4 * 7), (down[:, None] - down) / (0.4 * 4))  # 7 columns and 4 rows
    assert np.cov((factors / model.mean_slip_m[inside]).T) == pytest.approx(0.75**2 * np.exp(-r), abs=0.03)


def test_a_power_law_on_a_surface_has_its_exponent_along_a_line():
    along = shapes.power_law_by_lag((256, 256), 2.0)[0]
    spectrum = np.fft.rfft(np.hstack([along, along[-1], along[:0:-1]])).real
    assert along[0] == pytest.approx(1) and np.log2(spectrum[8] / spectrum[16]) == pytest.approx(2, abs=0.05)


def test_the_rates_release_the_plates_moment():
    scenario = COAST.replace({"earthquakes": BALANCED | {"gutenberg_richter_b": 0.9}})
    rates = np.array(scenario.annual_rates)
    released = sum(rate * seismic_moment(mw) for mw, rate in zip(scenario.magnitudes, rates, strict=True))
    assert released == pytest.approx(35e9 * 300.2e3 * 125e3 * 0.06 * 0.7, rel=1e-3)
    bins = -np.diff(10 ** (-0.9 * np.array([7.4, 7.6, 8.0, 8.4, 8.7])))
    assert rates / rates.sum() == pytest.approx(bins / bins.sum())

    lower = scenario.replace({"earthquakes.max_magnitude": 8.4, "earthquakes.gutenberg_richter_a": 5})
    assert lower.annual_rates == pytest.approx([*-np.diff(10 ** (5 - 0.9 * np.array([7.4, 7.6, 8.0, 8.4]))), 0])
    assert [rupture.mw for rupture in lower.ruptures()] == [7.4, 7.8, 8.2]


@pytest.fixture(scope="module")
def slab(write):
    """An oblique plane under a seabed that slopes up from it, and its depths from sea level on a grid like Slab2's."""
    keys = {"trace_deg": [[2.8, 1.0], [2.2, -1.2]], "top_depth_km": 2, "dip_deg": 15, "width_km": 120}
    x, y = np.meshgrid(np.arange(0.5, 3.5, 0.05), np.arange(-1.9, 1.9, 0.05))
    (strike, length), (heading, distance) = course(2.8, 1.0, 2.2, -1.2), course(2.8, 1.0, x, y)
    along, across = (distance * turn(np.radians(heading - strike)) for turn in (np.cos, np.sin))
    water = np.clip(6e3 - 0.03 * across, 500, 7e3)
    sea = write(netcdf_bytes({"z": (Grid(x[0], y[:, 0], -water), "m", "elevation")}, "sea"), "sea.nc")
    plane = COAST.replace({"ocean.file": sea, "zone": keys, "earthquakes": BALANCED})
    depth = 2e3 + across * np.tan(np.radians(15)) + water
    inside = (along >= 0) & (along <= length) & (across >= 0) & (across <= 120e3 * np.cos(np.radians(15)))
    grid = Grid(x[0], y[:, 0], np.where(inside, -depth / 1e3, np.nan))
    return plane, plane.replace({"zone": {"file": write(netcdf_bytes({"z": (grid, "km", "z")}, "slab"), "slab.grd")}})


def test_a_slab_agrees_with_the_plane_that_it_was_made_from(slab):
    plane, cut = (scenario.zones[0] for scenario in slab)
    assert cut.layout.shape == plane.layout.shape
    assert cut.area_m2.sum() == pytest.approx(plane.area_m2.sum(), rel=0.03)
    a, b = plane.patches, cut.patches
    assert course(a.longitude_deg, a.latitude_deg, b.longitude_deg, b.latitude_deg)[1].max() < 5e3
    assert b.depth_m == pytest.approx(a.depth_m, abs=800) and b.dip_deg == pytest.approx(15, abs=0.5)
    assert b.strike_deg == pytest.approx(a.strike_deg, abs=2)
    x, y = np.meshgrid(np.linspace(1, 3, 30), np.linspace(-1.5, 1.5, 30))
    assert np.linalg.norm(a.uplift_at(x, y) - b.uplift_at(x, y)) < 0.15 * np.linalg.norm(a.uplift_at(x, y))


def test_a_slab_is_cut_off_at_its_depth_and_kept_under_the_seabed(slab, write):
    shallow = slab[1].replace({"zone.max_depth_km": 25}).zones[0].patches
    water = -slab[1].ocean.seabed.at(shallow.longitude_deg, shallow.latitude_deg)
    assert 21e3 < (shallow.depth_m + water).max() < 25e3

    x, y = np.meshgrid(np.arange(1.5, 2.51, 0.05), np.arange(-1, 1.01, 0.05))
    raised = Grid(x[0], y[:, 0], -3 - 25 * (2.5 - x))  # 3 km below sea level, where the sea is 6 km deep
    scenario = slab[1].replace({"zone.file": write(netcdf_bytes({"z": (raised, "km", "z")}, "slab"), "raised.grd")})
    assert scenario.zones[0].patches.top_depth_m.min() > 0 and scenario.zones[0].patches.dip_deg.min() > 0.99
    assert "slab-above-seabed" in [warning.code for warning in scenario.diagnostics]


def test_a_zone_cut_in_two_by_name_keeps_its_total_rate(slab):
    plane, whole = slab
    halves = [{**whole.to_dict()["zone"], "name": str(span), "latitude_deg": span} for span in ([-2, 0.2], [0.2, 2])]
    assert whole.replace({"zone": halves}).annual_rates == pytest.approx(whole.annual_rates, rel=0.01)
    middle = [[float(value) for value in travel(2.8, 1.0, course(2.8, 1.0, 2.2, -1.2)[0], 100e3)]]
    keys = plane.to_dict()["zone"]
    traces = {"north": keys["trace_deg"][:1] + middle, "south": middle + keys["trace_deg"][1:]}
    two = plane.replace({"zone": [keys | {"name": name, "trace_deg": trace} for name, trace in traces.items()]})
    assert two.annual_rates == pytest.approx(plane.annual_rates, rel=1e-5) and len(two.ruptures()) == 8


def test_unit_sources_in_any_order_find_their_rows_and_columns(write):
    bent = COAST.replace(SLIPS["bent"])
    zone = bent.zones[0]
    kept = np.random.default_rng(0).permutation(np.setdiff1d(zone.layout, zone.layout[3:, :4]))  # a narrower end
    table = bent.replace({"zone": {"file": write(subfault_csv(zone.patches.part(kept)), "units.csv")}})
    layout = table.zones[0].layout
    assert (np.append(kept, -1)[layout] == np.where(np.isin(zone.layout, kept), zone.layout, -1)).all()
    for rupture in table.ruptures():
        slips = [rupture.slip_model(i).slip_m(np.ones(len(rupture.shape))) for i in range(rupture.placements)]
        assert moment(table, np.array(slips)) == pytest.approx(seismic_moment(rupture.mw))

    twice = write(subfault_csv(zone.patches.part(np.tile(kept, 2))), "twice.csv")
    with pytest.raises(InputError, match="zone.file: .* do not join into rows and columns"):
        bent.replace({"zone.file": twice})


def test_the_slab_of_the_japan_trench_follows_its_seismic_picks(samples):
    scenario = Scenario.from_dict(
        {
            "ocean": {"file": samples / "grids/etopo1_6min_130E160E28N48N.nc"},
            "zone": {"file": samples / "grids/kur_slab2_dep_02.24.18.grd", "latitude_deg": [37.5, 39], "patch_km": 5},
            "gauge": {"longitude_deg": 142.0969, "latitude_deg": 39.2586},
        }
    )
    shallow = scenario.replace({"zone.latitude_deg": [36, 45], "zone.patch_km": 20, "zone.max_depth_km": 15})
    assert np.ptp(shallow.zones[0].patches.latitude_deg) == pytest.approx(9, abs=0.4)  # though the trench deepens
    patches = scenario.zones[0].patches
    depth = patches.depth_m - np.minimum(scenario.ocean.seabed.at(patches.longitude_deg, patches.latitude_deg), 0)
    x, y, picked_km = np.genfromtxt(samples / "faults/kur_SR_sjt.csv", delimiter=",", skip_header=1).T[:3]
    away = course(x[:, None], y[:, None], patches.longitude_deg, patches.latitude_deg)[1]
    assert away.min(axis=1).max() < 15e3 and depth[away.argmin(axis=1)] / 1e3 == pytest.approx(picked_km, abs=5)
