"""The table of methods that turn a response, and its design points, into a probability."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from ...errors import InputError

if TYPE_CHECKING:  # --help lists the table without NumPy
    from ..results import Exceedance


@dataclass(frozen=True)
class Estimator:
    """One value of `method`: a formula at the design points, a way of sampling, or the one and then the other.

    Attributes:
        name: The value of `method`.
        description: What it does, as a phrase for reports and for --help.
        formula: The formula of `formulas.from_design_points` that gives its estimate, or its first one.
        module: The module beside this one whose `estimate` function samples. It loads on first use, as SciPy does.
        precision: The precision to reach when neither that nor a number of samples is given.
        most_samples: The most samples to take for a precision, unless the user gives a number.
        pooled: Whether it samples a Mixture as a whole, and not component by component.
    """

    name: str
    description: str
    formula: str | None = None
    module: str | None = None
    precision: float | None = None
    most_samples: int = 200_000
    pooled: bool = False

    @property
    def samples(self) -> bool:
        """Whether it samples, and so gives an interval."""
        return self.module is not None

    @property
    def needs_design_points(self) -> bool:
        """Whether it starts with a search for the design points."""
        return self.formula is not None

    @property
    def function(self) -> Callable[..., list["Exceedance"]]:
        """estimate(f, targets, sampling), for f of standard normals.

        The targets are the formula's estimates or, with no formula, the thresholds.
        """
        return import_module(f".{self.module}", __name__).estimate


SORM = Estimator("sorm", "the most likely point and the curvature there (SORM, second order)", formula="sorm")
IMPORTANCE = Estimator(
    "importance", "importance sampling around the most likely points", SORM.formula, "importance", precision=0.05
)
ESTIMATORS = {
    entry.name: entry
    for entry in (
        SORM,
        Estimator("form", "the most likely point alone (FORM, first order)", formula="form"),
        Estimator("ldt", "the most likely point and the large-deviation prefactor", formula="ldt"),
        IMPORTANCE,
        Estimator(
            "line-sampling",
            "line sampling through the most likely points, with SORM as a control variate",
            SORM.formula,
            "line_sampling",
            precision=0.05,
            most_samples=50_000,
        ),
        Estimator(
            "subset",
            "subset simulation, which needs no most likely point",
            module="subset",
            precision=0.2,
            most_samples=500_000,
        ),
        Estimator("monte-carlo", "Monte Carlo sampling", module="monte_carlo", pooled=True),
    )
}


def estimator(method: str) -> Estimator:
    """The table's entry of that name, or an InputError."""
    if not isinstance(method, str) or method not in ESTIMATORS:
        raise InputError(f"method is {method!r}: choose one of {', '.join(ESTIMATORS)}.")
    return ESTIMATORS[method]
