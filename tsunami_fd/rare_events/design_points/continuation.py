"""Follows design points from one threshold to the next, on a cheaper guide where there is one."""

import math
from dataclasses import replace

import numpy as np

from ...errors import ComputationError
from ..response import Response
from ..results import DesignPoint
from .finder import Finder
from .margin import Margin
from .search import SecantHessian, Stop


class Landscape:
    """The response that is searched, with what all thresholds share."""

    def __init__(self, f: Response) -> None:
        self.f, self.origin = f, np.zeros(f.size)
        try:
            self.value = f.value(self.origin)
        except ComputationError as error:
            raise ComputationError(f"The model fails at the median input. {error}") from error
        self.gradient = Margin(f, self.value, self.value, False).response_gradient(self.origin)
        # A response that is within a standard deviation of zero is unlikely to be a positive quantity.
        self.logarithmic = bool(0 < np.linalg.norm(self.gradient) < self.value)

    def margin(self, threshold: float) -> Margin:
        return Margin(self.f, threshold, self.value, self.logarithmic)


class Track:
    """One design point as the threshold moves: its path so far, and the second derivatives met on the way."""

    def __init__(self, land: Landscape, *, from_origin: bool = True) -> None:
        self.land, self.hessian = land, SecantHessian(land.f.size)
        self.path: list[tuple[float, np.ndarray, np.ndarray]] = []  # f, the point, f's gradient
        self.design: DesignPoint | None = None
        if from_origin:
            self.path.append((land.value, land.origin, land.gradient))

    def extend(self, threshold: float, design: DesignPoint, stop: Stop | None = None) -> None:
        """Notes a design point. One that a search jumped to starts the path afresh."""
        point = design.point
        if stop is not None and np.linalg.norm(stop.point - point) > 0.3:
            self.path = []
        elif stop is not None and stop.improved is not None:
            point = stop.improved
        self.path.append((threshold, point, design.gradient))
        self.design = design

    def advance(self, finder: Finder, start: np.ndarray | None = None) -> Stop:
        """Searches from `start`, or from the path's extrapolation."""
        if start is None and len(self.path) == 1 and not self.path[0][1].any():
            return finder.search(self.land.origin, hessian=self.hessian, at_start=(self.land.value, self.land.gradient))
        stop = finder.search(self._predict(finder.margin) if start is None else start, hessian=self.hessian)
        if stop.status in ("stuck", "blocked") and self.path:
            self.hessian = SecantHessian(self.land.f.size)
            return finder.search(self.path[-1][1], hessian=self.hessian)
        return stop

    def _predict(self, margin: Margin) -> np.ndarray:
        """The polynomial in h(threshold) through the last points, of the highest degree that stays close to a line."""
        value, point, gradient = self.path[-1]
        nodes = [(margin.of(value), point)]
        with np.errstate(all="ignore"):
            slope = margin.slope(value) * gradient
            guess = point - margin.of(value) * slope / (slope @ slope)
        if not np.linalg.norm(guess - point) < 6:
            return point
        stride = np.linalg.norm(guess - point)
        for value, earlier, _ in self.path[-2:-6:-1]:
            if len(nodes) < 3 and abs(margin.of(value) - nodes[-1][0]) > 0.2 * abs(nodes[0][0]):
                nodes.append((margin.of(value), earlier))
                better = sum(np.prod([b / (b - a) for b, _ in nodes if b != a]) * node for a, node in nodes)
                if np.linalg.norm(better - guess) > stride:
                    break
                guess = np.asarray(better)
        return guess


class Corrector:
    """Relates a guide to the response f that it stands in for."""

    def __init__(self, f: Response, land: Landscape) -> None:
        self.f, self.land = f, land
        self.pairs = [(f.value(land.origin), land.value)]  # f and the guide at the same points

    def _relation(self, value: float) -> tuple[Margin, float, float, float]:
        """h, and a line through the two points seen where f is nearest `value`: h(f), h(guide) and the slope."""
        nearest = sorted(self.pairs, key=lambda pair: abs(pair[0] - value))
        lowest = min(value, *nearest[0], *self.pairs[0])
        h = Margin(self.f, lowest, lowest, self.land.logarithmic)
        exact, guide = map(h.scaled, nearest[0])
        for other in nearest[1:]:
            # Two points at much the same level give no slope: they may lie on different branches.
            rise, run = h.scaled(other[0]) - exact, h.scaled(other[1]) - guide
            if abs(rise - run) < 0.4 * abs(run):
                return h, exact, guide, rise / run
        return h, exact, guide, 1.0

    def aim(self, threshold: float) -> float:
        """The guide's value where f should equal the threshold."""
        h, exact, guide, slope = self._relation(threshold)
        aimed = guide + (h.scaled(threshold) - exact) / slope
        return math.exp(aimed) if h.logarithmic else aimed

    def correct(self, threshold: float, aimed: float, design: DesignPoint) -> DesignPoint:
        """Moves the guide's design point along its normal, by one Newton step on f.

        The distance is stationary at a design point, so the guide's error in position enters only at second order.
        """
        exact = self.f.value(design.point)
        self.pairs.append((exact, aimed))
        h, _, _, slope = self._relation(exact)
        gradient = design.gradient * slope * h.slope(aimed) / h.slope(exact)
        shift = (threshold - exact) / float(np.linalg.norm(gradient))
        return replace(
            design,
            point=design.point + shift * design.normal,
            gradient=gradient,
            reliability_index=design.reliability_index + shift,
        )

    def agrees(self, design: DesignPoint) -> bool:
        """Whether f's own gradient points the guide's way, closely enough to change ln P by under 0.03."""
        gradient = self.f.gradient(design.point)
        length = float(np.linalg.norm(gradient))
        if not 0.7 < length / np.linalg.norm(design.gradient) < 1.4:
            return False
        cosine = gradient @ design.normal / length
        return bool(cosine > 0 and (1 + design.reliability_index**2) * (1 - cosine**2) / 2 < 0.03)
