"""The figures of `hazard` and `inspect`, as the bytes of PNG files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator, NullFormatter

from . import plots
from .canvas import panels, png, title
from .colours import magnitude_colour
from .earthquake import design_fault, zone_fault
from .gauges import MEASURES, evenly, gauge_title
from .maps import Chart, scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..grid import Grid
    from ..hazard.results import DesignEarthquake, GaugeCurve, HazardCurve
    from ..scenario import Scenario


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
    gauges, periods = curve.gauges, np.array(curve.return_periods_yr)
    chart = _chart(curve, gauges, seabed)
    width, height = chart.panel_in
    longitude, latitude = np.transpose([gauge.gauge_position_deg for gauge in gauges])
    longitude = chart.near(longitude)
    upright = np.ptp(latitude) >= np.ptp(longitude) / chart.stretch  # the coast runs north and south
    figure, (ax, *profile) = panels(*([[width, 4.6], [height]] if upright else [[width], [height, 3.2]]))
    chart.patches(chart.draw(ax), [zone_fault(zone) for zone in curve.zones], facecolor="none")
    chart.gauges(ax, [gauge.gauge for gauge in gauges], np.transpose([longitude, latitude]))
    if not len(periods):
        profile[0].set_axis_off()
        profile[0].text(0.5, 0.5, "Give return periods to see\ntheir heights along the coast", ha="center")
        return png(figure)

    heights = np.array([gauge.return_heights_m for gauge in gauges], dtype=float)
    limits = np.array([[pair or [np.nan] * 2 for pair in _intervals(gauge)] for gauge in gauges])
    norm = Normalize(0, np.nanmax(heights, initial=0.01))
    few = len(gauges) <= 30
    shown = evenly(np.argsort(periods), 5)
    colours = colormaps["viridis"](np.linspace(0.8, 0, len(shown)))
    on_land = np.array([gauge.measure == "run-up" for gauge in gauges])
    (along,) = profile
    for kind, marker in ((~on_land, "o"), (on_land, "^")):
        dots = ax.scatter(longitude[kind], latitude[kind], 55 if few else 14, heights[kind, periods.argmax()], marker,
                          "plasma_r", norm, edgecolors="black", linewidths=0.5 if few else 0, zorder=5.5)  # fmt: skip
        for k, colour in zip(shown, colours, strict=True) if kind.any() else ():
            label = f"{periods[k]:,.10g} years" + (", run-up" if marker == "^" and not on_land.all() else "")
            x, y = (heights[kind, k], latitude[kind]) if upright else (longitude[kind], heights[kind, k])
            errors = {"xerr" if upright else "yerr": np.abs(limits[kind, k].T - heights[kind, k])}
            along.errorbar(x, y, fmt=marker, color=colour, ms=4.5 if few else 2.2, lw=0.7, label=label, **errors)
    heading = MEASURES["run-up" if on_land.all() else "surface"].heading
    scale(ax, dots, f"{heading} (m)")
    title(ax, f"Once in {periods.max():,.10g} years")
    title(along, "Along the coast" + (", with 95% intervals" if np.isfinite(limits).any() else ""))
    chart.align(along, ax, upright)
    along.set(**{"xlim" if upright else "ylim": (0, 1.05 * np.nanmax(np.append(limits, norm.vmax)))})
    plots.finish(along, *((f"{heading} (m)", "") if upright else ("", f"{heading} (m)")))
    plots.add_legend(along)
    return png(figure)


def _intervals(gauge: GaugeCurve) -> list[list[float] | None]:
    return gauge.return_height_intervals_m or [None] * len(gauge.return_periods_yr)


def _chart(curve: HazardCurve, gauges: Sequence[GaugeCurve], seabed: Grid | None) -> Chart:
    points = [np.transpose([zone.longitude_deg, zone.latitude_deg]) for zone in curve.zones]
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
    ax.set(ylim=(0, 100))
    plots.finish(ax, f"{MEASURES[gauge.measure].height} (m)", "Share of the annual probability (%)", grid=False)
    plots.add_legend(ax, loc="upper right", reverse=True)
    return ax


def _patch_shares(ax: Axes, chart: Chart, curve: HazardCurve, gauge: GaugeCurve, height_m: float) -> None:
    """The shares at the curve's height that is nearest to `height_m`."""
    level = np.abs(np.log(gauge.heights_m / height_m)).argmin()
    title(ax, f"Where {gauge.heights_m[level]:.3g} m comes from")
    faults = [zone_fault(curve.zones[each.zone]) for each in gauge.zone_shares]
    if faults:
        areas = np.concatenate([fault.length_m * fault.width_m for fault in faults]) / 1e9
        shares = np.concatenate([each.patch_share[level] for each in gauge.zone_shares])
        patches = chart.patches(ax, faults, array=100 * shares / areas, cmap="PuRd", clim=(0, None))
        scale(ax, patches, "Share of the probability (% per 1,000 km²)")
