"""A pyadjoint ReducedFunctional as a function of one NumPy vector."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from numbers import Real
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from firedrake import Cofunction, Constant, ConvergenceError, Function
from mpi4py import MPI
from pyadjoint import set_working_tape, stop_annotating
from pyadjoint.enlisting import Enlist

from ..adapter import mend_replay
from ..errors import ComputationError, InputError
from .audit import audit
from .tape import obstacle_to_hessian, refuse_frozen_inputs, upstream

# pyadjoint overwrites the controls' recorded values at the first replay.
_RECORDED: WeakKeyDictionary[Any, np.ndarray] = WeakKeyDictionary()


class _ArrayControl:
    """A float, or an array of numpy_adjoint."""

    def __init__(self, control: Any) -> None:
        self.control, self.size = control, int(np.size(control))

    def build(self, values: np.ndarray) -> Any:
        if isinstance(self.control, float):
            return type(self.control)(values[0])
        return values.reshape(self.control.shape).copy().view(type(self.control))

    def flatten(self, dual: Any) -> np.ndarray:
        return np.array(dual, dtype=float).ravel()


class FieldControl:
    """A Function's degrees of freedom, one subspace after another. Every rank sees them all, in order of rank."""

    def __init__(self, control: Any) -> None:
        self.comm = control.function_space().mesh().comm
        self.buffer = type(control)(control.function_space())
        self.spans: list[slice] = []  # of the vector, for the part of each subspace that this rank holds
        self.distributed: list[bool] = []
        self.size = 0
        for part in self.buffer.subfunctions:
            # Every rank holds the whole of a Real space.
            distributed = self.comm.size > 1 and part.ufl_element().family() != "Real"
            counts = self.comm.allgather(part.dat.data_ro.size) if distributed else [part.dat.data_ro.size]
            rank = self.comm.rank if distributed else 0
            self.spans.append(slice(self.size + sum(counts[:rank]), self.size + sum(counts[: rank + 1])))
            self.distributed.append(distributed)
            self.size += sum(counts)

    def build(self, values: np.ndarray) -> Any:
        for dat, span in zip(self.buffer.dat, self.spans, strict=True):
            data = dat.data_wo
            data[...] = values[span].reshape(data.shape)
        return self.buffer

    def flatten(self, dual: Any) -> np.ndarray:
        pieces: list[np.ndarray] = []
        for dat, distributed in zip(dual.dat, self.distributed, strict=True):
            pieces += self.comm.allgather(dat.data_ro.ravel()) if distributed else [dat.data_ro.ravel()]
        return np.concatenate(pieces)


class _OverloadedControl:
    """Any other type that follows pyadjoint's protocol for NumPy, such as a time series."""

    def __init__(self, control: Any) -> None:
        self.control, self.size = control, int(control._ad_dim())

    def build(self, values: np.ndarray) -> Any:
        return self.control._ad_assign_numpy(self.control._ad_copy(), values, 0)[0]

    def flatten(self, dual: Any) -> np.ndarray:
        return np.array(self.control._ad_to_list(dual), dtype=float)


def _adapter(k: int, control: Any) -> _ArrayControl | FieldControl | _OverloadedControl:
    if isinstance(control, Function | Cofunction):
        return FieldControl(control)
    if isinstance(control, float | np.ndarray):
        return _ArrayControl(control)
    cure = "Use a Function on FunctionSpace(mesh, 'R', 0) in its place."
    if not isinstance(control, Constant):
        with suppress(AttributeError, NotImplementedError):
            return _OverloadedControl(control)
        cure = "Use a Function, a float (AdjFloat), a TimeSeries or a list of them."
    raise InputError(f"Control {k} is a {type(control).__name__}, which cannot be differentiated as a vector. {cure}")


def _is_collective(variables: set[Any]) -> bool:
    """Whether the model is distributed over all the ranks. Refuses one that is distributed over some."""
    sizes = {getattr(getattr(variable.output, "comm", None), "size", 1) for variable in variables} - {1}
    if sizes - {MPI.COMM_WORLD.size}:
        raise InputError(
            "The model's mesh is distributed over some of the MPI ranks but not all. Build it with comm=COMM_SELF, "
            "so that each rank takes its own samples, or on COMM_WORLD, so that all ranks share each solve."
        )
    return bool(sizes)


class FlatFunctional:
    """Keeps track of where the tape is, so that no pass is repeated and none is read at the wrong point."""

    def __init__(self, rf: Any, *, require_hessian: bool) -> None:
        rf = getattr(rf, "rf", rf)  # a ReducedFunctionalNumPy
        if not all(hasattr(rf, name) for name in ("tape", "controls", "functional")):
            raise InputError(f"from_functional needs a pyadjoint ReducedFunctional, not a {type(rf).__name__}.")
        if not isinstance(rf.functional, Real):
            raise InputError(f"The functional is a {type(rf.functional).__name__}: it must be one number.")
        if getattr(rf, "derivative_components", None):
            raise InputError("derivative_components hides part of the gradient: list only the uncertain controls.")
        self.rf, self.require_hessian = rf, require_hessian
        self.variables = [control.block_variable for control in rf.controls]
        with stop_annotating():
            self.adapters = [_adapter(k, control.control) for k, control in enumerate(rf.controls)]
        if len(set(self.variables)) < len(self.variables):
            raise InputError("A control is listed twice: list each once.")
        needed = upstream(rf)
        for k, variable in enumerate(self.variables):
            if variable not in needed:
                raise InputError(
                    f"The functional does not depend on control {k} through the tape. Call continue_annotation() "
                    "before the model runs, make the Control before its variable is overwritten, and keep to "
                    "operations that pyadjoint records: not .dat.data, float() or math functions. A float enters a "
                    "form through Function(FunctionSpace(mesh, 'R', 0)).assign(it)."
                )
        self.collective = _is_collective(needed)
        self.size = sum(adapter.size for adapter in self.adapters)
        obstacle = obstacle_to_hessian(rf)
        self.has_hessian = not obstacle
        if require_hessian and obstacle:
            raise InputError(f"The tape has no Hessian ({obstacle}): use hessian='differences'.")
        mend_replay(rf.tape)
        self._point: bytes | None = None
        self._forward_marks: list[Any] = []
        self._adjoint_marks: list[Any] = []
        self._value, self._gradient, self._recomputations = 0.0, np.empty(0), -1

    def audit(self) -> None:
        """Raises InputError if the tape is not the model that was recorded, or its gradient is not the model's."""
        refuse_frozen_inputs(rf := self.rf)
        with stop_annotating():
            now = [a.flatten(control.tape_value()) for a, control in zip(self.adapters, rf.controls, strict=True)]
            for adapter, control, values in zip(self.adapters, rf.controls, now, strict=True):
                own = adapter.flatten(control.control)
                # After a replay the control's own values are the recorded ones, unless it has been overwritten,
                # or was itself set to the replay's point.
                kept = control.control.block_variable is control.block_variable and not np.array_equal(own, values)
                if not rf.tape.recompute_count or kept or isinstance(control.control, float):
                    _RECORDED.setdefault(control.block_variable, own if rf.tape.recompute_count else values)
        known = all(variable in _RECORDED for variable in self.variables)
        x = np.concatenate([_RECORDED[variable] for variable in self.variables] if known else now)
        self.rf = copy.copy(rf)  # without the callbacks that only watch the run or alter the gradient on purpose
        self.rf.eval_cb_post, self.rf.derivative_cb_pre = lambda *_: None, lambda controls: controls
        self.rf.derivative_cb_post = lambda _, derivatives, __: derivatives
        try:
            with self.restoring():
                recorded = float(rf.functional) * rf.scale if known else None
                audit(self.value, self.gradient, x, recorded, [adapter.size for adapter in self.adapters])
        finally:
            self.rf = rf

    def value(self, x: np.ndarray) -> float:
        if self._point != x.tobytes() or not self._tape_is_ours():
            self._point, self._adjoint_marks = None, []
            with self._on_its_tape():
                self._value = float(self.rf(self._build(x)))
            self._point, self._recomputations = x.tobytes(), self.rf.tape.recompute_count
            self._forward_marks = [variable.checkpoint for variable in self.variables]
        return self._value

    def gradient(self, x: np.ndarray) -> np.ndarray:
        self.value(x)
        if not _same(self._adjoint_marks, self._adjoints()):
            try:
                with self._on_its_tape():
                    derivative = self.rf.derivative(apply_riesz=False)
            except NotImplementedError as error:
                raise InputError(f"pyadjoint cannot differentiate a step of this model: {error}") from error
            for k, variable in enumerate(self.variables):
                if variable.adj_value is None:
                    raise InputError(
                        f"pyadjoint gives no derivative for control {k}: a step that uses it has no adjoint. "
                        "Rewrite that step, or use Response.from_function, which takes finite differences."
                    )
            self._gradient, self._adjoint_marks = self._flatten(derivative), self._adjoints()
        return self._gradient

    def hessian_action(self, x: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """Raises NotImplementedError where the tape has none, and the Response then takes differences."""
        self.gradient(x)  # the second-order sweep reads the adjoint's results
        try:
            with self._on_its_tape():
                action = self.rf.hessian(self._build(direction), apply_riesz=False)
            if any(variable.hessian_value is None for variable in self.variables):
                raise NotImplementedError("no second derivative reaches the controls")
        except ComputationError:
            raise
        except Exception as error:  # pyadjoint has no one way to say so: an assigned float and a ** b give two others
            if self.require_hessian:
                raise InputError(f"The tape has no Hessian ({error}): use hessian='differences'.") from error
            raise NotImplementedError from error
        return self._flatten(action)

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """Puts the tape back at the point where its owner left it."""
        if self._tape_is_ours():
            yield
            return
        with stop_annotating():
            saved = [control.tape_value() for control in self.rf.controls]
        try:
            yield
        finally:
            if self._point is not None or self._forward_marks:
                self._point, self._forward_marks = None, []
                with self._on_its_tape():
                    self.rf(self.rf.controls.delist(saved))

    def _tape_is_ours(self) -> bool:
        """False once anyone else has evaluated the tape, or changed a control."""
        checkpoints = [variable.checkpoint for variable in self.variables]
        return self._recomputations == self.rf.tape.recompute_count and _same(self._forward_marks, checkpoints)

    def _adjoints(self) -> list[Any]:
        return [variable.adj_value for variable in (*self.variables, self.rf.functional.block_variable)]

    @contextmanager
    def _on_its_tape(self) -> Iterator[None]:
        try:
            with set_working_tape(self.rf.tape), stop_annotating():
                yield
        except ConvergenceError as error:
            raise ComputationError(f"A solve of the model failed: {error}") from error

    def _build(self, x: np.ndarray) -> Any:
        pieces = np.split(x, np.cumsum([adapter.size for adapter in self.adapters])[:-1])
        return self.rf.controls.delist([a.build(piece) for a, piece in zip(self.adapters, pieces, strict=True)])

    def _flatten(self, duals: Any) -> np.ndarray:
        return np.concatenate([a.flatten(dual) for a, dual in zip(self.adapters, Enlist(duals), strict=True)])


def _same(first: list[Any], second: list[Any]) -> bool:
    return len(first) == len(second) and all(a is b for a, b in zip(first, second, strict=True))
