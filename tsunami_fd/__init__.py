"""Annual tsunami height probabilities by optimization, and rare events of any PDE model.

The names below are the public interface. Each loads on first use, so that reading a scenario
or asking for help does not wait for Firedrake.
"""

from .lazy import on_first_use

__version__ = "0.1.0"

_NAMES_BY_MODULE = {
    "errors": ["ComputationError", "InputError"],
    "formats.finite_faults": ["read_finite_fault"],
    "hazard.curve": ["hazard_curve"],
    "models.model": ["TsunamiModel"],
    "models.ocean.simulation": ["OceanWaves", "simulate_ocean"],
    "models.section.model": ["simulate_uplift"],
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
        "multifidelity_curves",
    ],
    "report": ["plots"],
    "report.records": ["load_result"],
    "report.save": ["save_earthquake", "save_hazard"],
    "scenario": ["Scenario", "load_scenario"],
    "timestepping": ["SSPRK2", "TimeSeries", "smooth_maximum", "time_integral"],
}
__all__, __getattr__ = on_first_use(__name__, _NAMES_BY_MODULE)


def __dir__() -> list[str]:
    return __all__
