"""USGS .param and UCSB text files: per segment a header, an outline, and a row for each subfault."""

import re

import numpy as np

from ...earthquake.transect import east_and_north_m
from ...errors import InputError
from .. import headings
from ..remarks import Remarks
from .subfaults import (
    SEA_LEVEL,
    FaultKeys,
    Lines,
    Model,
    Segment,
    check_rows,
    limited_lines,
    numbers,
    rigidity_from_moments,
    rows_of_numbers,
    split_at,
    stated,
)

#: A heading is known by its first three letters.
_USUAL_ORDER = ["latitude_deg", "longitude_deg", "depth_m", "slip_m", "rake_deg", "strike_deg", "dip_deg"]


def read_param(text: str, keys: FaultKeys, remarks: Remarks) -> Model:
    """The segments, and the sum of the subfaults' moments if the file lists them."""
    _, *blocks = split_at(limited_lines(text), r"\W*Fault_segment\s*=")
    expected = stated("number of fault_segments", text[:50_000])
    if expected is not None and expected != len(blocks) or not blocks:
        raise InputError(f"it announces {expected or 1:g} segments and has {len(blocks)}. Is the file cut short?")
    read = [_segment(block) for block in blocks]
    if keys.reference is None:
        for (segment, _), block in zip(read, blocks, strict=True):
            _centre_in_outline(segment, block, remarks)
    moments = [moment for _, moment in read if moment is not None]
    return Model([segment for segment, _ in read], sum(moments) if len(moments) == len(read) else None, SEA_LEVEL)


def _centre_in_outline(segment: Segment, lines: Lines, remarks: Remarks) -> None:
    """USGS files list a point off each subfault's centre. The segment's outline shows by how much."""
    rows = (numbers(line) for number, line in lines if number < segment.lines[0])
    corners = np.unique(np.reshape([row for row in rows if len(row) == 3 and np.isfinite(row).all()], (-1, 3)), axis=0)
    if len(corners) != 4:
        return
    place = "longitude_deg", "latitude_deg", "depth_m"
    listed = np.column_stack([segment.values[key] for key in place])
    offsets = (corners * [1, 1, 1e3])[:, None] - listed
    offsets[..., 0] = (offsets[..., 0] + 180) % 360 - 180
    shift = offsets.mean(axis=(0, 1))
    shift_m = np.linalg.norm([*east_and_north_m(*listed[0, :2], *(listed[0, :2] + shift[:2])), shift[2]])
    diagonal_m = np.hypot(segment.values["length_m"], segment.values["width_m"])
    if 0.01 * diagonal_m < shift_m < 0.55 * diagonal_m:
        segment.values.update(zip(place, (listed + shift).T, strict=True))
        remarks.notes.append(f"moved the listed points by {shift_m / 1e3:.2g} km, to centre them in their outline")


def _segment(lines: Lines) -> tuple[Segment, float | None]:
    first, title = lines[0]
    length, width = stated("Dx", title), stated("Dy|Dz", title)
    if not length or not width:
        raise InputError(f"line {first} does not give the subfaults' size. Add Dx= and Dy=, in km.")
    heading = next((i for i, (_, line) in enumerate(lines) if re.search(r"\bslip.*\b(rake|dip)\b", line, re.I)), None)
    if heading is None:
        names, body = [key[:3] for key in _USUAL_ORDER], [(n, line) for n, line in lines if len(numbers(line)) > 3]
    else:
        names = re.findall(r"[^\s#,;(]+(?:\s*\([^)]*\))?", lines[heading][1])
        names = names[next((i for i, name in enumerate(names) if re.search("lat|lon", name, re.I)), 0) :]
        body = lines[heading + 1 :]
    index = {(headings.words(name) or [""])[0][:3]: i for i, name in reversed(list(enumerate(names)))}
    if missing := [key.split("_")[0] for key in _USUAL_ORDER if key[:3] not in index]:
        raise InputError(f"the segment on line {first} has no column {missing[0]!r}. Add it.")
    columns = {key: index[key[:3]] for key in _USUAL_ORDER}
    rows, row_lines = rows_of_numbers(body, 1 + max(columns.values()))
    if len(names) > rows.shape[1] and max(columns.values()) >= len(_USUAL_ORDER):
        raise InputError(f"the segment on line {first} names more columns than its rows have. Correct its header.")
    along, down = stated(r"nx\s*\([^)]*\)|nx", title), stated(r"ny\s*\([^)]*\)|ny", title)
    check_rows([along and down and along * down], len(rows), first)

    values: dict = {key: rows[:, i] for key, i in columns.items()}
    slip_m = values["slip_m"] * headings.METRES.get(headings.unit(names[index["sli"]]) or "cm", 0.01)
    values |= {"slip_m": slip_m, "depth_m": 1e3 * values["depth_m"], "length_m": 1e3 * length, "width_m": 1e3 * width}
    # The slip rate grows for one time and falls for another, which together are the rise time.
    for key, pattern in (("rupture_time_s", r"t_?rup|rupture"), ("rise_time_s", r"t_?(ris|fal)|rise")):
        if times := [i for i, name in enumerate(names[: rows.shape[1]]) if re.match(pattern, name, re.I)]:
            values[key] = rows[:, times].sum(axis=1)
    moment = None
    last, last_name = rows[:, -1], names[: rows.shape[1]][-1]
    if rows.shape[1] > len(_USUAL_ORDER) and np.isfinite(last).all():
        # The last column is the moment in dyne cm (USGS), the rigidity in dyne/cm2 (UCSB), or a time.
        if last.max() > 1e14:
            moments = last * (1.0 if re.search(r"N\W?m", last_name) else 1e-7)
            values["rigidity_pa"] = rigidity_from_moments(moments, 1e6 * length * width, slip_m)
            moment = float(moments.sum())
        elif last.max() > 1e8:
            values["rigidity_pa"] = last * (1.0 if "pa" in headings.words(last_name) else 0.1)
    return Segment(values, row_lines, "centroid"), moment
