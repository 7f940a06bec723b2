import runpy
import sys
from pathlib import Path

import pytest

import tsunami_fd as tf


def test_friction_has_taylor_rates_and_lowers_the_hazard(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["bottom_friction.py", "--quick"])
    demo = runpy.run_path(str(Path(__file__).parents[2] / "demos" / "bottom_friction.py"))
    assert min(demo["rates"]["R1"]["Rate"]) > 1.95 and min(demo["rates"]["R2"]["Rate"]) > 2.9
    rough, smooth = demo["with_friction"], demo["without"]
    assert 0 < rough.annual_probability[0] < 0.9 * smooth.annual_probability[0]
    # The search ran on the user's physics: its slip gives the height with friction, and more without.
    slip_m, scenario = rough.design_earthquakes[0].slip_m, demo["scenario"]
    assert demo["rough"](scenario).height_m(slip_m) == pytest.approx(5, rel=0.005)
    assert tf.TsunamiModel(scenario).height_m(slip_m) > 5.2
