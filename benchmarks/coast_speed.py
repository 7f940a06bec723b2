"""How long `tsunami-fd hazard` takes on a real coast, with nothing cached but compiled code. It needs two idle cores.

./install.sh python benchmarks/coast_speed.py [--quick]
"""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

from oceans import JAPAN
from timing import hardware, header, process, row

import tsunami_fd as tf


def toml(tables):
    lines = []
    for name, given in tables.items():
        for table in given if isinstance(given, list) else [given]:
            lines.append(f"[[{name}]]" if isinstance(given, list) else f"[{name}]")
            lines += [f"{key} = {json.dumps(value)}" for key, value in table.items()]
    return "\n".join(lines)


def run(folder, tables, ranks=0, solves_kept=False):
    """The seconds, the megabytes of the largest process, the number of new solves, and every gauge's curve."""
    solves = folder / "cache" / "responses"
    if not solves_kept:
        shutil.rmtree(solves, ignore_errors=True)
    before = len(list(solves.glob("*")))
    (folder / "coast.toml").write_text(toml(tables))
    command = ["-m", "tsunami_fd", "hazard", str(folder / "coast.toml"), "--out", str(folder / "results")]
    if ranks:
        launch = ["mpiexec", "-n", str(ranks), sys.executable, *command, "--jobs", "1"]
        command = ["-c", f"import subprocess; subprocess.run({launch}, check=True)"]
    seconds, megabytes = process(*command, TSUNAMI_FD_CACHE=str(folder / "cache"))
    curves = [gauge.annual_probability.tolist() for gauge in tf.load_result(folder / "results/hazard.json").gauges]
    return seconds, megabytes, len(list(solves.glob("*"))) - before, curves


def main():
    parser = argparse.ArgumentParser(description="The time of a hazard run on a real coast.")
    parser.add_argument("--quick", action="store_true", help="a coarse mesh and few gauges, to try the script")
    quick = parser.parse_args().quick
    coarse = JAPAN | {"waves": {"duration_s": 2400, "refinement": 0.2}, "gauge": JAPAN["gauge"][:2]}
    six = coarse if quick else JAPAN
    contour = {"contour_depth_m": 100, "spacing_km": 2, "longitude_deg": [140.5, 143], "latitude_deg": [35.9, 40.5]}
    found = tf.Scenario.from_dict(JAPAN | {"gauge": contour}).to_dict()["gauge"]
    count = 3 if quick else 100
    coast = six | {"gauge": [found[i * len(found) // count] for i in range(count)]}
    rates = six | {"earthquakes": {"convergence_mm_yr": 85, "coupling": 0.7, "max_magnitude": 9.25}}

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(folder, coarse)  # compiles
        print(hardware())
        header("Run", "Seconds", "Largest process (MB)", "New batches of wave solves")
        results = {}
        for title, arguments in {
            "Six buoys": (six,),
            "The same with other rates": (rates, 0, True),
            "100 gauges": (coast,),
            "100 gauges, one rank": (coast, 1),
            "100 gauges, two ranks": (coast, 2),
        }.items():
            results[title] = seconds, megabytes, solves, _ = run(folder, *arguments)
            row(title, f"{seconds:.1f}", f"{megabytes:.0f}", str(solves))
    *_, jobs, one, two = results.values()
    print(f"\nTwo ranks are {one[0] / two[0]:.2f} times as fast as one.")
    if not jobs[3] == one[3] == two[3]:
        sys.exit("The curves differ between jobs, one rank and two ranks.")


if __name__ == "__main__":
    main()
