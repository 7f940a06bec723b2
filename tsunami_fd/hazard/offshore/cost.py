"""What an ocean's hazard will cost with nothing cached. No Firedrake is needed to tell."""

from ...models.ocean.numerics import plan_ocean
from ...scenario import Scenario
from ..terms import list_terms

# Measured on one core of a 2020s server, over the coasts of benchmarks/coast_accuracy.py.
_SEARCH_S_PER_PLACEMENT = 3e-4
_SAMPLING_S_PER_PATCH = 2e-3  # at one gauge, for each patch of a magnitude's block, to the default precision
_VERIFYING_SAMPLES = 4  # times as many, for half the error


def expected_seconds(scenario: Scenario) -> dict[str, float]:
    """About how long one core takes over the solves and the samples of `hazard`, by the command's words."""
    terms, gauges = list_terms(scenario)[0], len(scenario.gauges)
    models = {term.site.scenario.wave_key: term.site.scenario for term in terms}.values()
    solves, finer = (
        sum(
            plan_ocean(model, refinement=refinement).seconds(gauges, sum(z.patches.subfaults for z in model.zones))
            for model in models
        )
        for refinement in (1, 2)
    )
    search = gauges * _SEARCH_S_PER_PLACEMENT * sum(term.rupture.placements for term in terms)
    samples = gauges * _SAMPLING_S_PER_PATCH * sum(len(term.rupture.shape) for term in terms)
    return {
        "hazard": solves + search + samples,
        "hazard --verify": solves + finer + search + _VERIFYING_SAMPLES * samples,
    }
