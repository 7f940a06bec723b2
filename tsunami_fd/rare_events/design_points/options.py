"""How hard the search for design points works."""

from dataclasses import dataclass, replace

from ...errors import InputError


@dataclass(frozen=True)
class SearchOptions:
    """The settings of the search."""

    thorough: bool
    optimizer: str = "sqp"


THOROUGH, QUICK = SearchOptions(True), SearchOptions(False)
UNCHECKED = QUICK


def search_options(thorough: bool, search: str | SearchOptions) -> SearchOptions:
    """The options for the arguments of `exceedance_curve`."""
    if isinstance(search, SearchOptions):
        return search
    if search not in ("sqp", "bfgs"):
        raise InputError(f"search is {search!r}: choose 'sqp' or 'bfgs'.")
    return replace(THOROUGH if thorough else QUICK, optimizer=search)
