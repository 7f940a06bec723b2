"""The error of the automatic mesh on random coasts, against a mesh with six times the cells.

./install.sh python benchmarks/accuracy.py [--coasts 30] [--seed 0]
"""

import argparse

import numpy as np
from timing import header, row

import tsunami_fd as tf

SLIPS = ((7.5, 1), (9, 1), (9, 3), (9, 6))  # magnitude, multiple of its mean slip


def random_coast(rng):
    """A shelf, a slope and a trench, with the fault under the slope and the gauge on the shelf."""
    distance = np.cumsum([0, *rng.uniform([5, 5, 30, 15, 60], [60, 40, 120, 50, 150])])
    shore, trench = rng.uniform(10, 60), rng.uniform(3000, 9000)
    depth = [shore, shore * rng.uniform(1, 4), rng.uniform(200, 2000), 0.6 * trench, trench, 0.7 * trench]
    toe, top, gauge = distance[4] - rng.uniform(0, 25), rng.uniform(2, 12), distance[1] * rng.uniform(0.2, 0.8)
    width = min(rng.uniform(40, 120), toe - distance[1])
    return tf.Scenario.from_dict(
        {
            "bathymetry": {"distance_km": distance.tolist(), "depth_m": depth, "min_depth_m": shore},
            "fault": {"distance_km": [toe - width, toe], "depth_km": [top + width * rng.uniform(0.1, 0.35), top]},
            "gauge": {"distance_km": [gauge, gauge + rng.uniform(0.3, 2)]},
        }
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--coasts", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng, errors = np.random.default_rng(arguments.seed), []
    header("Coast", "Cells", "Steps", *(f"Mw {mw:g} x {scale}" for mw, scale in SLIPS), "Mw 9 x 10 (m)", "Warnings")
    for number in range(arguments.coasts):
        scenario = random_coast(rng)
        model = tf.TsunamiModel(scenario)
        slips = [scale * scenario.slip_model(mw).mean_slip_m for mw, scale in SLIPS]
        coarse, fine = (np.array([m.simulate(slip).height_m for slip in slips]) for m in (model, model.refined(6)))
        errors.append(coarse / fine - 1)
        largest = model.simulate(10 * scenario.slip_model(9).mean_slip_m).height_m
        sizes = (str(number), str(model.numerics.cells), str(model.numerics.steps))
        row(*sizes, *(f"{error:+.2%}" for error in errors[-1]), f"{largest:.1f}", " ".join(model.warnings))
    for name, summary in (("Median", np.median), ("Largest", np.max)):
        row(name, "", "", *(f"{error:.2%}" for error in summary(np.abs(errors), axis=0)), "", "")
