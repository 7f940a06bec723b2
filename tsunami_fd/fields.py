"""The typed, range-checked fields from which settings are built."""

from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from . import limits


def plain(value: Any) -> Any:
    """NumPy's arrays and numbers as Python's."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else plain(value)


def within(low: float, high: float, cure: str) -> AfterValidator:
    """Refuses a number outside a range, with advice."""

    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"{value:g} is outside {low:g} to {high:g}. {cure}")
        return value

    return AfterValidator(check)


def at_most(count: int) -> BeforeValidator:
    """Refuses a long list before its items are looked at. A list of one may be given as a number."""

    def check(values: Any) -> Any:
        values = plain(values)
        if isinstance(values, list | tuple) and len(values) > count:
            raise ValueError(f"{len(values):,} values are more than the limit of {count:,}. Give fewer.")
        return [values] if isinstance(values, int | float) else values

    return BeforeValidator(check)


IN_KM = "The unit is kilometres: divide metres by 1,000."
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Name = Annotated[str, Field(strict=True, min_length=1, max_length=200)]
Distance = Annotated[Number, within(-limits.MAX_DISTANCE_KM, limits.MAX_DISTANCE_KM, IN_KM)]
Length = Annotated[Positive, within(0.001, limits.MAX_DISTANCE_KM, IN_KM)]
Magnitude = Annotated[Number, within(4, 10.5, "Give a moment magnitude, such as 8.5.")]
Column = Annotated[Count, Field(ge=1)] | Name


class Keys(BaseModel):
    """One table of settings: frozen, and with no key that it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def check_paired(table: Keys, first: str, second: str) -> None:
    """Refuses two lists of different lengths."""
    counts = len(getattr(table, first)), len(getattr(table, second))
    if counts[0] != counts[1]:
        raise ValueError(f"{first} has {counts[0]} values and {second} has {counts[1]}. Make them equally long.")
