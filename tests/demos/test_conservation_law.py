import runpy
from pathlib import Path

import pytest
from firedrake.adjoint import Tape, set_working_tape


def test_the_design_points_match_samples_of_the_exact_solution():
    with set_working_tape(Tape()):
        demo = runpy.run_path(str(Path(__file__).parents[2] / "demos" / "conservation_law.py"))
    assert demo["hits"].min() > 300
    for estimate, hits in zip(demo["estimates"], demo["hits"], strict=True):
        assert estimate.probability == pytest.approx(hits / demo["samples"], rel=0.1)
        assert estimate.warnings == []
