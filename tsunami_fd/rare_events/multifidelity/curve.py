"""The rate at which one output of one problem exceeds any value, from the pool's predictions and the solves so far.

Values are compared by y, the log-odds against a prediction's being that large. Let A be a step in y, blurred so that a
solve informs the values around its own. Let B be the same step, moved and blurred further by the local mean and scatter
of the change that a level makes. With r the rate that a solve stands for,

    the rate of A on a level = the rate of B on the level before + the sum over its solves of r (A(after) - B(before)),

down to the predictions, whose rate is the pool's. That is unbiased for any B. Each level multiplies the pool's rate by
its own rate of A over that of the level before, which undoes the blur.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr, stdtrit

from ..estimators.tally import Z_95
from .histogram import RAREST, Histogram
from .prediction import Features, Predictor, Regression
from .problem import MESH_BLUR, SMOOTH_BLUR
from .sample import LOG_ODDS, Cells, Sample

_FEWEST_NEAR = 1.5  # solves within reach of a value, below which a level says nothing of it
_LARGEST_CHANGE = 3.0  # in y, of one solve, as it counts towards B
_HEADROOM = np.log(3)  # in z: outputs this far above all that is wanted would bend the regression


class Correction(NamedTuple):
    """What one level does to the rate of one value. The widths are 95% half-widths of that rate's logarithm.

    Attributes:
        log_factor: The logarithm of the factor that it makes.
        width: From the finite number of solves. Infinite if too few are near.
        failure_width: The most that failed solves could change.
        scatter: That of the changes in y.
        centre, reach: The y of the predictions whose solves inform this value, and their spread.
        density: The number of solves there for each unit of y.
    """

    log_factor: float
    width: float
    failure_width: float
    scatter: float
    centre: float
    reach: float
    density: float


@dataclass(frozen=True, eq=False)
class Part:
    """One problem's part of the rate of one value. An error is a pair, down and up to the 95% limits, in rate.

    Attributes:
        rate: The estimate.
        by_level: The rate by the pool alone, and then on each level, without any extrapolation.
        probabilities: The estimate given each stratum.
        intervals: [stratum, 2]: their limits, from sampling.
        corrections: For each level. None where the value is beyond the pool's reach, and the rate is only bounded.
        pool_errors: [2, stratum].
        solve_errors: [2, level].
        variance: The estimate's, from both.
        model_error: The allowance for what the last fidelity leaves.
        inherited_error: That for the problem's inherited error.
        unknown: What failed solves, or a rate that is only bounded, add to the errors.
    """

    rate: float
    by_level: np.ndarray
    probabilities: np.ndarray
    intervals: np.ndarray
    corrections: Sequence[Correction] | None
    pool_errors: np.ndarray
    solve_errors: np.ndarray
    variance: float
    model_error: np.ndarray
    inherited_error: np.ndarray
    unknown: np.ndarray


class _Changes(NamedTuple):
    """A level's solves: their rates, their y as predicted, before the level and after it, and their change in z."""

    rates: np.ndarray
    predicted: np.ndarray
    before: np.ndarray
    after: np.ndarray
    rise: np.ndarray


class Curve:
    """The estimator of one output, for fixed solves. Values above `highest` are not wanted."""

    def __init__(self, sample: Sample, output: int, thresholds: np.ndarray, highest: float) -> None:
        pool, self.problem = sample.pool, sample.problem
        guide = pool.values[sample.pilot, : pool.values.shape[1] - self.problem.covariates]
        pilot = sample.outputs(0, sample.pilot) if self.problem.corrected else guide
        column = output if guide.shape == pilot.shape else _most_alike(guide, pilot[:, output])
        self.floor = min([_typical(pilot[:, output]), *np.abs(thresholds[thresholds != 0]).tolist()]) / 3
        guide_floor = self.floor * _typical(guide[:, column]) / _typical(pilot[:, output])
        features = Features(column, guide_floor, self.problem.covariates)

        self.predictor, trained = Predictor(features), np.empty(0, int)
        if self.problem.corrected:
            trained = np.array(sorted(sample.solved[0]))
            z = self.z(sample.outputs(0, trained)[:, output])
            usable = z < self.z(highest) + _HEADROOM
            usable = usable if usable.sum() > len(usable) / 4 else np.isfinite(z)
            trained = trained[usable]
            self.predictor = Predictor(features, Regression(features(pool.values[trained]), z[usable]))
        predicted = self.predictor(pool.values)
        self.histogram = histogram = Histogram(pool, predicted)
        if self.predictor.regression:
            predicted[trained] = self.predictor.regression.left_out
        self._bin_odds = histogram.log_odds((histogram.edges[:-1] + histogram.edges[1:]) / 2)

        self._levels = []
        for level, (entries, rates, outputs) in enumerate(sample.subsamples):
            after = self.z(outputs[:, output]) if len(entries) else np.empty(0)
            before = predicted[entries]
            if level and len(entries):
                earlier = sample.subsamples[level - 1]
                before = self.z(earlier.outputs[np.searchsorted(earlier.entries, entries), output])
            known = np.isfinite(before)  # a failure has been counted on the level before
            odds = (histogram.log_odds(z[known]) for z in (predicted[entries], before, after))
            self._levels.append(_Changes(rates[known], *odds, (after - before)[known]))  # type: ignore[call-arg]

    def z(self, values: np.ndarray | float) -> np.ndarray:
        return np.arcsinh(np.divide(values, self.floor))

    @property
    def cells(self) -> Cells:
        """It holds nothing as large as the histogram, since it outlives this curve."""
        return partial(_cells, self.predictor, self.histogram.knots)

    def rate(self, value: float) -> float:
        """The estimate alone."""
        z = float(self.z(value))
        return self.histogram.rate(z) * self._factor(self._corrections(z) if self.problem.corrected else None)

    def at(self, value: float) -> Part:
        z, histogram, rates = float(self.z(value)), self.histogram, self.problem.rates
        corrections = self._corrections(z)
        factor = self._factor(corrections)
        # The factor is the sum's. A stratum may be certain already, so they share it as a move of the value would.
        moved = z if factor == 1 else histogram.z_of(factor * histogram.rate(z))
        probabilities = histogram.probabilities(moved)
        rate, errors = float(rates @ probabilities), factor * histogram.errors(z)

        widths, unknown, own_widths = np.zeros(len(self._levels)), np.zeros(2), np.zeros(len(rates))
        if corrections is None:
            bound = self._bound(z)
            unknown, own_errors = np.array([rate, bound]), np.array([probabilities, bound / rates.clip(min=bound)])
        else:
            for level in np.flatnonzero(self.problem.gains):
                widths[level] = self.problem.gains[level] * corrections[level].width
                unknown += _either_way(rate, corrections[level].failure_width)
            if self.problem.corrected:
                # The solves say little of a small stratum's own events, whose predictions may all be off.
                own_widths = (1 - rates * probabilities / (rate or 1)) * corrections[0].scatter * self._steepness(z)
            own_widths = np.hypot(own_widths, np.hypot.reduce([0, *widths]))
            own_errors = errors if moved == z else histogram.errors(moved)
            own_errors = np.hypot(own_errors[:2], _either_way(probabilities, own_widths))

        log_factors = [each.log_factor for each in corrections] if corrections else np.zeros(len(widths))
        return Part(
            rate=rate,
            by_level=histogram.rate(z) * np.exp(np.cumsum([0, *log_factors])),
            probabilities=probabilities,
            intervals=(probabilities + [[-1], [1]] * own_errors).clip(0, 1).T,
            corrections=corrections,
            pool_errors=rates * errors[:2],
            solve_errors=_either_way(rate, widths),
            variance=float(np.sum((rates * errors[2]) ** 2) + np.sum((rate * widths.clip(max=50) / Z_95) ** 2)),
            model_error=factor * self._shifted(z, self._allowance(z)),
            inherited_error=factor * self._shifted(z, self.problem.inherited_error * abs(np.tanh(z))),
            unknown=unknown,
        )

    def _factor(self, corrections: Sequence[Correction] | None) -> float:
        return float(np.exp(self.problem.gains @ [each.log_factor for each in corrections])) if corrections else 1.0

    def _bound(self, z: float) -> float:
        """A rate above that of a value beyond the pool's reach, even if the prediction is four scatters too low."""
        scatter = self.predictor.regression.scatter if self.predictor.regression else 0.0
        return 2 * max(self.histogram.rate(min(z - 4 * scatter, self.histogram.last_edge)), RAREST)

    def _shifted(self, z: float, shift: float) -> np.ndarray:
        """The changes of the pool's rate, were every z lower or higher by `shift`."""
        return np.abs([self.histogram.rate(z + side * shift) - self.histogram.rate(z) for side in (1, -1)])

    def _steepness(self, z: float) -> np.ndarray:
        """-d ln(probability) / dy for each stratum."""
        ends = np.interp(self.histogram.log_odds(z) + np.array([-0.5, 0.5]), *self.histogram.knots[::-1])
        lower, upper = (self.histogram.probabilities(end).clip(min=1e-300) for end in ends)
        return np.log(lower / upper).clip(max=30)

    def _allowance(self, z: float) -> float:
        """The error in z that the last fidelity may leave: a share of the change that it makes to nearby values."""
        _, allowance, cancels = self.problem.convergence
        if not (allowance and self._levels and (known := np.isfinite(self._levels[-1].rise)).any()):
            return 0.0
        changes = self._levels[-1]
        window = _window(changes.before[known], float(self.histogram.log_odds(z)), MESH_BLUR)
        rise = changes.rise[known].clip(-1, 1)  # a value of next to nothing can change by any factor
        return allowance * abs(float(window @ (rise if cancels else np.abs(rise))))

    def _corrections(self, z: float) -> list[Correction] | None:
        if self.problem.corrected and z > self.histogram.last_edge:
            return None
        y = float(self.histogram.log_odds(z).clip(max=LOG_ODDS[-1]))
        tilt = float(expit(y))  # -d ln(rate) / dy
        moments = [_moments(changes, y) for changes in self._levels]
        found, source, spread = [], y, 0.0
        for level, (changes, fidelity) in enumerate(zip(self._levels, self.problem.fidelities, strict=True)):
            mean, scatter, freedom = moments[level]
            source, spread = source - mean - tilt * scatter**2, float(np.hypot(spread, scatter))
            centre = float(np.clip(source, max(y - 2 * _LARGEST_CHANGE, LOG_ODDS[0] / 2), LOG_ODDS[-1]))
            reach = float(np.hypot(max(fidelity.blur, SMOOTH_BLUR), spread))
            near = float(np.exp(-(((changes.predicted - centre) / reach) ** 2) / 2).sum())
            needs = scatter, centre, reach, near / (reach * np.sqrt(2 * np.pi))
            if near < _FEWEST_NEAR and y > LOG_ODDS[0] / 2 or not len(changes.rates):
                found.append(Correction(0.0, np.inf, 0.0, *needs))
                continue
            step = y + tilt * fidelity.blur**2  # the blurred step then draws its rate from about y
            before = self._step_rate(level - 1, step, fidelity.blur, moments)[0]
            after, parts, at_stake = self._step_rate(level, step, fidelity.blur, moments)
            width, failure_width = _width(parts / after / np.sqrt(freedom)), float(np.log1p(at_stake / after))
            found.append(Correction(float(np.log(after / before)), width, failure_width, *needs))
        return found

    def _step_rate(
        self, level: int, step: float, blur: float, moments: Sequence[tuple[float, float, float]]
    ) -> tuple[float, np.ndarray, float]:
        """A level's rate of a blurred step, each solve's part of it, and the most that failed solves could change."""
        if level < 0:
            return max(float(self.histogram.rates @ ndtr((self._bin_odds - step) / blur)), 1e-300), np.empty(0), 0.0
        changes, (mean, scatter, _) = self._levels[level], moments[level]
        moved, wider = step - mean, float(np.hypot(blur, scatter))
        control, failed = ndtr((changes.before - moved) / wider), np.isnan(changes.after)
        parts = changes.rates * np.where(failed, 0, ndtr((changes.after - step) / blur) - control)
        expected = self._step_rate(level - 1, moved, wider, moments)[0]
        at_stake = float(changes.rates[failed] @ np.maximum(control, 1 - control)[failed])
        return max(expected + float(parts.sum()), expected / 100), parts, at_stake


def _cells(predictor: Predictor, knots: tuple[np.ndarray, np.ndarray], values: np.ndarray) -> np.ndarray:
    position = (np.interp(predictor(values), *knots) - LOG_ODDS[0]) / (LOG_ODDS[1] - LOG_ODDS[0])
    return np.rint(position).clip(0, len(LOG_ODDS) - 1).astype(np.int16)


def _typical(values: np.ndarray) -> float:
    """The median size of those that are not zero, or 1."""
    sizes = np.abs(values[np.abs(values) > 0])
    return float(np.median(sizes)) if len(sizes) else 1.0


def _most_alike(guide: np.ndarray, output: np.ndarray) -> int:
    """The guide's column whose ranks follow the output's best."""
    ranks = np.column_stack([output, guide]).argsort(axis=0).argsort(axis=0) - (len(output) - 1) / 2
    return int(np.abs(ranks[:, 0] @ ranks[:, 1:]).argmax())


def _moments(changes: _Changes, y: float) -> tuple[float, float, float]:
    """The mean and scatter of a level's changes near y, and the share of their variance that the mean leaves."""
    known = np.isfinite(changes.after)
    if known.sum() < 2:
        return 0.0, 0.0, 1.0
    window = _window(changes.before[known], y, MESH_BLUR)
    rise = (changes.after - changes.before)[known].clip(-_LARGEST_CHANGE, _LARGEST_CHANGE)
    mean = float(window @ rise)
    scatter = 1.25 * float(window @ np.abs(rise - mean))  # as for a normal, and robust
    return mean, scatter, max(1 - float(window @ window), 1e-6)


def _window(points: np.ndarray, centre: float, spread: float) -> np.ndarray:
    exponents = -(((points - centre) / spread) ** 2) / 2
    weights = np.exp(exponents - exponents.max())
    return weights / weights.sum()


def _width(parts: np.ndarray) -> float:
    """The 95% half-width of a sum of independent parts of mean near 0, with Satterthwaite's degrees of freedom."""
    squares = parts**2
    if not squares.any():
        return 0.0
    shares = squares / squares.sum()
    return float(stdtrit(2 / (shares @ shares), 0.975) * np.sqrt(squares.sum()))


def _either_way(rate: np.ndarray | float, width: np.ndarray | float) -> np.ndarray:
    """The distances down and up from a rate to the ends of a half-width of its logarithm."""
    width = np.minimum(width, 50)
    return np.array([rate * -np.expm1(-width), rate * np.expm1(width)])
