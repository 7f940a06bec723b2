"""GeoClaw's CSV of subfaults: a header, then a row for each. It need not state its units or its reference point."""

import re

import numpy as np

from ... import limits
from ...errors import InputError
from .. import headings
from ..remarks import Remarks
from ..table import Table, parse_table
from .subfaults import Segment, check_count

_NAMES = {
    "longitude": r"lon|long|longitude",
    "latitude": r"lat|latitude",
    "depth": r"depth",
    "length": r"length|len",
    "width": r"width|wid",
    "strike": r"strike",
    "dip": r"dip",
    "rake": r"rake",
    "slip": r"slip",
    "rigidity": r"mu|rigidity",
}
_FORMATS = "The formats are .fsp, USGS .param, UCSB text, and CSV with the columns " + ", ".join([*_NAMES][:-1])


def read_geoclaw(text: str, reference: str | None, remarks: Remarks) -> tuple[list[Segment], None]:
    check_count(text.count("\n") // 2 - 1000)
    try:
        table = parse_table(text)
    except InputError as error:
        raise InputError(f"{error} {_FORMATS}.") from None
    names = max(table.headers, key=lambda names: len(_indices(names)), default=[])
    index = _indices(names)
    if missing := [key for key in _NAMES if key not in index and key != "rigidity"]:
        raise InputError(f"it has no column headed {missing[0]!r}. {_FORMATS}.")
    check_count(len(table.lines))
    column = {key: table.column(i) for key, i in index.items()}
    largest = {key: np.abs(np.nan_to_num(values)).max() for key, values in column.items()}

    size_unit = "m" if max(largest["length"], largest["width"]) > 2000 else "km"
    likely = {
        "length": size_unit,
        "width": size_unit,
        "depth": "m" if largest["depth"] > limits.MAX_FAULT_DEPTH_KM else "km" if size_unit == "km" else None,
        "slip": "m" if largest["slip"] <= 100 else None,
    }
    values: dict[str, np.ndarray | float] = {}
    units = {}
    for key, guess in likely.items():
        unit = headings.unit(names[index[key]]) or guess or ("m" if largest[key] == 0 else None)
        if unit not in headings.METRES:
            example = "slip(cm)" if key == "slip" else f"{key}(km)"
            raise InputError(
                f"the unit of its {key}, up to {largest[key]:g}, is unclear. Head the column as {example}."
            )
        values[f"{key}_m"], units[key] = column[key] * headings.METRES[unit], unit
    values |= {f"{key}_deg": column[key] for key in ("longitude", "latitude", "strike", "dip", "rake")}
    if "rigidity" in column:
        unit_words = headings.words(names[index["rigidity"]])
        in_dyne = "dyne" in unit_words or ("pa" not in unit_words and largest["rigidity"] >= 1e11)
        values["rigidity_pa"] = column["rigidity"] * (0.1 if in_dyne else 1e9 if largest["rigidity"] < 1e3 else 1.0)

    remarks.notes.append(f"read {table.layout} as GeoClaw subfaults")
    remarks.notes.append("read " + ", ".join(f"{key} in {unit}" for key, unit in units.items()))
    table.report_skipped(remarks)
    rows = np.column_stack([*column.values()])
    if repeats := len(rows) - len(np.unique(rows, axis=0)):
        remarks.warn(
            "rows-repeated", "{count:,} row(s) repeat an earlier one, and their slip is added to it", count=repeats
        )
    return [Segment(values, table.lines, reference or _reference(table, remarks))], None


def _indices(names: list[str]) -> dict[str, int]:
    """Each quantity's column: the one that starts with its name and is not a variant such as "slip time"."""
    found: dict[str, int] = {}
    for i, name in sorted(enumerate(names), key=lambda item: len(headings.words(item[1]))):
        first = (headings.words(name) or [""])[0]
        for key, pattern in _NAMES.items():
            if re.fullmatch(pattern, first):
                found.setdefault(key, i)
    return found


def _reference(table: Table, remarks: Remarks) -> str:
    labels = [cells[0] for i, cells in enumerate(table.cells) if i not in table.numeric]
    text = " ".join(headings.words(" ".join([table.preamble, *labels]))).replace("centre", "center")
    for reference, pattern in (("centroid",) * 2, ("top center",) * 2, ("bottom center",) * 2, ("noaa sift", "sift")):
        if re.search(rf"\b{pattern}\b", text):
            return reference
    if re.search(r"unit ?(src|source)", text) or any(re.fullmatch(r"[a-z]{2}sz[a-z]\d+", label) for label in labels):
        return "noaa sift"
    remarks.warn(
        "reference-guessed",
        "it does not say which point of a subfault its coordinates give, so GeoClaw's default is taken, the middle of "
        "the top edge; a first line such as '# centroid', '# top center', '# bottom center' "
        "or '# noaa sift' settles it",
    )
    return "top center"
