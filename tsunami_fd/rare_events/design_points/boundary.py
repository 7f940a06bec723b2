"""The paraboloids of several design points, joined without counting any point twice."""

from functools import cached_property

import numpy as np

from ..results import DesignPoint
from .paraboloid import Paraboloid

_LINES = 8192  # they cost no value of f, and give each cell's share to about 1%


class Boundary:
    """A model of the surface f = threshold.

    Space is divided into cells, one for each design point: a point belongs to the tangent plane that it lies furthest
    beyond. Each paraboloid counts only inside its cell, which is exact for a union of half-spaces.
    `side` is +1 if the paraboloids hold the event, and -1 if they hold its complement.
    """

    def __init__(self, designs: list[DesignPoint], *, flat: bool = False) -> None:
        self.designs = designs
        if len(designs) == 1:
            self.side = 1 if Paraboloid(designs[0], flat=flat).tail[0] <= 0.5 else -1
        else:
            self.side = 1 if sum(design.reliability_index for design in designs) >= 0 else -1
        self.parts = [Paraboloid(design, self.side, flat=flat) for design in designs]

    def cell_floor(self, k: int, across: np.ndarray) -> np.ndarray:
        """The t at which each line y + t n_k enters cell k, given y . n_j for every design point j."""
        part, floor = self.parts[k], np.full(len(across), -np.inf)
        for j, other in enumerate(self.parts):
            if j != k:
                gap = across[:, j] - other.index + part.index + (1e-9 if j < k else -1e-9)
                floor = np.maximum(floor, gap / max(1 - part.normal @ other.normal, 1e-12))
        return floor

    @cached_property
    def normals(self) -> np.ndarray:
        """(size, design points)."""
        return np.column_stack([part.normal for part in self.parts])

    @cached_property
    def inside_cell(self) -> np.ndarray:
        """The fraction of each paraboloid's probability that lies in its own cell."""
        return np.ones(1) if len(self.parts) == 1 else np.array([self._fraction(k) for k in range(len(self.parts))])

    def _fraction(self, k: int) -> float:
        """By exact integration along lines, drawn only in the few directions that the cells and curvatures involve."""
        from scipy.special import ndtr

        part = self.parts[k]
        spreads, rest = part.spreads()
        along = part.directions.T @ self.normals
        outside = self.normals - np.outer(part.normal, part.normal @ self.normals) - part.directions @ along
        outside = np.linalg.qr(outside, mode="r")
        normals = np.random.default_rng(0).standard_normal((_LINES // 2, spreads.size + len(outside)))
        normals = np.vstack([normals, -normals])
        listed = normals[:, : spreads.size] * spreads
        floor = self.cell_floor(k, listed @ along + rest * normals[:, spreads.size :] @ outside)
        height = part.height(listed, part.rest * rest**2)
        log_weights = -part.log_ratio_across(listed, np.zeros(_LINES))
        weights = np.exp(log_weights - log_weights.max())
        whole = weights @ ndtr(-height)
        return float(weights @ ndtr(-np.maximum(height, floor)) / whole) if whole > 0 else 1.0

    @cached_property
    def masses(self) -> np.ndarray:
        """The probability that each design point accounts for."""
        return self.inside_cell * [part.tail[0] for part in self.parts]

    @property
    def shares(self) -> np.ndarray:
        total = self.masses.sum()
        return self.masses / total if total > 0 else np.full(len(self.parts), 1 / len(self.parts))

    def event_probability(self, mass: float) -> float:
        """P(f >= threshold), if `mass` lies on the paraboloids' side."""
        return min(mass, 1.0) if self.side > 0 else max(1 - mass, 0.0)

    @property
    def probability(self) -> float:
        return self.event_probability(float(self.masses.sum()))

    @property
    def log_slope(self) -> float | None:
        """d ln P / d threshold: each paraboloid moves by d threshold / |gradient|."""
        speeds = [1 / np.linalg.norm(design.gradient) for design in self.designs]
        density = (self.inside_cell * speeds) @ [part.tail[1] for part in self.parts]
        return -float(density) / self.probability if self.probability > 0 else None
