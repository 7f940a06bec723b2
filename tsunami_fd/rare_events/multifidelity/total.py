"""One output's curve over all the problems: its rate at any value with an interval, and its return levels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from .curve import Curve, Part

_FIRST_STEP, _TOLERANCE = 0.002, 1e-6  # of the predictions' range, in the search for a return level


@dataclass(frozen=True, eq=False)
class Estimate:
    """The rate of one value. The problems' samples are independent, and their models may all err alike.

    An error is a pair, down and up to the 95% limits. `most` is the rate of all the events.
    """

    value: float
    parts: Sequence[Part]
    most: float

    @cached_property
    def rate(self) -> float:
        return sum(part.rate for part in self.parts)

    @property
    def bounded(self) -> bool:
        """Whether it is beyond the reach of every pool, and so only bounded."""
        return all(part.corrections is None for part in self.parts)

    @property
    def standard_error(self) -> float:
        return min(float(np.sqrt(sum(part.variance for part in self.parts))), self.most)

    @cached_property
    def sampling_error(self) -> np.ndarray:
        errors = [
            own for part in self.parts if part.corrections is not None for own in (part.pool_errors, part.solve_errors)
        ]
        return np.linalg.norm(np.hstack([np.zeros((2, 1)), *errors]), axis=1)

    @property
    def model_error(self) -> np.ndarray:
        return np.sum([part.model_error for part in self.parts], axis=0)

    @property
    def unknown(self) -> np.ndarray:
        return np.sum([part.unknown for part in self.parts], axis=0)

    @property
    def interval(self) -> tuple[float, float]:
        """The errors of sampling and of the models add in quadrature, and what is unknown adds to those."""
        inherited = np.sum([part.inherited_error for part in self.parts], axis=0)
        below, above = np.linalg.norm([self.sampling_error, self.model_error, inherited], axis=0) + self.unknown
        return max(self.rate - float(below), 0.0), max(min(self.rate + float(above), self.most), self.rate)


class Total:
    """The sum of the problems' curves."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self.curves = curves
        self.most = sum(float(curve.problem.rates.sum()) for curve in curves)
        # Return levels are sought on a scale like the logarithm, between the least and the greatest prediction.
        self._floor = min(curve.floor for curve in curves)
        ends = np.arcsinh([curve.floor * np.sinh(curve.histogram.edges[[0, -1]]) / self._floor for curve in curves])
        self._range = float(ends.min()), float(ends.max())

    def at(self, value: float) -> Estimate:
        return Estimate(value, [curve.at(value) for curve in self.curves], self.most)

    def return_level(self, rate: float) -> float | None:
        """The value that is exceeded at this rate, or None if the samples show none."""
        if not rate < self.most:
            return None

        def predicted(z: float) -> float:
            return sum(curve.histogram.rate(float(curve.z(self._floor * np.sinh(z)))) for curve in self.curves) - rate

        if not predicted(self._range[0]) > 0 > predicted(self._range[1]):
            return None
        start = self._floor * np.sinh(brentq(predicted, *self._range, xtol=_TOLERANCE * np.ptp(self._range)))
        level = self._crossing(lambda value: sum(curve.rate(value) for curve in self.curves) - rate, start)
        return None if level is None or self.at(level).bounded else level

    def limits(self, level: float, rate: float) -> tuple[float, float] | None:
        """A return level's interval: the values at which the ends of the rate's interval have that rate."""
        low = self._crossing(lambda value: self.at(value).interval[0] - rate, level)
        high = self._crossing(lambda value: self.at(value).interval[1] - rate, level)
        return None if low is None or high is None else (min(low, level), max(high, level))

    def _crossing(self, excess: Callable[[float], float], start: float) -> float | None:
        """The zero of a falling function that is nearest to `start`. Far from the solves the function is noisy."""

        def of_z(z: float) -> float:
            return excess(float(self._floor * np.sinh(z)))

        span, near = float(np.ptp(self._range)), float(np.arcsinh(start / self._floor))
        step = _FIRST_STEP * span * (1 if of_z(near) > 0 else -1)
        while abs(step) < max(span, 1):
            if (of_z(near + step) > 0) != (step > 0):
                return float(self._floor * np.sinh(brentq(of_z, near, near + step, xtol=_TOLERANCE * span)))
            near, step = near + step, 2 * step
        return None
