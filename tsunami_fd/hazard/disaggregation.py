"""Where a height's hazard comes from, and what it is sensitive to.

Both are read from the engine's pool, at the predicted height that is as rare as the height within each term. That is
exact where the guide is the model, and it takes no solve.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..rare_events.multifidelity.engine import Engine
from ..rare_events.multifidelity.pool import CHUNK, Pool
from ..rare_events.multifidelity.prediction import Predictor
from ..rare_events.multifidelity.problem import Events
from ..rare_events.multifidelity.sensitivity import Quantiles
from .estimates import HeightEstimate, Request
from .guide import Guide
from .problems import SiteProblem
from .results import ZoneShare
from .sensitivity import Change
from .terms import Term

_MATTERS = 0.01  # a term with less of the probability of every height is read from one chunk
_ENTRIES = 4 * CHUNK  # of any other


class TermSample:
    """One term's part of a steered pool.

    Attributes:
        guide: The term's.
        searches: The guide's design points.
    """

    def __init__(self, guide: Guide, pool: Pool, stratum: int, predictor: Predictor) -> None:
        self.guide, self.searches = guide, pool.searches[stratum]
        self._pool, self._predictor, self._entries = pool, predictor, np.flatnonzero(pool.strata == stratum)
        self._predicted = Quantiles(predictor(pool.values[self._entries]), pool.weights[self._entries])

    def guide_value(self, probability: float) -> float:
        """That which the guide exceeds with this probability."""
        return float(Quantiles(self._pool.values[self._entries, 0], self._predicted.weights)(probability))

    def patch_shares(self, probabilities: np.ndarray, patches: int) -> np.ndarray:
        """[probability, patch]: how the events that are as rare as each, or rarer, divide among the patches."""
        z, first = self._predicted.values[:_ENTRIES], self._entries[:_ENTRIES]
        weights = self._predicted.weights[:_ENTRIES, None] * (
            z[:, None] >= self._predicted(probabilities).clip(max=z.max())
        )
        sums = np.zeros((patches, len(probabilities)))
        for _, entries, events in self._pool.events(first[weights.any(axis=1)]):
            sums += self.guide.slips.by_patch(events, weights[np.searchsorted(first, entries)], patches)
        return (sums / sums.sum(axis=0)).T

    def log_derivatives(self, probabilities: Sequence[float], changes: Sequence[Change]) -> list[np.ndarray | None]:
        """For each probability, d ln(rate x probability) / d setting by each setting; None if no sample is as rare."""
        events = Events(
            *map(np.concatenate, zip(*(own for *_, own in self._pool.events(self._entries[:CHUNK])), strict=True))
        )
        rises = np.zeros((CHUNK, len(changes)))
        for column, change in enumerate(changes):
            if change.slips:
                changed = self._predictor(self.guide.values(events, change.slips))
                rises[:, column] = change.per_step * (changed - self._predicted.values[:CHUNK])
        found = [self._predicted.log_derivatives(probability, rises) for probability in probabilities]
        return [None if each is None else each + [change.log_rate_slope for change in changes] for each in found]


def term_samples(
    problems: Sequence[SiteProblem], run: Engine, levels: Sequence[HeightEstimate], request: Request
) -> dict[Term, TermSample]:
    """It grows the run's pools as far as they need."""
    shares, found = _shares(levels), {}
    for problem, sample, curve in zip(problems, run.samples, run.totals[0].curves, strict=True):
        matters = [term in shares and shares[term].max() > _MATTERS for term in problem.terms]
        sample.pool.grow(np.where(matters, _ENTRIES, CHUNK), request.workers)
        for stratum, (term, guide) in enumerate(zip(problem.terms, problem.guides, strict=True)):
            found[term] = TermSample(guide, sample.pool, stratum, curve.predictor)
    return found


def log_derivatives(
    samples: Mapping[Term, TermSample], changes: Mapping[Term, Mapping[str, Change]], levels: Sequence[HeightEstimate]
) -> dict[str, list[float | None]]:
    """For each setting and height, d ln(annual probability) / d setting: the terms' own, weighted by their shares."""
    keys, first = list(next(iter(changes.values()))), next(iter(samples.values()))
    if not first.guide.measure.differentiable:
        return {}
    sums, covered = np.zeros((len(levels), len(keys))), np.zeros(len(levels))
    for term, shares in _shares(levels).items():
        probabilities = [level.estimates[term].probability for level in levels]
        for row, own in enumerate(samples[term].log_derivatives(probabilities, [*changes[term].values()])):
            if own is not None:
                sums[row] += shares[row] * own
                covered[row] += shares[row]
    known = covered > 1 - 10 * _MATTERS
    return {
        key: [float(sums[row, column] / covered[row]) if known[row] else None for row in range(len(levels))]
        for column, key in enumerate(keys)
    }


def zone_shares(samples: Mapping[Term, TermSample], levels: Sequence[HeightEstimate]) -> list[ZoneShare]:
    sums = {term.site.geometry: np.zeros((len(levels), term.site.patches)) for term in samples}
    for term, shares in _shares(levels).items():
        probabilities = np.array([level.estimates[term].probability for level in levels])
        sums[term.site.geometry] += shares[:, None] * samples[term].patch_shares(probabilities, term.site.patches)
    return [ZoneShare(zone=zone, share=sums[zone].sum(axis=1), patch_share=sums[zone]) for zone in sorted(sums)]


def _shares(levels: Sequence[HeightEstimate]) -> dict[Term, np.ndarray]:
    """Each term's share of each height, for the terms that have any."""
    shares = np.transpose([level.annual.shares for level in levels])
    return {term: own for term, own in zip(levels[0].estimates, shares, strict=True) if own.any()}
