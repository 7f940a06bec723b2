import runpy
import sys
from pathlib import Path

import numpy as np
import pytest


def test_the_field_agrees_with_plain_sampling_from_far_fewer_fine_solves(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["multifidelity_field.py", "--quick", "--out", str(tmp_path)])
    demo = runpy.run_path(str(Path(__file__).parents[2] / "demos" / "multifidelity_field.py"))
    found, seen, plain = demo["found"], demo["seen"], demo["plain"]
    assert found.probability.shape == (49, 1) and seen.sum() >= 10 and not found.warnings
    assert (np.abs(found.probability[:, 0] - demo["plain_probability"]) < 3 * demo["errors"])[seen].all()
    # Of 1,500 plain samples, 15 pass a level of 1 in 100, give or take 4.
    assert (plain >= demo["levels"]).sum(axis=0) == pytest.approx(15, abs=12)
    assert found.solves[2] < len(plain) / 10 and (tmp_path / "multifidelity_field.png").exists()
