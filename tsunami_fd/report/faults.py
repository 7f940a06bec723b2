"""The zones and the most likely earthquakes of an ocean's results, as finite faults."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..earthquake import FiniteFault
from ..hazard.results import DesignEarthquake, HazardCurve, ZonePatches


def zone_fault(zone: ZonePatches) -> FiniteFault:
    """The zone's patches, at rest."""
    arrays: dict[str, Any] = {name: values for name, values in vars(zone).items() if isinstance(values, np.ndarray)}
    return FiniteFault(**arrays, slip_m=np.zeros_like(zone.depth_m), name=zone.name)


def design_fault(curve: HazardCurve, quake: DesignEarthquake) -> FiniteFault:
    """The patches that slip in a most likely earthquake."""
    assert quake.zone is not None
    return replace(zone_fault(curve.zones[quake.zone]), slip_m=quake.slip_m).part(quake.slip_m != 0)
