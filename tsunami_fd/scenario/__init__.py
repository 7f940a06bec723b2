"""Scenarios: validated settings, and the readers of the files that they name."""

from . import limits
from .loading import BUILT_IN, built_in_text, load_scenario
from .scenario import Scenario

__all__ = ["BUILT_IN", "Scenario", "built_in_text", "limits", "load_scenario"]
