"""The rules for a mesh's error and for a run's duration. Both judge the crests of a few trial earthquakes' records."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..diagnostics import Diagnostic, diagnostic
from ..measures import Measure

LOOKS = 3  # at most, each twice as far as the one before found to be needed
_LATE = "The highest crest has not passed the gauge by the end of the run at {duration_s:,.0f} s"

Run = TypeVar("Run")


@dataclass(frozen=True, kw_only=True)
class Tolerances:
    """A domain's tolerances, and the rules that use them. `trials_m` are records, as [time, trial].

    Attributes:
        mesh_aim: An automatic mesh is refined while the relative error of the crests is above this.
        mesh_warning: A greater error gets a warning.
        duration_aim: An automatic run may end once later crests would be higher by no more than this share.
        duration_warning: A greater share gets a warning.
        quiet_end: If the time that is needed reaches into this last share of a look ahead, another looks farther.
        least_height_m: A lower crest is judged as if it were this high.
    """

    mesh_aim: float
    mesh_warning: float
    duration_aim: float
    duration_warning: float
    quiet_end: float
    least_height_m: float

    def relative_change(self, crests_m: np.ndarray, others_m: np.ndarray, trials_m: np.ndarray) -> np.ndarray:
        """|others - crests| / |crests|, by the norm over the trials, so that the highest waves count most.

        `crests_m` are those of `trials_m`, and `others_m` is [..., trial]. A crest near zero is judged against a
        quarter of its record's range.
        """
        scale_m = np.maximum(np.abs(crests_m), np.ptp(trials_m, axis=0) / 4).clip(min=self.least_height_m)
        return np.linalg.norm(others_m - crests_m, axis=-1) / np.linalg.norm(scale_m)

    def refine(
        self, levels: Sequence[float], error_at: Callable[[float], float], is_affordable: Callable[[float], bool]
    ) -> tuple[float, float]:
        """The first of the levels of refinement that is accurate, or else the last affordable one; and its error."""
        level, *finer = levels
        while (error := error_at(level)) > self.mesh_aim and finer and is_affordable(finer[0]):
            level = finer.pop(0)
        return level, error

    def mesh_diagnostics(self, error: float, cure: str = "Raise waves.refinement.") -> list[Diagnostic]:
        message = "The mesh may put heights off by about {error:.1%}. " + cure
        return [diagnostic("mesh-error", message, error=error)] if error > self.mesh_warning else []

    def shortfalls(self, trials_m: np.ndarray) -> np.ndarray:
        """By what share the crests would be too low, if the run ended at each time."""
        return self.relative_change(trials_m.max(axis=0), np.maximum.accumulate(trials_m), trials_m)

    def last_crest(self, trials_m: np.ndarray) -> int:
        """The index of the time after which no higher crest comes."""
        return int(np.argmax(self.shortfalls(trials_m) <= self.duration_aim))

    def look_ahead(
        self, horizon_s: float, run_to: Callable[[float], Run], needed_by: Callable[[Run], float]
    ) -> tuple[Run, float]:
        """A cheap run that goes well past the time that it shows to be needed, and that time."""
        for _ in range(LOOKS):
            needed_s = needed_by(run := run_to(horizon_s))
            if needed_s <= (1 - self.quiet_end) * horizon_s:
                break
            horizon_s = 2 * needed_s
        return run, needed_s

    def duration_diagnostics(
        self,
        measure: Measure,
        duration_s: float,
        times_s: np.ndarray,
        trials_m: np.ndarray,
        cure: str,
        arrival_s: float = 0.0,
    ) -> list[Diagnostic]:
        """The warning about a run of `duration_s`, from the records of a longer one, and the wave's travel time."""
        shortfall = float(np.interp(duration_s, times_s, self.shortfalls(trials_m)))
        if arrival_s > duration_s:
            message = "The run ends at {duration_s:,.0f} s, before the wave arrives at about {needed_s:,.0f} s. "
        elif not measure.is_height:
            return self._cut_short(measure, duration_s, times_s, trials_m, cure)
        elif shortfall > self.duration_warning:
            message = _LATE + (
                ". Higher crests follow, up to {needed_s:,.0f} s or later, so an earthquake's height may be about "
                "{shortfall:.0%} too low. "
            )
        else:
            return []
        needed_s = max(times_s[self.last_crest(trials_m)], arrival_s)
        return [diagnostic("late-crest", message + cure, duration_s=duration_s, needed_s=needed_s, shortfall=shortfall)]

    def _cut_short(
        self, measure: Measure, duration_s: float, times_s: np.ndarray, trials_m: np.ndarray, cure: str
    ) -> list[Diagnostic]:
        """Any other measure than a crest may change either way as the run goes on."""
        records_m = trials_m[: max(int(np.searchsorted(times_s, duration_s, side="right")), 2)], trials_m
        cut, whole = (measure.values(each.T, times_s[1]) for each in records_m)
        change = float(np.linalg.norm(cut - whole) / (np.linalg.norm(whole) or 1))
        message = f"The {measure.name.replace('-', ' ')} depends on the run's length: " + (
            "from {duration_s:,.0f} s to {longer_s:,.0f} s it changes by about {change:.0%}. "
        )
        values = {"duration_s": duration_s, "longer_s": times_s[-1], "change": change}
        return [diagnostic("short-run", message + cure, **values)] if change > self.duration_warning else []


def still_rising(duration_s: float, record_m: np.ndarray, cure: str) -> list[Diagnostic]:
    """The same warning about a record that is highest at its very end, which needs no longer run."""
    late = diagnostic("late-crest", _LATE + ", so the height is too low. " + cure, duration_s=duration_s)
    return [late] if record_m.argmax() == len(record_m) - 1 else []
