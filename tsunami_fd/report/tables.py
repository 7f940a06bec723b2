"""Tables as text, shared by the terminal and the HTML report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any
from unicodedata import combining, east_asian_width

import numpy as np

from ..hazard.results import GaugeCurve, ZonePatches
from .gauges import MEASURES, chosen, earthquakes, evenly, meanings, nth, span_km, usual_longitude

if TYPE_CHECKING:
    from ..scenario import Scenario

CREST_RATIO = "The crest ratio is a run-up section's linear crest near the shore, over the ocean's at the same place."
NONE = "-"
_MOST_ROWS = 40  # of gauges, in a terminal
Column = tuple[str, list[str]]


@dataclass(frozen=True)
class Table:
    """Columns of text under their headings. The note says how to read them."""

    title: str
    columns: list[tuple[str, list[str]]]
    note: str = ""

    @property
    def headings(self) -> list[str]:
        return [heading for heading, _ in self.columns]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(cells for _, cells in self.columns), strict=True))

    def abridged(self, heights: Sequence[Any], elsewhere: str) -> "Table":
        """Of too many rows for a terminal, the one with the greatest of `heights` and an even spread of the others."""
        rows = chosen(heights, _MOST_ROWS)
        if len(rows) == len(heights):
            return self
        columns = [(heading, [cells[row] for row in rows]) for heading, cells in self.columns]
        return Table(f"{self.title.rstrip('.')}: {len(rows)} of {len(heights):,} gauges. {elsewhere}", columns)

    def __str__(self) -> str:
        widths = [max(map(_width, [heading, *cells])) for heading, cells in self.columns]
        lines = (
            "  ".join(" " * (width - _width(cell)) + cell for cell, width in zip(row, widths, strict=True))
            for row in [self.headings, *self.rows]
        )
        return "\n".join([self.title, *lines])


def _width(text: str) -> int:
    """In a terminal, where an ideograph takes two places and a combining accent none."""
    return sum(0 if combining(each) else 1 + (east_asian_width(each) in "WF") for each in text)


def column(heading: str, style: str, values: Iterable[float | None] | None) -> list[Column]:
    """A list of one column of numbers in this format, or of none if there are no numbers."""
    cells = [NONE if value is None else f"{value:{style}}" for value in ([] if values is None else values)]
    return [(heading, cells)] if set(cells) - {NONE} else []


def summary(curve: GaugeCurve) -> list[Table]:
    """The tables that the terminal shows."""
    return [table for table in (_probabilities(curve), _return_heights(curve), _percentiles(curve)) if table]


def details(curve: GaugeCurve, zones: Sequence[ZonePatches]) -> list[Table]:
    """The further tables of the report."""
    makers = (
        _verification,
        _magnitudes,
        partial(_zones, zones=zones),
        _branches,
        _earthquakes,
        _sensitivities,
        _meshes,
    )
    return [table for make in makers if (table := make(curve))]


def overview(gauges: Sequence[GaugeCurve]) -> Table:
    """One row for each gauge: its return heights or, without return periods, some of its curve."""
    first = gauges[0]
    columns = [("Gauge", [gauge.gauge for gauge in gauges]), *_places(gauges)]
    columns += (ratios := column("Crest ratio", ".2f", [gauge.crest_ratio for gauge in gauges]))
    if not first.return_periods_yr:
        for i in evenly(np.argsort(first.heights_m), 5):
            columns += column(f"{first.heights_m[i]:g} m", ".2e", [gauge.annual_probability[i] for gauge in gauges])
        return Table("Annual probability at each gauge", columns, CREST_RATIO * bool(ratios))
    for i, period in enumerate(first.return_periods_yr):
        cells = [NONE if (height := gauge.return_heights_m[i]) is None else f"{height:#.3g}" for gauge in gauges]
        if any(pairs := [nth(gauge.return_height_intervals_m, i) for gauge in gauges]):
            cells = [f"{cell} ({_between(pair)})" if pair else cell for cell, pair in zip(cells, pairs, strict=True)]
        columns.append((f"{period:,.10g} yr (m)", cells))
        columns += column("Flooded (m)", ",.0f", [nth(gauge.return_inundation_m, i) for gauge in gauges])
    note = "The height that is reached once in each period, on average, with its interval in brackets if it has one."
    return Table("Return heights at each gauge", columns, note + f" {CREST_RATIO}" * bool(ratios))


def gauge_columns(scenario: "Scenario") -> list[Column]:
    """The name, place and still-water depth of each gauge."""
    gauges = scenario.gauges
    if scenario.ocean:
        positions = np.array([(gauge.longitude_deg, gauge.latitude_deg) for gauge in gauges])
        spans, depths = [], -scenario.ocean.seabed.at(*positions.T)
    else:
        positions, spans = np.empty((0, 2)), [(gauge.start_m, gauge.end_m) for gauge in gauges]
        depths = scenario.profile.depth_at(np.mean(spans, axis=1))
    measures = [gauge.measure for gauge in gauges]
    wet = [
        None if each == "run-up" else depth + scenario.waves.tide_m
        for each, depth in zip(measures, depths, strict=True)
    ]
    names = [("Gauge", [gauge.name for gauge in gauges])] if [gauge.name for gauge in gauges] != ["gauge"] else []
    return names + _place_columns(positions.tolist(), spans, wet, measures)


def _places(gauges: Sequence[GaugeCurve]) -> list[Column]:
    rows = [(gauge.gauge_position_deg, gauge.gauge_distance_m, gauge.gauge_depth_m, gauge.measure) for gauge in gauges]
    return _place_columns(*zip(*rows, strict=True))


def _place_columns(
    positions_deg: Sequence[Any], spans_m: Sequence[Any], depths_m: Sequence[float | None], measures: Sequence[str]
) -> list[Column]:
    return [
        *column("Longitude", ".3f", [usual_longitude(each[0]) for each in positions_deg if each]),
        *column("Latitude", ".3f", [each[1] for each in positions_deg if each]),
        *([("Distance (km)", [span_km(*span) for span in spans_m])] if any(spans_m) else []),
        *column("Depth (m)", ",.0f", depths_m),
        *([("Measure", list(measures))] if len(set(measures)) > 1 else []),
    ]


def _probabilities(curve: GaugeCurve) -> Table:
    columns = [_heights(curve), ("Annual probability", _scientific(curve.annual_probability))]
    note = (
        f"The probability that the wave reaches the height or more. The height is {meanings([curve.measure])}, and "
        "the return period is the inverse of the probability."
    )
    if curve.interval is not None:
        heading = "Verified interval" if curve.verification else "95% interval"
        columns.append((heading, [_between(pair, ".2e") for pair in curve.interval]))
    if curve.second_order_probability is not None:
        columns.append(("Second order", _scientific(curve.second_order_probability)))
        note += " The second-order value comes from the most likely earthquakes alone, before any sampling."
    if curve.crest_ratio is not None:
        note += f" {CREST_RATIO} Here it is {curve.crest_ratio:.2f}."
    columns += [
        ("Return period (yr)", [_years(1 / float(p)) if p > 1e-300 else NONE for p in curve.annual_probability]),
        (f"Chance in {curve.exposure_time_yr:g} yr", [_percent(p) for p in curve.exposure_probability]),
        *column("Distance flooded (m)", ",.0f", curve.inundation_m),
    ]
    largest = [max(curve.magnitudes, key=lambda term: term.share[i]) for i in range(len(curve.heights_m))]
    shares = [f"Mw {t.mw:g}, {t.share[i]:4.0%}" if t.share[i] else NONE for i, t in enumerate(largest)]
    columns.append(("Largest share", shares))
    return Table("Mean of the logic tree" if curve.branches else "Hazard curve", columns, note)


def _return_heights(curve: GaugeCurve) -> Table | None:
    if not curve.return_periods_yr:
        return None
    columns = [
        *column("Return period (yr)", ",.10g", curve.return_periods_yr),
        (_heading(curve), [NONE if height is None else f"{height:#.3g}" for height in curve.return_heights_m]),
    ]
    if any(intervals := curve.return_height_intervals_m):
        columns.append(("Interval (m)", [_between(pair) if pair else NONE for pair in intervals]))
    columns += column("Distance flooded (m)", ",.0f", curve.return_inundation_m)
    return Table("Return heights", columns, "The height that is reached once in the period, on average.")


def _percentiles(curve: GaugeCurve) -> Table | None:
    if not curve.percentiles:
        return None
    columns = [(f"{each.percent:g}%", _scientific(each.annual_probability)) for each in curve.percentiles]
    note = "At each height, the lowest branch that has this much of the tree's weight at or below it."
    return Table("Percentiles of the annual probability", [_heights(curve), *columns], note)


def _verification(curve: GaugeCurve) -> Table | None:
    if not (check := curve.verification):
        return None
    columns = [
        _heights(curve),
        ("Estimate", _scientific(curve.annual_probability)),
        ("Sampled", _scientific(check.sampled_probability)),
        ("Standard error", [f"{error:.1e}" for error in check.standard_error]),
        ("With twice the cells", [f"{factor - 1:+z.1%}" for factor in check.mesh_factor]),
    ]
    return Table("Verification", columns, "The verified interval covers the estimate, the sample and the finer mesh.")


def _magnitudes(curve: GaugeCurve) -> Table:
    columns = [_heights(curve)]
    for term in curve.magnitudes:
        cells = [f"{p:.2e} ({share:.0%})" for p, share in zip(term.conditional_probability, term.share, strict=True)]
        columns.append((f"Mw {term.mw:g}, {term.annual_rate:.3g} a year", cells))
    note = "The probability of the height given the earthquake and, in brackets, its share of the annual probability."
    return Table("By magnitude", columns, note)


def _zones(curve: GaugeCurve, zones: Sequence[ZonePatches]) -> Table | None:
    shares: dict[str, np.ndarray] = {}
    for each in curve.zone_shares:  # a logic tree may hold several shapes of one zone
        shares[zones[each.zone].name] = shares.get(zones[each.zone].name, 0) + each.share
    columns = [(name, [f"{share:.0%}" for share in values]) for name, values in shares.items()]
    note = "Each zone's share of the annual probability."
    return Table("By zone", [_heights(curve), *columns], note) if columns[1:] else None


def _branches(curve: GaugeCurve) -> Table | None:
    if not curve.branches:
        return None
    columns = [
        ("Branch", [branch.name for branch in curve.branches]),
        ("Weight", [f"{branch.weight:.3g}" for branch in curve.branches]),
    ]
    for i, height in enumerate(curve.heights_m):
        columns.append((f"{height:g} m", _scientific([branch.annual_probability[i] for branch in curve.branches])))
    return Table("Annual probability by branch", columns)


def _earthquakes(curve: GaugeCurve) -> Table | None:
    if not (quakes := earthquakes(curve)):
        return None
    columns = [
        (_heading(curve), [f"{quake.height_m:.4g}" for quake in quakes]),
        *([("Branch", [quake.branch for quake in quakes])] if curve.branches else []),
        ("Mw of the mean", [f"{quake.mw:g}" for quake in quakes]),
        ("Mw of this slip", [f"{quake.slip_mw:.2f}" for quake in quakes]),
        ("Peak slip (m)", [f"{quake.slip_m.max():#.3g}" for quake in quakes]),
        *column("Peak uplift (m)", "#.3g", [max(quake.uplift_m, default=None) for quake in quakes]),
        ("Crest (m)", [f"{quake.peak_m:#.3g}" for quake in quakes]),
        ("Time of the crest (s)", [f"{quake.peak_time_s:,.0f}" for quake in quakes]),
        ("Reliability index", [f"{quake.reliability_index:.2f}" for quake in quakes]),
    ]
    note = (
        "The most likely slip that gives the height, for the magnitude with the largest share. "
        "Where the height is a smoothed maximum, it lies below the crest. "
        "The reliability index is the slip's distance from the median slip, in standard deviations."
    )
    return Table("The most likely earthquakes", columns, note)


def _sensitivities(curve: GaugeCurve) -> Table | None:
    if not curve.sensitivities:
        return None
    columns = [
        ("Setting", [each.setting for each in curve.sensitivities]),
        ("Value", [f"{each.value:g}" for each in curve.sensitivities]),
    ]
    for i, height in enumerate(curve.heights_m):
        slopes = [(each.log_derivative[i], abs(each.value)) for each in curve.sensitivities]
        columns.append(
            (f"{height:g} m", [NONE if slope is None else f"{slope * size:+z.2f}" for slope, size in slopes])
        )
    note = "The percentage by which the annual probability changes when a setting rises by 1%."
    return Table("Sensitivity to the assumptions", columns, note)


def _meshes(curve: GaugeCurve) -> Table | None:
    if not curve.meshes:
        return None
    columns = [
        *([("Branch", [mesh.branch for mesh in curve.meshes])] if curve.meshes[1:] else []),
        ("Cells", [f"{mesh.cells:,}" for mesh in curve.meshes]),
        ("Time steps", [f"{mesh.steps:,}" for mesh in curve.meshes]),
        ("Duration (s)", [f"{mesh.duration_s:,.0f}" for mesh in curve.meshes]),
    ]
    return Table("Numerics", columns)


def _heading(curve: GaugeCurve) -> str:
    return f"{MEASURES[curve.measure].heading} (m)"


def _heights(curve: GaugeCurve) -> Column:
    return _heading(curve), [f"{height:g}" for height in curve.heights_m]


def _between(pair: Sequence[float], style: str = "#.3g") -> str:
    return f"{pair[0]:{style}} to {pair[1]:{style}}"


def _scientific(values: Sequence[float] | np.ndarray) -> list[str]:
    return [f"{value:.2e}" for value in values]


def _years(period: float) -> str:
    rounded = float(f"{period:.3g}")
    return f"{rounded:,.8g}" if rounded < 1e8 else f"{period:.2e}"


def _percent(probability: float) -> str:
    return ">99.9%" if probability > 0.999 else f"{100 * probability:#.3g}%"
