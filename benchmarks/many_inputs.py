"""The error and the calls of sorm on a quadratic response with up to 100,000 inputs, as a Markdown table.

./install.sh python benchmarks/many_inputs.py
"""

import numpy as np
from scipy import integrate, optimize

import tsunami_fd as tf

CURVED = np.array([0.1, 0.06, 0.03, -0.05, -0.2])


def quadratic(size, eigenvalues, background=0.0):
    """x . a + sum(eigenvalues_i (x . v_i)^2) / 2, in random orthonormal directions, plus a diagonal background."""
    rng = np.random.default_rng(0)
    axes = np.linalg.qr(rng.standard_normal((size, len(eigenvalues) + 1)))[0]
    a, v, diagonal = axes[:, 0], axes[:, 1:], background * rng.uniform(size=size)

    def hessian_action(_, x):
        return v @ (eigenvalues * (x @ v)) + diagonal * x

    def probability(threshold):
        """By inverting the moment generating function; the background counts through its mean and variance."""
        s = min(threshold, 0.9 / max(eigenvalues)) + 1j * np.linspace(0, 12, 6001)
        cumulant = s**2 * (1 + diagonal @ diagonal / 2) / 2 + s * diagonal.sum() / 2
        cumulant -= np.log(1 - np.outer(s, eigenvalues)).sum(axis=1) / 2
        return integrate.trapezoid((np.exp(cumulant - s * threshold) / s).real, s.imag) / np.pi

    f = tf.Response.from_function(
        lambda x: x @ (a + hessian_action(x, x) / 2),
        size,
        gradient=lambda x: a + hessian_action(x, x),
        hessian_action=hessian_action,
    )
    return f, probability


def sorm(size, eigenvalues, background, probability):
    """The estimate at the threshold whose exact probability is the one given."""
    f, exact = quadratic(size, eigenvalues, background)
    return tf.exceedance(f, optimize.brentq(lambda threshold: exact(threshold) - probability, 2, 12, xtol=1e-6))


if __name__ == "__main__":
    print("| Inputs | Probability | `sorm` error | Values | Gradients | Hessian actions |\n|" + "--:|" * 6)
    for size, exact in [(100, 1e-9), (10_000, 1e-3), (10_000, 1e-9), (10_000, 1e-15), (100_000, 1e-9)]:
        result = sorm(size, CURVED, 0, exact)
        calls = " | ".join(map(str, result.calls.values()))
        print(f"| {size:,} | {exact:.0e} | {result.probability / exact - 1:+.3%} | {calls} |")
