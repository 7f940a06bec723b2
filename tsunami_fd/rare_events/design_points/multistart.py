"""All the design points of one threshold, by restarting the optimizer wherever those found so far are not enough."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.linalg import norm

from ..results import DesignPoint
from .boundary import Boundary
from .curvature import with_curvatures
from .limit_state import Iterate, LimitState
from .optimizers import SecantHessian, Stop, bfgs, sqp
from .options import SearchOptions
from .paraboloid import Paraboloid

SAME = 0.3  # standard deviations: points this close are one design point
_RELEVANT = 12.0  # a design point whose squared distance is larger by this has 1/400 of the density
_SHORT_STEP = 0.7  # standard deviations: clear of a saddle, and yet within an island that matters
_DEEPEST = 4  # restarts in a row from saddles; each one leaves at least one unstable direction behind
_FAR_SPREAD = 1.7  # a half-space within reach then holds 4% or more of the far points, in any dimension
_FEW_INPUTS = 4  # with more, random points seldom come near an island, so fewer are spent
_DISTANCES = (0.5, 2.0, 5.0, 12.0)  # the spreads of the points that look for a first design point


class Multistart:
    """Collects the design points of one limit state. `designs` is kept in order of distance."""

    def __init__(self, g: LimitState, options: SearchOptions) -> None:
        self.g, self.options, self._rng = g, options, np.random.default_rng(2)
        self.designs: list[DesignPoint] = []
        self.saddles: list[DesignPoint] = []
        self.dead_ends: list[tuple[Stop, str]] = []  # searches that ended short of the boundary, and any failure
        self.too_many = self.surveyed = False
        self.missed = 0.0  # the probability that the survey met far from every design point

    def search(self, start: np.ndarray | Iterate, hessian: SecantHessian | None = None) -> Stop:
        """One run of the optimizer."""
        at = start if isinstance(start, Iterate) else self.g.iterate(start)
        if self.options.optimizer == "bfgs" and not self.designs:
            at = bfgs(self.g, at, self.options.tolerance)

        def known(point: np.ndarray) -> bool:
            return any(norm(point - each.point) < SAME and point @ each.point > 0 for each in self.designs)

        return sqp(self.g, at, self.options.tolerance, hessian or SecantHessian(self.g.f.size), known)

    def add(self, stop: Stop, neighbour: DesignPoint | None = None, depth: int = 0) -> DesignPoint | None:
        """Keeps the end of a search if it is a new minimum, or the minima that it leads to. Returns the first."""
        (point, _, gradient), g, most = stop.at, self.g, self.options.most_design_points
        if stop.status in ("stuck", "failed"):
            self.dead_ends.append((stop, g.failure if stop.status == "failed" else ""))
        if stop.status not in ("converged", "corner") or depth > _DEEPEST or norm(point) > self._reach:
            return None
        if g.side * (point @ gradient) < -SAME / 3 * norm(gradient):  # the ray leaves the event here, so enters nearer
            return self.add(self.search(g.entry(point)), neighbour, depth + 1)
        design = _design_point(g, stop)
        rivals = [other for other in self.designs + self.saddles if other.converged >= design.converged]
        if any(_same(other, design) for other in rivals):
            return None
        self.too_many |= len(self.designs) >= most
        if len(self.designs) >= most and norm(point) > abs(self.designs[-1].reliability_index) - 0.01:
            return None
        if design.converged and self.options.curvatures:
            neighbour = neighbour or next(iter(self.designs + self.saddles), None)
            # The errors of several design points are independent, so each may be larger.
            options = replace(
                self.options, curvature_error=self.options.curvature_error * math.sqrt(1 + len(self.designs))
            )
            design = with_curvatures(g.f, design, stop.at, options, neighbour)
        stiffness = 1 + design.reliability_index * design.curvatures
        if stiffness.min(initial=1) > -0.01:  # a sphere about the origin has zero, give or take round-off
            self._keep(design)
            return design
        self.saddles.append(design)
        downhill = _SHORT_STEP * design.directions[:, stiffness.argmin()]
        minima = [self.add(self.search(design.point + sign * downhill), design, depth + 1) for sign in (1, -1)]
        return minima[0] or minima[1]

    def _keep(self, design: DesignPoint) -> None:
        others = [other for other in self.designs if not _same(other, design)]
        self.designs = sorted([*others, design], key=lambda each: abs(each.reliability_index))
        relevant = [each for each in self.designs if abs(each.reliability_index) <= self._reach]
        self.designs = relevant[: self.options.most_design_points]

    @property
    def _reach(self) -> float:
        return math.sqrt(self.designs[0].reliability_index ** 2 + _RELEVANT) if self.designs else math.inf

    def find_first(self) -> None:
        """Looks further and further afield when the first search has found nothing, as from a zero gradient."""
        for spread in _DISTANCES:
            if not self.designs:
                points = spread * self._pairs(max(self.options.far_points, 4))
                margins = np.array([self.g(point) for point in points])
                self.restart(((points[i], margins[i]) for i in np.argsort(margins)), self.options.patience)
        if not self.designs and self.saddles:
            # Curvatures that promise a nearer point where there is none are those of a kink, or of noise.
            at = Iterate(self.saddles[0].point, self.g.threshold, self.saddles[0].gradient)
            self._keep(_design_point(self.g, Stop(at, "corner")))

    def survey(self) -> None:
        """Evaluates g at random points that no design point accounts for, and restarts from the most promising.

        Rounds go on until one finds nothing new.
        """
        before: list[DesignPoint] = []
        while self.designs != before and not self.too_many and self.options.far_points:
            before, self.surveyed = self.designs, True
            (near, weights), far = self._near_points(), self._far_points()
            points, weights = np.vstack([near, far]), np.append(weights, np.zeros(len(far)))
            expected, alignment = self._model(points)
            points, alignment, weights = points[expected > 0], alignment[expected > 0], weights[expected > 0]
            expected, margins = expected[expected > 0], np.array([self.g(point) for point in points])
            # First the points beyond the boundary, by how near they put it. Then those that may lie on the flank of
            # an island, as g is well below what the paraboloids give, by a margin that noise does not reach.
            beyond = np.flatnonzero(margins <= 0)
            at_origin = max(self.g.of(self.g.median.value), 1e-300)
            beyond = beyond[np.argsort(norm(points[beyond], axis=1) * at_origin / (at_origin - margins[beyond]))]
            self.restart(zip(points[beyond], margins[beyond], strict=True), 2 * self.options.patience)
            away = alignment < 0.5
            flank = np.flatnonzero(away & (margins > 0) & (margins < 0.98 * expected) & bool(len(near)))
            flank = flank[np.argsort(margins[flank] / expected[flank])]
            self.restart(map(self._descend, points[flank], margins[flank]), self.options.patience)
            # One hit may be luck, and the heaviest is by far the noisiest, so it is left out.
            self.missed = float(np.sort(weights[away & (margins <= 0)])[:-1].sum())

    def _descend(self, point: np.ndarray, margin: float) -> tuple[np.ndarray, float]:
        """Follows g downhill in short steps, since the optimizer's long ones would leap over an island."""
        for _ in range(4 if norm(point) < self._reach else 0):
            gradient = self.g.iterate(point).gradient
            trial = point + _SHORT_STEP * self.g.side * gradient / (norm(gradient) or 1)
            if margin <= 0 or not (lower := self.g(trial)) < margin:
                break
            point, margin = trial, lower
        return point, margin

    def _pairs(self, count: int) -> np.ndarray:
        normals = self._rng.standard_normal((count, self.g.f.size))
        return np.vstack([normals, -normals])

    def _far_points(self) -> np.ndarray:
        """A wide Gaussian, moved out of the known half-spaces, and the point opposite the nearest of those."""
        points = self._pairs(min(self.options.far_points, 8 * self.g.f.size))
        points *= self._reach * np.maximum(1 / norm(points, axis=1, keepdims=True), 1 / _FAR_SPREAD)
        for part in (Paraboloid(design, self.g.side) for design in self.designs):
            t = points @ part.normal
            points -= np.outer(t * (t > part.index), part.normal)
        return np.vstack([points, -self._reach * self.g.side * self.designs[0].normal])

    def _near_points(self) -> tuple[np.ndarray, np.ndarray]:
        """Points with their importance weights: the chance of a larger radius is log-uniform, down to P / 100."""
        points = self._pairs(self.options.near_points // (1 if self.g.f.size <= _FEW_INPUTS else 3))
        if not len(points):
            return points, np.empty(0)
        from scipy.special import chdtri

        span = -math.log(max(Boundary(self.designs).masses.sum(), 1e-300) / 100)
        tails = np.exp(-span * (np.arange(len(points)) + 0.5) / len(points))
        radii = np.sqrt(chdtri(self.g.f.size, tails))
        return points * (radii / norm(points, axis=1))[:, None], tails * span / len(points)

    def _model(self, points: np.ndarray, slack: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """g by the paraboloids, moved `slack` nearer; and the largest fraction of the way to a design point."""
        expected, alignment = np.full(len(points), np.inf), np.zeros(len(points))
        for design in self.designs:
            part = Paraboloid(design, self.g.side)
            t, listed, rest = part.split(points)
            # Far from its design point, a paraboloid that bends toward the origin is no evidence.
            gap = np.maximum(part.height(listed, rest) - slack, part.index / 2) - t
            expected = np.minimum(expected, abs(self.g.slope(self.g.threshold)) * norm(design.gradient) * gap)
            alignment = np.maximum(alignment, t / max(part.index, SAME))
        return expected, alignment

    def restart(self, starts: Iterable[tuple[np.ndarray, float]], patience: int) -> None:
        """Searches from points, each given with its g, until `patience` of them have found nothing new."""
        for point, margin in starts:
            if math.isnan(margin) or self._model(point[None], SAME)[0] <= 0:
                continue
            stop = self.search(point if margin > 0 else (point := self.g.entry(point)))
            if margin <= 0 and stop.status in ("stuck", "failed"):
                # The boundary is there, though its gradient is of no use: keep what the ray has shown.
                stop = Stop(Iterate(point, self.g.threshold, self.g.side * point), "corner")
            if not (patience := patience - (self.add(stop) is None or self.too_many)):
                return


def _same(first: DesignPoint, second: DesignPoint) -> bool:
    """Whether two design points are one, and not the opposite faces of a thin event. Corners are found less exactly."""
    radius = SAME if first.converged and second.converged else 3 * SAME
    return bool(norm(first.point - second.point) < radius and first.normal @ second.normal > 0)


def _design_point(g: LimitState, stop: Stop) -> DesignPoint:
    """The end of a search, without curvatures. On a corner, the plane normal to the point stands in for a tangent."""
    (point, value, gradient), smooth = stop.at, stop.status == "converged"
    if smooth:
        point = point + (g.threshold - value) * gradient / (gradient @ gradient)
    elif point.any():
        gradient = g.side * point * norm(gradient) / norm(point)
    return DesignPoint(
        point=point,
        gradient=gradient,
        reliability_index=float(point @ gradient / norm(gradient)),
        curvatures=np.empty(0),
        directions=np.empty((point.size, 0)),
        converged=smooth,
    )
