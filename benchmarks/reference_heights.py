"""The reference heights of tohoku in the manual and the tests: PyClaw's finite volumes, extrapolated in the mesh size.

./install.sh python benchmarks/reference_heights.py
"""

import numpy as np
from peers.pyclaw_waves import height_of_slip
from timing import header, row

import tsunami_fd as tf

REFINEMENTS = (3, 6, 12)  # of our mesh
SMALL = 1e-3  # a wave scaled down by this is linear
CASES = [(7.5, 1), (8, 1), (8.5, 1), (9, 1), (9, 2), (9, 3), (9, 6)]


def show(name, scenario, slip_m, ours, scale=1):
    small = scenario.replace({"waves.smoothing_m": scale * scenario.waves.smoothing_m})
    heights = [height_of_slip(small, nodes, scenario.waves.duration_s)(scale * slip_m) / scale for nodes in MESHES]
    # Each halving divides the error by 4 where the wave is smooth, and by 2 at a bore.
    first, second = np.diff(heights)
    limit = heights[-1] + second / (np.clip(first / second, 2, 4) - 1)
    row(name, *(f"{height:.3f}" for height in (*heights, limit, ours)), f"{ours / limit - 1:+.1%}")


TOHOKU = tf.load_scenario("tohoku")
MODEL, LINEAR = (tf.TsunamiModel(TOHOKU.replace({"waves.equations": kind})) for kind in ("nonlinear", "linear"))
MESHES = [MODEL.refined(factor).numerics.nodes_m for factor in REFINEMENTS]

header("Slip", *(f"{len(nodes) - 1} cells" for nodes in MESHES), "Reference (m)", "This model (m)", "Difference")
for mw, times in CASES:
    slip = times * TOHOKU.slip_model(mw).mean_slip_m
    show(f"Mw {mw:g} x {times}", TOHOKU, slip, MODEL.height_m(slip))
slip = TOHOKU.slip_model(9).mean_slip_m
show("Mw 9, linear", TOHOKU, slip, LINEAR.height_m(slip), SMALL)
