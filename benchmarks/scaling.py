"""How time and memory grow with the cells, the patches and the rows of a profile, as ratios to the tohoku scenario.

./install.sh python benchmarks/scaling.py
"""

import numpy as np
from timing import best_seconds, hardware, header, process, row

import tsunami_fd as tf

SCENARIO = tf.load_scenario("tohoku")
PAPER_GRADIENT = "import tsunami_fd as tf; tf.TsunamiModel(tf.load_scenario('paper')).response(9).gradient([0] * 20)"


def sweep_seconds(model):
    """Of a height, a height with its gradient, and a Hessian action."""
    f = model.response(9)
    ones = np.ones(f.size)
    return np.array(
        [
            best_seconds(lambda run: f.value(1e-6 * run * ones)),
            best_seconds(lambda run: f.gradient(1e-6 * run * ones)),
            best_seconds(lambda run: f.hessian_action(0 * ones, (1 + run) * ones)),
        ]
    )


def curve_seconds(scenario):
    return best_seconds(lambda _: tf.hazard_curve(scenario, jobs=1), budget_s=0, least=1)


def with_rows(count):
    profile = SCENARIO.profile
    distance = np.union1d(profile.distance_m, np.linspace(*profile.distance_m[[0, -1]], count))
    depth = np.interp(distance, profile.distance_m, profile.depth_m)
    return SCENARIO.replace({"bathymetry.distance_km": (distance / 1e3).tolist(), "bathymetry.depth_m": depth.tolist()})


print(hardware())
model, first = tf.TsunamiModel(SCENARIO), None
header("Cells", "Height, ns a cell and step", "With gradient", "Hessian action")
for factor in (1, 3, 10):
    finer = model.refined(factor)
    each = 1e9 * sweep_seconds(finer) / finer.numerics.cell_steps
    first = each if first is None else first
    row(f"{finer.numerics.cells:,}", *(f"{a:.1f} ({a / b:.2f}x)" for a, b in zip(each, first, strict=True)))

header("Change", "Height and gradient", "Whole curve")
for name, pair in (
    ("20 to 200 patches", (SCENARIO, SCENARIO.replace({"fault.patches": 200}))),
    ("1,000 to 10,000 rows of profile", (with_rows(1000), with_rows(10_000))),
):
    few, many = ((sweep_seconds(tf.TsunamiModel(scenario))[1], curve_seconds(scenario)) for scenario in pair)
    row(name, *(f"{a / b:.2f}x" for a, b in zip(many, few, strict=True)))

print(f"\nPeak memory for one gradient on the paper's mesh: {process('-c', PAPER_GRADIENT)[1]:.0f} MB.")
