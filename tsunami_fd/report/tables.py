"""Tables as text, shared by the terminal and the HTML report."""

from collections.abc import Iterable, Sequence
from typing import Any
from unicodedata import combining, east_asian_width

import numpy as np

from ..hazard.results import GaugeCurve, ZonePatches
from ..measures import MEASURES
from ..scenario import Scenario
from .gauges import chosen, earthquakes, evenly, meanings, nth, quantity, usual_longitude

CREST_RATIO = "The crest ratio is a run-up section's linear crest near the shore, over the ocean's at the same place."
NONE = "-"
_MOST_ROWS = 40  # of gauges, in a terminal
Column = tuple[str, str, Any]  # a heading, a format, and the values or None


class TextTable:
    """Columns under their headings, without those that have no values. The note says how to read them."""

    def __init__(self, title: str, columns: Iterable[Column], note: str = "") -> None:
        self.title, self.note = title, note
        kept = [each for each in columns if each[2] is not None and any(value is not None for value in each[2])]
        self.headings = [heading for heading, _, _ in kept]
        self.rows = list(zip(*(_cells(style, values) for _, style, values in kept), strict=True))

    def abridged(self, heights: Sequence[Any], elsewhere: str) -> "TextTable":
        """Of too many rows for a terminal, the one with the greatest of `heights` and an even spread of the others."""
        rows = [self.rows[number] for number in chosen(heights, _MOST_ROWS)]
        if len(rows) == len(heights):
            return self
        columns = [(heading, "", [row[i] for row in rows]) for i, heading in enumerate(self.headings)]
        return TextTable(f"{self.title.rstrip('.')}: {len(rows)} of {len(heights):,} gauges. {elsewhere}", columns)

    def __str__(self) -> str:
        widths = [max(map(_width, cells)) for cells in zip(self.headings, *self.rows, strict=True)]
        lines = (
            "  ".join(" " * (width - _width(cell)) + cell for cell, width in zip(row, widths, strict=True))
            for row in [self.headings, *self.rows]
        )
        return "\n".join([self.title, *lines])


def _width(text: str) -> int:
    """In a terminal, where an ideograph takes two places and a combining accent none."""
    return sum(0 if combining(each) else 1 + (east_asian_width(each) in "WF") for each in text)


def _cells(style: str, values: Iterable[Any]) -> list[str]:
    """Each value is a text, a number, the two ends of an interval, or None."""
    return [NONE if each is None else " to ".join(f"{end:{style}}" for end in _ends(each)) for each in values]


def _ends(value: Any) -> Iterable[Any]:
    return value if isinstance(value, list | np.ndarray) else [value]


def span(values: Any, style: str = "g") -> str:
    """From the least of the values to the greatest, or one number if they look the same."""
    return " to ".join(dict.fromkeys(_cells(style, [min(values), max(values)])))


def summary(curve: GaugeCurve) -> list[TextTable]:
    """The tables that the terminal shows."""
    return _filled(_probabilities(curve), _return_heights(curve), _percentiles(curve))


def details(curve: GaugeCurve, zones: Sequence[ZonePatches]) -> list[TextTable]:
    """The further tables of the report."""
    origins = _magnitudes(curve), _zones(curve, zones), _branches(curve), _earthquakes(curve)
    return _filled(_verification(curve), *origins, _sensitivities(curve), _meshes(curve))


def _filled(*tables: TextTable | None) -> list[TextTable]:
    """Without those of something that the run did not compute, which have a column of heights at most."""
    return [table for table in tables if table and table.headings[1:]]


def overview(gauges: Sequence[GaugeCurve]) -> TextTable:
    """One row for each gauge of one quantity: its return heights or, without return periods, some of its curve."""
    first, ratios = gauges[0], [gauge.crest_ratio for gauge in gauges]
    what, of_ratios = quantity(first.measure), CREST_RATIO * any(ratio is not None for ratio in ratios)
    places = [(each.gauge_position_deg, each.gauge_distance_m, each.gauge_depth_m, each.measure) for each in gauges]
    columns = [("Gauge", "", [each.gauge for each in gauges]), *_place_columns(places), ("Crest ratio", ".2f", ratios)]
    where = "at each gauge" if what.is_height else f"of the {what.name} at each gauge"
    if not first.return_periods_yr:
        for i in evenly(np.argsort(first.heights_m), 5):
            columns.append((_thresholds(first)[i], ".2e", [gauge.annual_probability[i] for gauge in gauges]))
        return TextTable(f"Annual probability {where}", columns, of_ratios)
    for i, period in enumerate(first.return_periods_yr):
        heights = _cells(what.style, [gauge.return_heights_m[i] for gauge in gauges])
        limits = _cells(what.style, [nth(gauge.return_height_intervals_m, i) for gauge in gauges])
        cells = [height + f" ({own})" * (own != NONE) for height, own in zip(heights, limits, strict=True)]
        columns.append((f"{period:,.10g} yr ({what.unit})", "", cells))
        columns.append(("Flooded (m)", ",.0f", [nth(gauge.return_inundation_m, i) for gauge in gauges]))
    note = f"The {what.reached} once in each period, on average, with its interval in brackets if it has one."
    return TextTable(f"Return {what.noun}s {where}", columns, f"{note} {of_ratios}".rstrip())


def gauge_columns(scenario: Scenario) -> list[Column]:
    """The name, place and still-water depth of each gauge."""
    domain, names = scenario.domain, [gauge.name for gauge in scenario.gauges]
    places = [
        (domain.gauge_position_deg(i), domain.gauge_distance_m(i), domain.gauge_depth_m(i), gauge.measure)
        for i, gauge in enumerate(scenario.gauges)
    ]
    return [("Gauge", "", None if names == ["gauge"] else names), *_place_columns(places)]


def _place_columns(places: Sequence[tuple[list[float], list[float], float | None, str]]) -> list[Column]:
    positions_deg, distances_m, depths_m, measures = zip(*places, strict=True)
    return [
        ("Longitude", ".3f", [usual_longitude(each[0]) for each in positions_deg if each]),
        ("Latitude", ".3f", [each[1] for each in positions_deg if each]),
        ("Distance (km)", "", [span(np.divide(each, 1e3)) for each in distances_m if each]),
        ("Depth (m)", ",.0f", depths_m),
        ("Measure", "", measures if len(set(measures)) > 1 else None),
    ]


def _probabilities(curve: GaugeCurve) -> TextTable:
    largest = [max(curve.magnitudes, key=lambda term: term.share[i]) for i in range(len(curve.heights_m))]
    shares = [f"Mw {term.mw:g}, {term.share[i]:4.0%}" if term.share[i] else NONE for i, term in enumerate(largest)]
    columns = [
        _heights(curve),
        ("Annual probability", ".2e", curve.annual_probability),
        ("Verified interval" if curve.verification else "95% interval", ".2e", curve.interval),
        ("Second order", ".2e", curve.second_order_probability),
        ("Return period (yr)", "", [_years(1 / float(p)) if p > 1e-300 else NONE for p in curve.annual_probability]),
        (f"Chance in {curve.exposure_time_yr:g} yr", "", [_percent(p) for p in curve.exposure_probability]),
        ("Distance flooded (m)", ",.0f", curve.inundation_m),
        ("Largest share", "", shares),
    ]
    what = quantity(curve.measure)
    note = (
        f"The probability that the wave {'reaches' if what.is_height else 'has'} the {what.name} or {what.beyond}. "
        f"The {what.name} is {meanings([curve.measure])}, and the return period is the inverse of the probability."
    )
    if curve.second_order_probability is not None:
        note += " The second-order value comes from the most likely earthquakes alone, before any sampling."
    if curve.crest_ratio is not None:
        note += f" {CREST_RATIO} Here it is {curve.crest_ratio:.2f}."
    return TextTable("Mean of the logic tree" if curve.branches else "Hazard curve", columns, note)


def _return_heights(curve: GaugeCurve) -> TextTable:
    what = quantity(curve.measure)
    columns = [
        ("Return period (yr)", ",.10g", curve.return_periods_yr),
        (threshold_heading(curve), "", _cells(what.style, curve.return_heights_m)),
        (f"Interval ({what.unit})", what.style, curve.return_height_intervals_m),
        ("Distance flooded (m)", ",.0f", curve.return_inundation_m),
    ]
    return TextTable(f"Return {what.noun}s", columns, f"The {what.reached} once in the period, on average.")


def _percentiles(curve: GaugeCurve) -> TextTable:
    columns = [(f"{each.percent:g}%", ".2e", each.annual_probability) for each in curve.percentiles]
    name = quantity(curve.measure).name
    note = f"At each {name}, the lowest branch that has this much of the tree's weight at or below it."
    return TextTable("Percentiles of the annual probability", [_heights(curve), *columns], note)


def _verification(curve: GaugeCurve) -> TextTable | None:
    if not (check := curve.verification):
        return None
    columns = [
        _heights(curve),
        ("Estimate", ".2e", curve.annual_probability),
        ("Sampled", ".2e", check.sampled_probability),
        ("Standard error", ".1e", check.standard_error),
        ("With twice the cells", "+z.1%", check.mesh_factor - 1),
    ]
    note = "The verified interval covers the estimate, the sample and the finer mesh."
    return TextTable("Verification", columns, note)


def _magnitudes(curve: GaugeCurve) -> TextTable:
    columns, name = [_heights(curve)], quantity(curve.measure).name
    for term in curve.magnitudes:
        cells = [f"{p:.2e} ({share:.0%})" for p, share in zip(term.conditional_probability, term.share, strict=True)]
        columns.append((f"Mw {term.mw:g}, {term.annual_rate:.3g} a year", "", cells))
    note = f"The probability of the {name} given the earthquake and, in brackets, its share of the annual probability."
    return TextTable("By magnitude", columns, note)


def _zones(curve: GaugeCurve, zones: Sequence[ZonePatches]) -> TextTable | None:
    shares: dict[str, np.ndarray] = {}
    for each in curve.zone_shares:  # a logic tree may hold several shapes of one zone
        shares[zones[each.zone].name] = shares.get(zones[each.zone].name, 0) + each.share
    columns = [_heights(curve), *((name, ".0%", values) for name, values in shares.items())]
    return TextTable("By zone", columns, "Each zone's share of the annual probability.") if len(shares) > 1 else None


def _branches(curve: GaugeCurve) -> TextTable:
    columns: list[Column] = [
        ("Branch", "", [branch.name for branch in curve.branches]),
        ("Weight", ".3g", [branch.weight for branch in curve.branches]),
    ]
    for i, height in enumerate(_thresholds(curve)):
        columns.append((height, ".2e", [branch.annual_probability[i] for branch in curve.branches]))
    return TextTable("Annual probability by branch", columns)


def _earthquakes(curve: GaugeCurve) -> TextTable:
    quakes = earthquakes(curve)
    columns = [
        (threshold_heading(curve), ".4g", [quake.height_m for quake in quakes]),
        ("Branch", "", [quake.branch for quake in quakes] if curve.branches else None),
        ("Mw of the mean", "g", [quake.mw for quake in quakes]),
        ("Mw of this slip", ".2f", [quake.slip_mw for quake in quakes]),
        ("Peak slip (m)", "#.3g", [quake.slip_m.max() for quake in quakes]),
        ("Peak uplift (m)", "#.3g", [max(quake.uplift_m, default=None) for quake in quakes]),
        ("Crest (m)", "#.3g", [quake.peak_m for quake in quakes]),
        ("Time of the crest (s)", ",.0f", [quake.peak_time_s for quake in quakes]),
        ("Reliability index", ".2f", [quake.reliability_index for quake in quakes]),
    ]
    note = (
        "The most likely slip that gives the height, for the magnitude with the largest share that has one. "
        "Where the height is a smoothed maximum, it lies below the crest. "
        "The reliability index is the slip's distance from the median slip, in standard deviations. "
        "It is negative if the median slip's wave is higher."
    )
    return TextTable("The most likely earthquakes", columns, note)


def _sensitivities(curve: GaugeCurve) -> TextTable:
    columns: list[Column] = [
        ("Setting", "", [each.setting for each in curve.sensitivities]),
        ("Value", "g", [each.value for each in curve.sensitivities]),
    ]
    for i, height in enumerate(_thresholds(curve)):
        slopes = [(each.log_derivative[i], abs(each.value)) for each in curve.sensitivities]
        columns.append((height, "", [NONE if slope is None else f"{slope * size:+z.2f}" for slope, size in slopes]))
    note = "The percentage by which the annual probability changes when a setting rises by 1%."
    return TextTable("Sensitivity to the assumptions", columns, note)


def _meshes(curve: GaugeCurve) -> TextTable:
    columns = [
        ("Branch", "", [mesh.branch for mesh in curve.meshes] if curve.meshes[1:] else None),
        ("Cells", ",", [mesh.cells for mesh in curve.meshes]),
        ("Time steps", ",", [mesh.steps for mesh in curve.meshes]),
        ("Duration (s)", ",.0f", [mesh.duration_s for mesh in curve.meshes]),
    ]
    return TextTable("Numerics", columns)


def threshold_heading(curve: GaugeCurve) -> str:
    return f"{MEASURES[curve.measure].heading} ({MEASURES[curve.measure].unit})"


def _heights(curve: GaugeCurve) -> Column:
    return threshold_heading(curve), "g", curve.heights_m


def _thresholds(curve: GaugeCurve) -> list[str]:
    return [f"{height:g} {MEASURES[curve.measure].unit}" for height in curve.heights_m]


def _years(period: float) -> str:
    rounded = float(f"{period:.3g}")
    return f"{rounded:,.8g}" if rounded < 1e8 else f"{period:.2e}"


def _percent(probability: float) -> str:
    return ">99.9%" if probability > 0.999 else f"{100 * probability:#.3g}%"
