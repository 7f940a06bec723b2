"""An ocean's responses in memory, where the models of all its gauges, zones, rates and slips find the same ones."""

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from weakref import WeakValueDictionary

from ...parallel import ranks, spread
from ...scenario import Scenario
from . import store
from .responses import UnitResponse, responses_on, unit_responses

# Responses stay while a model uses them. So do the latest, up to this number and this size.
RECENT, RECENT_BYTES = 16, 1_000_000_000


@dataclass(frozen=True, eq=False)
class SharedResponses:
    """The response of each of a scenario's probes, and a key to all that decides them but the refinement."""

    key: Hashable
    probes: list[UnitResponse]

    @cached_property
    def size_bytes(self) -> int:
        return sum(records.nbytes for probe in self.probes for records in (*probe.records, *probe.coarse))

    def refined(self, scenario: Scenario, factor: float) -> "SharedResponses":
        plan = self.probes[0].numerics.refined(factor)
        return _shared(self.key, plan.refinement, lambda: responses_on(scenario, plan))


_in_use: WeakValueDictionary[Hashable, SharedResponses] = WeakValueDictionary()
_recent: list[SharedResponses] = []


def shared_responses(scenario: Scenario) -> SharedResponses:
    """Under MPI every rank must call this."""
    # The settings only name the files of the seabed and the zones, which may have changed since.
    file = scenario.settings.ocean.file
    written = file and os.path.exists(file) and os.stat(file).st_mtime_ns
    patches = store.digest(*(zone.patches for zone in scenario.zones))
    key = scenario.wave_key, scenario.settings.gauge, written, patches
    return _shared(key, None, lambda: unit_responses(scenario))


def _shared(key: Hashable, refinement: float | None, solve: Callable[[], list[UnitResponse]]) -> SharedResponses:
    found = _in_use.get((key, refinement))
    # The ranks solve together, so if one of them has to, all do.
    elsewhere = ranks() == 1 or all(spread(lambda _: found is not None, range(ranks())))
    if found is None or not elsewhere:
        found = _in_use[key, refinement] = SharedResponses(key, solve())
    latest = [found, *(other for other in _recent if other is not found)][:RECENT]
    fitting = sum(size <= RECENT_BYTES for size in accumulate(each.size_bytes for each in latest))
    _recent[:] = latest[: max(fitting, 1)]
    return found
