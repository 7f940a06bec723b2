"""A smooth stand-in for the run-up, which itself ripples as the water's edge crosses each cell."""

import numpy as np
from pyadjoint import AdjFloat
from scipy.optimize import nnls

from ...measures import Derivatives
from ...timestepping.record import Record, reduce_record
from .solver import WaveSolver, from_start

NORM = 16  # a power mean this high is near the maximum over time, yet does not hop between its ripples
SCALES = (0.1, 0.2, 0.4, 0.7, 1, 1.6, 2.5, 4)  # of the source's weights, for the fit
# Level water on a plane beach rises as the square root of its volume; against a cliff it rises in proportion.
POWERS = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1)
LEAST = 0.01  # of the smallest volume in the fit: it keeps the roots smooth where the land stays dry


@from_start
def _volume(change: np.ndarray) -> Derivatives:
    """V = (mean of max(r - r0, 0)^NORM)^(1 / NORM), with its gradient and Hessian by the record r."""
    rise = np.maximum(change, 0)
    if not rise.any():
        return 0.0, np.zeros_like(rise), np.zeros_like
    volume = rise.max() * np.mean((rise / rise.max()) ** NORM) ** (1 / NORM)
    weights = (rise / volume) ** (NORM - 2) / len(rise)
    by_rise = weights * rise / volume

    def hessian(direction: np.ndarray) -> np.ndarray:
        return (NORM - 1) / volume * (weights * direction - by_rise * (by_rise @ direction))

    return float(volume), by_rise, hessian


class StandIn:
    """R = tide + sum of w_k ((V + V0)^p_k - V0^p_k), where V is nearly the greatest volume of water on the land.

    The weights are positive, so R rises with V. They are fitted to the true run-up of multiples of the mean slip.
    """

    def __init__(self, solver: WaveSolver) -> None:
        self._tide_m, slips = solver.section.waves.tide_m, np.outer(SCALES, solver.section.source.weights)
        floods = map(solver.flood, slips)
        volumes, heights = np.array([(_volume(f.mean_depth_m)[0], f.run_up_m - self._tide_m) for f in floods]).T
        self._least = LEAST * float(volumes[volumes > 0].min(initial=1.0))
        basis = np.column_stack([(volumes + self._least) ** power - self._least**power for power in POWERS])
        scale = heights + heights.max() / 100 + 1e-6  # so that the relative errors are least
        self._weights = nnls(basis / scale[:, None], heights / scale)[0].tolist()

    def __call__(self, record: Record) -> AdjFloat:
        """The stand-in on the tape, from the record of the mean surface over the land."""
        volume, terms = reduce_record(record, _volume) + self._least, zip(self._weights, POWERS, strict=True)
        return sum((weight * (volume**power - self._least**power) for weight, power in terms), self._tide_m)
