"""Problems from structural reliability: sorm is within 15% or warns, and importance is within three standard errors."""

import runpy
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chi2, norm

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "reliability.py"))
Problem = BENCHMARK["Problem"]


def in_the_plane(g):
    """A problem in two standard normals, with its probability from a fine grid turned askew to the axes."""

    def build():
        grid = np.linspace(-7, 7, 1500)
        a, b, weights = grid[:, None], grid, norm.pdf(grid) * (grid[1] - grid[0])
        return Problem(2, g, weights @ (g([0.96 * a + 0.28 * b, 0.96 * b - 0.28 * a]) < 0) @ weights)

    return build


def least(*branches):
    return reduce(np.minimum, branches)


# The RP problems are otbenchmark's.
PROBLEMS = {name: lambda problem=problem: problem for name, problem in BENCHMARK["PROBLEMS"].items()} | {
    "RP89": in_the_plane(lambda x: least(8 - x[0] ** 2 - x[1], 6 - x[0] / 5 - x[1])),
    "RP110": in_the_plane(
        lambda x: least(
            np.where(x[0] <= 3.5, 0.85 - 0.1 * x[0], 4 - x[0]), np.where(x[1] <= 2, 2.3 - x[1], 0.5 - 0.1 * x[1])
        )
    ),
    "four lobes": in_the_plane(lambda x: 12.5 - abs(x[0] * x[1])),
    "Rastrigin": in_the_plane(lambda x: 10 - sum(v**2 - 5 * np.cos(2 * np.pi * v) for v in x)),
    "ring": in_the_plane(lambda x: 16 - x[0] ** 2 - x[1] ** 2),
    "band": in_the_plane(lambda x: abs(x[0] - 3) - 0.1),
    "hidden island": in_the_plane(lambda x: least(4 - x[0], 10 * ((x[0] + 1) ** 2 + (x[1] - 2.5) ** 2 - 0.2))),
    "step": in_the_plane(lambda x: np.where(x[0] + x[1] > 4, -1.0, 1.0)),
    "ridge": in_the_plane(lambda x: 3 - x[0] + abs(x[1]) / 2),
    "thin slab": lambda: Problem(2, lambda x: abs(x[0]) - 0.01, 1 - 2 * norm.sf(0.01)),
    "hidden by scale": lambda: Problem(
        50, lambda x: min(3.5 - x[0], 1000 * (3 - x[10:35].sum() / 5)), 1 - norm.cdf(3.5) * norm.cdf(3)
    ),
    "six in parallel": lambda: Problem(6, lambda x: max(1.5 - x), norm.sf(1.5) ** 6),
    "ten in series": lambda: Problem(10, lambda x: 3.5 - x.max(), 1 - norm.cdf(3.5) ** 10),
    "three in parallel": lambda: Problem(3, lambda x: max([2, 2, 1] - x), norm.sf(2) ** 2 * norm.sf(1)),
}
QUIET = ["RP8", "RP14", "RP22", "RP33", "RP38", "RP54", "RP63", "RP75", "RP89", "RP107", "RP110", "Four-branch", "R-S"]
QUIET += ["Axial beam", "four lobes", "hidden by scale", "ten in series"]


@pytest.mark.parametrize("name", PROBLEMS)
def test_right_or_flagged(name):
    problem = PROBLEMS[name]()
    sorm = problem.solve()
    assert not (name in QUIET and sorm.warnings)
    assert sorm.warnings or sorm.probability == pytest.approx(problem.probability, rel=0.15, abs=0)
    sampled = problem.solve(method="importance", precision=0.1)
    assert abs(sampled.probability - problem.probability) < 3 * sampled.standard_error < 0.16 * sampled.probability
    assert not sampled.warnings


def test_an_island_that_no_scattered_point_hits_is_found_from_its_flank():
    centre = np.array([-1, 2, 1])
    result = Problem(3, lambda x: 4 - x[0] - 6 * np.exp(-((x - centre) ** 2).sum()), 0).solve()
    assert np.linalg.norm(result.design_point - centre) < 0.6


def test_a_set_that_is_far_in_every_direction_and_yet_likely_is_flagged():
    problem = Problem(100, lambda x: min(3.5 - x[0], 5 * (150 - x[1:] @ x[1:])), 0)
    assert chi2.sf(150, 99) > 3 * norm.sf(3.5)
    assert "away from every design point" in problem.solve().warnings[0]
