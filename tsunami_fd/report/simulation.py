"""The table of `simulate`, and the files that it writes for any domain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic
from ..measures import ARRIVAL_SHARE, MEASURES
from ..models.sources import Source
from ..models.wave import Wave
from ..versions import versions
from .columns import wave_csv
from .folder import Makers
from .gauges import meanings, quantity, usual_longitude
from .records import to_json
from .tables import CREST_RATIO, TextTable, gauge_columns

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

    def table(self) -> TextTable:
        """The wave at each gauge."""
        scenario, waves = self.source.scenario, list(self.waves.values())
        columns, quantities = gauge_columns(scenario), [quantity(wave.measure) for wave in waves]
        heights = [wave for wave in waves if MEASURES[wave.measure].is_height]
        smoothed = any(wave.height_m != wave.peak_m and scenario.waves.smoothing_m for wave in heights)
        for what in dict.fromkeys(quantities):
            if smoothed or not what.is_height:  # a height that is not smoothed is the crest
                values = [wave.height_m if own == what else None for wave, own in zip(waves, quantities, strict=True)]
                columns.append((what.heading, "z.3f" if what.is_height else what.style, values))
        on_land = all(MEASURES[wave.measure].on_land for wave in waves)
        highest = MEASURES[waves[0].measure].heading if on_land else "Crest"
        crests = [self._measured_crest(name) for name in self.waves]
        columns += [
            (f"{highest} (m)", "z.3f", [wave.peak_m for wave in waves]),
            ("at (s)", ",.0f", [wave.peak_time_s for wave in waves]),
            ("Run-up (m)", "z.3f", None if on_land else [wave.run_up_m for wave in waves]),
            ("Distance flooded (m)", ",.0f", [wave.inundation_m for wave in waves]),
            ("Crest ratio", ".2f", [wave.crest_ratio for wave in waves]),
            ("Run-down (m)" if on_land else "Trough (m)", "z.3f", [wave.trough_m for wave in waves]),
            ("at (s)", ",.0f", [wave.trough_time_s for wave in waves]),
            ("Measured crest (m)", "z.3f", [crest.get("measured_peak_m") for crest in crests]),
            ("at (s)", ",.0f", [crest.get("measured_peak_time_s") for crest in crests]),
        ]
        heading = meanings(wave.measure for wave in waves).capitalize()
        note = CREST_RATIO * any(wave.crest_ratio is not None for wave in waves)
        table = TextTable(f"{heading}.{' The height is its smoothed maximum.' * smoothed}", columns, note)
        ranks = [np.inf if crest else wave.peak_m for wave, crest in zip(waves, crests, strict=True)]
        return table if len(self.measured) > 1 else table.abridged(ranks, "wave.json has them all.")

    def makers(self, *, along_profile: bool) -> Makers:
        """What makes the files of any domain. The figure may start with the first gauge's wave along its profile."""
        from .figures import wave_png

        figure = partial(wave_png, self.source.title, along_profile, self.waves, self.measured)
        return {"wave.json": self._json, "wave.csv": partial(wave_csv, self.waves), "wave.png": figure}

    def _measured_crest(self, name: str) -> dict[str, float]:
        """The highest of a measured record within the run, after the ground's shaking, which a buoy also records."""
        wave, (times_s, heights_m) = self.waves[name], self.measured.get(name, (np.empty(0), np.empty(0)))
        change = np.abs(wave.record_m - wave.record_m[0])
        arrival_s = wave.times_s[np.argmax(change >= ARRIVAL_SHARE * change.max())]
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
                "gauge_distance_m": scenario.domain.gauge_distance_m(number),
                "gauge_position_deg": list(map(usual_longitude, scenario.domain.gauge_position_deg(number))),
                **self._measured_crest(gauge.name),
            }
            for number, gauge in enumerate(scenario.gauges)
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
