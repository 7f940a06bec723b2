"""A fault line or slab geometry from a table."""

import numpy as np

from .. import limits
from ..earthquake import Transect
from ..errors import InputError
from . import headings, units
from .columns import Columns, pick_columns
from .keys import TableFile
from .remarks import Remarks
from .table import Table


def read_fault_line(
    table: Table, keys: TableFile, transect: Transect | None, depth_below: object, remarks: Remarks
) -> tuple[np.ndarray, np.ndarray, object]:
    """Distances from the shore and depths, in metres, and the level that the depths are below."""
    if len(table.lines) > limits.MAX_FAULT_POINTS:
        raise InputError(f"it has more points than the limit of {limits.MAX_FAULT_POINTS:,}. Thin it out.")
    columns = pick_columns(table, keys, "fault", remarks)
    level = units.depths_m(table, columns, keys, "fault", remarks)
    upward = keys.positive == "up" or (keys.positive is None and level.sum() < 0)
    remarks.notes.append(f"took {'negative' if upward else 'positive'} values as below the surface")
    depth = (-level if upward else level) + 0.0

    if columns.longitude is not None and transect is not None and keys.distance_column is None:
        x = _projected(columns, transect, remarks)
    elif columns.distance is None:
        raise InputError(
            "it gives longitudes and latitudes, and the profile has no position to compare them with. "
            "Add a [transect] table with longitude_deg, latitude_deg and azimuth_deg."
        )
    elif "trench" in headings.words(columns.distance_name) and keys.distance_column is None:
        raise InputError(
            f"the column {columns.distance_name[:40]!r} seems to start at the trench. Give distances from the shore; "
            "if these are, name the column in fault.distance_column."
        )
    else:
        x = units.distances_m(table, columns, keys, "fault", float(np.ptp(depth)), remarks)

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
    return x, depth, depth_below if depth_below is not None else _datum(table, columns, remarks)


def _projected(columns: Columns, transect: Transect, remarks: Remarks) -> np.ndarray:
    assert columns.longitude is not None and columns.latitude is not None
    along, across = transect.project(columns.longitude, columns.latitude)
    off_km = np.abs(across).max() / 1e3
    if off_km > 1000:
        raise InputError(f"its points lie {off_km:.0f} km from the transect. Check their coordinates and [transect].")
    remarks.notes.append("projected the points on the transect at right angles")
    if off_km > 25:
        remarks.warn(
            "fault-off-transect",
            "its points lie up to {off_km:.0f} km off the transect; check that its trench is where the profile's is",
            off_km=off_km,
        )
    return along


def _datum(table: Table, columns: Columns, remarks: Remarks) -> str:
    if datum := headings.datum(table.preamble):
        remarks.notes.append(f'took depth_below = "{datum}", as the file says')
        return datum
    if columns.longitude is not None:
        remarks.warn(
            "datum-guessed", "took the depths as below sea level, as in slab models; fault.depth_below settles it"
        )
        return "sea-level"
    remarks.notes.append("took the depths as below the seafloor (fault.depth_below)")
    return "seafloor"
