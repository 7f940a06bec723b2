"""What an estimate gives, as plain data."""

import pickle
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic, diagnostic, texts
from .distributions import Distribution, Mixture

FORGOTTEN = "forgotten"  # stands for a distribution that could not be pickled with its result
_SHOWN_WARNINGS = 3  # a printed result stays a few lines long


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DesignPoint:
    """A locally most likely point of the surface f = threshold, in standard normal space, and the surface's shape.

    With t along the gradient and y_i along `directions`, the event is close to
    t >= reliability_index + sum(curvatures_i y_i^2) / 2, so a positive curvature lowers the probability.

    Attributes:
        point: Its standard normals.
        gradient: The gradient there of f, or for a lower tail of -f. It points into the event.
        reliability_index: The distance from the origin; negative if the origin is inside the event.
        curvatures: The principal curvatures, the largest in size first.
        directions: Their directions, as orthonormal columns that are normal to the gradient.
        remaining_trace: The sum of the curvatures that are not listed.
        remaining_scatter: The sum of their squared distances from their mean.
        converged: False on a corner, or where the search gave up. No curvatures are taken there.
        share: Its fraction of the probability beyond all the design points.
    """

    point: np.ndarray
    gradient: np.ndarray
    reliability_index: float
    curvatures: np.ndarray
    directions: np.ndarray
    remaining_trace: float = 0.0
    remaining_scatter: float = 0.0
    converged: bool = True
    share: float = 1.0

    @property
    def normal(self) -> np.ndarray:
        """The unit vector along the gradient."""
        return self.gradient / np.linalg.norm(self.gradient)

    def __repr__(self) -> str:
        point = np.array2string(self.point, precision=3, threshold=6, suppress_small=True)
        return f"DesignPoint(reliability_index={self.reliability_index:.4g}, share={self.share:.3g}, point={point})"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Exceedance:
    """An estimate of P(f >= threshold), or of P(f <= threshold). Read `warnings` before using it.

    Attributes:
        threshold: The level of f.
        probability: The estimate.
        method: The method really used.
        warnings: What may be wrong with the estimate, as sentences.
        diagnostics: The same as codes and values. A warning that was given as text has the code "other".
        design_point: The most likely input that gives the threshold, in f's own variables.
        design_points: All the locally most likely ones, in standard normal space, the nearest first.
        log_slope: d ln(probability) / d threshold, with the curvatures held fixed.
        interval: The 95% confidence interval, if sampled.
        standard_error: The standard error of the probability, if sampled.
        samples: How many samples were taken.
        calls: The values, gradients and Hessian actions taken, for the whole curve.
        components: One estimate for each part of a Mixture.
        distribution: The distribution of the inputs; None for standard normals.
        tail: "upper" for P(f >= threshold), and "lower" for P(f <= threshold).
    """

    threshold: float
    probability: float
    method: str
    warnings: list[str] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    design_point: np.ndarray | None = None
    design_points: list[DesignPoint] = field(default_factory=list)
    log_slope: float | None = None
    interval: tuple[float, float] | None = None
    standard_error: float | None = None
    samples: int = 0
    calls: dict[str, int] = field(default_factory=dict)
    components: list["Exceedance"] = field(default_factory=list)
    distribution: Distribution | Mixture | None = None
    tail: str = "upper"
    # `dataclasses.replace` hands this on, which shows whether its caller changed the warnings or the diagnostics.
    _texts: InitVar[Sequence[str]] = ()

    def __post_init__(self, _texts: Sequence[str]) -> None:
        found = self.diagnostics
        if list(self.warnings) != list(_texts):
            by_text = {str(each): each for each in found}
            found = [by_text.get(text) or diagnostic("other", "{text}", text=text) for text in self.warnings]
        vars(self).update(diagnostics=list(found), warnings=texts(found), _texts=texts(found))

    @property
    def reliability_index(self) -> float | None:
        """The signed distance of the nearest design point, in standard deviations."""
        return self.design_points[0].reliability_index if self.design_points else None

    @property
    def curvatures(self) -> np.ndarray:
        """The principal curvatures at the nearest design point."""
        return self.design_points[0].curvatures if self.design_points else np.empty(0)

    def __repr__(self) -> str:
        relation = ">=" if self.tail == "upper" else "<="
        lines = [f"Exceedance: P(f {relation} {self.threshold:g}) = {self.probability:.4g}, by {self.method}"]
        if self.interval:
            lines.append(f"95% interval {self.interval[0]:.4g} to {self.interval[1]:.4g}, {self.samples:,} samples")
        if self.design_points:
            lines.append(f"design points: {len(self.design_points)}, reliability index {self.reliability_index:.4g}")
        lines += [f"warning: {warning}" for warning in self.warnings[:_SHOWN_WARNINGS]]
        if len(self.warnings) > _SHOWN_WARNINGS:
            lines.append(f"and {len(self.warnings) - _SHOWN_WARNINGS} more in .warnings")
        return "\n  ".join(lines)

    def __getstate__(self) -> dict[str, Any]:
        """A result can be pickled even if its distribution, which may hold the user's functions, cannot."""
        try:
            pickle.dumps(self.distribution)
        except (pickle.PicklingError, AttributeError, TypeError):
            return vars(self) | {"distribution": FORGOTTEN}
        return vars(self)
