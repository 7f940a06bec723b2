"""The whole `hazard` command beside that of an earlier commit: the ratio of their times, and whether they agree.

    ./install.sh python benchmarks/release.py [--commit 97ed514] [--repeats 3] [COAST ...]

The two take turns on two cores, with a new seed each time, after a run that fills the cache of compiled code. An
ocean's responses are solved anew every time. "japan" needs the folder that TSUNAMI_FD_SAMPLES names.
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from coasts import coast, toml
from timing import hardware, header, process, row

import tsunami_fd as tf

ROOT = Path(__file__).resolve().parents[1]
parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("coasts", nargs="*", default=["tohoku", "ideal-coast", "japan", "nested", "beach"])
parser.add_argument("--commit", default="97ed514")
parser.add_argument("--repeats", type=int, default=3)
arguments = parser.parse_args()


def run(code, folder, *flags):
    """The seconds, and every probability and return height as rows of (value, lower limit, upper limit)."""
    shutil.rmtree(folder / "cache" / "responses", ignore_errors=True)
    command = ["-m", "tsunami_fd", "hazard", str(folder / "coast.toml"), "--out", str(folder / "out"), "--jobs", "2"]
    seconds, _ = process(*command, *flags, PYTHONPATH=str(code), TSUNAMI_FD_CACHE=str(folder / "cache"))
    rows = []
    for gauge in tf.load_result(folder / "out" / "hazard.json").gauges:
        rows += [(value, *limits) for value, limits in zip(gauge.annual_probability, gauge.interval, strict=True)]
        pairs = zip(gauge.return_heights_m, gauge.return_height_intervals_m, strict=True)
        rows += [(value, *(limits or (0, np.inf))) for value, limits in pairs]
    return seconds, np.array(rows, float)


print(hardware())
header("Coast", arguments.commit, "This", "Ratio", "Intervals that overlap", "Values inside the earlier interval")
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    archive = subprocess.check_output(["git", "archive", arguments.commit, "tsunami_fd"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    for each in arguments.coasts:
        (folder / "coast.toml").write_text(toml(coast(each)))
        for code in (folder, ROOT):
            run(code, folder, "--precision", "0.9")
        turns = [[run(code, folder, "--seed", str(n)) for code in (folder, ROOT)] for n in range(arguments.repeats)]
        old_s, new_s = np.mean([[seconds for seconds, _ in turn] for turn in turns], axis=0)
        old, new = (np.vstack([turn[which][1] for turn in turns]) for which in (0, 1))
        overlap = ((new[:, 1] <= old[:, 2]) & (old[:, 1] <= new[:, 2])).sum()
        inside = ((old[:, 1] <= new[:, 0]) & (new[:, 0] <= old[:, 2])).sum()
        times = f"{old_s:.1f} s", f"{new_s:.1f} s", f"{new_s / old_s:.2f}"
        row(each, *times, f"{overlap} of {len(old)}", f"{inside} of {len(old)}")
