"""The hazard's guide: many earthquakes' measures at once, from a gauge's records for a metre of slip on each patch.

Offshore in an ocean the equations are linear, and the guide is the model.
"""

from collections.abc import Iterator

import numpy as np

from ..earthquake import Rupture
from ..measures import Measure
from ..rare_events.estimate import tail_sign
from ..rare_events.multifidelity.problem import Events
from ..rare_events.multifidelity.steering import REAL, runs

_AT_ONCE = 512  # earthquakes, so that their slips and records stay in the processor's cache
_TIMES = 160  # of a record that only predicts: enough for a crest to 1%, which the regression then absorbs
_MODES = 10  # of the slip, by their effect on such a record


class Slips:
    """`Rupture.slip_model` for rows of earthquakes, each with its own placement, on the points of the block alone."""

    def __init__(self, rupture: Rupture) -> None:
        self.rupture, self.size = rupture, rupture.blocks.shape[1]
        self._root = rupture.scatter.root.astype(REAL)  # it is symmetric
        self._means, self._shares = rupture.mean_slips_m.astype(REAL), rupture.shares.astype(REAL)
        self._averages = np.einsum("pk,pk->p", self._means, self._shares)

    def __call__(self, events: Events) -> np.ndarray:
        """[earthquake, point]."""
        slips = np.exp(self.rupture.scatter.log_factor(events.normals @ self._root), dtype=REAL)
        slips *= self._means[events.placements]
        if self.rupture.exact_moment:
            averages = np.einsum("nk,nk->n", slips, self._shares[events.placements])
            slips *= (self._averages[events.placements] / averages)[:, None]
        return slips

    def gradients(self, events: Events, slips: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """d (weights . slip) / d normals, for each row."""
        if self.rupture.exact_moment:
            per_average = np.einsum("nk,nk->n", weights, slips) / self._averages[events.placements]
            weights = weights - per_average[:, None] * self._shares[events.placements]
        slopes = self.rupture.scatter.log_derivatives(events.normals @ self._root)[0]
        return (weights * slips * slopes).astype(REAL) @ self._root

    def by_patch(self, events: Events, weights: np.ndarray, patches: int) -> np.ndarray:
        """[patch, column]: the sum of the weights [earthquake, column], each divided among the patches by moment."""
        moments = self(events) * self._shares[events.placements]
        weights, sums = weights / moments.sum(axis=1, keepdims=True), np.zeros((patches + 1, weights.shape[1]))
        for placement, run in runs(events.placements):
            sums[self.rupture.blocks[placement]] += moments[run].T @ weights[run]
        return sums[:-1]  # the last row took the gaps


class Guide:
    """A measure of one magnitude's linear waves, with the sign that makes its upper tail the hazard.

    Args:
        slips: The earthquakes.
        measure: What is taken of each record.
        records_m: [time, patch] for their zone.
        step_s: The time between two rows.
        smoothing_m: As in the scenario's [waves].
    """

    covariates = 0

    def __init__(
        self, slips: Slips, measure: Measure, records_m: np.ndarray, step_s: float, smoothing_m: float
    ) -> None:
        self.slips, self.measure, self._step_s, self._smoothing_m = slips, measure, step_s, smoothing_m
        self._sign = tail_sign(measure.tail)
        self._blocks = slips.rupture.blocks  # a gap names the last patch, and has no slip
        self._records = np.ascontiguousarray(records_m.T, REAL)

    def values(self, events: Events, slips: Slips | None = None) -> np.ndarray:
        """[earthquake, column]. Other `slips` must have the same blocks."""
        slips = slips or self.slips
        parts = (self._product(self._records, own.placements, slips(own)) for own in _parts(events))
        return np.concatenate([self._measured(records) for records in parts])[:, None]

    def gradients(self, events: Events) -> tuple[np.ndarray, np.ndarray]:
        """The values, and their derivatives by the normals."""
        values, slopes = zip(*map(self._gradients, _parts(events)), strict=True)
        return np.concatenate(values), np.concatenate(slopes)

    def _gradients(self, events: Events) -> tuple[np.ndarray, np.ndarray]:
        slips = self.slips(events)
        records = self._product(self._records, events.placements, slips)
        times, weights = self.measure.gradients(records)
        starts = self._blocks[events.placements] * self._records.shape[1]
        by_slip = np.einsum("nt,ntk->nk", weights, self._records.take(starts[:, None] + times[..., None]))
        return self._measured(records), self._sign * self.slips.gradients(events, slips, by_slip)

    def _measured(self, records: np.ndarray) -> np.ndarray:
        return self._sign * self.measure.values(records, self._step_s, self._smoothing_m)

    def _product(self, by_patch: np.ndarray, placements: np.ndarray, slips: np.ndarray) -> np.ndarray:
        product = np.empty((len(slips), by_patch.shape[1]), REAL)
        for placement, run in runs(placements):
            np.matmul(slips[run], by_patch[self._blocks[placement]], out=product[run])
        return product


class PredictingGuide(Guide):
    """The guide of a model that is not linear. Its values come with the shape of the record, and of the slip."""

    def __init__(self, slips: Slips, measure: Measure, records_m: np.ndarray) -> None:
        # The times are spaced evenly in how much the record changes, so that none is spent on calm water.
        changed = np.append(0, np.cumsum(np.linalg.norm(np.diff(records_m, axis=0), axis=1)))
        times = np.searchsorted(changed, np.linspace(0, changed[-1], _TIMES)).clip(max=len(records_m) - 1)
        kept = records_m[np.append(0, np.unique(times))]
        super().__init__(slips, measure, kept, 1.0, 0.0)
        self._modes = np.linalg.svd(kept, full_matrices=False)[2][:_MODES].T.astype(REAL)
        self.covariates = 5 + self._modes.shape[1]

    def values(self, events: Events, slips: Slips | None = None) -> np.ndarray:
        slips_m = (slips or self.slips)(events)
        records = self._product(self._records, events.placements, slips_m)
        by_time = np.ascontiguousarray(records.T)
        crest, trough = by_time.max(axis=0).clip(min=0), -by_time.min(axis=0).clip(max=0)
        size = crest + (crest + trough) / 20 + 1e-12  # a wave that is all trough has a size too
        above, rise = by_time.clip(min=0).mean(axis=0), np.diff(by_time, axis=0).max(axis=0)
        shape = np.log(np.abs([crest, trough, 5 * above, 5 * (above - by_time.mean(axis=0)), rise]) / size + 0.05)
        modes = self._product(self._modes, events.placements, slips_m) / size[:, None]
        return np.column_stack([self._measured(records), shape.T, modes])


def _parts(events: Events) -> Iterator[Events]:
    return (events.rows(slice(start, start + _AT_ONCE)) for start in range(0, len(events.normals), _AT_ONCE))
