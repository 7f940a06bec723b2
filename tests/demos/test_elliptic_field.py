import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from firedrake.adjoint import Tape, set_working_tape
from scipy import sparse
from scipy.sparse.linalg import spsolve


def flux_by_finite_volumes(k):
    """The mean flux in the central box, from two-point fluxes on the grid k[column, row]."""
    n = len(k)
    difference, identity = sparse.diags([-1.0, 1.0], [0, 1], (n - 1, n)), sparse.identity(n)
    along, across = sparse.kron(difference, identity), sparse.kron(identity, difference)
    faces_x, faces_y = 2 / (1 / k[1:] + 1 / k[:-1]), 2 / (1 / k[:, 1:] + 1 / k[:, :-1])
    left, right = np.zeros((2, n, n))
    left[0], right[-1] = 2 * k[0], 2 * k[-1]
    matrix = along.T @ sparse.diags(faces_x.ravel()) @ along + across.T @ sparse.diags(faces_y.ravel()) @ across
    head = spsolve((matrix + sparse.diags((left + right).ravel())).tocsc(), left.ravel()).reshape(n, n)
    fluxes = -n * faces_x * np.diff(head, axis=0)
    low, high = 3 * n // 8, 5 * n // 8
    return (fluxes[low - 1 : high - 1, low:high] + fluxes[low:high, low:high]).mean() / 2


def test_the_design_point_gives_the_flux_and_sampling_confirms_its_probability(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["elliptic_field.py", "--quick", "--out", str(tmp_path)])
    with set_working_tape(Tape()):
        demo = runpy.run_path(str(Path(__file__).parents[2] / "demos" / "elliptic_field.py"))
    estimate, sampled = demo["estimate"], demo["sampled"]
    assert demo["f"].size >= 2000 and estimate.calls["hessian_actions"] < 50
    k = np.empty((demo["CELLS"],) * 2)
    k[demo["column"], demo["row"]] = estimate.design_point
    assert flux_by_finite_volumes(k) == pytest.approx(demo["THRESHOLD"], rel=0.01)
    assert abs(estimate.probability - sampled.probability) < 3 * sampled.standard_error < 0.5 * sampled.probability
    assert not estimate.warnings and not sampled.warnings
    assert (tmp_path / "elliptic_field.png").exists()
