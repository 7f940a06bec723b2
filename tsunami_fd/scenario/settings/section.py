"""The keys of a section's seabed, fault and place on the globe."""

from typing import Annotated, Literal

from pydantic import Field, field_validator, model_validator

from ... import limits
from ...fields import IN_KM, Count, Distance, Keys, Length, Number, Positive, at_most, check_paired, within

Angle = Annotated[Number, Field(ge=-360, le=360)]
Latitude = Annotated[Number, within(-90, 90, "Are longitude and latitude swapped?")]
SeaDepth = Annotated[Positive, within(1, limits.MAX_SEA_DEPTH_M, "Give a depth in metres.")]
_Sounding = Annotated[Number, within(-9000, limits.MAX_SEA_DEPTH_M, "Give the water depth in metres.")]


class Bathymetry(Keys):
    """A section's seabed, straight between its points.

    Attributes:
        distance_km: From the shore, negative inland.
        depth_m: Positive under water.
        min_depth_m: Anything shallower is given this depth, unless the section has a beach.
    """

    distance_km: Annotated[tuple[Distance, ...], Field(min_length=2), at_most(limits.MAX_ROWS)]
    depth_m: Annotated[tuple[_Sounding, ...], at_most(limits.MAX_ROWS)]
    min_depth_m: Annotated[Positive, within(0.5, limits.MAX_SEA_DEPTH_M, "The unit is metres: 20 is usual.")] = 20.0

    @model_validator(mode="after")
    def _paired(self) -> "Bathymetry":
        check_paired(self, "distance_km", "depth_m")
        return self


class FaultLine(Keys):
    """A section's fault, straight between its points.

    Attributes:
        distance_km: From the shore.
        depth_km: Positive down.
        depth_below: The level that the depths count from.
        max_depth_km: The fault is cut off where it first reaches this depth.
        patches: The number of pieces that each have their own slip.
        length_km: Along strike. None is infinite.
        poisson_ratio: Of the rock.
    """

    distance_km: Annotated[tuple[Distance, ...], Field(min_length=2), at_most(limits.MAX_FAULT_POINTS)]
    depth_km: Annotated[tuple[Number, ...], at_most(limits.MAX_FAULT_POINTS)]
    depth_below: Literal["seafloor", "sea-level"] = "seafloor"
    max_depth_km: Annotated[Positive, within(0.1, limits.MAX_FAULT_DEPTH_KM, IN_KM)] | None = None
    patches: Annotated[Count, Field(ge=1, le=limits.MAX_PATCHES)] = 20
    length_km: Length | None = None
    poisson_ratio: Annotated[Number, Field(ge=0, le=0.5)] = 0.25

    @field_validator("depth_km")
    @classmethod
    def _in_the_crust(cls, depths: tuple[float, ...]) -> tuple[float, ...]:
        for depth in depths:
            if depth < 0:
                raise ValueError(f"{depth:g} puts the fault above the seafloor. Depths are positive downward.")
            if depth > limits.MAX_FAULT_DEPTH_KM:
                raise ValueError(f"{depth:g} km is deeper than any earthquake. {IN_KM}")
        return depths

    @model_validator(mode="after")
    def _paired(self) -> "FaultLine":
        check_paired(self, "distance_km", "depth_km")
        return self


class Position(Keys):
    """A section's place on the globe.

    Attributes:
        longitude_deg, latitude_deg: Of the shore.
        azimuth_deg: The direction out to sea, clockwise from north.
    """

    longitude_deg: Angle
    latitude_deg: Latitude
    azimuth_deg: Angle
