"""The keys of a scenario file, with their types, ranges and defaults. Files written for format 1 must always load."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from . import limits

FORMAT = 1


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else _plain(value)


def _within(low: float, high: float, cure: str) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"{value:g} is outside {low:g} to {high:g}. {cure}")
        return value

    return AfterValidator(check)


def _at_most(count: int) -> BeforeValidator:
    """Refuses a long list before its items are looked at."""

    def check(values: Any) -> Any:
        values = _plain(values)
        if isinstance(values, list | tuple) and len(values) > count:
            raise ValueError(f"{len(values):,} values are more than the limit of {count:,}. Give fewer.")
        return values

    return BeforeValidator(check)


_IN_KM = "The unit is kilometres: divide metres by 1,000."
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Name = Annotated[str, Field(strict=True, min_length=1, max_length=200)]
Distance = Annotated[Number, _within(-limits.MAX_DISTANCE_KM, limits.MAX_DISTANCE_KM, _IN_KM)]
Length = Annotated[Positive, _within(0.001, limits.MAX_DISTANCE_KM, _IN_KM)]
Magnitude = Annotated[Number, _within(4, 10.5, "Give a moment magnitude, such as 8.5.")]
Height = Annotated[Positive, _within(0, 1000, "Give a wave height in metres.")]
Column = Annotated[Count, Field(ge=1)] | Name


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class TableFile(Section):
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


class Bathymetry(Section):
    distance_km: Annotated[tuple[Distance, ...], Field(min_length=2), _at_most(limits.MAX_ROWS)]
    depth_m: Annotated[
        tuple[Annotated[Number, _within(-9000, limits.MAX_SEA_DEPTH_M, "Give the water depth in metres.")], ...],
        _at_most(limits.MAX_ROWS),
    ]
    min_depth_m: Annotated[Positive, _within(0.5, limits.MAX_SEA_DEPTH_M, "The unit is metres: 20 is usual.")] = 20.0

    @model_validator(mode="after")
    def _paired(self) -> "Bathymetry":
        _check_paired(self, "distance_km", "depth_m")
        return self


class FaultLine(Section):
    distance_km: Annotated[tuple[Distance, ...], Field(min_length=2), _at_most(limits.MAX_FAULT_POINTS)]
    depth_km: Annotated[tuple[Number, ...], _at_most(limits.MAX_FAULT_POINTS)]
    depth_below: Literal["seafloor", "sea-level"] = "seafloor"
    max_depth_km: Annotated[Positive, _within(0.1, limits.MAX_FAULT_DEPTH_KM, _IN_KM)] | None = None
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
                raise ValueError(f"{depth:g} km is deeper than any earthquake. {_IN_KM}")
        return depths

    @model_validator(mode="after")
    def _paired(self) -> "FaultLine":
        _check_paired(self, "distance_km", "depth_km")
        return self


class Gauge(Section):
    """The stretch of sea over which the wave height is averaged."""

    distance_km: tuple[Distance, ...]
    name: Name | None = None

    @field_validator("distance_km", mode="before")
    @classmethod
    def _listed(cls, ends: Any) -> Any:
        """One number gets as far as the message that asks for two."""
        return [ends] if isinstance(ends := _plain(ends), int | float) else ends

    @field_validator("distance_km")
    @classmethod
    def _interval(cls, ends: tuple[float, ...]) -> tuple[float, ...]:
        if len(ends) != 2 or abs(ends[1] - ends[0]) < 0.000999:
            raise ValueError("give the gauge's two ends, at least a metre apart, such as [34, 35].")
        return tuple(sorted(ends))


class Position(Section):
    longitude_deg: Annotated[Number, Field(ge=-360, le=360)]
    latitude_deg: Annotated[Number, _within(-90, 90, "Are longitude and latitude swapped?")]
    azimuth_deg: Annotated[Number, Field(ge=-360, le=360)]


class Earthquakes(Section):
    magnitudes: Annotated[tuple[Magnitude, ...], Field(min_length=1), _at_most(limits.MAX_MAGNITUDES)] = (
        7.5,
        8.0,
        8.5,
        9.0,
    )
    rates: Literal["cumulative", "bins"] = "cumulative"
    magnitude_range: Annotated[tuple[Magnitude, ...], Field(min_length=2, max_length=2)] | None = None
    gutenberg_richter_a: Annotated[Number, Field(ge=-10, le=30)] = 6.456
    gutenberg_richter_b: Annotated[Number, Field(gt=0, le=3)] = 1.0
    annual_rates: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], _at_most(limits.MAX_MAGNITUDES)] | None = None
    rigidity_pa: Positive = 35e9
    area_coefficient: Positive = 1.48e-10
    area_exponent: Annotated[Number, Field(ge=0, le=0.95)] = 2 / 3

    @field_validator("magnitudes")
    @classmethod
    def _distinct(cls, magnitudes: tuple[float, ...]) -> tuple[float, ...]:
        if len(set(magnitudes)) < len(magnitudes):
            raise ValueError("a repeated magnitude would be counted twice. List each once.")
        return magnitudes

    @field_validator("rigidity_pa")
    @classmethod
    def _rock(cls, rigidity: float) -> float:
        # Crust and upper mantle span 1 to 75 GPa; the same rock in dyne/cm2 is ten times the number.
        if rigidity >= 1e11:
            raise ValueError(
                f"{rigidity:g} Pa is stiffer than any fault. If it is in dyne/cm2, write {rigidity / 10:g}."
            )
        if rigidity < 1e8:
            raise ValueError(f"{rigidity:g} Pa is softer than any rock. The unit is pascals: write 35 GPa as 35e9.")
        return rigidity

    @model_validator(mode="after")
    def _consistent(self) -> "Earthquakes":
        if self.annual_rates is not None:
            _check_paired(self, "magnitudes", "annual_rates")
            if not any(self.annual_rates):
                raise ValueError("annual_rates are all zero. Give at least one magnitude a rate.")
        if self.magnitude_range is not None:
            lowest, highest = self.magnitude_range
            if not (lowest <= min(self.magnitudes) and max(self.magnitudes) <= highest and lowest < highest):
                raise ValueError("magnitude_range does not hold all the magnitudes. Widen it, lower end first.")
        return self


class Slip(Section):
    mean: Literal["buried", "trench-breaching", "splay"] | tuple[float, ...] = "buried"
    taper_peak: Annotated[Number, Field(gt=0, lt=1)] = 0.65
    taper_broadness: Annotated[Number, Field(gt=0, le=2)] = 0.25
    trench_slip_ratio: Annotated[Number, Field(ge=0, le=5)] = 1.0
    splay_position: Annotated[Number, Field(ge=0, le=0.95)] = 0.35
    splay_dip_deg: Annotated[Number, Field(ge=5, le=90)] = 30.0
    distribution: Literal["log-normal", "heavy-tailed"] = "log-normal"
    variation: Annotated[Number, _within(0.001, 5, "It is the standard deviation over the mean, such as 0.75.")] = 0.75
    correlation: Literal["exponential", "von-karman"] = "exponential"
    correlation_length_fraction: Annotated[
        Number, _within(0.001, 10, "It is a fraction of the fault's width; or give correlation_length_km.")
    ] = 0.4
    correlation_length_km: Annotated[Positive, _within(0.001, 2000, _IN_KM)] | None = None
    hurst_exponent: Annotated[Number, Field(ge=0.01, le=1.5)] = 0.75
    spectral_exponent: Annotated[Number, Field(ge=0, le=6)] = 2.0

    @field_validator("mean", mode="before")
    @classmethod
    def _name_or_shape(cls, mean: Any) -> Any:
        mean = _plain(mean)
        if isinstance(mean, list | tuple):
            numbers = all(isinstance(v, int | float) and not isinstance(v, bool) and 0 <= v < 1e30 for v in mean)
            if not numbers or not any(mean) or len(mean) > limits.MAX_FAULT_POINTS:
                raise ValueError(
                    f"give up to {limits.MAX_FAULT_POINTS:,} finite slips, none negative and not all zero."
                )
        return mean


class Waves(Section):
    equations: Literal["nonlinear", "linear"] = "nonlinear"
    duration_s: (
        Annotated[Positive, _within(1, 200_000, "The unit is seconds; omit the key to have it chosen.")] | None
    ) = None
    smoothing_m: Annotated[Positive, _within(1e-6, 10, "The unit is metres: 0.03 is usual.")] = 0.03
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


class Hazard(Section):
    heights_m: Annotated[tuple[Height, ...], Field(min_length=1), _at_most(limits.MAX_HEIGHTS)] = tuple(
        float(height) for height in range(1, 11)
    )
    return_periods_yr: Annotated[tuple[Annotated[Number, Field(gt=0, le=1e12)], ...], _at_most(limits.MAX_HEIGHTS)] = ()
    exposure_time_yr: Annotated[Number, Field(gt=0, le=1e9)] = 50.0
    percentiles: Annotated[tuple[Annotated[Number, Field(ge=0, le=100)], ...], _at_most(100)] = (
        5.0,
        16.0,
        50.0,
        84.0,
        95.0,
    )


class Alternative(Section):
    """One choice of a logic tree. Its tables hold the keys that differ from the scenario's."""

    name: Name
    weight: Annotated[Number, Field(gt=0, le=1)]
    group: Name | None = None
    bathymetry: dict[str, Any] | None = None
    fault: dict[str, Any] | None = None
    earthquakes: dict[str, Any] | None = None
    slip: dict[str, Any] | None = None
    waves: dict[str, Any] | None = None


class Settings(Section):
    """A whole scenario, with the numbers from its data files in place of their names."""

    format: Annotated[Count, Field(ge=1)] = FORMAT
    name: Name = "scenario"
    bathymetry: Bathymetry
    fault: FaultLine
    gauge: Annotated[tuple[Gauge, ...], Field(min_length=1), _at_most(limits.MAX_GAUGES)]
    transect: Position | None = None
    earthquakes: Earthquakes = Field(default_factory=Earthquakes)
    slip: Slip = Field(default_factory=Slip)
    waves: Waves = Field(default_factory=Waves)
    hazard: Hazard = Field(default_factory=Hazard)
    alternative: Annotated[tuple[Alternative, ...], _at_most(limits.MAX_BRANCHES)] = ()


def _check_paired(section: Section, first: str, second: str) -> None:
    counts = len(getattr(section, first)), len(getattr(section, second))
    if counts[0] != counts[1]:
        raise ValueError(f"{first} has {counts[0]} values and {second} has {counts[1]}. Make them equally long.")
