"""Cuts a fault surface into patches: a plane under a trace, or the top of a slab.

Both are a curve along strike, and straight lines that cross it down dip. Each column of patches lies on one such line.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..grid import Grid, near_longitude
from .finite_fault import FiniteFault
from .transect import course, travel

Bounds = tuple[float, float] | None
_Lines = tuple[np.ndarray, np.ndarray, np.ndarray]  # a longitude and a latitude on each, and its azimuth there

_STEP_M = 2e3  # between the points at which a curve or a slab is sampled: under half of Slab2's grid spacing
_SLAB_REACH_M = 500e3  # the farthest that a seismogenic slab runs from its middle
_SLAB_SMOOTHING_M = 150e3  # a slab's strike is the mean over about one width, so that its columns stay abreast
# The strike is that of the contour halfway down. Where a deep trench cuts that contour short, a lower one serves.
_LEVELS, _NEARLY_LONGEST = (0.5, 0.9), 0.9
_LINES = 5  # a column's profile is the median of these, since the edge of a grid's data is a staircase
_NARROWEST = 0.2  # at a bend, a patch keeps this share of its column's length
_BURIAL_M = 100.0  # a slab that stands above the seabed is lowered to this depth below it
_FLATTEST_DEG = 1.0  # and its patches keep this dip


@dataclass(frozen=True, eq=False)
class Surface:
    """Columns of patches, each on a line that runs down dip.

    Attributes:
        longitude_deg: [column]: a point of the line.
        latitude_deg: [column].
        azimuth_deg: [column]: the direction of the dip there.
        offset_m: [row + 1, column]: how far down dip of that point each edge of a patch lies, on the map.
        depth_m: [row + 1, column]: the edge's depth.
        length_m: [row, column]: the patch's length along strike.
    """

    longitude_deg: np.ndarray
    latitude_deg: np.ndarray
    azimuth_deg: np.ndarray
    offset_m: np.ndarray
    depth_m: np.ndarray
    length_m: np.ndarray

    def positions(self, offset_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The longitudes and latitudes at offsets along the lines."""
        return travel(self.longitude_deg, self.latitude_deg, self.azimuth_deg, offset_m)

    def under(self, seabed: Grid) -> tuple["Surface", float]:
        """With the water taken off depths that count from sea level; and the most that an edge had to be lowered."""
        depth = self.depth_m + np.fmin(seabed.at_or_edge(*self.positions(self.offset_m)), 0)
        least_drop = self.offset_m * np.tan(np.radians(_FLATTEST_DEG))
        lowered = np.maximum.accumulate(np.maximum(depth, _BURIAL_M) - least_drop) + least_drop
        return replace(self, depth_m=lowered), float(max(-depth.min(), 0))

    def patches(self, rake_deg: float, rigidity_pa: float) -> FiniteFault:
        """The rectangles, row by row, each with a metre of slip."""
        middle = (self.offset_m[1:] + self.offset_m[:-1]) / 2
        run, drop = np.diff(self.offset_m, axis=0), np.diff(self.depth_m, axis=0)
        centre = self.positions(middle)
        strike = (course(*centre, *self.positions(middle + _STEP_M))[0] - 90) % 360
        sizes = self.depth_m[:-1] + drop / 2, self.length_m, np.hypot(run, drop)
        values = *centre, *sizes, strike, np.degrees(np.arctan2(drop, run)), rake_deg, 1.0, rigidity_pa
        arrays: list[Any] = [np.broadcast_to(value, run.shape).flatten() for value in values]
        return FiniteFault(*arrays)


class _Curve:
    """A line along strike, with the fault dipping to its right. Its direction is the mean over `smoothing_m`."""

    def __init__(self, points_deg: np.ndarray, smoothing_m: float) -> None:
        longitude_deg, latitude_deg = points_deg.T
        self._points, self.smoothing_m = (np.unwrap(longitude_deg, period=360), latitude_deg), smoothing_m
        self._heading, steps = course(longitude_deg[:-1], latitude_deg[:-1], longitude_deg[1:], latitude_deg[1:])
        self._arc_m = np.append(0.0, np.cumsum(steps))
        self.length_m = float(self._arc_m[-1])

    def at(self, arc_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        leg = np.clip(np.searchsorted(self._arc_m, arc_m) - 1, 0, len(self._heading) - 1)
        return travel(self._points[0][leg], self._points[1][leg], self._heading[leg], arc_m - self._arc_m[leg])

    def lines(self, arc_m: np.ndarray) -> _Lines:
        """The points at these distances along the curve, and the azimuth of the dip at each."""
        here, ends = self.at(arc_m), []
        for side in (-0.5, 0.5):
            heading, distance = course(*here, *self.at(np.clip(arc_m + side * self.smoothing_m, 0, self.length_m)))
            ends.append(distance * np.exp(1j * np.radians(heading)))
        return *here, np.degrees(np.angle(ends[1] - ends[0])) + 90

    def surface(self, edges_m: np.ndarray, offset_m: np.ndarray, depth_m: np.ndarray) -> Surface | None:
        """The columns between these distances along the curve. None if they run into each other at a bend."""
        lines, middle = self.lines((edges_m[1:] + edges_m[:-1]) / 2), (offset_m[1:] + offset_m[:-1]) / 2
        heading, apart = course(*travel(*self.lines(edges_m[:-1]), middle), *travel(*self.lines(edges_m[1:]), middle))
        length = apart * np.sin(np.radians(lines[2] - heading))
        return Surface(*lines, offset_m, depth_m, length) if (length > _NARROWEST * np.diff(edges_m)).all() else None


def plane(trace_deg: np.ndarray, top_depth_m: float, dip_deg: float, width_m: float, patch_m: float) -> Surface:
    """A fault of one dip and width, to the right of its top edge. Where that bends, the columns fan out or close up."""
    curve = _Curve(trace_deg, patch_m)
    if curve.length_m < 1e3:
        raise InputError(
            "zone.trace_deg: its points are less than a kilometre apart. Give [longitude, latitude] of each end."
        )
    rows, columns = _counts(width_m, curve.length_m, patch_m)
    down = np.linspace(0, width_m, rows + 1)[:, None] * np.ones(columns)
    offset, depth = down * np.cos(np.radians(dip_deg)), top_depth_m + down * np.sin(np.radians(dip_deg))
    for widths in (1, 2, 4):
        curve.smoothing_m = max(widths * offset.max(), patch_m)
        if surface := curve.surface(np.linspace(0, curve.length_m, columns + 1), offset, depth):
            return surface
    raise InputError(
        "zone.trace_deg bends too sharply for so wide a fault. List its points in order, or make two zones."
    )


def slab(depth: Grid, longitude_deg: Bounds, latitude_deg: Bounds, max_depth_m: float, patch_m: float) -> Surface:
    """A slab's top from the edge of its grid down to `max_depth_m`, in the columns whose middles are within bounds.

    Every column has the same number of rows, so the patches are wider where the slab is flatter.
    """
    if not np.nanmin(depth.values) < max_depth_m:
        raise InputError(f"zone.max_depth_km: the slab's top is already {np.nanmin(depth.values) / 1e3:.3g} km deep.")
    for widths in (1, 2, 4):
        by_level = [
            [
                stretch
                for curve in _contours(depth, max_depth_m, level, widths * _SLAB_SMOOTHING_M)
                for stretch in _stretches(curve, depth, longitude_deg, latitude_deg, max_depth_m)
            ]
            for level in _LEVELS
        ]
        lengths = np.array([max((stretch[2][-1] for stretch in each), default=0.0) for each in by_level])
        stretches = by_level[np.argmax(lengths >= _NEARLY_LONGEST * lengths.max())]
        if not stretches:
            above = depth.values < max_depth_m
            x, y = depth.longitude_deg[above.any(axis=0)], depth.latitude_deg[above.any(axis=1)]
            raise InputError(
                f"zone.file: the slab is outside the zone's bounds. Above max_depth_km it spans longitudes "
                f"{x.min():.1f} to {x.max():.1f} and latitudes {y.min():.1f} to {y.max():.1f}: bound a part of that."
            )
        stretches.sort(key=lambda stretch: -stretch[2][-1])
        curve, arc, along, width = stretches[0]
        if len(stretches) > 1 and stretches[1][2][-1] > _SLAB_SMOOTHING_M:
            raise InputError("zone.file: the bounds hold separate stretches of the slab. Make a [[zone]] of each.")
        rows, columns = _counts(width, along[-1], patch_m)
        edges = np.interp(np.linspace(0, along[-1], _LINES * columns + 1), along, arc)
        cuts = _cut(depth, curve.lines((edges[1:] + edges[:-1]) / 2), max_depth_m, rows)
        if surface := curve.surface(edges[::_LINES], *np.median(np.reshape(cuts, (2, rows + 1, columns, -1)), axis=3)):
            return surface
    raise InputError(
        "zone.file: the slab bends too sharply within the bounds. Bound a straighter part, or make two zones."
    )


def _counts(width_m: float, length_m: float, patch_m: float) -> tuple[int, int]:
    rows, columns = max(round(width_m / patch_m), 1), max(round(length_m / patch_m), 1)
    if rows * columns > limits.MAX_ZONE_PATCHES:
        raise InputError(
            f"zone.patch_km: a zone of {length_m / 1e3:,.0f} by {width_m / 1e3:,.0f} km has {rows * columns:,} "
            f"patches, more than the limit of {limits.MAX_ZONE_PATCHES:,}. Give larger patches or a smaller zone."
        )
    return rows, columns


def _half_cell_m(depth: Grid) -> float:
    """On average, interpolation ends about this far inside the edge of a grid's data."""
    x, y = depth.longitude_deg, depth.latitude_deg
    return float(course(x[0], y.mean(), x[1], y.mean() + y[1] - y[0])[1]) * 0.45


def _contours(depth: Grid, max_depth_m: float, share: float, smoothing_m: float) -> list[_Curve]:
    """The depth contour this share of the way down the zone, in one curve for each of its pieces."""
    from contourpy import contour_generator

    level = (1 - share) * np.nanmin(depth.values) + share * min(np.nanmax(depth.values), max_depth_m)
    # A contour has the higher values on its left, and a fault dips to its right.
    contours = contour_generator(depth.longitude_deg, depth.latitude_deg, -depth.values, corner_mask=False)
    pieces = [piece for piece in map(np.asarray, contours.lines(-level)) if len(piece) > 2]
    return [_Curve(piece, smoothing_m) for piece in pieces]


def _stretches(
    curve: _Curve, depth: Grid, longitude_deg: Bounds, latitude_deg: Bounds, max_depth_m: float
) -> list[tuple[_Curve, np.ndarray, np.ndarray, float]]:
    """Each run of the curve within bounds: distances along it, the same along the zone's middle, and the mean width."""
    margin = _half_cell_m(depth)
    arc = np.linspace(-margin, curve.length_m + margin, int(curve.length_m / _STEP_M) + 3)
    # The zone's middle changes slowly, so every tenth line is enough to find it.
    coarse = np.linspace(0, curve.length_m, len(arc) // 10 + 3)[1:-1]
    offset, deep = _cut(depth, curve.lines(coarse), max_depth_m, 2)
    width = np.interp(arc, coarse, np.hypot(offset[2] - offset[0], deep[2] - deep[0]))
    lines, middle = curve.lines(arc), np.interp(arc, coarse, offset[1])
    x, y = travel(*lines, middle)
    heading, step = course(x[:-1], y[:-1], x[1:], y[1:])
    along = np.append(0.0, np.cumsum(np.maximum(step * np.sin(np.radians(lines[2][1:] - heading)), 1.0)))
    inside = np.ones(len(arc), bool)
    if longitude_deg:
        inside &= np.abs(near_longitude(x - np.mean(longitude_deg), 0)) <= np.ptp(longitude_deg) / 2
    if latitude_deg:
        inside &= (latitude_deg[0] <= y) & (y <= latitude_deg[1])
    ends = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
    runs = [slice(start, stop + 1) for start, stop in ends if stop - start > 1]
    return [(curve, arc[run], along[run] - along[run][0], float(width[run].mean())) for run in runs]


def _cut(depth: Grid, lines: _Lines, max_depth_m: float, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The offsets and depths that cut the slab on each line into rows of equal width."""
    reach, margin = np.arange(-_SLAB_REACH_M, _SLAB_REACH_M, _STEP_M), _half_cell_m(depth)
    cuts = np.full((2, rows + 1, len(lines[0])), np.nan)
    for column, z in enumerate(depth.at(*travel(*lines, reach[:, None])).T):
        # The run of data that holds the curve, as far as the slab goes down and to the first point past the bottom.
        usable = np.isfinite(z) & ~(np.roll(z, 1) >= max_depth_m)
        runs = np.flatnonzero(np.diff(usable, prepend=False, append=False)).reshape(-1, 2)
        run = next((slice(*run) for run in runs if run[0] <= len(reach) // 2 < run[1] and np.ptp(run) > 2), None)
        if run is None:
            continue
        x, z = reach[run][np.argmin(z[run]) :], np.maximum.accumulate(z[run][np.argmin(z[run]) :])
        if len(x) < 2:
            continue
        beyond = margin + _STEP_M / 2
        z = np.hstack([z[0] - (z[1] - z[0]) * beyond / _STEP_M, z, z[-1] + (z[-1] - z[-2]) * beyond / _STEP_M])
        x = np.hstack([x[0] - beyond, x, x[-1] + beyond])
        down = np.append(0.0, np.cumsum(np.hypot(np.diff(x), np.diff(z))))
        edges = np.linspace(0, np.interp(max_depth_m, z, down), rows + 1)
        cuts[:, :, column] = np.interp(edges, down, x), np.interp(edges, down, z)
    # A line that grazes the end of the data takes its neighbours' profile.
    found = np.flatnonzero(np.isfinite(cuts[0, 0]))
    if len(found):
        cuts = cuts[:, :, found[np.abs(np.arange(cuts.shape[2])[:, None] - found).argmin(axis=1)]]
    return cuts[0], cuts[1]
