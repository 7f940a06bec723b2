"""Faults, their slip, and the seafloor change that it causes.

Lengths are in metres. x is the distance from the shore, growing seaward; depths are positive downward.
"""

from .fault import Fault
from .finite_fault import FiniteFault
from .magnitudes import ScalingLaw, moment_magnitude, seismic_moment
from .ruptures import Rupture
from .slip import SlipModel
from .transect import Transect
from .zone import Zone

__all__ = [
    "Fault",
    "FiniteFault",
    "Rupture",
    "ScalingLaw",
    "SlipModel",
    "Transect",
    "Zone",
    "moment_magnitude",
    "seismic_moment",
]
