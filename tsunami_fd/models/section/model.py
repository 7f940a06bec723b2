"""A section's wave model: from slip, or from any seafloor change, to the wave at a gauge."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Self

import numpy as np
from pyadjoint import AdjFloat, stop_annotating

from ...diagnostics import Diagnostic, diagnostic
from ...scenario import Scenario
from ...scenario.gauges import Gauge
from ...timestepping.stepper import check_backend
from ...waves.section.shallow_water import Term
from ..earthquake import Earthquake
from ..wave import Wave, with_diagnostics
from ..wave_model import WaveModel
from .checks import LookAhead, Meshes
from .numerics import GaugeSection, Numerics, section_of
from .solver import WaveSolver
from .source import Rise, sampled_source
from .stand_in import StandIn

GUIDE = 0.5  # the refinement that gives the linear records and fits the stand-in for run-up
SMALL = 1e-4  # metres of slip, whose wave is linear
# Depth change over surface height, beyond which a gauge gets a warning. The limit is tighter where it understates.
ALIKE = (0.8, 1.5)
NOTICEABLE_M = 0.01


class SectionModel(WaveModel):
    """The WaveModel of a gauge in a section's water. Its copies at other refinements share what has been built."""

    def __init__(self, section: GaugeSection, backend: str = "compiled", terms: Sequence[Term] = ()) -> None:
        section.plan()  # refuses a mesh beyond the limits before anything is built
        self._ahead = LookAhead(section, terms)
        self._section = section.changed(duration_s=self._ahead.duration_s)
        self._meshes, self._backend = Meshes(self._section, terms), backend
        self._level, self.diagnostics = self._meshes.calibrated()
        self.patches = len(section.source.weights)
        self._solver = self._meshes.solver(self._level, backend)

    @property
    def numerics(self) -> Numerics:
        return self._solver.numerics

    def refined(self, factor: float) -> Self:
        model = copy.copy(self)
        model._level *= factor
        model._solver = self._meshes.solver(model._level, self._backend)
        return model

    def height_m(self, slip_m: np.ndarray) -> float:
        return self._solver.height_m(slip_m)

    def taped_height(self, earthquake: Earthquake) -> AdjFloat:
        return self._solver.taped_height(earthquake)

    def wave(self, slip_m: np.ndarray, snapshot_times_s: Sequence[float]) -> Wave:
        wave = self._solver.wave(slip_m, snapshot_times_s)
        late = self._ahead.late_crest(slip_m, wave.record_m)
        flooded = [] if wave.run_up_m is None else self._above_the_land(wave.run_up_m)
        return with_diagnostics(wave, *self.diagnostics, *late, *self._uplift_at_gauge(wave), *flooded)

    def diagnostics_at(self, height_m: float) -> list[Diagnostic]:
        return []

    def linear_records(self) -> np.ndarray:
        guide = self._guide(self._section)
        return np.column_stack([guide.record(slip)[1] / SMALL for slip in SMALL * np.eye(self.patches)])

    def _guide(self, section: GaugeSection) -> WaveSolver:
        """The solver whose small waves give the linear records."""
        return self._meshes.solver(GUIDE, "compiled")

    def _above_the_land(self, height_m: float) -> list[Diagnostic]:
        top = self._section.top_m
        message = (
            "The water reaches the top of the profile at {top_m:.3g} m, so a run-up above that is on assumed ground. "
            "Extend the profile inland, or give waves.land_slope."
        )
        return [diagnostic("top-of-profile", message, top_m=top)] if height_m >= top - 1e-6 else []

    def _uplift_at_gauge(self, wave: Wave) -> list[Diagnostic]:
        if not (self._section.measure.is_height and self._section.measure.from_seabed):
            return []
        uplift, surface = wave.surface_m[0], wave.surface_m.max()
        if abs(uplift) < NOTICEABLE_M or ALIKE[0] * surface <= wave.peak_m <= ALIKE[1] * surface:
            return []
        message = (
            "The earthquake moves the seabed at the gauge by {uplift_m:+.2f} m. The water's depth changes by at most "
            "{depth_change_m:.2f} m, which is the height reported, but the sea surface stands {surface_m:.2f} m up. "
            'For that, set gauge.measure = "surface".'
        )
        return [diagnostic("gauge-uplift", message, uplift_m=uplift, depth_change_m=wave.peak_m, surface_m=surface)]


class RunUpModel(SectionModel):
    """The WaveModel of a gauge on a section's land."""

    def __init__(self, section: GaugeSection, backend: str = "compiled", terms: Sequence[Term] = ()) -> None:
        super().__init__(section, backend, terms)
        self.calm_m = section.waves.tide_m
        self._stand_in = cache(lambda: StandIn(self._meshes.solver(GUIDE, "compiled")))

    def taped_height(self, earthquake: Earthquake) -> AdjFloat:
        with stop_annotating():
            stand_in = self._stand_in()
        return stand_in(self._solver.taped_record(earthquake))

    def diagnostics_at(self, height_m: float) -> list[Diagnostic]:
        return self._above_the_land(height_m)

    def flooded_ground(self) -> tuple[np.ndarray, np.ndarray]:
        nodes, depth = self.numerics.nodes_m, self.numerics.depth_m
        shore = np.flatnonzero(depth[: depth.argmax()] <= 0).max()
        return np.maximum.accumulate(self._section.waves.tide_m - depth[shore::-1]), nodes[shore] - nodes[shore::-1]

    def _guide(self, section: GaugeSection) -> WaveSolver:
        """A small wave's run-up is the surface just off the shoreline, where the film does not yet damp it."""
        assert section.coast is not None
        start = section.coast.shoreline_m + 4 * section.shore_cell_m
        gauge = Gauge(section.gauge.name, start, start + 4 * section.shore_cell_m)
        return WaveSolver(replace(section.changed(shore="beach"), gauge=gauge), GUIDE, self._meshes.terms)


def section_model(section: GaugeSection, backend: str, terms: Sequence[Term] = ()) -> SectionModel:
    """The model that suits the section's measure."""
    check_backend(backend)
    return (RunUpModel if section.measure.on_land else SectionModel)(section, backend, terms)


def simulate_uplift(
    scenario: Scenario,
    uplift: Rise,
    *,
    gauge: int = 0,
    snapshot_times_s: Sequence[float] = (),
    backend: str = "compiled",
    seaward: Rise | None = None,
) -> Wave:
    """The wave on a section from any change of the seafloor.

    Args:
        scenario: The section and its gauges. Its fault is not used.
        uplift: From an array of distances from the shore to the seafloor's rise, both in metres.
        gauge: The number of the gauge, from 0.
        snapshot_times_s: The times at which to keep the whole sea surface.
        backend: "compiled" or "tape", as in TsunamiModel.
        seaward: Like `uplift`, for the seafloor's motion away from the shore. It counts with `waves.horizontal_motion`.
    """
    with stop_annotating():
        model = section_model(section_of(scenario, gauge, sampled_source(scenario, uplift, seaward)), backend)
        return model.wave(np.ones(1), snapshot_times_s)
