"""Where each number of an equation lies in the arrays of the C loop.

Cells are sorted from left to right and cut into LANES equal runs, one to a vector lane. Block b holds cell b of every
run, so a cell's neighbours are in the same lane of the next blocks and every load is aligned. A state is an array
[block, row, lane], with a row for each local degree of freedom and spare blocks at both ends for the runs' neighbours.
"""

from dataclasses import dataclass
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from FIAT.quadrature_schemes import create_quadrature
from finat.element_factory import create_element
from tsfc.ufl_utils import extract_firedrake_constants

from ..equation import Equation, is_real

LANES = 8
BEFORE, AFTER = 3, 1  # spare blocks
MARGIN = 6  # spare cells at either end of the table of fixed values
LEFT_END, LENGTH, LIVE, MASKS = range(4)  # the first columns of that table


def aligned_zeros(*shape: int) -> np.ndarray:
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES)
    start = -(memory.ctypes.data // 8) % LANES
    return memory[start : start + size].reshape(shape)


def _scalar_element(space: Any) -> Any:
    element = space.ufl_element()
    return create_element(element.sub_elements[0] if element.sub_elements else element).fiat_equivalent


def inverse_mass(space: Any) -> np.ndarray:
    """The inverse of the mass matrix on a cell of length 1."""
    element = _scalar_element(space)
    rule = create_quadrature(element.get_reference_element(), 2 * element.degree())
    basis = element.tabulate(0, rule.get_points())[(0,)]
    return np.kron(np.linalg.inv(basis * rule.get_weights() @ basis.T), np.eye(space.block_size))


def _mirror(space: Any) -> list[int]:
    """The local nodes' numbers when the cell is turned round."""
    element = _scalar_element(space)
    points = np.linspace(0, 1, element.degree() + 2)[:, None]
    basis, mirrored = (element.tabulate(0, x)[(0,)] for x in (points, 1 - points))
    order = [int(np.abs(basis - row).max(axis=1).argmin()) for row in mirrored]
    if not np.allclose(basis[order], mirrored):
        raise NotImplementedError(f"the mesh has cells that point left, and {space.ufl_element()} is not nodal")
    return order


@dataclass(frozen=True)
class Patch:
    """Facets that the vector loop leaves out: the ends of the mesh, the seam of a periodic one."""

    region: int
    facets: tuple[int, ...]  # local numbers, on the + side first: 0 is the left end of a cell


@dataclass(frozen=True)
class Region:
    """The integrals over one measure."""

    kind: str
    form: ufl.Form


class Layout:
    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self.constants = extract_firedrake_constants(equation.form)
        space = equation.state.function_space()
        self.mesh = mesh = equation.form.ufl_domains()[0]
        _check(equation, mesh)
        coordinates = mesh.coordinates
        ends = coordinates.dat.data_ro.ravel()[coordinates.cell_node_map().values]
        self._order = np.argsort(ends.mean(axis=1), kind="stable")
        self._turned = ends[:, 0] > ends[:, 1]
        self.ends = np.sort(ends, axis=1)[self._order]
        self.cells = len(ends)
        self.blocks = -(-self.cells // LANES)
        self._dofs: dict[Any, list[np.ndarray]] = {}
        self.rows = self.width(equation.state)
        self.inverse_masses = [inverse_mass(part) for part in space]

        # The cell in each block and lane; beyond the mesh the end cells repeat, frozen.
        self._cell_at = np.arange(-BEFORE, self.blocks + AFTER)[:, None] + self.blocks * np.arange(LANES)
        self.regions: list[Region] = []
        self.masks: list[np.ndarray] = []
        self.patches: dict[Patch, list[tuple[int, int]]] = {}
        self._find_regions()

    def _find_regions(self) -> None:
        mesh = self.mesh
        position = np.argsort(self._order)
        inner = mesh.interior_facets
        # The local facet numbers of the + and - sides that the vector loop assumes.
        self.facets = (1, 0) if 2 * self._sides(inner, 2)[1][:, 0].sum() >= len(inner.facet_cell) else (0, 1)
        measures: dict[tuple[str, Any], list[ufl.Integral]] = {}
        for integral in self.equation.form.integrals():
            everywhere = integral.reconstruct(subdomain_id="everywhere")
            measures.setdefault((integral.integral_type(), integral.subdomain_id()), []).append(everywhere)
        for region, ((kind, subdomain), integrals) in enumerate(measures.items()):
            self.regions.append(Region(kind, ufl.Form(integrals)))
            chosen = mesh.measure_set(kind, subdomain)
            members = chosen.indices if hasattr(chosen, "indices") else np.arange(chosen.size)
            mask = np.zeros(self.cells)
            self.masks.append(mask)
            if kind == "cell":
                mask[position[members]] = 1
                continue
            cells, facets = self._sides(inner, 2) if kind == "interior_facet" else self._sides(mesh.exterior_facets, 1)
            cells, facets = position[cells[members]], facets[members]
            regular = np.zeros(len(members), dtype=bool)
            if kind == "interior_facet":
                adjacent = cells[:, 1] - cells[:, 0] == self.facets[0] - self.facets[1]
                regular = adjacent & (facets == self.facets).all(axis=1)
                mask[cells[regular].min(axis=1)] = 1
            for pair, numbers in zip(cells[~regular].tolist(), facets[~regular].tolist(), strict=True):
                self.patches.setdefault(Patch(region, tuple(numbers)), []).append((pair[0], pair[-1]))
        self.patches = dict(sorted(self.patches.items(), key=lambda item: (item[0].region, item[0].facets)))

    def _sides(self, facets: Any, sides: int) -> tuple[np.ndarray, np.ndarray]:
        cells = np.reshape(facets.facet_cell, (-1, sides))
        return cells, facets.local_facet_dat.data_ro.reshape(-1, sides).astype(int) ^ self._turned[cells]

    def dofs(self, function: fd.Function) -> list[np.ndarray]:
        """For each part of a function, [cell, local degree of freedom] -> index in its flattened data."""
        if function not in self._dofs:  # a function space is slow to hash
            self._dofs[function] = [self._part_dofs(part) for part in function.function_space()]
        return self._dofs[function]

    def _part_dofs(self, space: Any) -> np.ndarray:
        if is_real(space):
            nodes = np.zeros((self.cells, 1), dtype=int)
        else:
            nodes = space.cell_node_map().values.astype(int)
            if self._turned.any():
                nodes[self._turned] = nodes[self._turned][:, _mirror(space)]
        return (nodes[self._order, :, None] * space.block_size + np.arange(space.block_size)).reshape(self.cells, -1)

    def width(self, function: fd.Function) -> int:
        return sum(part.shape[1] for part in self.dofs(function))

    def gather(self, like: fd.Function, values: Any) -> np.ndarray:
        """A Function or Cofunction as a table [cell, local degree of freedom]; zeros for None."""
        if values is None:
            return np.zeros((self.cells, self.width(like)))
        return np.hstack([dat.data_ro.ravel()[dofs] for dat, dofs in zip(values.dat, self.dofs(like), strict=True)])

    def scatter(self, like: fd.Function, table: np.ndarray, into: Any) -> Any:
        """The transpose of `gather`: sums a table into a Function or Cofunction."""
        column = 0
        for dat, dofs in zip(into.dat, self.dofs(like), strict=True):
            data = dat.data_wo
            part = table[:, column : column + dofs.shape[1]]
            data[...] = np.bincount(dofs.ravel(), part.ravel(), data.size).reshape(data.shape)
            column += dofs.shape[1]
        return into

    def to_blocks(self, table: np.ndarray, *, repeat_ends: bool) -> np.ndarray:
        """A table in the loop's order. Beyond the mesh it is zero, or repeats the end cells."""
        inside = np.clip(self._cell_at, 0, self.cells - 1)
        blocks = aligned_zeros(len(inside), table.shape[1], LANES)
        blocks[...] = table[inside].transpose(0, 2, 1)
        if not repeat_ends:
            blocks *= (inside == self._cell_at)[:, None, :]
        return blocks

    def to_table(self, blocks: np.ndarray) -> np.ndarray:
        return blocks[BEFORE:-AFTER].transpose(2, 0, 1).reshape(self.blocks * LANES, -1)[: self.cells].copy()

    def fixed_table(self, columns: list[np.ndarray]) -> np.ndarray:
        """Geometry, masks and `columns` for every cell that the loop touches, those beyond the mesh included."""
        cells = np.arange(-MARGIN, self.blocks * LANES + MARGIN)
        inside = np.clip(cells, 0, self.cells - 1)
        first = [self.ends[:, 0], self.ends[:, 1] - self.ends[:, 0], np.ones(self.cells), *self.masks]
        table = np.column_stack([*first, *columns])[inside]
        table[:, LEFT_END] += (cells - inside) * table[:, LENGTH]
        table[cells != inside, LIVE : len(first)] = 0
        return np.ascontiguousarray(table)


def _check(equation: Equation, mesh: Any) -> None:
    element = mesh.ufl_coordinate_element()
    if len(equation.form.ufl_domains()) != 1:
        raise NotImplementedError("it spans several meshes")
    if element.cell != ufl.interval or element.reference_value_size != 1 or element.degree() != 1:
        raise NotImplementedError("its mesh is not a straight 1D interval mesh")
    if mesh.comm.size > 1:
        raise NotImplementedError("its mesh is spread over several MPI ranks (build it with comm=COMM_SELF)")
    for part in equation.state.function_space():
        if is_real(part) or not part.finat_element.is_dg() or part.ufl_element().mapping() != "identity":
            raise NotImplementedError('its state is not in a "DG" space')
    for coefficient in equation.coefficients:
        if not isinstance(coefficient, fd.Function):
            raise NotImplementedError(f"its coefficient {coefficient} is not a Function")
        for part in coefficient.function_space():
            if part.ufl_element().family() not in ("Lagrange", "Discontinuous Lagrange", "Real"):
                raise NotImplementedError(f'its coefficient {coefficient.name()} is not in a "CG", "DG" or "R" space')
