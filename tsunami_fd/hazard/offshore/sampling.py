"""The samples of one magnitude at one gauge, and all that is read from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .crests import Crests, Slips
from .steering import Batch, Ladder, Proposal
from .tally import Tally

BATCH = 2048  # samples. Every term takes one batch, which alone gives about 10% down to a chance of 1e-5.
_NEAR = 0.04  # in ln(height): the samples that stand for those of exactly a height


@dataclass(frozen=True, eq=False)
class Nudge:
    """A magnitude's earthquakes after a small change of one setting.

    Attributes:
        step: The change.
        rate_slope: d ln(annual rate) / d setting.
        slips: None if they are as before.
    """

    step: float
    rate_slope: float
    slips: Slips | None


class Sampler:
    """Draws earthquakes in batches. The first is also run on another mesh, and under each nudged setting.

    Args:
        crests: The heights at the gauge.
        other_mesh: The same on a mesh with cells of twice or half the size.
        nudges: By the setting's dotted key.
        heights_m: Those at which the map of the fault is kept.
        method: "monte-carlo" for plain samples. Otherwise they are steered.
        seed: The run's, and the term's number.
    """

    def __init__(
        self,
        crests: Crests,
        other_mesh: Crests,
        nudges: dict[str, Nudge],
        heights_m: np.ndarray,
        method: str,
        seed: tuple[int, int],
    ) -> None:
        self.crests, self._other_mesh, self._nudges = crests, other_mesh, nudges
        self._heights_m, self._seed, self.tally = heights_m, seed, Tally(method)
        self._proposal = Proposal.plain(crests.slips) if method == "monte-carlo" else Proposal.steered(self.ladder)
        self._by_patch = np.zeros((len(heights_m), crests.patches))

    @cached_property
    def ladder(self) -> Ladder:
        return Ladder(self.crests)

    @property
    def patch_shares(self) -> np.ndarray:
        """[height, patch]: how the probability of each height divides among the patches. 0 where it is 0."""
        return self._by_patch / np.maximum(self._by_patch.sum(axis=1, keepdims=True), np.finfo(float).tiny)

    def sample_to(self, total: int) -> None:
        """Adds samples until there are `total`."""
        while (taken := self.tally.samples) < total:
            batch = self._proposal.draw((*self._seed, taken), min(BATCH, total - taken))
            placements, _, slips, weights = batch
            heights, times = self.crests.heights(placements, slips)
            self.tally.add(heights, weights)
            hit = heights >= self._heights_m[0]
            parts = (weights[hit, None] * (heights[hit, None] >= self._heights_m)).astype(slips.dtype)
            self._by_patch += self.crests.slips.by_patch(placements[hit], slips[hit], parts, self.crests.patches).T
            if not taken:
                self._compare(batch, heights, times)

    def mesh_change(self, height_m: float) -> tuple[float, float]:
        """The mean relative change of this height on the other mesh, and the mean size of that change."""
        near = self._near(height_m)
        return float(near @ self._mesh_changes), float(near @ np.abs(self._mesh_changes))

    def log_derivatives(self, height_m: float, log_slope: float) -> dict[str, float]:
        """d ln(rate x probability) / d setting. For the slip's part, d P / d s = density(h) E[dH / ds | H = h]."""
        growths = dict(zip(self._growths, np.array([*self._growths.values()]) @ self._near(height_m), strict=True))
        return {
            key: float(nudge.rate_slope - log_slope * height_m * growths.get(key, 0.0))
            for key, nudge in self._nudges.items()
        }

    def _compare(self, batch: Batch, heights: np.ndarray, times: np.ndarray) -> None:
        placements, normals, slips, weights = batch
        heights = np.where(heights > 0, heights, np.inf)  # a sea that only falls is near no height
        self._log_heights, self._log_weights = np.log(heights).clip(max=1e3), np.log(weights)
        changes = self._other_mesh.heights(placements, slips)[0] / heights - np.isfinite(heights)
        self._mesh_changes = changes.clip(-1, 1)  # a height of next to nothing can change by any factor
        gradients = self.crests.weights(placements, times)
        self._growths = {  # d ln(height) / d setting
            key: np.einsum("nk,nk->n", gradients, new.of_field(placements, normals @ new.root) - slips)
            / (heights * nudge.step)
            for key, nudge in self._nudges.items()
            if (new := nudge.slips)
        }

    def _near(self, height_m: float) -> np.ndarray:
        logs = self._log_weights - ((self._log_heights - np.log(height_m)) / _NEAR) ** 2 / 2
        near = np.exp(logs - logs.max())
        return near / near.sum()
