"""The default method where each wave takes a solve: a large cheap sample, corrected by a few hundred solves.

`pool` draws earthquakes around the design points, `predictor` predicts their heights, `reading` corrects the predicted
probabilities with the solves, and `rounds` adds solves until the interval is narrow enough.
"""

from .pool import Shifted
from .rounds import Corrected, Problem, correct

__all__ = ["Corrected", "Problem", "Shifted", "correct"]
