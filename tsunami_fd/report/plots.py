"""Plots of scenarios, hazard curves and waves. Each draws on the matplotlib axis that it is given, and returns it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from .colours import magnitude_colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..hazard.results import DesignEarthquake, GaugeCurve
    from ..models.wave import Wave
    from ..scenario import Scenario

__all__ = [
    "design_slips",
    "design_waves",
    "gauge_record",
    "hazard_curve",
    "magnitude_colour",
    "seafloor_change",
    "seafloor_changes",
    "section",
    "snapshots",
]

_WATER, _SEA, _GROUND, _EARTH, _GUIDE = "#17406b", "#dcecf7", "#ece4d8", "#6b5335", "#8a8a8a"
_DASHES: list[Any] = ["-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (5, 1.5, 1, 1.5, 1, 1.5))]
_DISTANCE = "Distance from shore (km)"
_SURFACE = "Sea surface (m)"


def hazard_curve(ax: Axes, curve: GaugeCurve, *, by_magnitude: bool = True, legend: bool = True) -> Axes:
    """Annual probability against height, with each magnitude's part, error bars, percentiles and return heights."""
    heights, order = np.unique(curve.heights_m, return_index=True)
    total = curve.annual_probability[order]
    marker = "o" if len(heights) <= 25 else ""
    shown = [total]
    ax.plot(heights, _positive(total), color="black", marker=marker, ms=4, lw=1.8, zorder=3,
            label="Mean of the tree" if curve.branches else "All magnitudes")  # fmt: skip
    if curve.interval is not None:
        low, high = curve.interval[order].T
        label = "Verified interval" if curve.verification else "95% interval"
        ax.errorbar(heights, total, [total - low, high - total], fmt="none", color="black", lw=0.9, capsize=3,
                    zorder=4, label=label)  # fmt: skip
        shown.append(high)
    if curve.percentiles:
        shown += _percentiles(ax, curve, heights, order)
    if by_magnitude:
        few = len(curve.magnitudes) <= 8
        labelled = _evenly(range(len(curve.magnitudes)), 8)
        for i, term in enumerate(curve.magnitudes):
            part = term.annual_rate * term.conditional_probability[order]
            ax.plot(heights, _positive(part), color=magnitude_colour(term.mw), lw=1.2 if few else 0.8, ms=3.2,
                    marker="s^Dv<>Ph"[i] if few and marker else "",
                    label=f"Mw {term.mw:g}" if i in labelled else None)  # fmt: skip
    returns = [(h, 1 / t) for t, h in zip(curve.return_periods_yr, curve.return_heights_m, strict=True) if h]
    if returns:
        x, y = np.transpose(returns)
        ax.plot(x, y, "*", color="black", mfc="white", ms=10, zorder=5, label="Return heights")
        shown.append(y)

    values = np.concatenate(shown)
    values = values[values > 0]
    if not len(values):
        ax.text(0.5, 0.5, "None of these heights is reached", ha="center", transform=ax.transAxes)
        values = np.array([1e-6, 1e-2])
    # The parts fall away by tens of decades; the view follows the total.
    ax.set_ylim(max(values.min() / 50, 1e-300), values.max() * 3)
    ax.set_yscale("log")
    reach = np.concatenate([heights, [h for h, _ in returns]])
    margin = 0.04 * (np.ptp(reach) or reach[0] * 5)
    ax.set_xlim(max(0, reach.min() - margin), reach.max() + margin)
    _logarithmic_ticks(ax)
    _finish(ax, "Height at the gauge (m)", "Annual probability of exceedance (1/yr)")
    if legend:
        _legend(ax, loc="upper right", ncols=2 if len(ax.get_legend_handles_labels()[0]) > 5 else 1)
    return ax


def section(ax: Axes, scenario: Scenario) -> Axes:
    """The seabed, the fault beneath it and the gauges."""
    x, seabed = scenario.profile.distance_m / 1e3, -scenario.profile.depth_m / 1e3
    fault = scenario.fault_model
    edges = fault.distance_m / 1e3
    fault_z = np.interp(edges, x, seabed) - fault.depth_m / 1e3
    bottom = 1.3 * min(seabed.min(), fault_z.min())
    ax.fill_between(x, seabed, 0, color=_SEA, lw=0)
    ax.fill_between(x, bottom, seabed, color=_GROUND, lw=0)
    ax.plot(x, seabed, color=_EARTH, lw=1.2, label="Seabed")
    ax.plot(edges, fault_z, color="black", lw=2, label=f"Fault, {fault.patches} patches")
    middles = [(gauge.start_m + gauge.end_m) / 2e3 for gauge in scenario.gauges]
    ax.plot(middles, [0] * len(middles), "v", color=_WATER, ms=7, label="Gauges" if middles[1:] else "Gauge")
    ax.set(xlim=(min(x[0], edges[0]), max(x[-1], edges[-1])), ylim=(bottom, -0.08 * bottom))
    _finish(ax, _DISTANCE, "Elevation (km)", grid=False)
    _legend(ax, loc="lower right", ncols=3)
    return ax


def design_slips(ax: Axes, curve: GaugeCurve, heights_m: Sequence[float] | None = None, *, legend: bool = True) -> Axes:
    """The slip of the most likely earthquake behind each of `heights_m` (by default, up to five of the curve's)."""
    for quake, style in _design_lines(curve, heights_m):
        ax.plot(quake.patch_distance_m / 1e3, quake.slip_m, **style)
    ax.set_ylim(bottom=0)
    _finish(ax, _DISTANCE, "Slip (m)")
    if legend:
        _legend(ax)
    return ax


def seafloor_changes(
    ax: Axes, curve: GaugeCurve, heights_m: Sequence[float] | None = None, *, legend: bool = True
) -> Axes:
    """The seafloor changes of the earthquakes in `design_slips`."""
    lines = _design_lines(curve, heights_m)
    for quake, style in lines:
        ax.plot(quake.distance_m / 1e3, quake.uplift_m, **style)
    _fit_view(ax, [(quake.distance_m, quake.uplift_m) for quake, _ in lines], 0.05)
    _finish(ax, _DISTANCE, "Seafloor change (m)")
    if legend:
        _legend(ax)
    return ax


def design_waves(ax: Axes, curve: GaugeCurve, heights_m: Sequence[float] | None = None, *, legend: bool = True) -> Axes:
    """The waves of the earthquakes in `design_slips` round the gauge (shaded), each at the moment of its peak."""
    start, end = curve.gauge_distance_m
    lines = _design_lines(curve, heights_m)
    # Out to where the crests have fallen to a third, and a little more, so that the view suits any depth.
    reach = max([3 * (end - start), *(1.5 * _crest_reach(quake, (start + end) / 2) for quake, _ in lines)])
    for quake, style in lines:
        x = quake.distance_m
        near = slice(max(np.searchsorted(x, start - reach) - 1, 0), np.searchsorted(x, end + reach) + 1)
        ax.plot(x[near] / 1e3, quake.peak_profile_m[near], **style)
    ax.axvspan(start / 1e3, end / 1e3, color=_GUIDE, alpha=0.2, lw=0)
    shore = min([quake.distance_m[0] for quake, _ in lines], default=0.0)
    ax.set_xlim(max(start - reach, shore) / 1e3, (end + reach) / 1e3)
    _finish(ax, _DISTANCE, _SURFACE)
    if legend:
        _legend(ax)
    return ax


def seafloor_change(ax: Axes, wave: Wave, **style: Any) -> Axes:
    """The seafloor change that started one wave. Keywords go to `Axes.plot`."""
    style.setdefault("color", _EARTH)
    ax.plot(wave.distance_m / 1e3, wave.uplift_m, **style)
    _finish(ax, _DISTANCE, "Seafloor change (m)")
    return ax


def snapshots(ax: Axes, wave: Wave, *, peak: bool = True, legend: bool = True) -> Axes:
    """The wave along the profile at its snapshot times and, with `peak`, when it is highest at the gauge."""
    from matplotlib import colormaps

    count = len(wave.snapshot_times_s)
    shades = colormaps["Blues"](np.linspace(0.5, 0.95, max(count, 2)))
    labelled = _evenly(range(count), 6)
    for i, (time, profile) in enumerate(zip(wave.snapshot_times_s, wave.snapshots_m, strict=True)):
        ax.plot(wave.distance_m / 1e3, profile, color=shades[i], ls=_DASHES[i % len(_DASHES)], lw=1.3,
                label=f"{time:,.0f} s" if i in labelled else None)  # fmt: skip
    if peak:
        ax.plot(wave.distance_m / 1e3, wave.peak_profile_m, color="black", lw=1.3,
                label=f"{wave.peak_time_s:,.0f} s, the peak")  # fmt: skip
    ax.set_xlim(wave.distance_m[0] / 1e3, wave.distance_m[-1] / 1e3)
    _finish(ax, _DISTANCE, _SURFACE)
    if legend:
        _legend(ax, loc="upper right")
    return ax


def gauge_record(ax: Axes, wave: Wave, **style: Any) -> Axes:
    """The change in water depth at the gauge against time, with a dot on the peak. Keywords go to `Axes.plot`."""
    style.setdefault("color", _WATER)
    (line,) = ax.plot(wave.times_s, wave.depth_change_m, **style)
    ax.plot(wave.peak_time_s, wave.peak_m, "o", color=line.get_color(), ms=4, clip_on=False)
    ax.margins(x=0)
    _finish(ax, "Time (s)", "Change in depth (m)")
    return ax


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
    known = {quake.height_m: quake for quake in curve.design_earthquakes if quake}
    chosen = _evenly(sorted(known), 5) if heights_m is None else heights_m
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
    from matplotlib.ticker import FuncFormatter, NullFormatter

    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: "10" + f"{np.log10(y):.0f}".translate(raised)))
    ax.yaxis.set_minor_formatter(NullFormatter())


def _evenly(items: Iterable[Any], count: int) -> list[Any]:
    """At most `count` of the items, the first and last among them."""
    items = list(items)
    return [items[round(i)] for i in np.linspace(0, len(items) - 1, min(count, len(items)))]


def _positive(values: np.ndarray) -> np.ndarray:
    return np.where(values > 0, values, np.nan)


def _finish(ax: Axes, xlabel: str, ylabel: str, grid: bool = True) -> None:
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    if grid:
        ax.grid(color="0.9", lw=0.6)


def _legend(ax: Axes, **options: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.9, edgecolor="none", handlelength=2.6, columnspacing=1.2, **options)
