"""Between functions of distance and values at a mesh's nodes."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solveh_banded


def _solve_mass(nodes_m: np.ndarray, loads: np.ndarray) -> np.ndarray:
    sizes = np.diff(nodes_m)
    return solveh_banded([np.append(0, sizes) / 6, (np.append(0, sizes) + np.append(sizes, 0)) / 3], loads)


def project(function: Callable[[np.ndarray], np.ndarray], nodes_m: np.ndarray, breaks_m: np.ndarray) -> np.ndarray:
    """The nodal values of the nearest continuous, piecewise linear function, which has the same integral.

    `function` is smooth between `breaks_m`, and may return several columns.
    """
    cuts = np.union1d(nodes_m, breaks_m[(breaks_m > nodes_m[0]) & (breaks_m < nodes_m[-1])])
    points = (cuts[:-1, None] + np.diff(cuts)[:, None] * (0.5 + np.array([-1, 1]) / np.sqrt(12))).ravel()
    cells = np.repeat(np.searchsorted(nodes_m, cuts[:-1], side="right") - 1, 2)
    position = (points - nodes_m[cells]) / np.diff(nodes_m)[cells]
    weighted = np.asarray(function(points), dtype=float).T * np.repeat(np.diff(cuts) / 2, 2)
    firsts = np.searchsorted(cells, np.arange(len(nodes_m) - 1))
    loads = np.zeros((*weighted.shape[:-1], len(nodes_m)))
    loads[..., :-1] += np.add.reduceat(weighted * (1 - position), firsts, axis=-1)
    loads[..., 1:] += np.add.reduceat(weighted * position, firsts, axis=-1)
    return _solve_mass(nodes_m, loads.T)


def project_depth(distance_m: np.ndarray, depth_m: np.ndarray, nodes_m: np.ndarray) -> np.ndarray:
    """A profile on a mesh, using all of its points. Beside a cliff it is kept within the depths that are there."""
    projected = project(lambda x: np.interp(x, distance_m, depth_m), nodes_m, distance_m)
    cuts = np.union1d(nodes_m, distance_m[(distance_m > nodes_m[0]) & (distance_m < nodes_m[-1])])
    depths, at_nodes = np.interp(cuts, distance_m, depth_m), np.searchsorted(cuts, nodes_m)
    limits = []
    for extreme in (np.minimum, np.maximum):
        by_cell = extreme(extreme.reduceat(depths, at_nodes[:-1]), depths[at_nodes[1:]])
        limits.append(extreme(np.append(by_cell[0], by_cell), np.append(by_cell, by_cell[-1])))
    return np.clip(projected, *limits)


def gauge_density(nodes_m: np.ndarray, start_m: float, end_m: float) -> np.ndarray:
    """The DG1 function w, as [cell, end], for which the integral of w u is u's exact mean between two distances."""
    sizes = np.diff(nodes_m)
    low, high = (np.clip((x - nodes_m[:-1]) / sizes, 0, 1) for x in (start_m, end_m))
    right = (high**2 - low**2) / 2
    left = high - low - right
    return np.column_stack([4 * left - 2 * right, 4 * right - 2 * left]) / (end_m - start_m)
