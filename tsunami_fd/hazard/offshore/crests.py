"""The heights of many earthquakes at once, from a gauge's records for a metre of slip on each patch."""

from collections.abc import Iterator

import numpy as np

from ...earthquake import Rupture

# Single precision halves the time. Its round-off, 1e-6 of a height, is far below the error of any sample.
REAL = np.float32
_KEPT_NORMALS = 6_000_000  # for the next gauge: about what one magnitude needs for a precision of 4%, in 50 MB
_CHUNK = 512  # earthquakes at a time, so that their records stay in the processor's cache


class Slips:
    """`Rupture.slip_model` for rows of earthquakes, each with its own placement, on the points of the block alone."""

    def __init__(self, rupture: Rupture) -> None:
        self.rupture, self.size = rupture, rupture.blocks.shape[1]
        self.root = rupture.scatter.root.astype(REAL)  # it is symmetric
        self._means, self._shares = rupture.mean_slips_m.astype(REAL), rupture.shares.astype(REAL)
        self._averages = np.einsum("pk,pk->p", self._means, self._shares)
        self._noise: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray]] = {}

    def noise(self, seed: tuple[int, ...], count: int) -> tuple[np.ndarray, np.ndarray]:
        """Standard normals and their fields. Every gauge gets the same ones, which keeps a coast's profile smooth."""
        if (found := self._noise.get(key := (count, *seed))) is None:
            normals = np.random.default_rng(key).standard_normal((count, self.size), REAL)
            found = normals, normals @ self.root
            if sum(kept.size for kept, _ in self._noise.values()) < _KEPT_NORMALS:
                self._noise[key] = found
        return found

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

    def by_patch(self, placements: np.ndarray, slips: np.ndarray, weights: np.ndarray, patches: int) -> np.ndarray:
        """[patch, level]: the sum of the weights [earthquake, level], each divided among the patches by moment."""
        moments = slips * self._shares[placements]
        weights, sums = weights / moments.sum(axis=1, keepdims=True), np.zeros((patches + 1, weights.shape[1]), REAL)
        for placement, run in runs(placements):
            sums[self.rupture.blocks[placement]] += moments[run].T @ weights[run]
        return sums[:-1]  # the last row took the gaps


class Crests:
    """The height at one gauge: the highest point of the record, on a parabola through the three highest values.

    Earthquakes are fastest when those of one placement come together.

    Args:
        slips: The earthquakes of one magnitude.
        records: [time, patch] for their zone, at even times.
        smoothing_m: Above zero, the height is the smooth maximum with this scale.
    """

    def __init__(self, slips: Slips, records: np.ndarray, smoothing_m: float = 0.0) -> None:
        self.slips, self._smoothing_m = slips, smoothing_m
        self.patches = records.shape[1]
        self._blocks = slips.rupture.blocks  # a gap names the last patch, and has no slip
        self._records = np.ascontiguousarray(records.T, REAL)

    def heights(self, placements: np.ndarray, slips: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each earthquake's height, and the time of its crest in steps of the record."""
        count, last = len(slips), self._records.shape[1] - 1
        peaks, near, smooth = np.empty(count, int), np.empty((count, 3)), np.empty(count)
        for start in range(0, count, _CHUNK):
            rows = slice(start, start + _CHUNK)
            records = np.empty((len(slips[rows]), last + 1), REAL)
            for placement, run in runs(placements[rows]):
                np.matmul(slips[rows][run], self._records[self._blocks[placement]], out=records[run])
            peaks[rows] = top = records.argmax(axis=1)
            near[rows] = np.take_along_axis(records, np.clip(top[:, None] + [-1, 0, 1], 0, last), axis=1)
            if self._smoothing_m:
                terms = np.exp((records - near[rows, 1:2]) / self._smoothing_m)
                smooth[rows] = self._smoothing_m * np.log((terms.sum(axis=1) - (terms[:, 0] + terms[:, -1]) / 2) / last)
        rise, bend = (near[:, 2] - near[:, 0]) / 2, 2 * near[:, 1] - near[:, 0] - near[:, 2]
        shift = np.divide(rise, bend, out=np.zeros(count), where=(bend > 0) & (peaks > 0) & (peaks < last))
        return near[:, 1] + (smooth if self._smoothing_m else rise * shift / 2), peaks + shift

    def true_crest(self, placement: int, slip_m: np.ndarray) -> tuple[float, float]:
        """The height without smoothing of a slip on all the zone's patches, and its time in steps of the record."""
        placements = np.array([placement])
        block = np.append(slip_m, 0.0)[self._blocks[placements]].astype(REAL)
        times = self.heights(placements, block)[1]
        return float(np.vdot(self.weights(placements, times), block)), float(times[0])

    def weights(self, placements: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[earthquake, point]: the record at these times for a metre of slip. It is the gradient of a crest there."""
        step = np.clip(np.rint(times).astype(int), 1, self._records.shape[1] - 2)[:, None]
        index = self._blocks[placements] * self._records.shape[1] + step
        before, at, after = (self._records.take(index + lag) for lag in (-1, 0, 1))
        shift = (times[:, None] - step).astype(REAL)
        return at + shift * (after - before + shift * (after + before - 2 * at)) / 2


def runs(placements: np.ndarray) -> Iterator[tuple[int, slice]]:
    """Each stretch of earthquakes that have one placement."""
    edges = np.flatnonzero(np.diff(placements, prepend=-1, append=-1)).tolist()
    return zip(placements[edges[:-1]].tolist(), map(slice, edges, edges[1:]), strict=True)
