"""Run-up against exact solutions, the laboratory and PyClaw, on random beaches, and its speed.

./install.sh python benchmarks/run_up.py [beaches] [exact] [laboratory] [random] [speed] [--count 30] [--seed 0]
"""

import argparse

import numpy as np
from peers import pyclaw_run_up
from timing import best_seconds, hardware, header, row

import tsunami_fd as tf
from tsunami_fd.models.section.numerics import section_of
from tsunami_fd.models.section.solver import RunUpSolver
from tsunami_fd.models.section.source import sampled_source
from tsunami_fd.waves import GRAVITY

FAULT = {"distance_km": [120, 180], "depth_km": [19.64, 9.75]}  # that of tohoku
LABORATORY_MANNING = 0.01  # the handbooks' value for smooth metal and glass
SCALED_DEPTH_M = 100  # the solitary waves are scaled up to this by Froude's law, so that 5 cm is a thin film


def beach(distance_km, depth_m, fault=FAULT, **waves):
    tables = {"bathymetry": {"distance_km": distance_km, "depth_m": depth_m}, "fault": fault, "waves": waves}
    return tf.Scenario.from_dict(tables | {"gauge": {"measure": "run-up"}})


STEEP = beach([-2, 0, 3, 40, 155, 200, 300], [-60, 0, 90, 300, 4000, 8000, 4000], duration_s=2400)
GENTLE = beach([-8, 0, 4, 50, 155, 200, 300], [-20, 0, 20, 150, 4000, 8000, 4000], duration_s=4800)


def peer(scenario, slip_m, duration_s, refinement):
    """A function that gives PyClaw's run-up, on our mesh at that refinement."""
    section = section_of(scenario.replace({"waves.duration_s": duration_s}), 0)
    nodes, coast = section.plan(refinement).nodes_m, section.coast
    return lambda: pyclaw_run_up.run_up_m(
        nodes,
        lambda x: -np.interp(x, coast.distance_m, coast.depth_m),
        lambda x: scenario.fault_model.uplift_matrix(x) @ slip_m,
        duration_s,
        scenario.waves.manning,
    )


def beaches(_):
    header("Beach", "Slip", "Ours (m)", "PyClaw, 4 x the cells (m)", "Difference")
    for name, scenario in (("Steep", STEEP), ("Gentle", GENTLE)):
        model = tf.TsunamiModel(scenario)
        for mw, scale in ((8, 1), (9, 1), (9, 2)):
            slip = scale * scenario.slip_model(mw).mean_slip_m
            ours, theirs = model.height_m(slip), peer(scenario, slip, scenario.waves.duration_s, 4)()
            row(name, f"Mw {mw} x {scale}", f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs - 1:+.1%}")


def solitary_run_up(ratio, manning):
    """R / d for a solitary wave of H / d = `ratio`, which starts half its length from the foot of a 1:19.85 beach."""
    depth, height = SCALED_DEPTH_M, ratio * SCALED_DEPTH_M
    foot, width = 19.85 * depth, depth / np.sqrt(0.75 * ratio)
    centre = foot + width * np.arccosh(np.sqrt(20))

    def surface(x):
        return height / np.cosh((x - centre) / width) ** 2

    class Moving(RunUpSolver):
        """Starts from the travelling wave over a seabed that has not moved."""

        def start(self, weights):
            super().start(weights)
            basin, state = self.basin, self.basin.state.dat.data
            wave = surface(self.numerics.nodes_m) * (self.numerics.depth_m > 0)
            basin.lift(wave, basin.uplift.copy(deepcopy=True), basin.state)
            state[:, 1] = -(depth + state[:, 0]) * np.sqrt(GRAVITY / depth) * state[:, 0]

    end = centre + 8 * width
    fault = {"distance_km": [foot / 1e3, end / 1e3], "depth_km": [2, 1]}  # not used
    waves = {"manning": manning, "duration_s": 100 * np.sqrt(depth / GRAVITY)}
    scenario = beach([-foot / 1e3, foot / 1e3, end / 1e3], [-depth, depth, depth], fault, **waves)
    solver = Moving(section_of(scenario, 0, sampled_source(scenario, surface)), 1, ())
    return solver.height_m(np.zeros(1)) / depth


def exact(_):
    def surface(x):
        return 3 * np.exp(-0.4444 * (x / 5000 - 4.1209) ** 2) - 9 * np.exp(-4 * (x / 5000 - 1.6384) ** 2)

    scenario = beach([-0.5, 50], [-50, 5000], {"distance_km": [10, 30], "depth_km": [9, 5]}, manning=0, duration_s=280)
    wave = tf.simulate_uplift(scenario, surface)
    header("Problem", "Ours", "Exact")
    row("Catalina 1, run-up", f"{wave.peak_m:.2f} m at {wave.peak_time_s:.0f} s", "16.40 m at 216 s")
    row("Catalina 1, run-down", f"{-wave.trough_m:.2f} m at {wave.trough_time_s:.0f} s", "24.18 m at 173 s")
    row("NTHMP 1, R / d", f"{solitary_run_up(0.019, 0):.4f}", "0.091")


def laboratory(_):
    header("H / d", "Ours, R / d", "Measured")
    for ratio, depth_m, measured in ((0.019, 0.31, 0.076), (0.094, 0.31, 0.288), (0.298, 0.16, 0.551)):
        manning = LABORATORY_MANNING * (SCALED_DEPTH_M / depth_m) ** (1 / 6)
        row(str(ratio), f"{solitary_run_up(ratio, manning):.3f}", str(measured))


def random_beach(rng, kind):
    """A shelf, a slope and a trench, behind which lies a plane, a cliff, a dune or a lagoon."""
    slope, u = 10 ** rng.uniform(-2.5, -1), rng.uniform
    crest, back, toe, wall = u(2, 8), u(0.5, 2), u(0.02, 0.3), u(15, 60)
    land = {
        "plane": [],
        "cliff": [(toe, u(0, 3)), (toe + wall * u(0.2, 2) / 1e3, wall)],
        "dune": [(0.15, crest), (0.3, 1), (0.3 + back, 1.5)],
        "lagoon": [(0.2, crest), (0.4, 0), (0.5, -u(1, 5)), (0.5 + back, -1), (0.6 + back, 0)],
    }[kind]
    land = [(0, 0), *land]
    land.append((land[-1][0] + 0.15 / slope, land[-1][1] + 150))
    sea = np.cumsum(u([1, 10, 50, 20, 60], [5, 45, 110, 50, 120]))
    trench, top, width = u(4000, 8000), u(4, 12), u(45, 70)
    depths = [u(15, 60), u(100, 400), 0.55 * trench, trench, 0.7 * trench]
    fault = {"distance_km": [sea[3] - 15 - width, sea[3] - 15], "depth_km": [top + width * u(0.12, 0.3), top]}
    return beach([-x for x, _ in land[::-1]] + sea.tolist(), [-z for _, z in land[::-1]] + depths, fault)


def random(arguments):
    rng = np.random.default_rng(arguments.seed)
    header("Beach", "Cells", "Run (s)", "Mw 8", "Mw 9", "x 2", "x 5 (m)", "PyClaw, Mw 9", "Difference", "Warnings")
    for number in range(arguments.count):
        kind = ("plane", "cliff", "dune", "lagoon")[number % 4]
        scenario = random_beach(rng, kind)
        model, slip = tf.TsunamiModel(scenario), scenario.slip_model(9).mean_slip_m
        ours = [model.height_m(each) for each in (scenario.slip_model(8).mean_slip_m, slip, 2 * slip, 5 * slip)]
        theirs, numerics = peer(scenario, slip, model.numerics.duration_s, 3)(), model.numerics
        sizes = (f"{number} {kind}", str(numerics.cells), f"{numerics.duration_s:.0f}")
        row(*sizes, *(f"{r:.2f}" for r in (*ours, theirs)), f"{ours[1] / theirs - 1:+.1%}", " ".join(model.warnings))


def speed(_):
    print(f"\nOne run-up on the steep beach, at the mean Mw 9 slip. {hardware()}")
    model, slips = tf.TsunamiModel(STEEP), np.outer([0.35, 1, 2], STEEP.slip_model(9).mean_slip_m)
    converged = np.array([peer(STEEP, slip, 2400, 8)() for slip in slips])
    header("Solver", "Cells", "Seconds", "Largest error at three slips")
    for factor in (0.5, 1, 2, 4):
        each = model.refined(factor)
        solvers = {"PyClaw": [peer(STEEP, slip, 2400, factor) for slip in slips]}
        if factor <= 1:
            solvers["tsunami_fd"] = [lambda slip=slip, each=each: each.height_m(slip) for slip in slips]
        for name, calls in solvers.items():
            error = np.abs([call() for call in calls] / converged - 1).max()
            seconds = best_seconds(lambda _, call=calls[1]: call(), budget_s=0.5, least=2)
            row(name, str(each.numerics.cells), f"{seconds:.3f}", f"{error:.1%}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (beaches, exact, laboratory, random, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help="omitted: all")
    parser.add_argument("--count", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](arguments)
