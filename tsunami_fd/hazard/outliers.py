"""Samples with more slip than the solver is built for. A heavy tail gives a few with kilometres of it."""

import numpy as np

from ..models.section.model import TsunamiModel
from ..models.section.numerics import LARGEST_SLIP, largest_mean_slip_m
from ..rare_events import Response


def response_up_to(model: TsunamiModel, mw: float, highest_m: float) -> Response:
    """The height wherever it is below `highest_m`, and otherwise a number between that and the height.

    That is all that sampling needs. An outsized slip is scaled down and then up again in steps, and the first wave to
    pass `highest_m` stands for it, since more of the same slip gives a higher wave. If none does, all of it is solved.
    """
    f, slips = model.response(mw), model.scenario.slip_model(mw)
    limit_m = LARGEST_SLIP * largest_mean_slip_m(model.scenario).max()

    def height(normals: np.ndarray) -> float:
        slip = slips.slip_m(normals)
        scale = limit_m / max(slip.max(), limit_m)
        while 0 < scale < 1:
            if (lower_bound := model.simulate(scale * slip).height_m) >= highest_m:
                return lower_bound
            scale *= 2
        return f.value(normals)

    return Response.from_function(height, f.size)
