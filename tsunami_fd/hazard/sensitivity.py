"""How a probability responds to the settings of the slip model, from samples or from design points.

With y the logarithm of the height and p its density, the probability P of reaching y changes by

    d ln P / ds = (p / P) E[dy/ds | y].

Samples give p and P through a narrow Gaussian kernel. The mean is noisier but smoother in y, so it comes from a
straight line fitted under a wide one.

Design points need no samples, since the set of slips whose wave is too high does not depend on those settings. Only the
map S from standard normals to slip does. A change ds therefore moves each point x at the velocity v = (dS/dx)^-1 dS/ds
relative to that set, and dP/ds is the flux of probability through its surface. On the paraboloid
t = beta + sum(k_i y_i^2) / 2 that flux is

    d ln P / ds = -(d ln P / d beta) E[v . (n - sum(k_i y_i d_i))],

where the mean is over the surface, weighted by the Gaussian density, and is taken at two points on each axis d_i.

Where each slip is scaled to its exact moment, the set is a cone of the unscaled slips, and the same formula holds for
those. A setting that changes the moment's average slip then also moves the height, which takes two solves to measure.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ..earthquake import SlipModel
from ..errors import InputError
from ..rare_events import DesignPoint, Exceedance
from ..scenario import Scenario
from .correction.pool import CHUNK, Shifted

_STEP, _SCALE_STEP = 1e-4, 0.01
_AXES, _PROBES = 16, 32
_CHUNKS = 4  # of samples for a term
_NARROW, _WIDE = 0.07, 0.3  # the kernels' widths over the samples' spread of y. A bias goes as a width's square.
_FEWEST_NEAR = 10  # the effective number of samples near a height, below which they say nothing of it


class SlipChanges:
    """The scenario with each of the settings of its slip model changed a little, in turn."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._changed = {key: nudged(scenario, key, value) for key, value in scenario.slip_assumptions().items()}

    def by_samples(
        self, mw: float, sampler: Shifted, predicted_m: Callable[[np.ndarray], np.ndarray], heights_m: Sequence[float]
    ) -> list[dict[str, float] | None]:
        """For each height, d ln(probability) / d(setting) by the setting's key; None if few samples are near it."""

        def drawn(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
            own, rng = replace(sampler, slips=scenario.slip_model(mw)), np.random.default_rng(0)
            slips, weights = map(np.concatenate, zip(*(own(rng, slice(0, CHUNK)) for _ in range(_CHUNKS)), strict=True))
            return np.log(predicted_m(slips).clip(min=min(heights_m) / 10)), weights

        logs, weights = drawn(self.scenario)
        rates = np.transpose([(drawn(other)[0] - logs) / step for other, step in self._changed.values()])
        spread = max(logs.std(), _STEP)

        def at(height_m: float) -> dict[str, float] | None:
            z = (logs - np.log(height_m)) / spread
            near, around = (weights * np.exp(-((z / b) ** 2) / 2) / (b * np.sqrt(2 * np.pi)) for b in (_NARROW, _WIDE))
            if not near.sum() ** 2 > _FEWEST_NEAR * (near @ near):
                return None
            mean_rates = np.polynomial.polynomial.polyfit(z, rates, 1, w=np.sqrt(around))[0]
            return self._by_key(mean_rates * near.sum() / spread / (weights @ ndtr(z / _NARROW)))

        return [at(height) for height in heights_m]

    def by_design_points(
        self, mw: float, estimates: Sequence[Exceedance], height_m: Callable[[np.ndarray], float]
    ) -> list[dict[str, float] | None]:
        """For each estimate, d ln(probability) / d(setting) by the setting's key; None without a design point."""
        given = self.scenario.slip_model(mw)
        slip = replace(given, exact_moment=False)
        changed = [(replace(other.slip_model(mw), exact_moment=False), step) for other, step in self._changed.values()]
        growths = np.array([np.log(other.mean_slip_m.sum() / slip.mean_slip_m.sum()) / step for other, step in changed])
        inverse_root = np.linalg.inv(slip.scatter.root)

        def flux(design: DesignPoint, second_order: bool) -> np.ndarray:
            flat = np.empty(0), np.empty((0, slip.size))
            curvatures, axes = _axes(design, slip, inverse_root) if second_order else flat
            points, normals, weights = _surface_rule(design, curvatures, axes)
            slips = slip.slip_m(points)
            rates = np.array([(other.slip_m(points) - slips) / step for other, step in changed])
            # dS/dx = diag(gains) root. A patch that never slips has no gain, and no rate either.
            gains = slips * slip.scatter.log_derivatives(points @ slip.scatter.root.T)[0]
            duals = normals @ inverse_root / np.where(gains > 0, gains, np.inf)
            return np.einsum("spi,pi,p->s", rates, duals, weights)

        def of(estimate: Exceedance) -> dict[str, float] | None:
            designs = estimate.design_points
            if not designs or estimate.log_slope is None:
                return None
            # Each design point carries flux in proportion to its share; log_slope has each at 1 / |gradient|.
            speed = sum(design.share / np.linalg.norm(design.gradient) for design in designs)
            total = sum(design.share * flux(design, estimate.method != "form") for design in designs)
            result = np.asarray(-estimate.log_slope * total / speed)
            if given.exact_moment:
                lower, upper = (height_m(given.slip_m(designs[0].point) * np.exp(k * _SCALE_STEP)) for k in (-1, 1))
                result -= estimate.log_slope * growths * (upper - lower) / (2 * _SCALE_STEP)
            return self._by_key(result)

        return [of(estimate) for estimate in estimates]

    def _by_key(self, slopes: np.ndarray) -> dict[str, float] | None:
        return dict(zip(self._changed, slopes.tolist(), strict=True)) if np.isfinite(slopes).all() else None


def nudged(scenario: Scenario, key: str, value: float) -> tuple[Scenario, float]:
    """The scenario with one setting changed a little from its value, and that change."""
    step = _STEP * (abs(value) or 1.0)
    try:
        return scenario.replace({key: value + step}), step
    except InputError:  # the setting is at the top of its range
        return scenario.replace({key: value - step}), -step


def _surface_rule(design: DesignPoint, curvatures: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, ...]:
    """Points, the surface's unscaled normals there, and weights that give the exact mean if v is linear in x."""
    # The density on the surface falls as exp(-(y^2 + t^2) / 2), with t taken at its mean.
    height = design.reliability_index
    for _ in range(4):
        variances = 1 / np.maximum(1 + height * curvatures, 0.15)
        height = design.reliability_index + float(curvatures @ variances) / 2
    centre = height * design.normal
    offsets = np.sqrt(variances)[:, None] * axes
    offsets, bends = np.vstack([offsets, -offsets]), np.tile(curvatures, 2)[:, None]
    points = np.vstack([centre, centre + offsets])
    normals = np.vstack([design.normal, -bends * offsets])
    return points, normals, np.append(1.0, np.full(len(offsets), 0.5))


def _axes(design: DesignPoint, slip: SlipModel, inverse_root: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest curvatures and their directions, then the others, of which the search gives only the sum.

    The part of those that comes from the slip model is known in closed form. What is left is shared evenly.
    """
    curvatures, known = design.curvatures[:_AXES], np.column_stack([design.normal, design.directions[:, :_AXES]])
    size, count = known.shape
    probes = np.random.default_rng(0).standard_normal((size, min(_PROBES, size - count)))
    others = np.linalg.qr(np.hstack([known, probes]))[0][:, count:].T
    first, second = slip.scatter.log_derivatives(slip.scatter.root @ design.point)
    fields = others @ slip.scatter.root.T
    bends, turns = np.linalg.eigh(-(fields * (design.normal @ inverse_root) * (first + second / first)) @ fields.T)
    left = design.curvatures[_AXES:].sum() + design.remaining_trace - bends.sum()
    return np.append(curvatures, bends + left / max(len(others), 1)), np.vstack([known.T[1:], turns.T @ others])
