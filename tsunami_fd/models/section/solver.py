"""From a seafloor change to the wave at a gauge, on one mesh."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from pyadjoint import AdjFloat, stop_annotating

from ...diagnostics import Diagnostic, diagnostic
from ...errors import ComputationError, InputError
from ...scenario import Scenario
from ...timestepping.record import Record
from ...waves.section.basin import Basin
from ...waves.section.projection import project
from ..crest import crest
from ..wave import Wave, measured_wave
from .numerics import Numerics, gauge_span_m

# The time step suits slips of ten times the mean. A rare sample beyond that gets a shorter one, and is not lost.
HALVINGS = 4


class WaveSolver:
    def __init__(self, scenario: Scenario, gauge: int, numerics: Numerics, backend: str) -> None:
        self.scenario, self.numerics = scenario, numerics
        with stop_annotating():
            self.basin = Basin(
                numerics.nodes_m,
                numerics.depth_m,
                numerics.speed_m_s,
                gauge_span_m(scenario, gauge),
                numerics.time_step_s,
                nonlinear=scenario.waves.equations == "nonlinear",
                viscosity_m2_s=scenario.waves.viscosity_m2_s,
                backend=backend,
                halvings=HALVINGS if scenario.waves.time_step_s is None else 0,
            )

    @cached_property
    def uplift_matrix(self) -> np.ndarray:
        """[node, patch]: the seafloor's rise for a metre of slip."""
        fault = self.scenario.fault_model
        # The uplift jumps where a fault reaches the seafloor.
        return project(fault.uplift_matrix, self.numerics.nodes_m, fault.distance_m[[0, -1]])

    def advance(self, steps: int) -> Record:
        try:
            record = self.basin.stepper.run(steps)
        except ComputationError as error:
            given = self.scenario.waves.time_step_s is not None
            cure = (
                "Lower or omit waves.time_step_s." if given else "Or the wave is too large for bathymetry.min_depth_m."
            )
            raise ComputationError(f"{error} {cure}") from error
        assert record is not None
        return record

    def smoothed(self, record: Record) -> AdjFloat:
        return crest(record, self.scenario.waves.smoothing_m, from_start=True)

    def start(self, uplift_m: np.ndarray) -> None:
        self.basin.lift(uplift_m, self.basin.uplift, self.basin.state)

    def height_and_range_m(self, uplift_m: np.ndarray) -> tuple[float, float]:
        """The smoothed height, and the distance from trough to crest."""
        with stop_annotating():
            self.start(uplift_m)
            record = self.advance(self.numerics.steps)
            return float(self.smoothed(record)), float(np.ptp(record.values))

    def wave(self, uplift_m: np.ndarray, snapshot_times_s: Sequence[float], doubts: Sequence[Diagnostic]) -> Wave:
        numerics = self.numerics
        wanted = np.asarray(snapshot_times_s, dtype=float).ravel()
        if not ((wanted >= 0) & (wanted <= numerics.duration_s + numerics.time_step_s)).all():
            raise InputError(f"Snapshot times must lie between 0 and the run's end, {numerics.duration_s:.6g} s.")
        stops = np.rint(wanted / numerics.time_step_s).astype(int).clip(max=numerics.steps)
        with stop_annotating():
            self.start(uplift_m)
            record = self.advance(numerics.steps)
            gauge = record.values - record.values[0]
            peak = int(gauge.argmax())
            late = self._late_crest(record)
            surfaces = self._surfaces(uplift_m, [*stops.tolist(), peak])
            return measured_wave(
                "depth-change",
                self.smoothed(record),
                [*doubts, *late],
                times_s=record.times,
                depth_change_m=gauge,
                distance_m=numerics.nodes_m.copy(),
                uplift_m=uplift_m,
                peak_profile_m=surfaces[-1],
                snapshot_times_s=record.times[stops],
                snapshots_m=surfaces[:-1],
            )

    def _surfaces(self, uplift_m: np.ndarray, stops: list[int]) -> np.ndarray:
        self.start(uplift_m)
        surfaces, step = {}, 0
        for stop in sorted(set(stops)):
            if stop > step:
                self.advance(stop - step)
            surfaces[stop], step = self.basin.surface_m(), stop
        return np.array([surfaces[stop] for stop in stops])

    def _late_crest(self, record: Record) -> list[Diagnostic]:
        """Runs on from the final state to see if the run stopped too early."""
        numerics, values = self.numerics, record.values
        rising = values[-1] > values[-2] and values.argmax() == len(values) - 1
        if not rising and numerics.duration_s < numerics.first_crest_s:
            more = int(np.ceil((numerics.first_crest_s - numerics.duration_s) / numerics.time_step_s))
            try:
                later = self.advance(more).values.max()
            except ComputationError:
                later = np.inf
            rising = later - values.max() > 0.005 * np.ptp(values)
        if not rising:
            return []
        cure = "Raise or omit" if numerics.duration_s < numerics.first_crest_s else "Raise"
        message = "The crest has not passed the gauge by the end of the run at {duration_s:,.0f} s, "
        message += "so the height is too low."
        return [diagnostic("late-crest", f"{message} {cure} waves.duration_s.", duration_s=numerics.duration_s)]
