"""From a grid's stored values to metres of a known sign: by the user's keys, the file's attributes, or their size."""

from dataclasses import replace

import numpy as np

from ... import limits
from ...errors import InputError
from ...grid import Grid
from .. import headings, units
from ..keys import GridFile
from ..remarks import Remarks
from .raster import Raster

_SMALL_GRID = 2_000_000  # nodes: up to here, reading a whole grid to judge its sign and unit takes a moment
_HIGHEST_LAND_M = 8850.0
_OCEAN_FLOOR_M = 1000.0  # most of an ocean is deeper than this, and little of a coast is higher
_DEEPEST_SLAB_M = 1e6  # tomography follows slabs beyond the deepest earthquakes


def in_metres(window: Grid, kind: str, raster: Raster, keys: GridFile, remarks: Remarks) -> Grid:
    """A "seabed" as elevations, or a "slab" as depths. The whole grid's values decide, unless it is large."""
    nodes = raster.x.size * raster.y.size
    sample = (raster.window() if window.values.size < nodes <= _SMALL_GRID else window).values
    known, marks = _known(sample, remarks)
    unit = keys.depth_unit or headings.unit(raster.unit), f"as {'depth_unit' if keys.depth_unit else 'the file'} says"
    limit_m = limits.MAX_SEA_DEPTH_M if kind == "seabed" else _DEEPEST_SLAB_M
    cure = "Set depth_unit, or variable; if that value stands for no data, declare it in the file."
    metres = units.metres_in_depth_unit(max(known.max(), -known.min()), unit, limit_m, "depth_unit", cure, remarks)
    if kind == "seabed":
        sign = 1 if _is_elevation(metres * known, sample.size > 0.99 * nodes, raster, keys, remarks) else -1
    else:
        sign = units.downward_sign(known, keys, "sea level", remarks)
    values = window.values * (sign * metres)
    values[np.isin(window.values, marks)] = np.nan
    return replace(window, values=values)


def _known(sample: np.ndarray, remarks: Remarks) -> tuple[np.ndarray, np.ndarray]:
    """The values that are data, and the usual marks for no data that the file has without declaring them."""
    known = sample[~np.isnan(sample)]
    marks = []
    for extreme in {known.min(initial=0), known.max(initial=0)}:
        size = abs(extreme)
        usual = size > 1e15 or size in (9999, 32767, 32768, 99999, 999999)
        # A trench can be 9,999 m deep, but then its walls pass through the depths just above.
        if usual and np.abs(known - extreme)[known != extreme].min(initial=np.inf) > 0.02 * size:
            marks.append(extreme)
            remarks.notes.append(f"took {extreme:g} as no data")
            known = known[known != extreme]
    if not len(known):
        raise InputError("it has no data in this region. Check the longitudes and latitudes.")
    return known, np.array(marks)


def _is_elevation(level_m: np.ndarray, whole: bool, raster: Raster, keys: GridFile, remarks: Remarks) -> bool:
    """Most grids are elevations, even some that are called depths. So it takes evidence to read one as depths."""
    above, below = level_m.sum(where=level_m > 0), -level_m.sum(where=level_m < 0)
    role = headings.role(raster.label)
    if stated := keys.positive or (raster.positive if raster.positive in ("up", "down") else None):
        upward, reason = stated == "up", f"as {'the key' if keys.positive else 'its attribute'} positive says"
    elif role == "elevation" and below > 0 or (role == "depth" and above > below):
        upward, reason = role == "elevation", "as their name says"
    elif (below == 0 and whole) or level_m.max() > _HIGHEST_LAND_M or below >= above:
        upward, reason = below >= above, "since that puts most of it under water"
    else:
        ocean = above > 3 * below and level_m.max() > -level_m.min() and np.median(level_m) > _OCEAN_FLOOR_M
        upward, reason = not ocean and below > 0, "a guess"
        remarks.warn(
            "sign-guessed",
            'its values run from {low:g} to {high:g} m and are taken as {kind}; positive = "up" or "down" settles it',
            low=level_m.min(),
            high=level_m.max(),
            kind="elevations" if upward else "depths",
        )
    remarks.notes.append(f"took {'negative' if upward else 'positive'} values as under water ({reason})")
    return upward
