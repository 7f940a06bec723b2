"""From slip on a zone to the wave's height at one gauge of an ocean: a product with the gauge's response."""

import copy
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from pyadjoint import AdjFloat

from ...errors import InputError
from ...grid import Grid
from ...scenario import Scenario
from ...timestepping.record import Record
from ..crest import crest
from ..earthquake import Earthquake
from ..wave import Wave
from .numerics import OceanNumerics
from .responses import UnitResponse, responses_on, unit_responses
from .simulation import gauge_wave


@lru_cache(maxsize=1)
def shared_responses(scenario: Scenario, seabed: Grid) -> list[UnitResponse]:
    """The models of one scenario's gauges and zones share their solves, for as long as its grid stays the same."""
    return unit_responses(scenario)


class OceanModel:
    """The WaveModel of an ocean's gauge number `gauge`, for slip on its zone number `zone`."""

    def __init__(self, scenario: Scenario, gauge: int, zone: int) -> None:
        self._scenario, self._gauge, self._zone = scenario, gauge, zone
        assert scenario.ocean is not None
        self._response = shared_responses(scenario, scenario.ocean.seabed)[gauge]
        self.diagnostics, self.patches = self._response.diagnostics, scenario.zones[zone].patches.subfaults

    @property
    def numerics(self) -> OceanNumerics:
        return self._response.numerics

    def refined(self, factor: float) -> "OceanModel":
        model = copy.copy(self)
        model._response = responses_on(self._scenario, self.numerics.refined(factor))[self._gauge]
        return model

    def linear_records(self) -> np.ndarray:
        return self._response.records[self._zone].copy()

    def _record(self, slip_m: np.ndarray) -> Record:
        return Record(self._response.records[self._zone] @ slip_m, 0.0, self._response.times_s[1])

    def height_m(self, slip_m: np.ndarray) -> float:
        return float(crest(self._record(slip_m), self._scenario.waves.smoothing_m))

    def taped_height(self, earthquake: Earthquake) -> AdjFloat:
        record, matrix = self._record(earthquake.slip_m), self._response.records[self._zone]
        earthquake.force([record], lambda slip_m: [matrix @ slip_m], lambda duals: duals[0] @ matrix)
        return crest(record, self._scenario.waves.smoothing_m)

    def wave(self, slip_m: np.ndarray, snapshot_times_s: Sequence[float]) -> Wave:
        if len(snapshot_times_s):
            raise InputError("An ocean's model knows only its gauge. For snapshots of the sea, use simulate_ocean.")
        response, probe = self._response, self.numerics.probes[self._gauge]
        record_m, lifted_m = self._record(slip_m).values, response.lifted_m[self._zone] @ slip_m
        return gauge_wave(
            self._scenario, probe, response.times_s, record_m, lifted_m, response.depth_m, self.diagnostics
        )
