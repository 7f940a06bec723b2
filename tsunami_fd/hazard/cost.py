"""What a scenario's runs will cost. No Firedrake is needed to tell."""

from ..models.section.numerics import plan_numerics
from ..rare_events.estimate import DEFAULT_SAMPLES
from ..scenario import Scenario
from .models import automatic_scenario
from .offshore.cost import expected_seconds as offshore_seconds
from .terms import Site, list_terms

# Measured on one core of a 2020s server, over the coasts of benchmarks/commands.py.
SECONDS_PER_CELL_STEP = 1.2e-8
_RUN_UP_FACTOR = 2.2  # wetting and drying make a step dearer
START_S = 5.0  # to load Firedrake, and to draw the figures
_SEARCH_SOLVES = 10  # for each height and magnitude, as solves on the automatic mesh
_SITE_SOLVES = {"hazard": 600, "hazard --verify": 2000}  # the mesh's check and the correction, likewise


def expected_seconds(scenario: Scenario) -> dict[str, float]:
    """About how long one core takes over one wave, and over each way of running `hazard`, by the command's words."""
    if scenario.ocean:
        return {name: START_S + seconds for name, seconds in offshore_seconds(scenario).items()}
    terms = [term for own in list_terms(scenario) for term in own]
    heights = len(set(scenario.hazard.heights_m)) + 2 * len(scenario.hazard.return_periods_yr)
    given: dict[Site, float] = {}
    automatic: dict[Site, float] = {}
    for site in dict.fromkeys(term.site for term in terms):
        each_s = SECONDS_PER_CELL_STEP * (_RUN_UP_FACTOR if site.is_run_up else 1)
        for solves, own in ((given, site.scenario), (automatic, automatic_scenario(site.scenario) or site.scenario)):
            solves[site] = plan_numerics(own, site.gauge).cell_steps * each_s
    search = sum(heights * (_SEARCH_SOLVES * automatic[term.site] + 3 * given[term.site]) for term in terms)
    return {
        "one wave": given[terms[0].site],
        **{name: START_S + search + solves * sum(automatic.values()) for name, solves in _SITE_SOLVES.items()},
        "hazard --method monte-carlo": START_S + DEFAULT_SAMPLES * sum(given[term.site] for term in terms),
    }
