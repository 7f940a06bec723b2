"""Checks by a few evaluations that a tape is the model that was recorded, and that its gradient is the model's."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..errors import InputError

Value = Callable[[np.ndarray], float]

_MOVES = (0.2, 0.02, 1e-4)  # of each input's size: the first at which the model runs gives the second point
_STEPS = (1e-2, 1e-1, 1e-3, 1.0, 1e-4)  # of that move. One of them clears both solver noise and the nearest kink.
_GRADIENT_ERROR = 0.03  # a loose iterative solver stays within this, and the design point hardly notices it
_REPLAY_ERROR = 1e-3  # of the change in value over the move
_ROUND_OFF = 1e-9  # of a value, after a long run
_MOST_GROUPS = 8  # more controls than this are tested several at a time
_OFF = " To use the tape as it is, pass audit=False."


def audit(
    value: Value, gradient: Callable[[np.ndarray], np.ndarray], x: np.ndarray, recorded: float | None, sizes: list[int]
) -> None:
    """Raises InputError on clear evidence of a fault. What cannot be evaluated or decided passes.

    Args:
        value, gradient: The tape's replay and its adjoint.
        x: The controls' recorded values, one control after another.
        recorded: The functional's recorded value, or None if x is only a point where the tape has been.
        sizes: The number of entries of each control.
    """
    rng, owners = np.random.default_rng(0), np.repeat(np.arange(len(sizes)), sizes)
    # Each input keeps its sign, and zero rises, so that a control with a limited domain stays inside it.
    largest = np.array([np.abs(x[owners == k]).max(initial=0) or 1.0 for k in range(len(sizes))])[owners]
    scale = np.where(x != 0, np.abs(x), largest)
    shift = scale * rng.uniform(0.5, 1, x.size) * np.where(x != 0, rng.choice([-1, 1], x.size), 1)
    replayed = _or_nan(value, x)
    for move in _MOVES:
        if np.isfinite(moved := _or_nan(value, point := x + move * shift)):
            break
    else:
        return
    allowed = _ROUND_OFF * abs(replayed) + _REPLAY_ERROR * abs(moved - replayed)
    if recorded is not None and abs(replayed - recorded) > allowed:
        raise InputError(
            f"The tape replays to {replayed:.9g}, but {recorded:.9g} was recorded. The likely cause is a change that "
            "pyadjoint did not see, during or after the recording: to a Constant such as the time, through .dat.data, "
            "or by DirichletBC.apply. Hold a number that changes in a Function on FunctionSpace(mesh, 'R', 0), and "
            "change Functions only by assign, interpolate or solve." + _OFF
        )
    try:
        slopes = gradient(point).copy()
    except Exception:  # the tape still serves for sampling, and a method that needs the gradient will report this
        return
    for group in range(min(len(sizes), _MOST_GROUPS)):
        reach = move * scale * (owners % _MOST_GROUPS == group)
        direction = reach * rng.choice([-0.4, 0.4], x.size) * rng.uniform(0.5, 1, x.size)
        claimed = float(slopes @ direction)
        measured = _disputed(value, point, direction, claimed, float(np.linalg.norm(slopes * direction)), moved)
        if measured is None:
            continue
        which = "control " + " or ".join(map(str, range(group, len(sizes), _MOST_GROUPS)[:3]))
        if measured == 0:
            raise InputError(
                f"The tape's value does not respond to {which}, though its gradient does. The likely cause is a step "
                "that replays with the recorded value, such as a boundary condition or a block of your own. Give "
                "conditions to solve(F == 0, u, bcs=...), and have blocks recompute from their inputs." + _OFF
            )
        raise InputError(
            f"The tape's gradient for {which} gives a slope of {claimed:.4g} where its values give {measured:.4g}, "
            "away from the recorded point. The likely causes are checkpointing, a control in a boundary condition, a "
            "loose solver tolerance, and a block with a wrong adjoint. Record without checkpointing, state the step "
            "as solve(F == 0, u, bcs=...), or tighten the solver." + _OFF
        )


def _or_nan(value: Value, x: np.ndarray) -> float:
    with suppress(Exception), np.errstate(all="ignore"):  # the user has not asked for these points
        return value(x)
    return np.nan


def _disputed(
    value: Value, x: np.ndarray, direction: np.ndarray, claimed: float, typical: float, middle: float
) -> float | None:
    """The slope by central differences, if no step bears out the `claimed` one and two steps agree on another."""
    slopes: list[float] = []
    for step in _STEPS:
        slope = (_or_nan(value, x + step * direction) - _or_nan(value, x - step * direction)) / (2 * step)
        if abs(slope - claimed) <= _GRADIENT_ERROR * typical + _ROUND_OFF / 1e3 * abs(middle) / step:
            return None
        slopes.append(slope)
    agreed = (a for i, a in enumerate(slopes) for b in slopes[:i] if abs(a - b) < _GRADIENT_ERROR * abs(a - claimed))
    return next(agreed, None)
