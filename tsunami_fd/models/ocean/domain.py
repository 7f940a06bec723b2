"""What an ocean provides, by the methods of SectionModels. Firedrake is loaded only to solve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ...diagnostics import Diagnostic
from ...earthquake import FiniteFault
from ...errors import InputError
from ...measures import MEASURES
from ...scenario import Scenario
from ...scenario.source import size_warning
from .numerics import plan_ocean

if TYPE_CHECKING:
    from ..wave import Wave
    from ..wave_model import WaveModel

RUN_UP_S = 0.1  # one earthquake on a run-up gauge's section. Measured off north-east Japan alone.


@dataclass(frozen=True)
class OceanModels:
    """The models of a scenario in an ocean. A motion is a FiniteFault, or a Grid of the first surface."""

    scenario: Scenario
    has_slow_ruptures = True

    def wave_model(
        self, gauge: int, zone: int, backend: str, terms: Sequence[Any], ocean_terms: Sequence[Any]
    ) -> "WaveModel":
        from ..nested import zone_model
        from .model import OceanModel

        scenario, zones = self.scenario, len(self.scenario.zones)
        if zones and not (isinstance(zone, int | np.integer) and 0 <= zone < zones):
            raise InputError(f"zone must be a whole number from 0 to {zones - 1}, not {zone!r}.")
        if self._on_land(gauge):
            return zone_model(scenario, gauge, zone, backend, terms, ocean_terms)
        return OceanModel(scenario, gauge, zone, [*terms, *ocean_terms])

    def setup_s(self) -> tuple[float, float]:
        return _setup_s(self.scenario)

    def solve_s(self, gauge: int) -> tuple[float, float]:
        return (RUN_UP_S, RUN_UP_S) if self._on_land(gauge) else (0.0, 0.0)

    def check_meshes(self, gauge: int, refinement: float) -> None:
        """An ocean's mesh is refused when it is planned, and its sections' depend on its waves."""

    def slip_motion(self, slip_m: np.ndarray, zone: int) -> tuple[Any, np.ndarray, dict[str, Any]]:
        own: Any = self.scenario.zones[zone]
        fault = replace(own.patches, slip_m=slip_m).part(slip_m != 0 if slip_m.any() else slice(None))
        return fault, fault.slip_m, {"zone": own.name}

    def magnitude(self, motion: Any) -> float:
        return float(motion.magnitude)

    def size_diagnostics(self, mw: float, zone: int) -> list[Diagnostic]:
        assert self.scenario.ocean is not None
        keys = self.scenario.ocean.zone_settings[zone]
        found = map(keys.placed, size_warning(self.scenario.zones[zone], keys.earthquakes, mw))
        return [warning for warning in found if warning not in self.scenario.diagnostics]

    def placed(self, fault: FiniteFault) -> tuple[Scenario, FiniteFault, list[Diagnostic]]:
        return self.scenario.covering(fault.longitude_deg, fault.latitude_deg), fault, []

    def duration_s(self, motion: Any) -> float:
        return plan_ocean(self.scenario, motion).duration_s

    def simulate(
        self, motion: Any, snapshot_times_s: Sequence[float], frames: int, backend: str, jobs: int
    ) -> tuple[list["Wave"], Any]:
        from .simulation import simulate_ocean

        ocean = simulate_ocean(
            self.scenario, motion, snapshot_times_s=snapshot_times_s, frames=frames, backend=backend, jobs=jobs
        )
        return list(ocean.waves), ocean

    def _on_land(self, gauge: int) -> bool:
        return MEASURES[self.scenario.gauges[gauge].measure].on_land


@lru_cache(maxsize=64)  # every gauge asks, and a plan takes a survey of the region
def _setup_s(scenario: Scenario) -> tuple[float, float]:
    plan, patches = plan_ocean(scenario), sum(zone.patches.subfaults for zone in scenario.zones)
    return plan.seconds(len(plan.points), patches), plan.refined(2).seconds(len(plan.points), patches)
