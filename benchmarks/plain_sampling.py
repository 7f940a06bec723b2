"""A section's curve and return heights by unweighted samples on the automatic mesh, as a check of `hazard`.

    ./install.sh python benchmarks/plain_sampling.py [COAST] [--samples 256]

Each magnitude gets scrambled Sobol points, whose first coordinate is turned to the direction of more slip.
"""

import argparse

import numpy as np
from coasts import coast
from scipy.stats import qmc
from timing import header, row

import tsunami_fd as tf
from tsunami_fd import parallel

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("coast", nargs="?", default="beach", help="a name in coasts.py, or a scenario file")
parser.add_argument("--samples", type=int, default=256, help="for each magnitude; a power of two")
parser.add_argument("--jobs", type=int, default=parallel.cores())
arguments = parser.parse_args()

scenario = coast(arguments.coast)
model, slips = tf.TsunamiModel(scenario), []
for number, mw in enumerate(scenario.magnitudes):
    own = scenario.slip_model(mw)
    more_slip = own.jacobian(np.zeros(own.size)).sum(axis=0)
    turn = np.linalg.qr(np.column_stack([more_slip, np.eye(own.size)]))[0]
    normals = qmc.MultivariateNormalQMC(np.zeros(own.size), seed=number).random(arguments.samples)
    slips += list(own.slip_m(normals @ turn.T))
heights = np.array(parallel.spread(model.height_m, slips, jobs=arguments.jobs))
order = np.argsort(-heights)
rates = np.repeat(scenario.annual_rates, arguments.samples)[order] / arguments.samples

header("Height (m)", *(f"{height:g}" for height in scenario.hazard.heights_m))
row("Annual probability", *(f"{rates[heights[order] >= height].sum():.3e}" for height in scenario.hazard.heights_m))
for period in scenario.hazard.return_periods_yr:
    print(f"{period:g} yr: {np.interp(1 / period, np.cumsum(rates) - rates / 2, heights[order]):.2f} m")
