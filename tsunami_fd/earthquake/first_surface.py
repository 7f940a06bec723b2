"""The sea surface that slip on a fault raises, on a mesh that is fine only where the fault is shallow."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..grid import EARTH_RADIUS_M
from ..triangles import Chart, Triangulation, leg_m, scale_m
from .fault import BLOCK_SIZE
from .finite_fault import FiniteFault
from .transect import moved
from .water_column import WaterColumn

# The seafloor's motion varies over its distance from the fault, so a cell is this share of that distance.
CELL_PER_DISTANCE = 0.25
# The sea filters out what is shorter than its depth, and cells of this size hold what is left.
FINEST_CELL_M = 2_500.0
# Farther than this many cells from a subfault, its motion is interpolated from the next larger cells, to about 1%.
EXACT_CELLS = 12
_SUBFAULTS_AT_ONCE = 64  # bounds the memory, at a few times [vertex, this]


class FirstSurface:
    """Okada's uplift, the lift of slopes that move sideways, and Kajiura's filter, at the vertices of `mesh`.

    Args:
        fault: With depths below the seafloor.
        chart: The region.
        depth_m: Gives the depth of water at points on the chart, and zero on land.
        horizontal_motion: Whether slopes that move sideways lift the water.
        kajiura_filter: Whether the water smooths the seabed's rise.
        poisson_ratio: Of the half-space.
        refinement: Divides the size of the cells.
    """

    def __init__(
        self,
        fault: FiniteFault,
        chart: Chart,
        depth_m: Callable[[np.ndarray], np.ndarray],
        *,
        horizontal_motion: bool = True,
        kajiura_filter: bool = True,
        poisson_ratio: float = 0.25,
        refinement: float = 1.0,
    ) -> None:
        self._fault, self._poisson_ratio, self._exact_cells = fault, poisson_ratio, EXACT_CELLS * refinement
        self._sideways, self._filtered = horizontal_motion, kajiura_filter
        nearest = KDTree(_in_space(*fault_points(fault)), compact_nodes=False)

        def too_large(corners: np.ndarray) -> np.ndarray:
            distance, leg = nearest.query(_in_space(*chart.degrees(corners.mean(axis=1))))[0], leg_m(corners)
            return refinement * leg > np.maximum(CELL_PER_DISTANCE * (distance - leg / 2), FINEST_CELL_M)

        self.mesh = Triangulation(chart, too_large)
        self._degrees = chart.degrees(self.mesh.points)
        self._sea = _water_column(self.mesh, depth_m(self.mesh.points))

    def surfaces_m(self, shares: np.ndarray | None = None) -> np.ndarray:
        """The surface of each subfault's slip, as [vertex, subfault].

        Args:
            shares: [subfault, case]: gives instead the surface of each case, in which subfaults make these shares of
                their slip.
        """
        count = self._fault.subfaults
        parts = [slice(start, start + _SUBFAULTS_AT_ONCE) for start in range(0, count, _SUBFAULTS_AT_ONCE)]
        if shares is not None:
            return self._through_water(np.asarray(sum(self._rise_m(part) @ shares[part] for part in parts)))
        surfaces = np.empty((len(self.mesh.points), count))
        for part in parts:
            surfaces[:, part] = self._through_water(self._rise_m(part))
        return surfaces

    def _through_water(self, rise_m: np.ndarray) -> np.ndarray:
        return self._sea.filtered(rise_m) if self._filtered else rise_m

    def _rise_m(self, part: slice) -> np.ndarray:
        """From the oldest vertices to the youngest, Okada's formulas are evaluated only near each subfault."""
        fault, mesh = self._fault.part(part), self.mesh
        places = _in_space(*self._degrees)
        centres = _in_space(fault.longitude_deg, fault.latitude_deg, fault.depth_m)
        radius_m = np.hypot(fault.length_m, fault.width_m) / 2
        motion = np.zeros((3, len(places), fault.subfaults))
        for start, stop in zip([0, *mesh.generations], mesh.generations, strict=False):
            first, second = mesh.parents[start:stop].T
            motion[:, start:stop] = (motion[:, first] + motion[:, second]) / 2
            cell_m = np.linalg.norm(places[first] - places[second], axis=1) / 2
            reach_m = self._exact_cells * cell_m[:, None] + radius_m if start else np.inf
            vertices, subfaults = np.nonzero(cdist(places[start:stop], centres) < reach_m)
            for at in range(0, len(vertices), BLOCK_SIZE):
                v, s = start + vertices[at : at + BLOCK_SIZE], subfaults[at : at + BLOCK_SIZE]
                longitude, latitude = (degrees[v] for degrees in self._degrees)
                motion[:, v, s] = fault.part(s).displacements_m(longitude, latitude, self._poisson_ratio)
        east, north, up = motion
        return up + self._sea.lift_m(east, north) if self._sideways else up


def fault_points(fault: FiniteFault) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Longitudes, latitudes and depths of points that cover the subfaults, about two of the finest cells apart."""
    along, down = (
        np.linspace(-0.5, 0.5, 2 + int(min(size.max() / (2 * FINEST_CELL_M), (2e5 / fault.subfaults) ** 0.5)))[:, None]
        * size
        for size in (fault.length_m, fault.width_m)
    )
    dip = np.radians(fault.dip_deg)
    on_strike = moved(fault.longitude_deg, fault.latitude_deg, fault.strike_deg, along[:, None])
    longitude, latitude = moved(*on_strike, fault.strike_deg + 90, down * np.cos(dip))
    depth = np.broadcast_to(fault.depth_m + down * np.sin(dip), longitude.shape)
    return longitude.ravel(), latitude.ravel(), depth.ravel()


def _in_space(longitude_deg: np.ndarray, latitude_deg: np.ndarray, depth_m: np.ndarray | float = 0.0) -> np.ndarray:
    longitude, latitude = np.radians(longitude_deg), np.radians(latitude_deg)
    direction = [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    return ((EARTH_RADIUS_M - depth_m) * np.array(direction)).T


def _water_column(mesh: Triangulation, depth_m: np.ndarray) -> WaterColumn:
    """The Voronoi cells of right triangles: half of each belongs to its right angle, and only its legs are links."""
    areas = leg_m(mesh.points[mesh.cells]) ** 2 / 2
    volumes = np.bincount(mesh.cells.ravel(), np.outer(areas, [0.5, 0.25, 0.25]).ravel())
    links = mesh.cells[:, [[0, 1], [0, 2]]].reshape(-1, 2)
    first, second = mesh.points[links.T]
    offsets = (second - first) * scale_m((first + second) / 2)[:, None]
    return WaterColumn(depth_m, volumes, links, offsets, np.full(len(links), 0.5))
