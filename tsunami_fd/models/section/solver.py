"""From a source's weights to the wave at a gauge, on one mesh."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import AdjFloat

from ...errors import ComputationError, InputError
from ...measures import Crest, Derivatives
from ...timestepping.record import Record, Reduction, reduce_record
from ...waves.section.basin import Basin
from ...waves.section.beach import Beach, banks, manning_friction, stilling
from ...waves.section.land import Flood
from ...waves.section.projection import project
from ...waves.section.shallow_water import LinearSea, Sea, Term, constant_viscosity, pressure, transport
from ..earthquake import Earthquake
from ..wave import Wave, measured_wave
from .numerics import GaugeSection

# The time step suits slips of ten times the mean. A rare sample beyond that gets a shorter one, and is not lost.
HALVINGS = 4
FILM = 0.01  # the thickness at which water is stilled, over the size of the cells at the shoreline
FRAMES_PER_PULSE = 8  # how often the flooded land is looked at, in the shortest pulse
MAX_FRAMES = 2000  # which bounds the memory of a long run


class WaveSolver:
    """A section with a gauge in the water, on the mesh of one refinement, with the user's `terms` after its own."""

    def __init__(
        self, section: GaugeSection, refinement: float, terms: Sequence[Term], backend: str = "compiled"
    ) -> None:
        self.section, waves, source = section, section.waves, section.source
        self.numerics = numerics = section.plan(refinement)
        self.measure, self._smoothing_m = section.measure, waves.smoothing_m
        #: [node, part]: the seafloor's rise for a unit of each weight.
        self.uplift_matrix = project(source.rise_m, numerics.nodes_m, source.breaks_m)
        own: list[Any] = [transport, pressure, *([constant_viscosity] if waves.viscosity_m2_s else [])]
        sea: Any = Sea if waves.equations == "nonlinear" else LinearSea
        fields: dict[str, Any] = {"viscosity": waves.viscosity_m2_s}
        self._land_m = np.maximum(-numerics.depth_m, 0)
        self._film_m = FILM * np.diff(numerics.nodes_m).min()
        if section.coast:
            sea, film = Beach, self._film_m
            own += [banks, stilling, manning_friction]
            fields |= {"land": self._land_m, "film": film, "manning": waves.manning, "time_step": numerics.time_step_s}
        times, self._incoming = source.incoming_times_s, None
        if times is not None and source.incoming_m is not None:
            # The state outside holds the uplift already, half of which comes in. After its record, the sea is calm.
            calm = np.zeros((2, len(source.weights)))
            self._incoming = np.vstack([source.incoming_m, calm]) - self.uplift_matrix[-1] / 2
            times = np.append(times, times[-1] + np.array([0.1, 1]) * max(times[-1], numerics.duration_s))
        self.basin = Basin(
            numerics.nodes_m,
            numerics.depth_m + self._land_m,
            numerics.speed_m_s,
            section.gauge_m,
            numerics.time_step_s,
            terms=[*own, *terms],
            sea=sea,
            fields=fields,
            incoming_times_s=times,
            backend=backend,
            halvings=HALVINGS if waves.time_step_s is None else 0,
        )

    def start(self, weights: np.ndarray) -> None:
        self.basin.start(self.uplift_matrix @ weights, None if self._incoming is None else self._incoming @ weights)

    def _advance(self, steps: int, **options: Any) -> Record:
        try:
            return self.basin.stepper.run(steps, **options)
        except ComputationError as error:
            cure = "Or the wave is too large for bathymetry.min_depth_m."
            if self.section.waves.time_step_s is not None:
                cure = "Lower or omit waves.time_step_s."
            elif self.section.coast:
                cure = "Or the wave is too large for this beach; raise waves.refinement."
            raise ComputationError(f"{error} {cure}") from error

    def run(self, weights: np.ndarray) -> Record:
        self.start(weights)
        return self._advance(self.numerics.steps)

    def taped_record(self, earthquake: Earthquake) -> Record:
        """The gauge's record, on the tape. For run-up that is the mean rise of the surface over the land."""
        basin, matrix, incoming = self.basin, self.uplift_matrix, self._incoming

        def forward(slip_m: np.ndarray) -> list[Any]:
            seabed, state = (fd.Function(like.function_space()) for like in (basin.uplift, basin.state))
            basin.lift(matrix @ slip_m, seabed, state)
            return [seabed, state, None if incoming is None else incoming @ slip_m]

        def transposed(duals: Sequence[Any]) -> np.ndarray:
            by_series = sum(dual @ incoming for dual in duals[2:] if dual is not None)
            return basin.lift_transposed(*duals[:2]) @ matrix + by_series

        self.start(earthquake.slip_m)
        earthquake.force(
            [basin.uplift, basin.state, *([] if incoming is None else [basin.incoming])], forward, transposed
        )
        return self._advance(self.numerics.steps)

    def taped_height(self, earthquake: Earthquake) -> AdjFloat:
        reduction = partial(self.measure.derivatives, smoothing_m=self._smoothing_m)
        record = self.taped_record(earthquake)
        return reduce_record(record, from_start(reduction) if self.measure.from_seabed else reduction)

    def height_m(self, weights: np.ndarray) -> float:
        return self.measure.value(self.record(weights)[1], self.numerics.time_step_s, self._smoothing_m)

    def crest_m(self, record_m: np.ndarray) -> float:
        """What the mesh is judged by, whatever the measure."""
        return Crest.derivatives(record_m, self._smoothing_m)[0]

    def record(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The times and the values of the measure's record."""
        record = self.run(weights)
        return record.times, record.values - self.measure.from_seabed * record.values[0]

    def flood(self, weights: np.ndarray) -> Flood:
        """The water on a beach through the whole run."""
        numerics, coast = self.numerics, self.section.coast
        assert coast is not None
        interval_s = max(self.section.route.source_pulse_s / FRAMES_PER_PULSE, numerics.duration_s / MAX_FRAMES)
        every = max(round(interval_s / numerics.time_step_s), 1)
        self.start(weights)
        surfaces = self.basin.surface_m(self._advance(numerics.steps, keep_every=every).states)
        thickness = surfaces + (numerics.depth_m + self._land_m - self.uplift_matrix @ weights)
        times = numerics.time_step_s * np.minimum(every * np.arange(len(thickness)), numerics.steps)
        shore = int(np.searchsorted(numerics.nodes_m, coast.shoreline_m))
        ground = self.section.waves.tide_m - numerics.depth_m
        return Flood(times, thickness, numerics.nodes_m, ground, shore, self._film_m)

    def wave(self, weights: np.ndarray, snapshot_times_s: Sequence[float]) -> Wave:
        """The wave, with no diagnostics yet."""
        numerics, uplift = self.numerics, self.uplift_matrix @ weights
        wanted = np.asarray(snapshot_times_s, dtype=float).ravel()
        if not ((wanted >= 0) & (wanted <= numerics.duration_s + numerics.time_step_s)).all():
            raise InputError(f"Snapshot times must lie between 0 and the run's end, {numerics.duration_s:.6g} s.")
        stops = np.rint(wanted / numerics.time_step_s).astype(int).clip(max=numerics.steps)
        arrays: dict[str, Any] = {"distance_m": numerics.nodes_m.copy(), "uplift_m": uplift}
        flood = self.flood(weights) if self.section.coast else None
        if flood:
            arrays |= {key: getattr(flood, key) for key in ("ground_m", "greatest_depth_m", "run_up_m", "inundation_m")}
        wave = self._at_gauge(weights, flood, arrays)
        surfaces = self._surfaces(weights, [*stops.tolist(), round(wave.peak_time_s / numerics.time_step_s)])
        if flood:
            ground = flood.ground_m + uplift
            surfaces = np.where(flood.stays_dry, ground, np.maximum(surfaces + self.section.waves.tide_m, ground))
        times = numerics.time_step_s * stops
        return replace(wave, peak_profile_m=surfaces[-1], snapshot_times_s=times, snapshots_m=surfaces[:-1])

    def _at_gauge(self, weights: np.ndarray, flood: Flood | None, arrays: dict[str, Any]) -> Wave:
        """The wave with the gauge's records, and these other arrays."""
        record = self.run(weights)
        records = {"surface_m": record.values.copy(), "depth_change_m": record.values - record.values[0]}
        height_m = self.measure.value(records[self.measure.record], self.numerics.time_step_s, self._smoothing_m)
        return measured_wave(self.measure, height_m, times_s=record.times, **records, **arrays)

    def _surfaces(self, weights: np.ndarray, stops: list[int]) -> np.ndarray:
        self.start(weights)
        surfaces, step = {}, 0
        for stop in sorted(set(stops)):
            if stop > step:
                self._advance(stop - step)
            surfaces[stop], step = self.basin.surface_m() + self._land_m, stop
        return np.array([surfaces[stop] for stop in stops])


class RunUpSolver(WaveSolver):
    """The same for a measure on land, whose record is the height of the water's edge."""

    def height_m(self, weights: np.ndarray) -> float:
        return self.flood(weights).run_up_m

    def crest_m(self, record_m: np.ndarray) -> float:
        return float(record_m.max())

    def record(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        flood = self.flood(weights)
        return flood.times_s, flood.shoreline_m

    def _at_gauge(self, weights: np.ndarray, flood: Flood | None, arrays: dict[str, Any]) -> Wave:
        assert flood is not None
        at_shore = flood.thickness_m[:, flood.shore].clip(min=0)
        records = {"surface_m": at_shore + arrays["uplift_m"][flood.shore], "depth_change_m": at_shore}
        return measured_wave(
            self.measure, flood.run_up_m, times_s=flood.times_s, shoreline_m=flood.shoreline_m, **records, **arrays
        )


def wave_solver(
    section: GaugeSection, refinement: float, terms: Sequence[Term], backend: str = "compiled"
) -> WaveSolver:
    """The solver that suits the section's measure."""
    return (RunUpSolver if section.measure.on_land else WaveSolver)(section, refinement, terms, backend)


def from_start(reduction: Reduction) -> Reduction:
    """The same reduction of a record less its first value."""

    def by_record(by_change: np.ndarray) -> np.ndarray:
        return np.append(-by_change[1:].sum(), by_change[1:])

    def of_change(values: np.ndarray) -> Derivatives:
        value, gradient, hessian = reduction(values - values[0])
        return value, by_record(gradient), lambda direction: by_record(hessian(direction - direction[0]))

    return of_change
