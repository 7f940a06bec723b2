"""The keys of the earthquakes' rates and slip."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from ... import limits
from ...fields import IN_KM, Keys, Magnitude, Number, Positive, at_most, check_paired, plain, within

RATE_SOURCES = ("annual_rates", "gutenberg_richter_a", "convergence_mm_yr")  # a zone takes its rates from one of these
RATE_LAW = ("magnitudes", "rates", "magnitude_range", "gutenberg_richter_b", "max_magnitude", "coupling")

_Intercept = Annotated[Number, Field(ge=-10, le=30)]
_Magnitudes = Annotated[tuple[Magnitude, ...], Field(min_length=1), at_most(limits.MAX_MAGNITUDES)]


class _Earthquakes(Keys):
    magnitudes: _Magnitudes = (7.5, 8.0, 8.5, 9.0)
    magnitude_range: Annotated[tuple[Magnitude, ...], Field(min_length=2), at_most(2)] | None = None
    gutenberg_richter_b: Annotated[Number, Field(gt=0, le=3)] = 1.0
    annual_rates: Annotated[tuple[Annotated[Number, Field(ge=0)], ...], at_most(limits.MAX_MAGNITUDES)] | None = None
    rigidity_pa: Positive = 35e9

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
    def _consistent(self) -> "_Earthquakes":
        if self.annual_rates is not None:
            check_paired(self, "magnitudes", "annual_rates")
            if not any(self.annual_rates):
                raise ValueError("annual_rates are all zero. Give at least one magnitude a rate.")
        if self.magnitude_range is not None:
            lowest, highest = self.magnitude_range
            if not (lowest <= min(self.magnitudes) and max(self.magnitudes) <= highest and lowest < highest):
                raise ValueError("magnitude_range does not hold all the magnitudes. Widen it, lower end first.")
        return self


class Earthquakes(_Earthquakes):
    """A section's earthquakes. The defaults are the paper's, for the Japan Trench."""

    rates: Literal["cumulative", "bins"] = "cumulative"
    gutenberg_richter_a: _Intercept = 6.456
    area_coefficient: Positive = 1.48e-10
    area_exponent: Annotated[Number, Field(ge=0, le=0.95)] = 2 / 3


class ZoneEarthquakes(_Earthquakes):
    """A zone's earthquakes. Their rates have no default."""

    rates: Literal["bins"] = "bins"
    gutenberg_richter_a: _Intercept | None = None
    convergence_mm_yr: Annotated[Number, within(0.5, 300, "The unit is millimetres a year, such as 85.")] | None = None
    coupling: Annotated[Positive, within(0, 1, "It is the share of the convergence that earthquakes release.")] = 1.0
    max_magnitude: Magnitude | None = None
    size_law: Literal["strasser", "thingbaijam", "allen-hayes"] = "strasser"

    @model_validator(mode="after")
    def _one_source(self) -> "ZoneEarthquakes":
        if len(given := [key for key in RATE_SOURCES if getattr(self, key) is not None]) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both set the rates. Keep one of them.")
        if self.max_magnitude is not None and self.max_magnitude <= min(self.magnitudes):
            raise ValueError("max_magnitude is not above any of the magnitudes. Raise it, or list smaller ones.")
        return self


class Slip(Keys):
    """The slip on a section. The defaults are the paper's."""

    mean: Literal["buried", "trench-breaching", "splay", "uniform"] | tuple[float, ...] = "buried"
    moment: Literal["random", "exact"] = "random"
    taper_peak: Annotated[Number, Field(gt=0, lt=1)] = 0.65
    taper_broadness: Annotated[Number, Field(gt=0, le=2)] = 0.25
    trench_slip_ratio: Annotated[Number, Field(ge=0, le=5)] = 1.0
    splay_position: Annotated[Number, Field(ge=0, le=0.95)] = 0.35
    splay_dip_deg: Annotated[Number, Field(ge=5, le=90)] = 30.0
    distribution: Literal["log-normal", "heavy-tailed"] = "log-normal"
    variation: Annotated[Number, within(0.001, 5, "It is the standard deviation over the mean, such as 0.75.")] = 0.75
    correlation: Literal["exponential", "von-karman", "melgar-hayes"] = "exponential"
    correlation_length_fraction: Annotated[
        Number, within(0.001, 10, "It is a fraction of the fault's width; or give correlation_length_km.")
    ] = 0.4
    correlation_length_km: Annotated[Positive, within(0.001, 2000, IN_KM)] | None = None
    hurst_exponent: Annotated[Number, Field(ge=0.01, le=1.5)] = 0.75
    spectral_exponent: Annotated[Number, Field(ge=0, le=6)] = 2.0

    @field_validator("mean", mode="before")
    @classmethod
    def _name_or_shape(cls, mean: Any) -> Any:
        mean = [mean] if isinstance(mean := plain(mean), int | float) else mean
        if isinstance(mean, list | tuple):
            numbers = all(isinstance(v, int | float) and not isinstance(v, bool) and 0 <= v < 1e30 for v in mean)
            if not numbers or not any(mean) or len(mean) > limits.MAX_FAULT_POINTS:
                raise ValueError(
                    f"give up to {limits.MAX_FAULT_POINTS:,} finite slips, none negative and not all zero."
                )
        return mean


class ZoneSlip(Slip):
    """The slip in a zone. A named or listed mean runs down dip across each rupture."""

    mean: Literal["buried", "trench-breaching", "uniform"] | tuple[float, ...] = "uniform"
    moment: Literal["random", "exact"] = "exact"
