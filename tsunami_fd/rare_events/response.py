"""A scalar function of a vector, with its first two derivatives."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ComputationError, InputError, whole_number

Value = Callable[[np.ndarray], Any]
Gradient = Callable[[np.ndarray], Any]
HessianAction = Callable[[np.ndarray, np.ndarray], Any]

_BLOCK = 16  # finite differences taken at a time


class Response:
    """The quantity whose tail is wanted. Build it with `from_functional` or `from_function`.

    Vectors are NumPy arrays of length `size`, derivatives are Euclidean, and calls may come in any order.
    `calls` counts the evaluations of the underlying model; a derivative by differences counts as those it takes.

    Args:
        function, size, gradient, hessian_action, step: As for `from_function`.
    """

    def __init__(
        self,
        function: Value,
        size: int,
        *,
        gradient: Gradient | None = None,
        hessian_action: HessianAction | None = None,
        step: float = 1e-4,
    ) -> None:
        if not callable(function):
            raise InputError(f"function is {function!r}: give a function of one NumPy vector.")
        if not (isinstance(step, float) and 0 < step < 1):
            raise InputError(f"step is {step!r}: give a number between 0 and 1, such as 1e-4.")
        self.size = whole_number("size", size, 1)
        self.calls = {"values": 0, "gradients": 0, "hessian_actions": 0}
        self._function, self._gradient, self._hessian_action = function, gradient, hessian_action
        self._step = step
        self._collective = False  # whether every MPI rank must make every call
        self._restoring: Callable[[], AbstractContextManager[None]] = nullcontext  # wraps each whole estimate
        self._last_value: tuple[bytes, float] = (b"", 0.0)
        self._last_gradient: tuple[bytes, np.ndarray] = (b"", np.empty(0))

    @classmethod
    def from_function(
        cls,
        function: Value,
        size: int,
        *,
        gradient: Gradient | None = None,
        hessian_action: HessianAction | None = None,
        step: float = 1e-4,
    ) -> "Response":
        """A plain function of `size` numbers. Derivatives that are not given come from central differences.

        Args:
            function: Takes a vector and returns one number. It may return NaN or raise ComputationError.
            size: The length of the vector.
            gradient: Takes a vector x and returns the partial derivatives there.
            hessian_action: Takes x and a direction, and returns the matrix of second derivatives times it.
            step: Of the differences, in standard deviations once a distribution is given. Raise it for noise.
        """
        return cls(function, size, gradient=gradient, hessian_action=hessian_action, step=step)

    @classmethod
    def from_functional(cls, functional: Any, *, hessian: str = "auto", audit: bool = True) -> "Response":
        """A pyadjoint ReducedFunctional of its controls' degrees of freedom, flattened in order.

        Args:
            functional: The ReducedFunctional. Its tape is left at the point where it was found.
            hessian: Hessian actions come from the "tape" or from "differences" of gradients; "auto" takes the tape
                if it has them.
            audit: Whether to check that the tape replays to the recorded value, that the value responds to each
                control, and that the gradient matches differences at another point. A fault raises InputError.
                It costs one gradient, three values and two more for each control.
        """
        from .functional import FlatFunctional

        if hessian not in ("auto", "tape", "differences"):
            raise InputError(f"hessian is {hessian!r}: choose 'auto', 'tape' or 'differences'.")
        flat = FlatFunctional(functional, require_hessian=hessian == "tape")
        if audit:
            flat.audit()
        response = cls(
            flat.value,
            flat.size,
            gradient=flat.gradient,
            hessian_action=flat.hessian_action if hessian != "differences" and flat.has_hessian else None,
        )
        response._collective, response._restoring = flat.collective, flat.restoring
        return response

    def value(self, x: ArrayLike) -> float:
        """f(x). Raises ComputationError if it is not finite.

        Args:
            x: The inputs.
        """
        x = self._vector("x", x)
        key = x.tobytes()
        if key != self._last_value[0]:
            self._last_value = (key, self._evaluate(x))
        return self._last_value[1]

    def gradient(self, x: ArrayLike) -> np.ndarray:
        """The partial derivatives of f.

        Args:
            x: The inputs at which to take them.
        """
        x = self._vector("x", x)
        key = x.tobytes()
        if key != self._last_gradient[0]:
            self._last_gradient = (key, self._differentiate(x))
        return self._last_gradient[1].copy()

    def hessian_action(self, x: ArrayLike, direction: ArrayLike) -> np.ndarray:
        """The matrix of second derivatives of f, times a vector.

        Args:
            x: The inputs at which to take them.
            direction: The vector.
        """
        x, direction = self._vector("x", x), self._vector("direction", direction)
        if not direction.any():
            return np.zeros(self.size)
        if self._hessian_action is not None:
            try:
                action = self._hessian_action(x.copy(), direction.copy())
            except NotImplementedError:
                self._hessian_action = None
            else:
                self.calls["hessian_actions"] += 1
                return self._result("Hessian action", action)
        # Differences of differences need a longer step to stay clear of round-off.
        step = self._step * (1 if self._gradient else 10)
        step /= np.abs(direction / np.maximum(1, np.abs(x))).max()
        return (self._differentiate(x + step * direction) - self._differentiate(x - step * direction)) / (2 * step)

    def _evaluate(self, x: np.ndarray) -> float:
        self.calls["values"] += 1
        result = self._function(x.copy())
        if not isinstance(result, float):
            array = np.asarray(result)
            if array.size != 1 or array.dtype.kind not in "fiubc":
                raise InputError(f"The response returned {result!r:.80}: it must return one real number.")
            result = array.item() if array.imag == 0 else np.nan  # a negative number to a fractional power
        value = float(result.real)
        if not -np.inf < value < np.inf:
            raise ComputationError(f"The response is {value} at {np.array2string(x, precision=4, threshold=8)}.")
        return value

    def _values(self, points: np.ndarray) -> np.ndarray:
        """f at each row."""
        return np.array([self._evaluate(point) for point in points])

    def _differentiate(self, x: np.ndarray) -> np.ndarray:
        if self._gradient is not None:
            self.calls["gradients"] += 1
            return self._result("gradient", self._gradient(x.copy()))
        steps, rises = self._step * np.maximum(1, np.abs(x)), []
        for first in range(0, self.size, _BLOCK):
            moves = steps * np.eye(min(_BLOCK, self.size - first), self.size, first)
            rises.append(self._values(x + moves) - self._values(x - moves))
        return np.concatenate(rises) / (2 * steps)

    def _vector(self, name: str, x: ArrayLike) -> np.ndarray:
        vector = np.atleast_1d(np.asarray(x, dtype=float))
        if vector.shape != (self.size,):
            raise InputError(f"{name} has shape {vector.shape}: this response takes a vector of {self.size} numbers.")
        return vector

    def _result(self, name: str, result: Any) -> np.ndarray:
        vector = np.array(result, dtype=float).ravel()
        if vector.size != self.size:
            raise InputError(f"The {name} has {vector.size} entries: it must have {self.size}, one for each input.")
        if not np.isfinite(vector).all():
            raise ComputationError(f"The response's {name} is not finite.")
        return vector


def as_response(name: str, f: Any) -> Response:
    """`f` itself, or a Response around any object that has a Response's size and three methods."""
    if isinstance(f, Response):
        return f
    if all(hasattr(f, attribute) for attribute in ("size", "value", "gradient", "hessian_action")):
        return Response(f.value, f.size, gradient=f.gradient, hessian_action=f.hessian_action)
    raise InputError(
        f"{name} is a {type(f).__name__}: wrap it with Response.from_function(function, size) "
        "or Response.from_functional(reduced_functional)."
    )
