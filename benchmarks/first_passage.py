"""Events with hundreds of design points: every method against an independent answer, as Markdown tables.

    python benchmarks/first_passage.py [--seeds 20] [--problems "Duffing, 200" ...]

An oscillator x'' + 2 zeta omega x' + omega^2 (x + gamma x^3) = white noise starts from rest, and fails if |x| reaches
the threshold within ten periods. The noise is one standard normal for each time step, scaled so that the linear
oscillator settles at a standard deviation of 1.
"""

import argparse
from functools import partial

import numpy as np
from scipy import stats

import tsunami_fd as tf
from tsunami_fd.rare_events.estimators import ESTIMATORS

ZETA, PERIODS = 0.05, 10


class Batched(tf.Response):
    """A function of the last axis, so that a batch of samples costs one call."""

    def __init__(self, function, size, gradient=None):
        super().__init__(function, size, gradient=gradient)
        self.function = function

    def _values(self, points):
        self.calls["values"] += len(points)
        return self.function(points) if len(points) > 1 else np.array([self.function(row) for row in points])


class Oscillator:
    """By semi-implicit Euler: x[k + 1] = (a - b x[k]^2) x[k] - c x[k - 1] + d u[k]."""

    def __init__(self, steps, gamma):
        phase = 2 * np.pi * PERIODS / steps  # omega dt
        self.steps, self.loss = steps, 2 * ZETA * phase
        self.a, self.b, self.c = 2 - self.loss - phase**2, gamma * phase**2, 1 - self.loss
        self.d = phase * (2 * self.loss) ** 0.5

    def path(self, u):
        a, b, c, path = self.a, self.b, self.c, []
        before = x = 0.0
        for kick in (self.d * u).tolist() if u.ndim == 1 else np.multiply(self.d, u.T, order="C"):
            before, x = x, (a - b * x * x) * x - c * before + kick
            path.append(x)
        return np.array(path)

    def peak(self, u):
        return np.abs(self.path(u)).max(axis=0)

    def gradient(self, u):
        path = self.path(u)
        last = int(np.abs(path).argmax())
        duals = [0.0, float(np.sign(path[last]))]
        for slope in (self.a - 3 * self.b * path[:last][::-1] ** 2).tolist():
            duals.append(slope * duals[-1] - self.c * duals[-2])
        return self.d * np.append(duals[:0:-1], np.zeros(self.steps - last - 1))

    def reference(self, threshold, samples):
        """The probability and its standard error by Girsanov's theorem, with none of the library's code.

        From a random time on, the noise is pushed so as to reverse the damping, until the threshold is reached.
        """
        rng = np.random.default_rng(0)
        starts, (before, x) = rng.integers(self.steps, size=samples), np.zeros((2, samples))
        log_ratio, weights = np.full(samples, -np.inf), np.zeros(samples)  # summed over the starts so far
        for k in range(self.steps):
            push = 2 * self.loss * (x - before) / self.d
            u = rng.standard_normal(x.size) + push * (starts <= k)
            log_ratio = np.logaddexp(log_ratio, 0) + push * (u - push / 2)
            before, x = x, (self.a - self.b * x * x) * x - self.c * before + self.d * u
            failed = np.abs(x) >= threshold
            ended = slice(samples - x.size, samples - x.size + failed.sum())
            weights[ended] = self.steps / (np.exp(log_ratio[failed]) + self.steps - k - 1)
            before, x, starts, log_ratio = (each[~failed] for each in (before, x, starts, log_ratio))
        return weights.mean(), weights.std() / samples**0.5


def maximum(size, threshold):
    """The response, the threshold, the exact probability and its error."""
    f = Batched(lambda u: u.max(axis=-1), size, lambda u: np.eye(1, size, u.argmax())[0])
    return f, threshold, -np.expm1(size * stats.norm.logcdf(threshold)), 0.0


def first_passage(steps, gamma, threshold, samples=100_000):
    model = Oscillator(steps, gamma)
    return Batched(model.peak, steps, model.gradient), threshold, *model.reference(threshold, samples)


PROBLEMS = {
    "Maximum, 200": partial(maximum, 200, 5.3),
    "Linear, 200": partial(first_passage, 200, 0.0, 5.2),
    "Linear, 1,000": partial(first_passage, 1000, 0.0, 5.2),
    "Duffing, 200": partial(first_passage, 200, 0.1, 4.0),
    "Duffing, 1,000": partial(first_passage, 1000, 0.1, 3.9),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=PROBLEMS)
    parser.add_argument("--methods", nargs="*", choices=ESTIMATORS, default=ESTIMATORS, help="for the second table")
    args = parser.parse_args()
    problems = {name: PROBLEMS[name]() for name in args.problems}
    print("| Problem | Probability | Intervals that hold it | Widest, high / low | Mean error | Within 20% | Values |")
    print("|---|" + "--:|" * 6)
    for name, (f, threshold, exact, error) in problems.items() if args.seeds else ():
        runs = [tf.exceedance(f, threshold, method="subset", seed=seed) for seed in range(args.seeds)]
        low, high = np.array([run.interval for run in runs]).T
        held = ((low <= exact) & (exact <= high)).sum()
        errors = np.array([run.probability / exact - 1 for run in runs])
        print(
            f"| {name} | {exact:.3g} ± {error / exact:.1%} | {held} of {args.seeds} "
            f"| {(high / low).max():.2f} | {errors.mean():+.1%} | {(abs(errors) <= 0.2).sum()} "
            f"| {np.mean([run.samples for run in runs]):,.0f} |",
            flush=True,
        )
    print("\n| Problem | Method | Error | Interval holds | Values | Diagnostics |\n|---|---|--:|---|--:|---|")
    for name, (f, threshold, exact, _) in problems.items():
        for method in args.methods:
            run = tf.exceedance(f, threshold, method=method)
            holds = "" if run.interval is None else "yes" if run.interval[0] <= exact <= run.interval[1] else "no"
            codes = ", ".join(warning.code for warning in run.diagnostics)
            error = run.probability / exact - 1
            print(f"| {name} | {method} | {error:+.0%} | {holds} | {run.calls['values']:,} | {codes} |", flush=True)


if __name__ == "__main__":
    main()
