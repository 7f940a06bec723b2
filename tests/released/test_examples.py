"""Programs and files of release 0.1.0 keep working. The files beside this one must never be edited."""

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
PAGES = dict(section.split("\n", 1) for section in (HERE / "examples.md").read_text().split("\n## ")[1:])
# Smaller inputs for the same calls.
CHEAPER = {'"tohoku"': repr(str(HERE.parent / "hazard" / "small_coast.toml")), "samples=2000": "samples=40"}


def saved(name):
    return json.loads((HERE / name).read_text())


@pytest.mark.parametrize("page", PAGES)
def test_the_released_manuals_examples_run(page, run_examples, tmp_path):
    shutil.copy(HERE / "fault.txt", tmp_path / "tohoku_ucsb.txt")
    (tmp_path / "results").mkdir()
    shutil.copy(HERE / "hazard.json", tmp_path / "results")
    text = PAGES[page]
    for costly, cheap in CHEAPER.items():
        text = text.replace(costly, cheap)
    assert run_examples(text, page) > 0


def test_released_scenarios_open_with_every_setting(holds):
    assert holds(tf.load_scenario(HERE / "init.toml").to_dict(), tomllib.loads((HERE / "init.toml").read_text()))
    for name in ("hazard.json", "wave.json"):
        assert holds(tf.Scenario.from_dict(saved(name)["scenario"]).to_dict(), saved(name)["scenario"])
    assert tf.Scenario.from_dict(saved("hazard.json")["scenario"]) == tf.load_scenario(HERE / "coast.toml")


def test_a_released_curve_opens_whole_and_is_saved_again(tmp_path, holds):
    paths = tf.save_hazard(tf.load_result(HERE / "hazard.json"), tmp_path)
    assert {path.name for path in paths} == {
        "hazard.json",
        "hazard.csv",
        "hazard.png",
        "earthquakes.png",
        "report.html",
    }
    assert holds(json.loads((tmp_path / "hazard.json").read_text()), saved("hazard.json"))
    new, old = (list(csv.DictReader((folder / "hazard.csv").read_text().splitlines())) for folder in (tmp_path, HERE))
    assert holds(new, old)


def test_a_released_wave_opens_whole(holds):
    beside_the_wave = ("gauge", "gauge_distance_m", "other_gauges", "source", "notes", "versions", "scenario")
    old = {key: value for key, value in saved("wave.json").items() if key not in beside_the_wave}
    assert holds(json.loads(to_json(tf.load_result(HERE / "wave.json"))), old)


def test_a_released_run_gives_its_numbers_again():
    old = tf.load_result(HERE / "hazard.json")
    new = tf.hazard_curve(tf.Scenario.from_dict(old.scenario), method="sorm", jobs=1)
    for now, then in zip(new.gauges, old.gauges, strict=True):
        np.testing.assert_allclose(now.annual_probability, then.annual_probability, rtol=0.01)
        np.testing.assert_allclose(now.return_heights_m, then.return_heights_m, rtol=0.01)
