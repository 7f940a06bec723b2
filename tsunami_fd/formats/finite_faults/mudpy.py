"""MudPy's and FakeQuakes' .rupt and .inv files: centroids, in columns of a fixed order."""

import numpy as np

from ..remarks import Remarks
from .subfaults import FaultKeys, Model, Segment, limited_lines, numbers, rows_of_numbers, slip_and_rake


def read_mudpy(text: str, keys: FaultKeys, remarks: Remarks) -> Model:
    """A subfault that slips in several time windows has a row for each, and each is kept as a subfault."""
    lines = limited_lines(text)
    first = next((i for i, (_, line) in enumerate(lines) if np.isfinite(numbers(line)).sum() > 6), 0)
    rows, row_lines = rows_of_numbers(lines[first:], 14)
    _, lon, lat, depth_km, strike, dip, _, duration, along, up, length, width, onset, rigidity = rows.T[:14]
    slip, rake = slip_and_rake(along, up)
    values: dict[str, np.ndarray | float] = {
        "longitude_deg": lon,
        "latitude_deg": lat,
        "depth_m": 1e3 * depth_km,
        "length_m": length,
        "width_m": width,
        "strike_deg": strike,
        "dip_deg": dip,
        "rake_deg": rake,
        "slip_m": slip,
        "rigidity_pa": rigidity if rigidity.any() else np.nan,
        "rupture_time_s": onset,
        "rise_time_s": duration,
    }
    return Model([Segment(values, row_lines, "centroid")])
