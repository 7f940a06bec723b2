"""From the estimates of the terms to one gauge's results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..rare_events.sums import Sum
from ..scenario import Scenario
from . import cautions
from .results import (
    BranchCurve,
    DesignEarthquake,
    GaugeCurve,
    MagnitudeTerm,
    Mesh,
    PercentileCurve,
    Sensitivity,
    Verification,
)
from .return_heights import Point, ReturnHeight, height_at
from .terms import SAMPLING_METHODS, Site, Term, annual_sum

if TYPE_CHECKING:
    from ..models.section.model import TsunamiModel


@dataclass(frozen=True)
class GaugeResults:
    """Reads the terms of one gauge, as the stages of a run fill them in."""

    scenario: Scenario
    terms: list[Term]
    returns: list[ReturnHeight]
    method: str
    verify: bool

    @property
    def heights(self) -> tuple[float, ...]:
        return self.scenario.hazard.heights_m

    @property
    def levels(self) -> list[float]:
        """The heights that were asked for, and those at which the return heights were found."""
        return sorted({*self.heights, *(each.point.height_m for each in self.returns if each.point)})

    @property
    def sampled(self) -> bool:
        """Whether the reported probabilities are the sampled ones."""
        return self.method in SAMPLING_METHODS

    def annual(self, height: float) -> Sum:
        return annual_sum(self.terms, height, self.sampled)

    def leaders(self) -> list[tuple[Term, float]]:
        """For each height, the term with the largest share, if it has a design point."""
        leaders = [(self.terms[self.annual(height).parts.argmax()], height) for height in sorted(set(self.heights))]
        return [(term, h) for term, h in leaders if h in term.approximate and term.approximate[h].design_points]

    def curve(
        self, earthquakes: Mapping[tuple[Term, float], DesignEarthquake], models: Mapping[Site, "TsunamiModel"]
    ) -> GaugeCurve:
        gauge, hazard = self.scenario.gauges[self.terms[0].site.gauge], self.scenario.hazard
        probability = np.array([self.annual(height).probability for height in self.heights])
        bounded = self.sampled or self.verify
        branches = self._branches()
        quakes = {height: self._in_its_branch(term, earthquakes[term, height]) for term, height in self.leaders()}
        returns = [self._return_height(each) for each in self.returns]
        plans = {term.site: models[term.site].numerics for term in self.terms}
        warnings = [
            *cautions.of_models(self.terms, {site: model.warnings for site, model in models.items()}),
            *cautions.of_estimates(self.terms, self.levels, self.method, self.verify),
            *cautions.of_smoothing((height, quake.peak_m) for height, quake in quakes.items()),
            *(warning for _, _, warning in returns if warning),
        ]
        return GaugeCurve(
            gauge=gauge.name,
            gauge_distance_m=[gauge.start_m, gauge.end_m],
            heights_m=np.array(self.heights),
            annual_probability=probability,
            interval=np.array([self._interval(height) for height in self.heights]) if bounded else None,
            verification=self._verification() if self.verify else None,
            exposure_time_yr=hazard.exposure_time_yr,
            exposure_probability=-np.expm1(-probability * hazard.exposure_time_yr),
            return_periods_yr=list(hazard.return_periods_yr),
            return_heights_m=[height for height, _, _ in returns],
            return_height_intervals_m=[interval for _, interval, _ in returns],
            warnings=warnings,
            magnitudes=self._magnitudes({term: term.rate for term in self.terms}),
            sensitivities=self._sensitivities(),
            percentiles=[percentile(branches, percent) for percent in hazard.percentiles] if branches else [],
            branches=branches,
            design_earthquakes=[quakes.get(height) for height in self.heights],
            meshes=[
                Mesh(branch=site.branch, cells=plan.cells, steps=plan.steps, duration_s=plan.duration_s)
                for site, plan in plans.items()
            ],
        )

    def _in_its_branch(self, term: Term, earthquake: DesignEarthquake) -> DesignEarthquake:
        """Of the branches that share a term, the one that has the most of its rate."""
        branches = self.scenario.branches()
        number = max(term.rates, key=lambda number: branches[number][1] * term.rates[number])
        return replace(earthquake, branch=branches[number][0] if term.site.branch else "")

    def _mesh_factor(self, height: float) -> float:
        sampled = annual_sum(self.terms, height, sampled=True)
        return 1 + float(sampled.shares @ [term.mesh_factors[height] - 1 for term in self.terms])

    def _interval(self, height: float) -> tuple[float, float]:
        """The sample's interval. If verified, it is widened to hold the estimate and the limit of fine meshes.

        With convergence of first order or better, that limit lies between 1 and mesh_factor^2 times our probability.
        """
        low, high = annual_sum(self.terms, height, sampled=True).interval
        if not self.verify:
            return low, high
        limit, estimate = self._mesh_factor(height) ** 2, self.annual(height).probability
        return min(low * min(limit, 1), estimate), max(high * max(limit, 1), estimate)

    def _verification(self) -> Verification:
        sums = [annual_sum(self.terms, height, sampled=True) for height in self.heights]
        return Verification(
            sampled_probability=np.array([each.probability for each in sums]),
            standard_error=np.array([each.standard_error for each in sums]),
            mesh_factor=np.array([self._mesh_factor(height) for height in self.heights]),
        )

    def _return_height(self, found: ReturnHeight) -> tuple[float | None, list[float] | None, str]:
        """The height, its interval and a warning. A sample at the approximate height moves it by one Newton step."""
        if found.point is None:
            return None, None, found.warning
        level, _, slope = found.point

        def height(probability: float) -> float:
            return height_at(Point(level, probability, slope), 1 / found.period_yr)

        estimate = self.annual(level).probability
        if not (self.sampled or self.verify):
            return height(estimate), None, ""
        low, high = self._interval(level)
        if high < 10 * low:
            return height(estimate), [height(low), height(high)], ""
        warning = f"Too few samples reach the height of the return period {found.period_yr:g} yr. Take more."
        return None if self.sampled else height(estimate), None, warning

    def _magnitudes(self, rates: Mapping[Term, float]) -> list[MagnitudeTerm]:
        """The terms with these rates, gathered by magnitude."""
        gathered = []
        for mw in dict.fromkeys(term.mw for term in rates):
            terms = [term for term in rates if term.mw == mw]
            own = np.array([rates[term] for term in terms])
            weights = own / own.sum() if own.any() else np.full(own.size, 1 / own.size)
            sums = [replace(annual_sum(terms, height, self.sampled), weights=weights) for height in self.heights]
            gathered.append((mw, float(own.sum()), sums, np.array([min(each.probability, 1.0) for each in sums])))
        total = sum(rate * conditional for _, rate, _, conditional in gathered)
        return [
            MagnitudeTerm(
                mw=mw,
                annual_rate=rate,
                conditional_probability=conditional,
                share=rate * conditional / np.where(total > 0, total, 1),
                methods=["+".join(sorted({estimate.method for estimate in each.estimates})) for each in sums],
                warnings=[list(dict.fromkeys(w for e in each.estimates for w in e.warnings)) for each in sums],
                interval=np.minimum([each.interval for each in sums], 1) if self.sampled else None,
            )
            for mw, rate, sums, conditional in gathered
        ]

    def _branches(self) -> list[BranchCurve]:
        curves = []
        for number, (name, weight, _) in enumerate(self.scenario.branches() if self.terms[0].site.branch else []):
            magnitudes = self._magnitudes({term: term.rates[number] for term in self.terms if number in term.rates})
            total = np.sum([each.annual_rate * each.conditional_probability for each in magnitudes], axis=0)
            curves.append(BranchCurve(name=name, weight=weight, annual_probability=total, magnitudes=magnitudes))
        return curves

    def _sensitivities(self) -> list[Sensitivity]:
        if not self.terms[0].approximate:
            return []
        settings = self.scenario.slip_assumptions()
        # A branch with its own value of a setting changes it by the same percentage.
        owns = (term.site.scenario.slip_assumptions() for term in self.terms)
        ratios = [[own.get(key, 0) / value if value else 1 for key, value in settings.items()] for own in owns]
        rows: list[np.ndarray | None] = []
        for height in self.heights:
            weights = self.annual(height).shares[:, None] * ratios
            pairs = zip(weights, (term.log_derivatives[height] for term in self.terms), strict=True)
            parts = [weight * slopes for weight, slopes in pairs if slopes is not None]
            rows.append(np.sum(parts, axis=0) if parts else None)
        return [
            Sensitivity(setting=key, value=value, log_derivative=[None if r is None else float(r[i]) for r in rows])
            for i, (key, value) in enumerate(settings.items())
        ]


def percentile(branches: Sequence[BranchCurve], percent: float) -> PercentileCurve:
    curves, weights = np.array([each.annual_probability for each in branches]), [each.weight for each in branches]
    # The margin keeps round-off in the weights from stepping over a branch whose weight ends exactly there.
    fraction = max(percent / 100 - 1e-9, 0)
    order = curves.argsort(axis=0)
    reached = np.cumsum(np.take(weights, order), axis=0) >= fraction * sum(weights)
    values = np.sort(curves, axis=0)[reached.argmax(axis=0), np.arange(curves.shape[1])]
    return PercentileCurve(percent=percent, annual_probability=values)
