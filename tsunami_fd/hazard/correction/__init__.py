"""The default method where each wave takes a solve: a large cheap sample, corrected by a few hundred solves.

`pool` draws earthquakes around the design points, `predictor` predicts their heights, `reading` corrects the predicted
probabilities with the solves, and `corrected` adds up a gauge's sites. `rounds` adds solves, where `allocation`
wants them, until the interval is narrow enough.
"""

from .corrected import Corrected, Problem
from .pool import Shifted
from .rounds import correct

__all__ = ["Corrected", "Problem", "Shifted", "correct"]
