"""From design points to a probability: first order, second order and the large-deviation formula."""

from dataclasses import replace

import numpy as np

from ...diagnostics import Diagnostic, diagnostic, texts
from ..design_points.analysis import Analysis
from ..design_points.boundary import Boundary
from ..design_points.probe import Probe
from ..results import Exceedance
from ..sums import Sum


def from_design_points(analysis: Analysis, method: str) -> Exceedance:
    """The estimate of "form", "sorm" or "ldt", with a warning if the probe of the true boundary disputes it."""
    if not analysis.designs:
        return Exceedance(
            threshold=analysis.threshold,
            probability=analysis.certainty,
            method=method,
            warnings=texts(analysis.diagnostics),
        )
    curved = Boundary([analysis.saddle] if analysis.saddle else analysis.designs)
    boundary = Boundary(analysis.designs, flat=True) if method == "form" else curved
    probability, warnings = boundary.probability, list(analysis.diagnostics)
    if method == "ldt":
        minima = Boundary(analysis.designs)
        obstacle = _obstacle_to_ldt(minima)
        if obstacle:
            method = "sorm"
            message = "The large-deviation formula does not apply, since {reason}; sorm is used instead."
            warnings.append(diagnostic("ldt-fallback", message, reason=obstacle))
        else:
            probability = _large_deviation(minima)
    if curved.probability > 0 and analysis.probe is not None:
        warnings += _dispute(analysis.probe, probability / curved.probability, curved.probability, method)
    elif curved.probability == 0:
        warnings.append(diagnostic("underflow", "The probability is too small to represent, and is reported as 0."))
    return Exceedance(
        threshold=analysis.threshold,
        probability=probability,
        method=method,
        warnings=texts(warnings),
        design_point=analysis.designs[0].point,
        design_points=analysis.designs,
        log_slope=boundary.log_slope,
    )


def _large_deviation(boundary: Boundary) -> float:
    """D_0 exp(-I) of Tong, Vanden-Eijnden and Stadler, summed over the design points."""
    return float(boundary.inside_cell @ [part.asymptotic_probability() for part in boundary.parts])


def _obstacle_to_ldt(boundary: Boundary) -> str:
    if boundary.designs[0].reliability_index < 1 or boundary.side < 0:
        return "the threshold is not well above the median"
    return "" if _large_deviation(boundary) < 1 else "the boundary curves too strongly"


def _dispute(probe: Probe, ratio: float, second_order: float, method: str) -> list[Diagnostic]:
    if not probe.doubts(ratio):
        return []
    code, cause, cure = "paraboloid-misfit", "the boundary is not close to a paraboloid", "importance"
    if not probe.doubts():
        code, cure = "formula-misfit", "sorm"
        cause = "it neglects the curvature" if method == "form" else "it holds only in the far tail"
    message = (
        "The {formula} estimate may be off by more than 15%, since {cause}: a probe of the true boundary suggests "
        "{suggested:.2g}. Use {method}."
    )
    values = {"suggested": min(probe.factor * second_order, 1.0), "error": probe.error * second_order}
    return [diagnostic(code, message, formula=method, cause=cause, method=cure, **values)]


def mixed(parts: list[Exceedance], weights: np.ndarray) -> Exceedance:
    """The estimate for a mixture, from one for each component. The design point is that of the largest term."""
    total = Sum(weights, parts)
    result = replace(
        parts[total.parts.argmax()],
        probability=min(total.probability, 1.0),
        warnings=[f"Component {k}: {warning}" for k, part in enumerate(parts) for warning in part.warnings],
        log_slope=total.log_slope if total.probability else None,
        samples=sum(part.samples for part in parts),
        components=parts,
    )
    if not result.samples:
        return result
    low, high = total.interval
    return replace(result, standard_error=total.standard_error, interval=(low, min(high, 1.0)))
