"""What an ocean provides, by the methods of SectionModels. Firedrake is loaded only to solve."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ...measures import MEASURES
from ...scenario import Scenario
from .numerics import plan_ocean

if TYPE_CHECKING:
    from ..wave_model import WaveModel

RUN_UP_S = 0.1  # one earthquake on a run-up gauge's section. Measured off north-east Japan alone.


@dataclass(frozen=True)
class OceanModels:
    """The models of a scenario in an ocean."""

    scenario: Scenario

    def wave_model(self, gauge: int, zone: int, backend: str, terms: Sequence[Any]) -> "WaveModel":
        from ..nested import zone_model
        from .model import OceanModel

        scenario, zones = self.scenario, len(self.scenario.zones)
        if zones and not (isinstance(zone, int | np.integer) and 0 <= zone < zones):
            raise InputError(f"zone must be a whole number from 0 to {zones - 1}, not {zone!r}.")
        if self._on_land(gauge):
            return zone_model(scenario, gauge, zone, backend, terms)
        if terms:
            raise InputError("terms are for a section. An ocean's equations are the linear ones, and take no others.")
        return OceanModel(scenario, gauge, zone)

    def setup_s(self) -> tuple[float, float]:
        return _setup_s(self.scenario)

    def solve_s(self, gauge: int) -> tuple[float, float]:
        return (RUN_UP_S, RUN_UP_S) if self._on_land(gauge) else (0.0, 0.0)

    def check_meshes(self, gauge: int, refinement: float) -> None:
        """An ocean's mesh is refused when it is planned, and its sections' depend on its waves."""

    def _on_land(self, gauge: int) -> bool:
        return MEASURES[self.scenario.gauges[gauge].measure].on_land


@lru_cache(maxsize=64)  # every gauge asks, and a plan takes a survey of the region
def _setup_s(scenario: Scenario) -> tuple[float, float]:
    plan, patches = plan_ocean(scenario), sum(zone.patches.subfaults for zone in scenario.zones)
    return plan.seconds(len(plan.points), patches), plan.refined(2).seconds(len(plan.points), patches)
