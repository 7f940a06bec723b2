"""The keys of the gauges and of the wave model."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from ... import limits
from ...fields import Count, Distance, Keys, Name, Number, Positive, at_most, within
from ...measures import MEASURES
from .section import Angle, Bathymetry, Latitude, SeaDepth

MeasureName: Any = Literal[*MEASURES]
Switch = Annotated[bool, Field(strict=True)]
_Duration = Annotated[Positive, within(1, 200_000, "The unit is seconds; omit the key to have it chosen.")]
_Slope = Annotated[Number, within(1e-4, 1, "Give the rise over the run, such as 0.02 for 1 in 50.")]


class GaugeKeys(Keys):
    """Where the height is taken: a point or a stretch of a section, a point in an ocean, or the shore."""

    distance_km: Annotated[tuple[Distance, ...], at_most(limits.MAX_ROWS)] | None = None
    name: Name | None = None
    measure: MeasureName | None = None  # omitted: "depth-change" on a section, "surface" in an ocean
    longitude_deg: Angle | None = None
    latitude_deg: Latitude | None = None
    # For run-up in an ocean: the section's direction out to sea, the depth at which it ends, and a finer profile.
    azimuth_deg: Angle | None = None
    handover_depth_m: SeaDepth | None = None
    bathymetry: Bathymetry | None = None

    @field_validator("distance_km")
    @classmethod
    def _point_or_interval(cls, ends: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if ends is not None and len(ends) not in (1, 2):
            raise ValueError("give one distance for a point, or the two ends of a stretch, such as [34, 35].")
        return ends and tuple(sorted(ends))


class Waves(Keys):
    """The equations, the run and the mesh."""

    equations: Literal["nonlinear", "linear"] = "nonlinear"
    duration_s: _Duration | None = None
    smoothing_m: Annotated[Number, within(0, 10, "The unit is metres: 0.03 is usual, and 0 is the true crest.")] = 0.03
    tide_m: Annotated[Number, within(-20, 20, "Give the still water's level above the depths' datum, in metres.")] = 0.0
    horizontal_motion: Switch = False
    kajiura_filter: Switch = False
    shore: Literal["open", "beach"] = "open"  # for offshore gauges; a run-up gauge always has the beach
    manning: Annotated[Number, within(0, 0.5, "Give Manning's n in s/m^(1/3): 0.025 is usual.")] = 0.025
    land_slope: _Slope | None = None
    cells: Annotated[Count, Field(ge=4, le=limits.MAX_CELLS)] | None = None
    time_step_s: Positive | None = None
    flux: Literal["local", "global"] = "local"
    viscosity_m2_s: Annotated[Number, Field(ge=0, le=1e7)] = 0.0
    refinement: Annotated[Number, Field(ge=0.1, le=64)] = 1.0

    @model_validator(mode="after")
    def _few_enough_steps(self) -> "Waves":
        if self.duration_s and self.time_step_s and self.duration_s > limits.MAX_STEPS * self.time_step_s:
            raise ValueError(
                f"duration_s / time_step_s is {self.duration_s / self.time_step_s:.3g} steps, more than the limit of "
                f"{limits.MAX_STEPS:,}. Lengthen time_step_s or omit it."
            )
        return self
