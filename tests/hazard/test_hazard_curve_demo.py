import re
import runpy
from pathlib import Path

import pytest

DEMO = Path(__file__).parents[2] / "demos" / "hazard_curve.py"


def test_the_demo_prints_the_mw_9_terms_of_an_independent_solver(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [str(DEMO), "--quick", "--out", str(tmp_path)])
    runpy.run_path(str(DEMO), run_name="__main__")
    printed = capsys.readouterr().out
    rate = 10 ** (6.456 - 9)
    assert [float(p) for p in re.findall(r"(\S+) a year", printed)] == pytest.approx(
        [0.469 * rate, 0.147 * rate], rel=0.1
    )
    # The same solver gives 0.147 at 6 m and 0.0787 at 7 m, and 1 / (2500 x rate) is 0.140.
    assert float(re.search(r"years: (\S+) m", printed)[1]) == pytest.approx(6.08, rel=0.03)
    assert (tmp_path / "hazard_curve.png").read_bytes().startswith(b"\x89PNG")
