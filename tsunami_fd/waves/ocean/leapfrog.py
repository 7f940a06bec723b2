"""Leapfrog steps for M u'' + C u' + K u = f from rest, with diagonal M and C and a symmetric K.

    (M + C dt / 2) u[n + 1] = (2 M - dt^2 K) u[n] - (M - C dt / 2) u[n - 1] + dt^2 f[n]

The map from a steady f to u[n] is symmetric, so the same steps are their own adjoint.
"""

import ctypes
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from ...timestepping.compiled.compiler import load
from . import WIDTH

STEP_SAFETY = 0.98  # of the longest stable step, for an eigenvalue that is found to 0.1%
# A level that is no wave. Ahead of a wave, values would otherwise fall to denormal numbers, which are very slow.
_REST = 1e-100


def stable_step_s(mass: np.ndarray, stiffness: sparse.csr_array) -> float:
    """2 / (the highest frequency), by Lanczos's method. C does not shorten it."""
    scaling = sparse.diags_array(mass**-0.5)
    start = np.random.default_rng(0).standard_normal(len(mass))
    highest = eigsh(scaling @ stiffness @ scaling, 1, which="LA", v0=start, tol=1e-3, return_eigenvectors=False)[0]
    return STEP_SAFETY * 2 / np.sqrt(highest)


@cache
def _library(width: int) -> ctypes.CDLL:
    source = f"#define WIDTH {width}\n" + Path(__file__).with_suffix(".c").read_text()
    return load(source, lambda: source)


def _call(name: str, width: int, *arguments: int | np.ndarray) -> None:
    getattr(_library(width), name)(*(a if isinstance(a, int) else ctypes.c_void_p(a.ctypes.data) for a in arguments))


def _aligned(rows: int, width: int, value: float) -> np.ndarray:
    """An array that starts at a cache line."""
    room = np.full(rows * width + WIDTH, value)
    start = -room.ctypes.data // 8 % WIDTH
    return room[start : start + rows * width].reshape(rows, width)


class Product:
    """A sparse matrix that multiplies 1 or WIDTH vectors, several times faster than SciPy does."""

    def __init__(self, matrix: sparse.sparray) -> None:
        matrix = sparse.csr_array(matrix).sorted_indices()
        self.rows = int(matrix.shape[0])
        self.arrays = (matrix.indptr.astype(np.intc), matrix.indices.astype(np.intc), matrix.data.astype(float))

    def __matmul__(self, vectors: np.ndarray) -> np.ndarray:
        result = np.empty((self.rows, vectors.shape[1]))
        _call("multiply", vectors.shape[1], self.rows, *self.arrays, np.ascontiguousarray(vectors, float), result)
        return result


class Leapfrog:
    """Steps of one length.

    Args:
        mass: The diagonal of M.
        damping: The diagonal of C.
        stiffness: K. The narrower its band, the faster the steps.
        time_step_s: dt.
    """

    def __init__(self, mass: np.ndarray, damping: np.ndarray, stiffness: sparse.csr_array, time_step_s: float) -> None:
        ahead = mass + damping * time_step_s / 2
        self._time_step_s, self._gain, self._keep = time_step_s, time_step_s**2 / ahead, 2 * mass / ahead - 1
        self._matrix = Product(sparse.diags_array(1 + self._keep) - sparse.diags_array(self._gain) @ stiffness)
        starts, columns, _ = self._matrix.arrays
        self._band = int(np.max(columns[starts[1:] - 1] - np.arange(len(mass)))) + 1

    def states(
        self, force: Callable[[float], np.ndarray], stride: int, samples: int, steady_s: float = 0.0
    ) -> Iterator[np.ndarray]:
        """u at the steps 0, stride, ..., samples * stride. Each is overwritten by the steps that follow.

        Args:
            force: Gives f at a time, as [unknown, 1 or WIDTH].
            stride: Steps between two states.
            samples: The number of states after the first.
            steady_s: The time from which f stays the same.
        """
        slots, forces = self._compressed(force(0.0) / 2)  # f is zero before the start, so its first step counts half
        width, step, steady = forces.shape[1], 0, False
        now, before = (_aligned(len(slots), width, _REST) for _ in range(2))
        for sample in range(samples + 1):
            while step < sample * stride:
                if step and not steady:
                    slots, forces = self._compressed(force(step * self._time_step_s))
                    steady = step * self._time_step_s >= steady_s
                steps = int(sample * stride - step) if steady else 1
                matrix = (self._matrix.rows, *self._matrix.arrays, self._band)
                _call("advance", width, *matrix, self._keep, slots, forces, now, before, steps)
                now, before = (before, now) if steps % 2 else (now, before)
                step += steps
            yield now

    def _compressed(self, force: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A table of the rows that are not zero, after one that is, and each unknown's row in it."""
        forced = force.any(axis=1)
        table = np.vstack([np.zeros(force.shape[1]), self._gain[forced, None] * force[forced]])
        return (forced * np.cumsum(forced)).astype(np.intc), np.ascontiguousarray(table)
