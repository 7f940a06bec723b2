"""Grids as text: ESRI's, GeoClaw's or Surfer's header with rows of values, and lists of x, y and z."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from ... import limits
from ...errors import InputError
from .. import headings
from ..keys import GridFile
from ..numerals import is_missing, is_number, to_number, to_numbers
from ..table import Table, parse_table
from ..text import detect_encoding, read_start, read_text
from .raster import Raster

_HEADER_LINES = 50  # with room for comments and empty lines
_LABEL = re.compile(r"ncols|nrows|m[xyt]|t0|[xy]ll\w*|[xy]lower|cellsize|d[xyt]|nodata\w*")
_SURFER_BLANK = 1.7e38  # this and more is no data
_LONG_LIST_BYTES = 1_000_000  # longer lists were written by a program, and NumPy reads them ten times faster
_NO_GRID = (
    "it is no grid. The formats are netCDF, GeoTIFF, Surfer, ESRI and GeoClaw ASCII, and lists of longitude, "
    "latitude and value whose points lie in rows and columns."
)


def _lines(path: Path) -> Iterator[str]:
    with path.open(encoding=detect_encoding(read_start(path, 4096)), errors="replace") as file:
        yield from file


def _words(line: str) -> list[str]:
    """A line's values, between spaces, semicolons or commas. Commas between other separators are decimal marks."""
    line = line.partition("#")[0].replace("\u2212", "-").strip("\ufeff\x1a\x00\n ,;")
    if "," in line:
        line = line.replace(
            ",", "." if "." not in line and re.search(r"[^,][\s;]+\S", line) and ", " not in line else " "
        )
    return line.replace(";", " ").replace('"', " ").split()


def _header(path: Path) -> tuple[dict[str, list[str]], int]:
    """The numbers for each label, whichever comes first on the line, and the count of lines up to the values."""
    header, length = {}, 0
    for number, line in enumerate(islice(_lines(path), _HEADER_LINES), 1):
        words = _words(line.lower().replace("=", " "))
        if label := next(filter(_LABEL.fullmatch, words[:3]), None):
            header[label], length = [word for word in words if is_number(word)], number
    return header, length


def has_header(path: Path) -> bool:
    """Whether the file starts as an ESRI or GeoClaw grid."""
    header = _header(path)[0]
    return bool(header.get("ncols") or header.get("mx")) and len(header) > 2


@contextmanager
def open_ascii(path: Path, keys: GridFile) -> Iterator[Raster]:
    """Rows run from the north, with any number of values a line. Only "xllcorner" names a cell's corner.

    Of a GeoClaw dtopo file, the last time is read.
    """
    header, length = _header(path)

    def stated(*labels: str) -> list[str]:
        found = next((words for label, words in header.items() if label.startswith(labels) and words), None)
        if found is None or not np.isfinite(to_numbers(found, ".")).all():
            raise InputError(f"its header has no number for {labels[0]}. Add it.")
        return found

    width, height = int(to_number(stated("ncols", "mx")[0])), int(to_number(stated("nrows", "my")[0]))
    dx, dy = _step(stated("cellsize", "dx")[0]), _step(stated("cellsize", "dy", "dx")[-1])
    if min(width, height, dx, dy) <= 0 or width * height > path.stat().st_size:
        raise InputError(f"its header announces {width:,} by {height:,} cells of {dx:g}. Is it wrong, or cut short?")
    x = to_number(stated("xll", "xlower")[0]) + dx * (np.arange(width) + 0.5 * ("xllcorner" in header))
    y = to_number(stated("yll", "ylower")[0]) + dy * (np.arange(height) + 0.5 * ("yllcorner" in header))
    no_data = [to_number(word) for label, words in header.items() if label.startswith("nodata") for word in words]
    times = int(to_number(stated("mt")[0])) if "mt" in header else 1
    yield Raster(x, y[::-1], partial(_read, path, length, (times, height, width), no_data))


def is_surfer(path: Path) -> bool:
    """Whether the file starts as a Surfer ASCII grid."""
    return next(filter(None, map(_words, islice(_lines(path), _HEADER_LINES))), None) == ["DSAA"]


@contextmanager
def open_surfer(path: Path, keys: GridFile) -> Iterator[Raster]:
    """Four lines give the counts and the ranges of x, y and z. Rows run from the south."""
    lines = [(n, words) for n, line in enumerate(islice(_lines(path), _HEADER_LINES), 1) if (words := _words(line))]
    header = to_numbers([word for _, words in lines[1:5] for word in words], ".")
    if len(header) != 8 or np.isnan(header).any() or header[:2].min() < 1 or header[:2].prod() > path.stat().st_size:
        raise InputError("its header does not fit its values. Is it damaged or cut short?")
    width, height = header[:2].astype(int)

    def read(rows: slice, columns: slice) -> np.ndarray:
        values = _read(path, lines[4][0], (1, height, width), [], rows, columns)
        return np.where(values < _SURFER_BLANK, values, np.nan)

    yield Raster(np.linspace(header[2], header[3], width), np.linspace(header[4], header[5], height), read)


def _read(
    path: Path, skip: int, shape: tuple[int, int, int], no_data: list[float], rows: slice, columns: slice
) -> np.ndarray:
    """A window of the last of the file's grids. Only its words become numbers, but all are counted."""
    times, height, width = shape
    kept, row = [], (1 - times) * height
    waiting: list[str] = []
    for line in islice(_lines(path), skip, None):
        waiting += _words(line)
        whole = len(waiting) - len(waiting) % width
        for start in range(0, whole, width):
            if rows.start <= row < rows.stop:
                kept.append(_row(waiting[start + columns.start : start + columns.stop], row))
            row += 1
        del waiting[:whole]
    if row != height or waiting:
        raise InputError(
            f"its header announces {width:,} by {height:,} values, and it has {row * width + len(waiting):,}. "
            "Is it cut short?"
        )
    return np.where(np.isin(kept, no_data), np.nan, kept)


def _row(words: list[str], row: int) -> np.ndarray:
    values = to_numbers(words, ".")
    if wrong := [words[i] for i in np.flatnonzero(np.isnan(values)) if not is_missing(words[i])]:
        raise InputError(f"row {row + 1} has {wrong[0][:40]!r}, which is not a number. Correct it.")
    return values


def _step(word: str) -> float:
    """A cell's size. 0.016667 stands for one minute, and its round-off would add up across the grid."""
    step, decimals = to_number(word), re.fullmatch(r"\d*\.(\d{5,})", word)
    whole_seconds = round(3600 * step) / 3600
    return whole_seconds if decimals and abs(step - whole_seconds) < 0.99 * 10.0 ** -len(decimals[1]) else step


def is_list(path: Path) -> bool:
    """Whether the file lists the nodes of a grid, and not the points of a line or a survey."""
    with suppress(InputError):
        return _listed(path) is not None
    return False


@contextmanager
def open_list(path: Path, keys: GridFile) -> Iterator[Raster]:
    """The nodes may come in any order, and those with no data may be left out."""
    raster = _listed(path)
    if raster is None:
        raise InputError(f"{_NO_GRID} Grid scattered points first, as GMT's surface does.")
    yield raster


def _listed(path: Path) -> Raster | None:
    try:
        start = parse_table("".join(islice(_lines(path), 4 * _HEADER_LINES)))
    except InputError as error:
        raise InputError(f"{_NO_GRID} As a list, {error}") from None
    names = start.names(headings.role)
    roles = [headings.role(name) for name in names]
    wanted = ("longitude", "easting", "x"), ("latitude", "northing", "y"), headings.DEPTH_ROLES
    named = [i for kinds in wanted for i in [i for i, role in enumerate(roles) if role in kinds][:1]]
    columns = named if len(named) >= 2 else []
    columns = columns + [i for i in range(len(start.cells)) if i not in columns]
    if len(columns) < 3 or (len(columns) > 3 and len(named) < 3):
        return None
    east, north, level = _points(path, start, columns[:3])
    if np.isnan(east + north).any():
        raise InputError(
            f"point {np.argmax(np.isnan(east + north)) + 1} lacks a coordinate. Give it, or remove the row."
        )
    if np.abs(east).max() <= 90 < np.abs(north).max() <= 360:
        east, north = north, east
    (x, i), (y, j) = np.unique(east, return_inverse=True), np.unique(north, return_inverse=True)
    nodes = len(np.unique(j * len(x) + i))
    # A line has about one point to a row or column. A slab may fill only a strip of its rectangle.
    if nodes < 2 * max(len(x), len(y)) or len(x) * len(y) > min(20 * nodes, limits.MAX_GRID_NODES):
        return None
    values = np.full((len(y), len(x)), np.nan)
    values[j, i] = level
    name = names[columns[2]]
    return Raster(x, y, lambda rows, columns: values[rows, columns], label=name, unit=name)


def _points(path: Path, start: Table, columns: list[int]) -> list[np.ndarray]:
    if path.stat().st_size > _LONG_LIST_BYTES:
        with suppress(ValueError):
            rows = islice(_lines(path), start.lines[0] - 1, None)
            return list(np.loadtxt(rows, delimiter=start.separator.strip() or None, usecols=columns, unpack=True))
    table = parse_table(read_text(path)[0])
    if len(table.cells) != len(start.cells):
        raise InputError("its rows differ in length. Give each a longitude, a latitude and a value.")
    return [table.column(i) for i in columns]
