"""Annual tsunami height probabilities by optimization, and rare events of any PDE model.

The names below are the public interface. Each loads on first use, so that reading a scenario
or asking for help does not wait for Firedrake.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_NAMES_BY_MODULE = {
    "errors": ["ComputationError", "InputError"],
    "formats.finite_faults": ["read_finite_fault"],
    "hazard.curve": ["hazard_curve"],
    "models.section.model": ["TsunamiModel", "simulate_uplift"],
    "models.wave": ["Wave"],
    "rare_events": [
        "Exceedance",
        "Gaussian",
        "Independent",
        "LogNormal",
        "Mixture",
        "Response",
        "exceedance",
        "exceedance_curve",
        "importance_sample",
    ],
    "report.records": ["load_result"],
    "report.save": ["save_hazard"],
    "scenario": ["Scenario", "load_scenario"],
    "timestepping": ["SSPRK2", "smooth_maximum", "time_integral"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = sorted([*_MODULE_OF, "plots"])


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(".report.plots", __name__)
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
