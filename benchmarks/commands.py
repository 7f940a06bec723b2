"""The whole `hazard` command on sections, on two cores, beside `inspect`'s estimate and beside other samplers.

    ./install.sh python benchmarks/commands.py [--yardstick PROGRAM] [RUN ...]

The Fukushima profile is read from the folder that TSUNAMI_FD_SAMPLES names, and is left out without it.
"""

import argparse
import os
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from coasts import COASTS, toml
from timing import hardware, header, process, row

import tsunami_fd as tf
from tsunami_fd.hazard.cost import expected_seconds

RUNS = {
    "tohoku": ("tohoku", []),
    "verify": ("tohoku", ["--verify"]),
    "sorm": ("tohoku", ["--method", "sorm"]),
    "importance": ("tohoku", ["--method", "importance", "--precision", "0.04"]),
    "fukushima": ("fukushima", []),
    "shallow-fault": ("shallow-fault", []),
    "heavy-tailed": ("heavy-tailed", []),
    "beach": ("beach", []),
}


def scenarios():
    if not (folder := os.environ.get("TSUNAMI_FD_SAMPLES")):
        return COASTS
    tables = {
        "bathymetry": {"file": f"{folder}/transects/fukushima_gebco_header_km.csv"},
        "fault": {"distance_km": [130, 220], "depth_km": [22, 6]},
        "gauge": {"distance_km": [8, 9]},
    }
    return COASTS | {"fukushima": tf.Scenario.from_dict(tables)}


def monte_carlo_solves(curve, precision):
    """What plain sampling would need for that precision at every height, with the same number for each magnitude."""
    variance = sum(
        t.annual_rate**2 * t.conditional_probability * (1 - t.conditional_probability) for t in curve.magnitudes
    )
    return len(curve.magnitudes) * (variance * (1.96 / precision / curve.annual_probability) ** 2).max()


parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("runs", nargs="*", default=list(RUNS), help=", ".join(RUNS))
parser.add_argument("--yardstick", metavar="PROGRAM", help="prints a time in seconds, to use as a second unit")
arguments = parser.parse_args()
yard = float(subprocess.check_output([arguments.yardstick])) if arguments.yardstick else None
print(hardware() + (f"; 1 yd = {1e3 * yard:.1f} ms" if yard else ""))

header(
    "Run",
    "Time",
    "CPU s",
    "`inspect`'s estimate",
    "Largest process",
    "Solves",
    "Widest interval",
    "Monte Carlo's solves",
)
known = scenarios()
for name in (name for name in arguments.runs if RUNS[name][0] in known):
    scenario, flags = known[RUNS[name][0]], RUNS[name][1]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "coast.toml").write_text(toml(scenario))
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        seconds, megabytes = process(
            "-m", "tsunami_fd", "hazard", f"{folder}/coast.toml", "--out", folder, "--jobs", "2", *flags
        )
        cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        curve = tf.load_result(f"{folder}/hazard.json")
    expected = expected_seconds(scenario).get(" ".join(["hazard", *flags]))
    width = None if curve.interval is None else np.abs(curve.interval / curve.annual_probability[:, None] - 1).max()
    row(
        name,
        f"{seconds:.1f} s" + (f" = {seconds / yard:,.0f} yd" if yard else ""),
        f"{cpu_s:.0f}",
        f"{expected:.0f}" if expected else "",
        f"{megabytes:.0f} MB",
        f"{sum(count for kind, count in curve.calls.items() if kind.endswith('values')):,}",
        f"{width:.1%}" if width else "",
        f"{monte_carlo_solves(curve, curve.precision):,.0f}" if width else "",
    )
