"""An ocean's most likely earthquake as files that drive other models: a subfault table and a seafloor change."""

from dataclasses import replace

import numpy as np

from ..earthquake import FiniteFault
from ..formats.dtopo import ocean_dtopo
from ..grid import Grid, near_longitude
from ..hazard.results import DesignEarthquake, HazardCurve, ZonePatches

_NODES = 40_000  # the most in a dtopo file, each of which costs one Okada solution for every subfault
_FINEST_DEG = 1 / 60
_METRES_PER_DEGREE = 111e3
_MARGIN_DEPTHS = 4  # this many times the fault's depth beyond it, the seafloor's change is about 1% of its peak


def zone_fault(zone: ZonePatches) -> FiniteFault:
    """The zone's patches, at rest."""
    arrays = {name: values for name, values in vars(zone).items() if isinstance(values, np.ndarray)}
    return FiniteFault(**arrays, slip_m=np.zeros_like(zone.depth_m), name=zone.name)


def design_fault(curve: HazardCurve, quake: DesignEarthquake) -> FiniteFault:
    """The patches that slip in a most likely earthquake."""
    assert quake.zone is not None
    return replace(zone_fault(curve.zones[quake.zone]), slip_m=quake.slip_m).part(quake.slip_m != 0)


def seafloor_dtopo(fault: FiniteFault, poisson_ratio: float) -> str:
    """The final rise of the seafloor over the fault and around it, in whole fractions of a degree."""
    longitude = near_longitude(fault.longitude_deg, fault.longitude_deg[0])
    points = np.array([longitude, fault.latitude_deg])
    reach_m = _MARGIN_DEPTHS * fault.depth_m.max() + np.hypot(fault.length_m, fault.width_m).max()
    margin = reach_m / _METRES_PER_DEGREE / np.array([np.cos(np.radians(np.abs(fault.latitude_deg).max())), 1])
    low, high = points.min(axis=1) - margin, points.max(axis=1) + margin
    step = _FINEST_DEG * np.ceil(np.sqrt(np.prod(high - low) / _NODES) / _FINEST_DEG)
    x, y = (
        step * np.arange(np.floor(start / step), np.ceil(end / step) + 1) for start, end in zip(low, high, strict=True)
    )
    return ocean_dtopo(Grid(x, y, fault.uplift_at(x, y[:, None], poisson_ratio=poisson_ratio)))
