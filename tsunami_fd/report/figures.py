"""The figures that the commands write, as the bytes of image files.

Margins are fixed in inches: an automatic layout would draw each figure twice.
"""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from . import plots
from .tables import gauge_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..hazard.results import HazardCurve
    from ..models.wave import Wave
    from ..scenario import Scenario

_LEFT, _RIGHT, _BOTTOM, _TOP = 0.85, 0.3, 0.55, 0.35
_DPI = 150


def hazard_png(curve: HazardCurve) -> bytes:
    """The hazard curve of each gauge."""
    count = len(curve.gauges)
    figure, axes = _panels(count, min(count, 2), 6.4, 4.6)
    for ax, gauge in zip(axes, curve.gauges, strict=True):
        _title(plots.hazard_curve(ax, gauge), gauge_title(gauge))
    return _png(figure)


def earthquakes_png(curve: HazardCurve) -> bytes:
    """For each gauge, the slips, seafloor changes and waves of the most likely earthquakes."""
    figure, axes = _panels(3 * len(curve.gauges), 3, 3.9, 3.6)
    for i, gauge in enumerate(curve.gauges):
        slips, seafloors, waves = axes[3 * i : 3 * i + 3]
        _title(plots.design_slips(slips, gauge, legend=False), gauge_title(gauge))
        plots.seafloor_changes(seafloors, gauge)
        plots.design_waves(waves, gauge, legend=False)
        if not any(gauge.design_earthquakes):
            seafloors.text(0.5, 0.5, "No design points", ha="center", transform=seafloors.transAxes)
    return _png(figure)


def section_png(scenario: Scenario, nodes_m: Sequence[np.ndarray] = ()) -> bytes:
    """The section and, given the nodes of each gauge's mesh, the lengths of the cells."""
    figure, axes = _panels(2 if nodes_m else 1, 1, 8, 3)
    plots.section(axes[0], scenario)
    if nodes_m:
        for nodes in nodes_m:
            axes[1].stairs(np.diff(nodes), nodes / 1e3, baseline=None, lw=1.2)
        axes[1].set(xlim=axes[0].get_xlim(), yscale="log", xlabel="Distance from shore (km)", ylabel="Cell length (m)")
        axes[1].set_ylim(axes[1].dataLim.y0 / 4, axes[1].dataLim.y1 * 4)
        axes[1].set_axisbelow(True)
        axes[1].grid(color="0.9", lw=0.6)
        _title(axes[0], scenario.name)
    return _png(figure)


def wave_png(title: str, names: Sequence[str], waves: Sequence[Wave]) -> bytes:
    """The seafloor change, the wave on its way to the first gauge, and each gauge's record."""
    figure, (seafloor, surface, *records) = _panels(2 + len(waves), 1, 8, 2.7)
    plots.snapshots(surface, waves[0])
    _title(plots.seafloor_change(seafloor, waves[0]), title)
    seafloor.set_xlim(surface.get_xlim())
    for ax, name, wave in zip(records, names, waves, strict=True):
        _title(plots.gauge_record(ax, wave), "At the gauge" if name == "gauge" else f"At {name}")
    return _png(figure)


def wave_gif(title: str, wave: Wave, gauge_m: tuple[float, float]) -> bytes:
    """An animation with one frame per snapshot: the wave along the profile, above the gauge's record."""
    figure, (surface, record) = _panels(2, 1, 8, 2.7, dpi=100)
    x_km = wave.distance_m / 1e3
    plots.gauge_record(record, wave)
    (line,) = surface.plot(x_km, wave.snapshots_m[0], color=record.lines[0].get_color(), animated=True)
    reach = 1.08 * float(np.abs(wave.snapshots_m).max()) or 1.0
    surface.set(xlim=(x_km[0], x_km[-1]), ylim=(-reach, reach))
    surface.set(xlabel="Distance from shore (km)", ylabel="Sea surface (m)")
    surface.axvspan(gauge_m[0] / 1e3, gauge_m[1] / 1e3, color="0.6")
    _title(surface, title)
    clock = surface.text(0.98, 0.9, "", ha="right", transform=surface.transAxes, animated=True)
    cursor = record.axvline(0, color="0.4", animated=True)

    canvas = _draw(figure)
    background = canvas.copy_from_bbox(figure.bbox)
    frames: list[Image.Image] = []
    for time, profile in zip(wave.snapshot_times_s, wave.snapshots_m, strict=True):
        canvas.restore_region(background)
        line.set_ydata(profile)
        clock.set_text(f"{time:,.0f} s")
        cursor.set_xdata([time, time])
        for artist in (line, clock, cursor):
            figure.draw_artist(artist)
        image = _image(canvas)
        palette = frames[0] if frames else image.quantize(64)
        frames.append(image.quantize(palette=palette, dither=Image.Dither.NONE))
    file = io.BytesIO()
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=80, loop=0)
    return file.getvalue()


def _panels(count: int, columns: int, width: float, height: float, dpi: int = _DPI) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each `width` by `height` inches with its labels."""
    rows = -(-count // columns)
    size = np.array([columns * width, rows * height])
    figure = Figure(figsize=tuple(size), dpi=dpi)
    figure.set_layout_engine("none")
    axes = []
    for row, column in (divmod(i, columns) for i in range(count)):
        corner = np.array([column * width + _LEFT, (rows - 1 - row) * height + _BOTTOM]) / size
        extent = np.array([width - _LEFT - _RIGHT, height - _BOTTOM - _TOP]) / size
        axes.append(figure.add_axes((corner[0], corner[1], extent[0], extent[1])))
    return figure, axes


def _title(ax: Axes, text: str) -> None:
    # The text is the user's: dollar signs in it are not formulas.
    text = "".join(character if character.isprintable() else " " for character in text)
    text = text if len(text) <= 75 else text[:30] + "…" + text[-44:]
    ax.set_title(text, loc="left", y=1, fontsize="medium", parse_math=False, usetex=False)


def _draw(figure: Figure) -> FigureCanvasAgg:
    canvas = FigureCanvasAgg(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas.draw()
    return canvas


def _image(canvas: FigureCanvasAgg) -> Image.Image:
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    _image(_draw(figure)).save(file, "PNG", dpi=(_DPI, _DPI), compress_level=2)
    return file.getvalue()
