"""A fault line or slab geometry from a table."""

import numpy as np

from .. import limits
from ..earthquake import Transect
from ..errors import InputError
from . import headings, units
from .columns import FAR_FROM_TRANSECT_M, Columns, Track
from .frame import Frame
from .keys import FaultFile, ProfileFile, TableFile
from .remarks import Remarks
from .table import Table


def with_layout_of(keys: FaultFile, profile: ProfileFile) -> FaultFile:
    """The keys of a fault in the profile's own file: what was stated of that file holds, except of its depths."""
    shared = TableFile.model_fields.keys() - {"depth_column", "depth_unit", "positive"} - keys.model_fields_set
    if keys.distance_column not in (None, profile.distance_column):
        shared &= {"decimal", "encoding"}
    return keys.model_copy(update={key: getattr(profile, key) for key in shared})


def read_fault_line(
    table: Table,
    keys: FaultFile,
    transect: Transect | None,
    depth_below: object,
    frame: Frame | None,
    shared: bool,
    remarks: Remarks,
) -> tuple[np.ndarray, np.ndarray, object]:
    """Distances from the shore and depths, in metres, and the level that the depths are below.

    Args:
        table: The file's table.
        keys: What the user states about it.
        transect: The section's place on the globe, if it has one.
        depth_below: The datum, if the user states it.
        frame: The profile, if that came from a table.
        shared: Whether it came from this same file.
        remarks: Receives the notes and diagnostics.
    """
    columns = Columns(table, keys, "fault", transect, remarks)
    known = ~np.isnan(columns.depth)
    if known.sum() > limits.MAX_FAULT_POINTS:
        raise InputError(f"it has more points than the limit of {limits.MAX_FAULT_POINTS:,}. Thin it out.")
    if frame and shared and columns.index["depth"] == frame.columns.index["depth"]:
        raise InputError("the same column would give the seabed and the fault. Set fault.depth_column.")
    if shared:  # beside a profile, a fault has blanks before and after it
        columns.report_gaps(~known & (known.cumsum() > 0) & (known.cumsum() < known.sum()), remarks)
    else:
        columns.report_gaps(~known, remarks)
    level = units.depths_m(columns, remarks)
    depth = units.downward_sign(level, keys, "the surface", remarks) * level + 0.0

    place = ("distance", "easting", "longitude")
    shared = shared and frame is not None and _first(columns.index, place) == _first(frame.columns.index, place)
    if frame and frame.unit and frame.columns.on_map is not None and columns.on_map is not None:
        line = frame.columns.on_map - frame.columns.on_map[0]
        along = ((columns.on_map - frame.columns.on_map[0]) * np.exp(-1j * np.angle(line[-1]))).real
        x = frame.from_shore(along[known] * headings.METRES[frame.unit])
        remarks.notes.append("projected its eastings and northings on the profile's line")
    elif frame and frame.unit and shared and columns.distance is not None:
        unit = keys.distance_unit or frame.unit
        x = frame.place(
            columns.distance[known] * headings.METRES[unit], depth, keys.distances_from or "profile", None, remarks
        )
    elif columns.position is not None and transect is not None and keys.distance_column is None:
        x = _projected(columns.position, known, (frame.transect if frame and shared else None) or transect, remarks)
    else:
        x = _own_distances(columns, keys, depth, frame, remarks)

    steps = np.diff(x)
    if (steps > 0).any() and (steps < 0).any():
        order = np.argsort(x, kind="stable")
        if np.abs(np.diff(depth[order])).sum() > 3 * np.ptp(depth):
            raise InputError("its points do not form one line down the dip. Keep a single line.")
        x, depth = x[order], depth[order]
        remarks.warn("rows-sorted", "the rows were not in order of distance, and have been sorted")
    remarks.notes.append(
        f"the fault has {len(x):,} points, from {depth[np.argmin(x)] / 1e3:.4g} km deep at {x.min() / 1e3:.4g} km "
        f"to {depth[np.argmax(x)] / 1e3:.4g} km deep at {x.max() / 1e3:.4g} km"
    )
    return x, depth, depth_below if depth_below is not None else _datum(columns, remarks)


def _first(index: dict[str, int], roles: tuple[str, ...]) -> int | None:
    return next((index[role] for role in roles if role in index), None)


def _own_distances(
    columns: Columns, keys: FaultFile, depth_m: np.ndarray, frame: Frame | None, remarks: Remarks
) -> np.ndarray:
    """A column of distances that is not the profile's, from the shore."""
    if columns.distance is None:
        raise InputError(
            "it gives longitudes and latitudes, and the profile has no position to compare them with. "
            "Add a [transect] table with longitude_deg, latitude_deg and azimuth_deg."
        )
    if columns.on_map is not None:
        raise InputError("it gives eastings and northings, and the profile has none. Give distances from the shore.")
    if frame is None and keys.distances_from == "profile":
        raise InputError('fault.distances_from is "profile", but no table is named in bathymetry.file. Remove it.')
    words = headings.words(columns.distance_name)
    alike = frame is not None and bool(words) and words == headings.words(frame.columns.distance_name)
    if "trench" in words and keys.distance_column is None and keys.distances_from is None and not alike:
        raise InputError(
            f"the column {columns.distance_name[:40]!r} seems to start at the trench. Give distances from the shore; "
            "if these are, name the column in fault.distance_column."
        )
    unit = units.distance_unit(columns, float(np.ptp(depth_m)), frame.unit if frame else None, remarks)
    x = columns.distance[~np.isnan(columns.depth)] * headings.METRES[unit]
    stated = keys.distances_from or ("shore" if {"shore", "coast", "shoreline"} & set(words) and not alike else None)
    return x if frame is None else frame.place(x, depth_m, stated, "profile" if alike else "shore", remarks)


def _projected(track: Track, known: np.ndarray, transect: Transect, remarks: Remarks) -> np.ndarray:
    along, across = transect.project(track[0][known], track[1][known])
    off_km = np.abs(across).max() / 1e3
    if 1e3 * off_km > FAR_FROM_TRANSECT_M:
        raise InputError(f"its points lie {off_km:.0f} km from the transect. Check their coordinates and [transect].")
    remarks.notes.append("projected the points on the transect at right angles")
    if off_km > 25:
        remarks.warn(
            "fault-off-transect",
            "its points lie up to {off_km:.0f} km off the transect; check that its trench is where the profile's is",
            off_km=off_km,
        )
    return along


def _datum(columns: Columns, remarks: Remarks) -> str:
    if datum := headings.datum(columns.preamble):
        remarks.notes.append(f'took depth_below = "{datum}", as the file says')
        return datum
    if columns.position is not None:
        remarks.warn(
            "datum-guessed", "took the depths as below sea level, as in slab models; fault.depth_below settles it"
        )
        return "sea-level"
    remarks.notes.append("took the depths as below the seafloor (fault.depth_below)")
    return "seafloor"
