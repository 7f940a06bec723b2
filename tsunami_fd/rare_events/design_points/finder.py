"""All the design points of one threshold: proof that each is a minimum, and the hunt for others."""

import math
from collections.abc import Iterable

import numpy as np

from ..results import DesignPoint
from .boundary import Boundary
from .curvature import with_curvatures
from .margin import Margin
from .paraboloid import Paraboloid
from .probe import Probe, probe_boundary
from .search import FARTHEST, SecantHessian, Stop, close, minimize_by_bfgs, minimize_distance

_RELEVANT = 12.0  # a design point whose squared distance is larger by this has 1/400 of the density


class Finder:
    """Collects design points for one margin. `designs` is kept in order of distance."""

    def __init__(self, margin: Margin, *, thorough: bool, search: str = "sqp") -> None:
        self.margin, self.thorough, self.method, self.size = margin, thorough, search, margin.f.size
        self.tolerance = 1e-5 if thorough else 0.05
        self.most = (48 if self.size <= 100 else 8) if thorough else 4
        self._ray_count = min(8 * self.size, 48) if thorough else 6
        self.designs: list[DesignPoint] = []
        self.saddles: list[DesignPoint] = []
        self.misses: list[Stop] = []  # searches that ended short of the boundary
        self.failure = ""  # the model's message, if it blocked one of them
        self.overflowed = False  # there are more design points than `most`
        self._surveyed = False
        self._rays: list[tuple[np.ndarray, float]] = []  # far points in random directions, with their margins
        self._probe: Probe | None = None
        self._rng = np.random.default_rng(2)

    def search(
        self,
        start: np.ndarray,
        *,
        hessian: SecantHessian | None = None,
        at_start: tuple[float, np.ndarray] | None = None,
    ) -> Stop:
        """One local search. It gives up on nearing a known design point."""
        if self.method == "bfgs" and not self.designs:
            return minimize_by_bfgs(self.margin, start, self.tolerance)
        known = [(design.point, design.normal) for design in self.designs]
        return minimize_distance(self.margin, start, self.tolerance, hessian=hessian, known=known, at_start=at_start)

    def offer(self, stop: Stop, neighbour: DesignPoint | None = None, depth: int = 0) -> DesignPoint | None:
        """Keeps the end of a search if it is a new minimum, or the minima that it leads to. Returns the first."""
        if stop.status in ("stuck", "blocked"):
            self.misses.append(stop)
            self.failure = self.margin.failure if stop.status == "blocked" else self.failure
            return None
        if stop.status == "known" or not self._is_new(stop):
            return None
        if self.margin.side * (stop.point @ stop.gradient) < -0.1 * np.linalg.norm(stop.gradient):
            # This is where a ray leaves the set again: its entry is nearer.
            inside = self.margin.along_ray(stop.point, 0.0, 10)
            return self.offer(self.search(inside), neighbour, depth + 1) if depth < 4 else None
        if len(self.designs) >= self.most:
            self.overflowed = True
            if stop.point @ stop.point > self.designs[-1].reliability_index ** 2 - 0.1:
                return None
        design = self._describe(stop, neighbour or next(iter(self.designs + self.saddles), None))
        stiffness = 1 + design.reliability_index * design.curvatures
        if not stiffness.size or stiffness.min() > -0.01:
            return self._keep(design)
        self.saddles.append(design)
        found = []
        for sign in (1, -1) if depth < 4 else ():
            start = design.point + sign * 0.7 * design.directions[:, stiffness.argmin()]
            found.append(self.offer(self.search(start), design, depth + 1))
        return next((minimum for minimum in found if minimum), None)

    def _is_new(self, stop: Stop) -> bool:
        point, converged = stop.point, stop.status == "converged"
        place = (point, stop.gradient / np.linalg.norm(stop.gradient) if converged else self.margin.side * point)
        if self.designs and point @ point > self.designs[0].reliability_index ** 2 + _RELEVANT:
            return False
        for design in self.designs:
            better = converged and not design.converged or point @ point < design.point @ design.point - 0.2
            if not better and close(place, (design.point, design.normal), 0.3 if converged and design.converged else 1):
                return False
        return all(np.linalg.norm(point - saddle.point) > 0.05 for saddle in self.saddles)

    def _describe(self, stop: Stop, neighbour: DesignPoint | None) -> DesignPoint:
        length = float(np.linalg.norm(stop.gradient))
        rise = (self.margin.threshold - stop.value) / length if stop.status == "converged" else 0.0
        point = stop.point + rise * stop.gradient / length
        along = float(point @ stop.gradient) / length
        smooth = stop.status == "converged"
        # On a corner the gradient is that of one face, so the plane normal to the point stands in for it.
        index = along if smooth else self.margin.side * float(np.linalg.norm(point))
        design = DesignPoint(
            point=point,
            gradient=stop.gradient if smooth or index == 0 else length * point / index,
            reliability_index=index,
            curvatures=np.empty(0),
            directions=np.empty((self.size, 0)),
            converged=smooth,
        )
        if not smooth:
            return design
        return with_curvatures(
            self.margin.f, design, stop.point, stop.value, thorough=self.thorough, neighbour=neighbour
        )

    def _keep(self, design: DesignPoint) -> DesignPoint:
        others = [
            other
            for other in self.designs
            if not close((other.point, other.normal), (design.point, design.normal), 0.3 if other.converged else 1)
        ]
        ordered = sorted([*others, design], key=lambda found: abs(found.reliability_index))
        limit = ordered[0].reliability_index ** 2 + _RELEVANT
        self.designs = [found for found in ordered if found.reliability_index**2 <= limit][: self.most]
        self._probe = None
        return design

    def rescue(self) -> None:
        """Looks further and further afield when the first search has found nothing, as from a zero gradient."""
        for spread in (0.5, 2.0, 5.0, 12.0):
            if self.designs:
                return
            points = spread * self._rng.standard_normal((32 if self.thorough else 4, self.size))
            points = np.vstack([points, -points])
            margins = np.nan_to_num([self.margin(point) for point in points], nan=-np.inf)
            for i in np.argsort(-margins)[: 3 if self.thorough else 1]:
                if margins[i] > -np.inf and not self.designs:
                    self._start_from(points[i], margins[i])
        if not self.designs and self.saddles:
            # Curvatures that promise a nearer point where there is none are those of a kink, or of noise.
            nearest = min(self.saddles, key=lambda saddle: abs(saddle.reliability_index))
            self._keep(self._describe(Stop(nearest.point, self.margin.threshold, nearest.gradient, "rough"), None))

    def _start_from(self, point: np.ndarray, margin: float) -> DesignPoint | None:
        if margin < 0:
            return self.offer(self.search(point))
        point = self.margin.along_ray(point, margin)
        stop = self.search(point)
        if stop.status in ("stuck", "blocked") and np.linalg.norm(point) < FARTHEST:
            # The boundary is there, though its gradient is of no use: keep what the ray has shown.
            stop = Stop(point, self.margin.threshold, self.margin.side * point, "rough")
        return self.offer(stop)

    def survey(self) -> None:
        """Looks for the set where the known design points do not put it, and searches from there."""
        if not self.designs:
            return
        self._surveyed, points = True, self._scatter()
        margins = np.array([self.margin(point) for point in points])
        if self.thorough:
            far = np.flatnonzero(np.arange(len(points)) % (len(points) // 2) < self._ray_count)
            self._rays = [(points[i], margins[i]) for i in far]
        at_origin = min(self.margin.of(self.margin.origin_value), -1e-300)
        beyond = np.flatnonzero(margins >= 0)
        crossings = np.linalg.norm(points[beyond], axis=1) * at_origin / (at_origin - margins[beyond])
        self._follow_up([(points[i], margins[i]) for i in beyond[np.argsort(crossings)]], 8 if self.thorough else 2)
        if self.thorough:  # a set too small to be hit may still draw a search to it
            short = [i for i in np.argsort(-margins) if margins[i] < 0 and self._alignment(points[i]) < 0.3]
            self._follow_up([(points[i], margins[i]) for i in short], 3)
            summits = (self._climb(*bulge) for bulge in self._bulges(points, margins)[:4])
            self._follow_up(((point, margin) for point, margin in summits if margin >= 0), 3)

    def _bulges(self, points: np.ndarray, margins: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """The points where the margin stands highest above what the paraboloids foretell, as it does near an island."""
        foretold = np.full(len(points), -np.inf)
        for design in self.designs:
            part = Paraboloid(design, self.margin.side)
            t, listed, rest = part.split(points)
            slope = abs(self.margin.slope(self.margin.threshold)) * np.linalg.norm(design.gradient)
            foretold = np.maximum(foretold, slope * (t - part.height(listed, rest)))
        with np.errstate(all="ignore"):
            excess = np.nan_to_num(1 - margins / foretold)  # 0 as foretold, 1 on the boundary
        near = (points**2).sum(axis=1) <= self.designs[0].reliability_index ** 2 + _RELEVANT
        chosen = near & (margins < 0) & (foretold < 0) & (excess > 0.02)
        return [(points[i], margins[i]) for i in np.argsort(-excess) if chosen[i]]

    def _climb(self, point: np.ndarray, margin: float) -> tuple[np.ndarray, float]:
        """Goes uphill in short steps. The search's long ones would leap over an island."""
        step, slope = 0.5, None
        for _ in range(10):
            if margin >= 0 or step < 0.1:
                break
            if slope is None:
                slope = self.margin.side * self.margin.response_gradient(point)
                length = np.linalg.norm(slope)
                known = max(self.margin.side * design.normal @ slope for design in self.designs)
                if not known < 0.9 * length < math.inf:  # it leads back to a known design point, or nowhere
                    break
            trial = point + step * slope / length
            if (found := self.margin(trial)) > margin:
                point, margin, slope = trial, found, None
            else:
                step /= 2
        return point, margin

    def missed(self) -> float:
        """The probability of what the survey met and no design point explains, by directional sampling.

        In many dimensions a set may be far away and still likely, because it lies in every direction.
        A ray that enters it at radius r carries P(chi^2 > r^2), which counts for one of all the rays.
        """
        boundary = Boundary(self.designs)
        if not self._rays or boundary.side != self.margin.side or abs(self.designs[0].reliability_index) < 0.1:
            return 0.0  # the rays start inside the event, or on its boundary
        from scipy.special import chdtrc, chdtri

        least = 0.03 * boundary.masses.sum() * len(self._rays)
        farthest, carried = math.sqrt(chdtri(self.size, min(max(least, 1e-300), 1))), []

        def away(point: np.ndarray) -> bool:  # from the design points, around which the probe has looked
            return all(point @ part.normal < 0.5 * part.index for part in boundary.parts) and not self._explained(point)

        for point, margin in self._rays:
            radius = float(np.linalg.norm(point))
            if margin >= 0 and radius > farthest:
                point = point * farthest / radius
                margin = -1.0 if self._explained(point) else self.margin(point)
            if margin >= 0 and away(entry := self.margin.along_ray(point, margin, 8)):
                # A set that does not reach outward, such as an island, carries less than the ray's whole tail.
                outside = entry * (1 + 2 / (entry @ entry))
                carried.append(chdtrc(self.size, entry @ entry) if self.margin(outside) >= 0 else 0.0)
        # One ray may be luck, and the largest is by far the noisiest: it counts only as much as the second.
        carried.sort()
        return (sum(carried[:-1]) + carried[-2]) / len(self._rays) if len(carried) > 1 else 0.0

    def _scatter(self) -> np.ndarray:
        nearest = self.designs[0]
        distance = abs(nearest.reliability_index)
        reach = math.sqrt(distance**2 + _RELEVANT)
        wide = self._rng.standard_normal((self._ray_count, self.size))
        lengths = np.linalg.norm(wide, axis=1, keepdims=True)
        # A half-space within reach holds a fixed share of a wide Gaussian, in any dimension.
        points = [wide / lengths * np.maximum(reach, lengths * reach / 1.7), [reach * nearest.normal]]
        if self.thorough:
            near = self._rng.standard_normal((8 if self.size == 1 else 96 if self.size <= 4 else 32, self.size))
            radii = reach * ((np.arange(len(near)) + 1) / len(near)) ** (1 / min(self.size, 3))
            near *= (radii / np.linalg.norm(near, axis=1))[:, None]
            points += [near, reach * (np.eye(self.size) if self.size <= 100 else nearest.directions.T[:10])]
        return np.vstack([*points, -np.vstack(points)])

    def _alignment(self, point: np.ndarray) -> float:
        """The cosine of the angle to the nearest design point's direction."""
        return max(self.margin.side * design.normal @ point for design in self.designs) / np.linalg.norm(point)

    def _explained(self, point: np.ndarray) -> bool:
        for design in self.designs:
            part = Paraboloid(design, self.margin.side)
            t, listed, rest = part.split(point)
            # Far from its design point a paraboloid that bends inward is no evidence.
            if t > max(part.height(listed, rest) - 0.3, 0.5 * part.index):
                return True
        return False

    def _follow_up(self, candidates: Iterable[tuple[np.ndarray, float]], patience: int) -> None:
        fruitless: list[np.ndarray] = []
        for point, margin in candidates:
            direction = point / np.linalg.norm(point)
            if self._explained(point) or any(direction @ other > 0.98 for other in fruitless):
                continue
            if self._start_from(point, margin) is None:
                fruitless.append(direction)
                if len(fruitless) >= patience:
                    return

    def probe(self) -> Probe | None:
        """The check of the paraboloids, after searching from where it shows them to miss most. None on a corner."""
        for retries in (2, 1, 0):
            if self._probe is not None or not self.designs or not self.designs[0].converged:
                break
            boundary = Boundary(self.designs)
            self._probe = found = probe_boundary(self.margin, boundary, self.thorough, both_sides=self._surveyed)
            if retries and found.doubts(errors=2) and boundary.side == self.margin.side:
                self._follow_up([(point, 1e-9) for point in found.surprises], 3 if self.thorough else 1)
        return self._probe

    def better_saddle(self) -> tuple[DesignPoint, Probe] | None:
        """A saddle whose one paraboloid fits the boundary better than those of the shallow minima on its flanks."""
        probe = self.probe()
        if probe is None or not self.saddles or abs(probe.factor - 1) < 0.02:
            return None
        saddle = self.saddles[0]
        other = probe_boundary(self.margin, Boundary([saddle]), self.thorough, both_sides=self._surveyed)
        # It must also account for all that the minima do: its own lines would miss a design point elsewhere.
        minima, whole = Boundary(self.designs).probability, Boundary([saddle]).probability
        complete = whole > (0.95 * probe.factor - 2 * probe.error) * minima
        closer = abs(other.factor - 1) + 2 * other.error < abs(probe.factor - 1)
        return (saddle, other) if complete and closer and not other.doubts() else None
