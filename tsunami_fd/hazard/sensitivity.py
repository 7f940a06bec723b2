"""What a small change of each of the scenario's assumptions does to each term's rate and slip."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError
from ..scenario import Scenario
from .guide import Slips
from .terms import Term

_STEP = 1e-4  # relative


@dataclass
class Change:
    """The derivatives are by the scenario's own value. A branch's value changes by the same percentage.

    Attributes:
        log_rate_slope: d ln(the term's rate) / d setting.
        slips: The term's earthquakes after one step. None if they are as before.
        per_step: What turns their change into a derivative.
    """

    log_rate_slope: float = 0.0
    slips: Slips | None = None
    per_step: float = 0.0


def changes_of(scenario: Scenario, terms: Sequence[Term]) -> list[dict[str, Change]]:
    """For each term, by the setting's dotted key."""
    settings, branches = scenario.slip_assumptions(), scenario.branches()
    found = {term: {key: Change() for key in settings} for term in terms}
    total_weight = sum(weight for _, weight, _ in branches)
    settled: set[tuple[Term, str]] = set()  # where the setting leaves the rate alone, one branch speaks for them all
    for number, (_, weight, branch) in enumerate(branches):
        own = [term for term in terms if number in term.rates]
        for key, value in branch.slip_assumptions().items():
            if key not in settings or all((term, key) in settled for term in own):
                continue
            changed, step = _stepped(branch, key, value)
            per_step = (value / settings[key] if settings[key] else 1) / step
            ruptures = {(each.zone, each.mw): each for each in changed.ruptures()}
            for term in own:
                new, change = ruptures.get((term.rupture.zone, term.mw)), found[term][key]
                rise = (new.annual_rate if new else 0.0) - term.rates[number]
                change.log_rate_slope += weight / total_weight * rise * per_step / (term.rate or 1)
                if new and new.key != term.rupture.key and not change.slips:
                    change.slips, change.per_step = Slips(new), per_step
                if not rise:
                    settled.add((term, key))
    return list(found.values())


def _stepped(scenario: Scenario, key: str, value: float) -> tuple[Scenario, float]:
    """The scenario with one setting changed a little from its value, and that change."""
    step = _STEP * (abs(value) or 1.0)
    try:
        return scenario.replace({key: value + step}), step
    except InputError:  # the setting is at the top of its range
        return scenario.replace({key: value - step}), -step
