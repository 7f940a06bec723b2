import numpy as np

from tsunami_fd import Exceedance, Response, exceedance, load_scenario
from tsunami_fd.hazard.cautions import of_estimates, of_smoothing
from tsunami_fd.hazard.terms import Site, Term
from tsunami_fd.rare_events import DesignPoint

SITE = Site(load_scenario("tohoku"), 0, "")
POINT = DesignPoint(
    point=np.ones(1), gradient=np.ones(1), reliability_index=1, curvatures=np.empty(0), directions=np.empty((1, 0))
)


def term(mw, *estimates):
    """A term at heights 1, 2, ..., from (probability, warnings...). A probability of 0 has no design point."""
    return Term(
        SITE,
        mw,
        rate=0.01,
        approximate={
            height: Exceedance(
                threshold=height, probability=p, method="sorm", warnings=warnings, design_points=[POINT] if p else []
            )
            for height, (p, *warnings) in enumerate(estimates, 1)
        },
    )


def warnings(*terms):
    return of_estimates(terms, list(terms[0].approximate), "sorm", verify=False)


def test_a_term_that_cannot_matter_is_not_warned_about():
    assert warnings(term(9, [0.5], [0.1]), term(7, [1e-6, "Rough."], [1e-9, "Rough."])) == []


def test_a_failed_search_matters_though_its_share_is_zero():
    assert warnings(term(9, [0.5], [0.1]), term(8, [0.2], [0, "Not found."])) == ["Mw 8 at 2 m: Not found."]


def test_a_failed_search_above_a_height_that_was_already_negligible_does_not():
    assert warnings(term(9, [0.5], [0.1]), term(7, [1e-6], [0, "Not found."])) == []


def test_many_small_terms_matter_together():
    assert warnings(term(9, [0.5]), term(7, [3e-4, "Rough."])) == []
    assert warnings(term(9, [0.5]), *(term(7 + i / 10, [3e-4, "Rough."]) for i in range(5)))


def test_warnings_that_differ_only_in_their_numbers_are_merged():
    nine = term(9, [0.5, "Off by 20%."], [0.1, "Off by 31.5%. Use method='importance'."])
    eight = term(8, [0.3, "Off by 16%."], [0.01, "Off by 17%."])
    assert warnings(nine, eight) == [
        "Mw 8 at 1, 2 m; Mw 9 at 1 m: Off by 20%. (These figures are for Mw 9 at 1 m.)",
        "Mw 9 at 2 m: Off by 31.5%. Use --method importance.",
    ]


def test_a_measured_error_is_reported_only_if_it_moves_the_sum():
    def disputed(suggested):
        return term(8, [0.1, f"A probe of the true boundary suggests {suggested}. Use method='importance'."])

    assert warnings(term(9, [0.5]), disputed(0.08)) == []
    assert warnings(term(9, [0.01]), disputed(0.08)) and warnings(term(9, [0.5]), disputed(0.14))


def test_the_probe_of_a_real_estimate_is_understood():
    bent = Response.from_function(lambda x: x[0] - 0.3 * x[1] ** 4, 2)
    doubted = Term(SITE, 8, rate=0.01, approximate={1: exceedance(bent, 1)})
    assert warnings(doubted) and not warnings(doubted, term(9, [1.0]))


def test_a_sample_settles_the_doubts_about_an_approximation():
    nine = term(9, [0.5, "Rough."])
    for sampled, expected in [(0.51, 0), (0.7, 1)]:
        interval = (sampled - 0.02, sampled + 0.02)
        nine.sampled = {1: Exceedance(threshold=1, probability=sampled, method="importance", interval=interval)}
        found = of_estimates([nine], [1], "sorm", verify=True)
        assert ["sampling puts" in text for text in found] == [True] * expected


def test_smoothing_is_mentioned_only_where_it_takes_much_of_the_wave():
    assert of_smoothing([(0.5, 0.62), (4.35, 4.53), (0, 0)]) == []
    (warning,) = of_smoothing([(-0.04, 0.05), (0.1, 0.19), (1, 1.1)])
    assert "0.19 m" in warning and "waves.smoothing_m" in warning
