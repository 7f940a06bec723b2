"""Monte Carlo: the fraction of plain samples that reach each threshold."""

import math

import numpy as np
from scipy.special import betaincinv

from ...diagnostics import diagnostic
from ..response import Response
from ..results import Exceedance
from .tally import FIRST_ROUND, Sampling, Tally, run, values_of_samples

_FEWEST_HITS = 10  # with fewer, the interval spans more than a factor of four


def binomial_interval(hits: int, samples: int) -> tuple[float, float]:
    """The exact 95% interval of Clopper and Pearson."""
    low = betaincinv(hits, samples - hits + 1, 0.025) if hits else 0.0
    return float(low), float(betaincinv(hits + 1, samples - hits, 0.975)) if hits < samples else 1.0


def estimate(f: Response, thresholds: np.ndarray, sampling: Sampling) -> list[Exceedance]:
    """One set of samples serves all the thresholds."""

    def draw(rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        values = values_of_samples(f, rng.standard_normal((count, f.size)))
        return values, (values[:, None] >= thresholds).astype(float)

    def width(tally: Tally) -> np.ndarray:
        spans = [np.ptp(binomial_interval(round(hits), tally.count)) for hits in tally.sums[0]]
        return np.array(spans) / 2 / np.maximum(tally.mean, 1e-30)

    tally = run(draw, thresholds, sampling, FIRST_ROUND, width)
    results = []
    for i, (threshold, probability) in enumerate(zip(thresholds, tally.mean, strict=True)):
        hits = round(tally.sums[0, i])
        interval = binomial_interval(hits, tally.count)
        diagnostics = sampling.shortfall(i, width(tally)[i], tally.count)
        if hits < min(_FEWEST_HITS, tally.count):
            message = (
                "Too few samples reached the threshold {threshold:g} ({hits} of {samples:,}): "
                "the probability may be as high as {high:.2g}. Take more samples, or use {method}."
            )
            values = {"threshold": threshold, "hits": hits, "samples": tally.count, "high": interval[1]}
            diagnostics = [diagnostic("few-hits", message, **values, method="subset")]
        results.append(
            Exceedance(
                threshold=float(threshold),
                probability=float(probability),
                method="monte-carlo",
                diagnostics=diagnostics,
                interval=interval,
                standard_error=math.sqrt(probability * (1 - probability) / tally.count),
                samples=tally.count,
            )
        )
    return results
