"""The keys of the gauges and of the wave model."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from ... import limits
from ...fields import (
    Count,
    Distance,
    Keys,
    Name,
    Number,
    Positive,
    plain,
    within,
)


class Gauge(Keys):
    """The stretch of sea over which the wave height is averaged."""

    distance_km: tuple[Distance, ...]
    name: Name | None = None

    @field_validator("distance_km", mode="before")
    @classmethod
    def _listed(cls, ends: Any) -> Any:
        """One number gets as far as the message that asks for two."""
        return [ends] if isinstance(ends := plain(ends), int | float) else ends

    @field_validator("distance_km")
    @classmethod
    def _interval(cls, ends: tuple[float, ...]) -> tuple[float, ...]:
        if len(ends) != 2 or abs(ends[1] - ends[0]) < 0.000999:
            raise ValueError("give the gauge's two ends, at least a metre apart, such as [34, 35].")
        return tuple(sorted(ends))


class Waves(Keys):
    equations: Literal["nonlinear", "linear"] = "nonlinear"
    duration_s: (
        Annotated[Positive, within(1, 200_000, "The unit is seconds; omit the key to have it chosen.")] | None
    ) = None
    smoothing_m: Annotated[Positive, within(1e-6, 10, "The unit is metres: 0.03 is usual.")] = 0.03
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
