"""A depth profile from a table: distances from the shore, rising, and depths positive downward."""

from pathlib import Path

import numpy as np

from ..earthquake.transect import Transect, course, travel
from ..errors import InputError
from . import headings, units
from .columns import Columns
from .frame import Frame
from .keys import ProfileFile
from .remarks import Remarks
from .table import Table

_COASTAL_DEPTH_M = 100.0
_ZERO_TOLERANCE_M = 1000.0  # charts and grids disagree by this much on where the shoreline is
_MOVED = (
    ', not from its own zero; bathymetry.origin = "file" would keep that, and fault.distances_from = "profile" moves '
    "the fault with it"
)
_WADING_DEPTH_M = 5.0  # water this shallow is seldom a kilometre from the shore


def read_profile(path: Path, table: Table, keys: ProfileFile, transect: Transect | None, remarks: Remarks) -> Frame:
    """The profile in metres, with what was done to the table's distances. `transect` is the scenario's, if any."""
    columns = Columns(table, keys, "bathymetry", transect, remarks)
    known, unit = ~np.isnan(columns.depth), None
    level = units.depths_m(columns, remarks)
    if columns.distance is not None:
        unit = units.distance_unit(columns, float(np.ptp(level)), None, remarks)
        listed = columns.distance * headings.METRES[unit]
    else:
        assert columns.position is not None
        listed = _along_track(*columns.position, remarks)
    x = listed[known]
    first_row_is_low = x[0] <= x[-1]
    x, level, rows = _in_order(x, level, remarks)
    depth = _sign(x, level, columns.depth_name, keys, remarks) * level

    measured = columns.distance is not None
    shore_is_low = _shore_is_low(depth, measured) if keys.shore is None else (keys.shore == "first") == first_row_is_low
    remarks.notes.append(f"found the shore at the {'start' if shore_is_low == first_row_is_low else 'end'} of the file")
    if not shore_is_low:
        x, depth, rows = -x[::-1], depth[::-1], rows[::-1]
    sign = 1 if shore_is_low else -1
    # Charts and grids of the sea often have no values on land.
    ashore = ~known & (sign * listed < x[0]) & (depth[0] < _COASTAL_DEPTH_M)
    columns.report_gaps(~known & ~ashore, remarks)
    if ashore.any():
        remarks.notes.append(f"took the {ashore.sum():,} row(s) with no depth at its shallow end for land")
    origin = _origin(x, depth, shore_is_low, measured, bool(ashore.any()), keys, remarks)
    x = x - origin
    remarks.notes.append(
        f"the profile has {len(x):,} points from {x[0] / 1e3:.6g} to {x[-1] / 1e3:.6g} km, "
        f"and is deepest ({depth.max():.0f} m) at {x[np.argmax(depth)] / 1e3:.4g} km"
    )
    own = columns.position and _transect(x, *(degrees[known][rows] for degrees in columns.position))
    return Frame(path, keys, columns, unit, sign, float(origin), x, depth, own)


def _along_track(longitude: np.ndarray, latitude: np.ndarray, remarks: Remarks) -> np.ndarray:
    end = np.argmax(course(longitude[0], latitude[0], longitude, latitude)[1])
    azimuths, distances = course(longitude[end], latitude[end], longitude, latitude)
    start = np.argmax(distances)
    # Measuring along the line, not from point to point, keeps rounded coordinates from lengthening it.
    along, across = Transect(longitude[end], latitude[end], azimuths[start]).project(longitude, latitude)
    remarks.notes.append("measured distances from longitude and latitude")
    if np.abs(across).max() <= 0.05 * distances[start]:
        return along[start] - along
    steps = course(longitude[:-1], latitude[:-1], longitude[1:], latitude[1:])[1]
    if steps.sum() > 1.5 * distances[start]:
        raise InputError("its points do not lie along one line. Cut a single transect out of the grid or survey.")
    remarks.warn(
        "track-bends", "the track bends {off_km:.3g} km off a straight line", off_km=np.abs(across).max() / 1e3
    )
    return np.append(0.0, np.cumsum(steps))


def _in_order(x: np.ndarray, level: np.ndarray, remarks: Remarks) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rising distances, each once with its mean level, and a row of the table for each."""
    x = np.round(x, 6)
    distinct, rows, group = np.unique(x, return_index=True, return_inverse=True)
    if len(distinct) < 2:
        raise InputError("all its points are at one distance. Check bathymetry.distance_column.")
    mean = level[rows] + np.bincount(group, level - level[rows][group]) / np.bincount(group)
    spread, steps = np.abs(level - mean[group]), np.diff(x)
    clashing = spread > 1 + 0.05 * np.abs(mean[group])
    if (steps > 0).any() and (steps < 0).any():
        # Sorting smooths one shuffled profile, and roughens two that were listed one after the other.
        if np.abs(np.diff(mean)).sum() > 1.5 * np.abs(np.diff(level)).sum() or clashing.mean() > 0.1:
            raise InputError(
                "its distances go back and forth, as if it held several profiles. Keep one, or set "
                "bathymetry.distance_column."
            )
        remarks.warn("rows-sorted", "the rows were not in order of distance, and have been sorted")
    if len(distinct) < len(x):
        remarks.notes.append(f"merged {len(x) - len(distinct):,} repeated point(s)")
    if clashing.any():
        remarks.warn(
            "rows-disagree",
            "rows at the distance {distance_m:g} m differ in depth; their mean is used",
            distance_m=x[np.argmax(spread)],
        )
    return distinct, mean, rows


def _sign(x: np.ndarray, level: np.ndarray, name: str, keys: ProfileFile, remarks: Remarks) -> int:
    """1 for depths and -1 for elevations. Files often call elevations "depth", but seldom the reverse."""
    weights = np.gradient(x)
    above, below = weights @ np.maximum(level, 0), weights @ np.maximum(-level, 0)
    role, leaning = headings.role(name), 1 if above > below else -1
    sea, land = leaning * level > 0, leaning * level < 0
    clear = max(above, below) > 3 * min(above, below) and (leaning * level).max() > (-leaning * level).max()
    # Hills behind a shallow sea look like a sea before low land, but for lying at negative distances.
    inland = x[sea].max(initial=-np.inf) <= 0 and weights @ land > 0.1 * np.ptp(x) and np.abs(level).max() < 4000
    if keys.positive is not None:
        sign, reason = 1 if keys.positive == "down" else -1, "as bathymetry.positive says"
    elif role == "elevation" and below > 0:
        sign, reason = -1, "as the header says"
    elif role == "depth" and leaning == 1:
        sign, reason = 1, "as the header says"
    elif clear and not inland and role != "elevation":
        sign, reason = leaning, "since that puts most of it under water"
    else:
        raise InputError(
            f"its values run from {level.min():g} to {level.max():g} m, and it is unclear which sign is under water. "
            'Set bathymetry.positive = "down" for depths, or "up" for elevations.'
        )
    remarks.notes.append(f"took {'positive' if sign == 1 else 'negative'} values as under water ({reason})")
    return sign


def _shore_is_low(depth: np.ndarray, measured: bool) -> bool:
    """Whether the shore is at the end with the smaller distances."""
    low, high = depth[0], depth[-1]
    both_coastal = max(low, high) <= 0 or max(low, high) < min(_COASTAL_DEPTH_M, depth.max() / 5)
    if not both_coastal:
        if low <= high / 2 or (measured and low <= high):
            return True
        if high <= low / 2 and (high < _COASTAL_DEPTH_M or high < low / 10):
            return False
    raise InputError(
        f"its ends are {low:.4g} and {high:.4g} m deep, so either may be the shore. "
        'Set bathymetry.shore to "first" or "last", for the end of the file where it is.'
    )


def _origin(
    x: np.ndarray,
    depth: np.ndarray,
    seaward: bool,
    measured: bool,
    blank_land: bool,
    keys: ProfileFile,
    remarks: Remarks,
) -> float:
    """Where on x the shore is. The file's own zero stands if it is at a shoreline, or if the file shows none."""
    shores = np.flatnonzero((depth[:-1] <= 0) & (depth[1:] > 0)) if depth[0] <= 0 else np.array([], int)
    has_zero = measured and (seaward or x[-1] > _ZERO_TOLERANCE_M)
    zero = 0.0 if has_zero else x[0]
    if measured and not seaward:
        remarks.notes.append("turned the distances round, since they grow towards the shore")
    if keys.origin == "file":
        return zero
    if not len(shores):
        inland = x[0] > zero + _ZERO_TOLERANCE_M
        if keys.origin == "shore" or x[0] < zero - _ZERO_TOLERANCE_M or (inland and blank_land):
            message = "distances are counted from its shallow end, {depth_m:.4g} m deep" + _MOVED * (
                keys.origin is None
            )
            remarks.warn("origin-moved", message, depth_m=depth[0])
            return x[0]
        if inland and depth[0] <= _WADING_DEPTH_M:
            remarks.warn(
                "shore-elsewhere",
                "it starts {km:.4g} km from its zero in only {depth_m:.3g} m of water, so that zero may lie inland; "
                'bathymetry.origin = "shore" counts from its first point, and "file" from its zero',
                km=(x[0] - zero) / 1e3,
                depth_m=depth[0],
            )
        return zero
    slack = _ZERO_TOLERANCE_M if has_zero else 0.0
    if keys.origin is None and ((x[shores] - slack <= zero) & (zero <= x[shores + 1] + slack)).any():
        return zero
    i = shores[0]
    shoreline = float(np.interp(0, depth[i : i + 2], x[i : i + 2]))
    remark = "distances are counted from the shoreline, {km:.4g} km from its landward end"
    inland_km = (shoreline - x[0]) / 1e3
    if has_zero and keys.origin is None:
        remarks.warn("origin-moved", remark + _MOVED, km=inland_km)
    else:
        remarks.notes.append(remark.format(km=inland_km))
    return shoreline


def _transect(x: np.ndarray, longitude: np.ndarray, latitude: np.ndarray) -> Transect:
    """The great circle through the point nearest the shore and the last one."""
    near = int(np.argmin(np.abs(x[:-1])))
    azimuth, _ = course(longitude[near], latitude[near], longitude[-1], latitude[-1])
    shore = travel(longitude[near], latitude[near], azimuth, -x[near])
    azimuth, _ = course(*shore, longitude[-1], latitude[-1])
    return Transect(round(float(shore[0]), 8), round(float(shore[1]), 8), round(float(azimuth) % 360, 8))
