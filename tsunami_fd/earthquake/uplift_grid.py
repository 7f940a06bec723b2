"""A finite fault's uplift on an even grid of longitudes and latitudes."""

from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..grid import EARTH_RADIUS_M, Grid, near_longitude
from .finite_fault import FiniteFault

_NODES = 60_000  # about the most, which gives a great earthquake two arc minutes
_MINUTE_DEG = 1 / 60
_MARGIN_DEPTHS = 4  # this many times the fault's depth beyond it, the uplift is about 1% of its peak
# Over a tile of nodes, the uplift of the subfaults that lie more than the tile's width from its middle is smooth.
# A polynomial through a few points then gives it to a thousandth of the peak, at a seventh of the cost.
_TILE, _POINTS = 16, 6


def uplift_grid(fault: FiniteFault, poisson_ratio: float) -> Grid:
    """The seafloor's final rise over the fault and around it, with nodes a whole number of arc minutes apart."""
    centres = np.array([near_longitude(fault.longitude_deg, fault.longitude_deg[0]), fault.latitude_deg])
    metres = np.radians(EARTH_RADIUS_M) * np.array([np.cos(np.radians(centres[1].mean())), 1])  # in a degree
    radius_m = np.hypot(fault.length_m, fault.width_m) / 2
    margin = (_MARGIN_DEPTHS * fault.depth_m.max() + 2 * radius_m.max()) / metres
    low, high = centres.min(axis=1) - margin, centres.max(axis=1) + margin
    step = _MINUTE_DEG * np.ceil(np.sqrt(np.prod(high - low) / _NODES) / _MINUTE_DEG)
    tiles = np.ceil((high - low) / (step * _TILE)).astype(int)
    first = np.round((low + high) / (2 * step) - tiles * _TILE / 2)
    x, y = (step * (start + np.arange(count * _TILE)) for start, count in zip(first, tiles, strict=True))

    half, points = step * (_TILE - 1) / 2, chebpts1(_POINTS)
    to_nodes = chebvander(np.linspace(-1, 1, _TILE), _POINTS - 1) @ np.linalg.inv(chebvander(points, _POINTS - 1))
    rise = np.zeros((len(y), len(x)))
    for i, j in product(range(0, len(x), _TILE), range(0, len(y), _TILE)):
        east, north, tile = x[i] + half, y[j] + half, rise[j : j + _TILE, i : i + _TILE]
        distance_m = np.linalg.norm([*((centres.T - [east, north]) * metres).T, fault.top_depth_m], axis=0)
        near = distance_m - radius_m < 2 * half * metres[1]
        if near.any():
            nodes = x[i : i + _TILE], y[j : j + _TILE, None]
            tile += fault.part(near).uplift_at(*nodes, poisson_ratio=poisson_ratio)
        if not near.all():
            few = east + half * points, north + half * points[:, None]
            tile += to_nodes @ fault.part(~near).uplift_at(*few, poisson_ratio=poisson_ratio) @ to_nodes.T
    return Grid(x, y, rise)
