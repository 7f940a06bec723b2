"""The height of a record: its true crest, or the paper's smooth maximum."""

from collections.abc import Callable

import numpy as np
from pyadjoint import AdjFloat
from scipy.interpolate import CubicSpline

from ..timestepping import smooth_maximum
from ..timestepping.record import Record, reduce_record

# Steps on either side of the largest value. A spline's weights fall by 0.27 a step, to below 1e-9 over these.
WINDOW = 16


def crest(record: Record, smoothing_m: float, *, from_start: bool = False) -> AdjFloat:
    """The maximum of a record over time, on the tape if that is recording.

    With `smoothing_m` = 0 it is that of the cubic spline s through the values. The largest value alone would lack the
    curvature that comes from the crest's moving in time, -(ds'/dr)^2 / s''. With `from_start`, the first value is taken
    off.
    """
    if smoothing_m:
        return smooth_maximum(record, smoothing_m, from_start=from_start)

    def reduction(values: np.ndarray) -> tuple[float, np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        top = int(values.argmax())
        near = np.arange(max(top - WINDOW, 0), min(top + WINDOW + 1, len(values)))
        spline, weights = CubicSpline(near, values[near]), CubicSpline(near, np.eye(len(near)))
        turns = spline.derivative().roots(extrapolate=False)
        time = max([top, *turns[np.abs(turns - top) < 1]], key=spline)
        gradient, shift = np.zeros((2, len(values)))
        gradient[near] = weights(time)
        gradient[0] -= from_start
        if 0 < time < len(values) - 1 and spline(time, 2) < 0:
            shift[near] = weights(time, 1) / np.sqrt(-spline(time, 2))
        return float(gradient @ values), gradient, lambda direction: shift * (shift @ direction)

    return reduce_record(record, reduction)
