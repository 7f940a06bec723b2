"""A smooth stand-in for the run-up, which itself ripples as the water's edge crosses each cell."""

import numpy as np
from pyadjoint import AdjFloat
from scipy.optimize import nnls

from .solver import WaveSolver

SCALES = (0.1, 0.2, 0.4, 0.7, 1, 1.6, 2.5, 4)  # of the source's weights, for the fit
# Level water on a plane beach rises as the square root of its volume; against a cliff it rises in proportion.
POWERS = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1)
LEAST = 0.01  # of the smallest volume in the fit: it keeps the roots smooth where the land stays dry


class StandIn:
    """R = tide + sum of w_k ((V + V0)^p_k - V0^p_k), for the greatest volume V of water on the land.

    The weights are positive, so R rises with V. They are fitted to the true run-up of multiples of the mean slip.
    """

    def __init__(self, solver: WaveSolver) -> None:
        self._tide_m, slips = solver.section.waves.tide_m, np.outer(SCALES, solver.section.source.weights)
        floods = [solver.flood(slip) for slip in slips]
        volumes = np.array([flood.mean_depth_m for flood in floods])
        heights = np.array([flood.run_up_m for flood in floods]) - self._tide_m
        self._least = LEAST * volumes[volumes > 0].min(initial=1.0)
        basis = np.column_stack([(volumes + self._least) ** power - self._least**power for power in POWERS])
        scale = heights + heights.max() / 100 + 1e-6
        self._weights = nnls(basis / scale[:, None], heights / scale)[0]

    def __call__(self, volume: AdjFloat) -> AdjFloat:
        terms = zip(self._weights.tolist(), POWERS, strict=True)
        return sum((weight * ((volume + self._least) ** p - self._least**p) for weight, p in terms), self._tide_m)
