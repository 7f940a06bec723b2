"""The zones and the most likely earthquakes of an ocean's results, as finite faults and as files for GeoClaw."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..earthquake import FiniteFault
from ..earthquake.uplift_grid import uplift_grid
from ..errors import InputError
from ..formats.dtopo import ocean_dtopo
from ..formats.finite_faults import subfault_csv
from ..hazard.results import DesignEarthquake, GaugeCurve, HazardCurve, ZonePatches
from ..measures import MEASURES
from .folder import Makers
from .gauges import earthquakes, named, nearest_earthquake, severity


def zone_fault(zone: ZonePatches) -> FiniteFault:
    """The zone's patches, at rest."""
    arrays: dict[str, Any] = {name: values for name, values in vars(zone).items() if isinstance(values, np.ndarray)}
    return FiniteFault(**arrays, slip_m=np.zeros_like(zone.depth_m), name=zone.name)


def design_fault(curve: HazardCurve, quake: DesignEarthquake) -> FiniteFault:
    """The patches that slip in a most likely earthquake."""
    assert quake.zone is not None
    return replace(zone_fault(curve.zones[quake.zone]), slip_m=quake.slip_m).part(quake.slip_m != 0)


def choose_earthquake(
    curve: HazardCurve, gauge: str | None, height_m: float | None
) -> tuple[GaugeCurve, DesignEarthquake]:
    """The gauge and the earthquake that `save_earthquake` writes."""
    if not isinstance(curve, HazardCurve) or not curve.zones:
        raise InputError(
            "Only the hazard of an ocean has earthquakes on the globe. For a section, give the slip_m of one of "
            "hazard.json's design_earthquakes to simulate --slip."
        )
    gauges = curve.gauges
    own = max(gauges, key=severity) if gauge is None else gauges[named("gauge", gauge, [g.gauge for g in gauges])]
    if not MEASURES[own.measure].differentiable:
        raise InputError(f"{own.gauge} measures the {own.measure}. Only a height has a most likely earthquake.")
    quake = nearest_earthquake(own, height_m if height_m is not None and height_m > 0 else None)
    if quake is None:
        raise InputError(f"The run found no most likely earthquake at {own.gauge}. Run hazard by its default method.")
    if height_m is not None and not abs(height_m / quake.height_m - 1) < 0.005:
        known = ", ".join(f"{each.height_m:.3g}" for each in earthquakes(own))
        raise InputError(
            f"{own.gauge} has no most likely earthquake for {height_m:g} m. Choose from {known}, or run hazard again "
            "with that among its heights."
        )
    return own, quake


def exported(curve: HazardCurve) -> tuple[GaugeCurve, DesignEarthquake] | None:
    """The gauge and the earthquake that `save_hazard` writes for an ocean, if the run found any."""
    try:
        return choose_earthquake(curve, None, None)
    except InputError:
        return None


def describe_export(gauge: GaugeCurve, quake: DesignEarthquake) -> str:
    pairs = zip(gauge.return_periods_yr, gauge.return_earthquakes, strict=False)
    period = "".join(f", the {period:,.10g}-year height" for period, each in pairs if each is quake)
    return (
        f"earthquake.csv and earthquake.dtopo hold the most likely earthquake for {quake.height_m:.3g} m at "
        f"{gauge.gauge}{period}: Mw {quake.slip_mw:.2f}, with up to {quake.slip_m.max():.3g} m of slip."
    )


def export_makers(curve: HazardCurve, quake: DesignEarthquake) -> Makers:
    fault, poisson_ratio = design_fault(curve, quake), curve.scenario["ocean"]["poisson_ratio"]
    return {"earthquake.csv": partial(subfault_csv, fault), "earthquake.dtopo": partial(dtopo, fault, poisson_ratio)}


def dtopo(fault: FiniteFault, poisson_ratio: float) -> str:
    return ocean_dtopo(uplift_grid(fault, poisson_ratio))
