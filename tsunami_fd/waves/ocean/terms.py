"""A user's own terms for the ocean's equation, which for every test function v is

    (u_tt, v) = -(g H grad eta, grad v) + the terms,        u = eta - s

eta is the surface and s the part of it that the earthquake has lifted, so u is the change in the water's depth. A term
is written on the globe: `dx` is the water's area, `ds` the length of its boundary, and `grad` is east and north, all in
metres. It is linear in eta and in u_t, and so adds to K and to C. The steps are their own adjoint only if K is
symmetric and C is diagonal, so C is integrated at the element's nodes, and both are checked.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

import firedrake as fd
import numpy as np
import ufl
from pyadjoint import stop_annotating
from scipy import sparse
from ufl.algorithms import expand_derivatives, extract_type
from ufl.algorithms.apply_algebra_lowering import apply_algebra_lowering
from ufl.algorithms.check_arities import ArityMismatch, check_form_arity
from ufl.algorithms.remove_complex_nodes import remove_complex_nodes
from ufl.core.expr import Expr

from ...errors import InputError
from ...grid import EARTH_RADIUS_M
from ...triangles import Chart

_BEYOND = 1e-9  # on the map: under a centimetre, and far above round-off
_ROUND_OFF = 1e-9  # of a matrix's largest entry
_KEY_CELLS = 64  # along each side of the mesh on which terms are compared
_ADVICE = (
    "An ocean's term is a function term(sea, test) that returns a UFL form, linear in sea.surface and sea.rate, with a "
    "scalar test function. It may also use sea.depth, sea.longitude_deg, sea.latitude_deg and sea.coast. A drag is "
    "-1e-4 * sea.rate * test * dx. A coefficient that may be zero must be a Constant."
)


@dataclass(frozen=True)
class OceanSea:
    """The fields from which an ocean's term is written.

    Attributes:
        chart: The region.
        surface: eta, above the still water.
        rate: u_t, the rate at which the water deepens. It is eta_t once the seabed is at rest, and a drag acts on it.
        depth: That of the still water.
        wet: The share of a cell that is water.
        squeeze: p, at right angles to the coast, and zero in open water.
    """

    chart: Chart
    surface: fd.Function
    rate: fd.Function
    depth: Expr
    wet: Expr
    squeeze: Expr

    @property
    def mesh(self) -> ufl.Mesh:
        """Its coordinates are those of Mercator's map."""
        return self.surface.function_space().mesh()

    @property
    def longitude_deg(self) -> Expr:
        """It rises from the region's western edge, and so passes 180 across the date line."""
        return fd.Constant(self.chart.longitude_deg[0]) + 180 / np.pi * ufl.SpatialCoordinate(self.mesh)[0]

    @property
    def latitude_deg(self) -> Expr:
        return 180 / np.pi * ufl.atan(ufl.sinh(ufl.SpatialCoordinate(self.mesh)[1]))

    @property
    def scale(self) -> Expr:
        """Metres for a unit of the map."""
        return EARTH_RADIUS_M / ufl.cosh(ufl.SpatialCoordinate(self.mesh)[1])

    @property
    def coast(self) -> Expr:
        """For `ds`: 1 on the coast, and 0 on the region's edges, where the normal points out of the region."""
        ahead = ufl.SpatialCoordinate(self.mesh) + _BEYOND * ufl.FacetNormal(self.mesh)
        low, high = (fd.Constant(corner) for corner in self.chart.corners)
        return ufl.conditional(ufl.And(*(ufl.And(ahead[i] > low[i], ahead[i] < high[i]) for i in range(2))), 1, 0)


OceanTerm = Callable[[OceanSea, Expr], ufl.Form]


def matrix_of(form: ufl.Form) -> sparse.csr_array:
    """The assembled matrix of a bilinear form."""
    matrix = fd.assemble(form, mat_type="aij").petscmat
    assembled = sparse.csr_array(matrix.getValuesCSR()[::-1], shape=matrix.getSize())
    matrix.destroy()
    return assembled


def assemble_terms(terms: Sequence[OceanTerm], sea: OceanSea) -> tuple[np.ndarray, sparse.csr_array]:
    """What the terms add to the diagonal of C, and to K."""
    with _refusing():
        form = _on_the_map(terms, sea)
        damping = -_matrix_by(form, sea.rate, {"quadrature_rule": "KMV", "quadrature_degree": 2})
        stiffness = -_matrix_by(form, sea.surface, {"quadrature_degree": 5})
        if not (np.isfinite(damping.data).all() and np.isfinite(stiffness.data).all()):
            raise ValueError("they are not finite everywhere in the region")
        if abs(damping - sparse.diags_array(damping.diagonal())).max() > _ROUND_OFF * abs(damping).max():
            raise ValueError("their part in sea.rate has a gradient, and must be a factor times sea.rate * test")
        if abs(stiffness - stiffness.T).max() > _ROUND_OFF * abs(stiffness).max():
            raise ValueError("their part in sea.surface is not symmetric in the surface and the test function")
    return damping.diagonal(), stiffness


def check_passive(damping: np.ndarray, stiffness: sparse.csr_array) -> None:
    """Refuses the whole of C and K if a wrong sign plainly makes waves grow: of one unknown, or of a level surface."""
    with _refusing():
        diagonal = stiffness.diagonal()
        if damping.min() < 0 or diagonal.min() <= 0 or stiffness.sum() < -_ROUND_OFF * diagonal.sum():
            raise ValueError("they make waves grow without bound, so check their signs")


@stop_annotating()
def terms_key(terms: Sequence[OceanTerm], chart: Chart) -> Hashable:
    """Equal for terms with the same formula and the same numbers in it. It takes no assembly."""
    sea = _plain_sea(chart)
    with _refusing():
        form = _on_the_map(terms, sea)
    constants = sorted(extract_type(form, fd.Constant), key=lambda constant: constant.count())
    fields = [field for field in form.coefficients() if field not in {sea.surface, sea.rate, sea.depth}]
    # Two Functions may differ between the nodes of this mesh alone, so terms that hold any count as themselves too.
    return form.signature(), *(each.dat.data_ro.tobytes() for each in (*constants, *fields)), *(terms if fields else ())


@lru_cache(maxsize=2)
def _plain_sea(chart: Chart) -> OceanSea:
    (_, south), (east, north) = chart.corners
    mesh = fd.RectangleMesh(_KEY_CELLS, _KEY_CELLS, east, north, originY=south, comm=fd.COMM_SELF)
    surface, rate, depth = (fd.Function(fd.FunctionSpace(mesh, "KMV", 2)) for _ in range(3))
    return OceanSea(chart, surface, rate, depth.assign(1000), ufl.as_ufl(1), ufl.zero(2))


def _on_the_map(terms: Sequence[OceanTerm], sea: OceanSea) -> ufl.Form:
    """The sum of the terms, with the map's lengths in place of metres. It is checked to be linear."""
    space = sea.surface.function_space()
    trial, test = fd.TrialFunction(space), fd.TestFunction(space)
    forms = [term(sea, test) for term in terms]
    if not all(isinstance(form, ufl.Form) for form in forms):
        raise ValueError("one returns no form, which is an expression times dx or ds")
    form = remove_complex_nodes(apply_algebra_lowering(sum(forms)))
    try:
        check_form_arity(expand_derivatives(ufl.replace(form, {sea.surface: trial, sea.rate: trial})), (test, trial))
    except ArityMismatch:
        raise ValueError("they are not linear in sea.surface and sea.rate, or in the test function") from None
    form = ufl.replace(form, {slope: slope / sea.scale for slope in extract_type(form, ufl.classes.Grad)})
    sizes = {"cell": sea.wet * sea.scale**2, "exterior_facet": (sea.coast + sea.wet * (1 - sea.coast)) * sea.scale}
    if any(part.integral_type() not in sizes for part in form.integrals()):
        raise ValueError("they have an integral other than dx and ds")
    return ufl.Form([part.reconstruct(sizes[part.integral_type()] * part.integrand()) for part in form.integrals()])


def _matrix_by(form: ufl.Form, field: fd.Function, quadrature: dict[str, object]) -> sparse.csr_array:
    """The form's derivative by a field."""
    parts, size = expand_derivatives(fd.derivative(form, field)).integrals(), field.function_space().dim()
    if not parts:
        return sparse.csr_array((size, size))
    return matrix_of(ufl.Form([part.reconstruct(metadata=quadrature) for part in parts]))


@contextmanager
def _refusing() -> Iterator[None]:
    """Whatever fails in a term, such as one that was written for a section, the user needs to hear what one may be."""
    try:
        yield
    except Exception as error:
        raise InputError(f"terms: these do not suit an ocean: {str(error).rstrip('.')}. {_ADVICE}") from error
