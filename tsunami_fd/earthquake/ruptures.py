"""The random earthquakes of one magnitude in one zone: where they lie, and how they slip."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .magnitudes import ScalingLaw, seismic_moment
from .slip import Scatter, SlipModel


@dataclass(frozen=True, eq=False)
class Rupture:
    """A block of patches, equally likely at each of its placements in a zone. A section's has one placement.

    Attributes:
        zone: The zone's index in the scenario.
        mw: The moment magnitude.
        annual_rate: The number of these earthquakes a year, over all placements.
        key: Equal for two ruptures that differ in their rate at most.
        blocks: [placement, point]: the zone's patch under each point of the block; -1 where the zone has none.
        shape: The relative mean slip at each point of the block.
        scatter: The random factor at each point.
        exact_moment: Whether each slip is scaled to the moment of `mw`.
        scaling: The rigidity, and on a section the rupture's area.
        area_m2: The area of each of the zone's patches. None on a section, whose patches are equal.
    """

    zone: int
    mw: float
    annual_rate: float
    key: Hashable
    blocks: np.ndarray
    shape: np.ndarray
    scatter: Scatter
    exact_moment: bool
    scaling: ScalingLaw
    area_m2: np.ndarray | None = None

    @property
    def placements(self) -> int:
        """The number of places that the block can take."""
        return len(self.blocks)

    @cached_property
    def shares(self) -> np.ndarray:
        """[placement, point]: each point's share of the block's area."""
        return self._areas_m2 / self._areas_m2.sum(axis=1, keepdims=True)

    @cached_property
    def mean_slips_m(self) -> np.ndarray:
        """[placement, point]: the mean slip, which has the magnitude's moment."""
        moments = self.scaling.rigidity_pa * self._areas_m2 @ self.shape
        return seismic_moment(self.mw) / moments[:, None] * self.shape * (self.blocks >= 0)

    def slip_model(self, placement: int = 0) -> SlipModel:
        """The random slip on all the zone's patches.

        Args:
            placement: From 0 to `placements` - 1.
        """
        inside = np.flatnonzero(self.blocks[placement] >= 0)
        patches, scaling, count = self.blocks[placement, inside], self.scaling, len(inside)
        if self.area_m2 is not None:
            scaling = replace(scaling, area_coefficient=self.area_m2[patches].sum() / 1e6, area_exponent=0.0)
            count = len(self.area_m2)
        mean, shares, points = np.zeros(count), np.zeros(count), np.zeros(count, int)
        mean[patches], shares[patches] = self.mean_slips_m[placement, inside], self.shares[placement, inside]
        points[patches] = inside
        return SlipModel(self.mw, mean, self.scatter, scaling, shares, points, self.exact_moment)

    @cached_property
    def _areas_m2(self) -> np.ndarray:
        if self.area_m2 is None:
            return np.full(self.blocks.shape, self.scaling.area_m2(self.mw) / self.blocks.size)
        return np.where(self.blocks >= 0, self.area_m2[self.blocks], 0.0)
