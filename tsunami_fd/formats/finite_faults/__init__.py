"""Readers of published finite-fault models. The format is told from the contents, not from the file's name."""

import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from ...earthquake import FiniteFault
from ...errors import InputError
from ..headings import METRES
from ..remarks import Remarks
from ..text import naming, read_text
from .comcot import read_comcot
from .fsp import read_fsp
from .geojson import read_geojson
from .mudpy import read_mudpy
from .param import read_param
from .subfaults import DATUMS, REFERENCES, FaultKeys, Model, assemble
from .tables import LENGTHS, QUANTITIES, read_table, subfault_csv

__all__ = ["DATUMS", "QUANTITIES", "REFERENCES", "read_finite_fault", "subfault_csv"]

#: Each format's name, a pattern that the start of its files holds, and its reader. The first match decides.
FORMATS: dict[str, tuple[str, Callable[[str, FaultKeys, Remarks], Model]]] = {
    "USGS GeoJSON": (r"\A\s*\{", read_geojson),
    "USGS .param or UCSB text": (r"^[^\w\n]*Fault_segment\s*=", read_param),
    "SRCMOD or USGS .fsp": (r"^[^\w\n]*(FINITE-SOURCE|Mech\s*:|Invs\s*:)", read_fsp),
    "COMCOT": (r"^[^\w\n]*Focal\s+Depth\s*\(.*:", read_comcot),
    # Its header, or else a first row numbered 1 with 14 or 15 numbers.
    "MudPy": (
        r"^[^\w\n]*No\W+lon\W+lat\W+z.{1,60}\bss.{1,30}\bds|\A\s*1(\.0*)?([ \t]+[-+.\de]+){13,14}[ \t]*$",
        read_mudpy,
    ),
    "a table of subfaults": ("", read_table),
}


def read_finite_fault(
    path: str | Path,
    *,
    reference: str | None = None,
    depth_below: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    unit_slip: bool = False,
) -> FiniteFault:
    """Reads a finite-fault model: .fsp, .param, UCSB text, USGS GeoJSON, MudPy, COMCOT, or a table of subfaults.

    The depths stay as the file has them. `FiniteFault.below_seafloor` takes the water off those from sea level.

    Args:
        path: The file.
        reference: The point of a subfault that the coordinates give, in place of the format's own convention:
            "centroid", "top center", "bottom center", "top corner" (from which the top edge runs along the strike)
            or "noaa sift" (the bottom edge's middle, with the top edge's depth).
        depth_below: "seafloor" or "sea-level", in place of the format's own convention.
        columns: For a table, the columns that its header does not identify, by name or by number from 1, as in
            {"slip": "D0", "depth": 7}. The keys are longitude, latitude, depth, length, width, strike, dip, rake,
            slip, strike_slip, dip_slip, rigidity, rupture_time and rise_time.
        units: For a table, the units of depth, length, width or slip, as in {"slip": "cm"}.
        unit_slip: Gives every subfault a metre of slip, as a unit source. A table then needs no slip or rake.
    """
    keys = FaultKeys(Path(path), reference, depth_below, dict(columns or {}), dict(units or {}), unit_slip)
    _check("reference", [reference], REFERENCES)
    _check("depth_below", [depth_below], DATUMS)
    _check("columns", keys.columns, QUANTITIES)
    _check("units", keys.units, LENGTHS)
    _check("units", keys.units.values(), METRES)
    text, _ = read_text(keys.path)
    name, read = next(
        (name, read)
        for name, (pattern, read) in FORMATS.items()
        if read is read_table or (not (columns or units) and re.search(pattern, text[:50_000], re.I | re.M))
    )
    remarks = Remarks([f"read as {name}"])
    with naming(path):
        return assemble(read(text, keys, remarks), keys, remarks)


def _check(argument: str, given: Collection[str | None], known: Collection[str]) -> None:
    for value in given:
        if value is not None and value not in known:
            raise InputError(f"{argument}: {value!r} is not known. Choose one of {', '.join(known)}.")
