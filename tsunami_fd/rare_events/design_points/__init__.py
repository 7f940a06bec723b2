"""The most likely points of an event, and the shape of the limit state there."""

from .analysis import Analysis, find_design_points
from .options import QUICK, THOROUGH, UNCHECKED, SearchOptions, search_options

__all__ = ["QUICK", "THOROUGH", "UNCHECKED", "Analysis", "SearchOptions", "find_design_points", "search_options"]
