"""Samples with more slip than the solver is built for. A heavy tail gives a few with kilometres of it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..models.section.source import LARGEST_SLIP, largest_mean_slip_m

if TYPE_CHECKING:
    from ..models.model import TsunamiModel


def height_up_to(model: "TsunamiModel", highest_m: float) -> Callable[[np.ndarray], float]:
    """A slip's height wherever that is below `highest_m`, and otherwise a number between the two.

    That is all that sampling needs. An outsized slip is scaled down and then up again in steps, and the first wave to
    pass `highest_m` stands for it, since more of the same slip gives a higher wave. If none does, all of it is solved.
    """
    limit_m = LARGEST_SLIP * largest_mean_slip_m(model.scenario).max()

    def height(slip_m: np.ndarray) -> float:
        scale = limit_m / max(slip_m.max(), limit_m)
        while 0 < scale < 1:
            if (lower_bound := model.height_m(scale * slip_m)) >= highest_m:
                return lower_bound
            scale *= 2
        return model.height_m(slip_m)

    return height
