"""What a section and an ocean have in common: all that the rest of the package asks of either."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any, ClassVar

import numpy as np

from ..earthquake import Rupture, Transect, Zone
from ..errors import InputError
from ..formats.remarks import Remarks
from ..measures import MEASURES
from .gauges import Gauge


class Domain(ABC):
    """Where a scenario's waves run, with its faults and its gauges: a `Section` or an `Ocean`.

    Attributes:
        name: "section" or "ocean".
        on_globe: Whether its zones and gauges have longitudes and latitudes.
        methods_replaced: Whether the hazard's named methods give way to the default one.
        gauges: Where heights are taken.
        remarks: The notes and diagnostics of its own checks.
        transect: A section's place on the globe, if it has one.
        idle_keys: The keys of [waves] that have no effect here.
        magnitudes, wave_key, slip_key: As a `Scenario` has them.
    """

    name: ClassVar[str]
    on_globe: ClassVar[bool]
    methods_replaced: ClassVar[bool]
    gauges: tuple[Gauge, ...]
    transect: Transect | None = None
    idle_keys: tuple[str, ...] = ()
    wave_key: Hashable
    slip_key: Hashable

    def __init__(self, settings: Any) -> None:
        self._settings, self.remarks = settings, Remarks()
        self.magnitudes: tuple[float, ...] = settings.earthquakes.magnitudes
        # The thresholds serve all the gauges, so they are held to a wave's height only if every gauge measures one.
        units = " or ".join(sorted({MEASURES[gauge.measure].unit for gauge in settings.gauge if gauge.measure} - {"m"}))
        limit, cure = (1e6, f"The unit is {units}.") if units else (1000, "Give a wave height in metres.")
        if units and any(not gauge.measure or MEASURES[gauge.measure].unit == "m" for gauge in settings.gauge):
            note = f"hazard.heights_m serves every gauge, and is read in m or {units}, as each gauge's measure is."
            self.remarks.notes.append(note)
        for number, height in enumerate(settings.hazard.heights_m, 1):
            if height > limit:
                raise InputError(f"hazard.heights_m (value {number}): {height:g} is outside 0 to {limit:g}. {cure}")

    @property
    @abstractmethod
    def zones(self) -> tuple[Zone, ...]:
        """The faults on which earthquakes occur."""

    @abstractmethod
    def rates(self, zone: int) -> dict[float, float]:
        """The annual rate of each of a zone's magnitudes."""

    @abstractmethod
    def rupture(self, zone: int, mw: float, annual_rate: float) -> Rupture:
        """A zone's random earthquakes of any magnitude."""

    @abstractmethod
    def slip_assumptions(self) -> dict[str, float]:
        """The settings in use that change the slip, or a zone's rates, smoothly."""

    @abstractmethod
    def depth_m(self, gauge: Gauge) -> float:
        """The depth of still water at a gauge that stands in it."""

    def gauge_depth_m(self, number: int) -> float | None:
        """The depth of still water at a gauge. None if its measure is taken on land."""
        gauge = self.gauges[number]
        return None if gauge.on_land else self.depth_m(gauge)

    def gauge_distance_m(self, number: int) -> list[float]:
        """A gauge's two ends on a section. Empty on the globe."""
        gauge = self.gauges[number]
        return [] if self.on_globe else [gauge.start_m, gauge.end_m]

    def gauge_position_deg(self, number: int) -> list[float]:
        """A gauge's longitude and latitude. Empty on a section."""
        gauge = self.gauges[number]
        return [degrees for degrees in (gauge.longitude_deg, gauge.latitude_deg) if degrees is not None]

    def zone_numbers(self) -> range:
        """The indices of the zones, for a caller that needs at least one."""
        if not self.zones:
            raise InputError("zone is missing. Random earthquakes need a [zone], with a trace or a Slab2 grid.")
        return range(len(self.zones))

    def changes_to_cover(self, longitude_deg: np.ndarray, latitude_deg: np.ndarray) -> dict[str, Any]:
        """The changes to the scenario with which the domain would hold these points of a source."""
        return {}
