"""A probe's values at every time step, and the numbers that can be taken from them, on pyadjoint's tape."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pyadjoint import AdjFloat

from ..errors import InputError
from .blocks import Expansion, apply
from .series import TimeSeries

# values -> (the number, its gradient, its Hessian as a function of a direction)
Reduction = Callable[[np.ndarray], tuple[float, np.ndarray, Callable[[np.ndarray], np.ndarray]]]

# Weights below exp(-46) = 1e-20 are far under round-off. As zeros they let the adjoint start just after the crest.
NEGLIGIBLE_EXPONENT = -46


class Record(TimeSeries):
    """`values[n]` is the probe at `times[n]`, from the initial state to the final one.

    `states` are the kept states, an array [state, *data.shape], or a tuple of them for a mixed space.
    """

    states: Any = None

    def __init__(
        self, values: np.ndarray, start_time: float, time_step: float, states: list[np.ndarray] | None = None
    ) -> None:
        super().__init__(start_time + time_step * np.arange(len(values)), values)
        if states:
            self.states = tuple(states) if len(states) > 1 else states[0]


def reduce_record(record: TimeSeries, reduction: Reduction) -> AdjFloat:
    """One number from a record's values, on the tape."""

    def expand(values: np.ndarray) -> Expansion:
        value, gradient, hessian = reduction(values)
        return Expansion(
            np.array([value]),
            lambda direction: np.array([gradient @ direction]),
            lambda weight: weight * gradient,
            lambda weight, direction: weight * hessian(direction),
        )

    return apply(expand, [record], lambda value: AdjFloat(value[0]))


def _trapezoid_weights(record: TimeSeries) -> np.ndarray:
    """Weights of the integral over time."""
    if not isinstance(record, TimeSeries) or len(record) < 2:
        raise InputError("Expected one record, as SSPRK2.run returns for each probe, with at least two values.")
    return np.convolve(np.diff(record.times), [0.5, 0.5])


def smooth_maximum(record: TimeSeries, smoothing: float, *, from_start: bool = False) -> AdjFloat:
    """gamma log( (1/T) integral exp(r(t) / gamma) dt ), which rises to max r as gamma falls.

    Args:
        record: r, a probe's record or any other series.
        smoothing: gamma, in the record's unit.
        from_start: Whether r is the record less its first value.
    """
    if not 0 < smoothing < math.inf:
        raise InputError(f"smoothing must be a positive number, not {smoothing}.")
    weights = _trapezoid_weights(record)
    weights /= weights.sum()

    def reduction(values: np.ndarray) -> tuple[float, np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        peak = values.max()
        exponents = (values - peak) / smoothing
        shares = weights * np.exp(exponents) * (exponents > NEGLIGIBLE_EXPONENT)
        total = shares.sum()
        shares /= total
        gradient = shares.copy()
        gradient[0] -= from_start
        value = peak + smoothing * np.log(total) - from_start * values[0]
        return float(value), gradient, lambda direction: shares * (direction - shares @ direction) / smoothing

    return reduce_record(record, reduction)


def time_integral(record: TimeSeries) -> AdjFloat:
    """The integral of a record over time, by the trapezoid rule.

    Args:
        record: A probe's record, or any other series.
    """
    weights = _trapezoid_weights(record)
    return reduce_record(record, lambda values: (float(weights @ values), weights, np.zeros_like))
