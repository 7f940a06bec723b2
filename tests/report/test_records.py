"""The two JSON files beside this one stand for files that users have. They must never be edited."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.report.records import to_json

RELEASED = json.loads(Path(__file__).with_name("hazard-format-1.json").read_text())


def test_a_released_hazard_file_opens_whole(curve, holds):
    assert holds(json.loads(to_json(curve)), RELEASED | {"format": 1})
    assert curve.other_gauges[0].branches[1].magnitudes[0].conditional_probability.shape == (2,)
    assert curve.return_heights_m[0] is None and curve.interval.shape == (2, 2)
    assert tf.Scenario.from_dict(curve.scenario).gauges[1].name == "offshore"


def test_a_released_wave_file_opens(wave):
    assert isinstance(wave, tf.Wave) and wave.snapshots_m.shape == (1, wave.distance_m.size)


def test_a_file_that_another_program_wrote_again_opens(tmp_path, curve):
    (tmp_path / "again.json").write_text(json.dumps(RELEASED | {"format": 1.0, "seed": 0.0}), encoding="utf-16")
    assert to_json(tf.load_result(tmp_path / "again.json")) == to_json(curve)


def test_keys_of_a_later_version_are_passed_over(tmp_path):
    (tmp_path / "new.json").write_text(json.dumps(RELEASED | {"novelty": 1}))
    assert tf.load_result(tmp_path / "new.json").heights_m.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (json.dumps(RELEASED)[:500], "not JSON"),
        ("[1]", "no format"),
        (json.dumps(RELEASED | {"format": 2}), "Update"),
        (json.dumps({key: value for key, value in RELEASED.items() if key != "magnitudes"}), "lacks magnitudes"),
        (json.dumps(RELEASED | {"heights_m": ["one"]}), "heights_m cannot be"),
        (json.dumps(RELEASED | {"annual_probability": [np.nan, 1]}), "annual_probability cannot be"),
        (json.dumps(RELEASED | {"annual_probability": None}), "annual_probability cannot be null"),
        (json.dumps(RELEASED | {"gauge_distance_m": [1, "n/a"]}), r"gauge_distance_m\[1\] cannot be"),
    ],
    ids=["cut short", "other JSON", "later format", "missing key", "wrong type", "NaN", "null", "text"],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, text, words):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(tf.InputError, match=words):
        tf.load_result(tmp_path / "bad.json")


def test_nan_is_never_written(curve):
    with pytest.raises(tf.ComputationError, match="not finite"):
        to_json(replace(curve, annual_probability=np.array([np.nan, 1])))
