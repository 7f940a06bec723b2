"""What a user can state about a data file."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..fields import Column, Keys, Length, Name


def _epsg(code: str) -> str:
    if not re.fullmatch(r"EPSG:\d{4,6}", code, re.I):
        raise ValueError('give an EPSG code, such as "EPSG:32654" for UTM zone 54 north.')
    return code


class DataFile(Keys):
    """A data file, and whatever about it cannot be told from its contents.

    Attributes:
        file: Its name, relative to the scenario.
        depth_unit: The unit of its depths or elevations.
        positive: "down" for depths, "up" for elevations.
    """

    file: Annotated[str, Field(min_length=1)]
    depth_unit: Literal["m", "km", "ft", "fathom"] | None = None
    positive: Literal["down", "up"] | None = None


class GridFile(DataFile):
    """A grid.

    Attributes:
        variable: The netCDF variable or the band to read, by name or by a number from 1.
        crs: The map projection of a grid that does not state its own, such as "EPSG:32654".
    """

    variable: Column | None = None
    crs: Annotated[str, AfterValidator(_epsg)] | None = None


class TableFile(DataFile):
    """A table. A column is given by its name, or by its number from 1.

    Attributes:
        distance_column: The column of distances along the section.
        depth_column: The column of depths or elevations.
        longitude_column: The column of longitudes.
        latitude_column: The column of latitudes.
        easting_column, northing_column: The columns of coordinates on a flat map.
        distance_unit: The unit of the distances.
        decimal: The decimal mark.
        encoding: The name of a Python codec.
    """

    distance_column: Column | None = None
    depth_column: Column | None = None
    longitude_column: Column | None = None
    latitude_column: Column | None = None
    easting_column: Column | None = None
    northing_column: Column | None = None
    distance_unit: Literal["m", "km", "nmi", "mi", "ft"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Name | None = None


class ProfileFile(TableFile, GridFile):
    """The seabed of a section, from a table or a grid.

    Attributes:
        shore: The end of a table where the shore is.
        origin: Whether distances count from the shoreline, or from the file's own zero (in a grid, the transect's).
        length_km: How far out to sea a grid is cut.
    """

    shore: Literal["first", "last"] | None = None
    origin: Literal["shore", "file"] | None = None
    length_km: Length | None = None


class FaultFile(TableFile, GridFile):
    """The fault of a section, from a table or a grid.

    Attributes:
        distances_from: "shore", or "profile" for distances that are counted as those in the seabed's file are.
    """

    distances_from: Literal["shore", "profile"] | None = None
