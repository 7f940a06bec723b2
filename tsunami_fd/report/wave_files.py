"""The table and the files of `simulate`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..diagnostics import Diagnostic
from ..earthquake import FiniteFault
from ..earthquake.uplift_grid import uplift_grid
from ..formats.dtopo import ocean_dtopo, section_dtopo
from ..formats.grids import netcdf_bytes
from ..models.sources import FRAMES, Source
from ..versions import versions
from . import tables
from .columns import wave_csv
from .folder import made
from .gauges import meanings, usual_longitude
from .records import to_json

if TYPE_CHECKING:
    from ..models.wave import Wave

_ARRIVAL_SHARE = 0.1  # of the largest change in a record, by which the wave has arrived
NAMES = (
    "wave.json",
    "wave.csv",
    "wave.png",
    "maps.png",
    "wave.nc",
    "wave.gif",
    "seafloor.dtopo",
    "seafloor_shore_right.dtopo",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """What one earthquake gave.

    Attributes:
        source: The earthquake and its scenario.
        waves: By the name of the gauge.
        field: An ocean's `OceanWaves`. On a section, the first gauge's wave with an animation's frames, or None.
        measured: The user's own records, as times and heights by the name of the gauge.
        snapshot_times_s: The times that the user asked for.
        diagnostics, warnings, notes: Those of the scenario, the earthquake and all the gauges.
    """

    source: Source
    waves: Mapping[str, Wave]
    field: Any
    measured: Mapping[str, tuple[np.ndarray, np.ndarray]]
    snapshot_times_s: Sequence[float]
    diagnostics: list[Diagnostic]
    warnings: list[str]
    notes: list[str]

    def table(self) -> tables.Table:
        """The wave at each gauge."""
        scenario, waves = self.source.scenario, list(self.waves.values())
        smoothed = any(wave.height_m != wave.peak_m and scenario.waves.smoothing_m for wave in waves)
        run_up = all(wave.measure == "run-up" for wave in waves)
        crests = [self._measured_crest(name) for name in self.waves]
        numbers: list[tuple[str, str, list[float | None]]] = [
            ("Height (m)", "z.3f", [wave.height_m if smoothed else None for wave in waves]),
            ("Run-up (m)" if run_up else "Crest (m)", "z.3f", [wave.peak_m for wave in waves]),
            ("at (s)", ",.0f", [wave.peak_time_s for wave in waves]),
            ("Run-up (m)", "z.3f", [None if run_up else wave.run_up_m for wave in waves]),
            ("Distance flooded (m)", ",.0f", [wave.inundation_m for wave in waves]),
            ("Crest ratio", ".2f", [wave.crest_ratio for wave in waves]),
            ("Run-down (m)" if run_up else "Trough (m)", "z.3f", [wave.trough_m for wave in waves]),
            ("at (s)", ",.0f", [wave.trough_time_s for wave in waves]),
            ("Measured crest (m)", "z.3f", [crest.get("measured_peak_m") for crest in crests]),
            ("at (s)", ",.0f", [crest.get("measured_peak_time_s") for crest in crests]),
        ]
        heading = meanings(wave.measure for wave in waves).capitalize()
        columns = tables.gauge_columns(scenario) + [each for row in numbers for each in tables.column(*row)]
        note = tables.CREST_RATIO * any(wave.crest_ratio is not None for wave in waves)
        table = tables.Table(f"{heading}.{' The height is its smoothed maximum.' * smoothed}", columns, note)
        heights = [np.inf if crest else wave.height_m for wave, crest in zip(waves, crests, strict=True)]
        return table if len(self.measured) > 1 else table.abridged(heights, "wave.json has them all.")

    def files(self, animate: bool, jobs: int) -> dict[str, str | bytes]:
        """The contents by name."""
        from . import wave_figures as figures

        source, field, scenario, title = self.source, self.field, self.source.scenario, self.source.title
        makers: dict[str, Callable[[], str | bytes]] = {
            "wave.json": self._json,
            "wave.csv": lambda: wave_csv(self.waves),
            "wave.png": lambda: figures.wave_png(title, scenario.ocean is None, self.waves, self.measured),
        }
        if scenario.ocean is None:
            makers |= {"wave.gif": lambda: figures.section_gif(title, field, scenario.gauges[0])} if animate else {}
            ends_m = scenario.profile.surveyed_distance_m[0], scenario.profile.distance_m[-1]
            return {**made(makers, jobs), **section_dtopo(*ends_m, source.uplift_m)}
        makers |= {"maps.png": lambda: figures.maps_png(title, scenario, field), "wave.nc": self._netcdf}
        makers |= {"wave.gif": lambda: figures.ocean_gif(title, scenario, field, FRAMES)} if animate else {}
        if isinstance(source.motion, FiniteFault):
            fault, poisson_ratio = source.motion.below_seafloor(scenario.ocean.seabed), scenario.ocean.poisson_ratio
            makers["seafloor.dtopo"] = lambda: ocean_dtopo(uplift_grid(fault, poisson_ratio))
        return made(makers, jobs)

    def _measured_crest(self, name: str) -> dict[str, float]:
        """The highest of a measured record within the run, after the ground's shaking, which a buoy also records."""
        wave, (times_s, heights_m) = self.waves[name], self.measured.get(name, (np.empty(0), np.empty(0)))
        change = np.abs(wave.record_m - wave.record_m[0])
        arrival_s = wave.times_s[np.argmax(change >= _ARRIVAL_SHARE * change.max())]
        during = np.flatnonzero((times_s >= arrival_s / 2) & (times_s <= wave.times_s[-1]))
        if not len(during):
            return {}
        top = during[heights_m[during].argmax()]
        return {"measured_peak_m": float(heights_m[top]), "measured_peak_time_s": float(times_s[top])}

    def _json(self) -> str:
        scenario, (first, *others) = self.source.scenario, self.waves.values()
        places = [
            {
                "gauge": gauge.name,
                "gauge_distance_m": [] if scenario.ocean else [gauge.start_m, gauge.end_m],
                "gauge_position_deg": [usual_longitude(gauge.longitude_deg or 0), gauge.latitude_deg]
                if scenario.ocean
                else [],
                **self._measured_crest(gauge.name),
            }
            for gauge in scenario.gauges
        ]
        return to_json(
            replace(first, warnings=self.warnings, diagnostics=self.diagnostics),
            **places[0],
            other_gauges=[place | vars(wave) for place, wave in zip(places[1:], others, strict=True)],
            source=self.source.record,
            notes=self.notes,
            versions=versions(),
            scenario=scenario.to_dict(),
        )

    def _netcdf(self) -> bytes:
        ocean = self.field
        fields = {
            "first_surface": (ocean.first_surface, "m", "The sea surface that the earthquake raises"),
            "greatest_height": (ocean.greatest_height, "m", "The highest sea surface during the run"),
            "arrival_time": (ocean.arrival_time, "s", "When the wave arrives, from the start of the earthquake"),
        }
        for time, values in zip(self.snapshot_times_s, ocean.snapshots_m, strict=False):
            surface = replace(ocean.first_surface, values=values)
            fields[f"surface_at_{time:.0f}_s"] = (surface, "m", f"The sea surface after {time:g} s")
        return netcdf_bytes(fields, self.source.title)
