"""Plots of scenarios, hazard curves and waves. Each draws on the matplotlib axis that it is given, and returns it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from ..errors import InputError
from ..hazard.results import DesignEarthquake, GaugeCurve
from ..measures import MEASURES
from ..models.wave import Wave
from ..scenario import Scenario
from .colours import EARTH, GROUND, GUIDE, SEA, WATER, magnitude_colour
from .gauges import evenly, quantity

__all__ = [
    "design_slips",
    "design_waves",
    "flooding",
    "gauge_record",
    "greatest_depth",
    "hazard_curve",
    "magnitude_colour",
    "seafloor_change",
    "seafloor_changes",
    "section",
    "snapshots",
]

_DASHES: list[Any] = ["-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (5, 1.5, 1, 1.5, 1, 1.5))]
DISTANCE = "Distance from shore (km)"
_SURFACE = "Sea surface (m)"
_WET_M = 0.05  # thinner water does not count as flooding


def hazard_curve(ax: Axes, curve: GaugeCurve, *, by_magnitude: bool = True, legend: bool = True) -> Axes:
    """Annual probability against height, with each magnitude's part, error bars, percentiles and return heights.

    Args:
        ax: Where to draw.
        curve: A hazard curve, or one of its `gauges`.
        by_magnitude: Whether to draw each magnitude's part.
        legend: Whether to add a legend.
    """
    heights, order = np.unique(curve.heights_m, return_index=True)
    total, what = curve.annual_probability[order], quantity(curve.measure)
    marker = "o" if len(heights) <= 25 else ""
    shown = [total]
    ax.plot(heights, _positive(total), color="black", marker=marker, ms=4, lw=1.8, zorder=3,
            label="Mean of the tree" if curve.branches else "All magnitudes")  # fmt: skip
    if curve.interval is not None:
        low, high = curve.interval[order].T
        label = "Verified interval" if curve.verification else "95% interval"
        ax.errorbar(heights, total, np.abs([total - low, high - total]), fmt="none", color="black", lw=0.9, capsize=3,
                    zorder=4, label=label)  # fmt: skip
        shown.append(high[total > 0])
    if curve.second_order_probability is not None:
        ax.plot(heights, _positive(curve.second_order_probability[order]), color="0.45", ls=":", lw=1.4, zorder=2.5,
                label="Second order")  # fmt: skip
    if curve.percentiles:
        shown += _percentiles(ax, curve, heights, order)
    if by_magnitude:
        few = len(curve.magnitudes) <= 8
        labelled = evenly(range(len(curve.magnitudes)), 8)
        for i, term in enumerate(curve.magnitudes):
            part = term.annual_rate * term.conditional_probability[order]
            ax.plot(heights, _positive(part), color=magnitude_colour(term.mw), lw=1.2 if few else 0.8, ms=3.2,
                    marker="s^Dv<>Ph"[i] if few and marker else "",
                    label=f"Mw {term.mw:g}" if i in labelled else None)  # fmt: skip
    returns = [(h, 1 / t) for t, h in zip(curve.return_periods_yr, curve.return_heights_m, strict=True) if h]
    if returns:
        x, y = np.transpose(returns)
        ax.plot(x, y, "*", color="black", mfc="white", ms=10, zorder=5, label=f"Return {what.noun}s")
        shown.append(y)

    values = np.concatenate(shown)
    values = values[values > 0]
    if not len(values):
        remark(ax, f"None of these {what.name}s is reached")
        values = np.array([1e-6, 1e-2])
    # The parts fall away by tens of decades; the view follows the total.
    ax.set_ylim(max(values.min() / 50, 1e-300), values.max() * 3)
    ax.set_yscale("log")
    reach = np.concatenate([heights, [h for h, _ in returns]])
    margin = 0.04 * (np.ptp(reach) or reach[0] * 5)
    ax.set_xlim(max(0, reach.min() - margin), reach.max() + margin)
    _logarithmic_ticks(ax)
    # The legend takes the corner that the curve leaves free.
    corner, event = ("upper right", "exceedance") if what.beyond == "more" else ("lower right", "this or less")
    columns = 2 if len(ax.get_legend_handles_labels()[0]) > 5 else 1
    label = f"Annual probability of {event} (1/yr)"
    return finish(ax, threshold_label(curve), label, legend=legend, loc=corner, ncols=columns)


def section(ax: Axes, scenario: Scenario) -> Axes:
    """The seabed, the fault beneath it and the gauges.

    Args:
        ax: Where to draw.
        scenario: A section.
    """
    x, seabed = scenario.profile.distance_m / 1e3, -scenario.profile.depth_m / 1e3
    fault = scenario.fault_model
    edges = fault.distance_m / 1e3
    fault_z = np.interp(edges, x, seabed) - fault.depth_m / 1e3
    bottom = 1.3 * min(seabed.min(), fault_z.min())
    ax.fill_between(x, seabed, 0, color=SEA, lw=0)
    ax.fill_between(x, bottom, seabed, color=GROUND, lw=0)
    ax.plot(x, seabed, color=EARTH, lw=1.2, label="Seabed")
    ax.plot(edges, fault_z, color="black", lw=2, label=f"Fault, {fault.patches} patches")
    middles = [(gauge.start_m + gauge.end_m) / 2e3 for gauge in scenario.gauges]
    ax.plot(middles, [0] * len(middles), "v", color=WATER, ms=7, label="Gauges" if middles[1:] else "Gauge")
    ax.set(xlim=(min(x[0], edges[0]), max(x[-1], edges[-1])), ylim=(bottom, -0.08 * bottom))
    return finish(ax, DISTANCE, "Elevation (km)", grid=False, legend=True, loc="lower right", ncols=3)


def design_slips(ax: Axes, curve: GaugeCurve, heights_m: Sequence[float] | None = None, *, legend: bool = True) -> Axes:
    """The slip of the most likely earthquake behind each of some heights, on a section.

    Args:
        ax: Where to draw.
        curve: A hazard curve, or one of its `gauges`.
        heights_m: Some of the curve's heights. By default, up to five of them.
        legend: Whether to add a legend.
    """
    for quake, style in _design_lines(curve, heights_m):
        ax.plot(quake.patch_distance_m / 1e3, quake.slip_m, **style)
    ax.set_ylim(bottom=0)
    return finish(ax, DISTANCE, "Slip (m)", legend=legend)


def seafloor_changes(
    ax: Axes, curve: GaugeCurve, heights_m: Sequence[float] | None = None, *, legend: bool = True
) -> Axes:
    """The seafloor changes of the earthquakes in `design_slips`.

    Args:
        ax, curve, heights_m, legend: As in `design_slips`.
    """
    lines = _design_lines(curve, heights_m)
    for quake, style in lines:
        ax.plot(quake.distance_m / 1e3, quake.uplift_m, **style)
    _fit_view(ax, [(quake.distance_m, quake.uplift_m) for quake, _ in lines], 0.05)
    return finish(ax, DISTANCE, "Seafloor change (m)", legend=legend)


def design_waves(ax: Axes, curve: GaugeCurve, heights_m: Sequence[float] | None = None, *, legend: bool = True) -> Axes:
    """The waves of the earthquakes in `design_slips` round the gauge (shaded), each at the moment of its peak.

    Args:
        ax, curve, heights_m, legend: As in `design_slips`.
    """
    lines = _design_lines(curve, heights_m)
    start, end = curve.gauge_distance_m
    # Out to where the crests have fallen to a third, and a little more, so that the view suits any depth.
    reach = max([3 * (end - start) or 1e3, *(1.5 * _crest_reach(quake, (start + end) / 2) for quake, _ in lines)])
    for quake, style in lines:
        x = quake.distance_m
        near = slice(max(np.searchsorted(x, start - reach) - 1, 0), np.searchsorted(x, end + reach) + 1)
        # Over dry land the profile is the ground, which would take up the view.
        dry = (x < start) & (quake.peak_profile_m > 1.1 * quake.peak_m) & MEASURES[curve.measure].on_land
        ax.plot(x[near] / 1e3, np.where(dry, np.nan, quake.peak_profile_m)[near], **style)
    ax.axvspan(start / 1e3, end / 1e3, color=GUIDE, alpha=0.2, lw=0 if end > start else 2)
    shore = min([quake.distance_m[0] for quake, _ in lines], default=0.0)
    ax.set_xlim(max(start - reach, shore) / 1e3, (end + reach) / 1e3)
    return finish(ax, DISTANCE, _SURFACE, legend=legend)


def seafloor_change(ax: Axes, wave: Wave, **style: Any) -> Axes:
    """The seafloor change that started one wave on a section.

    Args:
        ax: Where to draw.
        wave: A simulated wave.
        style: Keywords for `Axes.plot`.
    """
    _check_section(wave)
    style.setdefault("color", EARTH)
    ax.plot(wave.distance_m / 1e3, wave.uplift_m, **style)
    return finish(ax, DISTANCE, "Seafloor change (m)")


def snapshots(ax: Axes, wave: Wave, *, peak: bool = True, legend: bool = True) -> Axes:
    """The wave along the profile at its snapshot times.

    Args:
        ax: Where to draw.
        wave: A simulated wave on a section.
        peak: Whether to add the wave when it is highest at the gauge.
        legend: Whether to add a legend.
    """
    _check_section(wave)
    count = len(wave.snapshot_times_s)
    shades = colormaps["Blues"](np.linspace(0.5, 0.95, max(count, 2)))
    labelled = evenly(range(count), 6)
    for i, (time, profile) in enumerate(zip(wave.snapshot_times_s, where_wet(wave, wave.snapshots_m), strict=True)):
        ax.plot(wave.distance_m / 1e3, profile, color=shades[i], ls=_DASHES[i % len(_DASHES)], lw=1.3,
                label=f"{time:,.0f} s" if i in labelled else None)  # fmt: skip
    if peak:
        ax.plot(wave.distance_m / 1e3, where_wet(wave, wave.peak_profile_m), color="black", lw=1.3,
                label=f"{wave.peak_time_s:,.0f} s, the peak")  # fmt: skip
    ax.set_xlim(wave.distance_m[0] / 1e3, wave.distance_m[-1] / 1e3)
    return finish(ax, DISTANCE, _SURFACE, legend=legend, loc="upper right")


def gauge_record(ax: Axes, wave: Wave, **style: Any) -> Axes:
    """The gauge's measure against time, with a dot on the peak.

    Args:
        ax, wave, style: As in `seafloor_change`.
    """
    style.setdefault("color", WATER)
    (line,) = ax.plot(wave.times_s, wave.record_m, **style)
    ax.plot(wave.peak_time_s, wave.peak_m, "o", color=line.get_color(), ms=4, clip_on=False)
    ax.margins(x=0)
    return finish(ax, "Time (s)", f"{MEASURES[wave.measure].record_label} (m)")


def flooding(ax: Axes, wave: Wave) -> Axes:
    """The land as the earthquake left it, under the highest water of the whole run.

    Args:
        ax: Where to draw.
        wave: A simulated wave on a shore that floods.
    """
    x_km, near = _land(ax, wave)
    ground = wave.ground_m + wave.uplift_m
    water = ground + wave.greatest_depth_m
    low, high = min(ground[near].min(), -1), max(water[near].max(), 1)
    low, high = max(low, -high) - 0.05 * high, 1.25 * high
    ax.fill_between(x_km, ground, water, color=SEA, lw=0)
    ax.fill_between(x_km, low, np.maximum(ground, low), color=GROUND, lw=0)
    ax.plot(x_km, ground, color=EARTH, lw=1.2, label="Ground")
    ax.plot(x_km, where_wet(wave, water), color=WATER, ls="--", lw=1, label="Highest water")
    ax.set_ylim(low, high)
    return finish(ax, DISTANCE, "Elevation (m)", grid=False, legend=True, loc="upper right", ncols=2)


def greatest_depth(ax: Axes, wave: Wave) -> Axes:
    """The greatest depth of water over the ground that was dry, in the same view as `flooding`.

    Args:
        ax, wave: As in `flooding`.
    """
    x_km, _ = _land(ax, wave)
    land = x_km <= _shore_km(wave)
    ax.fill_between(x_km[land], wave.greatest_depth_m[land], color=SEA, lw=0)
    ax.plot(x_km[land], wave.greatest_depth_m[land], color=WATER, lw=1.3)
    ax.set_ylim(bottom=0)
    return finish(ax, DISTANCE, "Greatest depth on land (m)")


def where_wet(wave: Wave, surface_m: np.ndarray) -> np.ndarray:
    """Profiles of the sea surface, with NaN on dry ground."""
    if not wave.ground_m.size or not surface_m.size:
        return surface_m
    return np.where(surface_m - wave.ground_m - wave.uplift_m >= _WET_M, surface_m, np.nan)


def _check_section(wave: Wave) -> None:
    if not wave.distance_m.size:
        raise InputError("wave is from an ocean, and has only its record. The maps are those of simulate_ocean.")


def _shore_km(wave: Wave) -> float:
    """The last node of land on the way to the deepest water."""
    dry = np.flatnonzero(wave.ground_m[: wave.ground_m.argmin()] >= 0)
    return wave.distance_m[dry[-1] if len(dry) else 0] / 1e3


def _land(ax: Axes, wave: Wave) -> tuple[np.ndarray, np.ndarray]:
    """Sets the view to the flooded land, and some sea. Gives the nodes in km, and which of them are in view."""
    if not wave.ground_m.size:
        raise InputError('wave has no land. Simulate a gauge with measure = "run-up", or set waves.shore = "beach".')
    x_km, shore, reach = wave.distance_m / 1e3, _shore_km(wave), max((wave.inundation_m or 0) / 1e3, 0.1)
    start, end = ax.set_xlim(max(shore - 1.25 * reach, x_km[0]), shore + 0.5 * reach)
    return x_km, (x_km >= start) & (x_km <= end)


def _percentiles(ax: Axes, curve: GaugeCurve, heights: np.ndarray, order: np.ndarray) -> list[np.ndarray]:
    """Nested bands between percentiles of equal distance from the median, and the median itself."""
    curves = {each.percent: each.annual_probability[order] for each in curve.percentiles}
    for percent in sorted(curves):
        if percent == 50:
            ax.plot(heights, _positive(curves[50]), color="0.3", ls="--", lw=1, label="Median")
        elif percent < 50 and 100 - percent in curves:
            ax.fill_between(heights, np.maximum(curves[percent], 1e-300), np.maximum(curves[100 - percent], 1e-300),
                            color=str(0.92 - percent / 130), lw=0, zorder=0,
                            label=f"{percent:g} to {100 - percent:g}%")  # fmt: skip
    return [curves[max(curves)]]


def _design_lines(curve: GaugeCurve, heights_m: Sequence[float] | None) -> list[tuple[DesignEarthquake, dict]]:
    """The chosen earthquakes, each with its line style: the magnitude's colour, and dashes within a magnitude."""
    if not curve.gauge_distance_m:
        raise InputError("curve is of an ocean, whose earthquakes are maps. save_earthquake draws them.")
    known = {quake.height_m: quake for quake in curve.design_earthquakes if quake}
    chosen = evenly(sorted(known), 5) if heights_m is None else heights_m
    lines: list[tuple[DesignEarthquake, dict]] = []
    for height in chosen:
        if height not in known:
            raise InputError(f"heights_m: the curve has no design earthquake for {height:g} m; use {sorted(known)}.")
        quake = known[height]
        dashes = _DASHES[sum(abs(other.mw - quake.mw) < 0.3 for other, _ in lines) % len(_DASHES)]
        label = f"{height:g} m, Mw {quake.mw:g}"
        lines.append((quake, {"color": magnitude_colour(quake.mw), "ls": dashes, "lw": 1.4, "label": label}))
    return lines


def _crest_reach(quake: DesignEarthquake, middle_m: float) -> float:
    """How far seaward of the gauge the wave has fallen to a third of its peak."""
    low = (quake.distance_m > middle_m) & (quake.peak_profile_m < quake.peak_m / 3)
    return float(quake.distance_m[low][0] - middle_m) if low.any() else 0.0


def _fit_view(ax: Axes, profiles: list[tuple[np.ndarray, np.ndarray]], fraction: float) -> None:
    """Limits the view to where some profile is above `fraction` of its own extreme."""
    active = [x[np.abs(y) >= fraction * np.abs(y).max()] / 1e3 for x, y in profiles]
    if active and (start := min(x[0] for x in active)) < (end := max(x[-1] for x in active)):
        ax.set_xlim(start, end)


def _logarithmic_ticks(ax: Axes) -> None:
    """Powers of ten in plain text: matplotlib's own labels start its formula parser, which takes longer than a plot."""
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: "10" + f"{np.log10(y):.0f}".translate(raised)))
    ax.yaxis.set_minor_formatter(NullFormatter())


def _positive(values: np.ndarray) -> np.ndarray:
    return np.where(values > 0, values, np.nan)


def threshold_label(curve: GaugeCurve) -> str:
    return f"{MEASURES[curve.measure].label} ({MEASURES[curve.measure].unit})"


def remark(ax: Axes, text: str) -> None:
    """Says why a panel is empty."""
    ax.text(0.5, 0.5, text, ha="center", transform=ax.transAxes)


def finish(ax: Axes, xlabel: str, ylabel: str, *, grid: bool = True, legend: bool = False, **options: Any) -> Axes:
    """Labels the axes. The options are the legend's."""
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    if grid:
        ax.grid(color="0.9", lw=0.6)
    if legend:
        add_legend(ax, **options)
    return ax


def add_legend(ax: Axes, **options: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.9, edgecolor="none", handlelength=2.6, columnspacing=1.2, **options)
