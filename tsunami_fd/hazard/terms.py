"""The sum behind a hazard curve: annual probability = sum over terms of rate x P(height reached | earthquake)."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..earthquake.ruptures import Rupture
from ..scenario import Scenario


@dataclass(frozen=True, eq=False)
class Site:
    """One gauge and one zone, under one set of physics. Branches that differ only in their rates share it.

    Attributes:
        scenario: The first branch that uses it.
        gauge: The gauge's number.
        zone: The zone's number in that scenario.
        branch: That branch's name; empty without a logic tree.
        geometry: The zone's number among the distinct zones of the whole tree.
    """

    scenario: Scenario
    gauge: int
    zone: int
    branch: str
    geometry: int

    @property
    def is_run_up(self) -> bool:
        return self.scenario.gauges[self.gauge].measure == "run-up"

    @property
    def place(self) -> dict[str, Any]:
        """The site as the place of a diagnostic at its gauge."""
        zones = self.scenario.zones
        return ({"zone": zones[self.zone].name} if zones[1:] else {}) | ({"branch": self.branch} if self.branch else {})


@dataclass(frozen=True, eq=False)
class Term:
    """The earthquakes of one magnitude at one site.

    Attributes:
        site: Where they are felt.
        rupture: Where they lie, and how they slip.
        rates: Their number a year in each branch that has them, by the branch's number.
        rate: The mean of those over the whole tree.
    """

    site: Site
    rupture: Rupture
    rates: Mapping[int, float]
    rate: float

    @property
    def mw(self) -> float:
        return self.rupture.mw

    @property
    def place(self) -> dict[str, Any]:
        """The term as the place of a diagnostic."""
        return {"mw": self.mw, **self.site.place}

    def __str__(self) -> str:
        place, gauges = self.place, self.site.scenario.gauges
        gauge = f" at {gauges[self.site.gauge].name}" if gauges[1:] else ""
        return f"Mw {self.mw:g}{gauge}" + "".join(f" in {k} {place[k]!r}" for k in ("zone", "branch") if k in place)


def list_terms(scenario: Scenario) -> list[list[Term]]:
    """The distinct terms of all the scenario's zones and branches, for each gauge. All have them in the same order."""
    branches = scenario.branches()
    total_weight = sum(weight for _, weight, _ in branches)
    geometries: dict[Hashable, int] = {}
    physics: dict[Hashable, Site] = {}
    found: dict[Hashable, tuple[Hashable, Rupture, dict[int, float]]] = {}
    for number, (name, _, branch) in enumerate(branches):
        for rupture in branch.ruptures():
            geometry = geometries.setdefault((branch.wave_key, rupture.zone), len(geometries))
            key = (geometry, branch.slip_key)
            physics.setdefault(
                key, Site(branch, 0, rupture.zone, name if scenario.settings.alternative else "", geometry)
            )
            found.setdefault((key, rupture.key), (key, rupture, {}))[2][number] = rupture.annual_rate

    def of_gauge(gauge: int) -> list[Term]:
        sites = {key: replace(site, gauge=gauge) for key, site in physics.items()}
        return [
            Term(sites[key], rupture, rates, sum(rate * branches[n][1] / total_weight for n, rate in rates.items()))
            for key, rupture, rates in found.values()
        ]

    return [of_gauge(gauge) for gauge in range(len(scenario.gauges))]
