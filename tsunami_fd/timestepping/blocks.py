"""What the stepper's blocks on pyadjoint's tape have in common, and one block for any small function of arrays."""

from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any, NamedTuple

import firedrake as fd
import numpy as np
from pyadjoint import AdjFloat, Block, ReducedFunctional, annotate_tape, get_working_tape

from ..errors import InputError


class SteppingBlock(Block):
    """A block that knows whether the tape's adjoint was computed at the present point."""

    adjoint_is_current = False

    def reset(self) -> None:
        self.adjoint_is_current = False

    def reset_variables(self, types: Any = None) -> None:
        super().reset_variables(types)
        self.adjoint_is_current |= types is None  # as an adjoint pass starts

    def require_adjoint(self) -> None:
        if not self.adjoint_is_current:
            raise InputError(
                "compute_hessian reads the adjoint's results: call compute_derivative at this point first."
            )


def _adjoint_is_stale(functional: ReducedFunctional) -> bool:
    """Whether a tape with a stepper's block lacks this functional's adjoint, by all its controls, at this point."""
    blocks, result = functional.tape.get_blocks(), functional.functional.block_variable
    current = [block.adjoint_is_current for block in blocks if isinstance(block, SteppingBlock)]
    if not current or not isinstance(functional.functional, float):
        return False
    reached = (output for block in reversed(blocks) for output in block.get_outputs() if output.adj_value is not None)
    return not (
        all(current)
        and result.adj_value == functional.scale
        and next(reached, None) is result
        and all(control.adj_value is not None for control in functional.controls)
    )


def _with_current_adjoint(hessian: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(hessian)
    def refreshed(self: ReducedFunctional, m_dot: Any, hessian_input: Any = None, *args: Any, **kwargs: Any) -> Any:
        if hessian_input is None and _adjoint_is_stale(self):
            self.derivative()
        return hessian(self, m_dot, hessian_input, *args, **kwargs)

    return refreshed


# pyadjoint's Hessian reads whichever adjoint was computed last, so it fails before derivative(), and is silently wrong
# at a new point. No block can mend that, since those after it are evaluated first. Other tapes are left as they are.
ReducedFunctional.hessian = _with_current_adjoint(ReducedFunctional.hessian)


class Expansion(NamedTuple):
    """A function f of a vector, to second order about one point."""

    value: np.ndarray
    tangent: Callable[[np.ndarray], np.ndarray]  # direction -> f' direction
    adjoint: Callable[[np.ndarray], np.ndarray]  # weights -> weights f'
    curvature: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None  # -> weights f'' direction


def numbers(value: Any) -> np.ndarray:
    """A float, a series, or this rank's part of a Function or Cofunction, as a vector."""
    if hasattr(value, "dat"):
        return np.concatenate([dat.data_ro.ravel() for dat in value.dat])
    return np.asarray(value, dtype=float).ravel()


def fill(function: Any, values: np.ndarray) -> Any:
    """The inverse of `numbers`: writes a vector into a Function or Cofunction, and returns that."""
    for dat in function.dat:
        data = dat.data_wo
        data[...], values = values[: data.size].reshape(data.shape), values[data.size :]
    return function


def _like(variable: Any, values: np.ndarray, *, dual: bool = False) -> Any:
    """A vector in the type that the tape expects for a variable's values or derivatives."""
    if isinstance(variable.output, fd.Function):
        space = variable.output.function_space()
        return fill(fd.Cofunction(space.dual()) if dual else fd.Function(space), values)
    return AdjFloat(values[0]) if isinstance(variable.output, float) else values.copy()


def apply(function: Callable[[np.ndarray], Expansion], inputs: Sequence[Any], make: Callable[[np.ndarray], Any]) -> Any:
    """`make` of a function of the inputs' numbers, one after another. It is recorded if annotation is on."""
    parts = [numbers(value) for value in inputs]
    expansion = function(np.concatenate(parts))
    if not annotate_tape():
        return make(expansion.value)
    block = _FunctionBlock(function, expansion, [len(part) for part in parts])
    for value in inputs:
        block.add_dependency(value)
    output = make(expansion.value)
    get_working_tape().add_block(block)
    block.add_output(output.create_block_variable())
    return output


def copy_entries(function: fd.Function, inputs: Sequence[Any], entries: np.ndarray | list[int]) -> None:
    """Gives a Function these entries of the inputs' numbers, on the tape."""

    def select(values: np.ndarray) -> Expansion:
        size = len(values)
        return Expansion(values[entries], lambda change: change[entries], lambda w: np.bincount(entries, w, size))

    apply(select, inputs, partial(fill, function))


class _FunctionBlock(SteppingBlock):
    def __init__(self, function: Callable[[np.ndarray], Expansion], expansion: Expansion, sizes: list[int]) -> None:
        super().__init__()
        self.function, self.expansion, self.edges = function, expansion, np.cumsum([0, *sizes])

    def _direction(self) -> np.ndarray:
        values = zip((variable.tlm_value for variable in self.get_dependencies()), np.diff(self.edges), strict=True)
        # The tangent of a field that was assigned one number is that number's.
        return np.concatenate([np.full(size, 0.0 if value is None else numbers(value)) for value, size in values])

    def recompute_component(self, inputs: list[Any], variable: Any, *_: Any) -> Any:
        self.expansion = self.function(np.concatenate([numbers(value) for value in inputs]))
        return _like(variable, self.expansion.value)

    def evaluate_tlm_component(self, inputs: Any, tlm_inputs: Any, variable: Any, *_: Any) -> Any:
        return _like(variable, self.expansion.tangent(self._direction()))

    def prepare_evaluate_adj(self, inputs: Any, adj_inputs: list[Any], _: Any) -> np.ndarray:
        return self.expansion.adjoint(numbers(adj_inputs[0]))

    def evaluate_adj_component(self, inputs: Any, adj_inputs: Any, variable: Any, idx: int, found: np.ndarray) -> Any:
        return _like(variable, found[self.edges[idx] : self.edges[idx + 1]], dual=True)

    def prepare_evaluate_hessian(self, inputs: Any, hessian_inputs: Any, adj_inputs: Any, _: Any) -> np.ndarray:
        self.require_adjoint()
        found = self.expansion.adjoint(numbers(hessian_inputs[0]))
        if self.expansion.curvature is None or adj_inputs[0] is None:
            return found
        return found + self.expansion.curvature(numbers(adj_inputs[0]), self._direction())

    def evaluate_hessian_component(
        self, inputs: Any, hessian_inputs: Any, adj_inputs: Any, variable: Any, idx: int, _: Any, found: np.ndarray
    ) -> Any:
        return self.evaluate_adj_component(inputs, hessian_inputs, variable, idx, found)
