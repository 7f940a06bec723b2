"""The keys of the gauges and of the wave model."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from ... import limits
from ...fields import Count, Distance, Keys, Name, Number, Positive, plain, within
from ...measures import MEASURES
from .section import Bathymetry

MeasureName: Any = Literal[*MEASURES]
Switch = Annotated[bool, Field(strict=True)]

# A section's defaults are the paper's. An ocean has the true crest, and both corrections to the first surface.
OCEAN_DEFAULTS = {"smoothing_m": 0.0, "horizontal_motion": True, "kajiura_filter": True}


class GaugeKeys(Keys):
    """Where the height is taken: a point or a stretch of a section, a point in an ocean, or the shore."""

    distance_km: tuple[Distance, ...] | None = None
    name: Name | None = None
    measure: MeasureName | None = None  # omitted: "depth-change" on a section, "surface" in an ocean
    longitude_deg: Annotated[Number, Field(ge=-360, le=360)] | None = None
    latitude_deg: Annotated[Number, within(-90, 90, "Are longitude and latitude swapped?")] | None = None
    # For run-up in an ocean: the section's direction out to sea, the depth at which it ends, and a finer profile.
    azimuth_deg: Annotated[Number, Field(ge=-360, le=360)] | None = None
    handover_depth_m: Annotated[Positive, within(1, limits.MAX_SEA_DEPTH_M, "Give a depth in metres.")] | None = None
    bathymetry: Bathymetry | None = None

    @field_validator("distance_km", mode="before")
    @classmethod
    def _listed(cls, ends: Any) -> Any:
        return [ends] if isinstance(ends := plain(ends), int | float) else ends

    @field_validator("distance_km")
    @classmethod
    def _point_or_interval(cls, ends: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if ends is not None and len(ends) not in (1, 2):
            raise ValueError("give one distance for a point, or the two ends of a stretch, such as [34, 35].")
        return ends and tuple(sorted(ends))


class Waves(Keys):
    """The equations, the run and the mesh."""

    equations: Literal["nonlinear", "linear"] = "nonlinear"
    duration_s: (
        Annotated[Positive, within(1, 200_000, "The unit is seconds; omit the key to have it chosen.")] | None
    ) = None
    smoothing_m: Annotated[Number, within(0, 10, "The unit is metres: 0.03 is usual, and 0 is the true crest.")] = 0.03
    tide_m: Annotated[Number, within(-20, 20, "Give the still water's level above the depths' datum, in metres.")] = 0.0
    horizontal_motion: Switch = False
    kajiura_filter: Switch = False
    shore: Literal["open", "beach"] = "open"  # for offshore gauges; a run-up gauge always has the beach
    manning: Annotated[Number, within(0, 0.5, "Give Manning's n in s/m^(1/3): 0.025 is usual.")] = 0.025
    land_slope: Annotated[Number, within(1e-4, 1, "Give the rise over the run, such as 0.02 for 1 in 50.")] | None = (
        None
    )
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

    def for_ocean(self) -> "Waves":
        """These settings, with an ocean's defaults for the keys that were not given."""
        return self.model_copy(update={k: v for k, v in OCEAN_DEFAULTS.items() if k not in self.model_fields_set})
