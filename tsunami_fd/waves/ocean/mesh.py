"""The ocean's mesh, graded by travel time. No Firedrake is needed to make it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ...grid import Grid
from ...triangles import Chart, Triangulation, distance_m, leg_m, scale_m
from .. import GRAVITY

# Away from the gauges, shallower water gets the cells of this depth. The coast's echo has twice the error with 100 m,
# and with 25 m a run costs a third more.
SHELF_DEPTH_M = 50.0
# Around a gauge in shallower water, that depth rises from the gauge's own at this slope.
SHELF_SLOPE = 0.002
# Land gets the cells of this depth, so that the samples in them miss no bay.
LAND_AS_DEPTH_M = 4_000.0
# No cell is halved for its shallow side if its deep side is then crossed in less than this share of the cell time.
# Such cells would set the time step of the whole mesh.
QUICKEST_CROSSING = 0.6
LEAST_WET = 0.2  # a cell with a smaller share of water is land
# A squeezed cell stays this much slower to cross than the mesh's quickest, so that it does not shorten the time step.
SQUEEZE_MARGIN = 1.4


def _samples(rows: int) -> np.ndarray:
    """Barycentric coordinates of the centroids of a triangle's rows^2 equal parts."""
    lattice = np.indices((rows,) * 3).reshape(3, -1).T
    parts = [(lattice[lattice.sum(axis=1) == rows - k] + k / 3) / rows for k in (1, 2)]
    return np.concatenate(parts)


_FEW, _MANY = _samples(3), _samples(5)  # to size a cell, and to find its depth


@dataclass(frozen=True, eq=False)
class Waters:
    """A region's still water.

    Attributes:
        chart: The region.
        seabed: Elevation in metres. Missing data is land.
        min_depth_m: Shallower water is land.
        tide_m: The still-water level.
    """

    chart: Chart
    seabed: Grid
    min_depth_m: float
    tide_m: float = 0.0

    def depth_m(self, points: np.ndarray) -> np.ndarray:
        """At points on the chart; zero on land."""
        depth = self.tide_m - self.seabed.at(*self.chart.degrees(points))
        return np.where(depth >= self.min_depth_m, depth, 0.0)

    def in_cells(self, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The water in triangles, given as [triangle, corner, 2].

        Returns:
            The wet share of each. A linear fit to its depth, at its corners: it keeps the mean of the wet part, and is
            flattened so that no corner has under a quarter of that. And the vector p for which 1 + p p^T squeezes a
            cut cell into its wet part, at right angles to the coast: p^2 = 1 / share^2 - 1.
        """
        depth = self.depth_m(_MANY @ corners)
        wet = np.count_nonzero(depth, axis=1)
        share = np.maximum(wet / len(_MANY), LEAST_WET)
        mean = np.maximum(depth.sum(axis=1) / wet.clip(min=1), self.min_depth_m)[:, None]
        tilt = (np.where(depth > 0, depth, mean) - mean) @ np.linalg.pinv(_MANY).T
        fit = mean + tilt / np.maximum(-tilt.min(axis=1, keepdims=True) / (0.75 * mean), 1)

        seaward = np.einsum("ck,ckd->cd", (depth > 0) @ (_MANY - 1 / 3), corners - corners[:, :1])
        seaward /= np.linalg.norm(seaward, axis=1, keepdims=True).clip(min=1e-12)
        crossing = leg_m(corners) / np.sqrt(mean[:, 0])
        squeezed = np.maximum(share, SQUEEZE_MARGIN * crossing.min() / crossing).clip(max=1)
        return share, fit, seaward * np.sqrt(squeezed**-2 - 1)[:, None]


def graded_mesh(
    waters: Waters, gauges: np.ndarray, cell_time_s: Callable[[np.ndarray], np.ndarray | float]
) -> Triangulation:
    """A mesh of land and sea, in which a wave passes a triangle's short side in at most its cell time.

    Args:
        waters: The region.
        gauges: [gauge, 2]: points on the chart around which shallow water is resolved.
        cell_time_s: Gives the cell time at the centres of triangles.
    """
    nearest, gauge_depths_m = KDTree(gauges), waters.depth_m(gauges).clip(min=waters.min_depth_m)

    def too_large(corners: np.ndarray) -> np.ndarray:
        centres, leg = corners.mean(axis=1), leg_m(corners)
        time_s = cell_time_s(centres)
        away, gauge = nearest.query(centres)
        floor_m = gauge_depths_m[gauge] + SHELF_SLOPE * (away * scale_m(centres) - leg).clip(min=0)
        depth = waters.depth_m(_FEW @ corners)
        speed = np.sqrt(GRAVITY * np.maximum(depth, floor_m.clip(max=SHELF_DEPTH_M)[:, None]))
        wet = np.count_nonzero(depth, axis=1)
        slowness = np.where(
            wet, ((depth > 0) / speed).sum(axis=1) / wet.clip(min=1), (GRAVITY * LAND_AS_DEPTH_M) ** -0.5
        )
        return (leg * slowness > time_s) & (leg / np.sqrt(2) > QUICKEST_CROSSING * time_s * speed.max(axis=1))

    return Triangulation(waters.chart, too_large)


def wet_cells(waters: Waters, mesh: Triangulation, gauges: np.ndarray) -> np.ndarray:
    """Which of the mesh's triangles are sea. One that holds any of the points `gauges` always is."""
    wet = np.mean(waters.depth_m(_MANY @ mesh.points[mesh.cells]) > 0, axis=1) >= LEAST_WET
    wet[mesh.locate(gauges)[0]] = True
    return wet


def travel_graph(waters: Waters, mesh: Triangulation) -> sparse.csr_array:
    """[vertex, vertex]: the time along each edge. Land is as slow as the shallowest water, so nothing is cut off."""
    edges = np.unique(np.sort(mesh.cells[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)), axis=0)
    first, second = mesh.points[edges.T]
    depth = np.mean([waters.depth_m(first + share * (second - first)) for share in (1 / 6, 1 / 2, 5 / 6)], axis=0)
    times = distance_m(first, second) / np.sqrt(GRAVITY * depth.clip(min=waters.min_depth_m))
    return sparse.csr_array((times, tuple(edges.T.astype(np.int32))), shape=(len(mesh.points),) * 2)


def travel_times_s(graph: sparse.csr_array, starts: np.ndarray) -> np.ndarray:
    """The time to every vertex from the nearest of the vertices `starts`. Paths along edges are up to 8% too long."""
    return dijkstra(graph, directed=False, indices=np.unique(starts), min_only=True)
