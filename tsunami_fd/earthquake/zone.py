"""A subduction zone: rectangular patches in rows down dip and columns along strike."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import InputError
from .finite_fault import FiniteFault
from .transect import course, travel

# Where a zone has gaps, a rupture lies only where it finds this share of the patches that its best place has.
_FULL_ENOUGH = 0.75
# Edges of unit sources that lie within this share of a width of each other are one edge.
_TOUCHING = 0.4


@dataclass(frozen=True, eq=False)
class Zone:
    """A fault surface on which earthquakes of any size can lie anywhere.

    Attributes:
        name: Its name in results and messages.
        patches: A `FiniteFault` with a metre of slip and depths below the seafloor. On a section, its `Fault`.
        layout: [row, column]: the patch's index, or -1 for a gap. Row 0 is the top, and columns follow the strike.
    """

    name: str
    patches: Any
    layout: np.ndarray

    @property
    def rows(self) -> int:
        """The number of patches down dip."""
        return self.layout.shape[0]

    @property
    def columns(self) -> int:
        """The number of patches along strike."""
        return self.layout.shape[1]

    @property
    def area_m2(self) -> np.ndarray:
        """The area of each patch."""
        return self.patches.length_m * self.patches.width_m

    @property
    def patch_size_m(self) -> tuple[float, float]:
        """The width and length of an average patch."""
        length = float(self.patches.length_m.mean())
        return float(self.area_m2.mean()) / length, length

    def block_shape(self, width_m: float, length_m: float) -> tuple[int, int]:
        """The rows and columns of a rupture. It keeps its area as far as the zone allows, and then its width.

        Args:
            width_m: The width down dip that a size law gives it.
            length_m: Its length along strike.
        """
        patch_width, patch_length = self.patch_size_m
        count = width_m * length_m / (patch_width * patch_length)
        rows = min(max(round(width_m / patch_width), 1), self.rows)
        columns = min(max(round(count / rows), 1), self.columns)
        return min(max(round(count / columns), 1), self.rows), columns

    def blocks(self, rows: int, columns: int) -> np.ndarray:
        """[placement, point]: a block's patches, row by row, at each place that it can take, in order along strike.

        Args:
            rows: The block's rows.
            columns: Its columns.
        """
        blocks = sliding_window_view(self.layout, (rows, columns)).swapaxes(0, 1).reshape(-1, rows * columns)
        found = (blocks >= 0).sum(axis=1)
        return blocks[found >= _FULL_ENOUGH * found.max()]


def layout_of(patches: FiniteFault) -> np.ndarray:
    """The rows and columns of unit sources that are listed in any order, from where their edges meet."""
    centre = patches.longitude_deg, patches.latitude_deg
    half_m = patches.width_m / 2 * np.cos(np.radians(patches.dip_deg))
    top, bottom = (travel(*centre, patches.strike_deg + 90, sign * half_m) for sign in (-1, 1))
    gap = _distances(bottom, top) / patches.width_m[:, None]
    rise = patches.width_m * np.sin(np.radians(patches.dip_deg))
    gap[patches.depth_m <= (patches.depth_m + rise / 4)[:, None]] = np.inf  # what follows a patch is deeper
    below = {i: j for i, j in enumerate(gap.argmin(axis=1)) if gap[i, j] < _TOUCHING and gap[:, j].argmin() == i}
    columns = [[int(i)] for i in np.setdiff1d(np.arange(patches.subfaults), list(below.values()))]
    for column in columns:
        while column[-1] in below:
            column.append(below[column[-1]])

    # Walk along the top row from one of its ends, always to the nearest column that is left.
    first = np.array([column[0] for column in columns])
    heads = centre[0][first], centre[1][first]
    apart = _distances(heads, heads)
    order = [int(apart.max(axis=1).argmax())]
    while len(order) < len(columns):
        apart[:, order[-1]] = np.inf
        order.append(int(apart[order[-1]].argmin()))
    first = first[order]
    heading, step_m = course(*(x[first[:-1]] for x in centre), *(x[first[1:]] for x in centre))
    along = step_m * np.cos(np.radians(heading - patches.strike_deg[first[:-1]]))
    misfit = np.abs(np.abs(along) / ((patches.length_m[first[:-1]] + patches.length_m[first[1:]]) / 2) - 1)
    if (misfit > 0.7).any():  # 1 is a column too many or too few
        at = first[misfit.argmax()]
        raise InputError(
            f"the unit sources do not join into rows and columns near {centre[0][at]:.2f}, {centre[1][at]:.2f}. "
            "List one zone in a file, with no gaps along strike and no source twice."
        )
    layout = np.full((max(map(len, columns)), len(columns)), -1)
    for number, index in enumerate(order if along.sum() >= 0 else order[::-1]):
        layout[: len(columns[index]), number] = columns[index]
    return layout


def _distances(start: tuple[np.ndarray, ...], end: tuple[np.ndarray, ...]) -> np.ndarray:
    return course(start[0][:, None], start[1][:, None], *end)[1]
