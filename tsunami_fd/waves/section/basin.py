"""The shallow-water equations on one mesh, ready to run."""

import firedrake as fd
import numpy as np

from ...timestepping import SSPRK2
from .projection import gauge_density
from .shallow_water import Sea, constant_viscosity, pressure, transport


class Basin:
    """Arrays hold one value for each node, from left to right. Each process has its own whole mesh."""

    def __init__(
        self,
        nodes_m: np.ndarray,
        depth_m: np.ndarray,
        speed_m_s: np.ndarray,
        gauge_m: tuple[float, float],
        time_step_s: float,
        *,
        nonlinear: bool = True,
        viscosity_m2_s: float = 0.0,
        backend: str = "compiled",
        halvings: int = 0,
    ) -> None:
        cells = len(nodes_m) - 1
        mesh = fd.IntervalMesh(cells, cells, comm=fd.COMM_SELF, reorder=False)
        coordinates = mesh.coordinates
        node_numbers = np.rint(coordinates.dat.data_ro.ravel()).astype(int)
        cell_ends = node_numbers[coordinates.cell_node_map().values]
        coordinates.dat.data_wo[...] = nodes_m[node_numbers].reshape(coordinates.dat.data_ro.shape)

        continuous = fd.FunctionSpace(mesh, "CG", 1)
        # With its nodes at the cell's ends, the state needs no interpolation at the facets.
        space = fd.VectorFunctionSpace(mesh, "DG", 1, dim=2, variant="equispaced")
        self._continuous_dofs = np.empty(cells + 1, dtype=int)
        self._continuous_dofs[cell_ends] = continuous.cell_node_map().values
        self._state_dofs = np.empty((cells, 2), dtype=int)  # [cell, end]
        lefts = cell_ends.min(axis=1, keepdims=True)
        self._state_dofs[lefts, cell_ends - lefts] = space.cell_node_map().values

        # Every number of the scenario is in a Function, so that no change to it recompiles anything.
        def field(values: np.ndarray | float) -> fd.Function:
            function = fd.Function(continuous)
            function.dat.data_wo[self._continuous_dofs] = values
            return function

        self.state, self.uplift = fd.Function(space, name="state"), field(0.0)
        sea = Sea(mesh, self.state, field(depth_m), self.uplift, field(speed_m_s), nonlinear)
        test = fd.TestFunction(space)
        self.form = transport(sea, test) + pressure(sea, test)
        if viscosity_m2_s:
            self.form += constant_viscosity(sea, field(viscosity_m2_s), test)
        gauge = fd.Function(space)
        gauge.dat.data_wo[self._state_dofs, 0] = gauge_density(nodes_m, *gauge_m)
        self.stepper = SSPRK2(self.form, self.state, time_step_s, backend=backend, probe=gauge, halvings=halvings)

    def lift(self, uplift_m: np.ndarray, seabed: fd.Function, state: fd.Function) -> None:
        """Raises the seabed and the surface alike, and leaves the water at rest."""
        seabed.dat.data_wo[self._continuous_dofs] = uplift_m
        values = state.dat.data_wo
        values[self._state_dofs, 0] = np.column_stack([uplift_m[:-1], uplift_m[1:]])
        values[:, 1] = 0

    def lift_transposed(self, seabed: fd.Cofunction | None, state: fd.Cofunction | None) -> np.ndarray:
        """The derivative by the uplift, from those by the seabed and the state."""
        result = np.zeros(len(self._continuous_dofs))
        if seabed is not None:
            result += seabed.dat.data_ro[self._continuous_dofs]
        if state is not None:
            result += self._sum_at_nodes(state)
        return result

    def surface_m(self) -> np.ndarray:
        """The sea surface now: at each node, the mean of the two sides."""
        total = self._sum_at_nodes(self.state)
        total[1:-1] /= 2
        return total

    def _sum_at_nodes(self, state: fd.Function | fd.Cofunction) -> np.ndarray:
        left, right = state.dat.data_ro[self._state_dofs, 0].T
        return np.append(left, 0) + np.append(0, right)
