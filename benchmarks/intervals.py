"""How often the default method's interval holds a converged curve, over many seeds.

    ./install.sh python benchmarks/intervals.py [COAST] --reference 5.58e-2,1.87e-2,... [--seeds 20] [--verify]

reference_curve.py gives the reference. Without one, the mean of the seeds stands in, which tests the sampling alone.
"""

import argparse
from functools import cache

import numpy as np
from coasts import coast
from timing import header, row

import tsunami_fd as tf

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("coast", nargs="?", default="tohoku", help="a name in coasts.py, or a scenario file")
parser.add_argument("--reference", type=lambda text: np.array(text.split(","), float))
parser.add_argument("--seeds", type=int, default=20)
parser.add_argument("--verify", action="store_true")
parser.add_argument("--jobs", type=int)
arguments = parser.parse_args()

scenario, model = coast(arguments.coast), cache(tf.TsunamiModel)
curves = [
    tf.hazard_curve(scenario, seed=seed, verify=arguments.verify, jobs=arguments.jobs, model=model)
    for seed in range(arguments.seeds)
]
estimates, intervals = (
    np.array([getattr(curve, name) for curve in curves]) for name in ("annual_probability", "interval")
)
reference = estimates.mean(axis=0) if arguments.reference is None else arguments.reference
errors, widths = estimates / reference - 1, intervals[..., 1] / estimates - 1
header("Height (m)", *(f"{height:g}" for height in scenario.hazard.heights_m))
row("Mean estimate", *(f"{mean:.3e}" for mean in estimates.mean(axis=0)))
for name, values in {
    "Mean error": errors.mean(axis=0),
    "Standard deviation": errors.std(axis=0),
    "Largest error": np.abs(errors).max(axis=0),
    "Mean interval, either way": widths.mean(axis=0),
    "Widest interval": widths.max(axis=0),
    "Error of the second-order value": curves[0].second_order_probability / reference - 1,
}.items():
    row(name, *(f"{value:.1%}" for value in values))
held = ((intervals[..., 0] <= reference) & (reference <= intervals[..., 1])).sum(axis=0)
row(f"Intervals that hold it, of {len(curves)}", *map(str, held))
print("\nMean calls:", {name: round(np.mean([curve.calls[name] for curve in curves])) for name in curves[0].calls})
print("Warnings:", sorted({doubt.code for curve in curves for doubt in curve.diagnostics}))
