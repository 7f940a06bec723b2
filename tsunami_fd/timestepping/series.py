"""A time series as one variable on pyadjoint's tape: what forces a run, and what a probe records."""

from dataclasses import dataclass
from typing import Any

import firedrake as fd
import numpy as np
from numpy.typing import ArrayLike
from pyadjoint import AdjFloat, OverloadedType, annotate_tape

from ..errors import InputError
from .blocks import Expansion, apply

END_TOLERANCE = 1e-9  # of the latest time: round-off in steps * time_step may reach this far past a series' end


class TimeSeries(OverloadedType):
    """A function of time, linear between its values. It can be a pyadjoint Control, and force a run of `SSPRK2`.

    `series[k]` and `series.at(time)` are floats on the tape, and `series[a:b]` is a shorter series on it.

    Args:
        times: Increasing times, at any spacing.
        values: A value for each time, or one for all.

    Attributes:
        times, values: The same, as read-only arrays. They are not on the tape.
    """

    def __init__(self, times: ArrayLike, values: ArrayLike = 0.0) -> None:
        super().__init__()
        self.times = np.array(times, dtype=float)
        self.times.flags.writeable = False
        listed = self.times.ndim == 1 and self.times.size and np.isfinite(self.times).all()
        if not (listed and (self.times[1:] > self.times[:-1]).all()):
            raise InputError("The times of a series must be a list of finite numbers that increase.")
        self._hold(values)

    def _hold(self, values: Any) -> "TimeSeries":
        values = np.array(values, dtype=float)
        if values.shape not in ((), self.times.shape):
            raise InputError(
                f"A series of {len(self)} times needs as many values, not an array of shape {values.shape}."
            )
        self.values = np.broadcast_to(values, self.times.shape)
        return self

    def assign(self, values: "ArrayLike | TimeSeries") -> "TimeSeries":
        """Replaces the values, and returns the series.

        Args:
            values: A value for each time, or one for all. Another series is interpolated, and that is recorded.
        """
        if isinstance(values, TimeSeries):
            return apply(Interpolation.of(values.times, self.times).expand, [values], self._hold)
        self._hold(values)
        if annotate_tape() or self.block_variable.checkpoint is not None:
            self.create_block_variable()  # so that what is recorded keeps the old values
        return self

    def at(self, time: float) -> AdjFloat:
        """The value at a time, as a float on the tape.

        Args:
            time: Any time from the first to the last.
        """
        return apply(Interpolation.of(self.times, np.array([float(time)])).expand, [self], lambda v: AdjFloat(v[0]))

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return TimeSeries(self.times[index]).assign(self)
        return self.at(self.times[index])

    def __len__(self) -> int:
        return len(self.times)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self.values.astype(dtype or float, copy=bool(copy))

    def __repr__(self) -> str:
        return f"<TimeSeries of {len(self)} values, from time {self.times[0]:g} to {self.times[-1]:g}>"

    # Between blocks a series, and any derivative by it, is a plain array. Users get a series back.
    def _ad_create_checkpoint(self) -> np.ndarray:
        return self.values

    def _ad_restore_at_checkpoint(self, checkpoint: Any) -> "TimeSeries":
        series = object.__new__(type(self))
        series.clear_block_variable()
        series.times = self.times
        return series._hold(checkpoint)

    _ad_init_object = _ad_restore_at_checkpoint

    def _ad_convert_riesz(self, value: Any, riesz_map: Any = None) -> "TimeSeries":
        return self._ad_init_object(value)

    def _ad_init_zero(self, dual: bool = False) -> "TimeSeries":
        return self._ad_init_object(0.0)

    def _ad_copy(self) -> "TimeSeries":
        return self._ad_init_object(self.values)

    def _ad_mul(self, other: float) -> "TimeSeries":
        return self._ad_init_object(self.values * float(other))

    def _ad_add(self, other: Any) -> "TimeSeries":
        return self._ad_init_object(self.values + np.asarray(other))

    def _ad_dot(self, other: Any, options: Any = None) -> float:
        return float(self.values @ np.asarray(other))

    def _ad_dim(self) -> int:
        return len(self)

    @staticmethod
    def _ad_to_list(series: Any) -> list[float]:
        return np.asarray(series).tolist()

    @staticmethod
    def _ad_assign_numpy(target: Any, source: np.ndarray, offset: int) -> tuple[Any, int]:
        values = np.array(source[offset : offset + len(target)], dtype=float)
        return target._hold(values) if isinstance(target, TimeSeries) else values, offset + len(values)


@dataclass(frozen=True)
class Interpolation:
    """A linear map whose every result is a weighted sum of two neighbouring values."""

    size: int
    neighbours: np.ndarray  # [side, result]
    weights: np.ndarray

    @classmethod
    def of(cls, knots: np.ndarray, times: np.ndarray, *, slope: bool = False) -> "Interpolation":
        """From the values at `knots` to the broken line through them at increasing `times`, or to its slope."""
        slack = END_TOLERANCE * np.abs(knots[[0, -1]]).max()
        if not (knots[0] - slack <= times[0] and times[-1] <= knots[-1] + slack):
            wanted = f"at time {times[0]:g}" if len(times) == 1 else f"from time {times[0]:g} to {times[-1]:g}"
            raise InputError(f"A series runs from time {knots[0]:g} to {knots[-1]:g}, but is needed {wanted}.")
        right = np.minimum(np.searchsorted(knots, times, side="right").clip(min=1), len(knots) - 1)
        left = np.maximum(right - 1, 0)
        widths = np.where(right > left, knots[right] - knots[left], np.inf)
        part = (times - knots[left]) / widths
        return cls(
            len(knots), np.array([left, right]), np.array([-1 / widths, 1 / widths] if slope else [1 - part, part])
        )

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return (self.weights * values[self.neighbours]).sum(axis=0)

    def transposed(self, weights: np.ndarray) -> np.ndarray:
        return np.bincount(self.neighbours.ravel(), (self.weights * weights).ravel(), self.size)

    def expand(self, values: np.ndarray) -> Expansion:
        return Expansion(self(values), self, self.transposed)


def at_steps(series: TimeSeries | None, time: fd.Function, offsets: np.ndarray) -> TimeSeries:
    """The series at the present `time` plus each offset, on the tape. None stands for the time itself."""

    def clock(start: np.ndarray) -> Expansion:
        return Expansion(start + offsets, lambda shift: shift.repeat(len(offsets)), lambda w: w.sum(keepdims=True))

    def sampled(inputs: np.ndarray) -> Expansion:
        assert series is not None
        values, times = inputs[:-1], inputs[-1] + offsets
        line, slope = Interpolation.of(series.times, times), Interpolation.of(series.times, times, slope=True)
        return Expansion(
            line(values),
            lambda change: line(change[:-1]) + slope(values) * change[-1],
            lambda weights: np.append(line.transposed(weights), weights @ slope(values)),
            lambda weights, change: np.append(slope.transposed(weights) * change[-1], weights @ slope(change[:-1])),
        )

    make = TimeSeries(offsets)._hold
    return apply(clock, [time], make) if series is None else apply(sampled, [series, time], make)
