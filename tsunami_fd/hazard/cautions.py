"""Chooses the warnings that bear on a gauge's curve, and merges those that say the same thing."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..rare_events import Exceedance
from .terms import SAMPLING_METHODS, Site, Term, annual_sum

MATTERS = 0.01  # of the annual probability, for all the terms of unknown error whose warnings are left out
DISAGREEMENT = 0.15  # between an approximation and its sample; measured errors may add up to half of it unsaid
_DOUBT = 10  # how many times too small an estimate with a design point and a warning is taken to be, at worst
_PROBE = re.compile(r"true boundary suggests (\d+(?:\.\d+)?(?:e[-+]\d+)?)")
_REPLACED = "sorm is used instead"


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
    """The warnings of every term that could matter, were its estimate wrong, and of each change of method.

    Where there is a sample, it settles the doubts about the approximation.
    """
    sampled = verify or method in SAMPLING_METHODS
    cautions: list[_Caution] = []
    ceilings = dict.fromkeys(terms, 1.0)  # a probability cannot exceed a sound one at a lower height
    for height in sorted(heights):
        annual = annual_sum(terms, height, sampled)
        doubted, disputed = [], []
        for term, estimate in zip(terms, annual.estimates, strict=True):
            weight = term.rate / (annual.probability or 1e-300)
            if not estimate.warnings:
                ceilings[term] = min(
                    ceilings[term], estimate.interval[1] if estimate.interval else estimate.probability
                )
            elif (error := _measured_error(estimate)) is not None:
                disputed.append((weight * error, term, estimate))
            else:
                most = max(min(_at_most(estimate), ceilings[term]), estimate.probability)
                doubted.append((weight * most, term, estimate))
        for stakes, limit in ((doubted, MATTERS), (disputed, DISAGREEMENT / 2)):
            passed_over = 0.0
            for stake, term, estimate in sorted(stakes, key=lambda each: each[0]):
                passed_over += stake
                if passed_over >= limit:
                    cautions += [_Caution(text, term, height, stake) for text in estimate.warnings]
        for term in terms if method == "ldt" else ():
            cautions += [
                _Caution(text, term, height) for text in term.approximate[height].warnings if _REPLACED in text
            ]
    return _merged(cautions, terms) + (_disagreements(terms, heights, method) if verify else [])


def of_smoothing(heights_and_crests_m: Iterable[tuple[float, float]]) -> list[str]:
    """The smooth maximum lies some 0.1 m below the crest by default, which is most of a small wave."""
    low = [(height, crest) for height, crest in heights_and_crests_m if crest > max(1.5 * height, 0.01)]
    if not low:
        return []
    height, crest = max(low)
    return [
        f"A height of {height:.2g} m stands for a crest of {crest:.2g} m, because the maximum is smoothed. "
        "For waves this small, lower waves.smoothing_m."
    ]


def of_gauges(by_gauge: Mapping[str, Sequence[str]]) -> list[str]:
    """Each warning once, with the names of its gauges unless it holds for all."""
    gauges: dict[str, list[str]] = {}
    for name, warnings in by_gauge.items():
        for text in dict.fromkeys(warnings):
            gauges.setdefault(text, []).append(name)
    return [text if len(names) == len(by_gauge) else f"{', '.join(names)}: {text}" for text, names in gauges.items()]


def _measured_error(estimate: Exceedance) -> float | None:
    """How far off an estimate is, if a sample or a probe of the boundary has measured that.

    A few samples can miss much of an event but cannot invent any, so what they find beyond the estimate counts double.
    """
    if estimate.interval is not None:
        low, high = estimate.interval
        return 2 * max(high - estimate.probability, estimate.probability - low)
    if len(estimate.warnings) > 1 or not (probe := _PROBE.search(estimate.warnings[0])):
        return None
    missed = float(probe[1]) - estimate.probability
    return max(2 * missed, -missed, DISAGREEMENT * estimate.probability)


def _at_most(estimate: Exceedance) -> float:
    converged = estimate.design_points and all(design.converged for design in estimate.design_points)
    return _DOUBT * estimate.probability if converged else 1.0


def _disagreements(terms: Sequence[Term], heights: Sequence[float], method: str) -> list[str]:
    if method in SAMPLING_METHODS:
        return []
    wrong = []
    for height in heights:
        sample, estimate = annual_sum(terms, height, sampled=True), annual_sum(terms, height, sampled=False).probability
        low, high = sample.interval
        if not low <= estimate <= high and abs(estimate - sample.probability) > DISAGREEMENT * sample.probability:
            wrong.append(height)
    text = f"sampling puts the {method} estimate more than {DISAGREEMENT:.0%} out. Use --method importance."
    return [f"At {_listed(wrong)} m, {text}"] if wrong else []


def _merged(cautions: Iterable[_Caution], terms: Sequence[Term]) -> list[str]:
    """One warning for those that differ only in their numbers: where it holds, then its weightiest instance."""
    groups: dict[str, list[_Caution]] = {}
    for caution in cautions:
        groups.setdefault(re.sub(r"-?\d[\d,.]*(e[-+]?\d+)?", "#", caution.text), []).append(caution)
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
