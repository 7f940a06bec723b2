"""Named places on the globe, from a table or from GeoJSON's points."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from . import headings
from .table import parse_table
from .text import features, naming, read_text

_NAMES = ("name", "title|label|place|site|station|gauge|location", "id|code|no|number")  # the best first
Place = tuple[str, float, float]


def read_places(path: str | Path) -> list[Place]:
    """Each place's name, longitude and latitude. A place with no name is called "gauge 1", "gauge 2" and so on.

    Args:
        path: GeoJSON, or a table whose header names the longitude and latitude. Without a header, a row is the
            longitude and then the latitude, with a name before or after them.
    """
    text, _ = read_text(Path(path))
    with naming(path):
        places = _points(text) if text.lstrip().startswith("{") else _rows(text)
        places = [(_printable(name) or f"gauge {number}", x, y) for number, (name, x, y) in enumerate(places, 1)]
        for name, longitude, latitude in places:
            if not (abs(longitude) <= 360 and abs(latitude) <= 90):
                raise InputError(
                    f"{name[:80]!r} is at longitude {longitude:g} and latitude {latitude:g}. "
                    "Give both in degrees, and check that they are not swapped."
                )
    return places


def _printable(name: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", name).strip()


def _naming(keys: list[str]) -> int | None:
    """Which of the keys holds the name."""
    words = [headings.words(key) or [""] for key in keys]
    return next((i for kind in _NAMES for i, parts in enumerate(words) if re.fullmatch(kind, parts[-1])), None)


def _points(text: str) -> list[Place]:
    places = []
    for number, (position, properties) in enumerate(features(text, "Point"), 1):
        key = _naming([*properties])
        name = None if key is None else [*properties.values()][key]
        try:
            places.append(("" if name is None else str(name), float(position[0]), float(position[1])))
        except (ValueError, TypeError, LookupError):
            raise InputError(f"point {number} has no longitude and latitude. Give it both.") from None
    return places


def _rows(text: str) -> list[Place]:
    table = parse_table(text)
    names = table.names(headings.role)
    roles = [headings.role(name) for name in names]
    position = [
        roles.index(role)
        for kinds in (("longitude", "x"), ("latitude", "y"))
        for role in [kind for kind in kinds if kind in roles][:1]
    ]
    if len(position) != 2:
        position = table.numeric
        if len(position) == 3 and all(cell.isdigit() for cell in table.cells[position[0]]):
            position = position[1:]  # after a gauge's number
        if len(position) != 2:
            raise InputError('it is unclear which columns hold the position. Head them "longitude" and "latitude".')
    # With nothing else to go by, the name is the first other column, unless that is a measurement.
    others = [i for i in range(len(names)) if i not in position and (i not in table.numeric or i < position[0])]
    label = _naming(names)
    label = next(iter(others), None) if label is None or label in position else label
    labels = [""] * len(table.lines) if label is None else table.cells[label]
    longitude, latitude = (table.column(i) for i in position)
    lines = text.split("\n")  # a footer may follow the places, but not a row of empty cells
    empty = [n for n in table.skipped if n < table.lines[-1] or lines[n - 1].endswith((",", ";", "\t"))]
    if blank := [*table.lines[np.isnan(longitude + latitude)], *empty]:
        raise InputError(f"line {blank[0]} has no position. Give it one, or start the line with #.")
    return list(zip(labels, longitude.tolist(), latitude.tolist(), strict=True))
