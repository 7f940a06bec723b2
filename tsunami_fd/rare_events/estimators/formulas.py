"""From design points to a probability: first order, second order and the large-deviation formula."""

from ...diagnostics import Diagnostic, diagnostic
from ..design_points import Analysis
from ..design_points.boundary import Boundary
from ..design_points.check import Check
from ..results import Exceedance

_MEANINGLESS = 1e-100  # 21 standard deviations: far beyond any use, so that a test of a far tail gets no warning


def from_design_points(analysis: Analysis, method: str) -> Exceedance:
    """The estimate of "form", "sorm" or "ldt", with a warning if the check of the true boundary disputes it."""
    threshold, designs, diagnostics = analysis.threshold, analysis.designs, list(analysis.diagnostics)
    if not designs:
        return Exceedance(threshold=threshold, probability=analysis.certainty, method=method, diagnostics=diagnostics)
    curved = Boundary([analysis.saddle] if analysis.saddle else designs)
    boundary = Boundary(designs, flat=True) if method == "form" else curved
    probability = boundary.probability
    if method == "ldt":  # D_0 exp(-I) of Tong, Vanden-Eijnden and Stadler, summed over the design points
        minima = Boundary(designs)
        far = designs[0].reliability_index >= 1 and minima.side > 0
        if far and (asymptotic := minima.inside_cell @ [part.asymptotic_probability() for part in minima.parts]) < 1:
            probability = float(asymptotic)
        else:
            reason = "the boundary curves too strongly" if far else "the threshold is not well above the median"
            message = "The large-deviation formula does not apply, since {reason}; sorm is used instead."
            method, diagnostics = "sorm", [*diagnostics, diagnostic("ldt-fallback", message, reason=reason)]
    if curved.probability == 0 and curved.side > 0:
        diagnostics.append(diagnostic("underflow", "The probability is too small to represent, and is reported as 0."))
    elif 0 < curved.probability < _MEANINGLESS:
        message = (
            "The event needs inputs {distance:.0f} standard deviations from the median, where neither their "
            "distribution nor the model is likely to hold. Read the probability as zero."
        )
        diagnostics.append(diagnostic("extreme-inputs", message, distance=abs(designs[0].reliability_index)))
    elif curved.probability > 0 and analysis.check and analysis.check.disputes(probability / curved.probability):
        diagnostics.append(_misfit(analysis.check, curved.probability, method, diagnostics))
    return Exceedance(
        threshold=threshold,
        probability=probability,
        method=method,
        diagnostics=diagnostics,
        design_point=designs[0].point,
        design_points=designs,
        log_slope=boundary.log_slope,
    )


def _misfit(check: Check, second_order: float, method: str, others: list[Diagnostic]) -> Diagnostic:
    code, cause, cure = "paraboloid-misfit", "the boundary is not close to a paraboloid", "importance"
    if not check.disputes():
        code, cure = "formula-misfit", "sorm"
        cause = "it neglects the curvature" if method == "form" else "it holds only in the far tail"
    cure = next((warning.values["method"] for warning in others if "method" in warning.values), cure)
    message = (
        "The {formula} estimate may be off by more than 15%, since {cause}: a check of the true boundary suggests "
        "{suggested:.2g}. Use {method}."
    )
    suggested, error = min(check.factor * second_order, 1.0), check.error * second_order
    return diagnostic(code, message, formula=method, cause=cause, suggested=suggested, error=error, method=cure)
