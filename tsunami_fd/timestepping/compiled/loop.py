"""Runs the compiled sweeps on tables [cell, local degree of freedom], with checkpoints for the backward ones."""

import ctypes
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from ...errors import ComputationError
from ..equation import is_real, not_finite
from . import compiler
from .layout import AFTER, BEFORE, LANES, Layout, aligned_zeros

TRAIL_BYTES = 256 * 2**10  # the stages between two checkpoints should stay in the processor's cache
CHECKPOINT_BYTES = 64 * 2**20


class _Grid(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_int64) for name in ("blocks", "patch_count", "probed_count")),
        *((name, ctypes.c_double) for name in ("start_time", "time_step")),
        *(
            (name, ctypes.c_void_p)
            for name in ("fixed", "constants", "probe", "patches", "probed", "statics", "uniforms", "scratch", "ahead")
        ),
    ]


def stage_source(layout: Layout, sweep: str, active: Sequence[int]) -> str:
    # Imported here because a warm cache needs neither.
    from .emit import c_source
    from .sweeps import StageBuilder

    coefficients = layout.equation.coefficients
    return c_source(StageBuilder(layout, sweep, [coefficients[k] for k in active]).build(), layout.rows)


class Loop:
    """The compiled code of one equation."""

    def __init__(self, layout: Layout, time_step: float, halvings: int) -> None:
        self.layout, self.time_step, self.halvings = layout, time_step, halvings
        self._libraries: dict[tuple[str, tuple[int, ...]], ctypes.CDLL] = {}
        self.patches = np.array(
            [
                [kind, *cells, *(cell % layout.blocks for cell in cells), *(cell // layout.blocks for cell in cells)]
                for kind, pairs in enumerate(layout.patches.values())
                for cells in pairs
            ],
            dtype=np.int64,
        )
        self._mass = np.linalg.inv(block_diag(*layout.inverse_masses))
        self.library("forward", ())

    def library(self, sweep: str, active: tuple[int, ...]) -> ctypes.CDLL:
        """The code of a sweep, with derivatives by the coefficients numbered `active`."""
        if (sweep, active) not in self._libraries:
            layout, equation = self.layout, self.layout.equation
            roles = [(f is equation.state, f is equation.time) for f in equation.form.coefficients()]
            regions = [r.kind == "cell" and bool(m.all()) for r, m in zip(layout.regions, layout.masks, strict=True)]
            shapes = [constant.ufl_shape for constant in layout.constants]
            key = (
                equation.form.signature(),
                roles,
                shapes,
                regions,
                layout.facets,
                list(layout.patches),
                sweep,
                active,
            )
            library = compiler.load(repr(key), lambda: stage_source(layout, sweep, active))
            library.prepare.argtypes = [ctypes.c_void_p]
            library.march.argtypes = [*[ctypes.c_void_p] * 3, *[ctypes.c_int64] * 2, *[ctypes.c_void_p] * 3]
            library.prepare.restype = library.march.restype = None
            self._libraries[sweep, active] = library
        return self._libraries[sweep, active]

    def solve(
        self, initial: np.ndarray, coefficients: list[np.ndarray], probe: np.ndarray, start_time: float, steps: int
    ) -> "Run":
        layout = self.layout
        functions = layout.equation.coefficients
        reals = [table[0] for f, table in zip(functions, coefficients, strict=True) if is_real(f.function_space())]
        constants = np.concatenate([[], *(constant.values() for constant in layout.constants), *reals])
        # The integral of inner(probe, u) is sum(weights * u).
        weights = probe @ self._mass * np.diff(layout.ends)
        inputs = Inputs(coefficients, constants, weights, start_time, steps, substeps=1)
        for _ in range(self.halvings):
            with suppress(ComputationError):
                return Run(self, inputs, initial)
            inputs = replace(inputs, substeps=2 * inputs.substeps)
        return Run(self, inputs, initial)


@dataclass(frozen=True)
class Inputs:
    """All that a run depends on but its initial state."""

    coefficients: list[np.ndarray]
    constants: np.ndarray
    weights: np.ndarray
    start_time: float
    steps: int
    substeps: int  # to each step of the series


class _Sweep:
    """One library, prepared for one set of inputs."""

    def __init__(self, loop: Loop, sweep: str, active: tuple[int, ...], inputs: Inputs, more: list[np.ndarray]) -> None:
        layout, library = loop.layout, loop.library(sweep, active)
        statics, uniforms, ahead = (ctypes.c_int64 * 3).in_dll(library, "sizes")
        time_step = loop.time_step / inputs.substeps
        slots = BEFORE + layout.blocks + AFTER
        probe = layout.to_blocks(inputs.weights, repeat_ends=False)
        probed = np.flatnonzero(probe[BEFORE:-AFTER].any(axis=(1, 2))).astype(np.int64)
        self._arrays = [
            layout.fixed_table(inputs.coefficients + more),
            np.append(time_step, inputs.constants),
            probe,
            loop.patches,
            probed,
            aligned_zeros(slots, statics, LANES),
            aligned_zeros(uniforms),
            aligned_zeros(3, slots, 2 * layout.rows, LANES),
            aligned_zeros(slots, ahead, LANES),
        ]
        counts = (layout.blocks, len(loop.patches), len(probed))
        self._grid = _Grid(*counts, inputs.start_time, time_step, *(array.ctypes.data for array in self._arrays))
        self.grid, self.march = ctypes.addressof(self._grid), library.march
        library.prepare(self.grid)


class Run:
    """A solve that can be differentiated backwards.

    With `directions` (of the state, then of the coefficients numbered `active`) the tangent is marched too. It is then
    the second half of every table of the state, and the second column of every series.
    """

    def __init__(
        self,
        loop: Loop,
        inputs: Inputs,
        initial: np.ndarray,
        active: tuple[int, ...] = (),
        directions: list[np.ndarray] | None = None,
    ) -> None:
        layout, steps = loop.layout, inputs.steps * inputs.substeps
        self.loop, self.inputs, self.initial, self.active = loop, inputs, initial, active
        self._more = directions[1:] if directions else []
        halves = [initial, directions[0]] if directions else [initial]
        self._sweep = sweep = _Sweep(loop, "tangent" if directions else "forward", active, inputs, self._more)
        start = layout.to_blocks(np.hstack(halves), repeat_ends=True)
        balanced = min(math.ceil(steps * start.nbytes / CHECKPOINT_BYTES), math.isqrt(steps // 2))
        self._stride = max(TRAIL_BYTES // (2 * start.nbytes), balanced, 4)
        self._checkpoints = aligned_zeros(math.ceil(steps / self._stride) + 1, *start.shape)
        self._checkpoints[0] = start
        self._every_series = np.zeros((steps + 1, len(halves)))
        self.series = self._every_series[:: inputs.substeps]
        self.series[0] = [np.vdot(inputs.weights, half) for half in halves]

        at, series = self._checkpoints.ctypes.data, self._every_series.ctypes.data
        for first in range(0, steps, self._stride):
            count = min(self._stride, steps - first)
            sweep.march(sweep.grid, at, at + start.nbytes, first, count, None, series, None)
            at += start.nbytes
        self.final = layout.to_table(self._checkpoints[-1])
        if not (np.isfinite(self.final).all() and np.isfinite(self.series).all()):
            raise ComputationError(self._failure("tangent" if directions else "solution"))

    def _failure(self, what: str) -> str:
        finite = np.isfinite(self._checkpoints[:, BEFORE:-AFTER]).all(axis=(1, 2, 3))
        step = self.inputs.steps if finite.all() else int(finite.argmin()) * self._stride // self.inputs.substeps
        return not_finite(what, min(step, self.inputs.steps), self.inputs.steps, self.inputs.substeps)

    def backward(
        self, final: np.ndarray, seeds: np.ndarray, active: tuple[int, ...]
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """From the derivatives by the final state and the series, those by the initial state and the coefficients.

        On a run with a tangent the arguments have two halves, and the result is the derivative along the tangent.
        """
        loop, layout, forward = self.loop, self.loop.layout, self._sweep
        sweep = _Sweep(loop, "second" if self.series.shape[1] == 2 else "adjoint", active, self.inputs, self._more)
        widths = [self.inputs.coefficients[k].shape[1] for k in active]
        adjoint = layout.to_blocks(final, repeat_ends=False)
        gradient = aligned_zeros(len(adjoint), sum(widths), LANES)
        trail = aligned_zeros(2 * self._stride + 1, *adjoint.shape)
        series = np.zeros_like(self._every_series)
        series[:: self.inputs.substeps] = seeds
        # What happens after the last step that counts cannot matter.
        last = len(series) - 1 if final.any() else int(np.flatnonzero(series.any(axis=1)).max(initial=0))

        at_start, at_adjoint, at_trail, at_series, at_gradient = (
            array.ctypes.data for array in (self._checkpoints, adjoint, trail, series, gradient)
        )
        for first in reversed(range(0, last, self._stride)):
            count = min(self._stride, last - first)
            checkpoint = at_start + first // self._stride * adjoint.nbytes
            forward.march(forward.grid, checkpoint, None, first, count, at_trail, None, None)
            sweep.march(sweep.grid, at_adjoint, at_adjoint, first, count, at_trail, at_series, at_gradient)
        by_state = layout.to_table(adjoint)[:, -layout.rows :] + series[0, -1] * self.inputs.weights
        by_coefficients = layout.to_table(gradient) / 2 if active else np.zeros((layout.cells, 0))
        if not (np.isfinite(by_state).all() and np.isfinite(by_coefficients).all()):
            raise ComputationError("The derivative is not finite: the form is not differentiable along this solution.")
        return by_state, np.split(by_coefficients, np.cumsum(widths, dtype=int), axis=1)[:-1]
