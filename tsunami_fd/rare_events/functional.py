"""A pyadjoint ReducedFunctional as a function of one NumPy vector."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np
from firedrake import Cofunction, Constant, ConvergenceError, Function
from firedrake.adjoint_utils.blocks import FunctionAssignBlock
from mpi4py import MPI
from pyadjoint import set_working_tape, stop_annotating
from pyadjoint.enlisting import Enlist
from ufl.classes import ComponentTensor, Division, Indexed, Product, Sum

from ..errors import ComputationError, InputError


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


class _FieldControl:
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


def _adapter(k: int, control: Any) -> _ArrayControl | _FieldControl:
    if isinstance(control, Function | Cofunction):
        return _FieldControl(control)
    if isinstance(control, float | np.ndarray):
        return _ArrayControl(control)
    cure = "Use a Function, a float (AdjFloat) or a list of them."
    if isinstance(control, Constant):
        cure = "Use a Function on FunctionSpace(mesh, 'R', 0) in its place."
    raise InputError(f"Control {k} is a {type(control).__name__}, which cannot be differentiated as a vector. {cure}")


def _upstream(rf: Any) -> set[Any]:
    """The tape's variables on which the functional depends, when the controls are held fixed."""
    controls = {control.block_variable for control in rf.controls}
    needed = {rf.functional.block_variable}
    for block in reversed(list(rf.tape.get_blocks())):
        if any(output in needed and output not in controls for output in block.get_outputs()):
            needed.update(block.get_dependencies())
    return needed


def _degree(expression: Any, varying: list[Any]) -> int:
    """0 if the expression is constant in the `varying` Functions, 1 if it is linear, and otherwise more."""
    if not expression.ufl_operands:
        return int(any(expression is function for function in varying))
    degrees = [_degree(operand, varying) for operand in expression.ufl_operands]
    if isinstance(expression, Sum | Indexed | ComponentTensor):
        return max(degrees)
    if isinstance(expression, Product) or isinstance(expression, Division) and not degrees[1]:
        return sum(degrees)
    return 2 * max(degrees)


def _obstacle_to_hessian(rf: Any) -> str:
    """Why the tape's Hessian would be wrong without a sign of it, or nothing."""
    if getattr(rf.tape, "_checkpoint_manager", None) is not None:
        return "checkpointing does not cover it"
    varying = {control.block_variable for control in rf.controls}
    for block in rf.tape.get_blocks():
        if inputs := [variable.output for variable in block.get_dependencies() if variable in varying]:
            varying.update(block.get_outputs())
            if isinstance(block, FunctionAssignBlock) and block.expr is not None and _degree(block.expr, inputs) > 1:
                return "Firedrake drops the second derivative of an assign that is not linear"
    return ""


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
        upstream = _upstream(rf)
        for k, variable in enumerate(self.variables):
            if variable not in upstream:
                raise InputError(
                    f"The functional does not depend on control {k} through the tape. Call continue_annotation() "
                    "before the model runs, make the Control before its variable is overwritten, and keep to "
                    "operations that pyadjoint records: not .dat.data, float() or math functions. A float enters a "
                    "form through Function(FunctionSpace(mesh, 'R', 0)).assign(it)."
                )
        self.collective = _is_collective(upstream)
        self.size = sum(adapter.size for adapter in self.adapters)
        obstacle = _obstacle_to_hessian(rf)
        self.has_hessian = not obstacle
        if require_hessian and obstacle:
            raise InputError(f"The tape has no Hessian ({obstacle}): use hessian='differences'.")
        self._point: bytes | None = None
        self._forward_marks: list[Any] = []
        self._adjoint_marks: list[Any] = []
        self._value, self._gradient, self._recomputations = 0.0, np.empty(0), -1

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
        except (NotImplementedError, AttributeError, TypeError) as error:  # as for a float assigned to a Function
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
