"""What a scenario's solves will cost, and whether they are within the limits. No Firedrake is needed to tell."""

from dataclasses import dataclass

from ..scenario import Scenario
from .domains import models_of


@dataclass(frozen=True)
class SolveCosts:
    """About how long one core takes, with nothing cached.

    Attributes:
        setup_s: Over the solves that all of an ocean's gauges and zones share.
        finer_setup_s: Over the same at a refinement of 2.
        solve_s: Over one earthquake on the given mesh. Zero where the model is linear.
        automatic_solve_s: Over the same on the automatic mesh.
    """

    setup_s: float
    finer_setup_s: float
    solve_s: float
    automatic_solve_s: float


def solve_costs(scenario: Scenario, gauge: int) -> SolveCosts:
    """The costs at the gauge of this number."""
    models = models_of(scenario)
    return SolveCosts(*models.setup_s(), *models.solve_s(gauge))


def check_meshes(scenario: Scenario, gauge: int, refinement: float) -> None:
    """Refuses a section's mesh that is beyond the limits."""
    models_of(scenario).check_meshes(gauge, refinement)
