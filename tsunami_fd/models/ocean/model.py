"""From slip on a zone to the wave's height at one gauge of an ocean: a product with the gauge's response."""

import copy
from collections.abc import Sequence
from functools import partial

import numpy as np
from pyadjoint import AdjFloat

from ...diagnostics import Diagnostic
from ...errors import InputError
from ...scenario import Scenario
from ...timestepping.record import Record, reduce_record
from ...waves.ocean.terms import OceanTerm
from ..earthquake import Earthquake
from ..wave import Wave
from ..wave_model import WaveModel
from .numerics import OceanNumerics
from .probes import too_shallow
from .responses import UnitResponse
from .sharing import shared_responses
from .simulation import gauge_wave


class OceanModel(WaveModel):
    """The WaveModel of an ocean's gauge number `gauge`, for slip on its zone number `zone`."""

    linear = True

    def __init__(self, scenario: Scenario, gauge: int, zone: int, terms: Sequence[OceanTerm]) -> None:
        self._scenario, self._gauge, self._zone, self._terms = scenario, gauge, zone, terms
        self._shared = shared_responses(scenario, terms)
        self._probe, self._smoothing_m = self.numerics.probes[gauge], scenario.waves.smoothing_m
        self.diagnostics, self.patches = self._response.diagnostics, scenario.zones[zone].patches.subfaults

    @property
    def _response(self) -> UnitResponse:
        return self._shared.probes[self._gauge]

    @property
    def numerics(self) -> OceanNumerics:
        return self._response.numerics

    @property
    def record_step_s(self) -> float:
        return float(self._response.times_s[1])

    def refined(self, factor: float) -> "OceanModel":
        model = copy.copy(self)
        model._shared = shared_responses(self._scenario, self._terms, self.numerics.refined(factor))
        return model

    def linear_records(self) -> np.ndarray:
        return self._response.records[self._zone]

    def coarse_records(self) -> tuple[np.ndarray, float]:
        return self._response.coarse[self._zone], self._response.coarse_step_s

    def diagnostics_at(self, height_m: float) -> list[Diagnostic]:
        return too_shallow(self._response.depth_m, height_m) if self._probe.reported.is_height else []

    def height_m(self, slip_m: np.ndarray) -> float:
        return self._probe.reported.value(self.linear_records() @ slip_m, self.record_step_s, self._smoothing_m)

    def taped_height(self, earthquake: Earthquake) -> AdjFloat:
        matrix = self.linear_records()
        record = Record(matrix @ earthquake.slip_m, 0.0, self.record_step_s)
        earthquake.force([record], lambda slip_m: [matrix @ slip_m], lambda duals: duals[0] @ matrix)
        return reduce_record(record, partial(self._probe.reported.derivatives, smoothing_m=self._smoothing_m))

    def wave(self, slip_m: np.ndarray, snapshot_times_s: Sequence[float]) -> Wave:
        if len(snapshot_times_s):
            raise InputError("An ocean's model knows only its gauge. For snapshots of the sea, use simulate_ocean.")
        response = self._response
        record_m, lifted_m = self.linear_records() @ slip_m, response.lifted_m[self._zone] @ slip_m
        return gauge_wave(
            self._probe, response.depth_m, response.times_s, record_m, lifted_m, self._smoothing_m, self.diagnostics
        )
