"""One offshore gauge: samples are added where they narrow its curve most, until it is as precise as was asked."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from ...diagnostics import Diagnostic, diagnostic
from ..estimates import Check, GaugeEstimate, Level, Request
from ..results import DesignEarthquake, ZoneShare
from ..return_heights import ReturnHeight, solve_return_heights
from ..terms import Term
from .sampling import BATCH, Sampler
from .tally import RANGE_M

# A year. Below this probability, or that of the longest return period, the error asked for stops shrinking.
RAREST = 1e-6
MOST_SAMPLES = 1024 * BATCH  # for each term, unless the user gives a number: some seconds of work
_GROWTH = 4  # the most that one round multiplies a term's samples, since it plans from a rough variance
# The samples make up for a mesh error below this share of the precision, with up to four times their number. Beyond
# it they meet the precision on their own, and the interval is wider.
_MESH_SHARE = 0.87
_CREST_ERROR = 0.006  # the least error of a height: a parabola and a spline through a sharp crest differ by this much
_OVERHEAD = 40  # the cost of a sample is about in proportion to the patches that slip, plus this


class GaugeSampler:
    """The samplers of all a gauge's terms.

    Args:
        samplers: One for each term.
        request: What is asked.
        error_per_change: The error of a height on the mesh in use, over its change on the samplers' other mesh.
    """

    def __init__(self, samplers: dict[Term, Sampler], request: Request, error_per_change: float) -> None:
        self.samplers, self.request, self._error_per_change = samplers, request, error_per_change
        self._rates = np.array([term.rate for term in samplers])

    def estimate(self, step_s: dict[Term, float]) -> GaugeEstimate:
        """Samples, and reads the results. `step_s` is the time between the values of each term's records."""
        levels, returns, doubts = self._sample()
        checks = {height: self._with_mesh_error(level) for height, level in levels.items()}
        asked = [levels[height] for height in self.request.heights_m]
        doubts += of_widening([(at, checks[at.height_m].level) for at in asked], self.request.given_precision)
        return GaugeEstimate(
            levels={height: check.level for height, check in checks.items()},
            returns=[self._with_limits(each, levels) for each in returns],
            checks=checks if self.request.verify else {},
            earthquakes=self._earthquakes([level for level in levels.values() if level.annual.probability], step_s),
            log_derivatives={
                level.height_m: {
                    term: self.samplers[term].log_derivatives(level.height_m, estimate.log_slope or 0.0)
                    for term, estimate in level.estimates.items()
                    if estimate.probability
                }
                for level in asked
            },
            zone_shares=self.zone_shares(asked),
            diagnostics=doubts,
            calls={"values": sum(sampler.tally.samples for sampler in self.samplers.values())},
        )

    def _level(self, height_m: float) -> Level:
        return Level(height_m, {term: sampler.tally.exceedance(height_m) for term, sampler in self.samplers.items()})

    def _sample(self) -> tuple[dict[float, Level], list[ReturnHeight], list[Diagnostic]]:
        request, most = self.request, self.request.samples or MOST_SAMPLES
        counts = np.full(len(self.samplers), min(BATCH, most) if request.precision else most)
        while True:
            for sampler, count in zip(self.samplers.values(), counts, strict=True):
                sampler.sample_to(int(count))
            levels = {height: self._level(height) for height in request.heights_m}
            returns = [self._return_height(period) for period in request.return_periods_yr]
            levels |= {each.point.height_m: self._level(each.point.height_m) for each in returns if each.point}
            needs = {level: self._needed(level, counts) for level in levels.values() if request.precision}
            short = [level for level, needed in needs.items() if (needed > counts).any()]
            wanted = np.max([counts, *needs.values()], axis=0).clip(max=_GROWTH * counts)
            wanted = np.minimum(BATCH * np.ceil(wanted / BATCH).astype(int), most)
            if not short or (wanted == counts).all():
                return levels, returns, [self._imprecise(level) for level in short]
            counts = wanted

    def _return_height(self, period_yr: float) -> ReturnHeight:
        """The curve costs nothing to read, so it is inverted directly, however steep it is."""
        if height := _inverse(lambda height: self._probability(height, np.zeros(len(self._rates))), 1 / period_yr):
            return ReturnHeight(period_yr, self._level(height).point)
        lowest = self._level(RANGE_M[0]).point
        return solve_return_heights([period_yr], self._rates.sum(), [lowest], lambda heights: [])[0]  # says why not

    def _with_limits(self, found: ReturnHeight, levels: dict[float, Level]) -> ReturnHeight:
        """The heights at which the samples' limits have the period, and the mesh's error in quadrature with them."""
        if found.point is None:
            return found
        height, target = found.point.height_m, 1 / found.period_yr
        low = _inverse(lambda height: self._level(height).annual.interval[0], target)
        high = _inverse(lambda height: self._level(height).annual.interval[1], target)
        if not (low and high):
            return found
        mesh = levels[height].annual.shares @ self._height_errors(height)
        below, above = np.exp(np.hypot(np.log([low / height, high / height]), mesh)).tolist()
        return found._replace(limits_m=(height / below, height * above))

    def _height_errors(self, height_m: float) -> np.ndarray:
        """For each term, the relative error that the mesh leaves in heights near this one."""
        changes = np.array([each.mesh_change(height_m)[1] for each in self.samplers.values()])
        return np.maximum(self._error_per_change * changes, _CREST_ERROR)

    def _needed(self, level: Level, counts: np.ndarray) -> np.ndarray:
        """The counts that meet the precision at least cost: in proportion to a term's spread over sqrt(its cost)."""
        rarest = min([RAREST, *(1 / period for period in self.request.return_periods_yr)])
        allowed = (self.request.precision or 0.0) * max(level.annual.probability, rarest)
        if (mesh := np.abs(self._mesh_errors(level)).max()) < _MESH_SHARE * allowed:
            allowed = np.sqrt(allowed**2 - mesh**2)
        errors = self._rates * [np.abs(np.subtract(e.interval, e.probability)).max() for e in level.estimates.values()]
        if np.hypot.reduce(errors) <= allowed:
            return counts
        spreads = errors * np.sqrt(counts)
        roots = np.sqrt([_OVERHEAD + sampler.crests.slips.size for sampler in self.samplers.values()])
        return spreads / roots * (spreads @ roots) / allowed**2

    def _imprecise(self, level: Level) -> Diagnostic:
        message = "The samples ran out before the annual probability was known to {precision:.1%}. Allow more samples."
        return diagnostic("imprecise", message, precision=self.request.precision).at(height_m=level.height_m)

    def _with_mesh_error(self, level: Level) -> Check:
        """On each side, the errors of the samples and of the mesh add in quadrature."""
        annual, probability = level.annual, level.annual.probability
        below, above = np.hypot(np.subtract(annual.interval, probability), self._mesh_errors(level)).tolist()
        limits = max(probability - below, 0.0), min(probability + above, float(self._rates.sum()))
        changes = [sampler.mesh_change(level.height_m)[0] for sampler in self.samplers.values()]
        factor = self._probability(level.height_m, np.array(changes)) / probability if probability else 1.0
        return Check(replace(level, limits=limits), probability, annual.standard_error, factor)

    def _mesh_errors(self, level: Level) -> np.ndarray:
        """The changes of the annual probability, were every height lower, or higher, by its estimated error."""
        errors = self._height_errors(level.height_m)
        return (
            np.array([self._probability(level.height_m, sign * errors) for sign in (-1, 1)]) - level.annual.probability
        )

    def _probability(self, height_m: float, growths: np.ndarray) -> float:
        """The annual probability, with each term's heights multiplied by exp(growth)."""
        pairs = zip(self.samplers.values(), height_m / np.exp(growths), strict=True)
        return float(self._rates @ [sampler.tally.probability(height) for sampler, height in pairs])

    def zone_shares(self, levels: Sequence[Level]) -> list[ZoneShare]:
        """Where the hazard comes from, at the levels of the samplers' heights."""
        shares = np.array([level.annual.shares for level in levels])
        sums: dict[int, np.ndarray | float] = {}
        for (term, sampler), share in zip(self.samplers.items(), shares.T, strict=True):
            sums[term.site.geometry] = sums.get(term.site.geometry, 0.0) + share[:, None] * sampler.patch_shares
        return [
            ZoneShare(zone=zone, share=np.sum(patches, axis=1), patch_share=np.asarray(patches))
            for zone, patches in sums.items()
        ]

    def _earthquakes(self, levels: Sequence[Level], step_s: dict[Term, float]) -> dict[float, DesignEarthquake]:
        found = {}
        for term in dict.fromkeys(level.leader for level in levels):
            sampler, heights = self.samplers[term], [level.height_m for level in levels if level.leader is term]
            for height, design in zip(heights, sampler.ladder.most_likely(heights), strict=True):
                if design:
                    model = term.rupture.slip_model(design.placement)
                    slip_m = model.slip_m(design.normals)
                    peak_m, time = sampler.crests.true_crest(design.placement, slip_m)
                    found[height] = DesignEarthquake(
                        height_m=height,
                        mw=term.mw,
                        slip_mw=float(model.magnitude(slip_m)),
                        branch=term.site.branch,
                        reliability_index=design.reliability_index,
                        zone=term.site.geometry,
                        slip_m=slip_m,
                        peak_m=peak_m,
                        peak_time_s=time * step_s[term],
                    )
        return found


def of_widening(levels: Iterable[tuple[Level, Level]], precision: float | None) -> list[Diagnostic]:
    """Where the ocean's mesh widens an interval by more than the precision asked for, and than the samples do.

    Args:
        levels: At each height, the level without the mesh's error and the level with it.
        precision: That which the user named, if any. Otherwise nothing falls short, as the interval tells it all.
    """
    message = (
        "The error of the ocean's mesh widens the interval to {width:.0%} of the annual probability, where "
        "{precision:.1%} was asked for. More samples would not narrow it: raise waves.refinement."
    )
    doubts = []
    for sampled, widened in levels:
        if precision and sampled.interval and (probability := sampled.annual.probability) >= RAREST:
            before, width = np.abs(np.array([sampled.interval, widened.interval]) / probability - 1).max(axis=1)
            if width > np.sqrt(2) * max(precision, before):  # the two errors add in quadrature
                doubt = diagnostic("wide-interval", message, width=width, precision=precision)
                doubts.append(doubt.at(height_m=sampled.height_m))
    return sorted(doubts, key=lambda doubt: -doubt.values["width"])


def _inverse(probability: Callable[[float], float], target: float) -> float | None:
    """The height at which a falling curve has the target, to 0.01%, if it has it anywhere."""
    if not probability(RANGE_M[0]) > target > probability(RANGE_M[1]):
        return None
    return float(np.exp(brentq(lambda x: probability(np.exp(x)) - target, *np.log(RANGE_M), xtol=1e-4)))
