"""Where each number of an equation lies in the arrays of the C loop.

Cells are sorted in the direction in which most of them point, which the loop calls from left to right, and the others
are turned round. They are cut into equal runs, one to each vector lane. Block b holds cell b of every run, so a
cell's neighbours are in the same lane of the next blocks and every load is aligned. A state is an array
[block, row, lane], with a row for each local degree of freedom and spare blocks at both ends for the runs' neighbours.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from FIAT.quadrature_schemes import create_quadrature
from scipy.linalg import block_diag
from ufl import geometry
from ufl.algorithms.analysis import extract_type

from ... import adapter
from ...errors import ComputationError
from ..equation import Equation, is_real
from . import compiler

CACHE_LINE = 8  # doubles
BEFORE, AFTER = 3, 1  # spare blocks
MARGIN = 6  # spare cells at either end of the table of fixed values
LEFT_END, LENGTH, MASKS = range(3)  # the first columns of that table
# What a form can know of a cell without knowing which way it points.
UNORIENTED = (
    geometry.SpatialCoordinate
    | geometry.FacetNormal
    | geometry.CellVolume
    | geometry.CellDiameter
    | geometry.Circumradius
    | geometry.FacetArea
    | geometry.MinCellEdgeLength
    | geometry.MaxCellEdgeLength
)


def aligned_zeros(*shape: int) -> np.ndarray:
    size = int(np.prod(shape))
    memory = np.zeros(size + CACHE_LINE)
    start = -(memory.ctypes.data // 8) % CACHE_LINE
    return memory[start : start + size].reshape(shape)


@cache
def _mass(element: ufl.AbstractFiniteElement) -> np.ndarray:
    """The mass matrix on a cell of length 1."""
    scalar = adapter.basis(element)
    rule = create_quadrature(scalar.get_reference_complex(), 2 * scalar.degree())
    basis = scalar.tabulate(0, rule.get_points())[(0,)]
    return np.kron(basis * rule.get_weights() @ basis.T, np.eye(element.reference_value_size))


@cache
def _mirror(element: ufl.AbstractFiniteElement) -> list[int]:
    """The local nodes' numbers when the cell is turned round."""
    scalar = adapter.basis(element)
    count = scalar.space_dimension() + 1
    points = (np.arange(count)[:, None] + 0.5) / count
    basis, mirrored = (scalar.tabulate(0, x)[(0,)] for x in (points, 1 - points))
    order = [int(np.abs(basis - row).max(axis=1).argmin()) for row in mirrored]
    if not np.allclose(basis[order], mirrored):
        raise NotImplementedError(f"the mesh's cells point both ways, and {element} is not nodal")
    return order


@cache
def _has_nodes_at_ends(element: ufl.AbstractFiniteElement) -> bool:
    return np.allclose(adapter.basis(element).tabulate(0, np.array([[0.0], [1.0]]))[(0,)], np.eye(2))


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
        self.mesh = mesh = equation.form.ufl_domains()[0]
        _check(equation, mesh)
        coordinates = mesh.coordinates
        ends = coordinates.dat.data_ro.ravel()[adapter.cell_nodes(coordinates.function_space())]
        self.direction = 1 if np.sign(np.diff(ends)).sum() >= 0 else -1
        ends *= self.direction
        self._order = np.argsort(ends.mean(axis=1), kind="stable")
        self._turned = ends[:, 0] > ends[:, 1]
        self.cells, self.lanes = len(ends), compiler.lanes()
        self.blocks = -(-self.cells // self.lanes)
        self.equation = equation = self._for_turned_cells(equation) if self._turned.any() else equation
        self.coefficients, self.constants = equation.coefficients, adapter.constants(equation.form)
        self.real = [is_real(f.function_space()) for f in self.coefficients]
        self._dofs: dict[Any, list[np.ndarray]] = {}
        self.rows, *_ = map(self.width, (equation.state, *self.coefficients))  # which refuses what it cannot mirror
        self.mass = block_diag(*(_mass(part.ufl_element()) for part in equation.state.function_space()))
        self.inverse_mass = np.linalg.inv(self.mass)
        self.inverse_mass[np.abs(self.inverse_mass) < 1e-12] = 0  # round-off, which would cost a multiplication

        # The cell in each block and lane. Those beyond the mesh all get the number `cells`.
        cell_at = np.arange(-BEFORE, self.blocks + AFTER)[:, None] + self.blocks * np.arange(self.lanes)
        self._cell_at = np.where((cell_at >= 0) & (cell_at < self.cells), cell_at, self.cells)
        self.regions: list[Region] = []
        self.masks: list[np.ndarray] = []
        self.patches: dict[Patch, list[tuple[int, int]]] = {}
        self._find_regions()

    def signature(self) -> tuple[Any, ...]:
        """All that decides the generated code."""
        equation = self.equation
        moving = {f: number for number, f in enumerate((equation.state, *equation.driven))}
        return (
            equation.form.signature(),
            len(moving),
            [moving.get(f) for f in equation.form.coefficients()],
            equation.state.ufl_element(),
            [constant.ufl_shape for constant in self.constants],
            [region.kind == "cell" and bool(mask.all()) for region, mask in zip(self.regions, self.masks, strict=True)],
            self.direction,
            self.lanes,
            self.facets,
            list(self.patches),
        )

    def _for_turned_cells(self, equation: Equation) -> Equation:
        """Gives the form the true direction of the cells that the loop turns round."""
        used = [q for q in extract_type(equation.form, geometry.GeometricQuantity) if not isinstance(q, UNORIENTED)]
        if not used:
            return equation
        sign = fd.Function(fd.FunctionSpace(self.mesh, "DG", 0))
        sign.dat.data_wo[adapter.cell_nodes(sign.function_space())[:, 0]] = 1 - 2.0 * self._turned
        mapping = {}
        for quantity in used:
            if isinstance(quantity, geometry.Jacobian | geometry.JacobianDeterminant | geometry.JacobianInverse):
                mapping[quantity] = sign * quantity
            elif isinstance(quantity, geometry.CellCoordinate):
                mapping[quantity] = ufl.as_vector([0.5 + sign * (quantity[0] - 0.5)])
            else:
                raise NotImplementedError(f"it uses {type(quantity).__name__} on a mesh whose cells point both ways")
        return equation.replaced(mapping)

    def _find_regions(self) -> None:
        position = np.argsort(self._order)
        # The local facet numbers of the + and - sides that the vector loop assumes.
        on_plus_side = self._sides("interior_facet")[1][:, 0]
        self.facets = (1, 0) if 2 * on_plus_side.sum() >= len(on_plus_side) else (0, 1)
        measures: dict[tuple[str, Any], list[ufl.Integral]] = {}
        for integral in self.equation.form.integrals():
            everywhere = integral.reconstruct(subdomain_id="everywhere")
            measures.setdefault((integral.integral_type(), integral.subdomain_id()), []).append(everywhere)
        for region, ((kind, subdomain), integrals) in enumerate(measures.items()):
            self.regions.append(Region(kind, ufl.Form(integrals)))
            members = adapter.members(self.mesh, kind, subdomain)
            mask = np.zeros(self.cells)
            self.masks.append(mask)
            if kind == "cell":
                mask[position[members]] = 1
                continue
            cells, facets = self._sides(kind)
            cells, facets = position[cells[members]], facets[members]
            regular = np.zeros(len(members), dtype=bool)
            if kind == "interior_facet":
                adjacent = cells[:, 1] - cells[:, 0] == self.facets[0] - self.facets[1]
                regular = adjacent & (facets == self.facets).all(axis=1)
                mask[cells[regular].min(axis=1)] = 1
            for pair, numbers in zip(cells[~regular].tolist(), facets[~regular].tolist(), strict=True):
                self.patches.setdefault(Patch(region, tuple(numbers)), []).append((pair[0], pair[-1]))
        self.patches = dict(sorted(self.patches.items(), key=lambda item: (item[0].region, item[0].facets)))

    def _sides(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        cells, facets = adapter.facet_sides(self.mesh, kind)
        return cells, facets ^ self._turned[cells]

    def ends(self, coordinates: fd.Function) -> np.ndarray:
        """[cell, end] -> its position, for these values of the mesh's coordinates."""
        ends = self.gather(self.mesh.coordinates, coordinates)
        if not (self.direction * np.diff(ends) > 0).all():
            raise ComputationError("The mesh has moved so far that a cell has no length, or is turned inside out.")
        return ends

    def dofs(self, function: fd.Function) -> list[np.ndarray]:
        """For each part of a function, [cell, local degree of freedom] -> index in its flattened data."""
        if function not in self._dofs:  # a function space is slow to hash
            self._dofs[function] = [self._part_dofs(part) for part in function.function_space()]
        return self._dofs[function]

    def _part_dofs(self, space: Any) -> np.ndarray:
        if is_real(space):
            nodes = np.zeros((self.cells, 1), dtype=int)
        else:
            nodes = adapter.cell_nodes(space)
            if self._turned.any():
                nodes[self._turned] = nodes[self._turned][:, _mirror(space.ufl_element())]
        return (nodes[self._order, :, None] * space.block_size + np.arange(space.block_size)).reshape(self.cells, -1)

    def width(self, function: fd.Function) -> int:
        return sum(part.shape[1] for part in self.dofs(function))

    def gather(self, like: fd.Function, values: Any) -> np.ndarray:
        """A Function or Cofunction as a table [cell, local degree of freedom]; zeros for None."""
        if values is None:
            return np.zeros((self.cells, self.width(like)))
        # The tangent of a field that was assigned one number is that number's.
        if np.isscalar(values) or is_real(values.function_space()):
            return np.full((self.cells, self.width(like)), values if np.isscalar(values) else values.dat.data_ro)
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

    def to_blocks(self, tables: np.ndarray) -> np.ndarray:
        """Tables [..., cell, row] in the loop's order [..., block, row, lane], with zeros beyond the mesh."""
        beyond = np.zeros((*tables.shape[:-2], 1, tables.shape[-1]))
        return np.ascontiguousarray(np.concatenate([tables, beyond], axis=-2)[..., self._cell_at, :].swapaxes(-1, -2))

    def to_table(self, blocks: np.ndarray) -> np.ndarray:
        runs = blocks[BEFORE:-AFTER].transpose(2, 0, 1)
        return runs.reshape(self.blocks * self.lanes, blocks.shape[1])[: self.cells].copy()

    def to_states(self, blocks: np.ndarray) -> list[np.ndarray]:
        """States [state, block, row, lane] as an array [state, *data.shape] for each part of the equation's state."""
        state = self.equation.state
        places = self.to_table(np.arange(blocks[0].size).reshape(blocks[0].shape))
        parts = self.scatter(state, places, fd.Function(state.function_space())).dat
        return [blocks.reshape(len(blocks), -1).take(part.data_ro.astype(int), axis=1) for part in parts]

    def fixed_table(self, ends: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
        """Geometry, masks and `columns` for every cell that the loop touches, those beyond the mesh included."""
        cells = np.arange(-MARGIN, self.blocks * self.lanes + MARGIN)
        inside = np.clip(cells, 0, self.cells - 1)
        first = [ends[:, 0], np.abs(np.diff(ends)), *self.masks]
        table = np.column_stack([*first, *columns])[inside]
        table[cells != inside, MASKS : len(first)] = 0
        return np.ascontiguousarray(table)


def _check(equation: Equation, mesh: Any) -> None:
    element = mesh.ufl_coordinate_element()
    if equation.boundaries:
        raise NotImplementedError("it has bcs")
    if len(equation.form.ufl_domains()) != 1:
        raise NotImplementedError("it spans several meshes")
    if element.cell != ufl.interval or element.reference_value_size != 1 or element.degree() != 1:
        raise NotImplementedError("its mesh is not a straight 1D interval mesh")
    if not _has_nodes_at_ends(element):
        raise NotImplementedError("the nodes of its mesh's coordinates are not at the cells' ends")
    if any(integral.subdomain_data() is not None for integral in equation.form.integrals()):
        raise NotImplementedError("a measure has subdomain_data (mark the subdomain with RelabeledMesh)")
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
