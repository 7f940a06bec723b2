"""A thrust fault in the vertical section, cut into patches of equal width."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .okada import Rectangle

BLOCK_SIZE = 16_384  # values in one evaluation of Okada's terms, so that their temporaries stay in the cache


class Fault:
    """A line of two or more points, with depths below the seafloor.

    Points and patches are numbered from the shoreward end, however they were given; on a vertical fault, from the
    bottom. The hanging wall moves towards the shallower end.

    Args:
        distance_m: Of the points, from the shore.
        depth_m: Of the points.
        patches: How many to cut the line into.
        length_m: The extent along strike, centred on the section. None is plane strain.
        poisson_ratio: Of the half-space.
    """

    def __init__(
        self,
        distance_m: ArrayLike,
        depth_m: ArrayLike,
        patches: int = 20,
        *,
        length_m: float | None = None,
        poisson_ratio: float = 0.25,
    ) -> None:
        self.distance_m, self.depth_m = _ordered(np.asarray(distance_m, float), np.asarray(depth_m, float))
        self.patches, self.length_m, self.poisson_ratio = patches, length_m, poisson_ratio
        self._top_is_last = bool(self.depth_m[-1] <= self.depth_m[0])
        self._arc_m = np.append(0.0, np.cumsum(np.hypot(np.diff(self.distance_m), np.diff(self.depth_m))))
        self.width_m = float(self._arc_m[-1])

        along = (np.arange(patches) + 0.5) / patches
        self.centres_m, self.centre_depths_m = self._point(along * self.width_m)
        #: Where each patch's centre lies along the fault: 0 at the top, 1 at the bottom.
        self.down_dip = 1 - along if self._top_is_last else along

    def uplift_matrix(self, x_m: ArrayLike) -> np.ndarray:
        """The seafloor's rise per metre of slip on each patch, as [point, patch].

        Args:
            x_m: Distances from the shore.
        """
        return self._matrix(Rectangle.thrust_uplift, x_m)

    def seaward_matrix(self, x_m: ArrayLike) -> np.ndarray:
        """The seafloor's horizontal motion away from the shore per metre of slip on each patch, as [point, patch].

        Args:
            x_m: Distances from the shore.
        """
        return (1 if self._top_is_last else -1) * self._matrix(Rectangle.thrust_advance, x_m)

    def _matrix(self, motion: Callable[..., np.ndarray], x_m: ArrayLike) -> np.ndarray:
        x_m = np.asarray(x_m, dtype=float).reshape(-1, 1)
        # A patch that spans a bend is the sum of its straight pieces.
        edges = np.linspace(0, self.width_m, self.patches + 1)
        offset = self._arc_m / edges[1]
        cuts = np.union1d(edges, self._arc_m[np.abs(offset - np.round(offset)) > 1e-6])
        first_pieces = np.searchsorted(cuts, edges[:-1])

        x, depth = self._point(cuts)
        run, rise = np.diff(x), -np.diff(depth)
        up_dip, lower = (1, slice(None, -1)) if self._top_is_last else (-1, slice(1, None))
        dip, width = np.arctan2(up_dip * rise, run), np.hypot(run, rise)
        rectangles = Rectangle(depth[lower], dip, width, self.length_m, self.poisson_ratio)

        matrix = np.empty((len(x_m), self.patches))
        rows = max(1, BLOCK_SIZE // len(dip))
        for start in range(0, len(x_m), rows):
            pieces = motion(rectangles, up_dip * (x_m[start : start + rows] - x[lower]))
            if len(dip) > self.patches:
                pieces = np.add.reduceat(pieces, first_pieces, axis=1)
            matrix[start : start + rows] = pieces
        return matrix

    def with_splay(self, position: float, dip_deg: float) -> tuple["Fault", np.ndarray]:
        """The fault that leaves this one and climbs straight to the seafloor.

        Also returns each new patch's down-dip position on this fault; the splay's patches have the branch point's.

        Args:
            position: Of the branch point, from 0 at the top to 1 at the bottom.
            dip_deg: Of the splay.
        """
        kept_m = (1 - position) * self.width_m
        branch = kept_m if self._top_is_last else self.width_m - kept_m
        x, depth = self._point(branch)
        up_dip = 1 if self._top_is_last else -1
        below = np.flatnonzero(up_dip * (branch - self._arc_m) > 0)[::up_dip]
        splayed = Fault(
            np.hstack([self.distance_m[below], x, x + up_dip * depth / np.tan(np.radians(dip_deg))]),
            np.hstack([self.depth_m[below], depth, 0.0]),
            self.patches,
            length_m=self.length_m,
            poisson_ratio=self.poisson_ratio,
        )
        from_bottom_m = (1 - splayed.down_dip) * splayed.width_m
        return splayed, np.maximum(position, 1 - from_bottom_m / self.width_m)

    def _point(self, arc_m: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        arc = np.asarray(arc_m)
        return np.interp(arc, self._arc_m, self.distance_m), np.interp(arc, self._arc_m, self.depth_m)


def _ordered(distance: np.ndarray, depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct points, from the shoreward end."""
    distinct = np.append(True, (np.diff(distance) != 0) | (np.diff(depth) != 0))
    distance, depth = distance[distinct], depth[distinct]
    if len(distance) < 2:
        raise InputError("The fault's points all coincide. Give at least two different ones.")
    if (distance[0], -depth[0]) > (distance[-1], -depth[-1]):
        distance, depth = distance[::-1], depth[::-1]
    run, drop = np.diff(distance), np.diff(depth)
    if (run < 0).any() or ((run == 0) & (drop * (depth[-1] - depth[0]) <= 0)).any():
        raise InputError("The fault turns back on itself. List its points in order, from one end to the other.")
    return distance, depth
