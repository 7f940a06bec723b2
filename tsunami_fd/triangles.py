"""Graded meshes of right triangles on Mercator's map, made by bisection.

The map is conformal, so a well-shaped triangle on it is well shaped on the globe. Bisection keeps all triangles
similar, changes their size in steps of only sqrt(2), and leaves a tree in which points are found quickly.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .grid import EARTH_RADIUS_M, near_longitude

_TILES = 8  # across the region's shorter side. With so many, whole tiles are square to within 6%.
_LATTICE = 2**18  # vertices have whole coordinates, with this many to a tile


@dataclass(frozen=True)
class Chart:
    """Mercator's map of a region: x is the longitude from its western edge in radians, and y = asinh(tan(latitude))."""

    longitude_deg: tuple[float, float]
    latitude_deg: tuple[float, float]

    def points(self, longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> np.ndarray:
        """(x, y) along a new last axis, for longitudes in any convention."""
        east = near_longitude(longitude_deg, sum(self.longitude_deg) / 2) - self.longitude_deg[0]
        return np.stack(np.broadcast_arrays(np.radians(east), np.arcsinh(np.tan(np.radians(latitude_deg)))), axis=-1)

    def degrees(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The longitudes and latitudes of points."""
        return self.longitude_deg[0] + np.degrees(points[..., 0]), np.degrees(np.arctan(np.sinh(points[..., 1])))

    @property
    def corners(self) -> np.ndarray:
        """The south-western and the north-eastern one."""
        return np.column_stack([[0, np.radians(np.ptp(self.longitude_deg))], self.points(0, self.latitude_deg)[:, 1]])

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Whether each point is in the region."""
        return ((points >= self.corners[0]) & (points <= self.corners[1])).all(axis=-1)


def scale_m(points: np.ndarray) -> np.ndarray:
    """Metres on the globe for a unit of the map: R cos(latitude)."""
    return EARTH_RADIUS_M / np.cosh(points[..., 1])


def distance_m(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between points that are near each other."""
    return np.linalg.norm(first - second, axis=-1) * scale_m((first + second) / 2)


def leg_m(corners: np.ndarray) -> np.ndarray:
    """The length of the short sides of triangles, given as [triangle, corner, 2]."""
    return distance_m(corners[:, 1], corners[:, 2]) / np.sqrt(2)


class Triangulation:
    """A mesh of the whole chart, in which every triangle meets its neighbours corner to corner.

    Args:
        chart: The region.
        too_large: Says which triangles to halve, given their corners as [triangle, corner, 2].

    Attributes:
        points: [vertex, 2], on the chart.
        cells: [triangle, 3]: vertices, anticlockwise from the right angle.
        parents: [vertex, 2]: the ends of the edge that each vertex halves. A tile's corner has itself.
        generations: Where each round of bisection ends among the vertices, which are in order of age.
    """

    def __init__(self, chart: Chart, too_large: Callable[[np.ndarray], np.ndarray]) -> None:
        self.chart, self._origin = chart, chart.corners[0]
        extent = chart.corners[1] - self._origin
        self._tiles = np.rint(_TILES * extent / extent.min()).astype(int)
        self._unit = extent / self._tiles / _LATTICE

        tiles = np.indices(self._tiles).transpose(1, 2, 0).reshape(-1, 1, 1, 2)
        roots = _LATTICE * (tiles + [[[0, 0], [1, 0], [0, 1]], [[1, 1], [0, 1], [1, 0]]]).reshape(-1, 3, 2)
        wanted: list[np.ndarray] = []
        triangles = roots
        while len(triangles) and len(wanted) < 2 * np.log2(_LATTICE):
            triangles = triangles[too_large(self._origin + self._unit * triangles)]
            wanted.append(_key(_middles(triangles)))
            triangles = _halves(triangles)

        keys = [np.unique(_key(roots))]
        parents, leaves, triangles = [np.column_stack([keys[0], keys[0]])], [], roots
        self._split: list[np.ndarray] = []
        for middles in [*self._conforming(wanted), np.empty(0, int)]:
            self._split.append(split := np.isin(_key(_middles(triangles)), middles))
            leaves.append(_key(triangles[~split]))
            new, first = np.unique(_key(_middles(triangles[split])), return_index=True)
            keys.append(new)
            parents.append(_key(triangles[split][first, 1:]))
            triangles = _halves(triangles[split])

        vertices = np.concatenate(keys)
        order = vertices.argsort()
        self.cells, self.parents = (
            order[np.searchsorted(vertices[order], np.concatenate(part))] for part in (leaves, parents)
        )
        self.points = self._origin + self._unit * _position(vertices)
        self.generations = np.cumsum([len(new) for new in keys])

    def _conforming(self, wanted: list[np.ndarray]) -> list[np.ndarray]:
        """The new vertices of each round. Halving an edge needs the triangles on both sides of it to exist first."""
        rounds = list(wanted)
        for number in range(len(rounds) - 1, 0, -1):
            middles, half = _position(np.unique(rounds[number])), _LATTICE >> (number // 2 + 1)
            i, j = (middles // half).T
            # From the middle of an edge to the two right angles that face it: along an axis, or a diagonal.
            across = [j % 2, i % 2] if number % 2 else [np.ones_like(i), np.where((i + j) % 4, -1, 1)]
            apexes = np.concatenate([middles + sign * half * np.column_stack(across) for sign in (1, -1)])
            inside = ((apexes >= 0) & (apexes <= self._tiles * _LATTICE)).all(axis=1)
            rounds[number - 1] = np.append(rounds[number - 1], _key(apexes[inside]))
        return rounds

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The triangle that holds each of the points [point, 2], and the barycentric weights of its corners."""
        position = ((points - self._origin) / (self._unit * _LATTICE)).clip(0, self._tiles)
        tile = np.minimum(position.astype(int), self._tiles - 1)
        x, y = (position - tile).T
        upper = x + y > 1
        node = 2 * (tile[:, 0] * self._tiles[1] + tile[:, 1]) + upper
        left, right = np.where(upper, 1 - x, x), np.where(upper, 1 - y, y)
        cells, weights = np.empty(len(points), int), np.empty((len(points), 3))
        waiting, found = np.arange(len(points)), 0
        for split in self._split:
            apex, deeper = 1 - left - right, split[node]
            done = ~deeper
            cells[waiting[done]] = found + np.cumsum(~split)[node[done]] - 1
            weights[waiting[done]] = np.column_stack([apex[done], left[done], right[done]])
            found += int(np.count_nonzero(~split))
            waiting, node, apex, left, right = (values[deeper] for values in (waiting, node, apex, left, right))
            second = right > left
            node = 2 * (np.cumsum(split)[node] - 1) + second
            left, right = np.where(second, right - left, apex), np.where(second, apex, left - right)
        return cells, weights

    def interpolation(self, points: np.ndarray) -> sparse.csr_array:
        """[point, vertex]: linear interpolation at the points [point, 2]."""
        cells, weights = self.locate(points)
        return row_matrix(weights, self.cells[cells], len(self.points))


def row_matrix(values: np.ndarray, columns: np.ndarray, width: int) -> sparse.csr_array:
    """The sparse matrix with the same number of entries in every row, given as [row, entry]."""
    starts = columns.shape[1] * np.arange(len(columns) + 1)
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(columns), width))


def _middles(triangles: np.ndarray) -> np.ndarray:
    return (triangles[:, 1] + triangles[:, 2]) // 2


def _halves(triangles: np.ndarray) -> np.ndarray:
    middle, (apex, left, right) = _middles(triangles), triangles.transpose(1, 0, 2)
    return np.stack([middle, apex, left, middle, right, apex], axis=1).reshape(-1, 3, 2)


def _key(position: np.ndarray) -> np.ndarray:
    return position[..., 0] << 32 | position[..., 1]


def _position(key: np.ndarray) -> np.ndarray:
    return np.stack([key >> 32, key & 0xFFFFFFFF], axis=-1)
