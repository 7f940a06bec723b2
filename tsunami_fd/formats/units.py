"""The units of a file's distances and depths: from the scenario, the header, the comments, or their size."""

import numpy as np

from .. import limits
from ..errors import InputError
from . import headings
from .columns import Columns, unit_of_track
from .keys import DataFile
from .remarks import Remarks

_LONGEST_DEG = 20.0  # a section of 2,000 km
_STEEP = {"bathymetry": 0.05, "fault": 2.0}  # from end to end; few seabeds and few thrusts are steeper

Unit = tuple[str | None, str]  # with the reason to take it


def metres_in_depth_unit(largest: float, stated: Unit, limit_m: float, key: str, cure: str, remarks: Remarks) -> float:
    """For a table or a grid. Unless it is `stated`, the unit is kilometres if the depths then stay within the limit."""
    unit, reason = stated
    if unit is None:
        unit, reason = "km" if 1e3 * largest <= limit_m else "m", "judged by their size"
        if unit == "km" and limit_m == limits.MAX_SEA_DEPTH_M:
            message = "the depths reach only {largest:g} and are taken as kilometres; {key} settles it"
            remarks.warn("unit-guessed", message, largest=largest, key=key)
    if unit not in headings.METRES or largest * headings.METRES[unit] > limit_m:
        raise InputError(f"its depths reach {largest:g} {unit} ({reason}), which cannot be right. {cure}")
    remarks.notes.append(f"read depths in {unit} ({reason})")
    return headings.METRES[unit]


def downward_sign(levels: np.ndarray, keys: DataFile, datum: str, remarks: Remarks) -> int:
    """1 for depths and -1 for elevations. All of a fault lies below the datum, so its numbers give the sign."""
    upward = keys.positive == "up" or (keys.positive is None and levels.sum() < 0)
    remarks.notes.append(f"took {'negative' if upward else 'positive'} values as below {datum}")
    return -1 if upward else 1


def depths_m(columns: Columns, remarks: Remarks) -> np.ndarray:
    """The depths in metres of the rows that have one, with the file's own sign."""
    depth, given = columns.depth[~np.isnan(columns.depth)], columns.keys.depth_unit
    limit_m = limits.MAX_SEA_DEPTH_M if columns.section == "bathymetry" else 1e3 * limits.MAX_FAULT_DEPTH_KM
    largest, key = np.abs(depth).max(), f"{columns.section}.depth_unit"
    unit, reason = _stated(given, key, columns.depth_name, columns.preamble, headings.DEPTH_ROLES)
    if unit == "m" and given is None and largest < limit_m / 1e3:
        raise InputError(f"its depths reach {largest:g} m ({reason}), which cannot be right. Set {key}.")
    return depth * metres_in_depth_unit(largest, (unit, reason), limit_m, key, f"Set {key}.", remarks)


def distance_unit(columns: Columns, relief_m: float, usual: str | None, remarks: Remarks) -> str:
    """`relief_m` is the range of the depths, and `usual` is the unit of the profile that a fault goes with."""
    assert columns.distance is not None
    span, section, key = np.ptp(columns.distance), columns.section, f"{columns.section}.distance_unit"
    unit, reason = _stated(columns.keys.distance_unit, key, columns.distance_name, columns.preamble, ("distance",))
    if columns.position is not None:
        measured = unit_of_track(columns.distance, *columns.position)
        if measured is None:
            remarks.warn(
                "distances-disagree", "the distances do not match the longitudes and latitudes; the distances are used"
            )
        elif unit is None:
            unit, reason = measured, "as longitude and latitude show"
        elif unit != measured:
            raise InputError(
                f"its distances are in {unit} ({reason}), but longitude and latitude show {measured}. "
                f'Set {key} = "{measured}".'
            )
    if unit is None and usual not in (None, "m", "km"):  # those two show in the numbers
        unit, reason = usual, "as the profile's are"
        remarks.warn(
            "unit-guessed",
            "its distances are taken in the profile's unit, {unit}; {key} settles it",
            unit=unit,
            key=key,
        )
    if unit is None:
        _check_degrees(span, relief_m, section, remarks)
        # No section is as short as 2 km, as long as 20,000 km, or steeper than 1 in 3 from end to end.
        if 2000 < span <= limits.MAX_DISTANCE_KM and (relief_m < span / 3 or section == "fault"):
            raise InputError(
                f'its distances span {span:g}, which may be metres or kilometres. Set {key} to "m" or "km".'
            )
        unit, reason = "m" if span > limits.MAX_DISTANCE_KM else "km", "judged by their size"
    span_m = span * headings.METRES[unit]
    if span_m > 1e3 * limits.MAX_DISTANCE_KM or (section == "bathymetry" and span_m < relief_m):
        raise InputError(f"its distances span {span:g} {unit} ({reason}), which cannot be right. Set {key}.")
    remarks.notes.append(f"read distances in {unit} ({reason})")
    return unit


def _check_degrees(span: float, relief_m: float, section: str, remarks: Remarks) -> None:
    """A GIS program measures a line across a grid in the grid's own unit, which makes it a hundred times too steep."""
    slope = relief_m / (1e3 * span) if 0 < span < _LONGEST_DEG else 0.0
    cause = "its distances span only {span:g} and look like degrees"
    cure = (
        "export the longitudes and latitudes too, or measure the line in a projected system; "
        f'if they are kilometres, set {section}.distance_unit = "km"'
    )
    if section == "bathymetry" and slope > 1 / 3:
        raise InputError(f"{cause.format(span=span)}, which have no fixed length. To cure that, {cure}.")
    if slope > _STEEP[section]:
        remarks.warn("unit-guessed", f"{cause}, but are taken as kilometres; {cure}", span=span)


def _stated(given: str | None, key: str, name: str, preamble: str, roles: tuple[str, ...]) -> Unit:
    if given is not None:
        return given, f"as {key} says"
    unit, reason = headings.unit(name), "as the header says"
    if unit is None:
        unit, reason = headings.unit_in_prose(preamble, roles), "as a comment says"
    if unit == "degrees":
        raise InputError(f"the column {name[:40]!r} is in degrees. Give lengths, or both longitude and latitude.")
    if unit is None:
        unusual = ("fathom", "fathoms", "feet") if roles == headings.DEPTH_ROLES else ("nautical", "miles")
        if mentioned := set(unusual) & set(headings.words(preamble)):
            raise InputError(f"its comments speak of {min(mentioned)}, and its header gives no unit. Set {key}.")
    return unit, reason
