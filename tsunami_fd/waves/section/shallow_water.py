"""The shallow-water equations in UFL, for DG1.

    eta_t + q_x = 0,        q_t + (q^2 / h)_x + g h eta_x = 0,        h = depth - uplift + eta

eta is the sea surface and q the discharge. With a continuous seabed, a level sea at rest is an exact discrete solution.
A term is a function of the sea and the test function, which returns a part of the right side of
d/dt (state, test) = form.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import ufl
from ufl import as_vector, avg, inner, jump, sqrt
from ufl.core.expr import Expr

from .. import GRAVITY

DRY_FRACTION = 0.1  # of the rest depth: thinner layers are kept from vanishing
SHOCK_VISCOSITY = 0.2
SHOCK_ONSET = 0.07  # a change in velocity across a cell, over the wave speed, that marks a shock
VISCOSITY_CAP = 0.5  # of wave speed times cell size: more would need a shorter time step
PENALTY = 2.0


@dataclass(frozen=True)
class Sea:
    """The fields from which a term is written. All but the state are continuous and piecewise linear.

    Attributes:
        mesh: The interval, whose coordinate is the distance from the shore in metres.
        state: The surface eta and the discharge q, which is positive seaward.
        depth: The depth of still water before the earthquake. It is zero on land.
        uplift: The rise of the seabed, and so of the surface at first.
        speed: That of the Lax-Friedrichs flux. One that followed the state would put kinks into the derivatives.
        viscosity: The constant viscosity, in m2/s.
        incoming: The height of a wave that enters at the seaward end, as a function of time; or None.
    """

    mesh: ufl.Mesh
    state: Expr
    depth: Expr
    uplift: Expr
    speed: Expr
    viscosity: Expr
    incoming: Expr | None
    nonlinear: ClassVar[bool] = True

    @property
    def surface(self) -> Expr:
        """eta, above the still water."""
        return self.state[0]

    @property
    def thickness(self) -> Expr:
        """The depth of water h, which is never negative."""
        return line(self.thickness_at_ends(), self.mesh)

    @property
    def velocity(self) -> Expr:
        """u = q / h."""
        return line(self.velocity_at_ends(), self.mesh)

    def thickness_at_ends(self) -> list[Expr]:
        fields = zip(*(ends(field, self.mesh) for field in (self.depth, self.uplift, self.state[0])), strict=True)
        return [self.wet((depth - uplift) + surface, depth) for depth, uplift, surface in fields]

    def wet(self, thickness: Expr, depth: Expr) -> Expr:
        """(h + sqrt(h^2 + (e H)^2)) / (1 + sqrt(1 + e^2)): smooth, above zero, near h, and H where h = H."""
        return (thickness + sqrt(thickness**2 + (DRY_FRACTION * depth) ** 2)) / (1 + math.hypot(1, DRY_FRACTION))

    def velocity_at_ends(self) -> list[Expr]:
        return [q / h for q, h in zip(ends(self.state[1], self.mesh), self.thickness_at_ends(), strict=True)]

    def shock_depth(self) -> Expr:
        """The depth in a cell against whose wave speed a change in velocity is judged."""
        return sum(ends(self.depth, self.mesh)) / 2

    def outside(self) -> Expr:
        """The state beyond the ends: the first one, with the incoming wave added at the seaward end."""
        first = as_vector([self.uplift, 0])
        if self.incoming is None:
            return first
        seaward = (1 + ufl.FacetNormal(self.mesh)[0]) / 2
        return first + seaward * self.incoming * as_vector([1, -sqrt(GRAVITY * self.depth)])


class LinearSea(Sea):
    """The linearised equations: no q^2 / h, and the rest depth in place of h."""

    nonlinear = False

    def wet(self, thickness: Expr, depth: Expr) -> Expr:
        return depth


Term = Callable[[Sea, Expr], ufl.Form]


def ends(field: Expr, mesh: ufl.Mesh) -> tuple[Expr, Expr]:
    """A linear field's values at the two ends of the cell."""
    position, change = ufl.classes.CellCoordinate(mesh)[0], ufl.Jacobian(mesh)[0, 0] * field.dx(0)
    return field - position * change, field + (1 - position) * change


def line(values: list[Expr], mesh: ufl.Mesh) -> Expr:
    """The linear field with these values at the ends. Roots and quotients are then needed there alone."""
    position = ufl.classes.CellCoordinate(mesh)[0]
    return (1 - position) * values[0] + position * values[1]


def shock_viscosity(sea: Sea, velocities: list[Expr]) -> Expr:
    """dx C du^2 / sqrt(du^2 + (s c)^2 + (C du^2 / cap)^2), with du the change in velocity across the cell.

    It is of order dx^3 in smooth flow, C dx |du| in a shock, and never above cap dx.
    """
    squared = (velocities[1] - velocities[0]) ** 2
    onset = SHOCK_ONSET**2 * GRAVITY * sea.shock_depth()
    cap = VISCOSITY_CAP * sum(ends(sea.speed, sea.mesh)) / 2
    scale = sqrt(onset + squared * (1 + squared * (SHOCK_VISCOSITY / cap) ** 2))
    return abs(ufl.Jacobian(sea.mesh)[0, 0]) * SHOCK_VISCOSITY * squared / scale


def transport(sea: Sea, test: Expr) -> ufl.Form:
    """-F_x for F = (q, q^2 / h) - nu state_x, with the Lax-Friedrichs flux {F} + speed [state] / 2.

    At the ends the other side is `sea.outside()`, which lets waves leave.
    """
    state, outside, normal = sea.state, sea.outside(), ufl.FacetNormal(sea.mesh)[0]
    flux = inviscid = as_vector([state[1], 0])
    if sea.nonlinear:
        discharges, velocities = ends(state[1], sea.mesh), sea.velocity_at_ends()
        inviscid = as_vector([state[1], line([q * u for q, u in zip(discharges, velocities, strict=True)], sea.mesh)])
        flux = inviscid - shock_viscosity(sea, velocities) * state.dx(0)
    between = avg(flux) * normal("+") + avg(sea.speed) / 2 * jump(state)
    outward = (inviscid + as_vector([outside[1], 0])) * normal / 2 + sea.speed / 2 * (state - outside)
    return (
        inner(flux, test.dx(0)) * ufl.dx(degree=1)
        - inner(between, jump(test)) * ufl.dS(degree=1)
        - inner(outward, test) * ufl.ds(degree=1)
    )


def pressure(sea: Sea, test: Expr) -> ufl.Form:
    """-g h eta_x, where a jump in eta acts on {h}, half in each cell. This equals the conservative form."""
    surface, thickness = sea.surface, sea.thickness
    normal = ufl.FacetNormal(sea.mesh)[0]
    return GRAVITY * (
        -thickness * surface.dx(0) * test[1] * ufl.dx(degree=2)
        + avg(thickness) * jump(sea.state[0]) * normal("+") * avg(test[1]) * ufl.dS(degree=1)
        + (thickness + sea.depth) / 4 * (sea.state[0] - sea.outside()[0]) * normal * test[1] * ufl.ds(degree=1)
    )


def constant_viscosity(sea: Sea, test: Expr) -> ufl.Form:
    """nu q_xx, by the symmetric interior penalty method."""
    q, v, normal = sea.state[1], test[1], ufl.FacetNormal(sea.mesh)[0]("+")
    penalty = PENALTY * avg(1 / abs(ufl.Jacobian(sea.mesh)[0, 0])) * jump(q) * jump(v)
    consistency = normal * (avg(q.dx(0)) * jump(v) + avg(v.dx(0)) * jump(q))
    within = sea.viscosity * q.dx(0) * v.dx(0)
    return avg(sea.viscosity) * (consistency - penalty) * ufl.dS(degree=1) - within * ufl.dx(degree=1)
