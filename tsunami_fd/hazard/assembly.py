"""From a gauge's estimate to its results: the sums by magnitude and by branch, and what is read from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..diagnostics import Diagnostic, diagnostic
from ..rare_events.sums import Sum
from ..scenario import Scenario
from . import cautions
from .estimates import GaugeEstimate, Level, Request
from .results import BranchCurve, GaugeCurve, MagnitudeTerm, PercentileCurve, Sensitivity, Verification
from .return_heights import ReturnHeight, height_at
from .terms import Term

_WIDEST_INTERVAL = 10  # the ratio of a probability's limits beyond which the curve's tangent cannot stand for it


def gauge_curve(scenario: Scenario, terms: Sequence[Term], found: GaugeEstimate, request: Request) -> GaugeCurve:
    """One gauge's results, at the scenario's heights in the order given."""
    gauge, hazard = scenario.gauges[terms[0].site.gauge], scenario.hazard
    heights = hazard.heights_m
    levels = [found.levels[height] for height in heights]
    probability = np.array([level.annual.probability for level in levels])
    intervals = [_interval(found, height) for height in heights]
    returns = [_return_height(found, each) for each in found.returns]
    branches = _branches(scenario, terms, levels)
    earthquakes = {
        height: replace(earthquake, branch=_main_branch(scenario, found.levels[height].leader))
        for height, earthquake in found.earthquakes.items()
    }
    diagnostics = [
        *found.diagnostics,
        *cautions.of_estimates(found, request.method),
        *cautions.of_smoothing((height, earthquake.peak_m) for height, earthquake in earthquakes.items()),
        *(doubt for _, _, doubt in returns if doubt),
    ]
    rows = np.searchsorted(request.heights_m, heights)
    return GaugeCurve(
        gauge=gauge.name,
        gauge_distance_m=[] if scenario.ocean else [gauge.start_m, gauge.end_m],
        gauge_position_deg=[gauge.longitude_deg, gauge.latitude_deg] if scenario.ocean else [],  # type: ignore[list-item]
        gauge_depth_m=_depth_m(scenario, terms[0].site.gauge),
        measure=gauge.measure,
        heights_m=np.array(heights),
        annual_probability=probability,
        interval=np.array(intervals) if all(intervals) else None,
        second_order_probability=(
            np.array([found.second_order[height].annual.probability for height in heights])
            if found.second_order
            else None
        ),
        verification=_verification(found, heights),
        exposure_time_yr=hazard.exposure_time_yr,
        exposure_probability=-np.expm1(-probability * hazard.exposure_time_yr),
        return_periods_yr=list(hazard.return_periods_yr),
        return_heights_m=[height for height, _, _ in returns],
        return_height_intervals_m=[interval for _, interval, _ in returns],
        inundation_m=_inundation_m(found, heights),
        return_inundation_m=_inundation_m(found, [height for height, _, _ in returns]),
        crest_ratio=found.crest_ratio,
        warnings=cautions.merged(diagnostics, terms),
        diagnostics=diagnostics,
        magnitudes=_magnitudes({term: term.rate for term in terms}, levels),
        zone_shares=[
            replace(zone, share=zone.share[rows], patch_share=zone.patch_share[rows]) for zone in found.zone_shares
        ],
        sensitivities=_sensitivities(scenario, found, levels),
        percentiles=[percentile(branches, percent) for percent in hazard.percentiles] if branches else [],
        branches=branches,
        design_earthquakes=[earthquakes.get(height) for height in heights],
        return_earthquakes=[earthquakes.get(each.point.height_m) if each.point else None for each in found.returns],
        meshes=list(found.meshes),
    )


def _depth_m(scenario: Scenario, number: int) -> float | None:
    gauge = scenario.gauges[number]
    if gauge.measure == "run-up":
        return None
    if scenario.ocean:
        return scenario.waves.tide_m - float(scenario.ocean.seabed.at(gauge.longitude_deg, gauge.latitude_deg))  # type: ignore[arg-type]
    return scenario.waves.tide_m + float(scenario.profile.depth_at((gauge.start_m + gauge.end_m) / 2))


def _inundation_m(found: GaugeEstimate, heights: Sequence[float | None]) -> list[float | None]:
    """None for a height above all the ground."""
    if (ground := found.inundation) is None:
        return []
    return [None if h is None or h > ground[0][-1] else float(np.interp(h, *ground)) for h in heights]


def _main_branch(scenario: Scenario, term: Term) -> str:
    """Of the branches that share a term, the one that has the most of its rate."""
    branches = scenario.branches()
    number = max(term.rates, key=lambda number: branches[number][1] * term.rates[number])
    return branches[number][0] if term.site.branch else ""


def _interval(found: GaugeEstimate, height: float) -> tuple[float, float] | None:
    """A check's interval is widened to hold the estimate that it checks."""
    level, check = found.levels[height], found.checks.get(height)
    if check is None or check.level.interval is None:
        return level.interval
    low, high = check.level.interval
    return min(low, level.annual.probability), max(high, level.annual.probability)


def _verification(found: GaugeEstimate, heights: Sequence[float]) -> Verification | None:
    if not found.checks:
        return None
    checks = [found.checks[height] for height in heights]
    return Verification(
        sampled_probability=np.array([check.sampled_probability for check in checks]),
        standard_error=np.array([check.standard_error for check in checks]),
        mesh_factor=np.array([check.mesh_factor for check in checks]),
    )


def _return_height(
    found: GaugeEstimate, near: ReturnHeight
) -> tuple[float | None, list[float] | None, Diagnostic | None]:
    """The height, its interval and a doubt. The level at the point that was found is one Newton step from it."""
    if (point := near.point) is None:
        return None, None, near.doubt
    if near.limits_m:
        return point.height_m, list(near.limits_m), None

    def height(probability: float) -> float:
        return height_at(point._replace(probability=probability), 1 / near.period_yr)

    level, interval = found.levels[point.height_m], _interval(found, point.height_m)
    if interval is None:
        return height(level.annual.probability), None, None
    if interval[1] < _WIDEST_INTERVAL * interval[0]:
        return height(level.annual.probability), [height(limit) for limit in interval], None
    message = "Too few samples reach the height of the return period {period_yr:g} yr. Take more."
    doubt = diagnostic("return-height-unsampled", message, period_yr=near.period_yr)
    return None if level.interval else height(level.annual.probability), None, doubt


def _magnitudes(rates: Mapping[Term, float], levels: Sequence[Level]) -> list[MagnitudeTerm]:
    """The terms with these rates, gathered by magnitude."""
    gathered = []
    for mw in dict.fromkeys(term.mw for term in rates):
        terms = [term for term in rates if term.mw == mw]
        own = np.array([rates[term] for term in terms])
        weights = own / own.sum() if own.any() else np.full(own.size, 1 / own.size)
        sums = [Sum(weights, [level.estimates[term] for term in terms]) for level in levels]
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
            interval=np.minimum([each.interval for each in sums], 1) if levels[0].interval else None,
        )
        for mw, rate, sums, conditional in gathered
    ]


def _branches(scenario: Scenario, terms: Sequence[Term], levels: Sequence[Level]) -> list[BranchCurve]:
    curves = []
    for number, (name, weight, _) in enumerate(scenario.branches() if terms[0].site.branch else []):
        magnitudes = _magnitudes({term: term.rates[number] for term in terms if number in term.rates}, levels)
        total = np.sum([each.annual_rate * each.conditional_probability for each in magnitudes], axis=0)
        curves.append(BranchCurve(name=name, weight=weight, annual_probability=total, magnitudes=magnitudes))
    return curves


def _sensitivities(scenario: Scenario, found: GaugeEstimate, levels: Sequence[Level]) -> list[Sensitivity]:
    """The terms' derivatives, weighted by their shares. A branch's own value changes by the same percentage."""
    if not found.log_derivatives:
        return []
    own = {site: site.scenario.slip_assumptions() for site in {term.site for term in levels[0].estimates}}

    def derivative(level: Level, key: str, value: float) -> float | None:
        slopes = found.log_derivatives.get(level.height_m, {})
        parts = [
            share * slopes[term].get(key, 0.0) * (own[term.site].get(key, value) / value if value else 1)
            for term, share in zip(level.estimates, level.annual.shares, strict=True)
            if term in slopes
        ]
        return float(sum(parts)) if parts else None

    return [
        Sensitivity(setting=key, value=value, log_derivative=[derivative(level, key, value) for level in levels])
        for key, value in scenario.slip_assumptions().items()
    ]


def percentile(branches: Sequence[BranchCurve], percent: float) -> PercentileCurve:
    curves, weights = np.array([each.annual_probability for each in branches]), [each.weight for each in branches]
    # The margin keeps round-off in the weights from stepping over a branch whose weight ends exactly there.
    fraction = max(percent / 100 - 1e-9, 0)
    order = curves.argsort(axis=0)
    reached = np.cumsum(np.take(weights, order), axis=0) >= fraction * sum(weights)
    values = np.sort(curves, axis=0)[reached.argmax(axis=0), np.arange(curves.shape[1])]
    return PercentileCurve(percent=percent, annual_probability=values)
