"""The limit state function of one threshold."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...errors import ComputationError, InputError
from ..response import Response


class Iterate(NamedTuple):
    """A point of standard normal space, with the response and its gradient there."""

    point: np.ndarray
    value: float
    gradient: np.ndarray


class LimitState:
    """g(u) = side (h(threshold) - h(f(u))): positive at the origin, and negative beyond the boundary.

    h is the logarithm for a response that looks positive, as that is closer to linear, and otherwise the identity.
    A model that fails gives NaN here, for the search to back off from; `failure` keeps its message.
    """

    def __init__(self, f: Response, threshold: float, median: Iterate) -> None:
        self.f, self.threshold, self.median, self.failure = f, threshold, median, ""
        self.side = 1 if threshold >= median.value else -1
        self._floor = min(threshold, median.value) / 2  # the logarithm goes on as a straight line below this
        # A response that is within a standard deviation of zero is unlikely to be a positive quantity.
        self.logarithmic = self._floor > 0 and 0 < np.linalg.norm(median.gradient) < median.value

    def scaled(self, value: float) -> float:
        """h(value)."""
        return math.log(max(value, self._floor)) + min(value / self._floor - 1, 0) if self.logarithmic else value

    def slope(self, value: float) -> float:
        """dg/df where f has this value."""
        return -self.side / max(value, self._floor) if self.logarithmic else -self.side

    def of(self, value: float) -> float:
        """g where f has this value."""
        return self.side * (self.scaled(self.threshold) - self.scaled(value))

    def __call__(self, u: np.ndarray) -> float:
        return self.of(self._try(self.f.value, u))

    def iterate(self, u: np.ndarray) -> Iterate:
        """f and its gradient at u, with NaN for what fails."""
        value = self._try(self.f.value, u)
        return Iterate(u, value, np.zeros(u.size) + (value if math.isnan(value) else self._try(self.f.gradient, u)))

    def _try(self, function: Callable[[np.ndarray], Any], u: np.ndarray) -> Any:
        try:
            with np.errstate(all="ignore"):
                return function(u)
        except InputError:
            raise
        except (ComputationError, ArithmeticError, ValueError) as error:
            self.failure = str(error)
            return math.nan

    def entry(self, u: np.ndarray) -> np.ndarray:
        """Where the ray from the origin to u, which is beyond the boundary, crosses it: by bisection, to 1/64."""
        low, high = 0.0, 1.0
        for _ in range(6):
            middle = (low + high) / 2
            low, high = (low, middle) if self(middle * u) <= 0 else (middle, high)
        return high * u


def at_median(f: Response) -> Iterate:
    """The response at the origin, which all thresholds share."""
    origin = np.zeros(f.size)
    g = LimitState(f, 0.0, Iterate(origin, 0.0, origin))
    if math.isnan((median := g.iterate(origin)).value):
        raise ComputationError(f"The model fails at the median input. {g.failure}")
    return median
