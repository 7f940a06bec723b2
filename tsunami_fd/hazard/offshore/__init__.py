"""The hazard at an ocean's offshore gauges, where an earthquake's wave is one small matrix product.

The wave model gives each gauge's record for a metre of slip on each patch. `crests` turns slips into heights with
those, `steering` finds the most likely earthquakes and draws samples about them, `tally` turns the samples into
probabilities, `sampling` does all that for one magnitude, and `gauge` adds samples until a curve is precise.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...models.workers import solving_with
from ...scenario import Scenario
from ..estimates import GaugeEstimate, Request
from ..results import Mesh
from ..sensitivity import nudged
from ..terms import Term
from .crests import Crests, Slips
from .gauge import GaugeSampler
from .sampling import Nudge, Sampler

if TYPE_CHECKING:
    from ...models.ocean.model import OceanModel

_COMMON_YR = 2500  # without return periods, the waves checked for steepness are those up to this one's


def estimate(gauges: Sequence[Sequence[Term]], request: Request) -> list[GaugeEstimate]:
    """The estimate for each gauge, from its terms. Gauges are spread over the jobs or ranks."""
    from ...models.ocean.checks import MESH_ERROR_PER_CHANGE

    models = {term.site.scenario.wave_key: term.site for term in reversed(gauges[0])}
    responses = {key: gauge_responses(site.scenario, request) for key, site in models.items()}
    of_terms = [responses[term.site.scenario.wave_key] for term in gauges[0]]
    slips, nudges = [Slips(term.rupture) for term in gauges[0]], term_nudges(gauges[0])
    method = "monte-carlo" if request.method == "monte-carlo" else "importance"

    def of_gauge(terms: Sequence[Term]) -> GaugeEstimate:
        samplers, step_s, gauge = {}, {}, terms[0].site.gauge
        for number, term in enumerate(terms):
            scenario, (own, finer) = term.site.scenario, of_terms[number][gauge][term.site.zone]
            crests, other = (
                Crests(slips[number], records, scenario.waves.smoothing_m)
                for records in (own.linear_records(), finer.linear_records() if finer else own.coarse_records()[0])
            )
            seed, step_s[term] = (request.seed, number), float(own.times_s[1])
            samplers[term] = Sampler(crests, other, nudges[number], np.array(request.heights_m), method, seed)
        found = GaugeSampler(samplers, request, MESH_ERROR_PER_CHANGE + request.verify).estimate(step_s)
        own_waves = {site.branch: responses[key][gauge][0][0] for key, site in reversed(models.items())}
        # A term would be copied on its way back from another process, so its number travels in its place.
        return _renamed(_with_waves(found, own_waves, request), {term: number for number, term in enumerate(terms)})

    found = request.spread("Sampling", of_gauge, gauges)
    return [_renamed(each, dict(enumerate(terms))) for each, terms in zip(found, gauges, strict=True)]


def gauge_responses(scenario: Scenario, request: Request) -> list[list[tuple["OceanModel", "OceanModel | None"]]]:
    """For each gauge and zone, its model; and with `verify`, that on a mesh with cells of half the size."""
    from ...models.ocean.model import OceanModel

    def progress(done: int, total: int) -> None:
        request.progress("Wave solves", done / total)

    with solving_with(request.jobs, progress):
        zones = range(len(scenario.zones))
        own = [[OceanModel(scenario, gauge, zone, ()) for zone in zones] for gauge in range(len(scenario.gauges))]
        return [[(model, model.refined(2) if request.verify else None) for model in models] for models in own]


def term_nudges(terms: Sequence[Term]) -> list[dict[str, Nudge]]:
    """For each term, its earthquakes after a small change of each assumption."""
    changed: dict[Hashable, Any] = {}
    for scenario in dict.fromkeys(term.site.scenario for term in terms):
        for key, value in scenario.slip_assumptions().items():
            other, step = nudged(scenario, key, value)
            changed.setdefault(scenario, {})[key] = step, {(new.zone, new.mw): new for new in other.ruptures()}

    def nudge(term: Term, step: float, ruptures: Mapping[tuple[int, float], Any]) -> Nudge:
        old = term.rupture
        new = ruptures.get((old.zone, old.mw), old)
        rate_slope = (new.annual_rate / old.annual_rate - 1) / step if old.annual_rate else 0.0
        return Nudge(step, rate_slope, None if new.key == old.key else Slips(new))

    return [{key: nudge(term, *each) for key, each in changed[term.site.scenario].items()} for term in terms]


def _with_waves(found: GaugeEstimate, waves: Mapping[str, "OceanModel"], request: Request) -> GaugeEstimate:
    """With the meshes, and the doubts about the waves, of each branch that has a wave model of its own."""
    rarest = 1 / max(request.return_periods_yr, default=_COMMON_YR)
    highest = max((h for h, level in found.levels.items() if level.annual.probability > 0.9 * rarest), default=0.0)
    doubts = [
        doubt.at(branch=branch) if len(waves) > 1 else doubt
        for branch, response in waves.items()
        for doubt in (*response.diagnostics, *response.diagnostics_at(highest))
    ]
    meshes = [
        Mesh(branch=branch, cells=each.numerics.cells, steps=each.numerics.steps, duration_s=each.numerics.duration_s)
        for branch, each in waves.items()
    ]
    return replace(found, meshes=meshes, diagnostics=[*doubts, *found.diagnostics])


def _renamed(found: GaugeEstimate, names: Mapping[Any, Any]) -> GaugeEstimate:
    """With other keys in place of its terms."""

    def renamed(by_term: Mapping[Any, Any]) -> dict[Any, Any]:
        return {names[term]: value for term, value in by_term.items()}

    levels = {height: replace(level, estimates=renamed(level.estimates)) for height, level in found.levels.items()}
    return replace(
        found,
        levels=levels,
        checks={height: replace(check, level=levels[height]) for height, check in found.checks.items()},
        log_derivatives={height: renamed(slopes) for height, slopes in found.log_derivatives.items()},
    )
