"""A Dirichlet condition as a linear step on the tape.

A DirichletBC inside one of Firedrake's solvers keeps its first value when the tape is replayed, and loses the
derivative by whatever its expression holds. So the stepper's solver has zero conditions, and the values enter here.
"""

from typing import Any

import firedrake as fd
from pyadjoint import Block, annotate_tape, get_working_tape, stop_annotating

from .. import adapter


def pin(function: fd.Function, condition: fd.DirichletBC, values: fd.Function) -> None:
    """Gives `function` the `values` on the condition's nodes, and records that if annotation is on."""
    block = _PinBlock(function, condition, values) if annotate_tape() else None
    with stop_annotating():
        adapter.constrained(condition, function).assign(values, subset=condition.node_set)
    if block is not None:
        get_working_tape().add_block(block)
        block.add_output(function.create_block_variable())


class _PinBlock(Block):
    def __init__(self, function: fd.Function, condition: fd.DirichletBC, values: fd.Function) -> None:
        super().__init__()
        self.condition, self.spaces = condition, [function.function_space(), values.function_space()]
        self.add_dependency(function)
        self.add_dependency(values)

    def recompute_component(self, inputs: list[Any], *_: Any) -> fd.Function:
        function, values = (
            fd.Function(space).assign(0 if given is None else given)
            for space, given in zip(self.spaces, inputs, strict=True)
        )
        pin(function, self.condition, values)
        return function

    def evaluate_tlm_component(self, inputs: Any, tlm_inputs: list[Any], *_: Any) -> fd.Function:
        return self.recompute_component(tlm_inputs)

    def evaluate_adj_component(self, inputs: Any, adj_inputs: list[Any], variable: Any, idx: int, *_: Any) -> Any:
        weights, nodes = adj_inputs[0].riesz_representation("l2"), self.condition.node_set
        part = adapter.constrained(self.condition, weights)
        if idx == 0:
            part.assign(0, subset=nodes)
        else:
            weights = fd.Function(self.spaces[1]).assign(part, subset=nodes)
        return weights.riesz_representation("l2")

    def evaluate_hessian_component(
        self, inputs: Any, hessian_inputs: list[Any], adj_inputs: Any, variable: Any, idx: int, *_: Any
    ) -> Any:
        return self.evaluate_adj_component(inputs, hessian_inputs, variable, idx)
