"""USGS .param and UCSB text files: per segment a header, an outline, and a row for each subfault."""

import re

import numpy as np

from ...earthquake.transect import east_and_north_m
from ...errors import InputError
from .. import headings
from ..remarks import Remarks
from .subfaults import (
    SEA_LEVEL,
    Model,
    Request,
    Segment,
    limited_lines,
    numbers,
    rigidity_from_moments,
    rows_of_numbers,
    stated,
)

_USUAL_ORDER = ["lat", "lon", "depth", "slip", "rake", "strike", "dip"]


def read_param(text: str, request: Request, remarks: Remarks) -> Model:
    """The segments, and the sum of the subfaults' moments if the file lists them."""
    lines = limited_lines(text)
    starts = [i for i, (_, line) in enumerate(lines) if re.match(r"\W*Fault_segment\s*=", line, re.I)]
    expected = stated("number of fault_segments", text[:50_000])
    if expected is not None and expected != len(starts) or not starts:
        raise InputError(f"it announces {expected or 1:g} segments and has {len(starts)}. Is the file cut short?")
    blocks = [lines[start:end] for start, end in zip(starts, [*starts[1:], len(lines)], strict=True)]
    read = [_segment(block) for block in blocks]
    if request.reference is None:
        for (segment, _), block in zip(read, blocks, strict=True):
            _centre_in_outline(segment, block, remarks)
    moments = [moment for _, moment in read if moment is not None]
    return Model([segment for segment, _ in read], sum(moments) if len(moments) == len(read) else None, SEA_LEVEL)


def _centre_in_outline(segment: Segment, lines: list[tuple[int, str]], remarks: Remarks) -> None:
    """USGS files list a point off each subfault's centre. The segment's outline shows by how much."""
    rows = (numbers(line) for number, line in lines if number < segment.lines[0])
    corners = np.unique(np.reshape([row for row in rows if len(row) == 3 and np.isfinite(row).all()], (-1, 3)), axis=0)
    if len(corners) != 4:
        return
    keys = "longitude_deg", "latitude_deg", "depth_m"
    listed = np.column_stack([segment.values[key] for key in keys])
    offsets = (corners * [1, 1, 1e3])[:, None] - listed
    offsets[..., 0] = (offsets[..., 0] + 180) % 360 - 180
    shift = offsets.mean(axis=(0, 1))
    shift_m = np.linalg.norm([*east_and_north_m(*listed[0, :2], *(listed[0, :2] + shift[:2])), shift[2]])
    diagonal_m = np.hypot(segment.values["length_m"], segment.values["width_m"])
    if 0.01 * diagonal_m < shift_m < 0.55 * diagonal_m:
        segment.values.update(zip(keys, (listed + shift).T, strict=True))
        remarks.notes.append(f"moved the listed points by {shift_m / 1e3:.2g} km, to centre them in their outline")


def _segment(lines: list[tuple[int, str]]) -> tuple[Segment, float | None]:
    first, title = lines[0]
    length, width = stated("Dx", title), stated("Dy|Dz", title)
    if not length or not width:
        raise InputError(f"line {first} does not give the subfaults' size. Add Dx= and Dy=, in km.")
    heading = next((i for i, (_, line) in enumerate(lines) if re.search(r"\bslip.*\b(rake|dip)\b", line, re.I)), None)
    if heading is None:
        names, body = _USUAL_ORDER, [(n, line) for n, line in lines if len(numbers(line)) > 3]
    else:
        names = re.findall(r"[^\s#,;(]+(?:\s*\([^)]*\))?", lines[heading][1])
        names = names[next((i for i, name in enumerate(names) if re.search("lat|lon", name, re.I)), 0) :]
        body = lines[heading + 1 :]
    index = {(headings.words(name) or [""])[0][:3]: i for i, name in reversed(list(enumerate(names)))}
    if missing := [name for name in _USUAL_ORDER if name[:3] not in index]:
        raise InputError(f"the segment on line {first} has no column {missing[0]!r}. Add it.")
    rows, row_lines = rows_of_numbers(body, 1 + max(index[name[:3]] for name in _USUAL_ORDER))
    if len(names) > rows.shape[1] and max(index[name[:3]] for name in _USUAL_ORDER) >= len(_USUAL_ORDER):
        raise InputError(f"the segment on line {first} names more columns than its rows have. Correct its header.")
    along, down = stated(r"nx\s*\([^)]*\)|nx", title), stated(r"ny\s*\([^)]*\)|ny", title)
    if along and down and along * down != len(rows):
        raise InputError(
            f"the segment on line {first} announces {along:g} x {down:g} subfaults and has {len(rows)}. "
            "Restore the missing rows, or remove the repeated ones."
        )

    lat, lon, depth, slip, rake, strike, dip = (rows[:, index[name[:3]]] for name in _USUAL_ORDER)
    slip_m = slip * headings.METRES.get(headings.unit(names[index["sli"]]) or "cm", 0.01)
    values: dict[str, np.ndarray | float] = {
        "longitude_deg": lon,
        "latitude_deg": lat,
        "depth_m": 1e3 * depth,
        "length_m": 1e3 * length,
        "width_m": 1e3 * width,
        "strike_deg": strike,
        "dip_deg": dip,
        "rake_deg": rake,
        "slip_m": slip_m,
    }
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
