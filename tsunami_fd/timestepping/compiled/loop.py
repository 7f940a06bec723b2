"""Runs the compiled sweeps on tables [cell, local degree of freedom], with checkpoints for the backward ones."""

import ctypes
import math
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ...errors import ComputationError, InputError
from ..series import Interpolation
from ..stability import Watch, look_every, not_finite, unstable
from . import compiler
from .layout import AFTER, BEFORE, Layout, aligned_zeros

TRAIL_BYTES = 256 * 2**10  # the stages between two checkpoints should stay in the processor's cache
CHECKPOINT_BYTES = 64 * 2**20

_POINTER, _COUNT = ctypes.c_void_p, ctypes.c_int64
_FUNCTIONS = {
    "prepare": [_POINTER],
    "advance": [*[_POINTER] * 4, *[_COUNT] * 3],
    "retrace": [*[_POINTER] * 3, *[_COUNT] * 2],
    "retreat": [*[_POINTER] * 6, *[_COUNT] * 2],
}


@contextmanager
def refusing() -> Iterator[None]:
    """Turns the reason why a form cannot be compiled into a message for the user."""
    try:
        yield
    except NotImplementedError as reason:
        raise InputError(f'This form cannot be compiled, because {reason}. Use backend="tape".') from reason


def stage_source(layout: Layout, sweep: str, active: Sequence[int]) -> str:
    # Imported here because a warm cache needs neither.
    from .emit import c_source
    from .sweeps import StageBuilder

    with refusing():
        return c_source(StageBuilder(layout, sweep, active).build(), layout.rows, layout.lanes)


@dataclass(frozen=True)
class Inputs:
    """All that a run depends on but its initial state."""

    ends: np.ndarray  # [cell, end]
    parameters: list[np.ndarray]  # a table for each coefficient, then the values at every step for each signal
    constants: np.ndarray  # the Constants' values, then those of the Real coefficients
    weights: np.ndarray  # [probe, cell, local degree of freedom]: a record's value is sum(weights * u)
    steps: int
    keep_every: int | None  # the steps between checkpoints, or None for what suits the adjoint
    substeps: int = 1  # to each step of the records

    def halved(self) -> "Inputs":
        return replace(self, substeps=2 * self.substeps)

    def to_substeps(self) -> Interpolation:
        return Interpolation.of(np.arange(self.steps + 1.0), np.arange(self.steps * self.substeps + 1) / self.substeps)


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
        self.library("forward", ())

    def library(self, sweep: str, active: tuple[int, ...]) -> ctypes.CDLL:
        """The code of a sweep, with derivatives by the parameters numbered `active`."""
        if (sweep, active) not in self._libraries:
            key = repr((self.layout.signature(), sweep, active))
            library = compiler.load(key, lambda: stage_source(self.layout, sweep, active))
            for name, arguments in _FUNCTIONS.items():
                if hasattr(library, name):
                    getattr(library, name).argtypes = arguments
            self._libraries[sweep, active] = library
        return self._libraries[sweep, active]

    def solve(self, inputs: Inputs, initial: np.ndarray) -> "Run":
        """The run with the longest stable step, of the time step and its allowed halvings."""
        run = Run(self, inputs, initial)
        while run.failure or run.watch.is_suspect():
            last = run.inputs.substeps >= 2**self.halvings
            if run.failure and last:
                raise ComputationError(run.failure)
            halved = Run(self, run.inputs.halved(), initial)
            if not run.failure and (halved.failure or not run.watch.outgrows(halved.watch)):
                break
            if last:
                raise ComputationError(unstable(run.inputs.substeps))
            run = halved
        return run


class _PreparedSweep:
    """One library, prepared for one set of inputs. `more` are the directions of the active parameters."""

    def __init__(self, loop: Loop, sweep: str, active: tuple[int, ...], inputs: Inputs, more: list[np.ndarray]) -> None:
        layout, self.library = loop.layout, loop.library(sweep, active)
        statics, uniforms, ahead = (_COUNT * 3).in_dll(self.library, "sizes")
        slots, given = BEFORE + layout.blocks + AFTER, [*inputs.parameters, *more]
        signals = [values for values in given if values.ndim == 1]
        if signals and inputs.substeps > 1:
            signals = list(map(inputs.to_substeps(), signals))
        weights = layout.to_blocks(inputs.weights)[:, BEFORE:-AFTER]
        probed = weights.any(axis=(2, 3))
        # These counts and arrays are the fields of the C struct, in its order.
        counts = (layout.cells, layout.blocks, len(loop.patches), len(weights))
        self._arrays = {
            "fixed": layout.fixed_table(inputs.ends, [table for table in given if table.ndim == 2]),
            "constants": np.append(loop.time_step / inputs.substeps, inputs.constants),
            "signals": np.ascontiguousarray(np.transpose(signals)),
            "patches": loop.patches,
            "probe_ends": np.cumsum(probed.sum(axis=1), dtype=np.int64),
            "probed": np.ascontiguousarray(np.nonzero(probed)[1], dtype=np.int64),
            "weights": np.ascontiguousarray(weights[probed]),
            "statics": aligned_zeros(slots + 1, statics, layout.lanes),  # the last pass may look one block further
            "uniforms": aligned_zeros(uniforms),
            "scratch": aligned_zeros(3, slots, 2 * layout.rows, layout.lanes),
            "ahead": aligned_zeros(slots, ahead, layout.lanes),
        }
        pointers = [array.ctypes.data for array in self._arrays.values()]
        self.grid = struct.pack(f"{len(counts)}q{len(pointers)}P", *counts, *pointers)
        self.library.prepare(self.grid)


class Run:
    """A solve that can be differentiated backwards. `failure` says so if it did not stay finite.

    With `directions` (of the state, then of the parameters numbered `active`) the tangent is marched too. It is then
    the second half of every table of the state, and of `records` [step, half, probe].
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
        self._sweep = sweep = _PreparedSweep(loop, "tangent" if directions else "forward", active, inputs, self._more)
        start = layout.to_blocks(np.hstack(halves))
        balanced = min(math.ceil(steps * start.nbytes / CHECKPOINT_BYTES), math.isqrt(steps // 2))
        self._stride = max(TRAIL_BYTES // (2 * start.nbytes), balanced, 4)
        if inputs.keep_every:
            self._stride = min(inputs.keep_every * inputs.substeps, steps)
        self.checkpoints = aligned_zeros(math.ceil(steps / self._stride) + 1, *start.shape)
        self.checkpoints[0] = start
        self._every_record = np.zeros((steps + 1, len(halves), len(inputs.weights)))
        self.records = self._every_record[:: inputs.substeps]

        every = look_every(inputs.steps) * inputs.substeps
        squares = np.zeros((math.ceil(steps / every) + 1, 3))
        arrays = (self.checkpoints.ctypes.data, self._every_record.ctypes.data, squares.ctypes.data)
        reached = sweep.library.advance(sweep.grid, *arrays, steps, self._stride, every)
        self.final = layout.to_table(self.checkpoints[-1])
        change, increment, bend = np.sqrt(squares.T)
        self.watch = Watch(every, float(np.linalg.norm(initial)), change, increment * inputs.substeps, bend)
        self.failure = ""
        if reached < steps or not (np.isfinite(self.final).all() and np.isfinite(self.records).all()):
            step = 1 if np.isnan(increment[0]) else reached // inputs.substeps
            self.failure = not_finite("tangent" if directions else "solution", step, inputs.steps, inputs.substeps)
            if directions:
                raise ComputationError(self.failure)

    def backward(self, final: np.ndarray, seeds: np.ndarray, active: tuple[int, ...]) -> list[np.ndarray]:
        """From the derivatives by the final state and the records, those by the initial state and active parameters.

        On a run with a tangent the arguments have two halves, and the result is the derivative along the tangent.
        """
        loop, layout, inputs, forward = self.loop, self.loop.layout, self.inputs, self._sweep
        sweep = _PreparedSweep(loop, "second" if seeds.shape[1] == 2 else "adjoint", active, inputs, self._more)
        widths = [inputs.parameters[k].shape[1] for k in active if inputs.parameters[k].ndim == 2]
        adjoint = layout.to_blocks(final)
        by_signals = np.zeros((len(self._every_record), len(active) - len(widths)))
        gradient = aligned_zeros(len(adjoint), sum(widths) + by_signals.shape[1], layout.lanes)
        trail = aligned_zeros(2 * self._stride + 1, *adjoint.shape)
        weights = np.zeros_like(self._every_record)
        weights[:: inputs.substeps] = seeds
        # What happens after the last step that counts cannot matter.
        last = len(weights) - 1 if final.any() else int(np.flatnonzero(weights.any(axis=(1, 2))).max(initial=0))

        at_start, at_trail, *arrays = (
            array.ctypes.data for array in (self.checkpoints, trail, adjoint, weights, gradient, by_signals)
        )
        for first in reversed(range(0, last, self._stride)):
            count = min(self._stride, last - first)
            checkpoint = at_start + first // self._stride * adjoint.nbytes
            forward.library.retrace(forward.grid, checkpoint, at_trail, first, count)
            sweep.library.retreat(sweep.grid, at_trail, *arrays, first, count)
        found = [
            layout.to_table(adjoint)[:, -layout.rows :] + np.tensordot(seeds[0, -1], inputs.weights, 1),
            *np.split(layout.to_table(gradient) / 2, np.cumsum(widths, dtype=int), axis=1)[:-1],
            *(inputs.to_substeps().transposed(column / 2) for column in by_signals.T),
        ]
        if not all(np.isfinite(table).all() for table in found):
            raise ComputationError("The derivative is not finite: the form is not differentiable along this solution.")
        return found
