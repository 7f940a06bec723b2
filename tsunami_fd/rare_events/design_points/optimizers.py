"""The nearest point of the boundary g(u) = 0 from one start."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.linalg import norm

from .limit_state import Iterate, LimitState

FARTHEST = 38.0  # standard deviations: the probability beyond underflows
_ITERATIONS = 60  # a smooth problem takes under 20
_LONGEST_STEP = 4.0  # standard deviations: about the distance of a rare event
_NOISE = 5e-3  # a search that stalls this close to a design point has met the model's noise, and is accepted
_ON_BOUNDARY = 0.05  # one that stalls elsewhere this close to the boundary is on a corner
_LEAST_STIFFNESS = 0.05  # the floor on 1 + beta k, which keeps steps along a flat valley finite
_MEMORY = 40  # the rank of the secant Hessian; the directions that matter are far fewer


@dataclass(frozen=True)
class Stop:
    """Where a search ended, and why: "stuck" and "failed" are short of the boundary, "known" is a repeat."""

    at: Iterate
    status: Literal["converged", "corner", "stuck", "failed", "known"]
    next_point: np.ndarray | None = None  # costs nothing, and is a better start for the next threshold


class SecantHessian:
    """A low-rank model B M B^T of g's second derivatives, learnt from pairs (step, change of gradient)."""

    def __init__(self, size: int) -> None:
        self.basis, self.matrix = np.empty((size, 0)), np.empty((0, 0))

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        return self.basis @ (self.matrix @ (self.basis.T @ vector))

    def update(self, step: np.ndarray, change: np.ndarray) -> None:
        """The symmetric rank-one update, or Powell's symmetric Broyden update where that would be unstable."""
        miss = change - self @ step
        if not (step @ step > 0 and 0 < miss @ miss < math.inf):
            return
        basis, triangle = np.linalg.qr(np.column_stack([self.basis, step, miss]))
        old, s, r = triangle[:, :-2], triangle[:, -2], triangle[:, -1]
        if abs(r @ s) > 0.2 * norm(r) * norm(s):
            update = np.outer(r, r) / (r @ s)
        else:
            update = (np.outer(r, s) + np.outer(s, r) - (r @ s) / (s @ s) * np.outer(s, s)) / (s @ s)
        values, vectors = np.linalg.eigh(old @ self.matrix @ old.T + update)
        kept = np.argsort(-np.abs(values))[:_MEMORY]
        self.basis, self.matrix = basis @ vectors[:, kept], np.diag(values[kept])

    def tangent_step(self, normal: np.ndarray, multiplier: float, force: np.ndarray) -> np.ndarray:
        """Solves (I + multiplier P H P) step = force in the tangent plane, with the matrix made positive."""
        force = force - (force @ normal) * normal
        basis, triangle = np.linalg.qr(self.basis - np.outer(normal, normal @ self.basis))
        values, vectors = np.linalg.eigh(triangle @ self.matrix @ triangle.T)
        vectors, stiffness = basis @ vectors, np.maximum(np.abs(1 + multiplier * values), _LEAST_STIFFNESS)
        step = force + vectors @ ((1 / stiffness - 1) * (force @ vectors))
        return step - (step @ normal) * normal


def _linearised(g: LimitState, at: Iterate) -> tuple[np.ndarray, float, float]:
    """g ~ length (beta - alpha . u), as the unit normal alpha, beta and length. NaN if there is no gradient."""
    with np.errstate(all="ignore"):
        slope = g.slope(at.value) * at.gradient
        length = norm(slope)
        return -slope / length, float((g.of(at.value) - slope @ at.point) / length), float(length)


def sqp(
    g: LimitState, at: Iterate, tolerance: float, hessian: SecantHessian, known: Callable[[np.ndarray], bool]
) -> Stop:
    """Minimises |u|^2 / 2 on g = 0 by sequential quadratic programming, which with no Hessian is the HL-RF method.

    It ends within `tolerance` of the boundary and of its normal's line, or when it heads for a `known` point.
    """
    planes, short_steps, farthest = [], 0, max(FARTHEST, float(norm(at.point)))
    while True:
        u, (alpha, beta, length) = at.point, _linearised(g, at)
        if not 0 < length < math.inf:
            return Stop(at, "failed" if math.isnan(length) else "stuck")
        planes.append(np.append(alpha, beta))
        gap, residual = beta - float(u @ alpha), float(norm(u - (u @ alpha) * alpha))
        longest = max(_LONGEST_STEP, float(norm(u)))
        across = min(max(gap, -longest), longest)
        multiplier = max(float(u @ alpha) + across, 0) / length
        along = hessian.tangent_step(alpha, multiplier, -multiplier * across * (hessian @ alpha) - u)
        if max(residual, abs(gap)) <= tolerance:
            return Stop(at, "converged", u + gap * alpha + along)
        if short_steps >= 4 or len(planes) > _ITERATIONS or norm(u) > farthest:
            break
        step = across * alpha + along * longest / max(float(norm(along)), longest)
        if known(u + step):
            return Stop(at, "known")
        g.failure = ""
        if (moved := _line_search(g, at, step)) is None:
            break
        short_steps = short_steps + 1 if norm(moved.point - u) < 0.02 * norm(step) else 0
        hessian.update(moved.point - u, g.slope(moved.value) * moved.gradient + length * alpha)
        at = moved
    if max(residual, abs(gap)) <= _NOISE:
        return Stop(at, "converged")
    stop = Stop(at, "corner" if abs(gap) < _ON_BOUNDARY else "failed" if g.failure else "stuck")
    return stop if stop.status == "failed" else _cutting_planes(g, stop, planes[-2:])


def _line_search(g: LimitState, at: Iterate, step: np.ndarray) -> Iterate | None:
    """Backtracks until the merit function |u|^2 / 2 + penalty |g| falls (Zhang and Der Kiureghian 1995)."""
    u, here, (alpha, _, length) = at.point, g.of(at.value), _linearised(g, at)
    penalty = 2 * max(norm(u), norm(u + step)) / length
    for fraction in 0.4 ** np.arange(10):
        trial = u + fraction * step
        for _ in range(2):
            there = g(trial)
            if trial @ trial / 2 + penalty * abs(there) < u @ u / 2 + penalty * abs(here):
                moved = g.iterate(trial)
                # A plateau beyond the boundary gives no direction, so step short of it.
                if np.isfinite(moved.gradient).all() and (moved.gradient.any() or there > 0):
                    return moved
                break
            # The second-order correction: a curved boundary spoils a good step along it, so move back onto it.
            back = (there - here) / length + fraction * (alpha @ step)
            if not abs(back) <= fraction * norm(step):
                break
            trial = trial + back * alpha
    return None


def _cutting_planes(g: LimitState, stop: Stop, planes: list[np.ndarray]) -> Stop:
    """Kelley's method, for a design point on a corner, where steps from one gradient at a time only zigzag."""
    from scipy.optimize import nnls

    target = np.append(np.zeros(g.f.size), 1)
    for _ in range(_ITERATIONS // 2):
        # The least-distance problem, as non-negative least squares (Lawson and Hanson 1974, chapter 23).
        try:
            residual = nnls(np.transpose(planes), target, maxiter=1000)[0] @ planes - target
        except (RuntimeError, np.linalg.LinAlgError):
            break
        if -residual[-1] < FARTHEST**-2:
            break
        u = -residual[:-1] / residual[-1]
        alpha, beta, length = _linearised(g, at := g.iterate(u))
        if not 0 < length < math.inf:
            break
        if abs(beta - u @ alpha) < _NOISE / 5:
            better = stop.status == "stuck" or norm(u) < norm(stop.at.point)
            return Stop(at, "converged" if norm(u - beta * alpha) < _NOISE else "corner") if better else stop
        planes = [*planes, np.append(alpha, beta)]
    return stop


def bfgs(g: LimitState, at: Iterate, tolerance: float) -> Iterate:
    """The optimizer of Tong et al.: BFGS on |u|^2 / 2 + lambda g, with lambda set by an augmented Lagrangian."""
    from scipy.optimize import minimize

    _, multiplier, scale = _linearised(g, at)
    u, penalty, gap, tolerance = at.point, 10.0, math.inf, max(tolerance, 1e-4)

    def lagrangian(u: np.ndarray) -> tuple[float, np.ndarray]:
        _, value, gradient = g.iterate(u)
        if not np.isfinite(gradient).all():
            return FARTHEST**4, np.zeros(u.size)
        gap = g.of(value) / scale
        force = (multiplier + penalty * gap) * g.slope(value) / scale
        return u @ u / 2 + multiplier * gap + penalty * gap**2 / 2, u + force * gradient

    for _ in range(8 if 0 < scale < math.inf else 0):
        options = {"gtol": tolerance / math.sqrt(u.size), "maxiter": _ITERATIONS}
        u = minimize(lagrangian, u, jac=True, method="BFGS" if u.size <= 500 else "L-BFGS-B", options=options).x
        previous, gap = gap, g(u) / scale
        if not abs(gap) > tolerance or norm(u) > FARTHEST:
            break
        multiplier += penalty * gap
        penalty *= 10 if abs(gap) > 0.1 * abs(previous) else 1
    return g.iterate(u)
