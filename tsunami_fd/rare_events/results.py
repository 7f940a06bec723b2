"""What an estimate gives, as plain data."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignPoint:
    """A locally most likely point of the surface f = threshold, in standard normal space, and the surface's shape.

    With t along the gradient and y_i along `directions`, the event is close to
    t >= reliability_index + sum(curvatures_i y_i^2) / 2, so a positive curvature lowers the probability.
    """

    point: np.ndarray
    gradient: np.ndarray
    reliability_index: float  # the distance from the origin; negative if the origin is inside the event
    curvatures: np.ndarray  # the largest in size first
    directions: np.ndarray  # (size, len(curvatures)), orthonormal and normal to the gradient
    remaining_trace: float = 0.0  # the sum of the curvatures that are not listed
    remaining_scatter: float = 0.0  # the sum of their squared distances from their mean
    converged: bool = True  # False on a corner, or where the search gave up; no curvatures are taken there
    share: float = 1.0  # of the probability beyond all the design points

    @property
    def normal(self) -> np.ndarray:
        """The unit vector along which f rises."""
        return self.gradient / np.linalg.norm(self.gradient)


@dataclass(frozen=True, kw_only=True, eq=False)
class Exceedance:
    """An estimate of P(f >= threshold). Read `warnings` before using it."""

    threshold: float
    probability: float
    method: str  # the one really used
    warnings: list[str] = field(default_factory=list)
    design_point: np.ndarray | None = None  # the most likely input that gives the threshold, in f's own variables
    design_points: list[DesignPoint] = field(default_factory=list)  # in standard normal space, the nearest first
    log_slope: float | None = None  # d ln(probability) / d threshold, with the curvatures held fixed
    interval: tuple[float, float] | None = None  # 95%, if sampled
    standard_error: float | None = None  # if sampled
    samples: int = 0
    calls: dict[str, int] = field(default_factory=dict)
    components: list["Exceedance"] = field(default_factory=list)  # one for each part of a Mixture

    @property
    def reliability_index(self) -> float | None:
        """The signed distance of the nearest design point, in standard deviations."""
        return self.design_points[0].reliability_index if self.design_points else None

    @property
    def curvatures(self) -> np.ndarray:
        """The principal curvatures at the nearest design point."""
        return self.design_points[0].curvatures if self.design_points else np.empty(0)
