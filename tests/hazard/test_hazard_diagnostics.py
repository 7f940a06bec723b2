import numpy as np

from tsunami_fd import Exceedance, Response, exceedance, load_scenario
from tsunami_fd.diagnostics import diagnostic
from tsunami_fd.hazard.diagnostics import merged, of_estimates, of_gauges, of_smoothing
from tsunami_fd.hazard.estimates import GaugeEstimate, HeightEstimate, Verified
from tsunami_fd.hazard.terms import Site, Term
from tsunami_fd.rare_events import DesignPoint

TOHOKU = load_scenario("tohoku")
SITE = Site(TOHOKU, 0, 0, "", 0)
POINT = DesignPoint(
    point=np.ones(1), gradient=np.ones(1), reliability_index=1, curvatures=np.empty(0), directions=np.empty((1, 0))
)
ROUGH, LOST = diagnostic("rough", "Rough."), diagnostic("lost", "Not found.")


def term(mw, *estimates):
    """A term and its estimates at 1, 2, ... m from (probability, warnings...). At 0 there is no design point."""
    (rupture,) = TOHOKU.replace({"earthquakes.magnitudes": [mw]}).ruptures()
    return Term(SITE, rupture, {0: 0.01}, 0.01), [
        Exceedance(
            threshold=height, probability=p, method="sorm", diagnostics=warnings, design_points=[POINT] * (p > 0)
        )
        for height, (p, *warnings) in enumerate(estimates, 1)
    ]


def warnings(*curves, checks=()):
    terms = [each for each, _ in curves]
    levels = {i + 1: HeightEstimate(i + 1, {t: curve[i] for t, curve in curves}) for i in range(len(curves[0][1]))}
    return merged(of_estimates(GaugeEstimate(levels=levels, checks=dict(checks)), "sorm"), terms)


def test_a_term_that_cannot_matter_is_not_warned_about():
    assert warnings(term(9, [0.5], [0.1]), term(7, [1e-6, ROUGH], [1e-9, ROUGH])) == []


def test_a_failed_search_matters_though_its_share_is_zero():
    assert warnings(term(9, [0.5], [0.1]), term(8, [0.2], [0, LOST])) == ["Mw 8 at 2 m: Not found."]


def test_a_failed_search_above_a_height_that_was_already_negligible_does_not():
    assert warnings(term(9, [0.5], [0.1]), term(7, [1e-6], [0, LOST])) == []


def test_many_small_terms_matter_together():
    assert warnings(term(9, [0.5]), term(7, [3e-4, ROUGH])) == []
    assert warnings(term(9, [0.5]), *(term(7 + i / 10, [3e-4, ROUGH]) for i in range(5)))


def test_warnings_that_differ_only_in_their_numbers_are_merged():
    def off(error):
        return diagnostic("off", "Off by {error:.0%}.", error=error)

    advice = diagnostic("far-off", "Use {method}.", method="importance")
    assert set(warnings(term(9, [0.5, off(0.2)], [0.01, advice]), term(8, [0.03, off(0.16)], [0.001, off(0.17)]))) == {
        "Mw 8 at 1, 2 m; Mw 9 at 1 m: Off by 20%. Any probability here is given the earthquake, not per year. "
        "(These figures are for Mw 9 at 1 m.)",
        "Mw 9 at 2 m: Use --method importance.",
    }


def test_a_measured_error_is_reported_only_if_it_moves_the_sum_whatever_its_words():
    def disputed(suggested):
        return term(8, [0.1, diagnostic("paraboloid-misfit", "No number stands here.", suggested=suggested)])

    assert warnings(term(9, [0.5]), disputed(0.08)) == []
    assert warnings(term(9, [0.01]), disputed(0.08)) and warnings(term(9, [0.5]), disputed(0.14))


def test_the_check_of_a_real_estimate_is_understood():
    bent = Response.from_function(lambda x: x[0] - 0.3 * x[1] ** 4, 2)
    doubted = term(8)[0], [exceedance(bent, 1)]
    assert warnings(doubted) and not warnings(doubted, term(9, [1.0]))


def test_a_sample_settles_the_doubts_about_an_approximation():
    nine = term(9, [0.5, ROUGH])
    for sampled, expected in [(0.51, 0), (0.7, 1)]:
        sample = Exceedance(threshold=1, probability=sampled, method="", interval=(sampled - 0.02, sampled + 0.02))
        found = warnings(nine, checks={1: Verified(HeightEstimate(1, {nine[0]: sample}), 0, 0, 1)})
        assert ["Sampling puts" in text for text in found] == [True] * expected


def test_a_warning_names_its_gauges_unless_it_holds_for_all_and_stays_short():
    names = [f"g{{{i}}}" for i in range(200)]
    placed, texts = of_gauges({name: [ROUGH, LOST] if i else [ROUGH] for i, name in enumerate(names)})
    assert texts == ["Rough.", "g{1}, g{2}, g{3}, g{4} and 195 more gauges: Not found."]
    assert [warning.place["gauge"] for warning in placed if warning.code == "lost"] == names[1:]


def test_smoothing_is_mentioned_only_where_it_takes_much_of_the_wave():
    assert of_smoothing([(0.5, 0.62), (4.35, 4.53), (0, 0)]) == []
    (warning,) = of_smoothing([(-0.04, 0.05), (0.1, 0.19), (1, 1.1)])
    assert "0.19 m" in str(warning) and "waves.smoothing_m" in str(warning)
