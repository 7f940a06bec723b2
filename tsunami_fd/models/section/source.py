"""The earthquake on pyadjoint's tape: standard normals -> slip -> uplift -> seabed and initial state."""

from functools import cache
from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import Block, get_working_tape

from ...earthquake import SlipModel
from .solver import WaveSolver


@cache
def normals_space(size: int) -> Any:
    """One value in each of `size` cells of length 1, so that the L2 inner product is the Euclidean one."""
    return fd.FunctionSpace(fd.IntervalMesh(size, size, comm=fd.COMM_SELF, reorder=False), "DG", 0)


def record_earthquake(normals: fd.Function, slips: SlipModel, solver: WaveSolver) -> None:
    """Puts the solver in its initial state, and records how that depends on `normals`."""
    block = EarthquakeBlock(normals, slips, solver)
    get_working_tape().add_block(block)
    solver.start(solver.uplift_matrix @ slips.slip_m(normals.dat.data_ro))
    for output in (solver.basin.uplift, solver.basin.state):
        block.add_output(output.create_block_variable())


class EarthquakeBlock(Block):
    def __init__(self, normals: fd.Function, slips: SlipModel, solver: WaveSolver) -> None:
        super().__init__()
        self.add_dependency(normals)
        self.space, self.slips = normals.function_space(), slips
        self.basin, self.matrix = solver.basin, solver.uplift_matrix

    def _lifted(self, slip_m: np.ndarray) -> list[fd.Function]:
        outputs = [fd.Function(like.function_space()) for like in (self.basin.uplift, self.basin.state)]
        self.basin.lift(self.matrix @ slip_m, *outputs)
        return outputs

    def _by_slip(self, duals: list[Any]) -> np.ndarray:
        return self.basin.lift_transposed(*duals) @ self.matrix

    def _dual(self, values: np.ndarray) -> fd.Cofunction:
        dual = fd.Cofunction(self.space.dual())
        dual.dat.data_wo[:] = values
        return dual

    def prepare_recompute_component(self, inputs: list[Any], _: Any) -> list[fd.Function]:
        return self._lifted(self.slips.slip_m(inputs[0].dat.data_ro))

    def recompute_component(self, inputs: Any, block_variable: Any, idx: int, prepared: list[Any]) -> fd.Function:
        return prepared[idx]

    def prepare_evaluate_tlm(self, inputs: list[Any], tlm_inputs: list[Any], _: Any) -> list[fd.Function]:
        return self._lifted(self.slips.jacobian(inputs[0].dat.data_ro) @ tlm_inputs[0].dat.data_ro)

    def evaluate_tlm_component(self, inputs: Any, tlm: Any, block_variable: Any, idx: int, prepared: list[Any]) -> Any:
        return prepared[idx]

    def evaluate_adj_component(self, inputs: list[Any], adj_inputs: list[Any], *_: Any) -> fd.Cofunction:
        return self._dual(self._by_slip(adj_inputs) @ self.slips.jacobian(inputs[0].dat.data_ro))

    def evaluate_hessian_component(
        self, inputs: list[Any], hessian_inputs: list[Any], adj_inputs: list[Any], block_variable: Any, *_: Any
    ) -> fd.Cofunction:
        normals, direction = inputs[0].dat.data_ro, block_variable.tlm_value.dat.data_ro
        through_waves = self._by_slip(hessian_inputs) @ self.slips.jacobian(normals)
        return self._dual(through_waves + self.slips.hessian_action(normals, self._by_slip(adj_inputs), direction))
