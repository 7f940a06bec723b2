"""What can be read off a pyadjoint tape's structure: the faults that no replay could show."""

import gc
from collections.abc import Iterable
from typing import Any

from firedrake.adjoint_utils.blocks import DirichletBCBlock, FunctionAssignBlock
from pyadjoint import Tape
from ufl.algorithms import extract_coefficients
from ufl.classes import ComponentTensor, Division, Expr, Indexed, Product, Sum

from .. import adapter
from ..errors import InputError


def upstream(rf: Any) -> set[Any]:
    """The tape's variables on which the functional depends, when the controls are held fixed."""
    controls = {control.block_variable for control in rf.controls}
    needed = {rf.functional.block_variable}
    for block in reversed(list(rf.tape.get_blocks())):
        if any(output in needed and output not in controls for output in block.get_outputs()):
            needed.update(block.get_dependencies())
    return needed


def _downstream(controls: Iterable[Any], tape: Any) -> set[Any]:
    """The tape's variables that depend on the controls, with the controls themselves."""
    varying = {control.block_variable for control in controls}
    for block in tape.get_blocks():
        if not varying.isdisjoint(block.get_dependencies()):
            varying.update(block.get_outputs())
    return varying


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


def obstacle_to_hessian(rf: Any) -> str:
    """Why the tape's Hessian would be wrong without a sign of it, or nothing."""
    if adapter.is_checkpointed(rf.tape):
        return "checkpointing does not cover it"
    varying = _downstream(rf.controls, rf.tape)
    for block in rf.tape.get_blocks():
        if isinstance(block, FunctionAssignBlock) and block.expr is not None:
            inputs = [variable.output for variable in block.get_dependencies() if variable in varying]
            if _degree(block.expr, inputs) > 1:
                return "Firedrake drops the second derivative of an assign that is not linear"
    return ""


def refuse_frozen_inputs(rf: Any) -> None:
    """Raises InputError for a use of the controls that the tape holds fixed. No replay could show it."""
    blocks, needed = list(rf.tape.get_blocks()), upstream(rf)
    varying = {id(variable.output) for variable in _downstream(rf.controls, rf.tape)}
    for block in blocks:
        if isinstance(block, DirichletBCBlock) and not block.get_dependencies() and block.get_outputs()[0] in needed:
            value = adapter.boundary_value(block.get_outputs()[0].output)
            if isinstance(value, Expr) and any(id(each) in varying for each in extract_coefficients(value)):
                raise InputError(
                    f"The boundary value {str(value):.60} depends on a control, but Firedrake does not record it. "
                    "Interpolate it into a Function, and pass that as the second positional argument of DirichletBC."
                )
    made_here = {output for block in blocks for output in block.get_outputs()}
    given = needed - made_here - {control.block_variable for control in rf.controls}
    # A variable does not know its tape, only that one has made it. That is harmless unless the controls went into it.
    if foreign := {variable for variable in given if variable.creation_timestep >= 0}:
        for tape in (each for each in gc.get_objects() if type(each) is Tape and each is not rf.tape):
            if foreign & _downstream(rf.controls, tape):
                raise InputError(
                    "The functional uses a result that was computed from the controls on another tape, and this tape "
                    "holds it fixed. Record both parts on one tape, inside `with set_working_tape(first.tape):`, "
                    "where `first` is the earlier ReducedFunctional. If it is meant to be fixed, pass audit=False."
                )
