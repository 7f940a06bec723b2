"""The speed of the ocean on the 2011 tsunami: the whole command, two peers at equal error, and a larger region.

    ./install.sh python benchmarks/ocean.py FOLDER [--parts command ours region]

FOLDER holds the public files of docs/validation.md. Times are CPU seconds of one core. The solves of `reference`,
`ours`, `staggered` and `pyclaw` are kept in a file, and their table is made of all that it holds. A part can therefore
be run again by itself.
"""

import argparse
import json
import multiprocessing
import os
import re
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from peers.grid_oceans import Lattice, pyclaw_ocean, staggered
from timing import hardware, header, process, row

import tsunami_fd as tf
from tsunami_fd.earthquake.first_surface import FirstSurface
from tsunami_fd.grid import Grid
from tsunami_fd.models.ocean.numerics import plan_ocean
from tsunami_fd.models.ocean.solver import OceanSolver

FAULT = "faults/yamazaki2018_Data_S2.txt"
CRESTS_S = 3000  # the first crests, with their echo from the coast
# Refinements of our mesh, and the peers' cells in arc minutes of longitude.
LEVELS = {"reference": [2.8], "ours": [0.5, 0.7, 1, 1.4], "staggered": [2, 1, 0.5, 0.25, 0.125], "pyclaw": [2, 1.4, 1]}
PEERS = {"staggered": staggered, "pyclaw": pyclaw_ocean}


def japan(**changes):
    from oceans import JAPAN

    return {"ocean": JAPAN["ocean"] | changes, "gauge": JAPAN["gauge"], "waves": {"duration_s": CRESTS_S}}


def command(folder, shown):
    tables = japan() | {"waves": {"duration_s": 3600}}
    text = "".join(
        (f"[[{name}]]\n" if name == "gauge" else f"[{name}]\n")
        + "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
        for name, content in tables.items()
        for table in (content if name == "gauge" else [content])
    )
    header("`simulate`, whole", "CPU", "Wall", "Peak memory")
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
        print(text, file=file, flush=True)
        for label, flags in (("Instantaneous", ["--instantaneous"]), ("With rupture times", [])):
            before = sum(os.times()[2:4])
            wall_s, peak_mb = process(
                "-m", "tsunami_fd", "simulate", file.name, "--finite-fault", folder / FAULT, *flags
            )
            row(label, shown(sum(os.times()[2:4]) - before), shown(wall_s), f"{peak_mb:.0f} MB")


@cache
def problem(folder):
    """What every solver is given: the scenario, its plan, and one first surface on a grid of half a minute."""
    scenario = tf.Scenario.from_dict(japan())
    plan = plan_ocean(scenario, tf.read_finite_fault(folder / FAULT))
    chart = plan.waters.chart
    surface = FirstSurface(plan.source, chart, plan.waters.depth_m, refinement=2, **plan.physics)
    east, north = (np.linspace(*span, 841) for span in (chart.longitude_deg, chart.latitude_deg))
    values = surface.mesh.interpolation(chart.points(east, north[:, None]).reshape(-1, 2)) @ surface.surfaces_m(
        np.ones((plan.source.subfaults, 1))
    )
    return scenario, plan, Grid(east, north, values.reshape(len(north), -1))


def solve(folder, part, level):
    """The crests of one run, and its cost."""
    scenario, plan, surface = problem(folder)
    start = time.process_time()
    if part in PEERS:
        lattice = Lattice(plan.waters, surface, plan.points, level)
        unknowns, readings = np.count_nonzero(lattice.depth_m), map(lattice.at_gauges, PEERS[part](lattice, CRESTS_S))
    else:
        solver = OceanSolver(plan_ocean(scenario, surface, level))
        unknowns, readings = len(solver.waves.mass), (solver.weights @ state for state, _ in solver.forward())
    ready = time.process_time()
    crests = np.max(list(readings), axis=0).tolist()
    steps_s = time.process_time() - ready
    return {"level": level, "unknowns": int(unknowns), "setup_s": ready - start, "steps_s": steps_s, "crests": crests}


def at_error(errors, seconds, wanted):
    """A peer's time at an error, between its runs in logarithms, or beyond them at the slope of its last three."""
    x, y = np.log(errors), np.log(seconds)
    reached = np.flatnonzero(errors <= wanted)
    if reached.size:
        pair = [reached[0], max(reached[0] - 1, 0)]
        return np.exp(np.interp(np.log(wanted), x[pair], y[pair])), "interpolated"
    slope = np.polyfit(y[-3:], x[-3:], 1)[0]
    return np.exp(y[-1] + (np.log(wanted) - x[-1]) / slope), "extrapolated"


def compare(runs, shown):
    reference = np.array(runs["reference"][-1]["crests"])
    header("Solver", "Level", "Surface values", "Setup", "Steps", "Error", "Crests (m)")
    for part, solves in runs.items():
        for run in solves:
            run["error"], run["total_s"] = np.abs(run["crests"] / reference - 1).max(), run["setup_s"] + run["steps_s"]
            cost = f"{run['unknowns']:,}", shown(run["setup_s"]), shown(run["steps_s"])
            row(part, f"{run['level']:g}", *cost, f"{run['error']:.1%}", " ".join(f"{c:.3f}" for c in run["crests"]))
    header("Our refinement", "Error", "Peer", "Its time over ours: steps", "With the setup", "Its time is")
    for ours in runs.get("ours", []):
        for part in filter(runs.get, PEERS):
            errors, ratios = np.array([run["error"] for run in runs[part]]), []
            for cost in ("steps_s", "total_s"):
                seconds, how = at_error(errors, [run[cost] for run in runs[part]], ours["error"])
                ratios.append(f"{seconds / ours[cost]:,.1f}")
            row(f"{ours['level']:g}", f"{ours['error']:.1%}", part, *ratios, how)


def peak_so_far_kb():
    """Of this process alone. That of getrusage starts from its parent's."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def in_region(folder, longitudes, latitudes):
    """Two hours of the wave, in a process of its own. Memory counts from after a tiny solve, which loads everything."""
    file = str(folder / "grids/etopo1_6min_130E160E28N48N.nc")
    tables = japan(file=file, longitude_deg=longitudes, latitude_deg=latitudes) | {"waves": {"duration_s": 7200}}
    scenario, fault = tf.Scenario.from_dict(tables), tf.read_finite_fault(folder / FAULT)
    next(OceanSolver(plan_ocean(scenario, fault, 0.1)).forward())
    before_kb, start = peak_so_far_kb(), time.process_time()
    solver = OceanSolver(plan_ocean(scenario, fault))
    solver.lifted_m()
    ready = time.process_time()
    for _ in solver.forward():
        pass
    steps_s, peak_kb = time.process_time() - ready, peak_so_far_kb()
    return len(solver.waves.mass), round(7200 / solver.time_step_s), ready - start, steps_s, before_kb, peak_kb


def region(folder, shown):
    each = "Setup, each unknown", "A step, each unknown", "Added memory, each unknown"
    header("Square degrees", "Unknowns", "Steps", "Time", "Peak memory", *each)
    for spans in ([140, 147], [34, 41]), ([135.5, 160], [28, 48]):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            unknowns, steps, setup_s, steps_s, before_kb, peak_kb = pool.submit(in_region, folder, *spans).result()
        size = f"{np.ptp(spans, axis=1).prod():g}", f"{unknowns:,}", f"{steps:,}"
        each = f"{1e6 * setup_s / unknowns:.1f} µs", f"{1e9 * steps_s / unknowns / steps:.1f} ns"
        added = f"{(peak_kb - before_kb) / unknowns:.2f} kB"
        row(*size, shown(setup_s + steps_s), f"{peak_kb / 1024:.0f} MB", *each, added)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parts = ["command", *LEVELS, "region"]
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="*", choices=parts, default=parts)
    parser.add_argument("--keep", type=Path, default=Path("results/benchmarks/ocean.json"), help="the file of solves")
    parser.add_argument("--yardstick", metavar="PROGRAM", help="prints a time in seconds, to use as a second unit")
    arguments = parser.parse_args()
    folder, kept = arguments.folder.absolute(), arguments.keep
    os.environ["TSUNAMI_FD_SAMPLES"] = str(folder)
    yard = float(subprocess.check_output([arguments.yardstick])) if arguments.yardstick else None

    def shown(time_s):
        return f"{time_s:.2f} s" + (f" = {time_s / yard:.0f} yd" if yard else "")

    print(hardware())
    if "command" in arguments.parts:
        command(folder, shown)
    runs = json.loads(kept.read_text()) if kept.exists() else {}
    for part in filter(arguments.parts.__contains__, LEVELS):
        solve(folder, part, 8 if part in PEERS else 0.1)  # compiles and imports
        runs[part] = [solve(folder, part, level) for level in LEVELS[part]]
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(runs))
    if "reference" in runs:
        compare(runs, shown)
    elif runs:
        print("The errors need the part `reference`.")
    if "region" in arguments.parts:
        region(folder, shown)


if __name__ == "__main__":
    main()
