"""Run-up from an ocean: a section with a beach, driven at its seaward end by the wave that the ocean brings there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pyadjoint import stop_annotating

from ..diagnostics import Diagnostic, diagnostic
from ..earthquake import FiniteFault
from ..grid import Grid
from ..parallel import spread
from ..scenario import Scenario
from ..scenario.gauges import Gauge
from ..scenario.shore import Shore
from ..waves import GRAVITY
from ..waves.ocean.terms import OceanTerm
from ..waves.section.shallow_water import Term
from .ocean.model import OceanModel
from .ocean.numerics import OceanNumerics
from .ocean.probes import NONLINEAR_RATIO
from .section.model import SMALL, RunUpModel
from .section.numerics import GaugeSection
from .section.solver import WaveSolver
from .section.source import LARGEST_SLIP, TYPICAL_SLIPS, SectionSource
from .wave import Wave, with_diagnostics

ALIKE = (0.8, 1.25)  # the section's linear crest over the ocean's, beyond which a gauge gets a warning
LEAST_CREST_M = 0.001  # a smaller one has no ratio
PULSES_S = (30.0, 120.0)  # limits on the shortest signal: the ocean carries no shorter, and a bore needs the cells
RISE_POINTS = 100  # along the section, between which the ground's motion is interpolated


class NestedModel(RunUpModel):
    """The WaveModel of an ocean's run-up gauge. A refinement changes the section, and leaves the ocean as it is.

    Args:
        scenario: The ocean.
        shore: The gauge's section.
        source: What drives it, as `_driving` gives.
        compared_m: [time, part]: the ocean's own surface at `shore.compared_m`.
        diagnostics: Those about the ocean's wave.
        backend, terms: As in TsunamiModel.
    """

    ocean: OceanModel | None = None  # held, so that the other gauges' models find its responses

    def __init__(
        self,
        scenario: Scenario,
        shore: Shore,
        source: SectionSource,
        compared_m: np.ndarray,
        diagnostics: Sequence[Diagnostic],
        backend: str = "compiled",
        terms: Sequence[Term] = (),
    ) -> None:
        assert source.incoming_times_s is not None and source.incoming_m is not None
        self._times_s, self._incoming_m, self._compared_m = source.incoming_times_s, source.incoming_m, compared_m
        section = GaugeSection(shore.profile, shore.gauge, scenario.waves, source)
        duration_s = scenario.waves.duration_s or self._times_s[-1] + section.route.travel_time_s[1]
        super().__init__(section.changed(duration_s=duration_s), backend, terms)
        self.diagnostics = [*shore.diagnostics, *diagnostics, *self.diagnostics]
        # The ocean's coast is a wall, so the section that is compared with it ends in a cliff.
        walled = GaugeSection(
            shore.walled, Gauge("", shore.compared_m, shore.compared_m, "surface"), scenario.waves, source
        )
        self._walled = WaveSolver(walled.changed(shore="beach", land_slope=1.0, duration_s=self._times_s[-1]), 1, ())

    def wave(self, slip_m: np.ndarray, snapshot_times_s: Sequence[float]) -> Wave:
        wave, ocean_m = super().wave(slip_m, snapshot_times_s), (self._compared_m @ slip_m).max()
        if ocean_m > LEAST_CREST_M:
            wave = replace(wave, crest_ratio=float(self._walled.run(SMALL * slip_m).values.max() / SMALL / ocean_m))
        return with_diagnostics(wave, *of_crest_ratio(wave.crest_ratio), *self._steep_at_handover(slip_m))

    def linear_records(self) -> np.ndarray:
        """The incoming records, convolved with the section's answer to a single pulse, which takes one solve."""
        from scipy.signal import fftconvolve  # slow to import, and offshore gauges do not need it

        section, times_s = self._section, self._times_s
        pulse = replace(
            section.source,
            rise_m=lambda x_m: np.zeros((len(x_m), 1)),
            weights=np.ones(1),
            incoming_m=np.eye(len(times_s), 1, -1),
        )
        solved_s, answer = self._guide(replace(section, source=pulse)).record(np.array([SMALL]))
        answer = np.interp(np.arange(times_s[1], solved_s[-1], times_s[1]), solved_s, answer / SMALL)
        at_shore, at_end = section.source.rise_m(np.array([section.gauge.start_m, section.profile.distance_m[-1]]))
        records = fftconvolve(self._incoming_m - at_end / 2, answer[:, None], axes=0)[: len(answer)]
        return records + at_end - at_shore

    def _steep_at_handover(self, slip_m: np.ndarray) -> list[Diagnostic]:
        height_m, depth_m = np.abs(self._incoming_m @ slip_m).max(), self.numerics.depth_m[-1]
        message = (
            "The ocean hands over a wave of {height_m:.3g} m in {depth_m:.3g} m of water, which is not linear as its "
            "equations assume. Raise gauge.handover_depth_m."
        )
        warning = diagnostic("too-shallow", message, height_m=height_m, depth_m=depth_m)
        return [warning] if height_m > NONLINEAR_RATIO * depth_m else []


def zone_model(
    scenario: Scenario, gauge: int, zone: int, backend: str, terms: Sequence[Term], ocean_terms: Sequence[OceanTerm]
) -> NestedModel:
    """For any slip on a zone. The meshes suit the mean slip of its largest magnitude, were that spread all over it."""
    slip_m = scenario.slip_model(max(scenario.magnitudes), zone).mean_slip_m
    incoming = OceanModel(scenario, gauge, zone, ocean_terms)
    plan = incoming.numerics
    shore, compared = plan.shores[gauge], OceanModel(scenario, plan.near_shore(gauge), zone, ocean_terms)
    x_m, rise_m = _rise(shore, scenario.zones[zone].patches, plan.physics["poisson_ratio"])
    weights = np.full(len(slip_m), slip_m.max())
    source = _driving(shore, x_m, rise_m, incoming.times_s, incoming.linear_records(), weights)
    source = replace(source, scales=TYPICAL_SLIPS, largest=LARGEST_SLIP)
    diagnostics = _of_ocean(incoming.diagnostics, compared.diagnostics)
    model = NestedModel(scenario, shore, source, compared.linear_records(), diagnostics, backend, terms)
    model.inherited_error, model.ocean = incoming.mesh_error, incoming
    return model


def with_run_up(scenario: Scenario, plan: OceanNumerics, waves: Sequence[Wave], jobs: int, backend: str) -> list[Wave]:
    """One wave for each gauge, from those of one earthquake at the plan's probes."""

    def run_up(gauge: int) -> Wave:
        shore, incoming, compared = plan.shores[gauge], waves[gauge], waves[plan.near_shore(gauge)]
        x_m, rise_m = _rise(shore, plan.source, plan.physics["poisson_ratio"])
        # The section's ground moves at once, so it is sent what a slow rupture has yet to lift, too.
        lifted_m = incoming.surface_m - incoming.depth_change_m
        record_m = incoming.surface_m + (lifted_m[-1] - lifted_m) / 2
        source = _driving(shore, x_m, rise_m.sum(axis=1)[:, None], incoming.times_s, record_m[:, None], np.ones(1))
        diagnostics = _of_ocean(incoming.diagnostics, compared.diagnostics)
        with stop_annotating():
            model = NestedModel(scenario, shore, source, compared.surface_m[:, None], diagnostics, backend)
            return model.wave(np.ones(1), ())

    on_land = dict(zip(plan.shores, spread(run_up, plan.shores, jobs=jobs), strict=True))
    return [on_land.get(gauge, waves[gauge]) for gauge in range(len(scenario.gauges))]


def of_crest_ratio(ratio: float | None) -> list[Diagnostic]:
    """The warning about a section whose linear crest is far from the ocean's."""
    message = (
        "Near the shore the section's linear crest is {ratio:.2f} times the ocean's, and the run-up may be off by as "
        "much. A section cannot see waves that run along the shore, or that a bay gathers."
    )
    return [] if ratio is None or ALIKE[0] <= ratio <= ALIKE[1] else [diagnostic("crest-ratio", message, ratio=ratio)]


def _of_ocean(incoming: Sequence[Diagnostic], near_shore: Sequence[Diagnostic]) -> list[Diagnostic]:
    """The mesh matters where the wave is handed over, and the duration at the shore. The shallows are the section's."""
    handed_over = [warning for warning in incoming if warning.code in ("mesh-error", "source-outside-region")]
    return handed_over + [warning for warning in near_shore if warning.code == "late-crest"]


def _rise(shore: Shore, source: FiniteFault | Grid, poisson_ratio: float) -> tuple[np.ndarray, np.ndarray]:
    """Distances along the section, and the ground's rise there as [point, subfault]."""
    x_m = np.linspace(shore.profile.distance_m[0], shore.end_m, RISE_POINTS)
    places = shore.transect.positions(x_m[:, None])
    if isinstance(source, Grid):
        return x_m, np.nan_to_num(source.at(*places))
    return x_m, source.displacements_m(*places, poisson_ratio)[2]


def _driving(
    shore: Shore, x_m: np.ndarray, rise_m: np.ndarray, times_s: np.ndarray, incoming_m: np.ndarray, weights: np.ndarray
) -> SectionSource:
    """A source at the seaward end. Its shortest signal lasts half the record's range over its steepest slope."""
    record_m = incoming_m @ weights
    pulse_s = np.clip(np.ptp(record_m) / 2 / (np.abs(np.gradient(record_m, times_s)).max() + 1e-300), *PULSES_S)
    return SectionSource(
        rise_m=lambda at_m: np.column_stack([np.interp(at_m, x_m, column) for column in rise_m.T]),
        breaks_m=np.empty(0),
        distance_m=np.array([shore.end_m]),
        feature_m=pulse_s * np.sqrt(GRAVITY * shore.profile.depth_m[-1:]),
        peak_m=float(max(np.abs(record_m).max(), np.abs(rise_m @ weights).max())),
        weights=weights,
        incoming_times_s=times_s,
        incoming_m=incoming_m,
    )
