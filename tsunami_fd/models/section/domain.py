"""What a section provides. Firedrake is loaded only to solve."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...measures import MEASURES
from ...scenario import Scenario
from .numerics import plan_numerics, section_of

if TYPE_CHECKING:
    from ..wave_model import WaveModel

# Measured on one core of a 2020s server, over the coasts of benchmarks/commands.py.
SECONDS_PER_CELL_STEP = 1.2e-8
RUN_UP_FACTOR = 2.2  # wetting and drying make a step dearer


@dataclass(frozen=True)
class SectionModels:
    """The models of a scenario on a section."""

    scenario: Scenario

    def wave_model(self, gauge: int, zone: int, backend: str, terms: Sequence[Any]) -> "WaveModel":
        """From the arguments of TsunamiModel."""
        from .model import SectionModel

        return SectionModel(section_of(self.scenario, gauge), backend, terms)

    def setup_s(self) -> tuple[float, float]:
        """The cost of the solves that the gauges share, and of the same at a refinement of 2."""
        return 0.0, 0.0

    def solve_s(self, gauge: int) -> tuple[float, float]:
        """The cost of one earthquake on the given mesh, and on the automatic one."""
        section = section_of(self.scenario, gauge)
        each_s = SECONDS_PER_CELL_STEP * (RUN_UP_FACTOR if MEASURES[section.gauge.measure].on_land else 1)
        return each_s * section.plan().cell_steps, each_s * section.automatic.plan().cell_steps

    def check_meshes(self, gauge: int, refinement: float) -> None:
        """Refuses a mesh beyond the limits."""
        plan_numerics(self.scenario, gauge, refinement)
