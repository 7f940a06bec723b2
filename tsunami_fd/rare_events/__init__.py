"""Small probabilities P(f(x) >= threshold) from design points, curvatures and sampling. Knows nothing of PDEs."""

from ..lazy import on_first_use

__all__, __getattr__ = on_first_use(
    __name__,
    {
        "distributions": ["Gaussian", "Independent", "LogNormal", "Mixture"],
        "estimate": ["exceedance", "exceedance_curve", "importance_sample"],
        "multifidelity.interface": ["ExceedanceCurves", "multifidelity_curves"],
        "response": ["Response"],
        "results": ["DesignPoint", "Exceedance"],
    },
)
