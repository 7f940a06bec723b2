"""The most likely earthquake of each height, and what its wave shows."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..diagnostics import Diagnostic
from ..rare_events.multifidelity.steering import LikeliestEvent
from .disaggregation import TermSample
from .estimates import HeightEstimate, Request
from .models import Models
from .results import DesignEarthquake
from .terms import Term

if TYPE_CHECKING:
    from ..models.wave import Wave

Likeliest = Mapping[float, tuple[Term, LikeliestEvent]]  # by height, with the largest term that has one

_SOLVES = 5  # at most, to bring a design point of the guide to its height
_REACHED, _MISSED = 0.01, 0.1  # relative: near enough to stop, and too far to stand for that height
_LEAST_SHARE = 0.02  # of a height's probability, for a term to stand in for a larger one


def along_the_guide(
    samples: Mapping[Term, TermSample], models: Models, request: Request, levels: Sequence[HeightEstimate]
) -> Likeliest:
    """Among the guide's most likely earthquakes, those for which the model gives the heights."""

    def of_largest_term(level: HeightEstimate) -> tuple[int, LikeliestEvent] | None:
        """A great magnitude may have the largest share of a low height, and no wave as low as that."""
        terms, shares = list(level.estimates), level.annual.shares
        for rank, number in enumerate(np.argsort(-shares, kind="stable").tolist()):
            if (not rank or shares[number] > _LEAST_SHARE) and (event := search(level, terms[number])):
                return number, event
        return None

    def search(level: HeightEstimate, term: Term) -> LikeliestEvent | None:
        site = term.site
        datum_m = models.given(site).wave_model.calm_m
        start_m = level.height_m
        if site not in models.linear:
            start_m = samples[term].guide_value(level.estimates[term].probability)
        if level.height_m <= datum_m or start_m <= 0:
            return None
        log_crest = np.log(start_m)
        tried: list[tuple[float, float, LikeliestEvent | None]] = []
        while len(tried) < _SOLVES and (event := samples[term].searches[0].likeliest(float(np.exp(log_crest)))):
            height_m = models.given(site).height_m(term.rupture.slip_model(event.placement).slip_m(event.normals))
            miss = np.log(max(height_m - datum_m, 1e-3) / (level.height_m - datum_m))
            # The secant method. Run-up grows at least as the crest's cube root, and no faster than its square.
            slope = np.clip((miss - tried[-1][0]) / (log_crest - tried[-1][1]), 1 / 3, 2) if tried else 1
            tried.append((miss, log_crest, event))
            if abs(miss) < _REACHED:
                break
            log_crest -= np.clip(miss / slope, -1, 1)
        miss, _, event = min(tried, key=lambda each: abs(each[0]), default=(np.inf, 0, None))
        return event if abs(miss) < _MISSED else None

    found = request.workers.spread("Design points", of_largest_term, levels)
    pairs = zip(levels, found, strict=True)
    return {level.height_m: (list(level.estimates)[own[0]], own[1]) for level, own in pairs if own}


def design_waves(
    models: Models, request: Request, terms: Sequence[Term], events: Likeliest
) -> tuple[dict[float, DesignEarthquake], float | None, list[Diagnostic]]:
    """The earthquakes by height, the median of their waves' crest ratios, and the warnings about those waves.

    On a section each term's mean slip is run too: a term whose crest comes after the end of the run may lead nowhere.
    """
    on_globe = terms[0].site.scenario.domain.on_globe
    slips = [(term, term.rupture.slip_model(event.placement).slip_m(event.normals)) for term, event in events.values()]
    slips += [] if on_globe else [(term, term.rupture.slip_model().mean_slip_m) for term in terms]
    waves = request.workers.spread("Design waves", lambda job: models.given(job[0].site).simulate(job[1]), slips)
    ratios = sorted((wave for wave in waves if wave.crest_ratio is not None), key=lambda wave: wave.crest_ratio or 0)
    median = ratios[len(ratios) // 2] if ratios else None

    warnings = []
    for (term, _), wave in zip(slips, waves, strict=True):
        model = models.given(term.site)
        for warning in [] if term.site in models.linear else wave.diagnostics:
            repeated = warning in model.diagnostics or warning in model.diagnostics_at(wave.height_m)
            if not repeated and (warning.code != "crest-ratio" or wave is median):
                warnings.append(warning.at(**term.place))
    earthquakes = {
        height_m: _earthquake(height_m, term, event, slip_m, wave)
        for (height_m, (term, event)), (_, slip_m), wave in zip(events.items(), slips, waves, strict=False)
    }
    return earthquakes, median.crest_ratio if median else None, warnings


def _earthquake(
    height_m: float, term: Term, event: LikeliestEvent, slip_m: np.ndarray, wave: "Wave"
) -> DesignEarthquake:
    scenario = term.site.scenario
    place: dict[str, Any] = {"zone": term.site.geometry}
    if not scenario.domain.on_globe:
        place = {key: getattr(wave, key) for key in ("distance_m", "uplift_m", "peak_profile_m")}
        place["patch_distance_m"] = scenario.fault_model.centres_m
    return DesignEarthquake(
        height_m=height_m,
        mw=term.mw,
        slip_mw=float(term.rupture.slip_model(event.placement).magnitude(slip_m)),
        branch=term.main_branch,
        reliability_index=event.reliability_index,
        slip_m=slip_m,
        peak_m=wave.peak_m,
        peak_time_s=wave.peak_time_s,
        **place,
    )
