"""How the crests converge with the ocean's mesh.

    python benchmarks/ocean_convergence.py SCENARIO [FAULT_FILE] [--refinements 0.5 1 2]

The scenario needs waves.duration_s. Without a fault file, the slip is the median one of a Mw 8.8 on its first zone.
"""

import argparse
import time
from dataclasses import replace

import numpy as np

import tsunami_fd as tf
from tsunami_fd.models.ocean.numerics import plan_ocean
from tsunami_fd.models.ocean.solver import OceanSolver


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario")
    parser.add_argument("fault_file", nargs="?")
    parser.add_argument("--refinements", type=float, nargs="+", default=[0.5, 1, 2])
    arguments = parser.parse_args()
    scenario = tf.load_scenario(arguments.scenario)
    if arguments.fault_file:
        fault = tf.read_finite_fault(arguments.fault_file)
    else:
        slips = scenario.slip_model(8.8)
        fault = replace(scenario.zones[0].patches, slip_m=slips.slip_m(np.zeros(slips.size)))

    print("| Refinement | Unknowns | Step (s) | CPU (s) |", " | ".join(gauge.name for gauge in scenario.gauges), "|")
    for refinement in arguments.refinements:
        start = time.process_time()
        solver = OceanSolver(replace(plan_ocean(scenario, fault, refinement), everywhere=False))
        crests = np.max([solver.weights @ surface for surface, _ in solver.forward()], axis=0)
        cost = f"{len(solver.waves.mass):,} | {solver.time_step_s:.1f} | {time.process_time() - start:.1f}"
        print(f"| {refinement:g} | {cost} |", " | ".join(f"{crest:.3f}" for crest in crests), "|", flush=True)


if __name__ == "__main__":
    main()
