"""How often the default method's interval holds a converged curve, over many seeds.

    ./install.sh python benchmarks/intervals.py tohoku --reference 5.58e-2,1.87e-2,...
    ./install.sh python benchmarks/intervals.py ideal-coast --converged 3 --precision 0.005

reference_curve.py gives a section's reference by another estimator. `--converged` takes one from a run on meshes that
many times as fine, with another seed. With neither, the mean of the seeds stands in, which tests the sampling alone.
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
parser.add_argument("--converged", type=float, metavar="REFINEMENT")
parser.add_argument("--precision", type=float, default=0.01, help="of the run that --converged takes")
parser.add_argument("--seeds", type=int, default=20)
parser.add_argument("--verify", action="store_true")
parser.add_argument("--jobs", type=int)
arguments = parser.parse_args()

scenario, model = coast(arguments.coast), cache(tf.TsunamiModel)
runs = [
    tf.hazard_curve(scenario, seed=seed, verify=arguments.verify, jobs=arguments.jobs, model=model)
    for seed in range(arguments.seeds)
]
converged = None
if arguments.converged:
    finer = {"waves.refinement": arguments.converged, "waves.duration_s": runs[0].meshes[0].duration_s}
    options = {"precision": arguments.precision, "seed": arguments.seeds, "jobs": arguments.jobs}
    converged = tf.hazard_curve(scenario.replace(finer), **options)


def table(title, labels, estimates, intervals, reference, own_interval):
    estimates, intervals = np.array(estimates, float), np.array(intervals, float)
    reference = estimates.mean(axis=0) if reference is None else np.array(reference)
    errors, widths = estimates / reference - 1, intervals[..., 1] / estimates - 1
    header(title, *(f"{label:g}" for label in labels))
    row("Reference", *(f"{value:.4g}" for value in reference))
    rows = {} if own_interval is None else {"Its own interval, upwards": np.array(own_interval)[:, 1] / reference - 1}
    rows |= {
        "Mean error": errors.mean(axis=0),
        "Standard deviation": errors.std(axis=0),
        "Largest error": np.abs(errors).max(axis=0),
        "Mean interval, upwards": widths.mean(axis=0),
        "Widest interval": widths.max(axis=0),
    }
    for name, values in rows.items():
        row(name, *(f"{value:.1%}" for value in values))
    held = ((intervals[..., 0] <= reference) & (reference <= intervals[..., 1])).sum(axis=0)
    row(f"Intervals that hold it, of {len(runs)}", *map(str, held))


for number, gauges in enumerate(zip(*(run.gauges for run in runs), strict=True)):
    first, fine = gauges[0], converged and converged.gauges[number]
    curves = [each.annual_probability for each in gauges], [each.interval for each in gauges]
    reference = (fine.annual_probability, fine.interval) if fine else (arguments.reference, None)
    table(f"{first.gauge}: height (m)", first.heights_m, *curves, *reference)
    if first.second_order_probability is not None and reference[0] is not None:
        row("Error of the second-order value", *(f"{e:.1%}" for e in first.second_order_probability / reference[0] - 1))
    if first.return_periods_yr:
        returns = [each.return_heights_m for each in gauges], [each.return_height_intervals_m for each in gauges]
        reference = (fine.return_heights_m, fine.return_height_intervals_m) if fine else (None, None)
        table(f"{first.gauge}: period (yr)", first.return_periods_yr, *returns, *reference)
print("\nMean calls:", {name: round(np.mean([run.calls[name] for run in runs])) for name in runs[0].calls})
print("Warnings:", sorted({each.code for run in runs for each in run.diagnostics}))
