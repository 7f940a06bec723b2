"""The keys of an ocean's seabed, of its zones, and of gauges that are given many at a time."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from ... import limits
from ...fields import IN_KM, Count, Keys, Length, Name, Number, Positive, at_most, within
from ...formats.keys import GridFile
from .section import SeaDepth

PLANE_KEYS = ("trace_deg", "top_depth_km", "dip_deg", "width_km")
SLAB_KEYS = ("longitude_deg", "latitude_deg", "max_depth_km")
FILE_KEYS = (*GridFile.model_fields, "file_bytes")

_SWAPPED = "Are longitude and latitude swapped?"


def _west_to_east(ends: tuple[float, ...]) -> tuple[float, float]:
    """[170, -170] crosses the date line, and [147, 140] is merely reversed."""
    west, east = ends[0], ends[1] + 360 * (ends[0] - ends[1] > 180)
    if not 0 < abs(east - west) <= 360:
        raise ValueError("give a western and an eastern longitude, such as [140, 147], or [170, -170].")
    return min(west, east), max(west, east)


def _south_to_north(ends: tuple[float, ...]) -> tuple[float, float]:
    if ends[0] == ends[1]:
        raise ValueError("give a southern and a northern latitude, such as [34, 41].")
    return min(ends), max(ends)


def _point(values: tuple[float, ...]) -> tuple[float, ...]:
    if abs(values[1]) > limits.MAX_LATITUDE_DEG:
        raise ValueError(f"{values[1]:g} is no latitude of a trench. Each point is [longitude, latitude]. {_SWAPPED}")
    return values


_Longitude = Annotated[Number, Field(ge=-360, le=720)]
_Latitude = Annotated[Number, within(-limits.MAX_LATITUDE_DEG, limits.MAX_LATITUDE_DEG, _SWAPPED)]
_Longitudes = Annotated[tuple[_Longitude, ...], Field(min_length=2), at_most(2), AfterValidator(_west_to_east)]
_Latitudes = Annotated[tuple[_Latitude, ...], Field(min_length=2), at_most(2), AfterValidator(_south_to_north)]
_Point = Annotated[tuple[_Longitude, ...], Field(min_length=2), at_most(2), AfterValidator(_point)]
_Depth = Annotated[Number, within(0, limits.MAX_FAULT_DEPTH_KM, f"Depths are positive downward. {IN_KM}")]


class Linked(GridFile):
    """A table that may name a file too large to be copied into the settings, and bound the part of it to use."""

    file: Annotated[str, Field(min_length=1)] | None = None  # type: ignore[assignment]
    file_bytes: Count | None = None  # filled in on loading. With it, the scenario opens after the file has gone.
    longitude_deg: _Longitudes | None = None
    latitude_deg: _Latitudes | None = None


class OceanKeys(Linked):
    """The seabed, and the region of it in which waves run."""

    idealised: Annotated[bool, Field(strict=True)] = False
    min_depth_m: Annotated[Positive, within(0.5, 1000, "The unit is metres: 10 is usual.")] = 10.0
    poisson_ratio: Annotated[Number, Field(ge=0, le=0.5)] = 0.25

    @model_validator(mode="after")
    def _one_seabed(self) -> "OceanKeys":
        if self.idealised == (self.file is not None):
            raise ValueError("give either file, a grid of the seabed in longitude and latitude, or idealised = true.")
        return self


class ZoneKeys(Linked):
    """A plane under a trace, a slab's depth grid, or a table of unit sources."""

    name: Name | None = None
    trace_deg: Annotated[tuple[_Point, ...], Field(min_length=2), at_most(limits.MAX_FAULT_POINTS)] | None = None
    top_depth_km: _Depth | None = None
    dip_deg: Annotated[Number, within(0.5, 90, "The fault dips to the right of its trace.")] | None = None
    width_km: Annotated[Length, within(1, 1000, IN_KM)] | None = None
    max_depth_km: _Depth | None = None
    patch_km: Annotated[Length, within(0.5, 500, IN_KM)] = 20.0
    rake_deg: Annotated[Number, Field(ge=-180, le=360)] | None = None
    earthquakes: dict[str, Any] | None = None
    slip: dict[str, Any] | None = None

    @model_validator(mode="after")
    def _one_geometry(self) -> "ZoneKeys":
        given = {key for key, value in self if value is not None}
        if self.file is not None and (extra := [key for key in PLANE_KEYS if key in given]):
            raise ValueError(f"file and {extra[0]} are both given. Keep the file or the plane.")
        if self.file is None and (absent := [key for key in PLANE_KEYS if key not in given]):
            raise ValueError(f"{absent[0]} is missing. Give {', '.join(PLANE_KEYS)}; or a Slab2 grid as file.")
        if self.file is None and (extra := [key for key in (*SLAB_KEYS, *FILE_KEYS) if key in given]):
            raise ValueError(f"{extra[0]} is for a zone from a file. Remove it: the trace and the width bound a plane.")
        return self


class GaugeSet(Keys):
    """The places in a file, or points at a spacing along a depth contour."""

    file: Annotated[str, Field(min_length=1)] | None = None
    contour_depth_m: SeaDepth | None = None
    spacing_km: Annotated[Length, within(0.1, 2000, IN_KM)] | None = None
    longitude_deg: _Longitudes | None = None
    latitude_deg: _Latitudes | None = None
    name: Name | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> "GaugeSet":
        if [self.contour_depth_m, self.spacing_km].count(None) != (0 if self.file is None else 2):
            raise ValueError("give either file, or both contour_depth_m and spacing_km.")
        return self
