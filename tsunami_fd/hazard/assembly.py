"""From a gauge's estimate to its results: the sums by magnitude and by branch, and what is read from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..rare_events.sums import Sum
from ..scenario import Scenario
from .diagnostics import merged, of_estimates, of_smoothing
from .estimates import GaugeEstimate, HeightEstimate, Request
from .results import BranchCurve, GaugeCurve, MagnitudeTerm, PercentileCurve, Sensitivity, Verification
from .terms import Term


def gauge_curve(scenario: Scenario, terms: Sequence[Term], found: GaugeEstimate, request: Request) -> GaugeCurve:
    """One gauge's results, at the scenario's heights in the order given."""
    number, domain, hazard = terms[0].site.gauge, scenario.domain, scenario.hazard
    heights = hazard.heights_m
    levels = [found.levels[height] for height in heights]
    probability = np.array([level.annual.probability for level in levels])
    intervals = [found.interval(height) for height in heights]
    returns, earthquakes, branches = found.returns, found.earthquakes, _branches(scenario, terms, levels)
    diagnostics = [
        *found.diagnostics,
        *of_estimates(found, request.method),
        *of_smoothing((height, earthquake.peak_m) for height, earthquake in earthquakes.items()),
        *(each.warning for each in returns if each.warning),
    ]
    if (unit := terms[0].site.measure.unit) != "m":
        diagnostics = [each.at(unit=unit) if "height_m" in each.place else each for each in diagnostics]
    rows = np.searchsorted(request.heights_m, heights)
    return GaugeCurve(
        gauge=scenario.gauges[number].name,
        gauge_distance_m=domain.gauge_distance_m(number),
        gauge_position_deg=domain.gauge_position_deg(number),
        gauge_depth_m=domain.gauge_depth_m(number),
        measure=scenario.gauges[number].measure,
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
        return_heights_m=[each.height_m for each in returns],
        return_height_intervals_m=[each.limits_m for each in returns],
        inundation_m=_inundation_m(found, heights),
        return_inundation_m=_inundation_m(found, [each.height_m for each in returns]),
        crest_ratio=found.crest_ratio,
        warnings=merged(diagnostics, terms),
        diagnostics=diagnostics,
        magnitudes=_magnitudes({term: term.rate for term in terms}, levels),
        zone_shares=[
            replace(zone, share=zone.share[rows], patch_share=zone.patch_share[rows]) for zone in found.zone_shares
        ],
        sensitivities=[
            Sensitivity(setting=key, value=scenario.slip_assumptions()[key], log_derivative=[own[row] for row in rows])
            for key, own in found.log_derivatives.items()
        ],
        percentiles=[percentile(branches, percent) for percent in hazard.percentiles] if branches else [],
        branches=branches,
        design_earthquakes=[earthquakes.get(height) for height in heights],
        return_earthquakes=[earthquakes.get(each.read_at_m or 0) for each in returns],
        meshes=list(found.meshes),
    )


def _inundation_m(found: GaugeEstimate, heights: Sequence[float | None]) -> list[float | None]:
    """None for a height above all the ground."""
    if (ground := found.inundation) is None:
        return []
    return [None if h is None or h > ground[0][-1] else float(np.interp(h, *ground)) for h in heights]


def _verification(found: GaugeEstimate, heights: Sequence[float]) -> Verification | None:
    if not found.checks:
        return None
    checks = [found.checks[height] for height in heights]
    return Verification(
        sampled_probability=np.array([check.sampled_probability for check in checks]),
        standard_error=np.array([check.standard_error for check in checks]),
        mesh_factor=np.array([check.mesh_factor for check in checks]),
    )


def _magnitudes(rates: Mapping[Term, float], levels: Sequence[HeightEstimate]) -> list[MagnitudeTerm]:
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


def _branches(scenario: Scenario, terms: Sequence[Term], levels: Sequence[HeightEstimate]) -> list[BranchCurve]:
    curves = []
    for number, (name, weight, _) in enumerate(scenario.branches() if terms[0].site.branch else []):
        magnitudes = _magnitudes({term: term.rates[number] for term in terms if number in term.rates}, levels)
        total = np.sum([each.annual_rate * each.conditional_probability for each in magnitudes], axis=0)
        curves.append(BranchCurve(name=name, weight=weight, annual_probability=total, magnitudes=magnitudes))
    return curves


def percentile(branches: Sequence[BranchCurve], percent: float) -> PercentileCurve:
    curves, weights = np.array([each.annual_probability for each in branches]), [each.weight for each in branches]
    # The margin keeps round-off in the weights from stepping over a branch whose weight ends exactly there.
    fraction = max(percent / 100 - 1e-9, 0)
    order = curves.argsort(axis=0)
    reached = np.cumsum(np.take(weights, order), axis=0) >= fraction * sum(weights)
    values = np.sort(curves, axis=0)[reached.argmax(axis=0), np.arange(curves.shape[1])]
    return PercentileCurve(percent=percent, annual_probability=values)
