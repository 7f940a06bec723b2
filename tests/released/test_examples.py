"""The programs and files of each release keep working. A release's folder bears its commit, and must never be edited.

The saved results of a9f1a58 are those of a section, and those of 97ed514 an ocean's.
"""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.report.records import to_json

HERE = Path(__file__).parent
SECTION, OCEAN = HERE / "a9f1a58", HERE / "97ed514"
OF_ANY_CURVE = {"hazard.json", "hazard.csv", "hazard.png", "earthquakes.png", "report.html"}
SAVED_FILES = {
    SECTION: OF_ANY_CURVE,
    OCEAN: OF_ANY_CURVE | {"coast.csv", "coast.geojson", "coast.png", "earthquake.csv", "earthquake.dtopo"},
}
# Smaller inputs for the same calls.
CHEAPER = {'"tohoku"': repr(str(HERE.parent / "hazard" / "small_coast.toml")), "samples=2000": "samples=40"}

each_release = pytest.mark.parametrize("release", SAVED_FILES, ids=lambda folder: folder.name)


def pages():
    """The examples of each page of each manual. Those that a later release has kept as they were run once."""
    found = {}
    for release in SAVED_FILES:
        for section in (release / "examples.md").read_text().split("\n## ")[1:]:
            page, text = section.split("\n", 1)
            found.setdefault(text.strip(), pytest.param(page, text, id=f"{release.name}-{page}"))
    return list(found.values())


def saved(path):
    """The contents of a CSV or JSON file."""
    text = path.read_text()
    return list(csv.DictReader(text.splitlines())) if path.suffix == ".csv" else json.loads(text)


@pytest.mark.parametrize(("page", "text"), pages())
def test_the_released_manuals_examples_run(page, text, run_examples, tmp_path):
    shutil.copy(SECTION / "fault.txt", tmp_path / "tohoku_ucsb.txt")
    (tmp_path / "results").mkdir()
    shutil.copy(SECTION / "hazard.json", tmp_path / "results")
    for costly, cheap in CHEAPER.items():
        text = text.replace(costly, cheap)
    assert run_examples(text, page) > 0


@each_release
def test_released_scenarios_open_with_every_setting(release, holds):
    assert holds(tf.load_scenario(release / "init.toml").to_dict(), tomllib.loads((release / "init.toml").read_text()))
    curve, wave = (saved(release / name)["scenario"] for name in ("hazard.json", "wave.json"))
    for scenario in (curve, wave):
        assert holds(tf.Scenario.from_dict(scenario).to_dict(), scenario)
    assert tf.Scenario.from_dict(curve) == tf.load_scenario(release / "coast.toml")


def test_the_released_template_of_an_ocean_gives_the_same_settings_and_gauges(holds):
    assert holds(tf.load_scenario(OCEAN / "init-ocean.toml").to_dict(), saved(OCEAN / "init-ocean.json"))


@each_release
def test_a_released_curve_opens_whole_and_is_saved_again(release, tmp_path, holds):
    paths = tf.save_hazard(tf.load_result(release / "hazard.json"), tmp_path)
    assert {path.name for path in paths} == SAVED_FILES[release]
    for name in SAVED_FILES[release] & {path.name for path in release.iterdir()}:
        assert holds(saved(tmp_path / name), saved(release / name)), name


def test_a_released_curve_exports_its_earthquakes(tmp_path, holds):
    paths = tf.save_earthquake(tf.load_result(OCEAN / "hazard.json"), tmp_path, gauge="Slope", height_m=2)
    assert [path.name for path in paths] == ["earthquake.csv", "earthquake.dtopo", "earthquake.png"]
    assert holds(saved(tmp_path / "earthquake.csv"), saved(OCEAN / "exported.csv"))


@each_release
def test_a_released_wave_opens_whole(release, holds):
    of_the_gauge = ("gauge", "gauge_distance_m", "gauge_position_deg")
    beside_the_wave = (*of_the_gauge, "other_gauges", "source", "notes", "versions", "scenario")
    old = {key: value for key, value in saved(release / "wave.json").items() if key not in beside_the_wave}
    assert holds(json.loads(to_json(tf.load_result(release / "wave.json"))), old)


def test_a_released_run_on_a_section_gives_its_numbers_again():
    old = tf.load_result(SECTION / "hazard.json")
    new = tf.hazard_curve(tf.Scenario.from_dict(old.scenario), method="sorm", jobs=1)
    for now, then in zip(new.gauges, old.gauges, strict=True):
        np.testing.assert_allclose(now.annual_probability, then.annual_probability, rtol=0.01)
        np.testing.assert_allclose(now.return_heights_m, then.return_heights_m, rtol=0.01)


def test_a_released_run_offshore_gives_numbers_within_its_intervals():
    """The rerun is the more precise, so that its own samples do not decide the outcome."""
    old = tf.load_result(OCEAN / "hazard.json")
    offshore = tf.Scenario.from_dict(old.scenario | {"gauge": old.scenario["gauge"][:1]})
    new = tf.hazard_curve(offshore, precision=0.01, jobs=1)
    numbers = [*new.annual_probability, *new.return_heights_m]
    for number, (low, high) in zip(numbers, [*old.interval, *old.return_height_intervals_m], strict=True):
        assert low <= number <= high
