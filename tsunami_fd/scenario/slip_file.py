"""A slip for each patch of a scenario's fault, from a file."""

from pathlib import Path

import numpy as np

from ..errors import InputError
from . import headings
from .table import Table, parse_table
from .text import read_text

_LARGEST_SLIP_M = 500.0


def read_slip(path: str | Path, patches: int | None = None) -> np.ndarray:
    """Slips in metres, from the shoreward patch to the seaward one: a column, a row, or a column headed "slip"."""
    text, _ = read_text(Path(path))
    if text.lstrip().startswith("["):  # a JSON or Python list
        text = " ".join(text.replace(",", " ").replace("[", " ").replace("]", " ").split())
    try:
        slip = _slips(text)
        if np.isnan(slip).any():
            raise InputError(f"slip {np.argmax(np.isnan(slip)) + 1} is missing. Give every patch a number.")
        if np.abs(slip).max() > _LARGEST_SLIP_M:
            raise InputError(f"a slip of {np.abs(slip).max():g} m is beyond any earthquake. Give metres.")
        if patches is not None and len(slip) != patches:
            raise InputError(f"it has {len(slip)} slips for {patches} patches. Give one each, or set fault.patches.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return slip


def _slips(text: str) -> np.ndarray:
    single = parse_table(text, min_columns=1)
    try:
        table = parse_table(text)
    except InputError:
        table = single
    if 2 * len(table.lines) <= len(single.lines):
        table = single
    if len(table.lines) == 1 and len(table.numeric) > 1:
        return np.concatenate([table.column(i) for i in table.numeric])
    if len(table.numeric) > 1 and not _slip_columns(table):
        steps = np.diff(table.column(table.numeric[0]))
        if len(table.numeric) == 2 and (steps > 0).all():  # patch numbers or distances
            return table.column(table.numeric[1])
        table = single  # what looked like two columns may be decimal commas
    named = _slip_columns(table)
    if len(named) == 1:
        ((index, name),) = named.items()
        return table.column(index) * headings.METRES.get(headings.unit(name) or "m", 1.0)
    if len(table.numeric) > 1:
        raise InputError(f'it has {len(table.numeric)} columns of numbers. Head just one of them "slip".')
    return table.column(table.numeric[0])


def _slip_columns(table: Table) -> dict[int, str]:
    names = table.headers[0] if table.headers else []
    return {i: names[i] for i in table.numeric if names and "slip" in headings.words(names[i])}
