"""The design points of a list of thresholds, checked against the true boundary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from ...errors import ComputationError
from ..meter import Meter
from ..response import Response
from ..results import DesignPoint
from .boundary import Boundary
from .continuation import Corrector, Landscape, Track
from .finder import Finder
from .options import SearchOptions
from .probe import ACCURACY, Probe

_NEGLIGIBLE = 6.0  # standard deviations; a model that fails nearer than this hides a probability that may matter
_SMALL_SHIFT = 0.15  # standard deviations; one Newton step on f is trusted this far


@dataclass(frozen=True)
class Analysis:
    """What is known of one threshold's boundary. With no design points, `certainty` is the probability: 0 or 1."""

    threshold: float
    designs: list[DesignPoint]
    probe: Probe | None = None
    saddle: DesignPoint | None = None  # if its paraboloid fits better than the design points'; the probe is then its
    certainty: float = 0.0
    diagnostics: list[Diagnostic] = field(default_factory=list)


def find_design_points(
    f: Response,
    guide: Response | None,
    thresholds: list[float],
    starts: Sequence[np.ndarray | None],
    options: SearchOptions,
    meter: Meter,
    progress: Callable[[int], object],
) -> list[Analysis]:
    """One analysis for each of the thresholds, which are distinct and rising."""
    return Analyst(f, guide, options.thorough, options.optimizer).curve(thresholds, starts, meter, progress)


@dataclass(frozen=True)
class Analyst:
    """Finds design points for f, in standard normal space."""

    f: Response
    guide: Response | None
    thorough: bool
    search: str

    def curve(
        self,
        thresholds: list[float],
        starts: Sequence[np.ndarray | None],
        meter: Meter,
        progress: Callable[[int], object],
    ) -> list[Analysis]:
        """One analysis for each of the thresholds, which are distinct and rising."""
        if not self.thorough:
            return meter.once(lambda: self._sweep(thresholds, starts, progress))
        # Evaluated before any worker is forked, so that the model's code is compiled once.
        starts = meter.once(lambda: self._path(thresholds, starts)) if len(thresholds) > 1 else starts
        return meter.spread(
            lambda i: self._sweep([thresholds[i]], [starts[i]], lambda _: None)[0], range(len(thresholds)), progress
        )

    def _path(self, thresholds: list[float], starts: Sequence[np.ndarray | None]) -> list[np.ndarray | None]:
        """Rough design points, each warm-started from the last, from which the thresholds go on independently."""
        found = list(starts)
        try:
            land = Landscape(self.guide or self.f)
        except ComputationError:  # the sweep deals with it
            return found
        for chain in _outward(thresholds, land.value):
            track = Track(land)
            for i in chain:
                stop = track.advance(Finder(land.margin(thresholds[i]), thorough=False), starts[i])
                if stop.status != "converged":
                    break
                track.path.append((stop.value, stop.point, stop.gradient))
                found[i] = stop.point
        return found

    def _sweep(
        self, thresholds: list[float], starts: Sequence[np.ndarray | None], progress: Callable[[int], object]
    ) -> list[Analysis]:
        if self.guide is None:
            return _Sweep(self, Landscape(self.f), None, thresholds).run(starts, progress)
        try:
            land = Landscape(self.guide)
            sweep = _Sweep(self, land, Corrector(self.f, land), thresholds)
            results = sweep.run(starts, progress)
        except ComputationError:
            return replace(self, guide=None)._sweep(thresholds, starts, lambda _: None)
        # Where the guide has proved too far from f, search on f itself.
        redo = sorted(sweep.misled)
        if redo:
            starts = [results[i].designs[0].point if results[i].designs else None for i in redo]
            direct = replace(self, guide=None)._sweep([thresholds[i] for i in redo], starts, lambda _: None)
            for i, result in zip(redo, direct, strict=True):
                results[i] = result
        return results


def _outward(thresholds: list[float], median: float) -> list[list[int]]:
    """The indices of the thresholds above the median and of those below, each in order of distance."""
    above = [i for i, threshold in enumerate(thresholds) if threshold >= median]
    below = [i for i, threshold in enumerate(thresholds) if threshold < median]
    return [chain for chain in (above, below[::-1]) if chain]


class _Sweep:
    """One pass over the thresholds, sharing everything that neighbours can share."""

    def __init__(self, analyst: Analyst, land: Landscape, corrector: Corrector | None, thresholds: list[float]) -> None:
        self.analyst, self.land, self.corrector, self.thresholds = analyst, land, corrector, thresholds
        self.finders: dict[int, Finder] = {}
        self.corrected: dict[DesignPoint, DesignPoint] = {}
        self.followed: set[DesignPoint] = set()
        self.misled: set[int] = set()

    def run(self, starts: Sequence[np.ndarray | None], progress: Callable[[int], object]) -> list[Analysis]:
        median = self.corrector.pairs[0][0] if self.corrector else self.land.value
        for chain in _outward(self.thresholds, median):
            track = Track(self.land)
            for i in chain:
                self._first_point(i, track, starts[i])
                progress(1)
            reached = [i for i in chain if self.finders[i].designs]
            for i in reached[::-5]:
                self.finders[i].survey()
                self._follow_new(i, chain)
            for i in reached:
                self.finders[i].probe()
                self._follow_new(i, chain)
        results = [self._conclude(i) for i in range(len(self.thresholds))]
        checked = [result.designs[0] for result in results if result.designs]
        if self.corrector and checked:
            rarest = max(checked, key=lambda design: design.reliability_index)
            if not self.corrector.agrees(rarest):
                self.misled.update(range(len(results)))
        return results

    def _first_point(self, i: int, track: Track, start: np.ndarray | None) -> None:
        threshold = self.thresholds[i]
        for _ in range(3):
            aimed = self.corrector.aim(threshold) if self.corrector else threshold
            margin = self.land.margin(aimed)
            finder = self.finders[i] = Finder(margin, thorough=self.analyst.thorough, search=self.analyst.search)
            stop = track.advance(finder, start)
            design = finder.offer(stop, track.design)
            if design is None:
                finder.rescue()
                if not finder.designs:
                    return
                design = finder.designs[0]
            track.extend(aimed, design, stop)
            self.followed.add(design)
            if abs(self._correct(i, design).reliability_index - design.reliability_index) < _SMALL_SHIFT:
                return
            start = None

    def _correct(self, i: int, design: DesignPoint) -> DesignPoint:
        if self.corrector and design not in self.corrected:
            aimed = self.finders[i].margin.threshold
            self.corrected[design] = self.corrector.correct(self.thresholds[i], aimed, design)
        return self.corrected.get(design, design)

    def _follow_new(self, i: int, chain: list[int]) -> None:
        """Carries each design point that is new at threshold i to its neighbours, until it merges or fades."""
        for first in [design for design in self.finders[i].designs if design not in self.followed]:
            self.followed.add(first)
            here = chain.index(i)
            for others in (chain[here + 1 :], chain[:here][::-1]):
                track = Track(self.land, from_origin=False)
                track.extend(self.finders[i].margin.threshold, first)
                for finder in (self.finders[j] for j in others):
                    stop = track.advance(finder)
                    design = finder.offer(stop, track.design)
                    if design is None:
                        break
                    track.extend(finder.margin.threshold, design, stop)
                    self.followed.add(design)

    def _conclude(self, i: int) -> Analysis:
        finder, threshold = self.finders[i], self.thresholds[i]
        if not finder.designs:
            self.misled.add(i)
            return Analysis(threshold, []) if self.corrector else _not_reached(finder)
        probe = finder.probe()
        designs = [self._correct(i, design) for design in finder.designs]
        shares = Boundary(designs).shares
        shifts = [self._correct(i, design).reliability_index - design.reliability_index for design in finder.designs]
        if shares @ np.abs(shifts) > _SMALL_SHIFT:
            self.misled.add(i)
        designs = [replace(design, share=float(share)) for design, share in zip(designs, shares, strict=True)]
        designs.sort(key=lambda design: abs(design.reliability_index))
        if better := finder.better_saddle():
            return Analysis(threshold, designs, better[1], saddle=self._correct(i, better[0]))
        return Analysis(threshold, designs, probe, diagnostics=_doubts(finder, designs, probe))


def _doubts(finder: Finder, designs: list[DesignPoint], probe: Probe | None) -> list[Diagnostic]:
    doubts = []
    if probe is None or sum(design.share for design in designs if not design.converged) > 0.05:
        message = (
            "The search did not converge to a smooth design point: the boundary has a corner there, or the response "
            "is noisy. The probability may be far off; use {method}."
        )
        doubts.append(diagnostic("not-converged", message, method="importance"))
    if finder.overflowed:
        message = "There are more than {most} design points that matter. Use {method}."
        doubts.append(diagnostic("too-many-design-points", message, most=finder.most, method="subset"))
    trusted = not doubts and probe is not None and not probe.doubts()
    if trusted and (missed := finder.missed()) > ACCURACY * Boundary(designs).probability:
        message = (
            "Part of the event lies away from every design point, with a probability of roughly {missed:.1g} that "
            "is not counted. Use {method}."
        )
        doubts.append(diagnostic("missed-region", message, missed=missed, method="subset"))
    if probe is not None and probe.failed_share > 0.03:
        message = (
            "The model fails near the design point, so {share:.0%} of the probability could not be checked. {failure}"
        )
        doubts.append(diagnostic("model-fails", message, share=probe.failed_share, failure=finder.margin.failure))
    return doubts


def _not_reached(finder: Finder) -> Analysis:
    margin = finder.margin
    ends = [stop for stop in finder.misses if np.isfinite(stop.value)]
    best = max(ends, key=lambda stop: margin.of(stop.value), default=None)
    extreme = margin.origin_value if best is None else best.value
    blocked = [float(np.linalg.norm(stop.point)) for stop in ends if stop.status == "blocked"]
    if finder.failure and min(blocked, default=np.inf) < _NEGLIGIBLE:
        raise ComputationError(
            f"The search for the threshold {margin.threshold:g} did not converge: the model fails only "
            f"{min(blocked):.1f} standard deviations from the median input. {finder.failure}"
        )
    certainty = 0.0 if margin.side > 0 else 1.0
    warning = diagnostic(
        "unreachable",
        "The threshold {threshold:g} seems unreachable: the response got no {way} than {extreme:.6g} {cause}. "
        "There is no design point, and the probability is reported as {probability:g}.",
        threshold=margin.threshold,
        way="higher" if margin.side > 0 else "lower",
        extreme=extreme,
        cause=f"before the model failed ({finder.failure})" if blocked else "in any search",
        probability=certainty,
    )
    return Analysis(margin.threshold, [], certainty=certainty, diagnostics=[warning])
