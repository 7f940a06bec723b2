"""This package and its peers on the tohoku scenario, side by side, each time with its error.

    TSUNAMI_FD_EXTRAS=test,peers ./install.sh python benchmarks/speed.py

A peer that is not installed is left out. Everything but the whole command runs on one core.
"""

import argparse
import os
import subprocess
import tempfile
import time
from importlib.util import find_spec

import numpy as np
from timing import best_seconds, hardware, header, process, row

import tsunami_fd as tf

MAGNITUDE, THRESHOLD_M = 9.0, 8.0
TAPE_STEPS = 5
TASKS = ("Height", "Height and gradient", "Hessian action")
SCENARIO = tf.load_scenario("tohoku")
POINT, DIRECTION = np.full(20, 0.15), np.sin(np.arange(20) / 5)
# Errors are the largest at these points, whose heights run from 1.4 to 7.3 m: at one point, a scheme can be lucky.
POINTS = [np.full(20, shift) for shift in (-0.4, 0.0, 0.15, 0.3, 0.4)]


def nearby(run):
    """A new point for each run, so that nothing is remembered."""
    return POINT + 1e-9 * run


def calls_of(response):
    return response.value, response.gradient, response.hessian_action


def results(value, gradient=None, action=None):
    """[task][point]."""
    tasks = [value, gradient, lambda point: action(point, DIRECTION)] if gradient else [value]
    return [[task(point) for point in POINTS] for task in tasks]


def seconds(value, gradient=None, action=None):
    times = [best_seconds(lambda run, f=f: f(nearby(run))) for f in (value, gradient) if f]
    return times + ([best_seconds(lambda run: action(POINT, DIRECTION * (1 + run)))] if action else [])


def errors(found, exact):
    return [
        max(np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in zip(*task, strict=True))
        for task in zip(found, exact, strict=False)
    ]


def compare_solvers(model, shown):
    exact, ours = (results(*calls_of(m.response(MAGNITUDE))) for m in (model.refined(8), model))
    numerics, notes = model.numerics, []
    header("Time (error)", *TASKS)

    def show(name, times, found):
        cells = [f"{shown(time)} ({error:.2%})" for time, error in zip(times, errors(found, exact), strict=True)]
        row(name, *cells, *["none"] * (len(TASKS) - len(cells)))

    for each in (model, model.refined(2)):
        calls = calls_of(each.response(MAGNITUDE))
        show(f"tsunami_fd, {each.numerics.cells} cells", seconds(*calls), results(*calls))
    if find_spec("clawpack"):
        from peers import pyclaw_waves

        for factor in (1, 2, 4):
            nodes = model.refined(factor).numerics.nodes_m
            height = pyclaw_waves.height_function(SCENARIO, nodes, numerics.duration_s, MAGNITUDE)
            show(f"PyClaw, {len(nodes) - 1} cells", seconds(height), results(height))
    if find_spec("jax"):
        from peers import jax_waves

        ways = [jax_waves.compiled(SCENARIO, numerics, MAGNITUDE, recompute=way) for way in (False, True)]
        show("JAX, the same scheme", np.min([seconds(*way) for way in ways], axis=0), found := results(*ways[0]))
        notes.append(f"JAX differs from the compiled loop by {max(errors(found, ours)):.0e}.")

    tape = tf.TsunamiModel(SCENARIO.replace({"waves.duration_s": TAPE_STEPS * numerics.time_step_s}), "tape")
    calls, steps = calls_of(tape.response(MAGNITUDE)), tape.numerics
    scale = numerics.steps / steps.steps
    show(f"Plain tape, scaled from {steps.steps} steps", scale * np.array(seconds(*calls)), ours)
    notes.append("The tape is given the errors of the compiled loop, which it equals to round-off.")
    print("\nErrors are against a mesh with 8 times the cells.", *notes)


def compare_methods(model, shown):
    response = model.response(MAGNITUDE)
    sampled = tf.exceedance(response, THRESHOLD_M, method="importance", precision=0.02)
    methods = {"tsunami_fd, `exceedance`": lambda: tf.exceedance(response, THRESHOLD_M).probability}
    methods["The same with `thorough=False`"] = lambda: tf.exceedance(response, THRESHOLD_M, thorough=False).probability
    if find_spec("openturns"):
        from peers import openturns_sorm

        methods["OpenTURNS, finite differences"] = lambda: openturns_sorm.probability(response, THRESHOLD_M)
    header(f"SORM for {THRESHOLD_M:g} m at Mw {MAGNITUDE:g}", "Time", "Values, gradients, Hessian actions", "Error")
    for name, method in methods.items():
        before, start = dict(response.calls), time.perf_counter()
        error = method() / sampled.probability - 1
        counts = ", ".join(f"{count - before[kind]:,}" for kind, count in response.calls.items())
        row(name, shown(time.perf_counter() - start), counts, f"{error:+.1%}")
    print(f"\nErrors are against importance sampling: {sampled.probability:.4f}, within 2%.")


def time_the_command(shown):
    command = ("-m", "tsunami_fd", "hazard", "--jobs", "2")
    header("`tsunami-fd hazard`, two cores", "Time", "Largest process")
    with tempfile.TemporaryDirectory() as empty:
        caches = dict.fromkeys(("TSUNAMI_FD_CACHE", "PYOP2_CACHE_DIR", "FIREDRAKE_TSFC_KERNEL_CACHE_DIR"), empty)
        cold, *warm = (process(*command, **caches) for _ in range(4))
    for name, (elapsed, megabytes) in (("Compiled code cached", min(warm)), ("Empty caches", cold)):
        row(name, shown(elapsed), f"{megabytes:.0f} MB")


def rounded(number):
    return f"{float(f'{number:.3g}'):,g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--yardstick", metavar="PROGRAM", help="prints a time in seconds, to use as a second unit")
    yardstick = parser.parse_args().yardstick
    yard = float(subprocess.check_output([yardstick])) if yardstick else None

    def shown(time_s):
        text = f"{rounded(1e3 * time_s)} ms" if time_s < 0.9995 else f"{rounded(time_s)} s"
        return f"{text} = {rounded(time_s / yard)} yd" if yard else text

    print(hardware() + (f"; 1 yd = {1e3 * yard:.1f} ms" if yard else ""))
    time_the_command(shown)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    model = tf.TsunamiModel(SCENARIO)
    compare_solvers(model, shown)
    compare_methods(model, shown)


if __name__ == "__main__":
    main()
