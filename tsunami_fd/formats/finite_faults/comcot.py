"""COMCOT's control files: a block of "label : value" lines for each fault plane."""

import re

import numpy as np

from ...errors import InputError
from ..remarks import Remarks
from ..text import naming, read_text
from .subfaults import FaultKeys, Model, Segment, limited_lines, numbers

_LABELS = {
    "rupture_time_s": r"(fault )?rupture (start\w* )?time",
    "option": r"faulting option",
    "depth_m": r"focal depth",
    "length_m": r"length of (source|fault)",
    "width_m": r"width of (source|fault)",
    "slip_m": r"dislocation",
    "strike_deg": r"strike",
    "dip_deg": r"dip",
    "rake_deg": r"slip.{0,6}angle|rake",
    "latitude_deg": r"epicent.*lat",
    "longitude_deg": r"epicent.*lon",
}
_REFERENCES = {0: "centroid", 9: "top center"}  # by the faulting option; the others name a file of deformation
_OTHER_PLANES = "fault_multi.ctl"


def read_comcot(text: str, keys: FaultKeys, remarks: Remarks) -> Model:
    """comcot.ctl has the first plane and the count of all. The others are in fault_multi.ctl, beside it."""
    planes = _planes(text)
    count = re.search(r"(?im)^\W*(?:No\.|Number) of FLT Planes.*:\W*?(-?\d+)", text)
    if count and (others := int(count[1]) - len(planes)):
        beside = keys.path.with_name(_OTHER_PLANES)
        if others > 0 and beside.is_file():
            with naming(_OTHER_PLANES):
                planes += _planes(read_text(beside)[0])[:others]
            remarks.notes.append(f"took the planes after the first from {_OTHER_PLANES}")
        if len(planes) != int(count[1]):
            raise InputError(
                f"it announces {count[1]} fault planes, and {len(planes)} were found. Put {_OTHER_PLANES} beside it, "
                "or name the table that lists them."
            )
    elif not count and (first := re.search(r"(?i)Fault Segment\s*(\d+)", text)) and int(first[1]) > 1:
        message = "it starts at segment {segment}; name comcot.ctl, which has the first, to read the whole earthquake"
        remarks.warn("fault-incomplete", message, segment=int(first[1]))
    return Model([_segment(line, plane) for line, plane in planes])


def _planes(text: str) -> list[tuple[int, dict[str, list[float]]]]:
    """Each plane's first line and its numbers. A label that comes again starts the next plane."""
    planes: list[tuple[int, dict[str, list[float]]]] = []
    for number, line in limited_lines(text, per_subfault=20):
        label, _, value = " ".join(line.strip('"').lower().split()).rpartition(":")
        if key := next((key for key, pattern in _LABELS.items() if re.match(pattern, label)), None):
            if not planes or key in planes[-1][1]:
                planes.append((number, {}))
            planes[-1][1][key] = numbers(value.replace(", ", " ")) or [np.nan]
    return planes


def _segment(line: int, plane: dict[str, list[float]]) -> Segment:
    option = plane.pop("option", [0])[0]
    if option not in _REFERENCES:
        raise InputError(
            f"the plane from line {line} on has the faulting option {option:g}, which is no model. Give 0 or 9."
        )
    start, duration = [*plane.pop("rupture_time_s", []), 0.0, 0.0][:2]
    values: dict[str, np.ndarray | float] = {key: plane.get(key, [np.nan])[0] for key in [*_LABELS][2:]}
    return Segment(
        values | {"rupture_time_s": start, "rise_time_s": duration}, np.array([line]), _REFERENCES[int(option)]
    )
