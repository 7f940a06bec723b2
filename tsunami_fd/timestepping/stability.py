"""Tells a run whose time step is unstable from one that is only violent, while its numbers are still finite.

At a few steps, both back ends measure three norms over the degrees of freedom. With L the rate of change of u, they are

    change = |u - u(0)|,     rate = |L(u)|,     bend = dt |L(u + dt L(u)) - L(u)|.

A mode with the eigenvalue z / dt has a bend of z^2 times its size, and the scheme can add up to |z|^4 / 8 to its size
in each step. That estimate only raises a suspicion, for bores and fast growth have a large bend too. The verdict comes
from repeating the run with half the step, which removes an instability and leaves true growth as it is.
"""

import math
from dataclasses import dataclass

import numpy as np

LOOKS = 24  # in a run. An instability lasts for many steps, and each look costs about one.
SUSPECT_GROWTH = 0.01  # an undamped oscillation that the scheme has doubled scores 0.1 or more
ROUND_OFF = 1e-9  # of the state's norm: smaller changes say nothing


def look_every(steps: int) -> int:
    return math.ceil(steps / LOOKS)


@dataclass(frozen=True)
class Watch:
    """The norms of one run, at its start, every `every` steps, and at its end."""

    every: int
    initial_norm: float
    change: np.ndarray
    rate: np.ndarray
    bend: np.ndarray

    def is_suspect(self) -> bool:
        size = self.change.max() + ROUND_OFF * self.initial_norm
        with np.errstate(all="ignore"):
            return bool(size) and not self.every * np.sum((self.bend / size) ** 2) / 8 < SUSPECT_GROWTH

    def outgrows(self, halved: "Watch") -> bool:
        """Whether the rate ever exceeds that of the run with half the step by more than the latter's greatest."""
        return bool((self.rate - halved.rate > np.fmax.reduce(halved.rate)).any())


def unstable(substeps: int = 1) -> str:
    found = "The run is unstable: it grows in a way that a run with half the time step does not"
    return f"{found}, even with each step cut into {substeps}." if substeps > 1 else f"{found}. Shorten the time step."


def not_finite(what: str, step: int, steps: int, substeps: int = 1) -> str:
    found = f"The {what} is not finite by step {step} of {steps}"
    if substeps > 1:
        return f"{found}, even with each step cut into {substeps}."
    if step <= 1:
        return f"{found}. Check that the form is finite at the initial state, and that the time step is short enough."
    return f"{found}. The time step may be too long for it."
