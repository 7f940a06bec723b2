"""The one place where the models ask which kind of domain a scenario has."""

from ..scenario import Scenario
from .ocean.domain import OceanModels
from .section.domain import SectionModels

_BY_DOMAIN: dict[str, type[SectionModels | OceanModels]] = {"section": SectionModels, "ocean": OceanModels}


def models_of(scenario: Scenario) -> SectionModels | OceanModels:
    """What the scenario's domain provides: wave models, their costs, and one earthquake's waves."""
    return _BY_DOMAIN[scenario.domain.name](scenario)
