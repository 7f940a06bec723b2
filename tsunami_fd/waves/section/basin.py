"""The shallow-water equations on one mesh, ready to run."""

from collections.abc import Mapping, Sequence
from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import stop_annotating

from ...timestepping import SSPRK2, TimeSeries
from .projection import gauge_density
from .shallow_water import Sea, Term, pressure, transport


class Basin:
    """A mesh, a list of terms and a gauge. Each process has its own whole mesh.

    Arrays hold one value for each node, from the shoreward end.

    Args:
        nodes_m: The nodes' distances from the shore.
        depth_m: The depth of still water, which is zero on land.
        speed_m_s: The speed of the Lax-Friedrichs flux.
        gauge_m: The two distances between which the mean of the sea surface is recorded.
        time_step_s: The length of a step.
        terms: Their sum is the right side of the equations.
        sea: The class that gives the terms their fields: Sea, LinearSea or Beach.
        fields: The values of its other fields, such as "viscosity".
        incoming_times_s: The times at which the height of a wave that enters at the seaward end will be given.
        backend: As in SSPRK2.
        halvings: As in SSPRK2.
    """

    def __init__(
        self,
        nodes_m: np.ndarray,
        depth_m: np.ndarray,
        speed_m_s: np.ndarray,
        gauge_m: tuple[float, float],
        time_step_s: float,
        *,
        terms: Sequence[Term] = (transport, pressure),
        sea: type[Sea] = Sea,
        fields: Mapping[str, Any] | None = None,
        incoming_times_s: np.ndarray | None = None,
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
        given = {"depth": depth_m, "speed": speed_m_s, "viscosity": 0.0, **(fields or {})}
        self._time = inflow = self.incoming = None
        if incoming_times_s is not None:
            self._time, inflow = (fd.Function(fd.FunctionSpace(mesh, "R", 0)) for _ in range(2))
            self.incoming = TimeSeries(incoming_times_s)
        water = sea(mesh, self.state, uplift=self.uplift, incoming=inflow, **{k: field(v) for k, v in given.items()})
        test = fd.TestFunction(space)
        self.form = sum(term(water, test) for term in terms)
        gauge = fd.Function(space)
        gauge.dat.data_wo[self._state_dofs, 0] = gauge_density(nodes_m, *gauge_m)
        driven: dict[str, Any] = {} if inflow is None else {"time": self._time, "forcing": {inflow: self.incoming}}
        self.stepper = SSPRK2(
            self.form, self.state, time_step_s, backend=backend, probe=gauge, halvings=halvings, **driven
        )

    def start(self, uplift_m: np.ndarray, incoming_m: np.ndarray | None = None) -> None:
        """Goes back to the moment of an earthquake with this uplift, and this incoming wave if there is one."""
        self.lift(uplift_m, self.uplift, self.state)
        if incoming_m is not None and self.incoming is not None and self._time is not None:
            self._time.assign(0.0)
            with stop_annotating():
                self.incoming.assign(incoming_m)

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
            result += self._sum_at_nodes(state.dat.data_ro)
        return result

    def surface_m(self, states: np.ndarray | None = None) -> np.ndarray:
        """The first unknown now, or in each of a record's `states`: at each node, the mean of the two sides."""
        total = self._sum_at_nodes(self.state.dat.data_ro if states is None else states)
        total[..., 1:-1] /= 2
        return total

    def _sum_at_nodes(self, states: np.ndarray) -> np.ndarray:
        total = np.zeros((*states.shape[:-2], len(self._continuous_dofs)))
        total[..., :-1] += states[..., self._state_dofs[:, 0], 0]
        total[..., 1:] += states[..., self._state_dofs[:, 1], 0]
        return total
