"""Adds up estimates: the parts of a mixture, or the terms of a hazard curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .results import Exceedance


@dataclass(frozen=True)
class Sum:
    """A weighted sum of independent estimates for one threshold."""

    weights: np.ndarray
    estimates: Sequence[Exceedance]

    @property
    def parts(self) -> np.ndarray:
        return self.weights * [estimate.probability for estimate in self.estimates]

    @property
    def probability(self) -> float:
        return float(self.parts.sum())

    @property
    def shares(self) -> np.ndarray:
        return self.parts / (self.probability or 1.0)

    @property
    def log_slope(self) -> float:
        return float(self.shares @ [estimate.log_slope or 0.0 for estimate in self.estimates])

    @property
    def standard_error(self) -> float:
        return float(np.hypot.reduce(self.weights * [estimate.standard_error or 0.0 for estimate in self.estimates]))

    @property
    def interval(self) -> tuple[float, float]:
        """95% limits. The distances to the terms' limits add in quadrature, on each side, as they may be lopsided."""
        limits = np.array([estimate.interval or (estimate.probability,) * 2 for estimate in self.estimates])
        below, above = np.hypot.reduce(np.abs(self.weights[:, None] * limits - self.parts[:, None]))
        return max(self.probability - float(below), 0.0), self.probability + float(above)


def mixed(parts: list[Exceedance], weights: np.ndarray) -> Exceedance:
    """The estimate for a mixture, from one for each component. The design point is that of the largest term."""
    total = Sum(weights, parts)
    result = replace(
        parts[total.parts.argmax()],
        probability=min(total.probability, 1.0),
        diagnostics=[
            replace(warning, message=f"Component {k}: {warning.message}").at(component=k)
            for k, part in enumerate(parts)
            for warning in part.diagnostics
        ],
        log_slope=total.log_slope or None,
        samples=sum(part.samples for part in parts),
        components=parts,
    )
    if not result.samples:
        return result
    low, high = total.interval
    return replace(result, standard_error=total.standard_error, interval=(low, min(high, 1.0)))
