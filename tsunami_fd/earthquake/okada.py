"""Displacement of the surface of an elastic half-space by a slipping rectangle: Okada (1985), BSSA 75(4).

Okada's frame: x along strike, y horizontal in the up-dip direction, z up. The rectangle covers 0..length along x
and 0..width up dip from its lower edge, which lies at y = 0 and the given depth. Positive strike slip is
left-lateral and positive dip slip is a thrust. All arguments broadcast.

The displacement jumps across the trace of a fault that reaches the surface; on the trace it is the footwall's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

Values = float | np.ndarray

# Below this cosine of the dip, the general formulas lose more to cancellation than the vertical ones to truncation.
_VERTICAL = 1e-5
_ON_THE_TRACE = 1e-9  # of the width
_ENDLESS = 1e6  # widths: a fault this long is in plane strain to six digits

_Edge = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Rectangle:
    """A fault in Okada's frame. The dip is in radians. With no length it is infinite (plane strain)."""

    depth: Values
    dip: Values
    width: Values
    length: Values | None = None
    poisson_ratio: float = 0.25

    def displacement(
        self, x: Values, y: Values, *, strike_slip: Values = 0.0, dip_slip: Values = 0.0, axes: str = "xyz"
    ) -> np.ndarray:
        """(ux, uy, uz), or those that `axes` names, stacked along a new first axis: Okada's equations 25 and 26."""
        assert self.length is not None

        def at(corner: _Corner) -> np.ndarray:
            terms = {"x": corner.along_x, "y": corner.along_y, "z": corner.along_z}
            return -np.stack([terms[axis](strike_slip, dip_slip) for axis in axes])

        along_strike = self._between_edges(at, y)
        return along_strike(x) - along_strike(np.subtract(x, self.length))

    def thrust_uplift(self, y: Values) -> np.ndarray:
        """uz per unit thrust, on the line across the middle of the fault.

        In plane strain, whatever Poisson's ratio, an edge at depth d and horizontal distance s gives
        (sin(dip) atan(s / d) + d (s sin(dip) - d cos(dip)) / (s^2 + d^2)) / pi.
        """
        if self.length is not None:
            return -2 * self._between_edges(_Corner.dip_z_odd, y)(self.length / 2)
        sin, cos = np.sin(self.dip), np.cos(self.dip)

        def edge(s: np.ndarray, d: np.ndarray) -> np.ndarray:
            return sin * np.arctan2(s, d) + d * (s * sin - d * cos) / (s * s + d * d)

        lower, upper = self._edges(y, sin, cos)
        return (edge(*lower) - edge(*upper)) / np.pi

    def thrust_advance(self, y: Values) -> np.ndarray:
        """uy per unit thrust, on the line across the middle of the fault."""
        length = _ENDLESS * self.width if self.length is None else self.length
        return replace(self, length=length).displacement(length / 2, y, dip_slip=1.0, axes="y")[0]

    def _edges(self, y: Values, sin: np.ndarray, cos: np.ndarray) -> tuple[_Edge, _Edge]:
        """Horizontal distance from, and depth of, the lower and the upper edge, kept off the singular trace."""
        tiny = _ON_THE_TRACE * np.asarray(self.width)

        def edge(s: np.ndarray, d: np.ndarray) -> _Edge:
            at_surface = np.abs(d) < tiny
            if not at_surface.any():
                return s, d
            return np.where(at_surface & (np.abs(s) < tiny), tiny, s), np.where(at_surface, 0.0, d)

        y, depth = np.asarray(y, dtype=float), np.asarray(self.depth, dtype=float)
        return edge(y, depth), edge(y - self.width * cos, depth - self.width * sin)

    def _between_edges(self, term: Callable[["_Corner"], np.ndarray], y: Values) -> Callable[[Values], np.ndarray]:
        """Half of Chinnery's sum: xi -> (f(xi, p) - f(xi, p - W)) / 2 pi."""
        sin, cos = np.sin(self.dip), np.cos(self.dip)
        cos = np.where(np.abs(cos) < _VERTICAL, 0.0, cos)
        lower, upper = self._edges(y, sin, cos)
        # One q for both edges: the jumps of atan(xi eta / q R) cancel only if they agree on its sign.
        q = upper[0] * sin - upper[1] * cos

        def difference(xi: Values) -> np.ndarray:
            first, second = (_Corner(np.asarray(xi), edge, q, sin, cos, self.poisson_ratio) for edge in (lower, upper))
            return (term(first) - term(second)) / (2 * np.pi)

        return difference


def _ratio(numerator: Values, denominator: np.ndarray) -> np.ndarray:
    """Zero where the denominator is: Okada's rule for the singular terms."""
    return np.divide(numerator, np.where(denominator == 0, np.inf, denominator))


class _Corner:
    """Okada's terms at one corner of the rectangle, in his symbols (y and d are his y-tilde and d-tilde)."""

    def __init__(
        self, xi: np.ndarray, edge: _Edge, q: np.ndarray, sin: np.ndarray, cos: np.ndarray, poisson_ratio: float
    ) -> None:
        y, d = edge
        self.xi, self.y, self.d, self.q, self.sin, self.cos = xi, y, d, q, sin, cos
        self.eta = y * cos + d * sin
        self.r = np.sqrt(xi * xi + y * y + d * d)
        self.stiffness = 1 - 2 * poisson_ratio  # mu / (lambda + mu)

    def _r_plus(self, part: np.ndarray, other: np.ndarray) -> np.ndarray:
        """R + part, without cancellation where the part is negative."""
        total = self.r + np.abs(part)
        return np.where(part >= 0, total, (other * other + self.q * self.q) / total)

    @cached_property
    def r_eta(self) -> np.ndarray:
        return self._r_plus(self.eta, self.xi)

    @cached_property
    def log_r_eta(self) -> np.ndarray:
        return np.log(np.where(self.r_eta == 0, 1 / (self.r + np.abs(self.eta)), self.r_eta))

    @cached_property
    def q_eta(self) -> np.ndarray:
        return _ratio(self.q, self.r * self.r_eta)

    @cached_property
    def q_xi(self) -> np.ndarray:
        return _ratio(self.q, self.r * self._r_plus(self.xi, self.eta))

    @cached_property
    def angle(self) -> np.ndarray:
        return np.arctan(_ratio(self.xi * self.eta, self.q * self.r))

    @cached_property
    def i1(self) -> np.ndarray:
        r_d = self.r + self.d
        general = _ratio(-self.stiffness * self.xi / r_d - self.sin * self.i5, self.cos)
        return np.where(self.cos == 0, -self.stiffness / 2 * self.xi * self.q / r_d**2, general)

    @cached_property
    def i2(self) -> np.ndarray:
        return -self.stiffness * self.log_r_eta - self.i3

    @cached_property
    def i3(self) -> np.ndarray:
        r_d = self.r + self.d
        general = _ratio(self.stiffness * self.y / r_d + self.sin * self.i4, self.cos) - self.stiffness * self.log_r_eta
        vertical = self.stiffness / 2 * (self.eta / r_d + self.y * self.q / r_d**2 - self.log_r_eta)
        return np.where(self.cos == 0, vertical, general)

    @cached_property
    def i4(self) -> np.ndarray:
        r_d = self.r + self.d
        general = _ratio(np.log(r_d) - self.sin * self.log_r_eta, self.cos)
        return self.stiffness * np.where(self.cos == 0, -self.q / r_d, general)

    @cached_property
    def i5(self) -> np.ndarray:
        x = np.sqrt(self.xi * self.xi + self.q * self.q)
        tangent = _ratio(
            self.eta * (x + self.q * self.cos) + x * (self.r + x) * self.sin, self.xi * (self.r + x) * self.cos
        )
        general = _ratio(2 * np.arctan(tangent), self.cos)
        return self.stiffness * np.where(self.cos == 0, -self.xi * self.sin / (self.r + self.d), general)

    def along_x(self, strike_slip: Values, dip_slip: Values) -> np.ndarray:
        strike = self.xi * self.q_eta + self.angle + self.i1 * self.sin
        dip = self.q / self.r - self.i3 * self.sin * self.cos
        return strike_slip * strike + dip_slip * dip

    def along_y(self, strike_slip: Values, dip_slip: Values) -> np.ndarray:
        strike = (self.y + self.r * self.cos) * self.q_eta + self.i2 * self.sin
        dip = self.y * self.q_xi + self.cos * self.angle - self.i1 * self.sin * self.cos
        return strike_slip * strike + dip_slip * dip

    def along_z(self, strike_slip: Values, dip_slip: Values) -> np.ndarray:
        strike = (self.d + self.r * self.sin) * self.q_eta + self.i4 * self.sin
        dip = self.d * self.q_xi + self.sin * self.angle - self.i5 * self.sin * self.cos
        return strike_slip * strike + dip_slip * dip

    def dip_z_odd(self) -> np.ndarray:
        """The part of `along_z` for a thrust that is odd in xi: all that remains halfway between the two ends."""
        first = -self.d * self.q * self.xi / (self.r * (self.y * self.y + self.d * self.d))
        return first + self.sin * self.angle - self.i5 * self.sin * self.cos
