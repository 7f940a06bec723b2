"""Runs the commands of first-assessment.md, and draws its pictures again: ./install.sh python docs/make_figures.py

The grids are read from the folder that TSUNAMI_FD_SAMPLES names. The scenarios and the commands are taken from the page
itself, so that the pictures are those of its text. Further arguments, such as --jobs 1, go to `hazard`.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import tsunami_fd as tf

DOCS = Path(__file__).parent
WIDTH_PX = 1100


def run_page(grids: Path, folder: Path) -> None:
    """Each TOML block is added to the scenario, and each command is run on the scenario so far."""
    page = (DOCS / "first-assessment.md").read_text(encoding="utf-8")
    for name in re.findall(r'(?m)^file = "(.*?)"', page):
        (folder / name).symlink_to(grids / name)
    for language, block in re.findall(r"(?ms)^```(toml|sh)\n(.*?)^```", page):
        if language == "toml":
            with (folder / "japan.toml").open("a", encoding="utf-8") as scenario:
                scenario.write(block + "\n")
            continue
        print("\n$", block, flush=True)
        arguments = block.removeprefix("./install.sh tsunami-fd").split()
        if arguments[0] == "hazard":
            arguments += ["--quiet", *sys.argv[1:]]
        subprocess.run([sys.executable, "-m", "tsunami_fd", *arguments], cwd=folder, check=True)


def draw_curve(results: Path, path: Path) -> None:
    """The panel of hazard.png for the gauge with the greatest hazard."""
    gauge = max(tf.load_result(results / "hazard.json").gauges, key=lambda each: each.return_heights_m[-1])
    figure, ax = plt.subplots(figsize=(7.5, 4.6), layout="constrained")
    tf.plots.hazard_curve(ax, gauge)
    ax.set_title(gauge.gauge, loc="left")
    figure.savefig(path, dpi=100)


def keep(path: Path, name: str) -> None:
    """A smaller copy, in 256 colours."""
    image = Image.open(path).convert("RGB")
    image.thumbnail((WIDTH_PX, WIDTH_PX), Image.Resampling.LANCZOS)
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(DOCS / "figures" / name, optimize=True)


if __name__ == "__main__":
    if "TSUNAMI_FD_SAMPLES" not in os.environ:
        sys.exit("Set TSUNAMI_FD_SAMPLES to the folder of sample files.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run_page(Path(os.environ["TSUNAMI_FD_SAMPLES"]).absolute() / "grids", folder)
        draw_curve(folder / "results", folder / "curve.png")
        keep(folder / "results" / "ocean.png", "japan_inspect.png")
        keep(folder / "results" / "coast.png", "japan_map.png")
        keep(folder / "curve.png", "japan_curve.png")
        keep(folder / "design" / "earthquake.png", "japan_earthquake.png")
