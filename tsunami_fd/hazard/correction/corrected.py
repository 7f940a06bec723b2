"""What the correction is given for each site, and the gauge's curve that it gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from ...rare_events import Exceedance
from ..estimates import Check, Level
from ..return_heights import Point, ReturnHeight, solve_return_heights
from ..terms import Term
from .pool import Sampler
from .reading import Z_95, Reading, SiteCurve

METHOD = "control-variate"
_NO_INTERVAL = 1e-3  # a lower limit of this fraction of the estimate says nothing


@dataclass(frozen=True, eq=False)
class Problem:
    """What the correction needs of a site.

    Attributes:
        terms: The site's terms.
        samplers: One for each term.
        importance: How much each term is expected to matter, in any unit.
        records: [time, patch]: the linear record, from which heights are predicted.
        solver: Given a refinement of the automatic mesh, the function from a slip to its height there. Every rank
            calls it alike. It raises InputError if that mesh is beyond the limits.
        smooth: Whether the height is a smooth function of the slip. If so, most solves take half the cells.
    """

    terms: Sequence[Term]
    samplers: Sequence[Sampler]
    importance: np.ndarray
    records: np.ndarray
    solver: Callable[[float], Callable[[np.ndarray], float]]
    smooth: bool

    @property
    def refinements(self) -> tuple[float, ...]:
        """The levels of mesh. The last is used only if the one before it leaves too large an error."""
        return (0.5, 1, 2, 4) if self.smooth else (1, 2, 4)


@dataclass(frozen=True, eq=False)
class Corrected:
    """A gauge's curve at any height. `fallback` has estimates for the heights that are too rare to sample."""

    problems: Sequence[Problem]
    curves: Sequence[SiteCurve]
    fallback: Mapping[float, Level]

    def check(self, height_m: float) -> Check:
        """The estimate at a height. If that is too rare to sample, its interval starts at 0."""
        readings = [curve.at(height_m) for curve in self.curves]
        width, shares = gauge_width(readings, self.curves)
        estimates: dict[Term, Exceedance] = {}
        told = bounded = automatic = doubled = 0.0
        for problem, curve, reading in zip(self.problems, self.curves, readings, strict=True):
            if reading is None:
                bounded += curve.bound()
                estimates |= {term: self._unsampled(term, height_m, curve.bound()) for term in problem.terms}
                continue
            annual, base = float(curve.rates @ reading.probabilities.clip(max=1)), problem.refinements.index(1)
            told += annual
            automatic += (own := annual * np.exp(-reading.beyond(base)))
            doubled += own * np.exp(reading.rhos[base : base + 1].sum())
            widths = np.hypot(reading.term_widths, gauge_width([reading], [curve])[0])
            for term, p, slope, w in zip(problem.terms, reading.probabilities, reading.log_slopes, widths, strict=True):
                estimates[term] = Exceedance(
                    threshold=height_m,
                    probability=min(float(p), 1.0),
                    method=METHOD,
                    log_slope=float(slope),
                    interval=(min(float(p * np.exp(-w)), 1.0), min(float(p * np.exp(min(w, 50))), 1.0)),
                )
        level = Level(height_m, estimates)
        most = sum(term.rate for term in estimates)
        low, high = told * np.exp(-width), min(told * np.exp(min(width, 50)) + bounded, most)
        limits = min(float(low), level.annual.probability), max(float(high), level.annual.probability)
        sampling = np.sqrt(sum((s * _sampling_width(r)) ** 2 for s, r in zip(shares, readings, strict=True) if r))
        error = float(min(automatic * sampling / Z_95, most))
        return Check(
            replace(level, limits=limits), float(automatic), error, float(doubled / automatic) if told else 1.0
        )

    def return_heights(self, periods_yr: Sequence[float], near_m: Sequence[float]) -> list[ReturnHeight]:
        """The heights of these periods, sought from the heights `near_m`."""

        def point(height_m: float) -> Point:
            told = any(curve.at(height_m) for curve in self.curves)
            return self.check(height_m).level.point if told else Point(height_m, np.nan, np.nan)

        rate = sum(float(curve.rates.sum()) for curve in self.curves)
        known = [point(height) for height in near_m] if periods_yr else []
        return solve_return_heights(periods_yr, rate, known, lambda heights: [point(height) for height in heights])

    def _unsampled(self, term: Term, height_m: float, bound: float) -> Exceedance:
        known = self.fallback[height_m].estimates[term] if height_m in self.fallback else None
        most = min(bound / term.rate, 1.0) if term.rate else 1.0
        probability = min(known.probability, most) if known else 0.0
        slope = known.log_slope if known else None
        method = known.method if known else METHOD
        return Exceedance(
            threshold=height_m, probability=probability, method=method, log_slope=slope, interval=(0.0, most)
        )

    def diagnostics(self, levels: Sequence[Level], precision: float | None) -> list[Diagnostic]:
        """What falls short at these levels."""
        doubts = []
        for level in sorted(levels, key=lambda level: level.height_m):
            (low, high), probability = level.limits or (0, 0), level.annual.probability
            if not any(curve.at(level.height_m) for curve in self.curves):
                message = "The annual probability is below {bound:.1g}, too small to sample. Its value is unchecked."
                doubts.append(diagnostic("too-rare", message, bound=high).at(height_m=level.height_m))
            elif low < probability * _NO_INTERVAL:
                message = "Too few waves were solved to give an interval. Take more samples."
                doubts.append(diagnostic("few-hits", message).at(height_m=level.height_m))
            elif precision and high > (1 + 1.001 * precision) * probability:
                message = (
                    "The interval reaches {width:.1%} above the estimate, not the {precision:.1%} asked for, at the "
                    "limit on the number of solves or on the mesh."
                )
                doubt = diagnostic("imprecise", message, width=high / probability - 1, precision=precision)
                doubts.append(doubt.at(height_m=level.height_m))
        heights = [height for curve in self.curves for height in curve.solves.heights_m.values()]
        if failed := int(np.isnan(heights).sum()):
            message = "{failed} of {solves:,} sampled waves could not be solved. The interval allows for them."
            doubts.append(diagnostic("failed-solves", message, failed=failed, solves=len(heights)))
        return doubts

    @property
    def calls(self) -> dict[str, int]:
        """The solves on the automatic mesh, on the coarser guide, and on finer meshes."""
        calls = {"values": 0, "guide_values": 0, "finer_values": 0}
        for problem, curve in zip(self.problems, self.curves, strict=True):
            for level, _ in curve.solves.heights_m:
                refinement = problem.refinements[level]
                calls["values" if refinement == 1 else "guide_values" if refinement < 1 else "finer_values"] += 1
        return calls


def _sampling_width(reading: Reading) -> float:
    return float(np.hypot.reduce([reading.pool_width, *reading.level_widths]))


def gauge_width(readings: Sequence[Reading | None], curves: Sequence[SiteCurve]) -> tuple[float, np.ndarray]:
    """The width of the sites' sum, and their shares. Their samples are independent; their meshes may all err alike."""
    parts = np.array([curve.rates @ r.probabilities if r else 0.0 for r, curve in zip(readings, curves, strict=True)])
    shares = parts / (parts.sum() or 1)
    told = [(share, reading) for share, reading in zip(shares, readings, strict=True) if reading and share]
    sampling = np.hypot.reduce([0.0, *(share * _sampling_width(reading) for share, reading in told)])
    meshes, failures = (sum(s * getattr(r, name) for s, r in told) for name in ("mesh_width", "failure_width"))
    return float(np.hypot(sampling, meshes) + failures), shares
