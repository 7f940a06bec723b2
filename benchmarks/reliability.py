"""Structural reliability problems: our methods beside OpenTURNS's SORM and subset simulation, as Markdown tables.

    TSUNAMI_FD_EXTRAS=test,peers ./install.sh python benchmarks/reliability.py

The problems are those of the otbenchmark collection (https://github.com/openturns/otbenchmark). Failure is g < 0.
The probabilities are by closed form or quadrature, except RP14 and RP38, which are the collection's Monte Carlo.
Both tools get the same plain function, and every evaluation of it counts as a call.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

import numpy as np
from scipy import stats

import tsunami_fd as tf


def normal(mean, deviation):
    return stats.norm(mean, deviation)


def log_normal(mean, deviation):
    variance = np.log1p((deviation / mean) ** 2)
    return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))


def gumbel(mean, deviation):
    scale = deviation * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


@dataclass(frozen=True)
class Problem:
    inputs: int | list  # a number of standard normals, or the marginals
    g: Callable
    probability: float

    @property
    def size(self):
        return self.inputs if isinstance(self.inputs, int) else len(self.inputs)

    def solve(self, **options):
        f = tf.Response.from_function(lambda x: -self.g(x), self.size)
        distribution = None if isinstance(self.inputs, int) else tf.Independent(self.inputs)
        return tf.exceedance(f, 0.0, distribution=distribution, **options)


def rp38(x):
    x1, x2, x3, x4, x5, x6, x7 = x
    numerator = x4**2 - 4 * x5 * x6 * x7**2 + x4 * (x6 + 4 * x5 + 2 * x6 * x7)
    return 155900 - x1 * x2**3 / (2 * x3**3) * numerator / (x4 * x5 * (x4 + x6 + 2 * x6 * x7))


def four_branch(x):
    along, across = (x[0] + x[1]) / np.sqrt(2), x[0] - x[1]
    return min(3 + 0.1 * across**2 - abs(along), 7 / np.sqrt(2) - abs(across))


PROBLEMS = {
    "RP8": Problem(
        [log_normal(120, 12)] * 4 + [log_normal(50, 10), log_normal(40, 8)],
        lambda x: x @ [1, 2, 2, 1, -5, -5],
        7.898e-4,
    ),
    "RP14": Problem(
        [stats.uniform(70, 10), normal(39, 0.1), gumbel(1500, 350), normal(400, 0.1), normal(250000, 35000)],
        lambda x: x[0] - 32 / (np.pi * x[1] ** 3) * np.hypot(x[2] * x[3] / 4, x[4]),
        7.709e-4,
    ),
    "RP22": Problem(2, lambda x: 2.5 - (x[0] + x[1]) / np.sqrt(2) + 0.1 * (x[0] - x[1]) ** 2, 4.20731e-3),
    "RP24": Problem(
        [normal(10, 3)] * 2, lambda x: 2.5 - 0.2357 * (x[0] - x[1]) + 0.00463 * (x[0] + x[1] - 20) ** 4, 2.85995e-3
    ),
    "RP25": Problem(2, lambda x: max(x[0] ** 2 - 8 * x[1] + 16, 32 - 16 * x[0] + x[1]), 4.14857e-5),
    "RP31": Problem(2, lambda x: 2 - x[1] + 256 * x[0] ** 4, 3.22668e-3),
    "RP33": Problem(3, lambda x: min(3 * np.sqrt(3) - x.sum(), 3 - x[2]), 2.57560e-3),
    "RP38": Problem([normal(mean, mean / 10) for mean in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)], rp38, 8.0593e-3),
    "RP53": Problem(
        [normal(1.5, 1), normal(2.5, 1)],
        lambda x: np.sin(2.5 * x[0]) + 2 - (x[0] ** 2 + 4) * (x[1] - 1) / 20,
        3.13205e-2,
    ),
    "RP54": Problem([stats.expon()] * 20, lambda x: x.sum() - 8.951, 9.90603e-4),
    "RP63": Problem(100, lambda x: 0.1 * x[1:] @ x[1:] - x[0] - 4.5, 3.76944e-4),
    "RP75": Problem(2, lambda x: 3 - x[0] * x[1], 9.81930e-3),
    "RP107": Problem(10, lambda x: 5 * np.sqrt(10) - x.sum(), 2.86652e-7),
    "Four-branch": Problem(2, four_branch, 2.22280e-3),
    "R-S": Problem([normal(4, 1), normal(2, 1)], lambda x: x[0] - x[1], 7.86496e-2),
    "Axial beam": Problem(
        [log_normal(300, 30), normal(75000, 5000)], lambda x: x[0] - x[1] / (100 * np.pi), 2.91982e-2
    ),
}


def openturns_marginal(ot, marginal):
    mean, deviation = marginal.mean(), marginal.std()
    return {
        "norm": lambda: ot.Normal(mean, deviation),
        "lognorm": lambda: ot.LogNormalMuSigma(mean, deviation).getDistribution(),
        "gumbel_r": lambda: ot.GumbelMuSigma(mean, deviation).getDistribution(),
        "uniform": lambda: ot.Uniform(*marginal.support()),
        "expon": lambda: ot.Exponential(1 / mean),
    }[marginal.dist.name]()


def openturns_event(ot, problem):
    """The event g < 0, its inputs, and a list that grows by one with each call of g."""
    ot.Log.Show(ot.Log.NONE)
    marginals = [stats.norm()] * problem.size if isinstance(problem.inputs, int) else problem.inputs
    inputs, calls = ot.JointDistribution([openturns_marginal(ot, marginal) for marginal in marginals]), []

    def g(x):
        calls.append(None)
        return [problem.g(np.array(x))]

    model, deviations = ot.PythonFunction(problem.size, 1, g), inputs.getStandardDeviation()
    model.setGradient(ot.CenteredFiniteDifferenceGradient(deviations * 1e-4, model.getEvaluation()))
    model.setHessian(ot.CenteredFiniteDifferenceHessian(deviations * 1e-3, model.getEvaluation()))
    return ot.ThresholdEvent(ot.CompositeRandomVector(model, ot.RandomVector(inputs)), ot.Less(), 0.0), inputs, calls


def openturns_sorm(ot, problem):
    """The error and the calls, from the mean: the first optimizer and formula to give an answer count."""
    for optimizer in (ot.AbdoRackwitz(), ot.Cobyla()):
        event, inputs, calls = openturns_event(ot, problem)
        optimizer.setStartingPoint(inputs.getMean())
        optimizer.setMaximumCallsNumber(100_000)
        optimizer.setMaximumIterationNumber(1000)
        sorm = ot.SORM(optimizer, event)
        try:
            sorm.run()
            result = sorm.getResult()
        except (RuntimeError, TypeError):
            continue
        for formula in ("Tvedt", "Hohenbichler", "Breitung"):
            try:
                probability = getattr(result, f"getEventProbability{formula}")()
            except (RuntimeError, TypeError):
                continue
            return f"{probability / problem.probability - 1:+.1%} | {len(calls):,}"
    return "fails | "


def openturns_subset(ot, problem):
    """With its defaults, and 10,000 samples a level."""
    event, _, calls = openturns_event(ot, problem)
    ot.RandomGenerator.SetSeed(0)
    subset = ot.SubsetSampling(event)
    subset.setMaximumOuterSampling(100)
    subset.setBlockSize(100)
    subset.run()
    result = subset.getResult()
    return sampled(problem, result.getProbabilityEstimate(), result.getStandardDeviation(), len(calls))


def openturns(method, problem):
    return method(import_module("openturns"), problem) if find_spec("openturns") else "not installed"


def sampled(problem, probability, error, calls):
    """The error, the half-width that the method claims at 95%, and the calls."""
    return f"{probability / problem.probability - 1:+.1%} ± {1.96 * error / problem.probability:.0%} | {calls:,}"


def main():
    print("| Problem | Probability | `sorm` error | Warns | Calls | OpenTURNS error | Calls |\n|---|" + "--:|" * 6)
    for name, problem in PROBLEMS.items():
        exact, sorm = problem.probability, problem.solve()
        print(
            f"| {name} | {exact:.2e} | {sorm.probability / exact - 1:+.1%} | {'yes' if sorm.warnings else 'no'} "
            f"| {sorm.calls['values']:,} | {openturns(openturns_sorm, problem)} |"
        )
    methods = ("importance", "line-sampling", "subset")
    print("\n| Problem |", *(f"`{method}` | Calls |" for method in methods), "OpenTURNS subset | Calls |")
    print("|---|" + "--:|" * 8)
    for name, problem in PROBLEMS.items():
        cells = [
            sampled(problem, result.probability, result.standard_error, result.calls["values"])
            + " (warns)" * bool(result.warnings)
            for result in (problem.solve(method=method) for method in methods)
        ]
        print("|", " | ".join([name, *cells, openturns(openturns_subset, problem)]), "|", flush=True)


if __name__ == "__main__":
    main()
