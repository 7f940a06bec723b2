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
from .sharing import shared_responses


class OceanModel(WaveModel):
    """The WaveModel of an ocean's probe number `gauge`, for slip on its zone number `zone`."""

    linear = True

    def __init__(self, scenario: Scenario, gauge: int, zone: int, terms: Sequence[OceanTerm]) -> None:
        self._scenario, self._gauge, self._terms = scenario, gauge, terms
        self._responses = shared_responses(scenario, terms)
        self._probe, self._smoothing_m = self.numerics.probes[gauge], scenario.waves.smoothing_m
        *before, self.patches = (each.patches.subfaults for each in scenario.zones[: zone + 1])
        self._columns = slice(sum(before), sum(before) + self.patches)
        self.diagnostics, self.mesh_error = self._responses.diagnostics[gauge], self._responses.mesh_errors[gauge]

    @property
    def numerics(self) -> OceanNumerics:
        return self._responses.numerics

    @property
    def times_s(self) -> np.ndarray:
        return self._responses.fine.times_s

    @property
    def record_step_s(self) -> float:
        return float(self.times_s[1])

    def refined(self, factor: float) -> "OceanModel":
        model = copy.copy(self)
        model._responses = shared_responses(self._scenario, self._terms, self.numerics.refined(factor))
        return model

    def linear_records(self) -> np.ndarray:
        return self._responses.fine.records[self._gauge][:, self._columns]

    def coarse_records(self) -> tuple[np.ndarray, float]:
        coarse = self._responses.coarse  # which may have looked ahead
        span = np.count_nonzero(coarse.times_s <= self.times_s[-1] + coarse.times_s[1] / 2)
        return coarse.records[self._gauge][:span, self._columns], float(coarse.times_s[1])

    def diagnostics_at(self, height_m: float) -> list[Diagnostic]:
        depth_m = self._probe.depth_m(self.numerics.waters)
        return too_shallow(depth_m, height_m) if self._probe.reported.is_height else []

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
        record_m = self.linear_records() @ slip_m
        lifted_m = self._responses.fine.lifted_m[self._gauge, self._columns] @ slip_m
        return self._probe.wave(
            self.numerics.waters, self.times_s, record_m, lifted_m, self._smoothing_m, self.diagnostics
        )
