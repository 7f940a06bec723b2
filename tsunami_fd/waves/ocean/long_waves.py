"""Linear long waves on the sphere in UFL, with mass-lumped quadratic elements.

    eta_tt = div(g H grad eta)

No water crosses the coast, and eta_t + c d(eta)/dn = 0 lets waves out through the region's edges, with c = sqrt(g H).
On Mercator's map, lengths are R / cosh(y) times the map's, and that factor cancels in the term with two gradients.
A cell that the coast cuts stands for its wet part: its area shrinks by its share of water, and slopes towards the coast
steepen by that share. Without the second, a reflection comes late. Assembled, the terms give M, C and K in

    M eta'' + C eta' + K eta = 0
"""

from collections.abc import Sequence

import firedrake as fd
import numpy as np
import ufl
from pyadjoint import stop_annotating
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from ufl import grad, inner, sqrt
from ufl.core.expr import Expr

from ...triangles import Triangulation, row_matrix
from .. import GRAVITY
from .mesh import Waters
from .terms import OceanSea, OceanTerm, assemble_terms, check_passive, matrix_of

_SORTED_ROWS = 256  # neighbours among which rows of one length are put together, so that the processor foresees them


def inertia(sea: OceanSea, test: Expr) -> ufl.Form:
    """The diagonal of M. The element's nodes are the points of its quadrature rule, so M has no other entries."""
    return sea.wet * sea.scale**2 * test * ufl.dx(scheme="KMV", degree=2)


def radiation(sea: OceanSea, test: Expr) -> ufl.Form:
    """The diagonal of C, lumped likewise."""
    return sea.wet * sqrt(GRAVITY * sea.depth) * (1 - sea.coast) * sea.scale * test * ufl.ds(degree=3)


def restoring(sea: OceanSea, surface: Expr, test: Expr) -> ufl.Form:
    """K."""
    slope = grad(surface) + sea.squeeze * inner(sea.squeeze, grad(surface))
    return sea.wet * GRAVITY * sea.depth * inner(slope, grad(test)) * ufl.dx(degree=5)


class LongWaves:
    """These three terms and the user's, assembled on the wet triangles of a mesh. Each process has a whole copy.

    Attributes:
        nodes: [unknown, 2], on the chart. Neighbours have near numbers, so that K is a band.
        mass: The diagonal of M.
        damping: The diagonal of C.
        stiffness: K.
        added: The arrays of what the user's terms add to those.
    """

    @stop_annotating()
    def __init__(
        self, waters: Waters, triangles: Triangulation, wet: np.ndarray, terms: Sequence[OceanTerm] = ()
    ) -> None:
        used, cells = np.unique(triangles.cells[wet], return_inverse=True)
        plex = fd.mesh.plex_from_cell_list(2, cells.reshape(-1, 3), triangles.points[used], fd.COMM_SELF)
        mesh = fd.Mesh(plex, reorder=False, comm=fd.COMM_SELF)
        space = fd.FunctionSpace(mesh, "KMV", 2)
        corners = mesh.coordinates.dat.data_ro[mesh.coordinates.cell_node_map().values]

        def in_cells(degree: int, values: np.ndarray) -> fd.Function:
            function = fd.Function(fd.FunctionSpace(mesh, "DG", degree, variant="equispaced"))
            function.dat.data_wo[function.cell_node_map().values] = values
            return function

        share, depth, squeeze = waters.in_cells(corners)
        sea = OceanSea(
            waters.chart,
            surface=fd.Function(space),
            rate=fd.Function(space),
            depth=in_cells(1, depth),
            wet=in_cells(0, share[:, None]),
            squeeze=ufl.as_vector([in_cells(0, part) for part in np.hsplit(squeeze, 2)]),
        )
        surface, test = fd.TrialFunction(space), fd.TestFunction(space)
        stiffness = matrix_of(restoring(sea, surface, test))
        mass, damping = (fd.assemble(term(sea, test)).dat.data_ro for term in (inertia, radiation))
        self.added: list[np.ndarray] = []
        if terms:
            more_damping, more = assemble_terms(terms, sea)
            self.added = [more_damping, more.indptr, more.indices, more.data]
            damping, stiffness = damping + more_damping, stiffness + more
            check_passive(damping, stiffness)

        order = reverse_cuthill_mckee(stiffness, symmetric_mode=True)
        order = order[np.lexsort([np.diff(stiffness.indptr)[order], np.arange(len(order)) // _SORTED_ROWS])]
        self.mass, self.damping, self.stiffness = mass[order], damping[order], stiffness[order][:, order]

        self._triangles, self._corners = triangles, corners
        self._element, self._unknowns = space.finat_element.fiat_equivalent, order.argsort()[space.cell_node_list]
        self._cells = np.full(len(triangles.cells), -1)
        self._cells[triangles.locate(corners.mean(axis=1))[0]] = np.arange(len(corners))
        local = np.array([next(iter(node.get_point_dict())) for node in self._element.dual_basis()])
        self.nodes = np.empty((len(order), 2))
        self.nodes[self._unknowns] = corners[:, :1] + local @ (corners[:, 1:] - corners[:, :1])

    def evaluation(self, points: np.ndarray) -> sparse.csr_array:
        """[point, unknown]: the weights that give the surface at points on the chart. Land's rows are zero."""
        cells = self._cells[self._triangles.locate(points)[0]]
        origin, sides = self._corners[cells, 0], self._corners[cells, 1:] - self._corners[cells, :1]
        local = np.linalg.solve(sides.transpose(0, 2, 1), (points - origin)[..., None])[..., 0]
        weights = self._element.tabulate(0, local)[0, 0] * (cells >= 0)
        return row_matrix(weights.T, self._unknowns[cells], len(self.nodes))
