"""The principal curvatures of the surface f = constant, from Hessian actions alone.

A randomized Krylov basis takes the large ones. It grows until random test vectors show that what is left is small or
evenly spread; the sum of those is then a trace estimate (Hutchinson 1989).
"""

import math
from dataclasses import replace

import numpy as np
from numpy.linalg import norm

from ...errors import ComputationError
from ..response import Response
from ..results import DesignPoint
from .limit_state import Iterate
from .options import SearchOptions

_MOST_DIRECTIONS = 60  # bounds the cost where the spectrum does not decay
_WORTH_AN_ACTION = 6  # trace samples: a Krylov step is taken if it saves this many, since it costs about as much
_TRACE_STEP = 0.1  # standard deviations: well clear of solver noise, well inside the scale that matters


class _Krylov:
    """An orthonormal basis in the tangent plane, and its images under the shape operator A = -P H P / |gradient|."""

    def __init__(self, f: Response, at: Iterate) -> None:
        self.f, self.at, self.length = f, at, float(norm(at.gradient))
        self.normal, self.rest = at.gradient / self.length, f.size - 1  # `rest` dimensions are outside the basis
        self.basis = self.images = np.empty((f.size, 0))

    def outside(self, vectors: np.ndarray) -> np.ndarray:
        spanned = np.column_stack([self.normal, self.basis])
        for _ in range(2):
            vectors = vectors - spanned @ (spanned.T @ vectors)
        return vectors

    def apply(self, vector: np.ndarray) -> np.ndarray:
        image = -self.f.hessian_action(self.at.point, vector) / self.length
        return image - (image @ self.normal) * self.normal

    def extend(self, vectors: np.ndarray) -> None:
        for vector in vectors.T:
            if self.rest and norm(new := self.outside(vector)) > 1e-6 * norm(vector):
                self.images = np.column_stack([self.images, self.apply(new / norm(new))])
                self.basis, self.rest = np.column_stack([self.basis, new / norm(new)]), self.rest - 1

    def random(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Random columns w outside the basis, scaled so that w . A w estimates the trace there."""
        vectors = self.outside(rng.standard_normal((count, self.f.size)).T)
        return vectors * math.sqrt(self.rest) / norm(vectors, axis=0)

    def quadratic_form(self, vector: np.ndarray) -> float:
        """w . A w from two values, which cost far less than a Hessian action."""
        (point, value, _), step = self.at, _TRACE_STEP * vector
        try:
            return (2 * value - self.f.value(point + step) - self.f.value(point - step)) / _TRACE_STEP**2 / self.length
        except ComputationError:
            return float(vector @ self.apply(vector))


def with_curvatures(
    f: Response, design: DesignPoint, at: Iterate, options: SearchOptions, neighbour: DesignPoint | None
) -> DesignPoint:
    """`design` with the curvatures taken `at` the search's last point. A neighbour's directions start the basis."""
    # Each point has its own test vectors: one that had built the neighbour's basis would find nothing outside it.
    beta = design.reliability_index
    rng = np.random.default_rng([round(100 * abs(at.point @ np.cos(np.arange(f.size)))), round(100 * abs(beta))])
    # A curvature k changes ln P by weight x k / 2, where weight is about phi(beta) / Phi(-beta).
    weight = max(max(beta, 0.0) + 0.8 / (1 + abs(beta)), 0.3 * abs(beta), 0.5)
    allowed = 2 * (options.curvature_error / weight) ** 2  # the scatter at which one trace sample is enough
    affordable = allowed * options.trace_samples
    space, traces, scatter = _Krylov(f, at), np.zeros(1), 0.0
    tests = 3  # with no directions to start from, fewer test vectors too often miss the largest curvature
    if neighbour is not None and neighbour.curvatures.size:
        space.extend(neighbour.directions[:, neighbour.curvatures**2 > affordable / 4])
        tests = 1
    while space.rest > tests and f.size - 1 > options.all_curvatures_up_to:
        residuals = space.outside(space.images)
        sizes, full = norm(residuals, axis=0), space.basis.shape[1] >= _MOST_DIRECTIONS
        if sizes.max(initial=0) ** 2 >= _WORTH_AN_ACTION * allowed and not full:
            space.extend(residuals[:, [sizes.argmax()]])
            continue
        vectors = space.random(rng, tests)
        images = space.outside(np.column_stack([space.apply(vector) for vector in vectors.T]))
        traces = (vectors * images).sum(axis=0)
        uneven = images - traces.mean() / space.rest * vectors
        scatter = float((uneven**2).sum() / tests)
        if scatter > affordable and not full:
            space.extend(uneven)
            continue
        # The scatter is a rough figure, hence the factor. The same samples at every threshold keep a curve smooth.
        if (needed := math.ceil(4 * scatter / allowed)) > tests:
            vectors = space.random(np.random.default_rng(1), min(max(needed, 5), 3 * options.trace_samples))
            traces = np.array([space.quadratic_form(vector) for vector in vectors.T])
        break
    else:
        space.extend(space.random(rng, space.rest))
    matrix = space.basis.T @ space.images
    curvatures, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    order = np.argsort(-np.abs(curvatures))
    return replace(
        design,
        curvatures=curvatures[order],
        directions=space.basis @ vectors[:, order],
        remaining_trace=float(traces.mean()) if space.rest else 0.0,
        remaining_scatter=scatter + 2 * float((space.outside(space.images) ** 2).sum()) if space.rest else 0.0,
    )
