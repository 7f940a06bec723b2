import runpy
from pathlib import Path

import pytest

DEMO = Path(__file__).parents[2] / "demos" / "measured_records.py"


def test_a_coarse_mesh_comes_near_every_measured_crest(samples, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", [str(DEMO), str(samples), "--quick", "--out", str(tmp_path)])
    crests = {
        name: {label: line[:, line[1].argmax()] for label, line in lines.items()}
        for name, lines in runpy.run_path(str(DEMO))["records"].items()
    }
    assert len(crests) == 8 and (tmp_path / "tohoku-2011.png").read_bytes().startswith(b"\x89PNG")
    # The records' clock is 24 s ahead in 2011, and the seismic spike of 2010 is no crest.
    assert crests["801"]["Measured"] == pytest.approx([1776, 5.852], abs=1e-3)
    assert crests["32412"]["Measured"] == pytest.approx([11_760, 0.234], abs=1e-3)
    for name, found in crests.items():
        (measured_s, measured_m), (time_s, height_m) = found["Measured"], list(found.values())[1]
        assert 1 / 1.6 < height_m / measured_m < 1.6 and abs(time_s - measured_s) < 150, name
    # The rupture reached the north last, and a sudden slip misses that by minutes.
    assert crests["804"]["Instantaneous"][0] < crests["804"]["With rupture times"][0] - 90
