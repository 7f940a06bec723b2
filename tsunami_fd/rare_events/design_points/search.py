"""The nearest point of the boundary G(u) = 0 from one start: sequential quadratic programming, or BFGS."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .margin import Margin

FARTHEST = 38.0  # standard deviations: the probability beyond underflows
_MEMORY = 40
_ITERATIONS = 60

Place = tuple[np.ndarray, np.ndarray]  # a point, and the unit vector along which f rises there
Status = Literal["converged", "rough", "stuck", "blocked", "known"]


class SecantHessian:
    """A low-rank model B M B^T of G's second derivatives, learnt from pairs (step, change of gradient)."""

    def __init__(self, size: int) -> None:
        self.basis, self.matrix = np.empty((size, 0)), np.empty((0, 0))

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        return self.basis @ (self.matrix @ (self.basis.T @ vector))

    def learn(self, step: np.ndarray, change: np.ndarray) -> None:
        """The symmetric rank-one update, or Powell's symmetric Broyden update where that would be unstable."""
        miss = change - self @ step
        if not (step @ step > 0 and miss @ miss > 0):
            return
        basis, triangle = np.linalg.qr(np.column_stack([self.basis, step, miss]))
        old, s, r = triangle[:, :-2], triangle[:, -2], triangle[:, -1]
        matrix = old @ self.matrix @ old.T
        if (r @ s) ** 2 > 0.04 * (r @ r) * (s @ s):
            matrix += np.outer(r, r) / (r @ s)
        else:
            matrix += (np.outer(r, s) + np.outer(s, r) - (r @ s) / (s @ s) * np.outer(s, s)) / (s @ s)
        if len(matrix) > _MEMORY:
            values, vectors = np.linalg.eigh(matrix)
            kept = np.argsort(-np.abs(values))[: _MEMORY // 2]
            basis, matrix = basis @ vectors[:, kept], np.diag(values[kept])
        self.basis, self.matrix = basis, matrix

    def tangent_step(self, normal: np.ndarray, multiplier: float, force: np.ndarray) -> np.ndarray:
        """Solves (I - multiplier P H P) step = force in the tangent plane, with the matrix made positive."""
        force = force - (force @ normal) * normal
        if not self.matrix.size:
            return force
        basis, triangle = np.linalg.qr(self.basis - np.outer(normal, normal @ self.basis))
        values, vectors = np.linalg.eigh(triangle @ self.matrix @ triangle.T)
        vectors = basis @ vectors
        stiffness = np.maximum(np.abs(1 - multiplier * values), 0.05)
        step = force + vectors @ ((1 / stiffness - 1) * (force @ vectors))
        return step - (step @ normal) * normal


@dataclass
class Stop:
    """Where a search ended, with f and its gradient there.

    "rough" is on the boundary but not stationary, as on a corner; "stuck" is short of the boundary; "blocked" is the
    same because the model failed; "known" is close to a design point that was found before.
    """

    point: np.ndarray
    value: float
    gradient: np.ndarray
    status: Status
    improved: np.ndarray | None = None  # the next iterate, which costs nothing and is a better start for a neighbour
    planes: list[tuple[np.ndarray, float]] = field(default_factory=list)


def _plane(margin: Margin, point: np.ndarray, value: float, gradient: np.ndarray) -> tuple[np.ndarray, float]:
    """The linearised boundary: its unit normal, pointing beyond it, and its signed distance from the origin."""
    slope = margin.slope(value) * gradient
    length = float(np.linalg.norm(slope))
    return slope / length, (float(slope @ point) - margin.of(value)) / length


def close(first: Place, second: Place, distance: float) -> bool:
    """Whether two places are near each other, and not on opposite faces of a thin set."""
    return bool(np.linalg.norm(first[0] - second[0]) < distance and first[1] @ second[1] > 0.5)


def _usable(value: float, gradient: np.ndarray) -> bool:
    with np.errstate(over="ignore"):
        return math.isfinite(value) and 0 < gradient @ gradient < math.inf


def minimize_distance(
    margin: Margin,
    start: np.ndarray,
    tolerance: float,
    *,
    hessian: SecantHessian | None = None,
    known: Sequence[Place] = (),
    at_start: tuple[float, np.ndarray] | None = None,
) -> Stop:
    """Minimises |u|^2 / 2 on G = 0, until u is within `tolerance` of the boundary and of its normal's line."""
    stop = _sqp(margin, start, tolerance, hessian or SecantHessian(start.size), known, at_start)
    return _cut_corner(margin, stop) if stop.status in ("rough", "stuck") and len(stop.planes) > 1 else stop


def _sqp(
    margin: Margin,
    u: np.ndarray,
    tolerance: float,
    hessian: SecantHessian,
    known: Sequence[Place],
    at_start: tuple[float, np.ndarray] | None,
) -> Stop:
    value = at_start[0] if at_start else margin.response(u)
    if math.isnan(value):
        return Stop(u, value, np.zeros(u.size), "blocked")
    gradient = at_start[1] if at_start else margin.response_gradient(u)
    planes: list[tuple[np.ndarray, float]] = []
    crawling, failed = 0, False
    for iteration in range(_ITERATIONS + 1):
        if not _usable(value, gradient):
            return Stop(u, value, gradient, "stuck" if np.isfinite(gradient).all() else "blocked")
        slope = margin.slope(value) * gradient
        length = float(np.linalg.norm(slope))
        normal, index = _plane(margin, u, value, gradient)
        planes.append((normal, index))
        rise, radius = index - float(u @ normal), float(np.linalg.norm(u))
        residual = float(np.linalg.norm(u - (u @ normal) * normal))
        reach = max(4.0, radius)
        short = min(1.0, reach / max(abs(rise), 1e-300))
        multiplier = max(float(u @ normal) + short * rise, 0) / length
        slide = hessian.tangent_step(normal, multiplier, multiplier * short * rise * (hessian @ normal) - u)
        if max(residual, abs(rise)) <= tolerance:
            return Stop(u, value, gradient, "converged", u + rise * normal + slide)
        if crawling >= 4 or iteration == _ITERATIONS or radius > FARTHEST:
            break
        if slide @ u > 0 and abs(rise) > residual:  # the model's cross term is a guess that must not undo descent
            slide = hessian.tangent_step(normal, multiplier, -u)
        step = short * rise * normal + slide * min(1.0, reach / max(float(np.linalg.norm(slide)), 1e-300))
        here, ahead = (u, margin.side * normal), (u + step, margin.side * normal)
        if any(close(ahead, place, 0.3) and close(here, place, 1.0) for place in known):
            return Stop(u, value, gradient, "known")
        margin.failure = ""
        found = _line_search(margin, u, margin.of(value), slope, step, loyal=bool(known) and rise < 0.05)
        failed = bool(margin.failure)
        if found is None:
            if not hessian.matrix.size:
                break
            hessian.basis, hessian.matrix, crawling = np.empty((u.size, 0)), np.empty((0, 0)), crawling + 1
            continue
        moved, value, gradient, fraction = found
        crawling = crawling + 1 if fraction < 0.02 else 0
        if _usable(value, gradient):
            hessian.learn(moved - u, margin.slope(value) * gradient - slope)
        u = moved
    if max(residual, abs(rise)) <= max(tolerance, 5e-3):  # as close as the model's noise allows
        return Stop(u, value, gradient, "converged")
    status: Status = "rough" if abs(rise) < 0.05 else "blocked" if failed else "stuck"
    return Stop(u, value, gradient, status, planes=planes)


def _line_search(
    margin: Margin, u: np.ndarray, gap: float, slope: np.ndarray, step: np.ndarray, *, loyal: bool
) -> tuple[np.ndarray, float, np.ndarray, float] | None:
    """Backtracks on |u|^2 / 2 + penalty |G|. Returns the point, f, its gradient and the fraction of the step taken.

    A `loyal` search stays with its own branch of a series system, which another may hide just short of the boundary.
    """
    length = float(np.linalg.norm(slope))
    penalty = 2 * max(np.linalg.norm(u), np.linalg.norm(u + step)) / length
    merit = u @ u / 2 + penalty * abs(gap)
    descent = min(u @ step + penalty * (abs(gap + slope @ step) - abs(gap)), 0)
    for fraction in 0.4 ** np.arange(10):
        trial = u + fraction * step
        for corrected in (False, True):
            value = margin.response(trial)
            if math.isnan(value):
                break
            if trial @ trial / 2 + penalty * abs(margin.of(value)) < merit + 1e-4 * fraction * descent:
                gradient = margin.response_gradient(trial)
                if loyal and margin.of(value) < 0 and margin.slope(value) * (gradient @ slope) < 0.2 * length**2:
                    break
                # A plateau beyond the boundary gives no direction, so step short of it.
                if np.isfinite(gradient).all() and (gradient.any() or margin.of(value) < 0):
                    return trial, value, gradient, float(fraction)
                break
            # A curved boundary spoils a good step along it: move back onto it once before shortening the step.
            back = (margin.of(value) - gap - fraction * (slope @ step)) / length
            if corrected or abs(back) > fraction * np.linalg.norm(step):
                break
            trial = trial - back * slope / length
    return None


def _cut_corner(margin: Margin, stop: Stop) -> Stop:
    """Cutting planes, for a design point on a corner, where steps from one gradient at a time only zigzag."""
    from scipy.optimize import nnls

    planes, best = stop.planes[-2:], stop
    for _ in range(30):
        # The least-distance problem, as non-negative least squares (Lawson and Hanson 1974, chapter 23).
        system = np.array([np.append(normal, index) for normal, index in planes[-20:]]).T
        target = np.append(np.zeros(stop.point.size), 1)
        try:
            residual = system @ nnls(system, target, maxiter=1000)[0] - target
        except (RuntimeError, np.linalg.LinAlgError):
            break
        if -residual[-1] < FARTHEST**-2:
            break
        u = -residual[:-1] / residual[-1]
        value, gradient = margin.response(u), margin.response_gradient(u)
        if not _usable(value, gradient):
            break
        normal, index = _plane(margin, u, value, gradient)
        planes.append((normal, index))
        if abs(index - u @ normal) < 1e-3:
            if stop.status == "stuck" or u @ u < stop.point @ stop.point:
                smooth = np.linalg.norm(u - (u @ normal) * normal) < 5e-3
                best = Stop(u, value, gradient, "converged" if smooth else "rough")
            break
    return best


def minimize_by_bfgs(margin: Margin, start: np.ndarray, tolerance: float) -> Stop:
    """The optimizer of Tong et al.: BFGS on |u|^2 / 2 - lambda G, with lambda set by an augmented Lagrangian.

    What it leaves unfinished, the default search takes over.
    """
    from scipy.optimize import minimize

    u, value, gradient = start, margin.response(start), margin.response_gradient(start)
    if not _usable(value, gradient):
        return minimize_distance(margin, start, tolerance)
    scale = float(np.linalg.norm(margin.slope(value) * gradient))
    multiplier, penalty, gap = _plane(margin, u, value, gradient)[1], 10.0, math.inf

    def lagrangian(u: np.ndarray) -> tuple[float, np.ndarray]:
        value = margin.response(u)
        gradient = u if math.isnan(value) else margin.response_gradient(u)
        if math.isnan(value) or not np.isfinite(gradient).all():
            return 1e6, np.zeros(u.size)
        gap = margin.of(value) / scale
        pull = (multiplier - penalty * gap) * margin.slope(value) / scale
        return u @ u / 2 - multiplier * gap + penalty * gap**2 / 2, u - pull * gradient

    for _ in range(8):
        options = {"gtol": max(tolerance, 1e-4) / math.sqrt(u.size), "maxiter": _ITERATIONS}
        u = minimize(lagrangian, u, jac=True, method="BFGS" if u.size <= 500 else "L-BFGS-B", options=options).x
        previous, gap = gap, margin(u) / scale
        if not abs(gap) > max(tolerance, 1e-4) or np.linalg.norm(u) > FARTHEST:
            break
        multiplier -= penalty * gap
        penalty *= 10 if abs(gap) > 0.1 * abs(previous) else 1
    return minimize_distance(margin, u, tolerance)
