"""The tables of a hazard run as text, shared by the terminal and the HTML report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..hazard.results import GaugeCurve

if TYPE_CHECKING:
    from ..models.wave import Wave
    from ..scenario import Scenario

NONE = "-"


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

    def __str__(self) -> str:
        widths = [max(map(len, [heading, *cells])) for heading, cells in self.columns]
        lines = ("  ".join(map(str.rjust, row, widths)) for row in [self.headings, *self.rows])
        return "\n".join([self.title, *lines])


def summary(curve: GaugeCurve) -> list[Table]:
    """The tables that the terminal shows."""
    return [table for table in (_probabilities(curve), _return_heights(curve), _percentiles(curve)) if table]


def details(curve: GaugeCurve) -> list[Table]:
    """The further tables of the report."""
    makers = (_verification, _magnitudes, _branches, _earthquakes, _sensitivities, _meshes)
    return [table for make in makers if (table := make(curve))]


def waves(scenario: "Scenario", records: Sequence["Wave"]) -> Table:
    """One earthquake's wave at each gauge."""
    columns = [
        *gauge_columns(scenario),
        ("Height (m)", [f"{wave.height_m:z.3f}" for wave in records]),
        ("Crest (m)", [f"{wave.peak_m:z.3f}" for wave in records]),
        ("at (s)", [f"{wave.peak_time_s:,.0f}" for wave in records]),
        ("Trough (m)", [f"{wave.trough_m:z.3f}" for wave in records]),
        ("at (s)", [f"{wave.trough_time_s:,.0f}" for wave in records]),
    ]
    return Table("The change in water depth. The height is its smoothed maximum.", columns)


def gauge_columns(scenario: "Scenario") -> list[tuple[str, list[str]]]:
    """The name, place and depth of each gauge."""
    gauges = scenario.gauges
    return [
        *([("Gauge", [gauge.name for gauge in gauges])] if gauges[1:] else []),
        ("Distance (km)", [f"{gauge.start_m / 1e3:g} to {gauge.end_m / 1e3:g}" for gauge in gauges]),
        ("Depth (m)", [f"{scenario.profile.depth_at((gauge.start_m + gauge.end_m) / 2):,.0f}" for gauge in gauges]),
    ]


def gauge_title(curve: GaugeCurve) -> str:
    start, end = curve.gauge_distance_m
    name = "Gauge" if curve.gauge == "gauge" else curve.gauge
    return f"{name}, {start / 1e3:g} to {end / 1e3:g} km from the shore"


def _probabilities(curve: GaugeCurve) -> Table:
    columns = [_heights(curve), ("Annual probability", _scientific(curve.annual_probability))]
    note = "The probability that the wave reaches the height or more. The return period is its inverse."
    if curve.interval is not None:
        heading = "Verified interval" if curve.verification else "95% interval"
        columns.append((heading, [f"{low:.2e} to {high:.2e}" for low, high in curve.interval]))
    columns += [
        ("Return period (yr)", [_years(1 / float(p)) if p > 1e-300 else NONE for p in curve.annual_probability]),
        (f"Chance in {curve.exposure_time_yr:g} yr", [_percent(p) for p in curve.exposure_probability]),
    ]
    largest = [max(curve.magnitudes, key=lambda term: term.share[i]) for i in range(len(curve.heights_m))]
    shares = [f"Mw {t.mw:g}, {t.share[i]:4.0%}" if t.share[i] else NONE for i, t in enumerate(largest)]
    columns.append(("Largest share", shares))
    return Table("Mean of the logic tree" if curve.branches else "Hazard curve", columns, note)


def _return_heights(curve: GaugeCurve) -> Table | None:
    if not curve.return_periods_yr:
        return None
    columns = [
        ("Return period (yr)", [f"{period:,.10g}" for period in curve.return_periods_yr]),
        ("Height (m)", [NONE if height is None else f"{height:#.3g}" for height in curve.return_heights_m]),
    ]
    if any(intervals := curve.return_height_intervals_m):
        columns.append(("Interval (m)", [f"{pair[0]:#.3g} to {pair[1]:#.3g}" if pair else NONE for pair in intervals]))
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
    if not (quakes := [quake for quake in curve.design_earthquakes if quake]):
        return None
    columns = [
        ("Height (m)", [f"{quake.height_m:g}" for quake in quakes]),
        *([("Branch", [quake.branch for quake in quakes])] if curve.branches else []),
        ("Mw of the mean", [f"{quake.mw:g}" for quake in quakes]),
        ("Mw of this slip", [f"{quake.slip_mw:.2f}" for quake in quakes]),
        ("Peak slip (m)", [f"{quake.slip_m.max():#.3g}" for quake in quakes]),
        ("Peak uplift (m)", [f"{quake.uplift_m.max():#.3g}" for quake in quakes]),
        ("Crest (m)", [f"{quake.peak_m:#.3g}" for quake in quakes]),
        ("Time of the crest (s)", [f"{quake.peak_time_s:,.0f}" for quake in quakes]),
        ("Reliability index", [f"{quake.reliability_index:.2f}" for quake in quakes]),
    ]
    note = (
        "The most likely slip that gives the height, for the magnitude with the largest share. "
        "The height is a smoothed maximum, and so lies below the crest. "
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
    return Table("Sensitivity to the slip model", columns, note)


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


def _heights(curve: GaugeCurve) -> tuple[str, list[str]]:
    return "Height (m)", [f"{height:g}" for height in curve.heights_m]


def _scientific(values: Sequence[float] | np.ndarray) -> list[str]:
    return [f"{value:.2e}" for value in values]


def _years(period: float) -> str:
    rounded = float(f"{period:.3g}")
    return f"{rounded:,.8g}" if rounded < 1e8 else f"{period:.2e}"


def _percent(probability: float) -> str:
    return ">99.9%" if probability > 0.999 else f"{100 * probability:#.3g}%"
