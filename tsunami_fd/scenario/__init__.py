"""Scenarios: typed, validated settings, and their logic trees."""

from .. import limits
from ..formats.finite_faults import read_finite_fault
from ..formats.slip_file import read_slip
from .loading import BUILT_IN, built_in_text, load_scenario, template_text
from .scenario import Scenario

# The limits and the two readers were released under this package's name.
__all__ = [
    "BUILT_IN",
    "Scenario",
    "built_in_text",
    "limits",
    "load_scenario",
    "read_finite_fault",
    "read_slip",
    "template_text",
]
