"""The figures of `hazard` and `inspect`, as the bytes of PNG files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator, NullFormatter

from . import plots
from .canvas import panels, png, title
from .colours import magnitude_colour
from .faults import design_fault, zone_fault
from .gauges import FEW, MEASURES, evenly, gauge_title, nth
from .maps import Chart, corners, scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..grid import Grid
    from ..hazard.results import DesignEarthquake, GaugeCurve, HazardCurve
    from ..scenario import Scenario

_FEW_MARKS = 30  # gauges that a map can show with large, outlined marks


def hazard_png(gauges: Sequence[GaugeCurve]) -> bytes:
    """The hazard curve of each gauge."""
    count = len(gauges)
    figure, axes = panels([6.4] * min(count, 2), [4.6] * -(-count // 2), count)
    for ax, gauge in zip(axes, gauges, strict=True):
        title(plots.hazard_curve(ax, gauge), gauge_title(gauge))
    return png(figure)


def earthquakes_png(gauges: Sequence[GaugeCurve]) -> bytes:
    """For each gauge of a section, the slips, seafloor changes and waves of the most likely earthquakes."""
    figure, axes = panels([3.9] * 3, [3.6] * len(gauges))
    for i, gauge in enumerate(gauges):
        slips, seafloors, waves = axes[3 * i : 3 * i + 3]
        title(plots.design_slips(slips, gauge, legend=False), gauge_title(gauge))
        plots.seafloor_changes(seafloors, gauge)
        plots.design_waves(waves, gauge, legend=False)
        if not any(gauge.design_earthquakes):
            seafloors.text(0.5, 0.5, "No design points", ha="center", transform=seafloors.transAxes)
    return png(figure)


def section_png(scenario: Scenario, nodes_m: Sequence[np.ndarray] = ()) -> bytes:
    """The section and, given the nodes of each gauge's mesh, the lengths of the cells."""
    figure, axes = panels([8], [3] * (2 if nodes_m else 1))
    plots.section(axes[0], scenario)
    if nodes_m:
        for nodes in nodes_m:
            axes[1].stairs(np.diff(nodes), nodes / 1e3, baseline=None, lw=1.2)
        axes[1].set(xlim=axes[0].get_xlim(), yscale="log")
        axes[1].set_ylim(axes[1].dataLim.y0 / 4, axes[1].dataLim.y1 * 4)
        plots.finish(axes[1], plots.DISTANCE, "Cell length (m)")
        title(axes[0], scenario.name)
    return png(figure)


def ocean_png(scenario: Scenario, cell_sizes_m: Grid | None) -> bytes:
    """The region with its zones and gauges and, if there is a mesh, the sizes of its cells."""
    chart = Chart.of(scenario)
    width, height = chart.panel_in
    figure, (region, *meshes) = panels([width] * (2 if cell_sizes_m else 1), [height])
    title(chart.draw(region), scenario.name, 40)
    if faults := [zone.patches for zone in scenario.zones]:
        depths_km = np.concatenate([fault.depth_m for fault in faults]) / 1e3
        patches = chart.patches(region, faults, array=depths_km, cmap="YlOrBr", alpha=0.8)
        scale(region, patches, "Fault's depth below the seafloor (km)")
    for mesh in meshes:
        assert cell_sizes_m
        sizes_km = replace(cell_sizes_m, values=cell_sizes_m.values / 1e3)
        title(chart.draw(mesh), "The mesh")
        bar = chart.field(mesh, sizes_km, "Cell size (km)", cmap="viridis", norm=LogNorm()).colorbar
        assert bar
        bar.ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    for ax in (region, *meshes):
        chart.scenario_gauges(ax, scenario)
    return png(figure)


def sources_png(
    curve: HazardCurve, rows: Sequence[tuple[GaugeCurve, DesignEarthquake | None]], seabed: Grid | None
) -> bytes:
    """For each gauge of an ocean: the magnitudes' shares, the patches' shares, and one most likely earthquake."""
    chart = _chart(curve, [gauge for gauge, _ in rows], seabed)
    width, height = chart.panel_in
    figure, axes = panels([4.2, width, width], [height] * len(rows))
    for i, (gauge, quake) in enumerate(rows):
        magnitudes, shares, slips = axes[3 * i : 3 * i + 3]
        title(_magnitude_shares(magnitudes, gauge), gauge_title(gauge), 50)
        _patch_shares(chart.draw(shares), chart, curve, gauge, quake.height_m if quake else gauge.heights_m.min())
        title(chart.draw(slips), f"Most likely for {quake.height_m:.3g} m: Mw {quake.slip_mw:.2f}" if quake else "")
        if quake:
            fault = design_fault(curve, quake)
            assert quake.zone is not None
            chart.patches(slips, [zone_fault(curve.zones[quake.zone])], facecolor="none")
            scale(slips, chart.patches(slips, [fault], array=fault.slip_m, cmap="YlOrRd", clim=(0, None)), "Slip (m)")
        else:
            slips.text(0.5, 0.5, "No design points", ha="center", transform=slips.transAxes)
        for ax in (shares, slips):
            chart.gauges(ax, [gauge.gauge], [gauge.gauge_position_deg])
    return png(figure)


def coast_png(curve: HazardCurve, seabed: Grid | None) -> bytes:
    """A map of the gauges, coloured by their rarest return height, and all their return heights along its axis."""
    gauges, periods = curve.gauges, curve.return_periods_yr
    chart = _chart(curve, gauges, seabed)
    width, height = chart.panel_in
    longitude, latitude = np.transpose([gauge.gauge_position_deg for gauge in gauges])
    longitude = chart.near(longitude)
    # Whether the coast runs north and south. A few gauges may lie across it, and then the faults tell better.
    east, north = (longitude, latitude) if len(gauges) > FEW else (chart.longitude_deg, chart.latitude_deg)
    upright = bool(np.ptp(north) >= np.ptp(east) / chart.stretch)
    widths, heights = ([width, 4.6], [height]) if upright else ([width], [height, 3.2])
    figure, (ax, along) = panels(widths, heights)
    chart.patches(chart.draw(ax), [zone_fault(zone) for zone in curve.zones], facecolor="none")
    chart.gauges(ax, [gauge.gauge for gauge in gauges], np.transpose([longitude, latitude]))
    if not periods:
        along.set_axis_off()
        along.text(0.5, 0.5, "Give return periods to see\ntheir heights along the coast", ha="center")
        return png(figure)

    few, on_land = len(gauges) <= _FEW_MARKS, np.array([gauge.measure == "run-up" for gauge in gauges])
    label = "Run-up (m)" if on_land.all() else "Height (m)"
    rarest = np.array([gauge.return_heights_m[np.argmax(periods)] for gauge in gauges], dtype=float)
    style: dict[str, Any] = {"cmap": "plasma_r", "norm": Normalize(0, np.nanmax(rarest, initial=0.01)), "ec": "black"}
    for kind, marker in ((~on_land, "o"), (on_land, "^")):
        x, y, own = longitude[kind], latitude[kind], list(compress(gauges, kind))
        dots = ax.scatter(x, y, 55 if few else 14, rarest[kind], marker=marker, lw=0.5 * few, zorder=5.5, **style)
        _return_heights(along, own, y if upright else x, upright, fmt=marker, ms=4.5 if few else 2.2)
    scale(ax, dots, label)
    title(ax, f"Once in {max(periods):,.10g} years")
    title(along, "Along the coast" + ", with intervals" * any(gauge.interval is not None for gauge in gauges))
    chart.align(along, ax, upright)
    (along.set_xlim if upright else along.set_ylim)(0, None)
    plots.finish(along, *((label, "") if upright else ("", label)))
    plots.add_legend(along)
    return png(figure)


def _return_heights(ax: Axes, gauges: Sequence[GaugeCurve], places: np.ndarray, upright: bool, **style: Any) -> None:
    """The heights of up to five periods, with their intervals, against the gauges' latitudes or longitudes."""
    shown = evenly(np.argsort(gauges[0].return_periods_yr), 5) if gauges else []
    for k, colour in zip(shown, colormaps["viridis"](np.linspace(0.8, 0, len(shown))), strict=True):
        heights = np.array([gauge.return_heights_m[k] for gauge in gauges], dtype=float)
        limits = [nth(gauge.return_height_intervals_m, k) or [np.nan] * 2 for gauge in gauges]
        style["xerr" if upright else "yerr"] = np.abs(np.transpose(limits) - heights)
        label = f"{gauges[0].return_periods_yr[k]:,.10g} years" + ", run-up" * (gauges[0].measure == "run-up")
        x, y = (heights, places) if upright else (places, heights)
        ax.errorbar(x, y, color=colour, lw=0.7, label=label, **style)


def _chart(curve: HazardCurve, gauges: Sequence[GaugeCurve], seabed: Grid | None) -> Chart:
    points = [corners(zone_fault(zone)).reshape(2, -1).T for zone in curve.zones]
    longitude, latitude = np.concatenate([*points, [gauge.gauge_position_deg for gauge in gauges]]).T
    return Chart.around(longitude, latitude, seabed)


def _magnitude_shares(ax: Axes, gauge: GaugeCurve) -> Axes:
    """Stacked bars, one for each of up to ten heights."""
    shown = evenly(np.argsort(gauge.heights_m), 10)
    labelled, below = evenly(gauge.magnitudes, 8), np.zeros(len(shown))
    for term in gauge.magnitudes:
        share, label = 100 * term.share[shown], f"Mw {term.mw:g}" if term in labelled else None
        ax.bar(range(len(shown)), share, bottom=below, color=magnitude_colour(term.mw), label=label)
        below = below + share
    ax.set_xticks(range(len(shown)), [f"{height:.3g}" for height in gauge.heights_m[shown]])
    ax.set(ylim=(0, 104 + 7 * -(-len(labelled) // 2)), yticks=range(0, 101, 20))
    plots.finish(ax, f"{MEASURES[gauge.measure].height} (m)", "Share of the annual probability (%)", grid=False)
    plots.add_legend(ax, loc="upper center", ncols=2)
    return ax


def _patch_shares(ax: Axes, chart: Chart, curve: HazardCurve, gauge: GaugeCurve, height_m: float) -> None:
    """The shares at the curve's height that is nearest to `height_m`."""
    level = np.abs(np.log(gauge.heights_m / height_m)).argmin()
    title(ax, f"Where {gauge.heights_m[level]:.3g} m comes from")
    faults = [zone_fault(curve.zones[each.zone]) for each in gauge.zone_shares]
    if faults:
        areas = np.concatenate([fault.length_m * fault.width_m for fault in faults]) / 1e9
        shares = np.concatenate([each.patch_share[level] for each in gauge.zone_shares])
        density = 100 * shares / areas
        patches = chart.patches(ax, faults, array=density, cmap="PuRd", clim=(0, density.max() or 1))
        scale(ax, patches, "Share of the probability (% per 1,000 km²)")
