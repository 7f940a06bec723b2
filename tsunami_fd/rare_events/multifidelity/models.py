"""A user's model as the engine sees it: rows of standard normals in, and rows of outputs out."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...errors import ComputationError, InputError
from ..distributions import Distribution, standardized
from ..response import Response
from .problem import Events, Gradients, Values
from .workers import Workers

_STEERED = 8  # of a guide's outputs, evenly spread. The events are steered into the tails of no more than these.
_STEP = 1e-4  # of a difference, in standard deviations


class UserModel:
    """The argument `name`, whose outputs are multiplied by `sign`. `vectorized` says that its functions take rows."""

    def __init__(self, name: str, model: Any, sign: int, vectorized: bool) -> None:
        self._name, self._sign, self._vectorized = name, sign, vectorized
        given = model if isinstance(model, list | tuple) else [model]
        self._pieces = [Response.from_functional(each) if hasattr(each, "controls") else each for each in given]
        self.responses = [each for each in self._pieces if isinstance(each, Response)]
        if not given or not all(isinstance(each, Response) or callable(each) for each in self._pieces):
            raise InputError(f"{name} must be a ReducedFunctional, a Response, a function, or a list of those.")

    def of_each(self, distributions: Sequence[Distribution]) -> list[Values]:
        return [partial(self.values, distribution) for distribution in distributions]

    def values(self, distribution: Distribution, events: Events) -> np.ndarray:
        return np.hstack([self._outputs(piece, distribution, events.normals) for piece in self._pieces])

    def gradients(self, distribution: Distribution, workers: Workers) -> list[Gradients]:
        """Those of some outputs. It takes one value of each piece to count them."""
        origin = np.zeros((1, distribution.normals))
        counts = [self._outputs(piece, distribution, origin).shape[1] for piece in self._pieces]
        outputs = [
            (piece, column) for piece, count in zip(self._pieces, counts, strict=True) for column in range(count)
        ]
        chosen = np.unique(np.rint(np.linspace(0, len(outputs) - 1, _STEERED)).astype(int))
        return [partial(self._gradients, *outputs[number], distribution, workers) for number in chosen]

    def _gradients(
        self, piece: Any, column: int, distribution: Distribution, workers: Workers, events: Events
    ) -> tuple[np.ndarray, np.ndarray]:
        def at(point: np.ndarray) -> np.ndarray:
            """The value, and then the gradient."""
            if isinstance(piece, Response):
                f = standardized(piece, distribution)
                return self._sign * np.append(f.value(point), f.gradient(point))
            points = point + _STEP * np.eye(len(point) + 1, len(point), -1)
            value, *moved = self._outputs(piece, distribution, points)[:, column]
            return np.append(value, (np.array(moved) - value) / _STEP)

        points = list(events.normals.astype(float))
        found = np.array([*map(at, points)] if self._vectorized else workers.spread("Design points", at, points))
        if not np.isfinite(found).all():
            raise ComputationError("The guide is not finite far out in its tail. Mend it there, or raise negligible.")
        return found[:, 0], found[:, 1:]

    def _outputs(self, piece: Any, distribution: Distribution, normals: np.ndarray) -> np.ndarray:
        inputs = distribution._transform_rows(normals.astype(float))
        if isinstance(piece, Response):
            return self._sign * piece._values(inputs)[:, None]
        given = piece(inputs) if self._vectorized else [piece(row) for row in inputs]
        try:
            outputs = np.array(given)
        except ValueError:
            outputs = np.array(None)
        if outputs.dtype.kind not in "fiub" or outputs.shape[:1] != (len(inputs),) or not outputs.size:
            rows = " for each row of its inputs" if self._vectorized else ""
            raise InputError(f"{self._name} must return a number or an array{rows}, and as many numbers every time.")
        return self._sign * outputs.reshape(len(inputs), -1).astype(float)
