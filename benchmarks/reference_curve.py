"""A section's annual curve, converged in the mesh, by a method that shares nothing with `hazard` but the scenario.

    ./install.sh python benchmarks/reference_curve.py [COAST] [--shapes 1000] [--pyclaw]

For a log-normal slip, a factor on the whole slip is one direction among the standard normals. So a slip's shape, solved
at a dozen scales, has an exact conditional probability for every magnitude and height. The curve is its mean over the
shapes, which are drawn in proportion to what the linear equations predict of it. Fewer shapes on finer meshes then
remove the mesh's error. With --pyclaw those are solved by PyClaw's finite volumes, so that the limit is PyClaw's.
"""

import argparse

import numpy as np
from coasts import coast
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr
from timing import header, row

import tsunami_fd as tf
from tsunami_fd import parallel

SCALES, POOL = 12, 1_000_000


def reference(scenario, shapes, pyclaw=False, jobs=1):
    """The annual probabilities, and their relative standard errors."""
    rng, model, slips = np.random.default_rng(1), tf.TsunamiModel(scenario), scenario.slip_model(9)
    heights, rates = np.array(scenario.hazard.heights_m), np.array(scenario.annual_rates)
    direction = np.linalg.solve(slips.scatter.root, np.ones(slips.size))
    spread = 1 / np.linalg.norm(direction)  # of the factor's logarithm
    medians = np.log(
        [scenario.slip_model(mw).mean_slip_m.sum() / slips.mean_slip_m.sum() for mw in scenario.magnitudes]
    )

    def annual(log_scales):
        return ndtr((medians - log_scales[..., None]) / spread) @ rates

    def needed(height_m, slip, log_scales):
        """The logarithm of the scale at which the slip makes each height."""
        found = np.maximum.accumulate([height_m(np.exp(u) * slip) for u in log_scales]).clip(min=1e-3)
        return PchipInterpolator(np.log(found) + 1e-9 * np.arange(len(found)), log_scales)(np.log(heights))

    normals = rng.standard_normal((POOL, slips.size))
    pool = slips.slip_m(normals - np.outer(normals @ direction * spread**2, direction))
    records = model.linear_records()
    records = records[:: len(records) // 300 + 1]
    sizes = np.log(np.concatenate([np.ptp(part @ records.T, axis=1) for part in np.array_split(pool, 200)]))
    typical = needed(
        model.height_m, pool[0] / np.exp(sizes[0]), np.linspace(np.log(heights[0] / 3), np.log(8 * heights[-1]), 24)
    )
    predicted = np.concatenate([annual(typical - part[:, None]) for part in np.array_split(sizes, 200)])
    odds = (predicted / predicted.mean(axis=0)).mean(axis=1) / POOL
    chosen = rng.choice(POOL, shapes, p=odds)
    jitters = rng.uniform(-0.5, 0.5, shapes)

    def weighted(height_m, count):
        def task(i):
            span, step = np.linspace(typical[0] - 0.55, typical[-1] + 0.55, SCALES, retstep=True)
            return annual(needed(height_m, pool[chosen[i]], span + jitters[i] * step - sizes[chosen[i]]))

        return np.array(parallel.spread(task, range(count), jobs=jobs)) / odds[chosen[:count], None]

    def finer(factor):
        if not pyclaw:
            return model.refined(factor).height_m
        from peers.pyclaw_waves import height_of_slip

        return height_of_slip(scenario, model.refined(factor).numerics.nodes_m, model.numerics.duration_s)

    # The last step counts a third more: that is the error that is left, at second order.
    steps = [(model.refined(0.5).height_m, shapes, 1), (model.height_m, shapes // 8, 1)]
    steps += [(finer(2), shapes // 40, 1), (finer(4), shapes // 160, 4 / 3)]
    curve, variance = predicted.mean(axis=0), predicted.var(axis=0) / predicted.mean(axis=0) ** 2 / POOL
    before = predicted[chosen] / odds[chosen, None]
    for height_m, count, power in steps:
        after = weighted(height_m, count)
        ratio = after.sum(axis=0) / before[:count].sum(axis=0)
        curve = curve * ratio**power
        variance += power**2 * (after - ratio * before[:count]).var(axis=0, ddof=1) / after.mean(axis=0) ** 2 / count
        before = after
    return curve, np.sqrt(variance)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("coast", nargs="?", default="tohoku", help="a name in coasts.py, or a scenario file")
    parser.add_argument("--shapes", type=int, default=1000)
    parser.add_argument("--pyclaw", action="store_true")
    parser.add_argument("--jobs", type=int, default=parallel.cores())
    arguments = parser.parse_args()
    scenario = coast(arguments.coast)
    probabilities, errors = reference(scenario, arguments.shapes, arguments.pyclaw, arguments.jobs)
    header("Height (m)", *(f"{height:g}" for height in scenario.hazard.heights_m))
    row("Annual probability", *(f"{probability:.3e}" for probability in probabilities))
    row("Standard error", *(f"{error:.1%}" for error in errors))
