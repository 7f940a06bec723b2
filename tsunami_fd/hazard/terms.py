"""The sum behind a hazard curve: annual probability = sum over terms of rate x P(height reached | earthquake)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..rare_events import Exceedance
from ..rare_events.sums import Sum
from ..scenario import Scenario

SAMPLING_METHODS = ("importance", "monte-carlo")
_RATE_SETTINGS = {"rates", "magnitude_range", "gutenberg_richter_a", "gutenberg_richter_b", "annual_rates"}


@dataclass(frozen=True, eq=False)
class Site:
    """One gauge of one wave model. Branches that differ only in their rates share it."""

    scenario: Scenario
    gauge: int
    branch: str  # the first that uses it; empty without a logic tree


@dataclass(eq=False)
class Term:
    """One magnitude at one site, and what has been computed of it, by height."""

    site: Site
    mw: float
    rates: dict[int, float] = field(default_factory=dict)  # a year, by branch number
    rate: float = 0.0  # the mean over the whole tree
    approximate: dict[float, Exceedance] = field(default_factory=dict)
    sampled: dict[float, Exceedance] = field(default_factory=dict)
    mesh_factors: dict[float, float] = field(default_factory=dict)  # the probability with twice the cells, over ours
    log_derivatives: dict[float, np.ndarray | None] = field(default_factory=dict)  # one for each slip assumption
    wave_warnings: list[str] = field(default_factory=list)


def list_terms(scenario: Scenario) -> list[Term]:
    """The distinct terms of all the scenario's gauges and branches."""
    branches = scenario.branches()
    total_weight = sum(weight for _, weight, _ in branches)
    sites: dict[Any, Site] = {}
    terms: dict[tuple[Site, float], Term] = {}
    for gauge in range(len(scenario.gauges)):
        for number, (name, weight, branch) in enumerate(branches):
            earthquakes = tuple(value for key, value in branch.earthquakes if key not in _RATE_SETTINGS)
            physics = (gauge, branch.settings.bathymetry, branch.settings.fault, branch.slip, branch.waves, earthquakes)
            site = sites.setdefault(physics, Site(branch, gauge, name if scenario.settings.alternative else ""))
            for mw, rate in zip(branch.magnitudes, branch.annual_rates, strict=True):
                term = terms.setdefault((site, mw), Term(site, mw))
                term.rates[number] = rate
                term.rate += rate * weight / total_weight
    return list(terms.values())


def annual_sum(terms: Sequence[Term], height_m: float, sampled: bool) -> Sum:
    estimates = [(term.sampled if sampled else term.approximate)[height_m] for term in terms]
    return Sum(np.array([term.rate for term in terms]), estimates)
