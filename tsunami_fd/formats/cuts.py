"""A section's seabed and fault, cut from grids along a transect."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..earthquake import Transect
from ..errors import InputError
from .grids import read_grid
from .keys import GridFile, ProfileFile
from .remarks import Remarks

_LAND_M = 30e3  # further than any tsunami has flooded
_SEA_KM = 500.0  # past the trench of any subduction zone
_SLAB_M = -500e3, 1000e3  # wherever a megathrust may lie, from the shore
_SHORE_M = 1000.0  # charts and grids disagree by this much on where the shoreline is
_FAULT_STEP_M = 2000.0  # a slab is smooth, and each point of a fault adds to the cost of its uplift


def cut_seabed(
    path: Path, keys: ProfileFile, transect: Transect, remarks: Remarks
) -> tuple[np.ndarray, np.ndarray, Transect]:
    """Distances and depths in metres, with the land, and the transect from where the distances count."""
    end_m, of_cut = 1e3 * (keys.length_km or _SEA_KM), Remarks()
    x, elevation = _cut("seabed", path, keys, transect, (-_LAND_M, end_m), remarks)
    depth, step_m = -elevation, np.median(np.diff(x))
    if not (depth[x > 0] > 0).any() or (x[np.argmax(depth)] < 0 and depth[x > 0].mean() < 0):
        raise InputError(f"{path}: the transect runs over land. Check that transect.azimuth_deg points out to sea.")
    deepest = np.argmax(np.where(x > 0, depth, -np.inf))
    if keys.length_km is None and len(far_land := np.flatnonzero(depth[deepest:] <= 0)):
        x, depth = x[: deepest + far_land[0]], depth[: deepest + far_land[0]]
        of_cut.notes.append("ended the profile before the land beyond its deepest point")
    if keys.length_km is not None and x[-1] < end_m - 2 * step_m:
        of_cut.warn("profile-short", "its data end {km:.4g} km out, short of bathymetry.length_km", km=x[-1] / 1e3)
    if len(gaps := np.flatnonzero(np.diff(x) > 1.5 * step_m)):
        message = "it has no data from {start_km:.4g} to {end_km:.4g} km; the profile runs straight across such gaps"
        of_cut.warn("rows-missing", message, start_km=x[gaps[0]] / 1e3, end_km=x[gaps[0] + 1] / 1e3)

    wet = np.flatnonzero((depth[:-1] <= 0) & (depth[1:] > 0))
    shores = [float(np.interp(0, depth[i : i + 2], x[i : i + 2])) for i in wet]
    shore_m = min(shores or [x[0]], key=abs)
    if keys.origin == "shore":
        x, transect = x - shore_m, transect.from_distance(shore_m)
        of_cut.notes.append(f"moved the transect's point by {shore_m / 1e3:.3g} km, to the shoreline")
    elif keys.origin is None and abs(shore_m) > max(_SHORE_M, 2 * step_m):
        of_cut.warn(
            "shore-elsewhere",
            "its water starts at {km:.3g} km along the transect, and distances count from the transect's point; "
            'move that point to the shore, or set bathymetry.origin = "shore" or "file"',
            km=shore_m / 1e3,
        )
    of_cut.notes.append(
        f"cut {len(x):,} points along the transect, from {x[0] / 1e3:.4g} to {x[-1] / 1e3:.4g} km "
        f"(bathymetry.length_km); the deepest ({depth.max():.0f} m) is at {x[np.argmax(depth)] / 1e3:.4g} km"
    )
    remarks.add(path.name, of_cut)
    return x, depth, transect


def cut_slab(
    path: Path, keys: GridFile, transect: Transect, water_m: Callable[[np.ndarray], np.ndarray], remarks: Remarks
) -> tuple[np.ndarray, np.ndarray]:
    """Distances and depths in metres, from the slab's deep end up to where it meets the seafloor, `water_m` deep."""
    x, depth = _cut("slab", path, keys, transect, _SLAB_M, remarks)
    step_m, of_cut = np.median(np.diff(x)), Remarks()
    # The transect may cross the slab more than once: the piece with the top counts.
    pieces = np.cumsum(np.diff(x, prepend=x[0]) > 1.5 * step_m)
    piece = pieces == pieces[np.argmin(depth)]
    x, depth = x[piece], depth[piece]
    down = np.argsort(x if depth[0] < depth[-1] else -x)
    x, depth = x[down], depth[down]
    exposed = np.flatnonzero(depth <= water_m(x))
    top = exposed[-1] + 1 if len(exposed) else 0
    if top > len(x) - 2:
        raise InputError(f"{path}: the slab is not below the seafloor along the transect. Check both, and depth_unit.")
    if top:
        message = "the top {km:.3g} km of the slab stand above the seabed in places, and are left out"
        of_cut.warn("fault-above-seafloor", message, km=abs(x[top] - x[0]) / 1e3)
    kept = slice(top, None, max(1, int(_FAULT_STEP_M / step_m)))
    of_cut.notes.append(
        f"cut the slab along the transect; its top is {depth[top] / 1e3:.3g} km deep at {x[top] / 1e3:.4g} km"
    )
    remarks.add(path.name, of_cut)
    return x[kept], depth[kept]


def _cut(
    kind: str, path: Path, keys: GridFile, transect: Transect, ends_m: tuple[float, float], remarks: Remarks
) -> tuple[np.ndarray, np.ndarray]:
    longitude, latitude = ((each.min(), each.max()) for each in transect.positions(np.linspace(*ends_m, 1000)))
    grid = read_grid(path, longitude_deg=longitude, latitude_deg=latitude, keys=keys, remarks=remarks, kind=kind)
    x, values = transect.cut(grid, *ends_m)
    if len(x) < 3:
        raise InputError(f"{path} has no data along the transect. Check [transect].")
    return x, values
