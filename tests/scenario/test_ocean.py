"""Ocean scenarios: regions, gauges, zones' own keys, logic trees and refusals."""

import json
import pickle
import re
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsunami_fd import InputError, Scenario, load_scenario
from tsunami_fd.earthquake.transect import course
from tsunami_fd.formats.grids import netcdf_bytes
from tsunami_fd.grid import Grid
from tsunami_fd.models.sources import mean_slip
from tsunami_fd.scenario import template_text
from tsunami_fd.scenario.validation import KEYS

COAST = load_scenario("ideal-coast")
PLANE = COAST.to_dict()["zone"]
AT_SEA = {"longitude_deg": 1.5, "latitude_deg": 0}


def moved(folder, east_deg, **tables):
    """The made-up coast from a file, further east, with longitudes given from -180 to 180."""
    seabed = COAST.ocean.seabed
    grid = Grid(seabed.longitude_deg[::3] + east_deg, seabed.latitude_deg[::3], seabed.values[::3, ::3])
    (folder / "sea.nc").write_bytes(netcdf_bytes({"elevation": (grid, "m", "elevation")}, "sea"))
    x = [(longitude + east_deg + 180) % 360 - 180 for longitude in (1.0, 2.5)]
    zone = PLANE | {"trace_deg": [[x[1], 0.5], [x[1], -0.5]]}
    data = {"ocean": {"file": "sea.nc"}, "zone": zone, "gauge": {"longitude_deg": x[0], "latitude_deg": 0}}
    return Scenario.from_dict(data | {"earthquakes": {"magnitudes": 8, "annual_rates": 0.01}} | tables, folder=folder)


def test_an_ocean_has_its_own_defaults():
    assert (COAST.slip.moment, COAST.slip.mean, COAST.gauges[0].measure) == ("exact", "uniform", "surface")
    assert COAST.ocean.kajiura_filter and COAST.ocean.horizontal_motion and COAST.waves.smoothing_m == 0
    assert COAST.hazard.return_periods_yr == (100, 500, 2500) and not COAST.warnings
    assert COAST.replace({"waves.kajiura_filter": False}).replace({"waves.kajiura_filter": None}) == COAST


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"gauge": {"longitude_deg": 0.3, "latitude_deg": 0}}, "gauge 'gauge', .* on land, .* such as to 0.65"),
        ({"gauge": {"longitude_deg": 0.755, "latitude_deg": -1}}, "counts as land below ocean.min_depth_m"),
        ({"gauge": {"longitude_deg": 5, "latitude_deg": 0}}, "off the grid, which covers longitudes 0 to 4"),
        ({"gauge": {"longitude_deg": -1, "latitude_deg": 3}}, "longitude and latitude look swapped"),
        ({"gauge": {"longitude_deg": 39, "latitude_deg": 142}}, "gauge.latitude_deg.*swapped"),
        ({"ocean.latitude_deg": [0.2, 2]}, "gauge 'Open coast', .* outside the region"),
        ({"ocean.longitude_deg": [140, 147]}, "the region is off the grid"),
        ({"ocean.longitude_deg": [0.5, 1.6]}, "zone: it lies partly outside the region"),
        ({"zone.trace_deg": [[20, 1], [20, -1]]}, "zone: it lies outside the region"),
        ({"zone.trace_deg": [[40.3, 144.4], [36, 143]]}, "zone.trace_deg.*swapped"),
        ({"zone.dip_deg": None}, "zone: dip_deg is missing"),
        ({"zone.width_km": 125e3}, "zone.width_km.*kilometres"),
        ({"zone.max_depth_km": 40}, "max_depth_km is for a zone from a file"),
        ({"zone.patch_km": 1}, "zone.patch_km: .* limit of 5,000"),
        ({"zone.file": "nowhere.grd"}, "zone.file: .*nowhere.grd does not exist"),
        ({"zone.north.dip_deg": 10}, "no zone is called 'north'"),
        ({"zone": [PLANE | {"name": "a"}] * 2}, "two zones are called 'a'"),
        ({"zone": [PLANE, PLANE | {"slip": {"variaton": 1}}]}, "Zone 'zone 2': .*Did you mean slip.variation"),
        ({"zone.earthquakes.magnitudes": [8]}, "magnitudes has 1 values and annual_rates has 3"),
        ({"earthquakes": {"convergence_mm_yr": 0.085}}, "millimetres a year"),
        ({"earthquakes": {"convergence_mm_yr": 85}}, "earthquakes.max_magnitude is missing"),
        ({"earthquakes": {"convergence_mm_yr": 85, "gutenberg_richter_a": 5}}, "both set the rates"),
        ({"fault": {"distance_km": [1, 2], "depth_km": [2, 1]}}, "fault is for a section"),
        ({"earthquakes.area_exponent": 0.5}, "earthquakes.area_exponent is for a section"),
        ({"gauge": {"distance_km": [1, 2]}}, "in an ocean, give longitude_deg and latitude_deg"),
        ({"waves.cells": 100}, "for a section.*waves.refinement"),
        ({"slip.mean": "splay"}, "slip.mean.*'uniform'"),
        ({"gauge": {"contour_depth_m": 100}}, "both contour_depth_m and spacing_km"),
        ({"gauge": {"contour_depth_m": 9000, "spacing_km": 10}}, "room for 0 gauges"),
        ({"gauge": {"contour_depth_m": 100, "spacing_km": 0.1}}, "from 1 to 2,000"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        COAST.replace(changes)


@pytest.mark.parametrize("changes", [{"zone": PLANE}, {"earthquakes.coupling": 0.5}])
def test_a_section_refuses_an_oceans_keys(changes):
    with pytest.raises(InputError, match=r"is for an \[ocean\], and this scenario is a section"):
        load_scenario("tohoku").replace(changes)


@pytest.mark.parametrize("changes, message", [({"zone": None}, "zone is missing"), ({"earthquakes": None}, "default")])
def test_without_zones_or_rates_an_ocean_loads_but_has_no_hazard(changes, message):
    scenario = COAST.replace(changes)
    with pytest.raises(InputError, match=message):
        scenario.ruptures()


@pytest.mark.parametrize(
    "changes, code",
    [
        ({"ocean.latitude_deg": [-1.1, 2]}, "zone-outside-region"),
        ({"earthquakes.magnitudes": [7.6, 8.1, 9.2]}, "small-zone"),
        ({"earthquakes.magnitudes": [6, 8.1, 8.6]}, "large-patches"),
        ({"earthquakes.gutenberg_richter_a": 5, "earthquakes.max_magnitude": 9.5}, "largest-magnitude"),
        ({"earthquakes": {"magnitudes": 8.5, "max_magnitude": 8.7, "convergence_mm_yr": 50}}, "moment-of-small"),
        ({"zone.trace_deg": [[0.4, -1.3], [0.4, 1.3]]}, "zone-under-land"),
    ],
)
def test_doubts(changes, code):
    (warning,) = COAST.replace(changes).diagnostics
    assert warning.code.startswith(code) and warning.place == {"zone": "zone"}


@pytest.mark.parametrize(
    "changes, key",
    [
        ({"waves.manning": 0.04}, "waves.manning"),
        ({"waves.viscosity_m2_s": 100}, "waves.viscosity_m2_s"),
        ({"waves.shore": "beach", "waves.manning": 0.04, "gauge": AT_SEA | {"measure": "run-up"}}, "waves.shore"),
        ({"zone.slip.variation": 0.5, "slip.variation": 1}, "slip.variation"),
        ({"zone.earthquakes.gutenberg_richter_a": 5}, "earthquakes.annual_rates"),
    ],
)
def test_a_key_with_no_effect_is_said(changes, key):
    scenario = COAST.replace(changes)
    assert [(warning.code, warning.values["key"]) for warning in scenario.diagnostics] == [("unused-key", key)]
    assert Scenario.from_dict(scenario.to_dict()) == scenario


def test_an_ocean_claims_nonlinear_equations_only_for_run_up():
    assert "equations" not in COAST.to_dict()["waves"] and not COAST.replace({"waves.equations": "linear"}).warnings
    assert COAST.replace({"gauge": AT_SEA | {"measure": "run-up"}}).to_dict()["waves"]["equations"] == "nonlinear"


def test_rates_that_several_zones_each_take_whole_are_said():
    two = COAST.replace({"zone": [PLANE | {"name": name} for name in "ab"]})
    assert [warning.code for warning in two.diagnostics] == ["shared-rates"]
    assert two.annual_rates == pytest.approx(2 * np.array(COAST.annual_rates))
    assert not two.replace({"zone.b.earthquakes.annual_rates": [0.01, 0.001, 0]}).diagnostics


def test_a_set_of_gauges_gives_each_its_other_keys(tmp_path):
    (tmp_path / "towns.csv").write_text("name,longitude,latitude\nA,0.75,-0.6\nB,0.75,-1\n")
    scenario = COAST.replace({"gauge": {"file": tmp_path / "towns.csv", "measure": "run-up", "handover_depth_m": 50}})
    assert [(gauge.measure, gauge.handover_depth_m) for gauge in scenario.settings.gauge] == [("run-up", 50)] * 2


def test_a_placement_out_of_range_is_refused():
    with pytest.raises(InputError, match="placement is -1"):
        COAST.slip_model(8, placement=-1)


NUMBERS = st.integers(-3, 400) | st.floats() | st.floats(-3, 12)
JUNK = st.recursive(
    st.none() | st.booleans() | NUMBERS | st.text(max_size=3), lambda inner: st.lists(inner, max_size=3)
)
DOTTED = [
    f"{table}.{key}" for table in ("ocean", "zone", "zone.slip", "earthquakes") for key in KEYS[table.split(".")[-1]]
]


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.sampled_from(DOTTED), JUNK)
@pytest.mark.filterwarnings("error")
def test_any_value_is_refused_or_gives_finite_slips(key, value):
    try:
        ruptures = COAST.replace({key: value}).ruptures()
    except InputError:
        return
    assert all(np.isfinite(rupture.slip_model().slip_m(np.ones(len(rupture.shape)))).all() for rupture in ruptures)


def test_the_date_line_changes_nothing_but_the_longitudes(tmp_path):
    here = moved(tmp_path, 0)
    for ocean in ({}, {"longitude_deg": [178, -178]}):
        there = moved(tmp_path, 178, ocean={"file": "sea.nc"} | ocean)
        assert there.ocean.longitude_deg == pytest.approx(np.add(here.ocean.longitude_deg, 178))
        assert there.gauges[0].longitude_deg == 179
        assert there.zones[0].patches.longitude_deg == pytest.approx(here.zones[0].patches.longitude_deg + 178)
        assert there.zones[0].area_m2 == pytest.approx(here.zones[0].area_m2)


def test_an_open_region_holds_the_gauges_and_grows_for_a_past_earthquake():
    scenario = COAST.replace({"zone": None, "gauge": {"longitude_deg": 1, "latitude_deg": -1.5}})
    assert (scenario.ocean.longitude_deg, scenario.ocean.latitude_deg) == (
        (0, 2.9),
        (-2, 0.3),
    )  # 200 km are 1.8 degrees
    assert scenario.covering([2.0], [0.1]).ocean.latitude_deg == (-2, 1.9)
    with pytest.raises(InputError, match="The earthquake lies outside the region"):
        scenario.replace({"ocean.latitude_deg": [-2, 0]}).covering([2.0], [1.0])


def test_a_saved_scenario_opens_anywhere_and_after_its_grid_has_gone(tmp_path):
    (tmp_path / "places.csv").write_text("name,longitude,latitude\nPort,1.0,0.2\nBuoy,1.6,-0.3\n")
    scenario = moved(tmp_path, 0, gauge={"file": "places.csv", "measure": "depth-change"})
    assert [(g.name, g.latitude_deg, g.measure) for g in scenario.gauges][1] == ("Buoy", -0.3, "depth-change")
    saved = json.loads(json.dumps(scenario.to_dict()))
    assert Scenario.from_dict(saved) == scenario == pickle.loads(pickle.dumps(scenario))
    with pytest.raises(InputError, match="on land"):
        Scenario.from_dict(saved | {"gauge": {"longitude_deg": 0.2, "latitude_deg": 0}})

    for path in list(tmp_path.iterdir()):
        path.unlink()
    opened = Scenario.from_dict(saved).replace({"hazard.heights_m": 2})
    assert opened.gauges == scenario.gauges and opened.hazard.heights_m == (2,)
    with pytest.raises(InputError, match="ocean.file: .*sea.nc.*present path"):
        _ = opened.ocean.seabed


def test_gauges_along_a_contour():
    scenario = COAST.replace(
        {"gauge": [{"contour_depth_m": 100, "spacing_km": 2, "latitude_deg": [-1.8, 1.8]}, AT_SEA]}
    )
    x, y = np.array([(gauge.longitude_deg, gauge.latitude_deg) for gauge in scenario.gauges[:-1]]).T
    assert len(x) > 200 and y[0] < -1.77 and y[-1] > 1.77 and scenario.gauges[0].name == "100m-001"
    assert scenario.ocean.seabed.at(x, y) == pytest.approx(-100, abs=0.1)
    assert course(x[:-1], y[:-1], x[1:], y[1:])[1] == pytest.approx(2e3, rel=0.03)


def test_zones_override_the_scenario_and_a_logic_tree_reaches_each():
    south = {"name": "South", "trace_deg": [[2.5, 0], [2.5, -1.35]], "slip": {"variation": 0.5}}
    south["earthquakes"] = {"convergence_mm_yr": 40, "max_magnitude": 8.3}
    changes = {
        "rate": {"zone": {"South": {"earthquakes": {"coupling": 0.5}}}},
        "slip": {"slip": {"variation": 1.0}},
        "dip": {"zone": {"dip_deg": 20}},
        "base": {},
    }
    scenario = COAST.replace(
        {
            "zone": [PLANE | {"name": "North", "trace_deg": [[2.5, 1.35], [2.5, 0]]}, PLANE | south],
            "alternative": [{"name": name, "weight": 0.25} | tables for name, tables in changes.items()],
        }
    )
    assert Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))) == scenario
    rate, slip, dip, base = (branch for _, _, branch in scenario.branches())
    assert [b.wave_key == base.wave_key for b in (rate, slip, dip)] == [True, True, False]
    assert [b.slip_key == base.slip_key for b in (rate, slip, dip)] == [True, False, False]
    pairs = list(zip(rate.ruptures(), slip.ruptures(), base.ruptures(), strict=True))
    assert [a.annual_rate / c.annual_rate for a, _, c in pairs] == pytest.approx([1, 1, 1, 0.5, 0.5])
    assert [b.key == c.key for _, b, c in pairs] == [False, False, False, True, True]
    assert [zone.patches.dip_deg[0] for zone in dip.zones] == pytest.approx([20, 20])
    assumed = base.slip_assumptions()
    assert (assumed["slip.variation"], assumed["zone.South.slip.variation"]) == (0.75, 0.5)


@pytest.mark.parametrize("kind", ["section", "ocean"])
def test_a_template_is_fit_for_a_new_coast_and_its_commented_settings_are_valid(kind):
    text = template_text(kind)
    scenario = Scenario.from_dict(tomllib.loads(text))
    assert scenario.earthquakes.rates == "bins" and scenario.waves.duration_s is None and not scenario.warnings
    assert len(Scenario.from_dict(tomllib.loads(re.sub(r"(?m)^# (?!file)(\[|[\w.]+ = )", r"\1", text))).branches()) == 2


def test_a_coast_that_inherits_japans_rates_is_told(make):
    coast = make(fault={"distance_km": [100, 170], "depth_km": [25, 5]})
    for copy in (coast, Scenario.from_dict(coast.to_dict()), coast.replace({"slip.variation": 0.5})):
        assert [warning.code for warning in copy.diagnostics] == ["inherited-rates"] and "Japan" in copy.warnings[0]
    for own in ({"annual_rates": [0.1, 0.01, 0.001, 0]}, {"gutenberg_richter_a": 5.8}, {"rates": "bins"}):
        assert not coast.replace({"earthquakes": own}).warnings
    assert "Japan" in coast.replace({"earthquakes.rates": "bins"}).notes[-1]


def test_a_lake_gets_no_gauges(tmp_path):
    x = np.linspace(0, 4, 81)
    land = np.where((np.abs(x - 0.7) < 0.3) & (np.abs(x[:, None] - 2) < 1), -300.0, 2000 * (1.5 - x))
    (tmp_path / "sea.nc").write_bytes(netcdf_bytes({"z": (Grid(x, x - 2, land), "m", "elevation")}, "sea"))
    scenario = COAST.replace({"ocean.file": tmp_path / "sea.nc", "gauge": {"contour_depth_m": 100, "spacing_km": 20}})
    assert [gauge.longitude_deg for gauge in scenario.gauges] == pytest.approx([1.55] * 20)


def test_a_gap_in_the_sea_is_said_and_land_without_data_is_not(tmp_path):
    floor = COAST.ocean.seabed
    for name, gap, codes in [("land", floor.values > 0, []), ("trench", floor.values < -6500, ["gap-at-sea"])]:
        grid = Grid(floor.longitude_deg, floor.latitude_deg, np.where(gap, np.nan, floor.values))
        (tmp_path / name).write_bytes(netcdf_bytes({"elevation": (grid, "m", "elevation")}))
        assert [warning.code for warning in COAST.replace({"ocean.file": tmp_path / name}).diagnostics] == codes


def test_one_earthquake_too_large_for_its_zone_is_said():
    assert [warning.code for warning in mean_slip(COAST, 9.3, 0, 1).diagnostics] == ["small-zone"]
    assert not mean_slip(COAST, 8.6, 0, 1).diagnostics
