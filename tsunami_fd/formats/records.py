"""A measured record of the sea surface."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from . import headings
from .table import parse_table
from .text import naming, read_text

_TIME = r"t|times?|secs?|seconds?|mins?|minutes?|hours?|hrs?"
_SURFACE = r"eta|surface|height|elev\w*|level|amplitude|residual|detided|ssh"
_NO_DATA = (99, 99.9, 99.99, 999, 999.9, 9999, 9999.99, 99999)
_HIGHEST_WAVE_M = 50.0


def read_record(path: str | Path) -> tuple[np.ndarray, np.ndarray]:
    """Rising times in seconds since the earthquake, and the sea surface in metres. Gaps are left out.

    Args:
        path: A table of time and surface, with the tide removed. A header may give other units, and must name the
            two columns if there are more.
    """
    text, _ = read_text(Path(path))
    with naming(path):
        table = parse_table(text)
        names = table.names(lambda name: headings.has_word(name, f"{_TIME}|{_SURFACE}"))
        time, surface = ([i for i in table.numeric if headings.has_word(names[i], kind)] for kind in (_TIME, _SURFACE))
        if len(table.numeric) == 2:
            backwards = time == table.numeric[1:] or surface == table.numeric[:1]
            time, surface = ([i] for i in table.numeric[:: -1 if backwards else 1])
        if len(time) != 1 or len(surface) != 1:
            raise InputError(
                'its columns are unclear. Head one "time_s", counted from the earthquake, and one "surface_m".'
            )
        times_s, levels = table.column(time[0]) * headings.seconds(names[time[0]]), table.column(surface[0])
        known = ~np.isnan(times_s + levels) & ~np.isin(np.abs(levels), _NO_DATA)
        surface_m = levels[known] * headings.METRES.get(headings.unit(names[surface[0]]) or "m", 1.0)
        times_s, rows = np.unique(times_s[known], return_inverse=True)
        if len(times_s) < 2:
            raise InputError("it has fewer than two complete rows.")
        if np.abs(surface_m).max() > _HIGHEST_WAVE_M:
            raise InputError(
                f"its surface reaches {np.abs(surface_m).max():g} m. Remove the water's depth and the tide, or give "
                'the unit in the header, as in "surface (cm)".'
            )
    return times_s, np.bincount(rows, surface_m) / np.bincount(rows)
