import json
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsunami_fd
from tsunami_fd import InputError, Scenario, limits, load_scenario
from tsunami_fd.scenario import built_in_text
from tsunami_fd.scenario.validation import KEYS

TOHOKU = load_scenario("tohoku")
NAN, INF = float("nan"), float("inf")
MINIMAL = """
[bathymetry]
distance_km = [0, 40, 155, 200, 300, 400]
depth_m = [20, 20, 4000, 8000, 4000, 4000]
[fault]
distance_km = [120, 180]
depth_km = [19.64, 9.75]
[gauge]
distance_km = [34, 35]
"""

REFUSED = [
    ("waves.duraton_s", 1800, "Did you mean waves.duration_s"),
    ("waves.duration", 1800, "Did you mean waves.duration_s"),
    ("fault.depth_m", [1, 2], "belongs under [bathymetry]"),
    ("gauge.distance_m", [1, 2], "Did you mean gauge.distance_km"),
    ("waves.heights_m", [1], "belongs under [hazard]"),
    ("earthquake", {}, "Did you mean earthquakes"),
    ("gauge.distance_km", [500, 501], "outside the profile"),
    ("gauge.distance_km", [-2, -1], "outside the profile"),
    ("gauge.distance_km", [34000, 35000], "kilometres"),
    ("gauge.distance_km", [34, 35, 36], "two ends"),
    ("fault.distance_km", 34, "list"),
    ("fault.depth_km", [19, -1], "above the seafloor"),
    ("fault.depth_km", [19640, 9750], "kilometres"),
    ("fault.depth_km", [0, 0], "along the seafloor"),
    ("fault.distance_km", [120_000, 180_000], "kilometres"),
    ("fault.distance_km", [500, 560], "outside the profile"),
    ("fault.patches", 0, "at least 1"),
    ("fault.patches", 2.5, "whole number"),
    ("fault.patches", True, "whole number"),
    ("fault.patches", 10**9, "limit is 1,000"),
    ("fault.length_km", 400_000, "kilometres"),
    ("fault.max_depth_km", 5, "already"),
    ("bathymetry.depth_m", [0.02, 0.02, 4, 8, 4, 4], "multiply kilometres"),
    ("bathymetry.depth_m", [-20, -20, -4000, -8000, -4000, -4000], "change the signs"),
    ("bathymetry.depth_m", [20, NAN, 4000, 8000, 4000, 4000], "(value 2): nan"),
    ("bathymetry.distance_km", [0, 40e3, 155e3, 200e3, 300e3, 400e3], "kilometres"),
    ("bathymetry.distance_km", [0, 0.04, 0.155, 0.2, 0.3, 0.4], "kilometres"),
    ("bathymetry.distance_km", [0, 155, 40, 200, 300, 400], "in order"),
    ("bathymetry.min_depth_m", 0.02, "metres"),
    ("bathymetry.depth_unit", "km", "bathymetry.file"),
    ("bathymetry.file", "nowhere.csv", "does not exist"),
    ("earthquakes.rigidity_pa", 3.5e11, "dyne/cm2, write 3.5e+10"),
    ("earthquakes.rigidity_pa", 35, "pascals"),
    ("earthquakes.magnitudes", [], "at least 1"),
    ("earthquakes.magnitudes", [8, 8], "twice"),
    ("earthquakes.magnitudes", [85], "moment magnitude"),
    ("earthquakes.annual_rates", [11, 35, 110, 350], "one over the return period"),
    ("earthquakes.area_coefficient", 1.48e-4, "km2"),
    ("slip.mean", "burried", "'buried'"),
    ("slip.mean", [1, -1], "none negative"),
    ("slip.mean", [True, True], "finite slips"),
    ("slip.variation", 75, "0.75"),
    ("hazard.heights_m", [1, -2], "(value 2): -2 is not allowed. Give a number above 0"),
    ("hazard.heights_m", [INF], "finite"),
    ("hazard.return_periods_yr", [0], "above 0"),
    ("waves.duration_s", "1800", "without quotes"),
    ("waves.smoothing_m", True, "true is not allowed"),
    ("waves.equations", "lineer", "'linear'"),
    ("waves.viscosity_m2_s", -1, "at least 0"),
    ("waves.cells", limits.MAX_CELLS + 1, "limit is 200,000"),
    ("format", 2, "Upgrade"),
]


@pytest.mark.parametrize("key, value, cure", REFUSED)
def test_bad_input_names_the_key_and_the_cure(key, value, cure):
    data = TOHOKU.to_dict()
    table, _, name = key.rpartition(".")
    (data[table] if table else data)[name] = value
    if name == "file":
        data[table] = {name: value}
    for attempt in (lambda: Scenario.from_dict(data), lambda: TOHOKU.replace({key: value})):
        with pytest.raises(InputError) as error:
            attempt()
        message = str(error.value)
        assert message.startswith(key) and cure in message and "\n" not in message


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"bathymetry.depth_m": [20, 4000]}, "bathymetry: distance_km has 6 values and depth_m has 2"),
        ({"earthquakes.annual_rates": [0.1]}, "magnitudes has 4 values and annual_rates has 1"),
        ({"earthquakes.magnitude_range": [8, 9]}, "magnitude_range does not hold"),
        ({"bathymetry.depth_m": [-50, -1, 4000, 8000, 4000, 4000]}, "gauge.distance_km: 34 to 35 km is on land"),
        ({"fault.depth_below": "sea-level", "fault.depth_km": [19, 5]}, "fault.depth_km: .* 1222 m above the seafloor"),
        ({"fault.distance_km": [120, 190, 180], "fault.depth_km": [20, 10, 5]}, "fault.distance_km: .* turns back"),
        ({"waves.time_step_s": 1e-5}, "time_step_s .* more than the limit"),
        ({"gauge": None}, r"gauge is missing. Add a \[gauge\]"),
        ({"fault.depth_km": None}, "fault.depth_km is missing"),
        ({"gauge": [{"distance_km": [1, 2]}, {"distance_km": []}]}, r"gauge.distance_km \(gauge 2\)"),
        ({"gauge": [{"distance_km": [1, 2], "name": "a"}] * 2}, "gauge.name: two gauges"),
    ],
)
def test_settings_that_contradict_each_other(changes, message):
    with pytest.raises(InputError, match=message):
        TOHOKU.replace(changes)


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.floats(0, 400) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "weight", "x"]), inner),
    max_leaves=4,
)
DOTTED = [f"{table}.{key}".lstrip(".") for table, keys in KEYS.items() for key in keys]


@settings(derandomize=True, database=None, deadline=None, max_examples=600)
@given(st.sampled_from(DOTTED), JUNK)
@pytest.mark.filterwarnings("error")
def test_any_value_is_refused_or_gives_a_finite_source(key, value):
    try:
        scenario = TOHOKU.replace({key: value})
    except InputError:
        return
    slip = scenario.slip_model(9).slip_m(np.ones(scenario.fault_model.patches))
    assert np.isfinite(scenario.fault_model.uplift_matrix(scenario.profile.distance_m) @ slip).all()


def test_the_three_required_tables_give_the_papers_defaults(write):
    scenario = load_scenario(write(MINIMAL, "my coast.toml"))
    assert scenario.name == "my coast" and scenario.waves.duration_s is None and not scenario.warnings
    assert scenario.replace({"name": "tohoku", "waves.duration_s": 1800}) == TOHOKU


def test_paper_differs_from_tohoku_in_its_numerics_alone():
    numerics = {"name": "paper", "waves.cells": 5000, "waves.time_step_s": 0.0714, "waves.flux": "global"}
    assert load_scenario("paper") == TOHOKU.replace(numerics)


def test_the_templates_commented_settings_are_valid(write):
    text = re.sub(r"(?m)^# (?!file)(\[|[\w.]+ = )", r"\1", built_in_text())
    scenario = load_scenario(write(text, "full.toml"))
    assert len(scenario.branches()) == 2 and scenario.fault_model.length_m == 400e3 and scenario.transect


def test_the_manual_lists_every_key():
    manual = "".join(page.read_text() for page in (Path(__file__).parents[2] / "docs").glob("*.md"))
    assert [key for keys in KEYS.values() for key in keys if not re.search(rf"[`\[]{key}[`\]]", manual)] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_from_windows_editors_open(write, encoding):
    write("0,20\n40,20\n400,4000\n", "transect.csv")
    text = 'name = "Concepción"\n[bathymetry]\nfile = ".\\transect.csv"\n' + MINIMAL[MINIMAL.index("[fault]") :]
    scenario = load_scenario(write(text.replace("\n", "\r\n").encode(encoding), "windows.toml"))
    assert scenario.name == "Concepción" and scenario.profile.depth_m[-1] == 4000


@pytest.mark.parametrize(
    "content, message",
    [
        (MINIMAL + "[waves]\nsmoothing_m = 0,03", "line 11.*decimals with a point"),
        (MINIMAL + "[gauge]\ndistance_km = [1, 2]", r"\[\[gauge\]\]"),
        ("name = \u201cA\u201d", "Retype its quotes"),
        ("format = 3\nnew_table.key = 1", "format 3.*Upgrade"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("", "is empty"),
        (b"PK\x03\x04", "spreadsheet"),
        ("#" * (limits.MAX_SCENARIO_BYTES + 1), "limit of 5 MB"),
    ],
    ids=lambda value: str(value[-20:]),
)
def test_unreadable_scenario_files(write, content, message):
    with pytest.raises(InputError, match=f"bad.toml.*{message}"):
        load_scenario(write(content, "bad.toml"))


def test_a_missing_scenario_names_the_built_in_ones(tmp_path):
    with pytest.raises(InputError, match="tohuku does not exist.*tohoku and paper"):
        load_scenario(tmp_path / "tohuku")
    with pytest.raises(InputError, match="is a folder"):
        load_scenario(tmp_path)


def test_the_floor_leaves_deeper_slopes_alone_and_land_behind_the_shore_out(make):
    profile = make(bathymetry={"distance_km": [200, 0, -10], "depth_m": [2000, 0, -100]}).profile
    assert profile.distance_m == pytest.approx([0, 2e3, 200e3]) and profile.depth_m == pytest.approx([20, 20, 2000])


def test_depths_below_sea_level_lose_the_water_above_them():
    scenario = TOHOKU.replace({"fault.depth_below": "sea-level", "fault.distance_km": [155, 200]})
    assert scenario.fault_model.depth_m == pytest.approx([15640, 1750])
    cut = TOHOKU.replace({"fault.depth_km": [60, 0], "fault.max_depth_km": 40}).fault_model
    assert cut.distance_m == pytest.approx([140e3, 180e3]) and cut.depth_m == pytest.approx([40e3, 0])


@pytest.mark.parametrize(
    "changes, warning",
    [
        ({"fault.depth_km": [0.02, 0.01]}, "too shallow"),
        ({"bathymetry.distance_km": [0, 40, 155, 200, 300, 4000], "fault.distance_km": [1200, 1900]}, "far wider"),
        ({"bathymetry.min_depth_m": 30}, "deepened"),
        ({"fault.distance_km": [350, 410]}, "past the profile's end"),
        ({"bathymetry.depth_m": [20, 20, -5, 8000, 4000, 4000]}, "no shelter"),
        ({"slip.mean": "trench-breaching"}, "extend the fault"),
    ],
)
def test_doubtful_settings_warn(changes, warning):
    assert [warning in text for text in TOHOKU.replace(changes).warnings] == [True]


def test_a_logic_tree_multiplies_its_groups(write):
    write("100,30\n170,5\n", "steep.csv")
    tree = """
        [[alternative]]
        group = "fault"
        name = "flat"
        weight = 0.75
        [[alternative]]
        group = "fault"
        name = "steep"
        weight = 0.25
        fault.file = "steep.csv"
    """ + "".join(f'[[alternative]]\nname = "{v}"\nweight = 0.33\nslip.variation = {v}\n' for v in (0.5, 0.75, 1))
    path = write(MINIMAL + tree, "tree.toml")
    scenario = load_scenario(path)
    path.with_name("steep.csv").unlink()
    for copy in (scenario, Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))), scenario.replace({})):
        branches = copy.branches()
        assert [weight for _, weight, _ in branches] == pytest.approx([0.25] * 3 + [0.25 / 3] * 3)
        name, _, last = branches[-1]
        assert (name, last.slip.variation, last.fault_model.depth_m[0]) == ("steep, 1", 1, 30e3)
        assert last.branches() == [("tree", 1.0, last)]


@pytest.mark.parametrize(
    "alternatives, message",
    [
        ([{"name": "a", "weight": 0.5}], "alternative.weight: .* add up to 0.5"),
        ([{"name": "a", "weight": 0.5}] * 2, "alternative.name"),
        ([{"name": "a", "weight": 1, "slip": {"variaton": 1}}], "'a': slip.variaton .* slip.variation"),
        ([{"name": "a", "weight": 1, "hazard": {}}], "alternative.hazard .* same in every branch"),
        ([{"name": "a", "weight": 1, "group": g, "slip": {"variation": 1}} for g in "xy"], "both set slip.variation"),
        ([{"name": n, "weight": 0.5, "group": str(g)} for n in "ab" for g in range(40)], "limit of 500"),
    ],
)
def test_bad_logic_trees(make, alternatives, message):
    with pytest.raises(InputError, match=message):
        make(alternative=alternatives)


def test_several_gauges(make):
    scenario = make(gauge=[{"distance_km": [35, 34], "name": "Harbour"}, {"distance_km": [50, 51]}])
    assert [(g.name, g.start_m, g.end_m) for g in scenario.gauges] == [("Harbour", 34e3, 35e3), ("gauge 2", 50e3, 51e3)]
    assert pickle.loads(pickle.dumps(scenario)) == Scenario.from_dict(scenario.to_dict()) == scenario


def test_loading_imports_nothing_heavy():
    code = "import sys, tsunami_fd; tsunami_fd.load_scenario().slip_model(9); print(*sys.modules)"
    environment = os.environ | {"PYTHONPATH": str(Path(tsunami_fd.__file__).parents[1])}
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, env=environment)
    assert not {"firedrake", "scipy", "matplotlib"} & set(modules.stdout.split())


@pytest.mark.parametrize("table", ["gauge", "alternative"])
def test_a_number_in_place_of_a_table_is_refused(make, table):
    with pytest.raises(InputError, match=f"{table}: 5 is not allowed. Give a table"):
        make(**{table: 5})
