"""The keys of a scenario file, with their types, ranges and defaults. Files written for format 1 must always load."""

from typing import Annotated, Any

from pydantic import Field

from ... import limits
from ...fields import Count, Height, Keys, Name, Number, at_most
from .earthquakes import Earthquakes, Slip
from .section import Bathymetry, FaultLine, Position
from .waves import Gauge, Waves

FORMAT = 1


class Hazard(Keys):
    heights_m: Annotated[tuple[Height, ...], Field(min_length=1), at_most(limits.MAX_HEIGHTS)] = tuple(
        float(height) for height in range(1, 11)
    )
    return_periods_yr: Annotated[tuple[Annotated[Number, Field(gt=0, le=1e12)], ...], at_most(limits.MAX_HEIGHTS)] = ()
    exposure_time_yr: Annotated[Number, Field(gt=0, le=1e9)] = 50.0
    percentiles: Annotated[tuple[Annotated[Number, Field(ge=0, le=100)], ...], at_most(100)] = (
        5.0,
        16.0,
        50.0,
        84.0,
        95.0,
    )


class Alternative(Keys):
    """One choice of a logic tree. Its tables hold the keys that differ from the scenario's."""

    name: Name
    weight: Annotated[Number, Field(gt=0, le=1)]
    group: Name | None = None
    bathymetry: dict[str, Any] | None = None
    fault: dict[str, Any] | None = None
    earthquakes: dict[str, Any] | None = None
    slip: dict[str, Any] | None = None
    waves: dict[str, Any] | None = None


class Settings(Keys):
    """A whole scenario, with the numbers from its data files in place of their names."""

    format: Annotated[Count, Field(ge=1)] = FORMAT
    name: Name = "scenario"
    bathymetry: Bathymetry
    fault: FaultLine
    gauge: Annotated[tuple[Gauge, ...], Field(min_length=1), at_most(limits.MAX_GAUGES)]
    transect: Position | None = None
    earthquakes: Earthquakes = Field(default_factory=Earthquakes)
    slip: Slip = Field(default_factory=Slip)
    waves: Waves = Field(default_factory=Waves)
    hazard: Hazard = Field(default_factory=Hazard)
    alternative: Annotated[tuple[Alternative, ...], at_most(limits.MAX_BRANCHES)] = ()
