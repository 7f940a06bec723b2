"""Panels and users' text on a figure, and the figure as the bytes of an image file.

Margins are fixed in inches: an automatic layout would draw each figure twice.
"""

import io
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from PIL import Image

LEFT, RIGHT, BOTTOM, TOP = 0.85, 0.3, 0.55, 0.35
_DPI, _GIF_DPI = 150, 100


def panels(widths: Sequence[float], heights: Sequence[float], count: int | None = None) -> tuple[Figure, list[Axes]]:
    """A figure with columns and rows of these sizes in inches, labels included, and its first `count` panels."""
    size = np.array([sum(widths), sum(heights)])
    figure = Figure(figsize=tuple(size), dpi=_DPI)
    figure.set_layout_engine("none")
    axes = []
    for row, column in list(np.ndindex(len(heights), len(widths)))[:count]:
        corner = np.array([sum(widths[:column]) + LEFT, sum(heights[row + 1 :]) + BOTTOM]) / size
        extent = np.array([widths[column] - LEFT - RIGHT, heights[row] - BOTTOM - TOP]) / size
        axes.append(figure.add_axes((corner[0], corner[1], extent[0], extent[1])))
    return figure, axes


def reach(values: np.ndarray, percentile: float) -> float:
    """The end of a scale: a percentile of the finite values' sizes, or 1 if that is 0."""
    sizes = np.abs(values[np.isfinite(values)])
    return (float(np.percentile(sizes, percentile)) if sizes.size else 0.0) or 1.0


def title(ax: Axes, text: str, length: int = 75) -> None:
    text = text if len(text) <= length else text[: length * 2 // 5] + "…" + text[1 - length * 3 // 5 :]
    text, style = literal(text)
    ax.set_title(text, loc="left", y=1, fontsize="medium", **style)


def literal(text: str) -> tuple[str, dict[str, Any]]:
    """A user's text as it can be drawn, and the style for that: no formulas, and fonts that have its characters."""
    text = "".join(" " if not each.isprintable() else each if _family(each) else "?" for each in text)
    families = dict.fromkeys([_family("a"), *map(_family, text)])
    return text, {"parse_math": False, "usetex": False, "family": list(families)}


def font_notes(names: Sequence[str]) -> list[str]:
    """Says which of the names the figures cannot spell."""
    lacking = [name for name in names if not all(_family(each) for each in name if each.isprintable())]
    if not lacking:
        return []
    more = f" and {len(lacking) - 1} more" if lacking[1:] else ""
    return [
        f"No installed font has all the characters of {lacking[0]!r}{more}, so the figures have ? in their place. "
        "Install one that does, such as Noto Sans (on Debian, fonts-noto-core and fonts-noto-cjk)."
    ]


@cache
def _family(character: str) -> str | None:
    """The first font that has the character: matplotlib's own, or else any that is installed, however lately."""
    usual = font_manager.findfont(font_manager.FontProperties(family=rcParams["font.family"]))
    if font_manager.get_font(usual).get_char_index(ord(character)):
        return font_manager.get_font(usual).family_name
    for font in _installed_fonts():
        if font.get_char_index(ord(character)):
            font_manager.fontManager.addfont(os.fsdecode(font.fname))
            return font.family_name
    return None


@cache
def _installed_fonts() -> list[FT2Font]:
    """Those with outlines, the upright and sans-serif ones first."""
    fonts = []
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            fonts.append(FT2Font(path))
    usable = [font for font in fonts if font.scalable and "lastresort" not in font.family_name.lower().replace(" ", "")]
    return sorted(usable, key=lambda font: (font.style_name not in ("Regular", "Book"), "Sans" not in font.family_name))


def png(figure: Figure) -> bytes:
    canvas, file = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    _image(canvas).save(file, "PNG", dpi=(_DPI, _DPI), compress_level=2)
    return file.getvalue()


def gif(figure: Figure, moving: Sequence[Artist], frames: int, update: Callable[[int], object]) -> bytes:
    """An animation in which only the `moving` artists are drawn again, after `update(frame)` has changed them."""
    figure.set_dpi(_GIF_DPI)
    for artist in moving:
        artist.set_animated(True)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    background, images = canvas.copy_from_bbox(figure.bbox), []
    for frame in range(frames):
        canvas.restore_region(background)
        update(frame)
        for artist in moving:
            figure.draw_artist(artist)
        images.append(_image(canvas))
    palette = images[frames // 2].quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=80, loop=0, optimize=False)
    return file.getvalue()


def _image(canvas: FigureCanvasAgg) -> Image.Image:
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
