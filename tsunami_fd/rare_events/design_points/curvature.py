"""The principal curvatures of the surface f = constant, from Hessian actions alone.

A randomized Krylov basis takes the large ones. It grows until random probes show that what is left is small or
evenly spread; the sum of those is then a trace estimate (Hutchinson 1989).
"""

import math
from dataclasses import replace

import numpy as np

from ...errors import ComputationError
from ..response import Response
from ..results import DesignPoint

_DENSE = 8  # up to this many directions, taking them all is as cheap as probing
_MAX_RANK = 60
_SURPRISE = 3.0  # trace probes that scatter this many times more than allowed show that the basis is too small
_TRACE_STEP = 0.1  # standard deviations: well clear of solver noise, well inside the scale that matters


class _Subspace:
    """An orthonormal basis in the tangent plane, and its images under the shape operator -P H P / |gradient|."""

    def __init__(self, f: Response, point: np.ndarray, gradient: np.ndarray) -> None:
        self.f, self.point, self.length = f, point, float(np.linalg.norm(gradient))
        self.normal = gradient / self.length
        self.basis = self.images = np.empty((point.size, 0))

    @property
    def rank(self) -> int:
        return self.basis.shape[1]

    @property
    def rest(self) -> int:
        return self.point.size - 1 - self.rank

    def outside(self, vectors: np.ndarray) -> np.ndarray:
        spanned = np.column_stack([self.normal, self.basis])
        for _ in range(2):
            vectors = vectors - spanned @ (spanned.T @ vectors)
        return vectors

    def apply(self, vector: np.ndarray) -> np.ndarray:
        image = -self.f.hessian_action(self.point, vector) / self.length
        return image - (image @ self.normal) * self.normal

    def add(self, vector: np.ndarray) -> None:
        new = self.outside(vector)
        if self.rest and np.linalg.norm(new) > 1e-6 * np.linalg.norm(vector):
            new /= np.linalg.norm(new)
            self.images = np.column_stack([self.images, self.apply(new)])
            self.basis = np.column_stack([self.basis, new])

    def probe(self, rng: np.random.Generator) -> np.ndarray:
        """A random vector w outside the basis, scaled so that w . A w estimates the trace there."""
        vector = self.outside(rng.standard_normal(self.point.size))
        return vector * math.sqrt(self.rest) / np.linalg.norm(vector)

    def follow_residuals(self, smallest: float, steps: int) -> None:
        """Krylov steps, each along the largest part of an image that the basis misses."""
        for _ in range(steps):
            residuals = self.outside(self.images)
            sizes = np.linalg.norm(residuals, axis=0)
            if not self.rest or not sizes.size or sizes.max() < smallest or self.rank >= _MAX_RANK:
                return
            self.add(residuals[:, sizes.argmax()])

    def second_difference(self, value: float, probe: np.ndarray) -> float:
        """probe . A probe from two values, which cost far less than a Hessian action."""
        step = _TRACE_STEP * probe
        try:
            bend = self.f.value(self.point + step) + self.f.value(self.point - step) - 2 * value
        except ComputationError:
            return float(probe @ self.apply(probe))
        return -bend / (_TRACE_STEP**2 * self.length)


def with_curvatures(
    f: Response,
    design: DesignPoint,
    point: np.ndarray,
    value: float,
    *,
    thorough: bool,
    neighbour: DesignPoint | None = None,
) -> DesignPoint:
    """`design` with its curvatures, taken at `point`, where f is `value`. A neighbour's directions start the basis."""
    # Each point has its own probes: one that had built the neighbour's basis would find nothing outside it.
    seed = round(100 * abs(point @ np.cos(np.arange(point.size)))), round(100 * abs(design.reliability_index))
    space, rng = _Subspace(f, point, design.gradient), np.random.default_rng(seed)
    # A curvature k changes ln P by about weight x k / 2.
    weight = max(design.reliability_index, 0.0) + 0.8 / (1 + abs(design.reliability_index))
    weight = max(weight, 0.3 * abs(design.reliability_index), 1.0 if thorough else 0.5)
    # The standard error allowed in ln P, the trace probes to spend on it, and the probes that must agree.
    tolerance, affordable, checks = (0.005, 64, 2) if thorough else (0.02, 6, 1)
    if not thorough and (neighbour is None or not neighbour.curvatures.size):
        checks = 3  # with no directions to start from, one probe too often misses the largest curvature
    allowed = 2 * (tolerance / weight) ** 2  # the scatter at which one trace probe is enough
    if space.rest <= (_DENSE if thorough else 2):
        while space.rest:
            space.add(space.probe(rng))
    elif neighbour is not None:
        for direction in neighbour.directions.T[neighbour.curvatures**2 > allowed * affordable / 4]:
            space.add(direction)

    traces: list[float] = []
    scatter = 0.0
    while space.rest:
        space.follow_residuals(math.sqrt(allowed * (1 if thorough else affordable)), max(6, space.rank))
        if space.rest <= checks:
            while space.rest:
                space.add(space.probe(rng))
            break
        probes = np.column_stack([space.probe(rng) for _ in range(checks)])
        images = space.outside(np.column_stack([space.apply(probe) for probe in probes.T]))
        traces = list((probes * images).sum(axis=0))
        uneven = images - np.mean(traces) / space.rest * probes
        scatter = float((uneven**2).sum() / checks)
        if scatter <= allowed * affordable or space.rank >= _MAX_RANK:
            # The scatter is a rough figure, hence the margin. The same probes at every threshold keep a curve smooth.
            needed = min(math.ceil(scatter / allowed * (1 if thorough else 4)), 3 * affordable)
            if needed <= checks:
                break
            fixed = np.random.default_rng(1)
            uneven = np.column_stack([space.probe(fixed) for _ in range(max(needed, 5))])
            traces = [space.second_difference(value, probe) for probe in uneven.T]
            if np.var(traces) / 2 <= _SURPRISE * allowed * affordable or space.rank >= _MAX_RANK:
                break
            # The checks were by chance at right angles to a large curvature. The outlying probe is not.
            uneven = space.apply(uneven[:, np.abs(np.array(traces) - np.median(traces)).argmax()])[:, None]
        for vector in uneven.T:
            space.add(vector)

    matrix = space.basis.T @ space.images
    curvatures, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    order = np.argsort(-np.abs(curvatures))
    design = replace(design, curvatures=curvatures[order], directions=space.basis @ vectors[:, order])
    if not space.rest:
        return design
    return replace(
        design,
        remaining_trace=float(np.mean(traces)),
        remaining_scatter=scatter + 2 * float((space.outside(space.images) ** 2).sum()),
    )
