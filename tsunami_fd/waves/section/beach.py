"""A shore that floods and dries, and Manning's friction, in UFL.

On land the first unknown counts from the ground as it was before the earthquake, so that a state of zero is a sea at
rest against a dry shore. The thickness h may dip below zero, and nothing divides by it. Dry ground feels no pressure at
all, which makes that rest an exact discrete solution.
"""

from dataclasses import dataclass

import ufl
from ufl import max_value, min_value, sqrt
from ufl.core.expr import Expr

from .. import GRAVITY
from .shallow_water import Sea, ends, line

STILLING = 0.2  # of the discharge on dry ground, taken off in each step
FRICTION_CAP = 0.25  # the most that friction takes off in a step. With the flux's own damping, more is unstable.


@dataclass(frozen=True)
class Beach(Sea):
    """A sea with land in it.

    Attributes:
        land: The height of the ground above the still water before the earthquake. It is zero at sea.
        film: e, the thickness below which water is slowed and then stilled. It shrinks with the cells.
        manning: Manning's n, in s/m^(1/3).
        time_step: dt, which bounds the rates of damping.
    """

    land: Expr
    film: Expr
    manning: Expr
    time_step: Expr

    @property
    def surface(self) -> Expr:
        return self.state[0] + self.land

    def in_cell(self, field: Expr) -> Expr:
        """A linear field's mean over the cell."""
        return sum(ends(field, self.mesh)) / 2

    def wet(self, thickness: Expr, depth: Expr) -> Expr:
        """0 below h = 0 and h above h = e, joined by the quintic that keeps two derivatives continuous."""
        film = self.in_cell(self.film)
        s = min_value(max_value(thickness / film, 0), 1)
        return film * s**3 * (6 - 8 * s + 3 * s**2) + max_value(thickness - film, 0)

    def velocity_at_ends(self) -> list[Expr]:
        """q h / (h^2 + e^2), which is q / h in deep water and zero on dry ground."""
        pairs = zip(ends(self.state[1], self.mesh), self.thickness_at_ends(), strict=True)
        return [q * h / (h**2 + self.in_cell(self.film) ** 2) for q, h in pairs]

    def shock_depth(self) -> Expr:
        return sum(self.thickness_at_ends()) / 2 + self.in_cell(self.film)


def banks(sea: Beach, test: Expr) -> ufl.Form:
    """Takes back the pressure from ground that stands above the water, in a cell that is wet at its low end only.

    The surface there runs from the water up to dry ground, a slope that is not the water's. Left in, it would drive
    the water off a cliff's foot. The excess is the ground's rise less the thickness at the low end.
    """
    slope, film = (sea.land - sea.depth).dx(0), sea.in_cell(sea.film)
    first, second = sea.thickness_at_ends()
    change = ufl.Jacobian(sea.mesh)[0, 0] * slope
    rising = ufl.conditional(change > 0, 1, 0)
    low, high = rising * first + (1 - rising) * second, rising * second + (1 - rising) * first
    s = min_value(high / (film + low / 2), 1)
    dry = 1 - s**3 * (10 - 15 * s + 6 * s**2)
    excess = sea.wet(abs(change) - low, sea.depth) / (abs(change) + 1e-9)
    return GRAVITY * sea.thickness * dry * excess * slope * test[1] * ufl.dx(degree=2)


def stilling(sea: Beach, test: Expr) -> ufl.Form:
    """-(e^2 / (h^2 + e^2))^4 q STILLING / dt: what flows onto dry ground comes to rest there."""
    film, pairs = sea.in_cell(sea.film), zip(ends(sea.state[1], sea.mesh), sea.thickness_at_ends(), strict=True)
    loss = line([(film**2 / (h**2 + film**2)) ** 4 * q for q, h in pairs], sea.mesh)
    return -STILLING / sea.in_cell(sea.time_step) * loss * test[1] * ufl.dx(degree=2)


def manning_friction(sea: Beach, test: Expr) -> ufl.Form:
    """-r q / (1 + r dt / FRICTION_CAP), with r = g n^2 |u| / h^(4/3) from the cell's mean velocity and thickness."""
    thickness = sum(sea.thickness_at_ends()) / 2 + sea.in_cell(sea.film) / 10
    drag = GRAVITY * sea.in_cell(sea.manning) ** 2 * abs(sum(sea.velocity_at_ends()) / 2)
    rate = drag / (thickness * _cube_root(thickness) + drag * sea.in_cell(sea.time_step) / FRICTION_CAP)
    return -rate * sea.state[1] * test[1] * ufl.dx(degree=2)


def _cube_root(metres: Expr) -> Expr:
    """Within 3% from 0.1 to 10 m. A true power is not vectorised, and would triple the time of a solve."""
    return 0.983 * (2 * sqrt(sqrt(metres)) + sqrt(metres)) / 3
