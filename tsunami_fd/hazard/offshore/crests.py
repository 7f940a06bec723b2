"""The heights of many earthquakes at once, from a gauge's records for a metre of slip on each patch."""

from collections.abc import Iterator

import numpy as np

from ...earthquake import Rupture, Zone

# Single precision halves the time. Its round-off, 1e-6 of a height, is far below the error of any sample.
REAL = np.float32
CHUNK = 256  # earthquakes in one matrix product, so that their records stay in the processor's cache


class Slips:
    """`Rupture.slip_model` for rows of earthquakes, each with its own placement, on the points of the block alone."""

    def __init__(self, rupture: Rupture) -> None:
        self.rupture, self.size = rupture, rupture.blocks.shape[1]
        self.root = rupture.scatter.root.astype(REAL)  # it is symmetric
        self._means, self._shares = rupture.mean_slips_m.astype(REAL), rupture.shares.astype(REAL)
        self._averages = np.einsum("pk,pk->p", self._means, self._shares)

    def of_field(self, placements: np.ndarray, field: np.ndarray) -> np.ndarray:
        """The slips [earthquake, point] of Gaussian fields, which are normals @ root."""
        slips = np.exp(self.rupture.scatter.log_factor(field), dtype=REAL)
        slips *= self._means[placements]
        if self.rupture.exact_moment:
            slips *= (self._averages[placements] / np.einsum("nk,nk->n", slips, self._shares[placements]))[:, None]
        return slips

    def gradient(self, placements: np.ndarray, field: np.ndarray, slips: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """d (weights . slip) / d normals, for each row."""
        if self.rupture.exact_moment:
            per_average = np.einsum("nk,nk->n", weights, slips) / self._averages[placements]
            weights = weights - per_average[:, None] * self._shares[placements]
        return (weights * slips * self.rupture.scatter.log_derivatives(field)[0]).astype(REAL) @ self.root


class Crests:
    """The height at one gauge: the highest point of the record, on a parabola through the three highest values.

    Earthquakes are fastest when they come in the order of their placements, since neighbours share their patches.

    Args:
        slips: The earthquakes of one magnitude.
        zone: Where they lie.
        records: [time, patch], at even times.
        smoothing_m: Above zero, the height is the smooth maximum with this scale.
    """

    def __init__(self, slips: Slips, zone: Zone, records: np.ndarray, smoothing_m: float = 0.0) -> None:
        self.slips, self._smoothing_m = slips, smoothing_m
        # Numbered along strike, a block's patches are a short run. The gaps of a block go to one more, last patch.
        self._order = zone.layout.T[zone.layout.T >= 0]
        self._blocks = np.append(np.argsort(self._order), len(self._order))[slips.rupture.blocks]
        self._first = self._blocks.min(axis=1)
        self._last = np.where(slips.rupture.blocks >= 0, self._blocks, 0).max(axis=1)
        self._records = np.vstack([records.T[self._order], np.zeros(len(records))], dtype=REAL)
        self._area = zone.area_m2[self._order].astype(REAL)

    def heights(self, placements: np.ndarray, slips: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each earthquake's height, and the time of its crest in steps of the record."""
        count, last = len(slips), self._records.shape[1] - 1
        peaks, near, smooth = np.empty(count, int), np.empty((count, 3)), np.empty(count)
        for rows, patches, spread in self._chunks(placements, slips):
            records = spread @ self._records[patches]
            peaks[rows] = top = records.argmax(axis=1)
            near[rows] = records[np.arange(len(top))[:, None], np.clip(top[:, None] + [-1, 0, 1], 0, last)]
            if self._smoothing_m:
                terms = np.exp((records - near[rows, 1:2]) / self._smoothing_m)
                smooth[rows] = self._smoothing_m * np.log((terms.sum(axis=1) - (terms[:, 0] + terms[:, -1]) / 2) / last)
        rise, bend = (near[:, 2] - near[:, 0]) / 2, 2 * near[:, 1] - near[:, 0] - near[:, 2]
        shift = np.divide(rise, bend, out=np.zeros(count), where=(bend > 0) & (peaks > 0) & (peaks < last))
        return near[:, 1] + (smooth if self._smoothing_m else rise * shift / 2), peaks + shift

    def true_crest(self, placement: int, slip_m: np.ndarray) -> tuple[float, float]:
        """The height without smoothing of a slip on all the zone's patches, and its time in steps of the record."""
        placements = np.array([placement])
        block = np.append(slip_m, 0.0)[self.slips.rupture.blocks[placements]].astype(REAL)
        times = self.heights(placements, block)[1]
        return float(np.vdot(self.weights(placements, times), block)), float(times[0])

    def weights(self, placements: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[earthquake, point]: the record at these times for a metre of slip. It is the gradient of a crest there."""
        step = np.clip(np.rint(times).astype(int), 1, self._records.shape[1] - 2)[:, None]
        before, at, after = (self._records[self._blocks[placements], step + lag] for lag in (-1, 0, 1))
        shift = (times[:, None] - step).astype(REAL)
        return at + shift * (after - before + shift * (after + before - 2 * at)) / 2

    def by_patch(self, placements: np.ndarray, slips: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Divides the weights [level, earthquake] among the zone's patches by their moment, and adds them up."""
        sums = np.zeros((len(weights), len(self._order)))
        for rows, patches, spread in self._chunks(placements, slips):
            area = self._area[patches]
            sums[:, self._order[patches]] += (weights[:, rows] / (spread @ area)) @ spread * area
        return sums

    def _chunks(self, placements: np.ndarray, slips: np.ndarray) -> Iterator[tuple[slice, slice, np.ndarray]]:
        """Some earthquakes, the run of patches that they cover, and their slips on that run."""
        for start in range(0, len(slips), CHUNK):
            rows = slice(start, start + CHUNK)
            own = placements[rows]
            first, width = self._first[own].min(), self._last[own].max() + 1 - self._first[own].min()
            spread = np.zeros((len(own), width + 1), REAL)
            columns = np.minimum(self._blocks[own] - first, width)
            spread.ravel()[columns + (width + 1) * np.arange(len(own))[:, None]] = slips[rows]
            yield rows, slice(first, first + width), spread[:, :width]
