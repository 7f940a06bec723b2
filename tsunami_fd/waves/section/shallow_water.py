"""The shallow-water equations in UFL, for DG1.

    eta_t + q_x = 0,        q_t + (q^2 / h)_x + g h eta_x = 0,        h = depth - uplift + eta

eta is the sea surface and q the discharge. With a continuous seabed, a level sea at rest is an exact discrete solution.
Every term is a part of the right side of d/dt (state, test) = form.
"""

import math
from dataclasses import dataclass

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
    """The fields of a problem. All but the state are continuous and piecewise linear."""

    mesh: ufl.Mesh
    state: Expr  # (eta, q)
    depth: Expr  # at rest, before the earthquake
    uplift: Expr  # of the seabed, and so of the surface at first
    speed: Expr  # of the Lax-Friedrichs flux. One that followed the state would put kinks into the derivatives.
    nonlinear: bool


def ends(field: Expr, mesh: ufl.Mesh) -> tuple[Expr, Expr]:
    """A linear field's values at the two ends of the cell."""
    position, change = ufl.classes.CellCoordinate(mesh)[0], ufl.Jacobian(mesh)[0, 0] * field.dx(0)
    return field - position * change, field + (1 - position) * change


def line(values: list[Expr], mesh: ufl.Mesh) -> Expr:
    """The linear field with these values at the ends. Roots and quotients are then needed there alone."""
    position = ufl.classes.CellCoordinate(mesh)[0]
    return (1 - position) * values[0] + position * values[1]


def positive(thickness: Expr, depth: Expr) -> Expr:
    """(h + sqrt(h^2 + (e H)^2)) / (1 + sqrt(1 + e^2)): smooth, above zero, near h, and H where h = H."""
    return (thickness + sqrt(thickness**2 + (DRY_FRACTION * depth) ** 2)) / (1 + math.hypot(1, DRY_FRACTION))


def thickness_at_ends(sea: Sea) -> list[Expr]:
    """h, kept positive. The linearised equations have the rest depth in its place."""
    depths = ends(sea.depth, sea.mesh)
    if not sea.nonlinear:
        return list(depths)
    fields = zip(depths, ends(sea.uplift, sea.mesh), ends(sea.state[0], sea.mesh), strict=True)
    return [positive((depth - uplift) + surface, depth) for depth, uplift, surface in fields]


def shock_viscosity(sea: Sea, velocities: list[Expr]) -> Expr:
    """dx C du^2 / sqrt(du^2 + (s c)^2 + (C du^2 / cap)^2), with du the change in velocity across the cell.

    It is of order dx^3 in smooth flow, C dx |du| in a shock, and never above cap dx.
    """
    squared = (velocities[1] - velocities[0]) ** 2
    onset = SHOCK_ONSET**2 * GRAVITY * sum(ends(sea.depth, sea.mesh)) / 2
    cap = VISCOSITY_CAP * sum(ends(sea.speed, sea.mesh)) / 2
    scale = sqrt(onset + squared * (1 + squared * (SHOCK_VISCOSITY / cap) ** 2))
    return abs(ufl.Jacobian(sea.mesh)[0, 0]) * SHOCK_VISCOSITY * squared / scale


def transport(sea: Sea, test: Expr) -> ufl.Form:
    """-F_x for F = (q, q^2 / h) - nu state_x, with the Lax-Friedrichs flux {F} + speed [state] / 2.

    Outside both ends the state stays the initial one, (uplift, 0), which lets waves leave.
    """
    state, normal = sea.state, ufl.FacetNormal(sea.mesh)[0]
    flux = inviscid = as_vector([state[1], 0])
    if sea.nonlinear:
        discharges = ends(state[1], sea.mesh)
        velocities = [q / h for q, h in zip(discharges, thickness_at_ends(sea), strict=True)]
        inviscid = as_vector([state[1], line([q * u for q, u in zip(discharges, velocities, strict=True)], sea.mesh)])
        flux = inviscid - shock_viscosity(sea, velocities) * state.dx(0)
    between = avg(flux) * normal("+") + avg(sea.speed) / 2 * jump(state)
    outward = inviscid * normal / 2 + sea.speed / 2 * (state - as_vector([sea.uplift, 0]))
    return (
        inner(flux, test.dx(0)) * ufl.dx(degree=1)
        - inner(between, jump(test)) * ufl.dS(degree=1)
        - inner(outward, test) * ufl.ds(degree=1)
    )


def pressure(sea: Sea, test: Expr) -> ufl.Form:
    """-g h eta_x, where a jump in eta acts on {h}, half in each cell. This equals the conservative form."""
    surface, thickness = sea.state[0], line(thickness_at_ends(sea), sea.mesh)
    normal = ufl.FacetNormal(sea.mesh)[0]
    return GRAVITY * (
        -thickness * surface.dx(0) * test[1] * ufl.dx(degree=2)
        + avg(thickness) * jump(surface) * normal("+") * avg(test[1]) * ufl.dS(degree=1)
        + (thickness + sea.depth) / 4 * (surface - sea.uplift) * normal * test[1] * ufl.ds(degree=1)
    )


def constant_viscosity(sea: Sea, viscosity: Expr, test: Expr) -> ufl.Form:
    """nu q_xx, by the symmetric interior penalty method."""
    q, v, normal = sea.state[1], test[1], ufl.FacetNormal(sea.mesh)[0]("+")
    penalty = PENALTY * avg(1 / abs(ufl.Jacobian(sea.mesh)[0, 0])) * jump(q) * jump(v)
    consistency = normal * (avg(q.dx(0)) * jump(v) + avg(v.dx(0)) * jump(q))
    return avg(viscosity) * (consistency - penalty) * ufl.dS(degree=1) - viscosity * q.dx(0) * v.dx(0) * ufl.dx(
        degree=1
    )
