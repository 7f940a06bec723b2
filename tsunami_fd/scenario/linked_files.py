"""Puts the numbers from a section's data files in place of their names."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..earthquake import Transect
from ..errors import InputError
from ..formats.cuts import cut_seabed, cut_slab
from ..formats.fault_file import read_fault_line, with_layout_of
from ..formats.frame import Frame
from ..formats.grids import grid_format
from ..formats.keys import FaultFile, GridFile, ProfileFile, TableFile
from ..formats.profile_file import read_profile
from ..formats.remarks import Remarks
from ..formats.table import Table, parse_table
from ..formats.text import local_path, naming, read_text
from .section import build_profile
from .settings import Bathymetry, FaultLine, Position
from .validation import KEYS, unknown_key, validated

FileRemarks = dict[str, Remarks]  # by the table of the scenario that named the file
Tables = dict[str, Any]
Keys = TypeVar("Keys", ProfileFile, FaultFile)

_POINTS = ("distance_km", "depth_m", "depth_km")
_FILE_KEYS = {"bathymetry": ProfileFile.model_fields, "fault": FaultFile.model_fields.keys() - {"distances_from"}}
_SLAB_DEPTH_KM = 50.0  # most megathrusts are locked down to between 35 and 55 km


@dataclass
class _OfProfile(Remarks):
    """Keeps the profile's frame, or the transect that it was cut along, for what `Scenario.replace` changes later."""

    frame: Frame | None = None
    cut_along: Transect | None = None


def inline_files(data: Tables, folder: Path, earlier: FileRemarks) -> tuple[Tables, FileRemarks]:
    """The scenario's tables with no `file` left in them. Whatever is malformed is left for the validation.

    Args:
        data: The tables.
        folder: Where the files are looked for.
        earlier: The remarks on the files that have been put in already.
    """
    inlined, remarks = _inline_section(data, folder, getattr(earlier.get("bathymetry"), "frame", None), False)
    frame, cut = (getattr((earlier | remarks).get("bathymetry"), name, None) for name in ("frame", "cut_along"))
    if cut and cut != _transect(inlined):
        raise InputError("transect: the seabed was cut from a grid along another one. Name its grid again too.")
    if isinstance(data.get("alternative"), list | tuple):
        inlined["alternative"] = list(data["alternative"])
        for number, item in enumerate(data["alternative"]):
            if isinstance(item, Mapping):
                with naming(f"alternative {item.get('name')!r}"):
                    tables = _tables_to_read(item, data)
                    scene = {name: inlined.get(name) for name in ("bathymetry", "transect")}
                    read, of_file = _inline_section(scene | tables, folder, frame, "bathymetry" in remarks)
                changes = {name: _changes(read[name], _table(item, name), _table(inlined, name)) for name in tables}
                inlined["alternative"][number] = {**item, **{name: keys for name, keys in changes.items() if keys}}
                remarks |= {f"{item.get('group')} {item.get('name')} {name}": each for name, each in of_file.items()}
    return inlined, remarks


def _table(data: Mapping[str, Any], name: str) -> Tables:
    return dict(data[name]) if isinstance(data.get(name), Mapping | Bathymetry | FaultLine) else {}


def _tables_to_read(alternative: Mapping[str, Any], data: Tables) -> Tables:
    """The tables whose points an alternative changes, completed by what the scenario states of file and frame."""
    tables: Tables = {}
    for name, file_keys in _FILE_KEYS.items():
        own, base = _table(alternative, name), _table(data, name)
        # Another reading of the profile's own file may move its distances, and with them the fault's.
        reread = "bathymetry" in tables and "file" not in _table(alternative, "bathymetry")
        if "distance_km" in own:
            shared = {"depth_km"}
        elif "file" in own:
            shared = {*file_keys} if own["file"] == base.get("file") else set()
        elif reread or own.keys() & {*file_keys, "distances_from"}:
            shared = {*file_keys, *_POINTS}
        else:
            continue
        shared |= {"depth_below", "distances_from", "max_depth_km"}
        tables[name] = {key: base[key] for key in shared & base.keys()} | own
    return tables


def _changes(read: Tables, own: Tables, base: Tables) -> Tables:
    """Without what was only borrowed from the scenario, which another group of alternatives may then set."""
    return {key: value for key, value in read.items() if key in own or not np.array_equal(value, base.get(key, ()))}


def _inline_section(data: Tables, folder: Path, frame: Frame | None, fresh: bool) -> tuple[Tables, FileRemarks]:
    """`fresh` says that the frame's file was named together with this fault, which may then be typed in its frame."""
    data, remarks = dict(data), FileRemarks()
    if (seabed := _separated(data, "bathymetry", ProfileFile)) is not None:
        of_file = _OfProfile()
        x, depth, transect = _read_seabed(seabed[0], folder, _transect(data), of_file)
        data["bathymetry"] = seabed[1] | {"distance_km": _listed(x / 1e3), "depth_m": _listed(depth)}
        data |= {"transect": asdict(transect)} if transect else {}
        remarks["bathymetry"], frame, fresh = of_file, of_file.frame, True

    of_fault = Remarks()
    if (line := _separated(data, "fault", FaultFile)) is not None:
        data["fault"] = _read_fault(*line, data, folder, frame, of_fault)
    elif isinstance(fault := data.get("fault"), Mapping) and ("distances_from" in fault or (fresh and frame)):
        data["fault"] = _typed_fault(dict(fault), frame, of_fault)
    return data, remarks | ({"fault": of_fault} if of_fault != Remarks() else {})


def _read_seabed(
    keys: ProfileFile, folder: Path, transect: Transect | None, remarks: _OfProfile
) -> tuple[np.ndarray, np.ndarray, Transect | None]:
    with naming("bathymetry.file"):
        path = local_path(keys.file, folder)
        if line := _cut_along(path, keys, transect):
            x, depth, remarks.cut_along = cut_seabed(path, keys, line, remarks)
            return x, depth, remarks.cut_along
        with _opened(path, keys, "bathymetry", remarks) as (table, of_file):
            remarks.frame = frame = read_profile(path, table, keys, transect, of_file)
    return frame.distance_m, frame.depth_m, transect or frame.transect


def _read_fault(
    keys: FaultFile, others: Tables, data: Tables, folder: Path, frame: Frame | None, remarks: Remarks
) -> Tables:
    transect, datum = _transect(data), others.get("depth_below")
    with naming("fault.file"):
        path = local_path(keys.file, folder)
        if line := _cut_along(path, keys, transect):
            profile = build_profile(validated(Bathymetry, data.get("bathymetry"), "bathymetry"))
            datum = datum or "sea-level"
            x, depth = cut_slab(path, keys, line, profile.water_at if datum == "sea-level" else np.zeros_like, remarks)
            if "max_depth_km" not in others and depth.max() > 1e3 * _SLAB_DEPTH_KM:
                others = others | {"max_depth_km": _SLAB_DEPTH_KM}
                message = "fault.max_depth_km is not given, so the slab is taken to slip down to {depth_km:g} km."
                remarks.warn("fault-depth-assumed", message, depth_km=_SLAB_DEPTH_KM)
        else:
            shared = frame is not None and path.resolve() == frame.path.resolve()
            keys = with_layout_of(keys, frame.keys) if frame and shared else keys
            with _opened(path, keys, "fault", remarks) as (table, of_file):
                x, depth, datum = read_fault_line(table, keys, transect, datum, frame, shared, of_file)
    return others | {"distance_km": _listed(x / 1e3), "depth_km": _listed(depth / 1e3), "depth_below": datum}


def _typed_fault(table: Tables, frame: Frame | None, remarks: Remarks) -> Tables:
    """A fault given by its two lists, with its distances from the shore."""
    stated = validated(
        FaultFile, {"file": "-", "distances_from": table.pop("distances_from", None)}, "fault"
    ).distances_from
    if frame is None and stated == "profile":
        raise InputError('fault.distances_from is "profile", but no table is named in bathymetry.file. Remove it.')
    if frame is None or "distance_km" not in table:
        return table
    # An alternative may give distances alone, for the depths of the scenario's file.
    line = validated(FaultLine, {"depth_km": np.zeros(np.array(table["distance_km"], object).size)} | table, "fault")
    of_file = Remarks()
    x = frame.place(1e3 * np.array(line.distance_km), np.array(line.depth_km), stated, None, of_file)
    remarks.add("fault", of_file)
    return table | {"distance_km": _listed(x / 1e3)}


def _transect(data: Tables) -> Transect | None:
    position = data.get("transect")
    return None if position is None else Transect(**dict(validated(Position, position, "transect")))


def _cut_along(path: Path, keys: ProfileFile | FaultFile, transect: Transect | None) -> Transect | None:
    """The transect if the file is a grid, and None if it is a table. Refuses the keys of the other kind."""
    kind = grid_format(path) if path.is_file() else None
    of_grids = GridFile.model_fields.keys() - TableFile.model_fields.keys() | {"length_km"}
    of_tables = TableFile.model_fields.keys() - GridFile.model_fields.keys() | {"shore", "distances_from"}
    wrong = " and ".join(sorted(keys.model_fields_set & (of_tables if kind else of_grids)))
    if kind and (wrong or transect is None):
        steps = ["add a [transect] table with the shore's longitude_deg and latitude_deg and a seaward azimuth_deg"]
        steps = steps * (transect is None) + [f"remove {wrong}"] * bool(wrong)
        raise InputError(f"{path} is a grid ({kind}), not a profile. To cut a section from it, {', and '.join(steps)}.")
    if wrong and path.exists():
        raise InputError(f"{path} is a table, not a grid. Remove {wrong}.")
    return transect if kind else None


def _separated(data: Tables, section: str, model: type[Keys]) -> tuple[Keys, Tables] | None:
    """The keys about the section's file and its other keys, if it names a file."""
    table = data.get(section)
    if not isinstance(table, Mapping):
        return None
    for key in table:
        if key not in KEYS[section]:
            raise InputError(unknown_key(section, str(key)))
    if not (named := [key for key in table if key in _FILE_KEYS[section]]):
        return None
    if "file" not in table:
        raise InputError(f"{section}.{named[0]} describes a file. Remove it, or give {section}.file.")
    if inline := [key for key in _POINTS if key in table]:
        raise InputError(f"{section}.file and {section}.{inline[0]} are both given. Keep the file or the two lists.")
    about_file = {key: value for key, value in table.items() if key in model.model_fields}
    if isinstance(about_file["file"], os.PathLike):
        about_file["file"] = os.fspath(about_file["file"])
    return validated(model, about_file, section), {key: table[key] for key in table if key not in about_file}


@contextmanager
def _opened(path: Path, keys: TableFile, section: str, remarks: Remarks) -> Iterator[tuple[Table, Remarks]]:
    """The file's table. Puts the file's name before any remark on it, errors included."""
    text, encoding = read_text(path, encoding=keys.encoding)
    with naming(path):
        table = parse_table(text, decimal=keys.decimal, decimal_key=f"{section}.decimal")
        of_file = Remarks([f"read {table.layout} ({encoding})"])
        yield table, of_file
    remarks.add(path.name, of_file)


def _listed(values: np.ndarray) -> list[float]:
    """Without the last bits that a change of unit leaves, so that the same profile gives the same scenario."""
    return (np.round(values, 9) + 0.0).tolist()
