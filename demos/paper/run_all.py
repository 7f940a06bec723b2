"""Every result of Tong, Vanden-Eijnden and Stadler (doi 10.1007/s00024-023-03281-3), from this package.

Runs the other scripts of this folder with the same arguments, in one process. See docs/paper.md.
"""

import runpy
from pathlib import Path

import common

SCRIPTS = [
    "figure1_second_order",
    "figure2_section",
    "figure3_snapshots",
    "figure4_samples",
    "figure5_gutenberg_richter",
    "figure6_hazard_curve",
    "figure7_optimizers",
    "figure8_linear_waves",
    "curvatures",
    "viscosity_and_length",
    "original_numerics",
]

args = common.arguments(__doc__)
for name in SCRIPTS:
    runpy.run_path(str(Path(__file__).with_name(f"{name}.py")), run_name="__main__")
print(f"\nThe figures are in {args.out}.")
