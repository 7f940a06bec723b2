"""Tables with a row for each subfault, such as GeoClaw's CSV. They need not state their units or reference point."""

import re

import numpy as np

from ... import limits
from ...earthquake import FiniteFault
from ...earthquake.transect import moved
from ...errors import InputError
from .. import headings
from ..remarks import Remarks
from ..table import Table, parse_table
from .subfaults import REFERENCES, FaultKeys, Model, Segment, check_count, slip_and_rake

#: The names of each quantity's column, without their units, spaces and qualifiers.
QUANTITIES = {
    "longitude": r"lon|long|longitude",
    "latitude": r"lat|latitude",
    "depth": r"depth|dep|z",
    "length": r"length|len|l",
    "width": r"width|wid|w",
    "strike": r"strike|str|stk|strk",
    "dip": r"dip",
    "rake": r"rake|slipangle",
    "slip": r"slip|totalslip|dislocation|d0",
    "strike_slip": r"strikeslip|ss|ssslip",
    "dip_slip": r"dipslip|ds|dsslip",
    "rigidity": r"mu|rigidity|shearmodulus",
    "rupture_time": r"rupt(ure)?time|trup|tinit|t0|onset(time)?|start(time)?|delay",
    "rise_time": r"rise(time)?|trise|duration",
}
LENGTHS = ("depth", "length", "width", "slip")
_NEEDED = ("longitude", "latitude", "depth", "length", "width", "strike", "dip", "rake", "slip")
#: What the name of a position or a depth adds, as in lonc or top_depth, and the point that it then gives.
_QUALIFIERS = {"centroid": r"c|cent(er|re|roid)|mid", "top center": r"top", "top corner": r"r|corner"}
_NO_MEANING = r"of|at|in|s|sec|pa|gpa|e|n|deg\w*"
# NOAA's list of unit sources has a fixed order, after each source's name and the name of its file.
_SIFT_ROW = r"(?m)^\w\wsz\w+ *,[^,\n]*[a-z][^,\n]*(, *[-+.\d]+ *){9}"
_SIFT_ORDER = ["name", "file", "longitude", "latitude", "slip", "strike", "dip", "depth", "length", "width", "rake"]
_FORMATS = (
    "The formats are .fsp, USGS .param and GeoJSON, UCSB text, MudPy, COMCOT, and tables with the columns "
    + ", ".join(_NEEDED)
)


def read_table(text: str, keys: FaultKeys, remarks: Remarks) -> Model:
    """The columns are those that the keys name, or else the header."""
    check_count(text.count("\n") // 2 - 1000)
    try:
        table = parse_table(text)
    except InputError as error:
        raise InputError(f"{error} {_FORMATS}.") from None
    check_count(len(table.lines))
    headers = [_SIFT_ORDER] if re.search(_SIFT_ROW, text[:5000]) else []
    names = max([*table.headers, *headers, [""] * len(table.cells)], key=lambda names: len(_indices(names)))
    index = {key: table.find(wanted, f"the column of {key}") for key, wanted in keys.columns.items()}
    index = {key: i for key, i in _indices(names).items() if i not in index.values()} | index
    name = {key: "".join(names[i : i + 1]) for key, i in index.items()}
    column = {key: table.column(i) for key, i in index.items()}
    if {"strike_slip", "dip_slip"} <= set(column):
        column = (
            dict(zip(("slip", "rake"), slip_and_rake(column["strike_slip"], column["dip_slip"]), strict=True)) | column
        )
        name.setdefault("slip", name["dip_slip"])
    if keys.unit_slip:
        column = {"rake": np.full(len(table.lines), 90.0)} | column | {"slip": np.ones(len(table.lines))}
    if missing := [key for key in _NEEDED if key not in column]:
        raise InputError(
            f"it has no column headed {missing[0]!r}. {_FORMATS}. "
            f"If a column has another name, give it as in --columns {missing[0]}=NAME, or by its number."
        )

    remarks.notes.append("took " + ", ".join(f"{key} from column {i + 1}" for key, i in index.items()))
    table.report_skipped(remarks)
    rows = np.column_stack([*column.values()])
    if repeats := len(rows) - len(np.unique(rows, axis=0)):
        remarks.warn(
            "rows-repeated", "{count:,} row(s) repeat an earlier one, and their slip is added to it", count=repeats
        )
    values = _in_si_units(column, name, keys, remarks)
    reference = keys.reference or _reference(table, name, remarks)
    if not keys.reference and (level := _parsed(name["depth"])[1]):  # as a centre's position with the top's depth
        height_m = values["width_m"] * np.sin(np.radians(values["dip_deg"]))
        values["depth_m"] = values["depth_m"] + (REFERENCES[level][2] - REFERENCES[reference][2]) * height_m
    datum = headings.datum(table.preamble)
    model = Model([Segment(values, table.lines, reference)])
    return model._replace(datum=(datum, "as the file says")) if datum else model


def _parsed(name: str) -> tuple[str | None, str | None]:
    """The quantity that a heading names, and the point of the subfault that it is given for, if it says."""
    words = headings.words(re.sub(r"[(\[].*", "", name))
    word = "".join(part for part in words if not headings.unit(part) and not re.fullmatch(_NO_MEANING, part))
    word = {"dr": "depthr", "d": name[:2].lower(), "t": name[:2].lower()}.get(word, word)
    for key, pattern in QUANTITIES.items():
        if re.fullmatch(pattern, word):
            return key, None
    for key in ("longitude", "latitude", "depth"):
        for point, mark in _QUALIFIERS.items():
            if re.fullmatch(f"({QUANTITIES[key]})({mark})|({mark})({QUANTITIES[key]})", word):
                return key, point
    return None, None


def _indices(names: list[str]) -> dict[str, int]:
    """Each quantity's column: one that bears its name, or else one that starts with it, as "slip at the end" does."""
    found: dict[str, int] = {}
    for candidates in (names, [" ".join(headings.words(name)[:1]) for name in names]):
        for i, name in enumerate(candidates):
            if (key := _parsed(name)[0]) and i not in found.values() and (candidates is names or key in _NEEDED):
                found.setdefault(key, i)
    return found


def _in_si_units(
    column: dict[str, np.ndarray], name: dict[str, str], keys: FaultKeys, remarks: Remarks
) -> dict[str, np.ndarray | float]:
    largest = {key: np.abs(np.nan_to_num(values)).max() for key, values in column.items()}
    size_unit = "m" if max(largest["length"], largest["width"]) > 2000 else "km"
    likely = {
        "depth": "m" if largest["depth"] > limits.MAX_FAULT_DEPTH_KM else "km" if size_unit == "km" else None,
        "length": size_unit,
        "width": size_unit,
        "slip": "m" if largest["slip"] <= 100 else None,
    }
    values: dict[str, np.ndarray | float] = {}
    units = {}
    for key, guess in likely.items():
        unit = keys.units.get(key) or headings.unit(name.get(key, "")) or guess or ("m" if largest[key] == 0 else None)
        if unit not in headings.METRES:
            example = "cm" if key == "slip" else "km"
            raise InputError(
                f"the unit of its {key}, up to {largest[key]:g}, is unclear. Head the column as {key}({example}), "
                f"or give --units {key}={example}."
            )
        values[f"{key}_m"], units[key] = column[key] * headings.METRES[unit], unit
    remarks.notes.append("read " + ", ".join(f"{key} in {unit}" for key, unit in units.items()))
    values |= {f"{key}_deg": column[key] for key in ("longitude", "latitude", "strike", "dip", "rake")}
    for key in {"rupture_time", "rise_time"} & set(column):
        values[f"{key}_s"] = column[key] * headings.seconds(name[key])
    if "rigidity" in column:
        unit_words = headings.words(name["rigidity"])
        in_dyne = "dyne" in unit_words or ("pa" not in unit_words and largest["rigidity"] >= 1e11)
        values["rigidity_pa"] = column["rigidity"] * (0.1 if in_dyne else 1e9 if largest["rigidity"] < 1e3 else 1.0)
    return values


def _reference(table: Table, name: dict[str, str], remarks: Remarks) -> str:
    if point := _parsed(name["longitude"])[1]:
        return point
    labels = [cells[0] for i, cells in enumerate(table.cells) if i not in table.numeric]
    text = " ".join(headings.words(" ".join([table.preamble, *labels]))).replace("centre", "center")
    for reference in REFERENCES:
        if re.search(rf"\b{reference.removeprefix('noaa ')}\b", text):
            return reference
    if re.search(r"unit ?(src|source)", text) or any(re.fullmatch(r"[a-z]{2}sz[a-z]\d+", label) for label in labels):
        return "noaa sift"
    if _parsed(name["depth"])[1] == "centroid":
        return "centroid"
    remarks.warn(
        "reference-guessed",
        "it does not say which point of a subfault its coordinates give, so GeoClaw's default is taken, the middle of "
        "the top edge; a first line such as '# centroid', '# top center', '# bottom center', '# top corner' or "
        "'# noaa sift' settles it",
    )
    return "top center"


def subfault_csv(fault: FiniteFault) -> str:
    """A table that GeoClaw's `CSVFault.read` takes with its defaults: SI units, and the middle of each top edge.

    Args:
        fault: With depths below the seafloor, which is where GeoClaw counts them from.
    """
    up_dip_m = fault.width_m / 2 * np.cos(np.radians(fault.dip_deg))
    longitude, latitude = moved(fault.longitude_deg, fault.latitude_deg, fault.strike_deg - 90, up_dip_m)
    columns = {
        "longitude": longitude,
        "latitude": latitude,
        f"depth(m) of the top center below {fault.depth_below}": np.maximum(fault.top_depth_m, 0),
        "length(m)": fault.length_m,
        "width(m)": fault.width_m,
        "strike": fault.strike_deg,
        "dip": fault.dip_deg,
        "rake": fault.rake_deg,
        "slip(m)": fault.slip_m,
        "mu(Pa)": fault.rigidity_pa,
        "rupture_time(s)": fault.rupture_time_s,
        "rise_time(s)": fault.rise_time_s,
    }
    given = {name: values for name, values in columns.items() if values is not None}
    rows = (",".join(f"{value:.10g}" for value in row) for row in zip(*given.values(), strict=True))
    return "\n".join([",".join(given), *rows, ""])
