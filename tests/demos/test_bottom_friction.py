import runpy
import sys
from pathlib import Path


def test_friction_has_taylor_rates_and_lowers_the_hazard(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["bottom_friction.py", "--quick"])
    demo = runpy.run_path(str(Path(__file__).parents[2] / "demos" / "bottom_friction.py"))
    assert min(demo["rates"]["R1"]["Rate"]) > 1.95 and min(demo["rates"]["R2"]["Rate"]) > 2.9
    assert 0.5 < demo["with_friction"].annual_probability[0] / demo["without"].annual_probability[0] < 0.98
