"""The figures of any domain, and those of a section, as the bytes of image files."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..hazard.results import GaugeCurve
from ..measures import MEASURES
from ..models.wave import Wave
from ..scenario import Scenario
from ..scenario.gauges import Gauge
from . import plots
from .canvas import gif, panels, png, reach, title
from .colours import WATER
from .gauges import by_quantity, chosen, rarest_height_m

Measured = Mapping[str, tuple[np.ndarray, np.ndarray]]  # times and heights, by the name of the gauge
_MOST_RECORDS = 24


def hazard_png(gauges: Sequence[GaugeCurve], gauge_title: Callable[[GaugeCurve], str]) -> bytes:
    """The hazard curve of each gauge."""
    count = len(gauges)
    figure, axes = panels([6.4] * min(count, 2), [4.6] * -(-count // 2), count)
    for ax, gauge in zip(axes, gauges, strict=True):
        title(plots.hazard_curve(ax, gauge), gauge_title(gauge))
        reached = gauge.heights_m[gauge.annual_probability > 0]
        if len(by_quantity(gauges)) > 1 and MEASURES[gauge.measure].is_height and len(reached):
            # The thresholds that were meant for a time would take up the view.
            ax.set_xlim(0, 1.04 * max(reached.max(), rarest_height_m(gauge) or 0))
    return png(figure)


def earthquakes_png(gauges: Sequence[GaugeCurve], gauge_title: Callable[[GaugeCurve], str]) -> bytes:
    """For each gauge of a section, the slips, seafloor changes and waves of the most likely earthquakes."""
    figure, axes = panels([3.9] * 3, [3.6] * len(gauges))
    for i, gauge in enumerate(gauges):
        slips, seafloors, waves = axes[3 * i : 3 * i + 3]
        title(plots.design_slips(slips, gauge, legend=False), gauge_title(gauge))
        plots.seafloor_changes(seafloors, gauge)
        plots.design_waves(waves, gauge, legend=False)
        if not any(gauge.design_earthquakes):
            plots.remark(seafloors, "No most likely earthquake")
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


def wave_png(heading: str, along_profile: bool, waves: Mapping[str, Wave], measured: Measured) -> bytes:
    """Along a profile, the seafloor change and the wave; then each gauge's record, and any land's flooding."""
    names, first = list(waves), next(iter(waves.values()))
    picked = [names[number] for number in chosen([wave.peak_m for wave in waves.values()], _MOST_RECORDS)]
    shown = {name: wave for name, wave in waves.items() if name in picked or name in measured}
    count = 2 * along_profile + sum(3 if wave.ground_m.size else 1 for wave in shown.values())
    columns = 1 if count <= 5 else 2
    figure, axes = panels([8 if columns == 1 else 6.4] * columns, [2.7] * -(-count // columns), count)
    if along_profile:
        seafloor, surface = axes.pop(0), axes.pop(0)
        plots.snapshots(surface, first)
        title(plots.seafloor_change(seafloor, first), heading)
        seafloor.set_xlim(surface.get_xlim())
    for name, wave in shown.items():
        place = name if name != "gauge" else "the shore" if MEASURES[wave.measure].on_land else "the gauge"
        title(ax := plots.gauge_record(axes.pop(0), wave, label="Simulated"), f"At {place}")
        if name in measured:
            times_s, heights_m = measured[name]
            during = (times_s >= 0) & (times_s <= wave.times_s[-1])
            ax.plot(times_s[during], heights_m[during], color="#d55e00", lw=1.1, label="Measured")
            plots.add_legend(ax)
        if wave.ground_m.size:
            title(plots.flooding(axes.pop(0), wave), f"At {place}: flooded {wave.inundation_m:,.0f} m inland")
            plots.greatest_depth(axes.pop(0), wave)
    return png(figure)


def section_gif(heading: str, wave: Wave, gauge: Gauge) -> bytes:
    """One frame per snapshot: the wave along the profile and over any land, above the gauge's record."""
    beach = bool(wave.ground_m.size)
    figure, (surface, *land, record) = panels([8], [2.7] * (2 + beach))
    x_km, profiles = wave.distance_m / 1e3, plots.where_wet(wave, wave.snapshots_m)
    top = 1.08 * reach(profiles, 100)
    surface.set(xlim=(x_km[0], x_km[-1]), ylim=(-top, top), xlabel=plots.DISTANCE, ylabel="Sea surface (m)")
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
