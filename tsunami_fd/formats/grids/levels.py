"""From a grid's stored values to metres of a known sign: by the user's keys, the file's attributes, or their size.

A conversion takes the window's values, and those to judge by: the whole grid's, unless it is large.
"""

from collections.abc import Callable

import numpy as np

from ... import limits
from ...errors import InputError
from .. import headings
from ..keys import GridFile
from ..remarks import Remarks
from .raster import Raster

Conversion = Callable[[np.ndarray, np.ndarray, Raster, GridFile, Remarks], np.ndarray]

_HIGHEST_LAND_M = 8850.0
_OCEAN_FLOOR_M = 1000.0  # most of an ocean is deeper than this, and little of a coast is higher
_DEEPEST_SLAB_M = 1e6  # tomography follows slabs beyond the deepest earthquakes


def elevation_m(values: np.ndarray, sample: np.ndarray, raster: Raster, keys: GridFile, remarks: Remarks) -> np.ndarray:
    """A seabed's elevation, positive up."""
    known, marks = _known(sample, remarks)
    metres = _unit_m(known, limits.MAX_SEA_DEPTH_M, raster, keys, remarks)
    upward = _is_elevation(metres * known, sample.size > 0.99 * raster.x.size * raster.y.size, raster, keys, remarks)
    return _scaled(values, marks, metres if upward else -metres)


def slab_depth_m(
    values: np.ndarray, sample: np.ndarray, raster: Raster, keys: GridFile, remarks: Remarks
) -> np.ndarray:
    """A slab's depth, positive down. All of a slab is below sea level, so its numbers give the sign."""
    known, marks = _known(sample, remarks)
    metres = _unit_m(known, _DEEPEST_SLAB_M, raster, keys, remarks)
    upward = keys.positive == "up" or (keys.positive is None and known.sum() < 0)
    remarks.notes.append(f"took {'negative' if upward else 'positive'} values as below sea level")
    return _scaled(values, marks, -metres if upward else metres)


def _scaled(values: np.ndarray, marks: np.ndarray, factor: float) -> np.ndarray:
    scaled = values * factor
    scaled[np.isin(values, marks)] = np.nan
    return scaled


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


def _unit_m(known: np.ndarray, limit_m: float, raster: Raster, keys: GridFile, remarks: Remarks) -> float:
    largest = max(known.max(), -known.min())
    unit, reason = (
        keys.depth_unit or headings.unit(raster.unit),
        "as depth_unit says" if keys.depth_unit else "as the file says",
    )
    if unit is None:
        unit, reason = "km" if 1e3 * largest <= limit_m else "m", "judged by their size"
        if unit == "km" and limit_m == limits.MAX_SEA_DEPTH_M:
            message = "the values reach only {largest:g} and are taken as kilometres; {key} settles it"
            remarks.warn("unit-guessed", message, largest=largest, key="depth_unit")
    if unit not in headings.METRES or largest * headings.METRES[unit] > limit_m:
        raise InputError(
            f"its values reach {largest:g} {unit} ({reason}), which cannot be depths. Set depth_unit, or variable; "
            "if that value stands for no data, declare it in the file."
        )
    remarks.notes.append(f"read its values in {unit} ({reason})")
    return headings.METRES[unit]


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
