"""Line sampling (Koutsourelakis, Pradlwarter and Schuëller 2004), with the paraboloids as a control variate.

A line along a design point's normal that enters the event at t carries the probability Phi(-t). On the same line the
paraboloid carries Phi(-height), whose mean is known exactly, so that only their difference has to be sampled.
A line may cross the limit state again. One random point beyond the crossing and one before it test for that, and
keep the estimate unbiased. With several design points, a line counts only inside its own point's cell.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from ..design_points.boundary import Boundary
from ..design_points.check import WIDE_SHARE, WIDENING, crossing, log_line_weights
from ..response import Response
from ..results import Exceedance
from .coverage import GEOMETRY, has, remaining_diagnostics, samples_needed, stand_ins
from .tally import Z_95, Sampling, Tally, run, values_of_samples

_FIRST_LINES = 200  # enough to meet, several times over, a second crossing that is as likely as the first
_TOLERANCE = 0.01  # of the crossing, in standard deviations; the secant step that follows leaves a tenth of it
_NEGLIGIBLE = 1e-4  # of the probability: what the two ends of a line may hold
_UNSEEN = 3 / Z_95  # lines' worth of standard error: by the rule of three, what none of them has met may be this common


class _Lines:
    """The lines of one threshold. They measure the side of the limit state that the paraboloids hold."""

    def __init__(self, f: Response, known: Exceedance) -> None:
        self.f, self.threshold = f, known.threshold
        # Without the scatter of the curvatures that are not listed, the paraboloids' probability is exact.
        self.boundary = Boundary([replace(design, remaining_scatter=0.0) for design in known.design_points])
        self.scale = max(sum(part.tail[0] for part in self.boundary.parts), 1e-250)  # keeps the terms near 1
        self.shares = 0.8 * self.boundary.shares + 0.2 / len(known.design_points)  # a faint one may be underrated

    def _log_weights(self, k: int, points: np.ndarray) -> np.ndarray:
        """For lines of design point k through these points: ln of the input's density over that of the lines."""
        return log_line_weights(self.boundary.parts[k], points, WIDE_SHARE) - np.log(self.shares[k])

    def log_terms(self, points: np.ndarray) -> np.ndarray:
        """About ln of the term of the line through each of these points of the event."""
        along = points @ self.boundary.normals
        cells = (along - [part.index for part in self.boundary.parts]).argmax(axis=1)
        terms = [self._log_weights(k, points) + log_ndtr(-along[:, k]) for k in range(self.shares.size)]
        return np.array(terms)[cells, np.arange(len(points))] if self.boundary.side > 0 else np.zeros(len(points))

    def _line(self, rng: np.random.Generator) -> tuple[float, list[float]]:
        """A random line's last value of f, and its terms: true, paraboloid, their difference, and early part."""
        k = rng.choice(self.shares.size, p=self.shares)
        part, slope = self.boundary.parts[k], float(np.linalg.norm(self.boundary.designs[k].gradient))
        start = part.across(rng.standard_normal((1, self.f.size)), WIDENING if rng.uniform() < WIDE_SHARE else 1.0)
        log_weight = float(self._log_weights(k, start)[0]) - math.log(self.scale)
        height, values = float(part.height(*part.split(start)[1:])[0]), [self.threshold]

        def rise(t: float) -> float:
            values.append(values_of_samples(self.f, start + t * part.normal)[0])
            # The threshold itself belongs to the event, also where f is flat there.
            return self.boundary.side * (values[-1] - self.threshold or math.ulp(0.0))

        def tail(t: float) -> float:
            return math.exp(log_weight + log_ndtr(-t))

        high = -float(ndtri_exp(math.log(_NEGLIGIBLE) - max(log_weight, 0.0)))
        low = min(max(float(self.boundary.cell_floor(k, start @ self.boundary.normals)[0]), -high), high)
        t = min(crossing(rise, min(max(height, low), high), slope, low, high, _TOLERANCE), high)
        t = max(t - _TOLERANCE / 10, low)  # a sliver of the event before t would rarely be met, and then weigh much
        beyond = before = 0.0
        if t < high - _TOLERANCE and rise(-ndtri_exp(log_ndtr(-t) + math.log1p(-rng.uniform()))) > 0:
            beyond = tail(t)
        if t > low and rise(nearer := rng.uniform(low, t)) > 0:
            before = (t - low) * math.exp(log_weight - nearer**2 / 2) / math.sqrt(2 * math.pi)
        return values[-1], [beyond + before, tail(height), beyond + before - tail(height), before]

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        values, terms = zip(*(self._line(rng) for _ in range(count)), strict=True)
        return np.array(values), np.array(terms)

    def estimate(self, tally: Tally) -> tuple[float, float]:
        """The probability and its standard error, with the control variate's coefficient by least squares."""
        true, control, difference, _ = tally.independent_error**2
        covariance = (true + control - difference) / 2
        coefficient = min(max(covariance / control, 0.0), 1.0) if control > 0 else 0.0
        variance = max(true - 2 * coefficient * covariance + coefficient**2 * control, 0.0)
        unseen = _UNSEEN * (tally.typical_term[[0, 3]].sum() or 1.0) / tally.count
        mass = max(tally.mean[0] - coefficient * (tally.mean[1] - 1), 0.0)
        return self.boundary.event_probability(float(mass * self.scale)), self.scale * math.sqrt(variance + unseen**2)

    def width(self, tally: Tally) -> np.ndarray:
        probability, error = self.estimate(tally)
        return np.array([Z_95 * error / probability if probability else 1e30])


def _sampled(lines: _Lines, known: Exceedance, needed: float, sampling: Sampling) -> Exceedance:
    tally = run(lines.draw, np.full(4, known.threshold), sampling, np.fmax(needed, _FIRST_LINES), lines.width)
    probability, error = lines.estimate(tally)
    return replace(
        known,
        probability=probability,
        method="line-sampling",
        diagnostics=remaining_diagnostics(known, needed, tally.count)
        + sampling.shortfall(0, lines.width(tally)[0], tally.count),
        interval=(max(probability - Z_95 * error, 0.0), min(probability + Z_95 * error, 1.0)),
        standard_error=error,
        samples=tally.count,
    )


def estimate(f: Response, known: list[Exceedance], sampling: Sampling) -> list[Exceedance]:
    """Each threshold has its own lines, and a line counts as a sample. One with no design point comes back as it is."""
    lines = {i: _Lines(f, first) for i, first in enumerate(known) if first.design_points}
    suspect = {i: known[i] for i in lines if has(known[i], GEOMETRY)}
    needed = samples_needed(f, suspect, lambda i, points: lines[i].log_terms(points), sampling)
    results = stand_ins(f, known, needed, sampling)
    for i in sorted(lines.keys() - results.keys()):
        results[i] = _sampled(lines[i], known[i], needed.get(i, 0), sampling.of([i]).stage(i, len(known)))
    return [results.get(i, first) for i, first in enumerate(known)]
