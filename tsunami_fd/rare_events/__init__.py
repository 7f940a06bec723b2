"""Small probabilities P(f(x) >= threshold) from design points, curvatures and sampling. Knows nothing of PDEs."""

from .distributions import Gaussian, Independent, LogNormal, Mixture
from .estimate import exceedance, exceedance_curve, importance_sample
from .response import Response
from .results import DesignPoint, Exceedance

__all__ = [
    "DesignPoint",
    "Exceedance",
    "Gaussian",
    "Independent",
    "LogNormal",
    "Mixture",
    "Response",
    "exceedance",
    "exceedance_curve",
    "importance_sample",
]
