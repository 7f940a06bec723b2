"""The figures of an ocean, as the bytes of image files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize, PowerNorm
from matplotlib.ticker import LogLocator, NullFormatter

from ..errors import InputError
from ..grid import Grid
from ..hazard.results import DesignEarthquake, GaugeCurve, HazardCurve
from ..measures import MEASURES
from ..models.sources import FRAMES
from ..scenario import Scenario
from . import plots
from .canvas import gif, panels, png, reach, title
from .colours import magnitude_colour
from .faults import design_fault, zone_fault
from .gauges import FEW, by_quantity, evenly, nth, quantity, rarest_height_m
from .maps import MapView, scale
from .tables import threshold_heading

if TYPE_CHECKING:
    from ..models.ocean.simulation import OceanWaves

_FEW_MARKS = 30  # gauges that a map can show with large, outlined marks


def saved_seabed(curve: HazardCurve) -> Grid | None:
    """None if the grid's file has gone, as it may when the results have travelled. The maps then have no coast."""
    try:
        ocean = Scenario.from_dict(curve.scenario).ocean
        return ocean.seabed if ocean else None
    except InputError:
        return None


def maps_png(heading: str, scenario: Scenario, ocean: "OceanWaves") -> bytes:
    """The first sea surface, the greatest height and the arrival times."""
    view = MapView.of(scenario)
    width, height = view.panel_in
    figure, axes = panels([width] * 3, [height]) if height > 0.55 * width else panels([width], [height] * 3)
    first, greatest, arrival = map(view.draw, axes)
    top = reach(ocean.first_surface.values, 100)
    view.field(first, ocean.first_surface, "First sea surface (m)", cmap="RdBu_r", vmin=-top, vmax=top)
    # A few bays would take up the whole scale, so it ends below them. The power brings out the open sea.
    top = reach(ocean.greatest_height.values, 99.5)
    view.field(
        greatest, ocean.greatest_height, "Greatest height (m)", "max", cmap="YlOrRd", norm=PowerNorm(0.7, 0, top)
    )
    minutes = replace(ocean.arrival_time, values=ocean.arrival_time.values / 60)
    view.contours(arrival, minutes, "Arrival time (minutes)")
    title(first, heading)
    return png(figure)


def ocean_gif(heading: str, scenario: Scenario, ocean: "OceanWaves") -> bytes:
    """The sea surface, from the snapshots that follow the user's own."""
    view = MapView.of(scenario)
    width, height = view.panel_in
    figure, (ax,) = panels([width], [height])
    top = reach(ocean.greatest_height.values, 80)
    image = view.field(view.draw(ax), ocean.first_surface, "Sea surface (m)", "both", cmap="RdBu_r", clim=(-top, top))
    title(ax, heading, 45)
    clock = ax.text(0.97, 0.03, "", ha="right", transform=ax.transAxes, zorder=7, backgroundcolor="white")

    def update(frame: int) -> None:
        image.set_data(view.pixels(replace(ocean.first_surface, values=ocean.snapshots_m[frame - FRAMES])))
        clock.set_text(f"{ocean.snapshot_times_s[frame - FRAMES] / 60:,.0f} min")

    return gif(figure, [image, *ax.collections, *ax.lines, *ax.texts], FRAMES, update)


def ocean_png(scenario: Scenario, cell_sizes_m: Grid | None = None) -> bytes:
    """The region with its zones and gauges and, if there is a mesh, the sizes of its cells."""
    view = MapView.of(scenario)
    width, height = view.panel_in
    figure, (region, *meshes) = panels([width] * (2 if cell_sizes_m else 1), [height])
    title(view.draw(region), scenario.name, 40)
    if faults := [zone.patches for zone in scenario.zones]:
        depths_km = np.concatenate([fault.depth_m for fault in faults]) / 1e3
        patches = view.patches(region, faults, array=depths_km, cmap="YlOrBr", alpha=0.8)
        scale(region, patches, "Fault's depth below the seafloor (km)")
    for mesh in meshes:
        assert cell_sizes_m
        sizes_km = replace(cell_sizes_m, values=cell_sizes_m.values / 1e3)
        title(view.draw(mesh), "The mesh")
        bar = view.field(mesh, sizes_km, "Cell size (km)", cmap="viridis", norm=LogNorm()).colorbar
        assert bar
        bar.ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    return png(figure)


def sources_png(
    curve: HazardCurve,
    rows: Sequence[tuple[GaugeCurve, DesignEarthquake | None]],
    seabed: Grid | None,
    gauge_title: Callable[[GaugeCurve], str],
) -> bytes:
    """For each gauge of an ocean: the magnitudes' shares, the patches' shares, and one most likely earthquake."""
    view = MapView.around(curve, [gauge for gauge, _ in rows], seabed)
    width, height = view.panel_in
    figure, axes = panels([4.2, width, width], [height] * len(rows))
    for i, (gauge, quake) in enumerate(rows):
        magnitudes, shares, slips = axes[3 * i : 3 * i + 3]
        title(_magnitude_shares(magnitudes, gauge), gauge_title(gauge), 50)
        own = view.marking([gauge])
        _patch_shares(own.draw(shares), view, curve, gauge, quake.height_m if quake else rarest_height_m(gauge))
        if quake:
            title(own.draw(slips), f"Most likely for {quake.height_m:.3g} m: Mw {quake.slip_mw:.2f}")
            fault = design_fault(curve, quake)
            assert quake.zone is not None
            view.patches(slips, [zone_fault(curve.zones[quake.zone])], facecolor="none")
            scale(slips, view.patches(slips, [fault], array=fault.slip_m, cmap="YlOrRd", clim=(0, None)), "Slip (m)")
        else:
            slips.set_axis_off()
            plots.remark(slips, "No most likely earthquake")
    return png(figure)


def coast_png(curve: HazardCurve, seabed: Grid | None) -> bytes:
    """For each quantity, a map of its gauges, coloured by their rarest value, and all their values along its axis."""
    view, groups = MapView.around(curve, curve.gauges, seabed), by_quantity(curve.gauges)
    width, height = view.panel_in
    # Whether the coast runs north and south. A few gauges may lie across it, and then the faults tell better.
    east, north = view.positions() if len(curve.gauges) > FEW else (view.longitude_deg, view.latitude_deg)
    upright = bool(np.ptp(north) >= np.ptp(east) / view.stretch)
    widths, heights = ([width, 4.6], [height]) if upright else ([width], [height, 3.2])
    figure, axes = panels(widths, heights * len(groups))
    for ax, along, gauges in zip(axes[::2], axes[1::2], groups.values(), strict=True):
        own = view.marking(gauges)
        view.patches(own.draw(ax), [zone_fault(zone) for zone in curve.zones], facecolor="none")
        if curve.return_periods_yr:
            _coast(ax, along, own, gauges, upright)
        else:
            along.set_axis_off()
            along.text(0.5, 0.5, "Give return periods to see\ntheir heights along the coast", ha="center")
    return png(figure)


def _coast(ax: Axes, along: Axes, view: MapView, gauges: Sequence[GaugeCurve], upright: bool) -> None:
    """Marks on the map, darker for the greater hazard, and the panel along it."""
    what, periods, measures = quantity(gauges[0].measure), gauges[0].return_periods_yr, [g.measure for g in gauges]
    label = threshold_heading(gauges[0]) if len(set(measures)) == 1 else what.heading
    few = len(gauges) <= _FEW_MARKS
    rarest = np.array([gauge.return_heights_m[np.argmax(periods)] for gauge in gauges], dtype=float)
    style: dict[str, Any] = {"norm": Normalize(0, np.nanmax(rarest, initial=0.01)), "ec": "black"}
    style["cmap"] = "plasma_r" if what.beyond == "more" else "plasma"
    on_land = np.array([MEASURES[measure].on_land for measure in measures])
    for kind, marker in ((~on_land, "o"), (on_land, "^")):
        (x, y), own = view.positions()[:, kind], list(compress(gauges, kind))
        dots = ax.scatter(x, y, 55 if few else 14, rarest[kind], marker=marker, lw=0.5 * few, zorder=5.5, **style)
        _return_heights(along, own, y if upright else x, upright, fmt=marker, ms=4.5 if few else 2.2)
    scale(ax, dots, label)
    title(ax, f"Once in {max(periods):,.10g} years")
    title(along, "Along the coast" + ", with intervals" * any(gauge.interval is not None for gauge in gauges))
    view.align(along, ax, upright)
    (along.set_xlim if upright else along.set_ylim)(0, None)
    plots.finish(along, *((label, "") if upright else ("", label)), legend=True)


def _return_heights(ax: Axes, gauges: Sequence[GaugeCurve], places: np.ndarray, upright: bool, **style: Any) -> None:
    """The heights of up to five periods, with their intervals, against the gauges' latitudes or longitudes."""
    shown = evenly(np.argsort(gauges[0].return_periods_yr), 5) if gauges else []
    for k, colour in zip(shown, colormaps["viridis"](np.linspace(0.8, 0, len(shown))), strict=True):
        heights = np.array([gauge.return_heights_m[k] for gauge in gauges], dtype=float)
        limits = [nth(gauge.return_height_intervals_m, k) or [np.nan] * 2 for gauge in gauges]
        style["xerr" if upright else "yerr"] = np.abs(np.transpose(limits) - heights)
        measure = MEASURES[gauges[0].measure]
        label = f"{gauges[0].return_periods_yr[k]:,.10g} years" + f", {measure.name}" * measure.on_land
        x, y = (heights, places) if upright else (places, heights)
        ax.errorbar(x, y, color=colour, lw=0.7, label=label, **style)


def _magnitude_shares(ax: Axes, gauge: GaugeCurve) -> Axes:
    """Stacked bars, one for each of up to ten heights."""
    shown = evenly(np.argsort(gauge.heights_m), 10)
    labelled, below = evenly(gauge.magnitudes, 8), np.zeros(len(shown))
    for term in gauge.magnitudes:
        share, label = 100 * term.share[shown], f"Mw {term.mw:g}" if term in labelled else None
        ax.bar(range(len(shown)), share, bottom=below, color=magnitude_colour(term.mw), label=label)
        below = below + share
    labels = [_rounded(height) for height in gauge.heights_m[shown]]
    ax.set_xticks(range(len(shown)), labels, rotation=90 if len(shown) * max(map(len, labels)) > 30 else 0)
    ax.set(ylim=(0, 104 + 7 * -(-len(labelled) // 2)), yticks=range(0, 101, 20))
    plots.add_legend(ax, loc="upper center", ncols=2)
    return plots.finish(ax, plots.threshold_label(gauge), "Share of the annual probability (%)", grid=False)


def _patch_shares(ax: Axes, view: MapView, curve: HazardCurve, gauge: GaugeCurve, height_m: float | None) -> None:
    """The shares at the nearest height to `height_m` that any earthquake reaches, or else at the most probable."""
    distances = np.abs(np.log(gauge.heights_m / height_m)) if height_m else -gauge.annual_probability
    level = np.where(gauge.annual_probability > 0, distances, np.inf).argmin()
    title(ax, f"Where {_rounded(gauge.heights_m[level])} {MEASURES[gauge.measure].unit} comes from")
    faults = [zone_fault(curve.zones[each.zone]) for each in gauge.zone_shares]
    if faults:
        areas = np.concatenate([fault.length_m * fault.width_m for fault in faults]) / 1e9
        shares = np.concatenate([each.patch_share[level] for each in gauge.zone_shares])
        density = 100 * shares / areas
        patches = view.patches(ax, faults, array=density, cmap="PuRd", clim=(0, density.max() or 1))
        scale(ax, patches, "Share of the probability (% per 1,000 km²)")


def _rounded(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")
