"""A response as the estimators see it: an upper tail, of one vector of standard normals."""

from dataclasses import replace

import numpy as np

from ..diagnostics import Diagnostic
from .response import Response
from .results import Exceedance

_RESPONSE_VALUES = ("threshold", "extreme")  # the keys under which diagnostics hold values of the response
_OTHER_WAY = {"higher": "lower", "lower": "higher"}


class Negated(Response):
    """-f, whose upper tail is the lower tail of f."""

    def __init__(self, f: Response) -> None:
        self._f = f
        super().__init__(
            lambda u: -f.value(u),
            f.size,
            gradient=lambda u: -f.gradient(u),
            hessian_action=lambda u, direction: -f.hessian_action(u, direction),
        )

    def _values(self, points: np.ndarray) -> np.ndarray:
        return -self._f._values(points)


def mirrored(estimate: Exceedance) -> Exceedance:
    """The estimate of P(f <= z) that is this one of P(-f >= -z), or the other way round."""

    def mirror(warning: Diagnostic) -> Diagnostic:
        values = {key: 0.0 - warning.values[key] for key in _RESPONSE_VALUES if key in warning.values}
        if "way" in warning.values:
            values["way"] = _OTHER_WAY[warning.values["way"]]
        return replace(warning, values=warning.values | values)

    return replace(
        estimate,
        threshold=0.0 - estimate.threshold,
        tail="lower" if estimate.tail == "upper" else "upper",
        log_slope=estimate.log_slope and -estimate.log_slope,
        diagnostics=[mirror(warning) for warning in estimate.diagnostics],
    )


def pooled(parts: list[Response], weights: np.ndarray) -> Response:
    """The response to a mixture. One more standard normal, the last, picks the component."""
    from scipy.special import ndtri

    edges = ndtri(np.cumsum(weights)[:-1])

    def value(u: np.ndarray) -> float:
        part = parts[np.searchsorted(edges, u[-1])]
        return part._values(u[None, : part.size])[0]

    return Response(value, max(part.size for part in parts) + 1)
