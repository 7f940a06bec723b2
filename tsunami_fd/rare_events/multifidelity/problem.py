"""What the engine is given: random events, a guide to their outputs, finer models of those, and what is wanted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Events(NamedTuple):
    """Events of one stratum. Each has one of several equally likely placements, and a row of standard normals."""

    placements: np.ndarray
    normals: np.ndarray

    def rows(self, index: np.ndarray | slice) -> "Events":
        return Events(self.placements[index], self.normals[index])


Values = Callable[[Events], np.ndarray]  # gives [event, column]
Gradients = Callable[[Events], tuple[np.ndarray, np.ndarray]]  # gives one column's values, and [event, normal]


@dataclass(frozen=True, eq=False)
class Stratum:
    """One kind of event.

    Attributes:
        rate: How often it occurs, or its probability.
        size: The number of its standard normals.
        placements: The number of its placements.
        guide: The cheapest model.
        gradients: Those of the guide's columns into whose tails the events are steered. Without any, they are plain.
        cost: That of the guide for one event, in the unit of the fidelities' costs.
    """

    rate: float
    size: int
    placements: int
    guide: Values
    gradients: Sequence[Gradients] = ()
    cost: float = 1.0


@dataclass(frozen=True, eq=False)
class Fidelity:
    """A model of the outputs.

    Attributes:
        build: Gives the model of each stratum. All ranks call it alike, before any worker is forked. A model that
            fails on an event raises ComputationError or gives NaN.
        cost: That of one event.
        blur: The span of log-odds over which its difference from the fidelity before it barely changes.
        vectorized: Whether it is quickest on many events at once. If not, its results go into the checkpoint.
    """

    build: Callable[[], Sequence[Values]]
    cost: float
    blur: float
    vectorized: bool = False


# A blur biases a rate by about its square times the slope of the correction: under 0.3% for a smooth output.
ROUGH_BLUR, SMOOTH_BLUR, MESH_BLUR = 0.05, 0.3, 0.7


class Convergence(NamedTuple):
    """The exact output is the last fidelity's plus `beyond` times its last change, within `allowance` times that.

    With `cancels`, the changes of different events may offset one another. Otherwise their sizes are averaged.
    """

    beyond: float
    allowance: float
    cancels: bool = True


LAST_IS_EXACT = Convergence(0.0, 0.0)
# If the error at least halves from one mesh to the next, what the finest leaves is between 0 and its own change.
HALVING = Convergence(0.5, 0.5)


@dataclass(frozen=True, eq=False)
class Problem:
    """Strata whose outputs follow from the guide in one way, so that a solve in any of them informs them all.

    Attributes:
        strata: The kinds of event.
        fidelities: From the cheapest. With none, the guide is the model.
        convergence: What the last change says of the exact output. With `beyond` = -1 it only measures an error.
        spare: A finer fidelity, for when that error is too large. Its `build` may raise InputError.
        inherited_error: A relative error of the outputs that all the fidelities share.
        covariates: The number of the guide's last columns that are no outputs, and only help to predict them.
        vectorized: As in Fidelity, for the guide.
        largest_radius: How far into the tail the events are steered, in standard deviations.
    """

    strata: Sequence[Stratum]
    fidelities: Sequence[Fidelity] = ()
    convergence: Convergence = LAST_IS_EXACT
    spare: Fidelity | None = None
    inherited_error: float = 0.0
    covariates: int = 0
    vectorized: bool = True
    largest_radius: float = np.inf

    @property
    def rates(self) -> np.ndarray:
        return np.array([stratum.rate for stratum in self.strata])

    @property
    def costs(self) -> np.ndarray:
        return np.array([stratum.cost for stratum in self.strata])

    @property
    def fidelity_costs(self) -> np.ndarray:
        return np.array([fidelity.cost for fidelity in self.fidelities])

    @property
    def gains(self) -> np.ndarray:
        """The multiple of each fidelity's change that goes into the estimate."""
        gains = np.ones(len(self.fidelities))
        gains[-1:] += self.convergence.beyond
        return gains

    @property
    def corrected(self) -> bool:
        """Whether the estimate rests on more than the guide."""
        return bool(self.gains.any())


@dataclass(frozen=True, eq=False)
class Goal:
    """What is wanted of every output.

    Attributes:
        thresholds: The values whose rates of exceedance are wanted.
        rates: The rates whose values, the return levels, are wanted.
        precision: The 95% interval of each rate, as a fraction either way, at which sampling stops.
        samples: The solves at the first fidelity for each stratum, or the guide's if it is the model. With
            `precision`, the most to take.
        negligible: Below this rate, the error that is allowed stops shrinking.
    """

    thresholds: np.ndarray
    rates: Sequence[float]
    precision: float | None
    samples: int | None
    negligible: float = 0.0
