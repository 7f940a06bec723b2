"""Chooses the diagnostics that bear on a gauge's curve, and words those of one kind as one warning."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..diagnostics import Diagnostic, diagnostic
from ..rare_events import Exceedance
from .estimates import GaugeEstimate, HeightEstimate
from .methods import AUTO, METHODS
from .terms import Term

MATTERS = 0.01  # of the annual probability, for all the terms of unknown error whose warnings are left out
DISAGREEMENT = 0.15  # between an approximation and its sample; measured errors may add up to half of it with no warning
_WORST_FACTOR = 10  # how many times too small an estimate with a design point and a warning is taken to be, at worst
_LISTED = 4  # places of one kind that a warning names before it gives their range or number


def of_estimates(found: GaugeEstimate, method: str) -> list[Diagnostic]:
    """The diagnostics of every term that could matter, were its estimate wrong, and of each change of method.

    Where there is a check, it settles the warnings about the approximation. The weightiest come first.
    """
    staked: list[tuple[float, Diagnostic]] = []
    ceilings: dict[Term, float] = {}  # a probability cannot exceed a sound one at a lower height
    for height, level in sorted(found.levels.items()):
        check = found.checks.get(height)
        judged = check.level if check else level
        for stake, term in _terms_at_stake(judged, ceilings):
            own = map(_conditional, judged.estimates[term].diagnostics)
            staked += [(stake, each.at(**term.place, height_m=height)) for each in own]
        for term, estimate in judged.estimates.items():
            if not estimate.diagnostics:
                ceilings[term] = min(ceilings.get(term, 1.0), (estimate.interval or [estimate.probability])[-1])
        for term, estimate in level.estimates.items():
            replaced = (each for each in estimate.diagnostics if each.code == "ldt-fallback")
            staked += [(0.0, each.at(**term.place, height_m=height)) for each in replaced]
        if check and not METHODS[method].samples and _disagree(level, check.level):
            message = "Sampling puts the {name} estimate more than {limit:.0%} out. Use {method}."
            warning = diagnostic("check-disagrees", message, name=method, limit=DISAGREEMENT, method=AUTO.name)
            staked.append((0.0, warning.at(height_m=height)))
    ordered = [each for _, each in sorted(staked, key=lambda pair: -pair[0])]
    return [each for i, each in enumerate(ordered) if each not in ordered[:i]]


def _conditional(warning: Diagnostic) -> Diagnostic:
    """A term's numbers will stand beside annual ones, for which they must not be taken."""
    if not any(isinstance(value, float) for value in warning.values.values()):
        return warning
    return replace(warning, message=f"{warning.message} Any probability here is given the earthquake, not per year.")


def _terms_at_stake(level: HeightEstimate, ceilings: Mapping[Term, float]) -> list[tuple[float, Term]]:
    """The terms with diagnostics, but for the smallest, and the fraction of the annual probability at stake in each."""
    unknown, measured = [], []
    for term, estimate in level.estimates.items():
        weight = term.rate / (level.annual.probability or 1e-300)
        if not estimate.diagnostics:
            continue
        if (error := _measured_error(estimate)) is not None:
            measured.append((weight * error, term))
        else:
            converged = estimate.design_points and all(design.converged for design in estimate.design_points)
            most = min(_WORST_FACTOR * estimate.probability if converged else 1.0, ceilings.get(term, 1.0))
            unknown.append((weight * max(most, estimate.probability), term))
    kept = []
    for stakes, limit in ((unknown, MATTERS), (measured, DISAGREEMENT / 2)):
        passed_over = 0.0
        for stake, term in sorted(stakes, key=lambda each: each[0]):
            passed_over += stake
            if passed_over >= limit:
                kept.append((stake, term))
    return kept


def _measured_error(estimate: Exceedance) -> float | None:
    """How far off an estimate is, if a sample or a check of the limit state has measured that.

    A few samples can miss much of an event but cannot invent any, so what they find beyond the estimate counts double.
    """
    if estimate.interval is not None:
        low, high = estimate.interval
        sound = all(each.code in ("imprecise", "few-hits", "uneven-weights") for each in estimate.diagnostics)
        return 2 * max(high - estimate.probability, estimate.probability - low) if sound else None
    first, *others = estimate.diagnostics
    if others or "suggested" not in first.values:
        return None
    missed = first.values["suggested"] - estimate.probability
    return max(2 * missed, -missed, DISAGREEMENT * estimate.probability)


def _disagree(level: HeightEstimate, check: HeightEstimate) -> bool:
    estimate, sampled = level.annual.probability, check.annual.probability
    low, high = check.interval or (sampled, sampled)
    return not low <= estimate <= high and abs(estimate - sampled) > DISAGREEMENT * sampled


def of_smoothing(heights_and_crests_m: Iterable[tuple[float, float]]) -> list[Diagnostic]:
    """The smooth maximum lies some 0.1 m below the crest by default, which is most of a small wave."""
    low = [(height, crest) for height, crest in heights_and_crests_m if crest > max(1.5 * height, 0.01)]
    message = (
        "A height of {height_m:.2g} m stands for a crest of {crest_m:.2g} m, because the maximum is smoothed. "
        "For waves this small, lower waves.smoothing_m."
    )
    return [diagnostic("smoothed-crest", message, height_m=max(low)[0], crest_m=max(low)[1])] if low else []


def of_gauges(
    by_gauge: Mapping[str, Sequence[Diagnostic]], terms: Sequence[Term] = ()
) -> tuple[list[Diagnostic], list[str]]:
    """All the gauges' diagnostics, each with its gauge as a place if there are several, and their warnings."""
    names = list(by_gauge) if len(by_gauge) > 1 else []
    placed = [each.at(gauge=name) if names else each for name, own in by_gauge.items() for each in own]
    return placed, merged(placed, terms, names)


def merged(diagnostics: Iterable[Diagnostic], terms: Sequence[Term], gauges: Sequence[str] = ()) -> list[str]:
    """One warning for those that differ only in their numbers and places: where it holds, then its first instance."""
    everywhere = {"gauge": set(gauges)} | {
        key: {term.place.get(key) for term in terms} for key in ("mw", "zone", "branch")
    }
    groups: dict[tuple[Any, ...], list[Diagnostic]] = {}
    for each in diagnostics:
        kind = each.code, each.message, each.values.get("method"), each.place.get("unit")
        groups.setdefault(kind, []).append(each)
    warnings = []
    for first, *others in groups.values():
        texts = list(dict.fromkeys(each.text("--method {}") for each in (first, *others)))
        where, place = _where([first, *others], everywhere), _where([first], everywhere)
        if texts[1:] and place != where:
            texts = [f"{texts[0]} (These figures are for {place}.)"]
        warnings += [f"{where}: {text}" if where else text for text in texts]
    return warnings


def _where(group: Sequence[Diagnostic], everywhere: Mapping[str, set[Any]]) -> str:
    """Such as "north: Mw 8 at 1, 2 m; Mw 9 at 1 m in branch 'soft'". What holds everywhere is left out."""

    def values(key: str, **among: Any) -> list[Any]:
        places = (each.place for each in group if among.items() <= each.place.items())
        return list(dict.fromkeys(place[key] for place in places if key in place))

    def partial(key: str) -> list[Any]:
        return [] if set(values(key)) == everywhere[key] else values(key)

    magnitudes, heights, unit = sorted(values("mw")), values("height_m"), group[0].place.get("unit", "m")
    if heights and 0 < len(magnitudes) <= _LISTED:
        text = "; ".join(f"Mw {mw:g} at {_listed(values('height_m', mw=mw))} {unit}" for mw in magnitudes)
    else:
        text = " at ".join(
            [f"Mw {_listed(magnitudes)}"] * bool(partial("mw")) + [f"{_listed(heights)} {unit}"] * bool(heights)
        )
    for key, plural in (("zone", "zones"), ("branch", "branches")):
        if names := partial(key):
            named = f"{len(names)} {plural}" if names[_LISTED:] else f"{key} {', '.join(map(repr, names))}"
            text = f"{text} in {named}" if text else named
    gauges = partial("gauge")
    more = f" and {len(gauges) - _LISTED} more gauges" if gauges[_LISTED:] else ""
    return ": ".join(filter(None, [", ".join(gauges[:_LISTED]) + more, text]))


def _listed(values: Iterable[float]) -> str:
    texts = [f"{value:.4g}" for value in sorted(set(values))]
    return f"{texts[0]} to {texts[-1]}" if texts[_LISTED:] else ", ".join(texts)
