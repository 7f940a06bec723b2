"""SSP-RK2 for any discontinuous Galerkin form, recorded by pyadjoint."""

from .record import smooth_maximum, time_integral
from .series import TimeSeries
from .stepper import SSPRK2

__all__ = ["SSPRK2", "TimeSeries", "smooth_maximum", "time_integral"]
