"""Gives an ocean's grids their full paths, and lists the gauges that come from a file or a depth contour."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..earthquake.transect import course
from ..errors import InputError
from ..formats.places import read_places
from ..formats.remarks import Remarks
from ..formats.text import local_path, naming, read_start
from ..grid import Grid
from . import seabed
from .linked_files import FileRemarks, inline_files
from .ocean import MARGIN_M
from .settings import GaugeKeys, OceanSettings, Position
from .settings.ocean import GaugeSet
from .validation import validated
from .zones import zone_settings

_CLEAR_OF_EDGE_DEG = 0.2  # a gauge nearer to the region's open edge would miss the waves that come from beyond it
_SMALLEST_ISLAND = 3  # spacings round its contour. A smaller loop is a bank, a rock or a hole, and gets no gauge.


def link_files(data: dict[str, Any], folder: Path) -> tuple[dict[str, Any], FileRemarks]:
    """The scenario's tables, standing on their own in any folder. Whatever is malformed is left for the validation."""
    data = {name: _linked(table, name, folder) for name, table in data.items()}
    if isinstance(data.get("alternative"), list | tuple):
        data["alternative"] = [
            {name: _linked(table, name, folder) for name, table in item.items()} if isinstance(item, Mapping) else item
            for item in data["alternative"]
        ]
    remarks = Remarks()
    if isinstance(data.get("gauge"), list | tuple):
        tables = [_with_profile(table, folder, remarks) for table in data["gauge"]]
        data["gauge"] = [gauge for table in tables for gauge in _gauges(table, data, folder)]
    return data, {"gauge": remarks} if remarks != Remarks() else {}


def _with_profile(gauge: Any, folder: Path, remarks: Remarks) -> Any:
    """A run-up gauge with the numbers of its profile's file, which is read as a section's is."""
    if not isinstance(gauge, Mapping) or not isinstance(gauge.get("bathymetry"), Mapping):
        return gauge
    line = {key: gauge[key] for key in Position.model_fields if gauge.get(key) is not None}
    with naming(f"gauge {gauge['name']!r}" if gauge.get("name") else "gauge"):
        tables = {"bathymetry": gauge["bathymetry"], "transect": line if len(line) == 3 else None}
        read, of_file = inline_files(tables, folder, {})
    for each in of_file.values():
        remarks.notes += each.notes
        remarks.diagnostics += each.diagnostics
    return {**gauge, "bathymetry": read["bathymetry"], **(read["transect"] or {})}


def _path(name: Any, folder: Path, table: str) -> Path:
    with naming(f"{table}.file"):
        read_start(path := local_path(os.fspath(name), folder), 1)
    return path.absolute()


def _linked(table: Any, name: str, folder: Path) -> Any:
    if name not in ("ocean", "zone"):
        return table
    if isinstance(table, list | tuple):
        return [_linked(item, name, folder) for item in table]
    if not isinstance(table, Mapping):
        return table
    table = {key: _linked(value, name, folder) if isinstance(value, Mapping) else value for key, value in table.items()}
    file = table.get("file")
    if isinstance(file, str | os.PathLike) and (table.get("file_bytes") is None or os.path.isfile(folder / file)):
        path = _path(file, folder, name)
        return table | {"file": str(path), "file_bytes": path.stat().st_size}
    return table


def _gauges(table: Any, data: dict[str, Any], folder: Path) -> list[Any]:
    if not isinstance(table, Mapping) or not table.keys() & {"file", "contour_depth_m", "spacing_km"}:
        return [table]
    own = {"file": os.fspath(table["file"])} if isinstance(table.get("file"), os.PathLike) else {}
    of_each = {key: table[key] for key in GaugeKeys.model_fields if key in table and key not in GaugeSet.model_fields}
    keys = validated(GaugeSet, {key: value for key, value in {**table, **own}.items() if key not in of_each}, "gauge")
    if keys.file is None:
        others = {name: value for name, value in data.items() if name != "alternative"}
        points = _along_contour(keys, validated(OceanSettings, others | {"gauge": [{}]}))
        stem, digits = keys.name or f"{keys.contour_depth_m:g}m", len(str(len(points)))
        places = [(f"{stem}-{number:0{digits}}", x, y) for number, (x, y) in enumerate(points.tolist(), 1)]
    else:
        path, box = _path(keys.file, folder, "gauge"), seabed.bounds(keys)
        with naming("gauge.file"):
            places = [place for place in read_places(path) if seabed.inside(box, *place[1:])]  # type: ignore[arg-type]
        if not places:
            raise InputError(f"gauge.file: none of the places in {path} is within the gauges' bounds. Widen them.")
    return [{"name": name, "longitude_deg": x, "latitude_deg": y} | of_each for name, x, y in places]


def _along_contour(keys: Any, settings: OceanSettings) -> np.ndarray:
    """[gauge, (longitude, latitude)], each line of the contour in order, the longest first."""
    from contourpy import contour_generator
    from scipy.ndimage import label

    grid, ocean = seabed.extent(settings.ocean), settings.ocean
    near = grid
    if footprints := [zone.footprint() for zone in zone_settings(settings)]:
        x, y = np.hstack(footprints)
        near = seabed.counted_as(seabed.around(x, y, MARGIN_M), grid)
    asked = seabed.bounds(keys, seabed.bounds(ocean, near))
    region = seabed.overlap(seabed.bounds(ocean, grid), grid)
    if region is not None:
        across, along = ((low + _CLEAR_OF_EDGE_DEG, high - _CLEAR_OF_EDGE_DEG) for low, high in region)
        region = seabed.overlap(asked, (region[0] if np.ptp(region[0]) >= 360 else across, along))
    if region is None:
        raise InputError(f"gauge: the contour's bounds, {seabed.described(asked)}, are outside the region. Move them.")
    floor = seabed.window(ocean, region)[0]
    # Lakes and hollows are filled in: the sea is the largest body of water.
    waters = label(floor.values <= -ocean.min_depth_m)[0]
    sea = np.bincount(waters.ravel(), waters.ravel() > 0).argmax()
    elevation = np.where((waters == sea) | (waters == 0), floor.values, 0.0)
    contours = contour_generator(floor.longitude_deg, floor.latitude_deg, elevation, corner_mask=False)
    lines = [
        _spaced(line[seabed.inside(region, *line.T)], 1e3 * keys.spacing_km)
        for line in map(np.asarray, contours.lines(-keys.contour_depth_m))
    ]
    points = np.vstack([np.empty((0, 2)), *sorted(lines, key=len, reverse=True)])
    points = _snapped(points, floor, -keys.contour_depth_m)
    points = points[seabed.inside(region, *points.T.round(5))]
    if not 0 < len(points) <= limits.MAX_GAUGES:
        raise InputError(
            f"gauge.contour_depth_m: the {keys.contour_depth_m:g} m contour has room for {len(points):,} gauges within "
            f"{seabed.described(region)}. Change spacing_km or the bounds, to get from 1 to {limits.MAX_GAUGES:,}."
        )
    return np.column_stack([points[:, 0] - 360 * (points[:, 0] > 360), points[:, 1]]).round(5)


def _spaced(line: np.ndarray, spacing_m: float) -> np.ndarray:
    """Points of a line, each the first that is `spacing_m` from the last as the crow flies, so inlets add few."""
    if len(line) < 2:
        return line[:0]
    steps = course(*line[:-1].T, *line[1:].T)[1]
    closed = bool((line[0] == line[-1]).all())
    if steps.sum() < spacing_m * (_SMALLEST_ISLAND if closed else 1):
        return line[:0]
    arc = np.append(0.0, np.cumsum(steps))
    fine = np.arange(0, arc[-1], spacing_m / 50)
    # Where the line leaves the bounds and comes back, the step between is not on the contour.
    fine = fine[steps[np.searchsorted(arc, fine, side="right") - 1] <= 3 * np.quantile(steps, 0.9)]
    points, chosen = np.column_stack([np.interp(fine, arc, values) for values in line.T]), [0]
    while len(far := np.flatnonzero(course(*points[chosen[-1]], *points[chosen[-1] :][:2000].T)[1] >= spacing_m)):
        chosen.append(chosen[-1] + far[0])
    return points[chosen] if line[0, 1] <= line[-1, 1] else points[chosen[::-1]]


def _snapped(points: np.ndarray, floor: Grid, level_m: float) -> np.ndarray:
    """Moves points onto the level by Newton's method: in a cell a contour is drawn straight, and the seabed is not."""
    step = 1e-4 * np.eye(2)
    with np.errstate(all="ignore"):
        for _ in range(8):
            here = floor.at(*points.T)
            slope = np.column_stack([floor.at(*(points + shift).T) - here for shift in step]) / step[0, 0]
            points = points + slope * np.nan_to_num((level_m - here) / (slope**2).sum(axis=1))[:, None]
    return points[np.abs(floor.at(*points.T) / level_m - 1) < 0.01]
