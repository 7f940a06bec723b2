"""How hard the search for design points works."""

from dataclasses import dataclass, replace

from ...errors import InputError

PILOT_SIZE = 30  # inputs: with more, importance sampling's pilot samples say too little of where the event lies


@dataclass(frozen=True)
class SearchOptions:
    """The settings of the search. The defaults suit a cheap model.

    Attributes:
        optimizer: "sqp", or "bfgs" for the first design point.
        tolerance: Of a design point's position, in standard deviations. The probability's error is of second order.
        curvature_error: The standard error allowed in ln P from the curvatures that are not computed one by one.
        trace_samples: The Krylov basis is large enough when this many samples would give the rest to that error.
        all_curvatures_up_to: With this many curvatures or fewer, all are computed.
        curvatures: Whether any are computed. If not, a saddle passes for a minimum.
        most_design_points: With more than this, the result carries a warning.
        far_points: The pairs of points in a round of the survey that look for other half-spaces. 0 for no survey.
        near_points: The pairs that look for islands, and for regions that are far away but wide.
        patience: The restarts that may find nothing new; twice as many from points beyond the boundary.
        lines: The pairs of lines in each round of the check of the boundary. Empty for no check.
        independent: Whether each threshold is surveyed by itself, in parallel. If not, neighbours share their finds.
    """

    optimizer: str = "sqp"
    tolerance: float = 1e-5
    curvature_error: float = 0.005
    trace_samples: int = 64
    all_curvatures_up_to: int = 8
    curvatures: bool = True
    most_design_points: int = 32
    far_points: int = 48
    near_points: int = 96
    patience: int = 3
    lines: tuple[int, ...] = (24, 24, 48, 96, 192)
    independent: bool = True


THOROUGH = SearchOptions()
QUICK = SearchOptions(  # about 2% of the probability, from a few dozen values of f a threshold
    tolerance=0.05,
    curvature_error=0.02,
    trace_samples=6,
    all_curvatures_up_to=2,
    most_design_points=4,
    far_points=6,
    near_points=0,
    patience=1,
    lines=(4, 8, 16),
    independent=False,
)
UNCHECKED = replace(QUICK, far_points=0, lines=())  # for a caller that goes on to sample


def search_options(thorough: bool, search: str | SearchOptions) -> SearchOptions:
    """The options for these arguments of `exceedance_curve`."""
    if isinstance(search, SearchOptions):
        return search
    if search not in ("sqp", "bfgs"):
        raise InputError(f"search is {search!r}: choose 'sqp' or 'bfgs'.")
    return replace(THOROUGH if thorough else QUICK, optimizer=search)
