"""Puts the numbers from a scenario's data files in place of their names."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..earthquake import Transect
from ..errors import InputError
from ..formats.fault_file import read_fault_line
from ..formats.keys import ProfileFile, TableFile
from ..formats.profile_file import read_profile
from ..formats.remarks import Remarks
from ..formats.table import Table, parse_table
from ..formats.text import read_text
from .settings import Position
from .validation import KEYS, unknown_key, validated

FileRemarks = dict[str, Remarks]  # by the table of the scenario that named the file
Keys = TypeVar("Keys", bound=TableFile)


def inline_files(data: dict[str, Any], folder: Path) -> tuple[dict[str, Any], FileRemarks]:
    """The scenario's tables with no `file` left in them. Whatever is malformed is left for the validation."""
    data, remarks = dict(data), dict[str, Remarks]()
    if (parts := _separated(data, "bathymetry", ProfileFile)) is not None:
        with _opened(parts[0], "bathymetry", folder, remarks) as (table, said):
            x, depth, transect = read_profile(table, parts[0], said)
        data["bathymetry"] = parts[1] | {"distance_km": _listed(x / 1e3), "depth_m": _listed(depth)}
        if transect is not None and data.get("transect") is None:
            data["transect"] = asdict(transect)

    if (line := _separated(data, "fault", TableFile)) is not None:
        position = data.get("transect")
        transect = None if position is None else Transect(**dict(validated(Position, position, "transect")))
        with _opened(line[0], "fault", folder, remarks) as (table, said):
            x, depth, datum = read_fault_line(table, line[0], transect, line[1].get("depth_below"), said)
        data["fault"] = line[1] | {"distance_km": _listed(x / 1e3), "depth_km": _listed(depth / 1e3)}
        data["fault"]["depth_below"] = datum

    if isinstance(data.get("alternative"), list | tuple):
        data["alternative"] = [_inline_alternative(item, data, folder, remarks) for item in data["alternative"]]
    return data, remarks


def _inline_alternative(item: Any, data: dict[str, Any], folder: Path, remarks: FileRemarks) -> Any:
    if not isinstance(item, Mapping):
        return item
    tables = {name: item[name] for name in ("bathymetry", "fault") if isinstance(item.get(name), Mapping)}
    # A datum that the scenario states holds for its alternatives; one that was guessed from its own file does not.
    fault = data.get("fault")
    if "file" in tables.get("fault", ()) and "fault" not in remarks and isinstance(fault, Mapping):
        tables["fault"] = {key: fault[key] for key in ("depth_below",) if key in fault} | dict(tables["fault"])
    try:
        inlined, own = inline_files({**tables, "transect": data.get("transect")}, folder)
    except InputError as error:
        raise InputError(f"alternative {item.get('name')!r}: {error}") from None
    remarks.update({f"{item.get('group')} {item.get('name')} {name}": said for name, said in own.items()})
    return {**item, **{name: inlined[name] for name in tables}}


def _separated(data: dict[str, Any], section: str, model: type[Keys]) -> tuple[Keys, dict[str, Any]] | None:
    """The keys about the section's file and its other keys, if it names a file."""
    table = data.get(section)
    if not isinstance(table, Mapping):
        return None
    for key in table:
        if key not in KEYS[section]:
            raise InputError(unknown_key(section, str(key)))
    about_file = {key: value for key, value in table.items() if key in model.model_fields}
    if not about_file:
        return None
    if "file" not in about_file:
        raise InputError(f"{section}.{next(iter(about_file))} describes a file. Remove it, or give {section}.file.")
    if inline := [key for key in ("distance_km", "depth_m", "depth_km") if key in table]:
        raise InputError(f"{section}.file and {section}.{inline[0]} are both given. Keep the file or the two lists.")
    if isinstance(about_file["file"], os.PathLike):
        about_file["file"] = os.fspath(about_file["file"])
    return validated(model, about_file, section), {key: table[key] for key in table if key not in about_file}


@contextmanager
def _opened(keys: TableFile, section: str, folder: Path, remarks: FileRemarks) -> Iterator[tuple[Table, Remarks]]:
    """The file's table. Puts the file's name before whatever is said about it, errors included."""
    path = folder / os.path.expanduser(keys.file)
    if not os.path.exists(path):
        path = folder / os.path.expanduser(keys.file.replace("\\", "/"))
    try:
        text, encoding = read_text(path, encoding=keys.encoding)
    except InputError as error:
        raise InputError(f"{section}.file: {error}") from None
    try:
        table = parse_table(text, decimal=keys.decimal, decimal_key=f"{section}.decimal")
        said = Remarks([f"read {table.layout} ({encoding})"])
        yield table, said
    except InputError as error:
        raise InputError(f"{section}.file: {path}: {error}") from None
    remarks[section] = Remarks()
    remarks[section].add(path.name, said)


def _listed(values: np.ndarray) -> list[float]:
    """Without the last bits that a change of unit leaves, so that the same profile gives the same scenario."""
    return (np.round(values, 9) + 0.0).tolist()
