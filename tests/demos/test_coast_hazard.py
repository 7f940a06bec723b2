import runpy
from pathlib import Path

import numpy as np
import pytest

DEMO = Path(__file__).parents[2] / "demos" / "coast_hazard.py"


def test_the_demo_goes_from_two_grids_to_the_map(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", [str(DEMO), "--quick", "--spacing-km", "220", "--out", str(tmp_path)])
    demo = runpy.run_path(str(DEMO), run_name="__main__")
    # The slab reaches 40 km at 141.5 km inland, and is 2.8 degrees long. Its seafloor rises by 5 km on the way.
    assert demo["scenario"].zones[0].area_m2.sum() == pytest.approx(311.3e3 * np.hypot(141.5e3, 37e3), rel=0.03)
    whole, half = (demo[run].gauges[-1].annual_probability[:2] for run in ("curve", "weaker"))
    assert half == pytest.approx(whole / 2, rel=0.02)
    assert (tmp_path / "coast.png").read_bytes().startswith(b"\x89PNG")
