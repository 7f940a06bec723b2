"""What a user can state about a data file."""

from typing import Annotated, Literal

from pydantic import Field

from ..fields import Column, Keys, Name


class TableFile(Keys):
    """A data file, and whatever about it cannot be told from its contents."""

    file: Annotated[str, Field(min_length=1)]
    distance_column: Column | None = None
    depth_column: Column | None = None
    longitude_column: Column | None = None
    latitude_column: Column | None = None
    distance_unit: Literal["m", "km", "nmi", "mi", "ft"] | None = None
    depth_unit: Literal["m", "km", "ft", "fathom"] | None = None
    positive: Literal["down", "up"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Name | None = None


class ProfileFile(TableFile):
    shore: Literal["first", "last"] | None = None
    origin: Literal["shore", "file"] | None = None
