"""The earthquake on pyadjoint's tape: standard normals -> slip -> whatever is linear in the slip."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import Block, get_working_tape

from ..earthquake import SlipModel

Forward = Callable[[np.ndarray], Sequence[Any]]
Transposed = Callable[[Sequence[Any]], np.ndarray]


@cache
def _normals_space(size: int) -> Any:
    """One value in each of `size` cells of length 1, so that the L2 inner product is the Euclidean one."""
    return fd.FunctionSpace(fd.IntervalMesh(size, size, comm=fd.COMM_SELF, reorder=False), "DG", 0)


class Earthquake:
    """A random slip whose standard normals are a Function. They start at zero, which gives `slip_m`, the median."""

    def __init__(self, slips: SlipModel) -> None:
        self.slips, self.slip_m = slips, slips.slip_m(np.zeros(slips.size))
        self.normals = fd.Function(_normals_space(slips.size), name="normals")

    def force(self, outputs: Sequence[Any], forward: Forward, transposed: Transposed) -> None:
        """Records that `outputs` are linear in the slip.

        Args:
            outputs: Functions or Records, which hold their values for `slip_m` already.
            forward: From a slip to new values of the outputs: a new Function for a Function, an array for a Record.
            transposed: From the derivatives by the outputs, of which any may be None, to that by the slip.
        """
        block = _ForcingBlock(self, forward, transposed)
        get_working_tape().add_block(block)
        for output in outputs:
            block.add_output(output.create_block_variable())


class _ForcingBlock(Block):
    def __init__(self, earthquake: Earthquake, forward: Forward, transposed: Transposed) -> None:
        super().__init__()
        self.add_dependency(earthquake.normals)
        self.space, self.slips = earthquake.normals.function_space(), earthquake.slips
        self.forward, self.transposed = forward, transposed

    def _dual(self, values: np.ndarray) -> fd.Cofunction:
        dual = fd.Cofunction(self.space.dual())
        dual.dat.data_wo[:] = values
        return dual

    def prepare_recompute_component(self, inputs: list[Any], _: Any) -> Sequence[Any]:
        return self.forward(self.slips.slip_m(inputs[0].dat.data_ro))

    def recompute_component(self, inputs: Any, block_variable: Any, idx: int, prepared: Sequence[Any]) -> Any:
        return prepared[idx]

    def prepare_evaluate_tlm(self, inputs: list[Any], tlm_inputs: list[Any], _: Any) -> Sequence[Any]:
        return self.forward(self.slips.jacobian(inputs[0].dat.data_ro) @ tlm_inputs[0].dat.data_ro)

    def evaluate_tlm_component(self, inputs: Any, tlm: Any, block_variable: Any, idx: int, prepared: Any) -> Any:
        return prepared[idx]

    def evaluate_adj_component(self, inputs: list[Any], adj_inputs: list[Any], *_: Any) -> fd.Cofunction:
        return self._dual(self.transposed(adj_inputs) @ self.slips.jacobian(inputs[0].dat.data_ro))

    def evaluate_hessian_component(
        self, inputs: list[Any], hessian_inputs: list[Any], adj_inputs: list[Any], block_variable: Any, *_: Any
    ) -> fd.Cofunction:
        normals, direction = inputs[0].dat.data_ro, block_variable.tlm_value.dat.data_ro
        through_waves = self.transposed(hessian_inputs) @ self.slips.jacobian(normals)
        return self._dual(through_waves + self.slips.hessian_action(normals, self.transposed(adj_inputs), direction))
