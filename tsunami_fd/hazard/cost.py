"""What a scenario's runs will cost with nothing cached. No Firedrake is needed to tell."""

from ..models.costs import solve_costs
from ..rare_events.estimate import DEFAULT_SAMPLES
from ..scenario import Scenario
from .terms import list_terms

# Measured on one core of a 2020s server, over the coasts of benchmarks/commands.py and coast_accuracy.py.
_START_S = 5.0  # to load Firedrake, and to draw the figures
_SEARCH_S_PER_PLACEMENT = 3e-4
_SAMPLING_S_PER_PATCH = 2e-3  # at one gauge, for each patch of a magnitude's block, to the default precision
_SEARCH_SOLVES = 10  # for each height and magnitude, as solves on the automatic mesh
_SMOOTH_SOLVES, _ROUGH_SOLVES = 600, 2000  # the mesh's check and the correction, likewise
_VERIFYING = 3.5  # times the samples, for half the error


def expected_seconds(scenario: Scenario) -> dict[str, float]:
    """About how long one core takes over one wave, and over each way of running `hazard`, by the command's words."""
    terms = [term for own in list_terms(scenario) for term in own]
    costs = {site: solve_costs(site.scenario, site.gauge) for site in dict.fromkeys(term.site for term in terms)}
    oceans = {site.scenario.wave_key: cost for site, cost in costs.items()}.values()
    setup = _START_S + sum(cost.setup_s for cost in oceans)
    setup += _SEARCH_S_PER_PLACEMENT * sum(term.rupture.placements for term in terms)
    heights = len(set(scenario.hazard.heights_m)) + 2 * len(scenario.hazard.return_periods_yr)
    for cost in (costs[term.site] for term in terms if term.site.has_second_order):
        setup += heights * (_SEARCH_SOLVES * cost.automatic_solve_s + 3 * cost.solve_s)
    sampling = _SAMPLING_S_PER_PATCH * sum(len(term.rupture.shape) for term in terms)
    for site, cost in costs.items():
        sampling += (_SMOOTH_SOLVES if site.measure.smooth else _ROUGH_SOLVES) * cost.automatic_solve_s
    finer = sum(cost.finer_setup_s for cost in oceans)
    seconds = {"hazard": setup + sampling, "hazard --verify": setup + finer + _VERIFYING * sampling}
    if not terms[0].site.takes_named_methods:
        return seconds
    plain = _START_S + DEFAULT_SAMPLES * sum(costs[term.site].solve_s for term in terms)
    return {"one wave": costs[terms[0].site].solve_s, **seconds, "hazard --method monte-carlo": plain}
