"""From the [earthquakes] and [slip] settings to rates and slip models."""

import numpy as np

from ..earthquake import Fault, ScalingLaw, magnitudes, shapes
from ..earthquake.slip import HeavyTailedScatter, LogNormalScatter, Scatter
from ..errors import InputError
from .settings import Earthquakes, Slip


def annual_rates(earthquakes: Earthquakes, warnings: list[str]) -> np.ndarray:
    mw, a, b = earthquakes.magnitudes, earthquakes.gutenberg_richter_a, earthquakes.gutenberg_richter_b
    if earthquakes.annual_rates is not None:
        rates, keys = np.array(earthquakes.annual_rates), "annual_rates"
    elif earthquakes.rates == "bins":
        rates, keys = magnitudes.binned_rates(mw, a, b, earthquakes.magnitude_range), "gutenberg_richter_a"
    else:
        rates, keys = magnitudes.cumulative_rates(mw, a, b), "gutenberg_richter_a"
        if earthquakes.magnitude_range is not None:
            warnings.append('earthquakes.magnitude_range has no effect unless earthquakes.rates = "bins".')
        if len(mw) > 1 and np.diff(np.sort(mw)).min() < 0.499:
            warnings.append(
                f"earthquakes.magnitudes: these cumulative rates add up to {rates.sum() / rates.max():.2g} times the "
                f"rate of all earthquakes from Mw {min(mw):g} up, and grow with every magnitude added. "
                'Set earthquakes.rates = "bins".'
            )
    if rates.sum() > 1e4 or (earthquakes.annual_rates is not None and rates[np.array(mw) >= 7].sum() > 20):
        raise InputError(
            f"earthquakes.{keys}: that makes {rates.sum():.3g} such earthquakes a year, more than the whole Earth has. "
            "Rates are events per year: one over the return period."
        )
    if rates.sum() > 1:
        warnings.append(
            f"earthquakes.{keys}: the rates add up to {rates.sum():.3g} a year, so the annual figures for low waves "
            "are expected numbers, not probabilities."
        )
    return rates


def scaling_law(earthquakes: Earthquakes) -> ScalingLaw:
    law = ScalingLaw(earthquakes.rigidity_pa, earthquakes.area_coefficient, earthquakes.area_exponent)
    for mw in (min(earthquakes.magnitudes), max(earthquakes.magnitudes)):
        if not 1e-3 <= law.average_slip_m(mw) <= 500:
            raise InputError(
                f"earthquakes.area_coefficient: with area_exponent and rigidity_pa it gives Mw {mw:g} an average slip "
                f"of {law.average_slip_m(mw):.3g} m. The law takes the moment in N m and gives the area in km2."
            )
    return law


def rupture(slip: Slip, fault: Fault, warnings: list[str]) -> tuple[Fault, np.ndarray]:
    """The fault that slips, and the shape of its mean slip, with an average of 1."""
    taper = slip.taper_peak, slip.taper_broadness
    if isinstance(slip.mean, tuple):
        shape = shapes.resampled(slip.mean, fault.patches)
    elif slip.mean == "trench-breaching":
        shape = shapes.trench_breaching(fault.down_dip, *taper, slip.trench_slip_ratio)
        if fault.depth_m.min() > 2e3:
            warnings.append(
                f'slip.mean is "trench-breaching", but the fault ends {fault.depth_m.min() / 1e3:.3g} km below the '
                "seafloor. For slip that breaks the seafloor, extend the fault to depth 0."
            )
    elif slip.mean == "splay":
        fault, position = fault.with_splay(slip.splay_position, slip.splay_dip_deg)
        shape = shapes.buried(position, *taper)
    else:
        shape = shapes.buried(fault.down_dip, *taper)
    if not shape.any():
        raise InputError("fault.patches: no patch lies where the mean slip is above zero. Give more patches.")
    return fault, shape / shape.mean()


def scatter(slip: Slip, fault: Fault) -> Scatter:
    lag = np.arange(fault.patches) / fault.patches
    if slip.distribution == "heavy-tailed":
        return HeavyTailedScatter(slip.variation, shapes.power_law(lag, slip.spectral_exponent))
    length = slip.correlation_length_fraction
    if slip.correlation_length_km is not None:
        length = 1e3 * slip.correlation_length_km / fault.width_m
    if slip.correlation == "von-karman":
        return LogNormalScatter(slip.variation, shapes.von_karman(lag, length, slip.hurst_exponent))
    return LogNormalScatter(slip.variation, shapes.exponential(lag, length))


def assumptions(slip: Slip, earthquakes: Earthquakes) -> dict[str, float]:
    """The settings on which the slip depends smoothly, and which leave the fault's geometry alone."""
    keys = ["variation"]
    if slip.distribution == "heavy-tailed":
        keys.append("spectral_exponent")
    else:
        keys.append("correlation_length_fraction" if slip.correlation_length_km is None else "correlation_length_km")
        if slip.correlation == "von-karman":
            keys.append("hurst_exponent")
    if not isinstance(slip.mean, tuple):
        keys += ["taper_peak", "taper_broadness"]
    if slip.mean == "trench-breaching":
        keys.append("trench_slip_ratio")
    return {f"slip.{key}": getattr(slip, key) for key in keys} | {
        f"earthquakes.{key}": getattr(earthquakes, key) for key in ("rigidity_pa", "area_coefficient")
    }
