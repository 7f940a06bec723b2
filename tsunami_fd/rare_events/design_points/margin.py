"""The constraint of the design problem, and where a line crosses it."""

import math

import numpy as np

from ...errors import ComputationError, InputError
from ..response import Response


class Margin:
    """G(u) = side (h(f(u)) - h(threshold)): negative at the origin, positive beyond the boundary.

    h is the logarithm for a response that looks positive, as that is closer to linear, and otherwise the identity.
    A model that fails gives NaN here, for the search to back off from; `failure` keeps its message.
    """

    def __init__(self, f: Response, threshold: float, origin_value: float, logarithmic: bool) -> None:
        self.f, self.threshold, self.origin_value = f, threshold, origin_value
        self.side = 1 if threshold >= origin_value else -1
        self.logarithmic = logarithmic and min(threshold, origin_value) > 0
        self.failure = ""
        self._floor = min(threshold, origin_value) / 2  # the logarithm goes on as a straight line below this

    def scaled(self, value: float) -> float:
        """h(value)."""
        if not self.logarithmic:
            return value
        return math.log(max(value, self._floor)) + min(value / self._floor - 1, 0)

    def slope(self, value: float) -> float:
        """dG/df where f has this value."""
        return self.side / max(value, self._floor) if self.logarithmic else self.side

    def of(self, value: float) -> float:
        """G where f has this value."""
        return self.side * (self.scaled(value) - self.scaled(self.threshold))

    def response(self, u: np.ndarray) -> float:
        """f(u), or NaN."""
        try:
            with np.errstate(all="ignore"):
                return self.f.value(u)
        except (ComputationError, ArithmeticError, ValueError) as error:
            return self._failed(error)

    def response_gradient(self, u: np.ndarray) -> np.ndarray:
        """The gradient of f, or NaNs."""
        try:
            with np.errstate(all="ignore"):
                return self.f.gradient(u)
        except (ComputationError, ArithmeticError, ValueError) as error:
            return np.full(u.size, self._failed(error))

    def _failed(self, error: Exception) -> float:
        if isinstance(error, InputError):
            raise error
        self.failure = str(error)
        return math.nan

    def __call__(self, u: np.ndarray) -> float:
        value = self.response(u)
        return value if math.isnan(value) else self.of(value)

    def along_ray(self, u: np.ndarray, margin: float, steps: int = 6) -> np.ndarray:
        """A point just beyond the boundary, between the origin and a point u whose margin is positive."""
        low, high, below, above = 0.0, 1.0, self.of(self.origin_value), margin
        for _ in range(steps):
            # The secant, kept away from the ends so that a jump or a plateau is bisected.
            fraction = min(max(below / (below - above), 0.25), 0.75) if above > below else 0.5
            middle = low + fraction * (high - low)
            found = self(middle * u)
            if found >= 0:
                high, above = middle, found
            else:
                low, below = middle, below if math.isnan(found) else found
        return high * u
