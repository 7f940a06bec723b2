"""A probe's values at every time step, and the numbers that can be taken from them, on pyadjoint's tape."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyadjoint import AdjFloat, Block, OverloadedType, annotate_tape, get_working_tape

from ..errors import InputError

# values -> (the number, its gradient, its Hessian as a function of a direction)
Reduction = Callable[[np.ndarray], tuple[float, np.ndarray, Callable[[np.ndarray], np.ndarray]]]


class Record(OverloadedType):
    """`values[n]` is the probe at `times[n]`, from the initial state to the final one."""

    def __init__(self, values: np.ndarray, start_time: float, time_step: float) -> None:
        super().__init__()
        self.values = np.array(values, dtype=float)
        self.values.flags.writeable = False
        self.times = start_time + time_step * np.arange(len(values))

    # On the tape a record, and any derivative by it, is a plain array.
    def _ad_create_checkpoint(self) -> np.ndarray:
        return self.values

    def _ad_restore_at_checkpoint(self, checkpoint: np.ndarray) -> np.ndarray:
        return checkpoint


def _values(saved: Any) -> np.ndarray:
    return saved.values if isinstance(saved, Record) else saved


def record_of(numbers: Sequence[Any], start_time: float, time_step: float) -> Record:
    """A record of separately recorded floats."""
    record = Record(np.array([float(number) for number in numbers]), start_time, time_step)
    if annotate_tape():
        block = _CollectBlock()
        for number in numbers:
            block.add_dependency(number)
        get_working_tape().add_block(block)
        block.add_output(record.create_block_variable())
    return record


class _CollectBlock(Block):
    def recompute_component(self, inputs: list[Any], *_: Any) -> np.ndarray:
        return np.array([float(number) for number in inputs])

    def evaluate_adj_component(self, inputs: Any, adj_inputs: Any, block_variable: Any, idx: int, *_: Any) -> float:
        return float(adj_inputs[0][idx])

    def evaluate_tlm_component(self, inputs: Any, tlm_inputs: list[Any], *_: Any) -> np.ndarray:
        return np.array([0.0 if number is None else float(number) for number in tlm_inputs])

    def evaluate_hessian_component(
        self, inputs: Any, hessian_inputs: Any, adj_inputs: Any, block_variable: Any, idx: int, *_: Any
    ) -> float:
        return float(hessian_inputs[0][idx])


class _ReductionBlock(Block):
    def __init__(self, record: Record, reduction: Reduction) -> None:
        super().__init__()
        self.reduction = reduction
        self.add_dependency(record)

    def recompute_component(self, inputs: list[Any], *_: Any) -> AdjFloat:
        return AdjFloat(self.reduction(_values(inputs[0]))[0])

    def evaluate_adj_component(self, inputs: list[Any], adj_inputs: list[Any], *_: Any) -> np.ndarray:
        return float(adj_inputs[0]) * self.reduction(_values(inputs[0]))[1]

    def evaluate_tlm_component(self, inputs: list[Any], tlm_inputs: list[Any], *_: Any) -> AdjFloat:
        return AdjFloat(self.reduction(_values(inputs[0]))[1] @ tlm_inputs[0])

    def evaluate_hessian_component(
        self, inputs: list[Any], hessian_inputs: list[Any], adj_inputs: list[Any], block_variable: Any, *_: Any
    ) -> np.ndarray:
        gradient, hessian = self.reduction(_values(inputs[0]))[1:]
        result = float(hessian_inputs[0]) * gradient
        if block_variable.tlm_value is not None:
            result += float(adj_inputs[0]) * hessian(block_variable.tlm_value)
        return result


def _reduce(record: Record, reduction: Reduction) -> AdjFloat:
    if not isinstance(record, Record):
        raise InputError("Expected the record that SSPRK2.run returns when the stepper has a probe.")
    number = AdjFloat(reduction(record.values)[0])
    if annotate_tape():
        block = _ReductionBlock(record, reduction)
        get_working_tape().add_block(block)
        block.add_output(number.create_block_variable())
    return number


def _trapezoid_weights(count: int) -> np.ndarray:
    """Weights of the mean over time."""
    weights = np.ones(count)
    weights[[0, -1]] = 0.5
    return weights / weights.sum()


def smooth_maximum(record: Record, smoothing: float, *, from_start: bool = False) -> AdjFloat:
    """gamma log( (1/T) integral exp(r(t) / gamma) dt ), which rises to max r as gamma = `smoothing` falls.

    With `from_start`, r is the record less its first value.
    """
    if not 0 < smoothing < math.inf:
        raise InputError(f"smoothing must be a positive number, not {smoothing}.")

    def reduction(values: np.ndarray) -> tuple[float, np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        peak = values.max()
        exponents = (values - peak) / smoothing
        # Exact zeros, in place of weights far below round-off, let the adjoint start just after the crest.
        shares = _trapezoid_weights(len(values)) * np.exp(exponents) * (exponents > -46)
        total = shares.sum()
        shares /= total
        gradient = shares.copy()
        gradient[0] -= from_start
        value = peak + smoothing * np.log(total) - from_start * values[0]
        return float(value), gradient, lambda direction: shares * (direction - shares @ direction) / smoothing

    return _reduce(record, reduction)


def time_integral(record: Record) -> AdjFloat:
    """The integral of the record over time, by the trapezoid rule."""

    def reduction(values: np.ndarray) -> tuple[float, np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        weights = _trapezoid_weights(len(values)) * (record.times[-1] - record.times[0])
        return float(weights @ values), weights, np.zeros_like

    return _reduce(record, reduction)
