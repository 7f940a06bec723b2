"""Scenarios: validated settings, and the readers of the files that they name."""

from . import limits
from .finite_faults import read_finite_fault
from .loading import BUILT_IN, built_in_text, load_scenario
from .scenario import Scenario
from .slip_file import read_slip

__all__ = ["BUILT_IN", "Scenario", "built_in_text", "limits", "load_scenario", "read_finite_fault", "read_slip"]
