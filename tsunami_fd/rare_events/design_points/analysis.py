"""The design points of a list of thresholds, checked against the true boundary."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from ...errors import ComputationError
from ...parallel import Progress
from ..meter import Meter
from ..response import Response
from ..results import DesignPoint
from .boundary import Boundary
from .check import ACCURACY, Check, check_boundary
from .continuation import Calibration, Path
from .limit_state import Iterate, LimitState, at_median
from .multistart import Multistart
from .options import PILOT_SIZE, UNCHECKED, SearchOptions

Task = tuple[float, np.ndarray | None]  # a threshold, and a guess at its design point

_SURVEY_EVERY = 5  # thresholds of a curve; what a survey finds is followed to those between
_TRUSTED_SHIFT = 0.15  # standard deviations: how far one Newton step may move a guide's design point
_NEGLIGIBLE_DISTANCE = 6.0  # standard deviations; a model that fails nearer hides a probability that may matter
_NEGLIGIBLE_SHARE = ACCURACY / 4  # of the probability, which may go unchecked without a warning


@dataclass(frozen=True)
class Analysis:
    """What is known of one threshold's boundary. With no design points, `certainty` is the probability: 0 or 1."""

    threshold: float
    designs: list[DesignPoint]
    diagnostics: list[Diagnostic] = field(default_factory=list)
    check: Check | None = None
    saddle: DesignPoint | None = None  # if its paraboloid fits better than the design points'; the check is then its
    certainty: float = 0.0


def find_design_points(
    f: Response,
    guide: Response | None,
    thresholds: list[float],
    starts: Sequence[np.ndarray | None],
    options: SearchOptions,
    meter: Meter,
    progress: Progress,
) -> list[Analysis]:
    """One analysis for each of the thresholds, which are distinct and rising. f is in standard normal space."""
    tasks = list(zip(thresholds, starts, strict=True))
    if not options.independent or len(tasks) == 1:
        return meter.once(lambda: _sweep(f, guide, tasks, options, progress))
    # A rough pass gives each threshold its start, and compiles the model's code before any worker is forked.
    rough = meter.once(lambda: _sweep(f, guide, tasks, replace(UNCHECKED, curvatures=False)))
    tasks = [(each.threshold, each.designs[0].point if each.designs else None) for each in rough]
    return meter.spread(lambda task: _sweep(f, guide, [task], options)[0], tasks, progress)


def _sweep(
    f: Response, guide: Response | None, tasks: list[Task], options: SearchOptions, progress: Progress | None = None
) -> list[Analysis]:
    """Searches on the guide, and again on f itself wherever the guide has proved too far from it."""
    results: list[Analysis] = []
    if guide is not None:
        with suppress(ComputationError):
            results = _Sweep(f, guide, options).run(tasks, progress)
    if left := [task for task in tasks if task[0] not in {each.threshold for each in results}]:
        results += _Sweep(f, None, options).run(left, None if guide else progress)
    return sorted(results, key=lambda each: each.threshold)


class _Sweep:
    """One pass over the thresholds, outward from the median, sharing everything that neighbours can share."""

    def __init__(self, f: Response, guide: Response | None, options: SearchOptions) -> None:
        self.searched, self.options, self.median = guide or f, options, at_median(guide or f)
        self.calibration = guide and Calibration(f, self.median)
        self.on_f: dict[DesignPoint, DesignPoint] = {}  # the guide's design points, corrected

    def run(self, tasks: list[Task], progress: Progress | None) -> list[Analysis]:
        """The analyses, without those for which a guide cannot be trusted."""
        median = self.calibration.pairs[0][0] if self.calibration else self.median.value
        results = []
        for side in ([task for task in tasks if task[0] >= median], [task for task in tasks[::-1] if task[0] < median]):
            path, chain = Path(self.median), []
            for threshold, start in side:
                chain.append(self._first(threshold, start, path))
                if progress:
                    progress(1)
            for found in [found for found in chain if found.designs][::-_SURVEY_EVERY]:
                before = found.designs
                found.survey()
                _share(found, before, chain)
            checks = {}
            for found in chain:
                before, checks[found] = found.designs, _checked(found)
                _share(found, before, chain)
            for (threshold, _), found in zip(side, chain, strict=True):
                designs, check = checks[found]
                results += self._conclude(threshold, found, check if designs == found.designs else _checked(found)[1])
        if self.calibration and results:
            rarest = max((each.designs[0] for each in results), key=lambda design: design.reliability_index)
            return results if self.calibration.agrees(rarest) else []
        return results

    def _first(self, threshold: float, start: np.ndarray | None, path: Path) -> Multistart:
        """Finds one design point. A guide is searched again while the correction to f is large."""
        for guess in (start, None, None):
            level = self.calibration.guide_threshold(threshold) if self.calibration else threshold
            found = Multistart(LimitState(self.searched, level, self.median), self.options)
            design = path.advance(found, guess)
            if design is None or self._shift(design, level, threshold) < _TRUSTED_SHIFT:
                break
        return found

    def _shift(self, design: DesignPoint, level: float, threshold: float) -> float:
        if design not in self.on_f:
            self.on_f[design] = self.calibration.correct(design, level, threshold) if self.calibration else design
        return abs(self.on_f[design].reliability_index - design.reliability_index)

    def _conclude(self, threshold: float, found: Multistart, check: Check | None) -> list[Analysis]:
        if not found.designs:
            return [] if self.calibration else [_unreachable(found)]
        shifts = [self._shift(design, found.g.threshold, threshold) for design in found.designs]
        boundary = Boundary([self.on_f[design] for design in found.designs])
        if boundary.shares @ shifts > _TRUSTED_SHIFT:
            return []
        designs = [
            replace(each, share=float(share)) for each, share in zip(boundary.designs, boundary.shares, strict=True)
        ]
        designs.sort(key=lambda design: abs(design.reliability_index))
        saddle = None
        if better := check and _better_saddle(found, check):
            check = better
            self._shift(found.saddles[0], found.g.threshold, threshold)
            saddle = self.on_f[found.saddles[0]]
        diagnostics = list(_diagnostics(found, boundary, check, saddle))
        # The check of some of the design points says nothing of the whole.
        return [Analysis(threshold, designs, diagnostics, None if found.too_many and not saddle else check, saddle)]


def _share(found: Multistart, before: list[DesignPoint], chain: list[Multistart]) -> None:
    """Follows each new design point to the neighbouring thresholds, until it merges or fades."""
    here = chain.index(found)
    for design in [design for design in found.designs if design not in before]:
        for others in (chain[here + 1 :], chain[:here][::-1]):
            path = Path(Iterate(design.point, found.g.threshold, design.gradient), design)
            all(path.advance(other) for other in others)
    for other in chain:
        other.too_many |= found.too_many and len(other.designs) > 1


def _checked(found: Multistart) -> tuple[list[DesignPoint], Check | None]:
    """The design points and their check, after restarts from where it shows them to miss most. None on a corner."""
    for retries in (2, 1, 0):
        designs, check = found.designs, None
        if designs and designs[0].converged and found.options.lines and (found.saddles or not found.too_many):
            boundary = Boundary(designs)
            check = check_boundary(found.g, boundary, found.options.lines, recross=found.surveyed)
            if retries and check.disputes(errors=2) and boundary.side == found.g.side:
                found.restart(((point, 0.0) for point in check.early_crossings), found.options.patience)
        if designs == found.designs:
            break
    return designs, check


def _better_saddle(found: Multistart, check: Check) -> Check | None:
    """The check of a saddle whose one paraboloid fits better than those of the shallow minima on its flanks."""
    if not found.saddles or abs(check.factor - 1) < 0.02:
        return None
    saddle = Boundary(found.saddles[:1])
    other = check_boundary(found.g, saddle, found.options.lines, recross=found.surveyed)
    # It must also account for all that the minima do: its own lines would miss a design point elsewhere.
    complete = saddle.probability > (0.95 * check.factor - 2 * check.error) * Boundary(found.designs).probability
    closer = abs(other.factor - 1) + 2 * other.error < abs(check.factor - 1)
    return other if complete and closer and not other.disputes() else None


def _diagnostics(
    found: Multistart, boundary: Boundary, check: Check | None, saddle: DesignPoint | None
) -> Iterator[Diagnostic]:
    rough = [not design.converged for design in boundary.designs]
    if not found.designs[0].converged or boundary.shares @ rough > _NEGLIGIBLE_SHARE:
        message = (
            "The search did not converge to a smooth design point: the boundary has a corner there, or the response "
            "is noisy. The probability may be far off; use {method}."
        )
        # Importance sampling learns the shape of a corner only in few dimensions. In more, subset simulation works.
        learnable = not found.too_many and found.g.f.size <= PILOT_SIZE
        yield diagnostic("not-converged", message, method="importance" if learnable else "subset")
    if found.g.side < 0 and boundary.side < 0 and boundary.probability < 0.5 and not saddle:
        message = (
            "The event is unlikely and yet surrounds the median input, where paraboloids fit it badly. Use {method}."
        )
        yield diagnostic("enclosed-event", message, method="importance")
    elif found.too_many and not saddle:
        message = "There are more than {most} design points that matter, and the others are not counted. Use {method}."
        yield diagnostic("too-many-design-points", message, most=found.options.most_design_points, method="subset")
    elif boundary.side == found.g.side and found.missed > ACCURACY * boundary.probability:
        message = (
            "Part of the event lies away from every design point, with a probability of roughly {missed:.1g} that "
            "is not counted. Use {method}."
        )
        yield diagnostic("missed-region", message, missed=found.missed, method="subset")
    if check and check.failed_share > _NEGLIGIBLE_SHARE:
        message = "The model fails near the design point, so {share:.0%} of the probability could not be checked. {why}"
        yield diagnostic("model-fails", message, share=check.failed_share, why=found.g.failure)


def _unreachable(found: Multistart) -> Analysis:
    g, ends = found.g, [(stop.at, failure) for stop, failure in found.dead_ends if np.isfinite(stop.at.value)]
    distance, failure = min(((np.linalg.norm(at.point), why) for at, why in ends if why), default=(np.inf, ""))
    if distance < _NEGLIGIBLE_DISTANCE:
        raise ComputationError(
            f"The search for the threshold {g.threshold:g} did not converge: the model fails only {distance:.1f} "
            f"standard deviations from the median input. {failure}"
        )
    warning = diagnostic(
        "unreachable",
        "The threshold {threshold:g} seems unreachable: the response got no {way} than {extreme:.6g} {cause}. "
        "There is no design point, and the probability is reported as {probability:g}. To check this, use {method}.",
        threshold=g.threshold,
        way="higher" if g.side > 0 else "lower",
        extreme=min([g.median.value, *(at.value for at, _ in ends)], key=g.of),
        cause=f"before the model failed ({failure})" if failure else "in any search",
        probability=float(g.side < 0),
        method="subset",
    )
    return Analysis(g.threshold, [], [warning], certainty=float(g.side < 0))
