"""The sum behind a hazard curve: annual probability = sum over terms of rate x P(height reached | earthquake)."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..earthquake.ruptures import Rupture
from ..measures import MEASURES, Measure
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
    def measure(self) -> Measure:
        return MEASURES[self.scenario.gauges[self.gauge].measure]

    @property
    def takes_named_methods(self) -> bool:
        """They search and sample one slip model, by the derivatives of the measure."""
        return self.measure.differentiable and not self.scenario.domain.methods_replaced

    @property
    def has_second_order(self) -> bool:
        """Whether the default method seeks the model's own design points too."""
        return self.takes_named_methods and self.measure.smooth

    @property
    def patches(self) -> int:
        return self.scenario.zones[self.zone].layout.size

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
        main_branch: The name of the branch that has the most of that; empty without a logic tree.
    """

    site: Site
    rupture: Rupture
    rates: Mapping[int, float]
    rate: float
    main_branch: str = ""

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

    def term(site: Site, rupture: Rupture, rates: dict[int, float]) -> Term:
        parts = {number: rate * branches[number][1] / total_weight for number, rate in rates.items()}
        main = branches[max(parts, key=parts.__getitem__)][0] if site.branch else ""
        return Term(site, rupture, rates, sum(parts.values()), main)

    by_gauge = []
    for gauge in range(len(scenario.gauges)):
        sites = {key: replace(site, gauge=gauge) for key, site in physics.items()}
        by_gauge.append([term(sites[key], rupture, rates) for key, rupture, rates in found.values()])
    return by_gauge
