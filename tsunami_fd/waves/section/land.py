"""The mesh of a section with land, and how far up that land the water gets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .mesh import SAMPLES, graded, spaced
from .projection import project_depth

WET_M = 0.05  # ground counts as flooded under this depth of water
SEAWARD_GROWTH = 0.02  # of the cells with the distance from the shoreline
INLAND_GROWTH = 0.02
STEEP = 0.1  # a slope on which a long wave stands level
CREEP = 0.01  # of the run-up: so small a last advance may be the film spreading, long after the crest
RISE = 0.04  # the most that the ground should rise across a cell, over its height


def crossings(distance_m: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where a piecewise linear function changes its sign between two points."""
    i = np.flatnonzero(values[:-1] * values[1:] < 0)
    return distance_m[i] + values[i] / (values[i] - values[i + 1]) * (distance_m[i + 1] - distance_m[i])


@dataclass(frozen=True, eq=False)
class Coast:
    """Depths below the still water, negative on land, and the shoreline from which run-up is counted."""

    distance_m: np.ndarray
    depth_m: np.ndarray
    shoreline_m: float

    def up_to(self, height_m: float, slope: float, keep_m: float) -> "Coast":
        """Cut off, or continued inland at `slope`, to end where the land first is that high behind `keep_m`."""
        x, depth = self.distance_m, self.depth_m
        if depth[0] > -2 * height_m:
            x, depth = np.append(x[0] - (depth[0] + 2 * height_m) / slope, x), np.append(-2 * height_m, depth)
        ends = np.append(crossings(x, depth + height_m), x[depth <= -height_m])
        end = ends[ends < min(keep_m, self.shoreline_m)].max()
        kept = np.append(end, x[x > end])
        shoreline = self.shoreline_m
        if shoreline == self.distance_m[0] and self.depth_m[0] > 0:  # the given profile ends in the water
            shoreline = float(crossings(x[:2], depth[:2])[0])
        return Coast(kept, np.interp(kept, x, depth), shoreline)

    def nodes(self, offshore_m: np.ndarray, cell_m: float, refinement: float) -> np.ndarray:
        """Cells of `cell_m` at the shoreline, which is a node. They grow away from it, up to those of `offshore_m`."""
        shore, (first, last) = self.shoreline_m, self.distance_m[[0, -1]]
        away = np.append(0, np.geomspace(cell_m / 4, last - first, SAMPLES))
        x = np.unique(np.concatenate([shore - away, shore + away]).clip(first, last))
        ground = -np.interp(x, self.distance_m, self.depth_m)
        sizes = cell_m + np.where(x < shore, INLAND_GROWTH, SEAWARD_GROWTH) * np.abs(x - shore)
        at_sea = np.interp(x, (offshore_m[:-1] + offshore_m[1:]) / 2, np.diff(offshore_m))
        sizes = np.where(x >= offshore_m[0], np.minimum(sizes, at_sea), sizes)
        on_land = RISE * ground / (np.abs(np.gradient(ground, x)) + 1e-12)
        sizes = np.where(ground > 0, np.minimum(sizes, on_land), sizes)
        density = refinement / graded(np.maximum(sizes, cell_m), x)
        return np.union1d(*(spaced(x[side], density[side]) for side in (x <= shore, x >= shore)))

    def depths(self, nodes_m: np.ndarray) -> np.ndarray:
        """The depths on a mesh. Dunes keep their crests, and every shoreline lies on a node."""
        x, given = self.distance_m, self.depth_m
        depth = np.interp(nodes_m, x, given)  # on land a projection would ripple beside a cliff
        depth = np.where(depth > 0, project_depth(x, given, nodes_m).clip(min=0), depth)
        crests = 1 + np.flatnonzero((given[1:-1] < 0) & (given[1:-1] <= given[:-2]) & (given[1:-1] <= given[2:]))
        np.minimum.at(depth, np.searchsorted((nodes_m[:-1] + nodes_m[1:]) / 2, x[crests]), given[crests])
        depth[nodes_m == self.shoreline_m] = 0
        beside_land = np.minimum(np.append(depth[1:], 0), np.append(0, depth[:-1])) < 0
        return np.where(beside_land, np.minimum(depth, 0), depth)


@dataclass(frozen=True, eq=False)
class Flood:
    """The thickness of the water as [time, node], over ground at the given heights.

    `shore` is the shoreline's node, and `film_m` the thickness below which the scheme stills the water.
    """

    times_s: np.ndarray
    thickness_m: np.ndarray
    nodes_m: np.ndarray
    ground_m: np.ndarray
    shore: int
    film_m: float

    @cached_property
    def _deepest_m(self) -> np.ndarray:
        return self.thickness_m.max(axis=0)

    @cached_property
    def stays_dry(self) -> np.ndarray:
        """The nodes on land that the sea never reaches. The scheme leaves ripples there, which are no water."""
        reached = np.minimum.accumulate(self._deepest_m[self.shore :: -1])[::-1] >= WET_M
        return np.pad(~reached, (0, len(self.ground_m) - len(reached))) & (self.ground_m > self.ground_m[self.shore])

    @property
    def greatest_depth_m(self) -> np.ndarray:
        return np.where(self.stays_dry, 0, self._deepest_m.clip(min=0))

    @property
    def run_up_m(self) -> float:
        """The highest ground that water WET_M deep reaches."""
        return float(self._highest_wet_m(self._deepest_m, self.shore))

    @property
    def inundation_m(self) -> float:
        """How far inland of the shoreline it gets."""
        return float(self._wet_shares(self._deepest_m, self.shore) @ -np.diff(self.nodes_m[self.shore :: -1]))

    @property
    def mean_depth_m(self) -> np.ndarray:
        """At each time, the volume of water that has come onto the land, over the land's length."""
        x, thickness = self.nodes_m[: self.shore + 1], self.thickness_m[:, : self.shore + 1]
        return np.trapezoid(thickness - thickness[0], x) / np.ptp(x)

    @property
    def shoreline_m(self) -> np.ndarray:
        """The height of the water's edge at each time, whose maximum is the run-up."""
        reached = self._highest_wet_m(np.maximum.accumulate(self.thickness_m[:, : self.shore + 1]), self.shore)
        reached = np.maximum.accumulate(reached).clip(max=self.run_up_m)
        # A wave leaves a film behind, which is no edge.
        film = self.film_m * (self.ground_m > self.ground_m[self.shore])
        edge = self._highest_wet_m(self.thickness_m - film, int(self.ground_m.argmin()))
        record = np.minimum(edge, reached)
        peak = int(np.argmax(reached >= self.run_up_m - CREEP * (self.run_up_m - reached[0])))
        # Water that has crossed a dune runs on after the sea has left it.
        advancing = np.flatnonzero(np.diff(reached[: peak + 1]) > 0) + 1
        record[advancing], record[peak] = reached[advancing], self.run_up_m
        return record

    def _highest_wet_m(self, thickness_m: np.ndarray, start: int) -> np.ndarray:
        highest = np.maximum.accumulate(self.ground_m[start::-1])
        beyond = (thickness_m[..., : start + 1].min(axis=-1) - WET_M).clip(min=0)  # if the last node is under water
        return highest[0] + self._wet_shares(thickness_m, start) @ np.diff(highest) + beyond

    def _wet_shares(self, thickness_m: np.ndarray, start: int) -> np.ndarray:
        """The share of each cell, from node `start` inland, that is under water which is joined to the sea.

        The edge lies where the thickness, linear in the cell, falls to WET_M. As a dry node says nothing of how soon
        that is, the thickness falls at least as fast as in the cell before, and on steep ground as fast as that rises.
        The shares are continuous in the thickness.
        """
        above = np.minimum.accumulate(thickness_m[..., start::-1], axis=-1) - WET_M
        lengths, rise = -np.diff(self.nodes_m[start::-1]), np.diff(self.ground_m[start::-1]).clip(min=0)
        fall = -np.diff(above, axis=-1) / lengths
        fall[..., 1:] = np.maximum(fall[..., 1:], fall[..., :-1])
        fall = np.maximum(fall * lengths, rise * np.minimum(rise / lengths / STEEP, 1))
        shares = (above[..., :-1] / np.maximum(fall, 1e-9)).clip(0, 1)
        shares[..., 1:] *= shares[..., :-1]  # water beyond the edge, such as a film on a cliff's top, adds little
        return shares
