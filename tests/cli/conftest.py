import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from tsunami_fd.cli import main

ROOT = Path(__file__).parents[2]
# A short, deep coast, on which a solve takes a few milliseconds.
SMALL = """[bathymetry]
distance_km = [0, 20, 50, 120]
depth_m = [1000, 1000, 2000, 2000]

[fault]
distance_km = [40, 90]
depth_km = [24, 14]
patches = 6

[gauge]
distance_km = [12, 20]

[earthquakes]
magnitudes = [8, 9]
annual_rates = [0.03, 0.003]

[waves]
duration_s = 600

[hazard]
heights_m = [1, 3]
"""


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    """Each test runs beside its own small.toml. Child processes find the same package."""
    (tmp_path / "small.toml").write_text(SMALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=":")


@pytest.fixture
def run(capsys):
    """Runs a command in this process, and checks its exit code."""

    def run(*arguments, code=0):
        returned = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert returned == code, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def read():
    """Reads JSON strictly: NaN and Infinity fail."""
    return lambda path: json.loads(Path(path).read_text(), parse_constant=pytest.fail)
