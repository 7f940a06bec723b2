"""What the scripts of this folder share: their arguments, the figures' style, and hazard runs kept on disk."""

import argparse
import json
import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import tsunami_fd as tf

STYLE = {
    "font.size": 9,
    "legend.fontsize": "small",
    "legend.edgecolor": "none",
    "legend.framealpha": 0.9,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
}
DISTANCE = "Distance from shore (km)"


def arguments(description):
    """Reads the command line, prints the script's title and sets the style."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("results/paper"), help="the folder for figures and runs")
    parser.add_argument("--quick", action="store_true", help="a coarse mesh and few samples: seconds, not minutes")
    parser.add_argument("--jobs", type=int, help="worker processes for hazard curves (default: one for each core)")
    args = parser.parse_args()
    if args.jobs is not None and args.jobs < 1:
        parser.error("--jobs must be at least 1.")
    if args.quick:
        args.out /= "quick"  # so that it never replaces the results of a full run
    try:
        args.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"--out: cannot make {args.out} ({error.strerror}). Name another folder.")
    print(f"\n== {description.splitlines()[0]}", flush=True)
    plt.rcParams.update(STYLE)
    return args


def tohoku(args):
    """The paper's physics, on the automatic mesh or, to be quick, a coarse one."""
    scenario = tf.load_scenario("tohoku")
    return scenario.replace({"waves.refinement": 0.5, "hazard.heights_m": [1, 2, 3, 4, 5]}) if args.quick else scenario


def cpu_seconds():
    """The processor time of this process and of its finished workers."""
    return sum(os.times()[:4])


def hazard(args, scenario, **options):
    """`tf.hazard_curve` and its cost in CPU seconds, from `args.out` if the same run has finished there before.

    Sampling that was interrupted resumes. Its cost is then unknown, and None.
    """
    folder = args.out / options["method"]
    receipt, checkpoint = folder / "run.json", folder / "checkpoint.json"
    request = json.loads(json.dumps({"version": tf.__version__, "options": options, "scenario": scenario.to_dict()}))
    if receipt.exists() and (folder / "hazard.json").exists():
        earlier = json.loads(receipt.read_text())
        if earlier["request"] == request:
            print(f"Using the run in {folder}. Delete that folder to compute it again.")
            return tf.load_result(folder / "hazard.json"), earlier["cpu_seconds"]

    print(f"Computing the run in {folder} ...", flush=True)
    receipt.unlink(missing_ok=True)
    # Loading Firedrake and compiling are paid once, whatever the method, so they come before the clock starts.
    f = tf.TsunamiModel(scenario).response(scenario.magnitudes[-1])
    f.hessian_action(np.zeros(f.size), np.ones(f.size))
    resumed, start = checkpoint.exists(), cpu_seconds()
    curve = tf.hazard_curve(scenario, jobs=args.jobs, checkpoint=checkpoint, **options)
    seconds = None if resumed else cpu_seconds() - start
    tf.save_hazard(curve, folder)
    partial = receipt.with_suffix(".partial")
    partial.write_text(json.dumps({"request": request, "cpu_seconds": seconds}))
    partial.replace(receipt)
    checkpoint.unlink(missing_ok=True)
    return curve, seconds


def optimizers(curve):
    """The most likely earthquakes behind heights of 1 to 5 m, by height."""
    return {quake.height_m: quake for quake in curve.design_earthquakes if quake.height_m <= 5}


def show_warnings(warnings):
    for text in dict.fromkeys(warnings):
        print(f"Warning: {text}")


def shade_gauge(ax, scenario):
    (gauge,) = scenario.gauges
    return ax.axvspan(gauge.start_m / 1e3, gauge.end_m / 1e3, color="0.5", alpha=0.2, lw=0)


def letter(axes):
    for ax, name in zip(axes, "ABCDEF", strict=False):
        ax.set_title(f"({name})", loc="left", fontweight="bold", fontsize="medium")


def save(figure, args, name):
    """Writes a small PNG for the screen and, after a full run, a PDF for print."""
    path = args.out / f"paper_{name}.png"
    figure.savefig(path, dpi=80 if args.quick else 170)
    if not args.quick:
        figure.savefig(path.with_suffix(".pdf"))
        with Image.open(path) as image:
            paletted = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
        paletted.save(path, optimize=True)
    plt.close(figure)
    print(f"Wrote {path}", flush=True)
