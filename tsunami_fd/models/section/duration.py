"""How long a run has to be to hold the highest crest, which may be an echo or come from a ringing shelf."""

import math
from collections.abc import Sequence

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from ...waves.section.shallow_water import Term
from .numerics import GaugeSection
from .solver import wave_solver

COARSE = 0.4  # the refinement of the long runs, which need a crest's time but not its exact height
RIVAL = 0.8  # a later crest that reaches this share of the highest may be the highest for another slip
CREST = 0.1  # a rise counts as a crest if it is this share of the record's range
NEGLIGIBLE = 0.005  # of that range
MARGIN = 1.05  # on a crest's time, which shifts with the wave's height
EXTENSIONS = 2  # how often a look ahead is doubled while crests keep coming


class LookAhead:
    """A coarse mesh of the section, on which a wave can be followed well past its first crest."""

    def __init__(self, section: GaugeSection, terms: Sequence[Term]) -> None:
        self._section, route = section, section.route
        horizon = max(route.last_echo_s, 1.5 * route.first_crest_s)
        for _ in range(EXTENSIONS + 1):
            self._solver = wave_solver(section.automatic.changed(duration_s=horizon, refinement=1), COARSE, terms)
            if section.waves.duration_s:
                self.duration_s = section.waves.duration_s
                return
            last = max(_last_crest_s(*self._solver.record(weights)) for weights in _varied(section))
            if last < 0.75 * horizon:
                break
            horizon *= 2
        needed = (
            route.first_crest_s if last + route.pulse_s < route.first_crest_s else MARGIN * last + 2 * route.pulse_s
        )
        #: The given duration, or else one that holds the highest crest of varied slips.
        self.duration_s = float(math.ceil(needed))

    def late_crest(self, weights: np.ndarray, record_m: np.ndarray) -> list[Diagnostic]:
        """The doubt about a wave whose record still rises at the end of the run, or is higher afterwards."""
        late = record_m[-1] > record_m[-2] and record_m.argmax() == len(record_m) - 1
        if not late and self.duration_s < self._solver.numerics.duration_s:
            times, values = self._solver.record(weights)
            late = values.max() - values[times <= self.duration_s].max() > 2 * NEGLIGIBLE * np.ptp(values)
        cure = (
            "Raise or omit waves.duration_s." if self._section.waves.duration_s else "Give a longer waves.duration_s."
        )
        message = (
            "The highest crest has not passed the gauge by the end of the run at {duration_s:,.0f} s, so the height is "
            "too low. "
        )
        return [diagnostic("late-crest", message + cure, duration_s=self.duration_s)] if late else []


def _varied(section: GaugeSection) -> list[np.ndarray]:
    """A small and a large slip of the mean shape, and slips that lean to either end of the fault."""
    weights, scales = section.source.weights, section.source.scales
    if len(weights) == 1:
        return [scale * weights for scale in {scales[0], scales[-1]}]
    lean = 3 * np.linspace(0, 1, len(weights)) ** 2
    return [scales[0] * weights, scales[-1] * weights, lean * weights, lean[::-1] * weights]


def _last_crest_s(times_s: np.ndarray, values: np.ndarray) -> float:
    """The time of the highest crest, or of the last one after it that comes close."""
    span = np.ptp(values)
    top = int(np.argmax(values >= values.max() - NEGLIGIBLE * span))
    while True:
        rest = values[top:]
        rivals = (rest - np.minimum.accumulate(rest) > CREST * span) & (rest >= RIVAL * values.max())
        if not rivals.any():
            return float(times_s[top])
        top += int(np.where(rivals, rest, -np.inf).argmax())
