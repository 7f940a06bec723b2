"""Chooses the warnings that bear on a gauge's curve, and merges those that say the same thing."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..rare_events import Exceedance
from .terms import SAMPLING_METHODS, Site, Sum, Term

MATTERS = 0.01  # of the annual probability, for all the terms whose warnings are left out together
DISAGREEMENT = 0.15  # between an approximation and its sample
_DOUBT = 10  # how many times too small an estimate with a design point and a warning is taken to be, at worst


class _Caution(NamedTuple):
    text: str
    term: Term
    height: float | None = None
    weight: float = 0.0


def of_models(terms: Sequence[Term], mesh_warnings: Mapping[Site, list[str]]) -> list[str]:
    """What the meshes and the simulated waves have to say."""
    meshes = [_Caution(text, term) for term in terms for text in mesh_warnings[term.site]]
    waves = [_Caution(text, term, weight=term.rate) for term in terms for text in term.wave_warnings]
    return _merged(meshes + waves, terms)


def of_estimates(terms: Sequence[Term], heights: Sequence[float], method: str, verify: bool) -> list[str]:
    """The warnings of every term that could matter, were its estimate wrong, and of each change of method."""
    sampled = method in SAMPLING_METHODS
    cautions: list[_Caution] = []
    for from_samples in {sampled, sampled or verify}:
        ceilings = dict.fromkeys(terms, 1.0)  # a probability cannot exceed a sound one at a lower height
        for height in sorted(heights):
            annual = Sum.annual(terms, height, from_samples)
            stakes = []
            for term, estimate in zip(terms, annual.estimates, strict=True):
                most = min(_at_most(estimate), ceilings[term])
                ceilings[term] = ceilings[term] if estimate.warnings else most
                if estimate.warnings:
                    stakes.append((term.rate * max(most, estimate.probability), term, estimate))
            passed_over = 0.0
            for stake, term, estimate in sorted(stakes, key=lambda each: each[0]):
                passed_over += stake
                replaced = method == "ldt" and estimate.method == "sorm"
                if replaced or passed_over >= MATTERS * annual.probability:
                    weight = stake / (annual.probability or 1)
                    cautions += [_Caution(text, term, height, weight) for text in estimate.warnings]
    return _merged(cautions, terms) + (_disagreements(terms, heights, method) if verify and not sampled else [])


def of_gauges(by_gauge: Mapping[str, Sequence[str]]) -> list[str]:
    """Each warning once, with the names of its gauges unless it holds for all."""
    gauges: dict[str, list[str]] = {}
    for name, warnings in by_gauge.items():
        for text in dict.fromkeys(warnings):
            gauges.setdefault(text, []).append(name)
    return [text if len(names) == len(by_gauge) else f"{', '.join(names)}: {text}" for text, names in gauges.items()]


def _at_most(estimate: Exceedance) -> float:
    if estimate.interval is not None:
        return estimate.interval[1]
    if not estimate.warnings:
        return estimate.probability
    converged = estimate.design_points and all(design.converged for design in estimate.design_points)
    return _DOUBT * estimate.probability if converged else 1.0


def _disagreements(terms: Sequence[Term], heights: Sequence[float], method: str) -> list[str]:
    wrong = []
    for height in heights:
        sample, estimate = Sum.annual(terms, height, sampled=True), Sum.annual(terms, height, sampled=False).probability
        low, high = sample.interval
        if not low <= estimate <= high and abs(estimate - sample.probability) > DISAGREEMENT * sample.probability:
            wrong.append(height)
    text = f"sampling puts the {method} estimate more than {DISAGREEMENT:.0%} out. Use --method importance."
    return [f"At {_listed(wrong)} m, {text}"] if wrong else []


def _merged(cautions: Iterable[_Caution], terms: Sequence[Term]) -> list[str]:
    """One warning for those that differ only in their numbers: where it holds, then its weightiest instance."""
    groups: dict[str, list[_Caution]] = {}
    for caution in cautions:
        groups.setdefault(re.sub(r"(Only |None|-?\d[\d,.]*(e[-+]?\d+)?)+", "#", caution.text), []).append(caution)
    merged = []
    for group in groups.values():
        lead = max(group, key=lambda caution: caution.weight)
        text = re.sub(r"method='([\w-]+)'", r"--method \1", lead.text)
        if len({caution.text for caution in group}) > 1 and (place := _places([lead], terms)) != _places(group, terms):
            text += f" (These figures are for {place}.)"
        merged.append(f"{places}: {text}" if (places := _places(group, terms)) else text)
    return merged


def _places(group: Sequence[_Caution], terms: Sequence[Term]) -> str:
    magnitudes = sorted({caution.term.mw for caution in group})
    if group[0].height is not None:
        heights = {mw: [each.height or 0 for each in group if each.term.mw == mw] for mw in magnitudes}
        places = "; ".join(f"Mw {mw:g} at {_listed(heights[mw])} m" for mw in magnitudes)
        if len(magnitudes) > 4:
            places = f"Mw {_listed(magnitudes)} at {_listed(each.height or 0 for each in group)} m"
    else:
        places = "" if set(magnitudes) == {term.mw for term in terms} else f"Mw {_listed(magnitudes)}"
    branches = sorted({caution.term.site.branch for caution in group})
    if len(branches) == len({term.site for term in terms}):
        return places
    named = f"{len(branches)} branches" if branches[3:] else "branch " + ", ".join(map(repr, branches))
    return f"{places} in {named}" if places else f"In {named}"


def _listed(values: Iterable[float]) -> str:
    texts = [f"{value:.4g}" for value in sorted(set(values))]
    return f"{texts[0]} to {texts[-1]}" if texts[4:] else ", ".join(texts)
