"""An ocean's responses in memory, where the models of all its gauges, zones, rates and slips find the same ones."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import accumulate
from weakref import WeakValueDictionary

from ...parallel import ranks, spread
from ...scenario import Scenario
from ...triangles import Chart
from ...waves.ocean.terms import OceanTerm, terms_key
from . import store
from .checks import Checked
from .numerics import OceanNumerics, plan_ocean
from .responses import Responses, unit_responses

# Responses stay while a model uses them. So do the latest, up to this number and this size.
RECENT, RECENT_BYTES = 16, 1_000_000_000

_in_use: WeakValueDictionary[Hashable, Checked[Responses]] = WeakValueDictionary()
_recent: list[Checked[Responses]] = []


def shared_responses(
    scenario: Scenario, terms: Sequence[OceanTerm], plan: OceanNumerics | None = None
) -> Checked[Responses]:
    """On the automatic mesh, or on a refinement of its plan. Under MPI every rank must call this."""
    key = _key(scenario, terms), plan and (plan.refinement, plan.duration_s)
    found = _in_use.get(key)
    # The ranks solve together, so if one of them has to, all do.
    elsewhere = ranks() == 1 or all(spread(lambda _: found is not None, range(ranks())))
    if found is None or not elsewhere:
        plan = replace(plan or plan_ocean(scenario), terms=tuple(terms))
        found = _in_use[key] = unit_responses(plan)
    latest = [found, *(other for other in _recent if other is not found)][:RECENT]
    totals = accumulate(each.fine.size_bytes + each.coarse.size_bytes for each in latest)
    _recent[:] = latest[: max(sum(total <= RECENT_BYTES for total in totals), 1)]
    return found


def _key(scenario: Scenario, terms: Sequence[OceanTerm]) -> Hashable:
    # The settings only name the files of the seabed and the zones, which may have changed since.
    file, ocean = scenario.settings.ocean.file, scenario.ocean
    assert ocean is not None
    written = file and os.path.exists(file) and os.stat(file).st_mtime_ns
    patches = store.digest(*(zone.patches for zone in scenario.zones))
    of_terms = terms_key(terms, Chart(ocean.longitude_deg, ocean.latitude_deg)) if terms else None
    return scenario.wave_key, scenario.settings.gauge, written, patches, of_terms
