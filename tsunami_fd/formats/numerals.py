"""Numbers as people and programs write them."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ..errors import InputError

_EXPONENT = r"(?:[eEdD][-+]?\d{1,4})?"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_MISSING = {"", "-", "--", ".", "?", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "nodata"}


def is_number(cell: str) -> bool:
    """With either decimal mark. A trailing comma is a separator."""
    return len(cell) < 400 and cell[-1:] != "," and bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def to_number(cell: str, decimal: str = ".") -> float:
    """NaN unless the cell is a finite number."""
    if len(cell) >= 400 or not _NUMBER[decimal].fullmatch(cell):
        return math.nan
    try:
        value = float(cell if decimal == "." else cell.replace(".", "").replace(",", "."))
    except ValueError:
        digits = re.sub(rf"[^-+\deEdD{decimal}]", "", cell)
        value = float(digits.lower().replace(",", ".").replace("d", "e"))
    return value if math.isfinite(value) else math.nan


def to_numbers(cells: list[str], decimal: str) -> np.ndarray:
    """`to_number` for a column, and much faster if all of it is plain."""
    if decimal == "." and re.fullmatch(r"[-+.0-9eE]*", "".join(cells)):
        with suppress(ValueError):
            values = np.array([float(cell) for cell in cells])
            return np.where(np.isfinite(values), values, np.nan)
    return np.array([to_number(cell, decimal) for cell in cells])


def decimal_mark(columns: Iterable[list[str]], *, points_may_group: bool, cure: str) -> str:
    """Whether "." or "," is the decimal mark. 1,250 alone does not tell: it may be a thousand and more."""
    proof: dict[str, str] = {}
    ambiguous: dict[str, str] = {}
    for cells in columns:
        marked = [cell for cell in cells if "." in cell or "," in cell]
        unsure = None
        for cell in marked[:: max(1, len(marked) // 5000)]:
            fits = [mark for mark, pattern in _NUMBER.items() if len(cell) < 400 and pattern.fullmatch(cell)]
            if len(fits) == 1:
                proof.setdefault(fits[0], cell)
            elif fits:
                unsure = cell
        if unsure is not None:
            mark = "." if "." in unsure else ","
            # Whoever groups thousands does so in every large number, and in no small one.
            ungrouped = any(re.fullmatch(r"[-+]?\d{4,}", cell) for cell in cells)
            if ungrouped or (mark == "." and (len(marked) == len(cells) or not points_may_group)):
                ambiguous.setdefault("likely", mark)
            else:
                ambiguous.setdefault("example", unsure)
    if len(proof) == 2:
        raise InputError(f"it has both decimal points ({proof['.']}) and decimal commas ({proof[',']}). Use one kind.")
    if proof:
        return next(iter(proof))
    if "example" in ambiguous and "likely" not in ambiguous:
        raise InputError(f"{ambiguous['example']} may have a decimal mark or a thousands separator. {cure}")
    return ambiguous.get("likely", ".")
