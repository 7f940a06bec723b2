"""The random earthquakes of one magnitude in one zone: where they lie, and how they slip."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from .magnitudes import ScalingLaw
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

    def slip_model(self, placement: int = 0) -> SlipModel:
        """The random slip on all the zone's patches.

        Args:
            placement: From 0 to `placements` - 1.
        """
        inside = np.flatnonzero(self.blocks[placement] >= 0)
        patches = self.blocks[placement, inside]
        area = np.ones(len(patches)) if self.area_m2 is None else self.area_m2
        shares, points, scaling = np.zeros(len(area)), np.zeros(len(area), int), self.scaling
        shares[patches], points[patches] = area[patches] / area[patches].sum(), inside
        if self.area_m2 is not None:
            scaling = replace(scaling, area_coefficient=area[patches].sum() / 1e6, area_exponent=0.0)
        shape = np.where(shares > 0, self.shape[points], 0.0)
        mean = scaling.average_slip_m(self.mw) * shape / (shape @ shares)
        return SlipModel(self.mw, mean, self.scatter, scaling, shares, points, self.exact_moment)
