"""What a hazard run will cost, and on which mesh it searches. No Firedrake is needed to tell."""

from ...scenario import Scenario
from .numerics import plan_numerics

# Measured on the tohoku scenario, on one core of a 2020s server.
SECONDS_PER_CELL_STEP = 1e-8
_GUIDE_SOLVES, _SOLVES = 70, 3  # for each height and magnitude, counting derivatives as the solves that they cost


def guide_scenario(scenario: Scenario, gauge: int) -> Scenario | None:
    """The scenario on the automatic mesh, if that is cheaper to search on than half of its own cells."""
    waves = scenario.waves
    if waves.cells is None and waves.time_step_s is None and waves.refinement <= 1 and waves.flux == "local":
        return None
    automatic = scenario.replace({f"waves.{key}": None for key in ("cells", "time_step_s", "refinement", "flux")})
    cheaper = 4 * plan_numerics(automatic, gauge).cell_steps < plan_numerics(scenario, gauge).cell_steps
    return automatic if cheaper else None


def search_seconds(scenario: Scenario, gauge: int) -> float:
    """About how long one core takes over the design points of all the scenario's heights and magnitudes."""
    work, cheaper = plan_numerics(scenario, gauge).cell_steps, guide_scenario(scenario, gauge)
    guide_work = plan_numerics(cheaper, gauge).cell_steps if cheaper else work / 4
    count = len(scenario.magnitudes) * (len(scenario.hazard.heights_m) + 2 * len(scenario.hazard.return_periods_yr))
    return count * (_GUIDE_SOLVES * guide_work + _SOLVES * work) * SECONDS_PER_CELL_STEP
