"""The figures and animations of `simulate`, as the bytes of image files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.colors import PowerNorm

from . import plots
from .canvas import gif, panels, png, title
from .colours import WATER
from .gauges import chosen
from .maps import Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..models.ocean.simulation import OceanWaves
    from ..models.wave import Wave
    from ..scenario import Scenario
    from ..scenario.gauges import Gauge

Measured = Mapping[str, tuple[np.ndarray, np.ndarray]]  # times and heights, by the name of the gauge
_MOST_RECORDS = 24


def wave_png(heading: str, section: bool, waves: Mapping[str, Wave], measured: Measured) -> bytes:
    """On a section, the seafloor change and the wave on its way; then each gauge's record, and any land's flooding."""
    names, first = list(waves), next(iter(waves.values()))
    picked = [names[number] for number in chosen([wave.height_m for wave in waves.values()], _MOST_RECORDS)]
    shown = {name: wave for name, wave in waves.items() if name in picked or name in measured}
    count = 2 * section + sum(3 if wave.ground_m.size else 1 for wave in shown.values())
    columns = 1 if count <= 5 else 2
    figure, axes = panels([8 if columns == 1 else 6.4] * columns, [2.7] * -(-count // columns), count)
    if section:
        seafloor, surface = axes.pop(0), axes.pop(0)
        plots.snapshots(surface, first)
        title(plots.seafloor_change(seafloor, first), heading)
        seafloor.set_xlim(surface.get_xlim())
    for name, wave in shown.items():
        place = (
            "the shore" if name == "gauge" and wave.measure == "run-up" else "the gauge" if name == "gauge" else name
        )
        title(_record(axes.pop(0), wave, measured.get(name)), f"At {place}")
        if wave.ground_m.size:
            title(plots.flooding(axes.pop(0), wave), f"At {place}: flooded {wave.inundation_m:,.0f} m inland")
            plots.greatest_depth(axes.pop(0), wave)
    return png(figure)


def maps_png(heading: str, scenario: Scenario, ocean: OceanWaves) -> bytes:
    """The first sea surface, the greatest height and the arrival times."""
    chart = Chart.of(scenario)
    width, height = chart.panel_in
    figure, axes = panels([width] * 3, [height]) if height > 0.55 * width else panels([width], [height] * 3)
    first, greatest, arrival = map(chart.draw, axes)
    reach = _reach(ocean.first_surface.values, 100)
    chart.field(first, ocean.first_surface, "First sea surface (m)", cmap="RdBu_r", vmin=-reach, vmax=reach)
    # A few bays would take up the whole scale, so it ends below them. The power brings out the open sea.
    top = _reach(ocean.greatest_height.values, 99.5)
    chart.field(
        greatest, ocean.greatest_height, "Greatest height (m)", "max", cmap="YlOrRd", norm=PowerNorm(0.7, 0, top)
    )
    minutes = replace(ocean.arrival_time, values=ocean.arrival_time.values / 60)
    chart.contours(arrival, minutes, "Arrival time (minutes)")
    title(first, heading)
    for ax in axes:
        chart.scenario_gauges(ax, scenario)
    return png(figure)


def section_gif(heading: str, wave: Wave, gauge: Gauge) -> bytes:
    """One frame per snapshot: the wave along the profile and over any land, above the gauge's record."""
    beach = bool(wave.ground_m.size)
    figure, (surface, *land, record) = panels([8], [2.7] * (2 + beach))
    x_km, profiles = wave.distance_m / 1e3, plots.where_wet(wave, wave.snapshots_m)
    reach = 1.08 * _reach(profiles, 100)
    surface.set(xlim=(x_km[0], x_km[-1]), ylim=(-reach, reach), xlabel=plots.DISTANCE, ylabel="Sea surface (m)")
    surface.axvspan(gauge.start_m / 1e3, gauge.end_m / 1e3, color="0.6")
    title(surface, heading)
    plots.gauge_record(record, wave)
    lines = [ax.plot(x_km, profiles[0], color=WATER)[0] for ax in (surface, *(plots.flooding(ax, wave) for ax in land))]
    clock, cursor = surface.text(0.98, 0.9, "", ha="right", transform=surface.transAxes), record.axvline(0, color="0.4")

    def update(frame: int) -> None:
        for line in lines:
            line.set_ydata(profiles[frame])
        clock.set_text(f"{wave.snapshot_times_s[frame]:,.0f} s")
        cursor.set_xdata([wave.snapshot_times_s[frame]] * 2)

    return gif(figure, [*lines, clock, cursor], len(profiles), update)


def ocean_gif(heading: str, scenario: Scenario, ocean: OceanWaves, frames: int) -> bytes:
    """The last `frames` snapshots of the sea surface."""
    chart = Chart.of(scenario)
    width, height = chart.panel_in
    figure, (ax,) = panels([width], [height])
    reach = _reach(ocean.greatest_height.values, 80)
    image = chart.field(
        chart.draw(ax), ocean.first_surface, "Sea surface (m)", "both", cmap="RdBu_r", clim=(-reach, reach)
    )
    chart.scenario_gauges(ax, scenario)
    title(ax, heading, 45)
    clock = ax.text(0.97, 0.03, "", ha="right", transform=ax.transAxes, zorder=7, backgroundcolor="white")

    def update(frame: int) -> None:
        image.set_data(chart.pixels(replace(ocean.first_surface, values=ocean.snapshots_m[frame - frames])))
        clock.set_text(f"{ocean.snapshot_times_s[frame - frames] / 60:,.0f} min")

    return gif(figure, [image, *ax.collections, *ax.lines, *ax.texts], frames, update)


def _record(ax: Axes, wave: Wave, measured: tuple[np.ndarray, np.ndarray] | None) -> Axes:
    plots.gauge_record(ax, wave, label="Simulated")
    if measured is not None:
        times_s, heights_m = measured
        during = (times_s >= 0) & (times_s <= wave.times_s[-1])
        ax.plot(times_s[during], heights_m[during], color="#d55e00", lw=1.1, label="Measured")
        plots.add_legend(ax)
    return ax


def _reach(values: np.ndarray, percentile: float) -> float:
    sizes = np.abs(values[np.isfinite(values)])
    return (float(np.percentile(sizes, percentile)) if sizes.size else 0.0) or 1.0
