"""The hazard curve of the Tohoku scenario, from Python.

./install.sh python demos/hazard_curve.py [--quick] [--out results/demos]
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt

import tsunami_fd as tf

parser = argparse.ArgumentParser(description="The hazard curve of the Tohoku scenario.")
parser.add_argument("--quick", action="store_true", help="two heights of Mw 9 alone")
parser.add_argument("--out", type=Path, default=Path("results/demos"))
arguments = parser.parse_args()

# A scenario is a depth profile, a fault and a gauge. Give a TOML file's path for your own coast.
scenario = tf.load_scenario("tohoku")
if arguments.quick:
    scenario = scenario.replace({"earthquakes.magnitudes": [9], "hazard.heights_m": [4, 6]})

# For each magnitude and height, this finds the most likely slip whose wave reaches that height at the gauge. The
# curvature there gives the probability, a few hundred more solves correct it, and the magnitudes are added up.
curve = tf.hazard_curve(scenario, return_periods_yr=[2500])

# The warnings come first: a number is either right, or named in one of them.
for warning in curve.warnings:
    print("Warning:", warning)
for i, (height, quake) in enumerate(zip(curve.heights_m, curve.design_earthquakes, strict=True)):
    low, high = curve.interval[i]
    print(
        f"{height:4g} m  {curve.annual_probability[i]:.2e} a year ({low:.2e} to {high:.2e}), "
        f"mostly from Mw {quake.mw:g}, slipping {quake.slip_m.max():.1f} m"
    )
print(f"Once in 2,500 years: {curve.return_heights_m[0]:.2f} m")

# Each plot draws on the axis that it is given, so they combine freely.
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
tf.plots.hazard_curve(left, curve)
tf.plots.design_slips(right, curve)
arguments.out.mkdir(parents=True, exist_ok=True)
figure.savefig(arguments.out / "hazard_curve.png", dpi=150)
print(f"Wrote {arguments.out / 'hazard_curve.png'}")
