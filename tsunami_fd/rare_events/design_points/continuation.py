"""Follows a design point from one threshold to the next, and from a cheaper guide to the response itself."""

import math
from dataclasses import replace

import numpy as np
from numpy.linalg import norm

from ..response import Response
from ..results import DesignPoint
from .limit_state import Iterate, LimitState
from .multistart import SAME, Multistart
from .optimizers import SecantHessian

_LONGEST_PREDICTION = 6.0  # standard deviations; from further than this, the last design point is the safer start
_GUIDE_ERROR = 0.03  # in ln P, from the angle between the guide's gradient and the response's


class Path:
    """One design point as the threshold moves: where it has been, and the second derivatives met on the way."""

    def __init__(self, first: Iterate, design: DesignPoint | None = None) -> None:
        self.nodes, self.design, self.hessian = [first], design, SecantHessian(first.point.size)

    def advance(self, found: Multistart, start: np.ndarray | None = None) -> DesignPoint | None:
        """Searches the next threshold from `start`, or from a prediction. Returns the design point if it is new."""
        last = self.nodes[-1]
        guess = start if start is not None else self._predict(found.g) if last.point.any() else last
        stop = found.search(guess, self.hessian)
        design = found.add(stop, self.design)
        if design is None and not found.designs:
            found.find_first()
            design = next(iter(found.designs), None)
        if design is not None:
            jumped = norm(stop.at.point - design.point) > SAME
            point = design.point if jumped or stop.next_point is None else stop.next_point
            self.nodes = [*([] if jumped else self.nodes), Iterate(point, found.g.threshold, design.gradient)]
            self.design = design
        return design

    def _predict(self, g: LimitState) -> np.ndarray:
        """A Newton step from the last point, or the line or parabola in g through the last ones, if close to that."""
        point, value, gradient = self.nodes[-1]
        guess = point - g.of(value) / g.slope(value) * gradient / (gradient @ gradient)
        if not (stride := norm(guess - point)) < _LONGEST_PREDICTION:
            return point
        nodes = [(g.of(value), point)]
        for earlier in self.nodes[-2:-6:-1]:
            # Nodes that crowd together, beside the step to be taken, would magnify their own errors.
            if len(nodes) < 3 and abs(g.of(earlier.value) - nodes[-1][0]) > 0.2 * abs(nodes[0][0]):
                nodes.append((g.of(earlier.value), earlier.point))
                better = np.sum([np.prod([b / (b - a) for b, _ in nodes if b != a]) * node for a, node in nodes], 0)
                if norm(better - guess) > stride:
                    break
                guess = better
        return guess


class Calibration:
    """Relates a guide to the response f that it stands in for, from their values at the same points."""

    def __init__(self, f: Response, median: Iterate) -> None:
        self.f, self.median, self.pairs = f, median, [(f.value(median.point), median.value)]

    def _secant(self, value: float) -> tuple[LimitState, float, float, float]:
        """h, and a line through the two pairs whose f is nearest `value`: h(f), h(guide) and the slope."""
        nearest = sorted(self.pairs, key=lambda pair: abs(pair[0] - value))
        h = LimitState(self.f, min(value, *nearest[0], *self.pairs[0]), self.median)
        exact, guide = map(h.scaled, nearest[0])
        for other in nearest[1:]:
            rise, run = h.scaled(other[0]) - exact, h.scaled(other[1]) - guide
            if abs(rise - run) < 0.4 * abs(run):  # a slope far from 1 joins two branches, or two equal levels
                return h, exact, guide, rise / run
        return h, exact, guide, 1.0

    def guide_threshold(self, threshold: float) -> float:
        """The guide's value where f should equal the threshold."""
        h, exact, guide, slope = self._secant(threshold)
        scaled = guide + (h.scaled(threshold) - exact) / slope
        return math.exp(scaled) if h.logarithmic else scaled

    def correct(self, design: DesignPoint, guide_threshold: float, threshold: float) -> DesignPoint:
        """Moves the guide's design point along its normal, by one Newton step on f.

        The distance is stationary at a design point, so the guide's error in position enters only at second order.
        """
        exact = self.f.value(design.point)
        self.pairs.append((exact, guide_threshold))
        h, _, _, slope = self._secant(exact)
        gradient = design.gradient * slope * h.slope(guide_threshold) / h.slope(exact)
        shift = (threshold - exact) / float(norm(gradient))
        index = design.reliability_index + shift
        return replace(design, point=design.point + shift * design.normal, gradient=gradient, reliability_index=index)

    def agrees(self, design: DesignPoint) -> bool:
        """Whether f's own gradient has the guide's length, to 40%, and its direction."""
        gradient = self.f.gradient(design.point)
        if not 1 / 1.4 < norm(gradient) / norm(design.gradient) < 1.4:
            return False
        cosine = gradient @ design.normal / norm(gradient)
        return bool(cosine > 0 and (1 + design.reliability_index**2) * (1 - cosine**2) / 2 < _GUIDE_ERROR)
