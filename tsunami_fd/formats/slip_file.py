"""A slip for each patch of a scenario's fault, from a file."""

from pathlib import Path

import numpy as np

from .. import limits
from ..errors import InputError
from . import headings
from .table import parse_table
from .text import naming, read_text


def read_slip(path: str | Path, patches: int | None = None) -> np.ndarray:
    """Slips in metres, from the shoreward patch to the seaward one: a column, a row, or a column headed "slip".

    Args:
        path: The file.
        patches: How many slips there must be. None accepts any number.
    """
    text, _ = read_text(Path(path))
    if text.lstrip().startswith("["):  # a JSON or Python list
        text = " ".join(text.replace(",", " ").replace("[", " ").replace("]", " ").split())
    with naming(path):
        slip = _slips(text)
        if np.isnan(slip).any():
            raise InputError(f"slip {np.argmax(np.isnan(slip)) + 1} is missing. Give every patch a number.")
        if np.abs(slip).max() > limits.MAX_FILE_SLIP_M:
            raise InputError(f"a slip of {np.abs(slip).max():g} m is beyond any earthquake. Give metres.")
        if patches is not None and len(slip) != patches:
            raise InputError(f"it has {len(slip)} slips for {patches} patches. Give one each, or set fault.patches.")
    return slip


def _slips(text: str) -> np.ndarray:
    single = parse_table(text, min_columns=1)
    try:
        table = parse_table(text)
    except InputError:
        table = single
    if len(table.lines) == len(single.lines) == 1:
        return np.concatenate([table.column(i) for i in range(table.numeric[0], len(table.cells))])
    # Two columns without a header may be one with decimal commas, unless the first counts up.
    counts_up = (np.diff(table.column(table.numeric[0], strict=False)) > 0).all()
    if len(single.cells) == 1 and not table.headers and (not counts_up or len(table.lines) < len(single.lines)):
        table = single

    if table.skipped:
        raise InputError(f"line {table.skipped[0]} is not a number. Correct it, or start the line with #.")
    names = next((names for names in table.headers if _slip_columns(names)), table.headers[0] if table.headers else [])
    if names:
        named = _slip_columns(names) or [i for i in table.numeric if len(names) == 1 and not _numbers_patches(names[i])]
    else:
        named = [len(table.cells) - 1] if len(table.cells) == 1 or (len(table.cells) == 2 and counts_up) else []
    if len(named) != 1:
        raise InputError('it is unclear which column holds the slips. Head just one of them "slip".')
    unit = headings.unit(names[named[0]]) if names else None
    return table.column(named[0]) * headings.METRES.get(unit or "m", 1.0)


def _slip_columns(names: list[str]) -> list[int]:
    return [i for i, name in enumerate(names) if "slip" in headings.words(name) and not _numbers_patches(name)]


def _numbers_patches(name: str) -> bool:
    return headings.words(name)[:1] in (["patch"], ["index"]) and not name.lower().startswith("patch slip")
