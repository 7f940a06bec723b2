"""The keys of a scenario file, with their types, ranges and defaults. Files written for format 1 must always load."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from ... import limits
from ...fields import Count, Keys, Name, Number, Positive, at_most
from .earthquakes import Earthquakes, Slip, ZoneEarthquakes, ZoneSlip
from .ocean import OceanKeys, ZoneKeys
from .section import Bathymetry, FaultLine, Position
from .waves import GaugeKeys, Waves

FORMAT = 1
# A section's defaults are the paper's. An ocean has the true crest, and both corrections to the first surface.
_OCEAN_WAVES = {"smoothing_m": 0.0, "horizontal_motion": True, "kajiura_filter": True}
_OCEAN_HAZARD = {"return_periods_yr": (100.0, 500.0, 2500.0)}  # a coast's map is of return heights, so it needs some
_Period = Annotated[Number, Field(gt=0, le=1e12)]
_Percent = Annotated[Number, Field(ge=0, le=100)]
_HEIGHTS_M = tuple(float(height) for height in range(1, 11))


class Hazard(Keys):
    heights_m: Annotated[tuple[Positive, ...], Field(min_length=1), at_most(limits.MAX_HEIGHTS)] = _HEIGHTS_M
    return_periods_yr: Annotated[tuple[_Period, ...], at_most(limits.MAX_HEIGHTS)] = ()
    exposure_time_yr: Annotated[Number, Field(gt=0, le=1e9)] = 50.0
    percentiles: Annotated[tuple[_Percent, ...], at_most(100)] = (5.0, 16.0, 50.0, 84.0, 95.0)


class Alternative(Keys):
    """One choice of a logic tree. Its tables hold the keys that differ from the scenario's."""

    name: Name
    weight: Annotated[Number, Field(gt=0, le=1)]
    group: Name | None = None
    bathymetry: dict[str, Any] | None = None
    fault: dict[str, Any] | None = None
    ocean: dict[str, Any] | None = None
    zone: dict[str, Any] | None = None
    earthquakes: dict[str, Any] | None = None
    slip: dict[str, Any] | None = None
    waves: dict[str, Any] | None = None


class _Settings(Keys):
    format: Annotated[Count, Field(ge=1)] = FORMAT
    name: Name = "scenario"
    gauge: Annotated[tuple[GaugeKeys, ...], Field(min_length=1), at_most(limits.MAX_GAUGES)]
    waves: Waves = Field(default_factory=Waves)
    hazard: Hazard = Field(default_factory=Hazard)
    alternative: Annotated[tuple[Alternative, ...], at_most(limits.MAX_BRANCHES)] = ()


class Settings(_Settings):
    """A section's whole scenario, with the numbers from its data files in place of their names."""

    bathymetry: Bathymetry
    fault: FaultLine
    transect: Position | None = None
    earthquakes: Earthquakes = Field(default_factory=Earthquakes)
    slip: Slip = Field(default_factory=Slip)


class OceanSettings(_Settings):
    """An ocean's whole scenario. Every gauge is listed, and grids are named by their full paths."""

    ocean: OceanKeys
    zone: Annotated[tuple[ZoneKeys, ...], at_most(limits.MAX_ZONES)] = ()
    earthquakes: ZoneEarthquakes = Field(default_factory=ZoneEarthquakes)
    slip: ZoneSlip = Field(default_factory=ZoneSlip)
    waves: Waves = Field(default_factory=Waves, validate_default=True)
    hazard: Hazard = Field(default_factory=Hazard, validate_default=True)

    @field_validator("waves")
    @classmethod
    def _for_an_ocean(cls, waves: Waves) -> Waves:
        if waves.cells or waves.time_step_s:
            raise ValueError("cells and time_step_s are for a section. For a finer ocean, give waves.refinement.")
        return _with_defaults(waves, _OCEAN_WAVES)

    @field_validator("hazard")
    @classmethod
    def _with_return_periods(cls, hazard: Hazard) -> Hazard:
        return _with_defaults(hazard, _OCEAN_HAZARD)


def _with_defaults(table: Any, defaults: dict[str, Any]) -> Any:
    return table.model_copy(update={key: defaults[key] for key in defaults.keys() - table.model_fields_set})
