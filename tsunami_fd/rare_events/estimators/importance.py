"""Importance sampling around the design points. One set of samples serves all the thresholds."""

from dataclasses import replace

import numpy as np

from ...diagnostics import diagnostic
from ..design_points.boundary import Boundary
from ..design_points.options import PILOT_SIZE
from ..response import Response
from ..results import Exceedance
from .coverage import GEOMETRY, INCOMPLETE, has, remaining_diagnostics, samples_needed, stand_ins
from .monte_carlo import binomial_interval
from .proposal import Component, Misfit, Proposal, components_around, components_at
from .tally import CHUNK, FIRST_ROUND, Z_95, Sampling, Tally, run, values_of_samples

_FEWEST_PILOTS, _MOST_PILOTS, _PILOT_CHUNKS = 2, 15, 20  # rounds of pilot samples, and the chunks in each
_ENOUGH_HITS = 150  # the effective number of pilot samples in the event, at which the proposal is left as it is
_NEAR_MISSES = 40  # a pilot with fewer hits than this learns from the samples that came closest
_FEWEST_GAPS = 6  # fewer values on the paraboloids say too little of how well they fit


def _effective_count(log_weights: np.ndarray) -> float:
    """(sum w)^2 / sum w^2."""
    weights = np.exp(log_weights - log_weights.max(initial=-np.inf))
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.size else 0.0


def _on_paraboloids(boundary: Boundary, rng: np.random.Generator, count: int) -> list[tuple[np.ndarray, float]]:
    """Up to `count` points, each with the distance by which a unit rise of f there brings the boundary nearer."""
    sites = []
    for k, drawn in enumerate(rng.multinomial(count, boundary.shares)):
        part, scale = boundary.parts[k], boundary.side / float(np.linalg.norm(boundary.designs[k].gradient))
        across = part.across(rng.standard_normal((drawn, part.normal.size)))
        heights = part.height(*part.split(across)[1:])
        own = heights >= boundary.cell_floor(k, across @ boundary.normals)
        sites += [(point, scale) for point in (across + np.outer(heights, part.normal))[own]]
    return sites


class _Importance:
    """Importance sampling of thresholds that have design points. A likely event is sampled through its complement."""

    def __init__(self, f: Response, known: list[Exceedance], sampling: Sampling) -> None:
        self.f, self.known, self.sampling = f, known, sampling
        self.thresholds = np.array([estimate.threshold for estimate in known])
        boundaries = [Boundary(estimate.design_points) for estimate in known]
        expected = np.array([boundary.probability for boundary in boundaries])
        self.complement = (expected > 0.5) & [boundary.side < 0 for boundary in boundaries]
        # The terms are kept near 1, so that their squares do not underflow.
        masses = [boundary.masses.sum() for boundary in boundaries]  # 1 - expected would round to zero
        self.scales = np.maximum(np.where(self.complement, masses, expected), 1e-250)
        # A threshold needs samples as 1 / precision^2 for the scatter, and as 1 / precision for what it may not see.
        need = np.where(self.complement, self.scales / np.maximum(expected, 0.5), 1.0)
        need = need / (0.05 if sampling.precision is None else np.minimum(sampling.precision, 1e3))
        need = need**2 + 8 * need
        self.shares = need / need.sum() + 0.02 / need.size
        self.trusted = [
            not has(estimate, GEOMETRY) and (boundary.side > 0 or complement)
            for estimate, boundary, complement in zip(known, boundaries, self.complement, strict=True)
        ]
        misfits = self._misfits(boundaries)
        self.groups = [
            components_around(boundary, misfit, trusted=trusted)
            for boundary, misfit, trusted in zip(boundaries, misfits, self.trusted, strict=True)
        ]
        self.learnt: list[list[tuple[float, Component]]] = [[] for _ in known]
        self.proposal = self._mix()

    def _misfits(self, boundaries: list[Boundary]) -> list[Misfit]:
        """From the response's values on the paraboloids, where the probability lies."""
        sites = []  # the threshold's number, a point, and the gap per unit of f
        for i, boundary in enumerate(boundaries):
            count = min(40, round(120 * self.shares[i]), self.sampling.samples // (4 * len(boundaries)))
            if count >= _FEWEST_GAPS and self.trusted[i]:
                rng = self.sampling.stream(_MOST_PILOTS + 1, i)
                sites += [(i, *site) for site in _on_paraboloids(boundary, rng, count)]
        values = self.sampling.meter.spread(lambda site: values_of_samples(self.f, site[1][None])[0], sites)
        gaps: list[list[float]] = [[] for _ in boundaries]
        for (i, _, scale), value in zip(sites, values, strict=True):
            gaps[i].append(scale * (value - self.thresholds[i]))
        return [
            Misfit.of(found, boundary) if len(found) >= _FEWEST_GAPS else Misfit()
            for found, boundary in zip(gaps, boundaries, strict=True)
        ]

    def _mix(self) -> Proposal:
        return Proposal(
            self.f.size,
            [
                (share * part * weight, component)
                for share, group, learnt in zip(self.shares, self.groups, self.learnt, strict=True)
                for part, components in ((0.4 if learnt else 1.0, group), (0.6, learnt))
                for weight, component in components
            ],
        )

    def _sample(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        points, log_weights = self.proposal.draw(rng, count)
        return points, log_weights, values_of_samples(self.f, points)

    def _hits(self, values: np.ndarray) -> np.ndarray:
        return (values[:, None] >= self.thresholds) != self.complement

    def adapt(self) -> None:
        """Where the paraboloids may not fit, adds components where pilot samples find the event.

        The pilots do not enter the estimate, which therefore stays unbiased.
        """
        untrusted = [i for i, share in enumerate(self.shares) if not self.trusted[i] and share * self.shares.size > 0.1]
        if not untrusted or self.f.size > PILOT_SIZE or self.sampling.samples < 4 * _PILOT_CHUNKS * CHUNK:
            return
        chunks, proposals = [], []
        for pilot in range(1, min(_MOST_PILOTS, self.sampling.samples // (_PILOT_CHUNKS * CHUNK) - 1) + 1):
            streams = [self.sampling.stream(pilot, index) for index in range(_PILOT_CHUNKS)]
            chunks += self.sampling.meter.spread(lambda rng: self._sample(rng, CHUNK), streams)
            points, _, values = (np.concatenate(column) for column in zip(*chunks, strict=True))
            # Weighed against all the proposals so far, a point that an early one hit by luck loses its undue weight.
            proposals.append(self.proposal)
            log_weights = -np.logaddexp.reduce([proposal.log_ratio(points) for proposal in proposals], axis=0)
            effective = []
            for i in untrusted:
                hits = self._hits(values)[:, i]
                effective.append(_effective_count(log_weights[hits]))
                if hits.sum() < _NEAR_MISSES:  # the cross-entropy method: aim at a lower threshold on the way
                    nearness = -values if self.complement[i] else values
                    hits |= nearness > np.sort(nearness)[-_NEAR_MISSES]
                if hits.any():
                    self.learnt[i] = components_at(points[hits], log_weights[hits])
            self.proposal = self._mix()
            if pilot >= _FEWEST_PILOTS and min(effective) >= _ENOUGH_HITS:
                return

    def log_terms(self, i: int, points: np.ndarray) -> np.ndarray:
        """ln of the terms of samples at these points of the event. Through the complement they are about 1."""
        return np.zeros(len(points)) if self.complement[i] else -self.proposal.log_ratio(points)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        _, log_weights, values = self._sample(rng, count)
        return values, self._hits(values) * np.exp(log_weights)[:, None] / self.scales

    def probabilities(self, tally: Tally) -> np.ndarray:
        return np.clip(np.where(self.complement, 1 - tally.mean * self.scales, tally.mean * self.scales), 0, 1)

    def width(self, tally: Tally) -> np.ndarray:
        probabilities = self.probabilities(tally)
        half = Z_95 * tally.stratified_error * self.scales
        return np.where(probabilities > 0, half / np.maximum(probabilities, 1e-300), 1e30)

    def result(self, tally: Tally, i: int, needed: float) -> Exceedance:
        probability, error = float(self.probabilities(tally)[i]), float(tally.stratified_error[i] * self.scales[i])
        half, effective = Z_95 * error, tally.effective_count[i]
        diagnostics = self.sampling.shortfall(i, self.width(tally)[i], tally.count)
        if not effective:
            half = binomial_interval(0, tally.count)[1] / Proposal.INPUT_SHARE
            message = "None of {samples:,} samples crossed the threshold {threshold:g}. Allow more, or use {method}."
            values = {"samples": tally.count, "threshold": self.thresholds[i]}
            diagnostics = [diagnostic("few-hits", message, **values, method="subset")]
        elif effective < 10 and half > 0.02 * probability:
            message = "A few samples carry most of the weight, so the interval may miss. Allow more, or use {method}."
            diagnostics.append(diagnostic("uneven-weights", message, effective=effective, method="subset"))
        return replace(
            self.known[i],
            probability=probability,
            method="importance",
            diagnostics=remaining_diagnostics(self.known[i], needed, tally.count) + diagnostics,
            interval=(max(probability - half, 0.0), min(probability + half, 1.0)),
            standard_error=error,
            samples=tally.count,
        )


def estimate(f: Response, known: list[Exceedance], sampling: Sampling) -> list[Exceedance]:
    """Samples around the design points of `known`. An estimate that has none is returned as it is."""
    used = [i for i, first in enumerate(known) if first.design_points]
    if not used:
        return known
    sampler = _Importance(f, [known[i] for i in used], sampling.of(used))
    sampler.adapt()
    # In few dimensions the pilots have learnt the shape of the event, but they may not have found all its parts.
    codes = INCOMPLETE if f.size <= PILOT_SIZE else GEOMETRY
    suspect = {k: first for k, first in enumerate(sampler.known) if has(first, codes)}
    needed = samples_needed(f, suspect, sampler.log_terms, sampler.sampling)
    results = stand_ins(f, sampler.known, needed, sampler.sampling)
    if left := [k for k in range(len(used)) if k not in results]:
        fewest = np.nanmax([FIRST_ROUND, *(needed.get(k, 0) for k in left)])
        wanted = np.isin(range(len(used)), left)
        tally = run(sampler.draw, sampler.thresholds, sampler.sampling, fewest, lambda t: wanted * sampler.width(t))
        results |= {k: sampler.result(tally, k, needed.get(k, 0)) for k in left}
    return [results[used.index(i)] if i in used else first for i, first in enumerate(known)]
