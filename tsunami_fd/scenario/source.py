"""From the [earthquakes] and [slip] settings to rates and slip models, for a section's fault and for a zone."""

from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from ..diagnostics import Diagnostic, diagnostic
from ..earthquake import Fault, ScalingLaw, Zone, magnitudes, shapes
from ..earthquake.slip import HeavyTailedScatter, LogNormalScatter, Scatter
from ..errors import InputError
from ..formats.remarks import Remarks
from .settings import Earthquakes, Slip, ZoneEarthquakes
from .settings.earthquakes import RATE_LAW, RATE_SOURCES

_TRENCH_DEPTH_M = 2e3  # a fault that ends deeper than this does not break the seafloor
_WIDEST_HALF_BIN = 0.3  # a magnitude further below the top of its bin stands for earthquakes with thrice its moment
_SMALL_SHARE = 0.3  # of the moment: more than the usual uncertainty of the coupling


def section_rates(earthquakes: Earthquakes, japan: bool, remarks: Remarks) -> dict[float, float]:
    """The annual rate of each magnitude. `japan` says that the default law is at home."""
    mw, a, b = earthquakes.magnitudes, earthquakes.gutenberg_richter_a, earthquakes.gutenberg_richter_b
    inherited = not japan and (a, b) == (Earthquakes().gutenberg_richter_a, Earthquakes().gutenberg_richter_b)
    if earthquakes.annual_rates is not None:
        return _checked(mw, np.array(earthquakes.annual_rates), "annual_rates", remarks)
    if earthquakes.rates == "bins":
        remarks.notes += ["The Gutenberg-Richter law of the rates is the paper's, for the Japan Trench."] * inherited
        rates = magnitudes.binned_rates(mw, a, b, earthquakes.magnitude_range)
        return _checked(mw, rates, "gutenberg_richter_a", remarks)
    rates = magnitudes.cumulative_rates(mw, a, b)
    by_magnitude = _checked(mw, rates, "gutenberg_richter_a", remarks)
    if earthquakes.magnitude_range is not None:
        message = 'earthquakes.magnitude_range has no effect unless earthquakes.rates = "bins".'
        remarks.warn("unused-key", message, key="earthquakes.magnitude_range")
    if len(mw) > 1 and np.diff(np.sort(mw)).min() < 0.499:
        message = (
            "earthquakes.magnitudes: these cumulative rates add up to {ratio:.2g} times the rate of all earthquakes "
            'from Mw {mw:g} up, and grow with every magnitude added. Set earthquakes.rates = "bins".'
        )
        remarks.warn("cumulative-rates", message, ratio=rates.sum() / rates.max(), mw=min(mw))
    if inherited:
        message = (
            "earthquakes: the rates are the paper's cumulative ones for the Japan Trench, {rate:.2g} a year from "
            "Mw {mw:g} up, and every probability is in proportion to them. Give this coast's own annual_rates, or its "
            'gutenberg_richter_a and gutenberg_richter_b with rates = "bins".'
        )
        remarks.warn("inherited-rates", message, rate=rates.max(), mw=min(mw))
    return by_magnitude


def zone_rates(earthquakes: ZoneEarthquakes, area_m2: float, remarks: Remarks) -> dict[float, float]:
    """The annual rate of each magnitude up to `max_magnitude`. Empty if no key gives them.

    Balanced rates have sum(rate x moment) = rigidity x area x convergence x coupling.
    """
    top = earthquakes.max_magnitude or np.inf
    kept = np.array(earthquakes.magnitudes) <= top
    mw, b = np.array(earthquakes.magnitudes)[kept], earthquakes.gutenberg_richter_b
    if earthquakes.annual_rates is not None:
        return _checked(mw, np.array(earthquakes.annual_rates)[kept], "annual_rates", remarks)
    lowest, highest = earthquakes.magnitude_range or (mw.min(), top)
    edges = lowest, min(highest, top)
    if earthquakes.gutenberg_richter_a is not None:
        rates, key = magnitudes.binned_rates(mw, earthquakes.gutenberg_richter_a, b, edges), "gutenberg_richter_a"
    elif earthquakes.convergence_mm_yr is None:
        return {}
    elif np.isinf(edges[1]):
        raise InputError("earthquakes.max_magnitude is missing. The largest earthquakes release most of the moment.")
    else:
        rates, key = magnitudes.binned_rates(mw, 0.0, b, edges), "convergence_mm_yr"
        supply = earthquakes.rigidity_pa * area_m2 * earthquakes.convergence_mm_yr / 1e3 * earthquakes.coupling
        rates *= supply / (rates @ [magnitudes.seismic_moment(one) for one in mw])
        # Under the same law, the moment of all earthquakes below Mw grows as 10^((1.5 - b) Mw).
        if (share := min(10 ** ((1.5 - b) * (edges[0] - edges[1])), 1)) > _SMALL_SHARE:
            message = (
                "earthquakes.magnitudes: those listed release all the plates' moment, though the Gutenberg-Richter law "
                "gives {share:.0%} of it to earthquakes below Mw {mw:g}. The rates are too high: list smaller ones too."
            )
            remarks.warn("moment-of-small-earthquakes", message, share=share, mw=edges[0])
    if mw.max() + _WIDEST_HALF_BIN + 1e-9 < edges[1] < np.inf:
        message = "earthquakes.magnitudes: Mw {mw:g} stands for all earthquakes up to Mw {top:g}. List a larger one."
        remarks.warn("largest-magnitude", message, mw=mw.max(), top=edges[1])
    return _checked(mw, rates, key, remarks)


def _checked(mw: tuple[float, ...] | np.ndarray, rates: np.ndarray, key: str, remarks: Remarks) -> dict[float, float]:
    if rates.sum() > 1e4 or (key == "annual_rates" and rates[np.array(mw) >= 7].sum() > 20):
        raise InputError(
            f"earthquakes.{key}: that makes {rates.sum():.3g} such earthquakes a year, more than the whole Earth has. "
            "Rates are events per year: one over the return period."
        )
    if rates.sum() > 1:
        message = (
            "earthquakes.{key}: the rates add up to {rate:.3g} a year, so the annual figures for low waves are "
            "expected numbers, not probabilities."
        )
        remarks.warn("rates-above-one", message, key=key, rate=rates.sum())
    return dict(zip(map(float, mw), rates.tolist(), strict=True))


def scaling_law(earthquakes: Earthquakes) -> ScalingLaw:
    """A section's relation of slip to magnitude."""
    law = ScalingLaw(earthquakes.rigidity_pa, earthquakes.area_coefficient, earthquakes.area_exponent)
    for mw in (min(earthquakes.magnitudes), max(earthquakes.magnitudes)):
        if not 1e-3 <= law.average_slip_m(mw) <= 500:
            raise InputError(
                f"earthquakes.area_coefficient: with area_exponent and rigidity_pa it gives Mw {mw:g} an average slip "
                f"of {law.average_slip_m(mw):.3g} m. The law takes the moment in N m and gives the area in km2."
            )
    return law


def slipping_fault(slip: Slip, fault: Fault, remarks: Remarks) -> tuple[Fault, np.ndarray]:
    """The fault that slips on a section, and the shape of its mean slip."""
    position = fault.down_dip
    if slip.mean == "splay":
        fault, position = fault.with_splay(slip.splay_position, slip.splay_dip_deg)
    if slip.mean == "trench-breaching" and fault.depth_m.min() > _TRENCH_DEPTH_M:
        message = (
            'slip.mean is "trench-breaching", but the fault ends {depth_km:.3g} km below the seafloor. For slip that '
            "breaks the seafloor, extend the fault to depth 0."
        )
        remarks.warn("buried-trench", message, depth_km=fault.depth_m.min() / 1e3)
    if slip.correlation == "melgar-hayes":
        raise InputError('slip.correlation: "melgar-hayes" needs a zone\'s ruptures. On a section, use "von-karman".')
    if not (shape := mean_shape(slip, position)).any():
        raise InputError("fault.patches: no patch lies where the mean slip is above zero. Give more patches.")
    return fault, shape


def mean_shape(slip: Slip, down_dip: np.ndarray) -> np.ndarray:
    """The relative mean slip on equal patches, which lie at `down_dip`: 0 at the top and 1 at the bottom."""
    if isinstance(slip.mean, tuple):
        return shapes.resampled(slip.mean, len(down_dip))
    if slip.mean == "uniform":
        return np.ones(len(down_dip))
    if slip.mean == "trench-breaching":
        return shapes.trench_breaching(down_dip, slip.taper_peak, slip.taper_broadness, slip.trench_slip_ratio)
    return shapes.buried(down_dip, slip.taper_peak, slip.taper_broadness)


@lru_cache(maxsize=64)  # the branches of a logic tree ask for the same ones
def scatter(slip: Slip, counts: tuple[int, ...], extent_m: tuple[float, ...]) -> Scatter:
    """The random factor on a rupture with these counts of patches and this extent, down dip and then along strike."""
    if slip.distribution == "heavy-tailed":
        return HeavyTailedScatter(slip.variation, shapes.power_law_by_lag(counts, slip.spectral_exponent))
    lengths_m = slip.correlation_length_fraction * np.array(extent_m)
    if slip.correlation_length_km is not None:
        lengths_m[:] = 1e3 * slip.correlation_length_km
    elif slip.correlation == "melgar-hayes":
        lengths_m[:] = shapes.melgar_hayes_lengths_m(*extent_m)
    lag = np.linalg.norm(np.indices(counts).T * np.array(extent_m) / counts / lengths_m, axis=-1).T
    if slip.correlation == "exponential":
        return LogNormalScatter(slip.variation, shapes.exponential(lag, 1.0))
    return LogNormalScatter(slip.variation, shapes.von_karman(lag, 1.0, slip.hurst_exponent))


def size_warning(zone: Zone, earthquakes: ZoneEarthquakes, mw: float) -> list[Diagnostic]:
    """Says so if a rupture has less than half the area that its law gives it, or more than twice."""
    width_m, length_m = magnitudes.SIZE_LAWS[earthquakes.size_law].size_m(mw)
    ratio = np.prod(zone.block_shape(width_m, length_m)) * zone.area_m2.mean() / (width_m * length_m)
    if 0.5 <= ratio <= 2:
        return []
    message = "zone: Mw {mw:g} breaks {ratio:.2g} times the area that its size law gives it, so its slip is far "
    if ratio > 1:
        return [diagnostic("large-patches", message + "too small. Give a smaller patch_km.", mw=mw, ratio=ratio)]
    return [diagnostic("small-zone", message + "larger. Enlarge the zone, or leave it out.", mw=mw, ratio=ratio)]


def slip_key(slip: Slip, earthquakes: Earthquakes | ZoneEarthquakes) -> Hashable:
    """Everything in the two tables but the rates."""
    return slip, tuple(value for key, value in earthquakes if key not in RATE_SOURCES + RATE_LAW)


def assumptions(slip: Slip, earthquakes: Earthquakes | ZoneEarthquakes) -> dict[str, float]:
    """The settings in use on which the slip, or a zone's rates, depend smoothly. They leave the geometry alone."""
    keys = ["variation"]
    if slip.distribution == "heavy-tailed":
        keys.append("spectral_exponent")
    else:
        if slip.correlation_length_km is not None:
            keys.append("correlation_length_km")
        elif slip.correlation != "melgar-hayes":
            keys.append("correlation_length_fraction")
        if slip.correlation != "exponential":
            keys.append("hurst_exponent")
    if slip.mean in ("buried", "trench-breaching", "splay"):
        keys += ["taper_peak", "taper_broadness"]
    if slip.mean == "trench-breaching":
        keys.append("trench_slip_ratio")
    values, others = {f"slip.{key}": getattr(slip, key) for key in keys}, ["rigidity_pa"]
    if isinstance(earthquakes, Earthquakes):
        others.append("area_coefficient")
    elif source := [key for key in RATE_SOURCES[1:] if getattr(earthquakes, key) is not None]:
        highest = (earthquakes.magnitude_range or [np.inf])[-1]
        others += [*source, "gutenberg_richter_b"]
        others += ["max_magnitude"] * ((earthquakes.max_magnitude or np.inf) < highest)
        others += ["coupling"] * (earthquakes.convergence_mm_yr is not None)
    return values | {f"earthquakes.{key}": getattr(earthquakes, key) for key in others}
