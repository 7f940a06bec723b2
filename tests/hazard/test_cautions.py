import numpy as np

from tsunami_fd import Exceedance, load_scenario
from tsunami_fd.hazard.cautions import of_estimates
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
