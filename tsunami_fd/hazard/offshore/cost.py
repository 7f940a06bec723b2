"""What an ocean's hazard will cost with nothing cached. No Firedrake is needed to tell."""

from ...models.ocean.numerics import plan_ocean
from ...scenario import Scenario
from ..terms import list_terms

# Measured on one core of a 2020s server, over the coasts of benchmarks/coast_accuracy.py.
_SEARCH_S_PER_PLACEMENT = 3e-4
_SAMPLING_S_PER_PATCH = 2e-3  # at one gauge, for each patch of a magnitude's block, to the default precision
_VERIFYING_SAMPLES = 4  # times as many, for half the error
_RUN_UP_S = 200.0  # at one gauge, for the sections of one zone and set of physics. Measured off north-east Japan alone.


def expected_seconds(scenario: Scenario) -> dict[str, float]:
    """About how long one core takes over the solves and the samples of `hazard`, by the command's words."""
    terms, gauges = list_terms(scenario)[0], len(scenario.gauges)
    models = {term.site.scenario.wave_key: term.site.scenario for term in terms}.values()
    plans = [(plan_ocean(model), sum(zone.patches.subfaults for zone in model.zones)) for model in models]
    solves, finer = (
        sum(plan.refined(factor).seconds(len(plan.points), patches) for plan, patches in plans) for factor in (1, 2)
    )
    search = gauges * _SEARCH_S_PER_PLACEMENT * sum(term.rupture.placements for term in terms)
    samples = gauges * _SAMPLING_S_PER_PATCH * sum(len(term.rupture.shape) for term in terms)
    samples += _RUN_UP_S * sum(gauge.measure == "run-up" for gauge in scenario.gauges) * len({t.site for t in terms})
    return {
        "hazard": solves + search + samples,
        "hazard --verify": solves + finer + search + _VERIFYING_SAMPLES * samples,
    }
