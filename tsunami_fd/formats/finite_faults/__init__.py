"""Readers of published finite-fault models. The format is told from the contents, not from the file's name."""

import re
from pathlib import Path

from ...earthquake import FiniteFault
from ...errors import InputError
from ..remarks import Remarks
from ..text import read_text
from .fsp import read_fsp
from .geoclaw import read_geoclaw
from .param import read_param
from .subfaults import REFERENCES, assemble


def read_finite_fault(path: str | Path, *, reference: str | None = None) -> FiniteFault:
    """Reads a USGS or SRCMOD .fsp file, a USGS .param or UCSB text file, or a GeoClaw CSV file.

    `reference` says which point of a subfault the coordinates give, in place of the format's own convention:
    "centroid", "top center", "bottom center" or "noaa sift" (the bottom edge's middle, with the top edge's depth).
    """
    if reference is not None and reference not in REFERENCES:
        raise InputError(f"reference: {reference!r} is not known. Choose one of {', '.join(REFERENCES)}.")
    path, remarks = Path(path), Remarks()
    text, _ = read_text(path)
    head = text[:50_000]
    try:
        if re.search(r"(?im)^\W*Fault_segment\s*=", head):
            segments, moment = read_param(text, reference, remarks)
        elif re.search(r"(?im)^\W*(FINITE-SOURCE|Mech\s*:|Invs\s*:)", head):
            segments, moment = read_fsp(text, remarks)
        else:
            segments, moment = read_geoclaw(text, reference, remarks)
        return assemble(path.name, segments, moment, reference, remarks)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
