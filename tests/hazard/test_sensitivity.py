"""The one rule for sensitivities, on a stand-in for the waves whose probabilities are cheap to find."""

import numpy as np
import pytest
from scipy.optimize import newton
from scipy.special import ndtr

import tsunami_fd as tf
from tsunami_fd.hazard.disaggregation import TermSample
from tsunami_fd.hazard.guide import Guide, Slips
from tsunami_fd.hazard.sensitivity import changes_of
from tsunami_fd.hazard.terms import list_terms
from tsunami_fd.rare_events.multifidelity.pool import Pool
from tsunami_fd.rare_events.multifidelity.prediction import Features, Predictor
from tsunami_fd.rare_events.multifidelity.problem import Problem, Stratum
from tsunami_fd.rare_events.multifidelity.workers import Workers

TOHOKU = tf.load_scenario("tohoku").replace({"earthquakes.magnitudes": [9]})
WEIGHTS = np.linspace(0.01, 0.06, 20)  # the height is WEIGHTS . slip
HEIGHTS = [3.0, 8.0, 15.0]


def line_sampled(scenario, height):
    """The probability, exact along parallel lines and averaged over the same 8,000 lines every time."""
    slips, along = scenario.slip_model(9), np.full(20, 20**-0.5)
    points = np.random.default_rng(1).standard_normal((4000, 20))
    points = np.vstack([points, -points])
    points -= np.outer(points @ along, along)
    crossings = newton(lambda t: np.log(slips.slip_m(points + np.outer(t, along)) @ WEIGHTS / height), np.ones(8000))
    return ndtr(-crossings).mean()


def derivatives(scenario, probabilities):
    """For each probability, by the setting's key."""
    ((term,),) = list_terms(scenario)
    (changes,) = changes_of(scenario, [term])
    guide = Guide(Slips(term.rupture), term.site.measure, np.outer([0, 1, 0], WEIGHTS), 1.0, 0.0)
    pool = Pool(Problem([Stratum(1.0, 20, 1, guide.values, [guide.gradients])]), (0,))
    pool.grow([65_536], Workers())
    found = TermSample(guide, pool, 0, Predictor(Features(0, 1.0, 0))).log_derivatives(
        probabilities, [*changes.values()]
    )
    return [None if each is None else dict(zip(changes, each, strict=True)) for each in found]


@pytest.mark.parametrize("changes", [{}, {"slip.correlation": "von-karman", "slip.mean": "trench-breaching"}])
def test_every_sensitivity_agrees_with_line_sampling(changes):
    scenario = TOHOKU.replace(changes)
    found = derivatives(scenario, [line_sampled(scenario, height) for height in HEIGHTS])
    for key, value in scenario.slip_assumptions().items():
        slopes = np.array([each[key] for each in found])
        lower, upper = ([line_sampled(scenario.replace({key: value * k}), h) for h in HEIGHTS] for k in (0.99, 1.01))
        assert slopes * value == pytest.approx(np.log(np.divide(upper, lower)) / 0.02, rel=0.1, abs=0.03), key


def test_a_setting_at_the_top_of_its_range_and_patches_that_never_slip():
    scenario = TOHOKU.replace({"slip.mean": [0, 0, 0, 1, 1, 0], "slip.correlation_length_fraction": 10})
    assert not scenario.slip_model(9).mean_slip_m.all()
    (slopes,) = derivatives(scenario, [line_sampled(scenario, 15)])
    found = [slopes["slip.variation"], slopes["slip.correlation_length_fraction"]]
    lower, upper = (line_sampled(scenario.replace({"slip.variation": value}), 15) for value in (0.74, 0.76))
    assert found == pytest.approx([np.log(upper / lower) / 0.02, 0], rel=0.05, abs=0.01)


def test_with_the_exact_moment_they_agree_with_plain_sampling():
    scenario = TOHOKU.replace({"slip.moment": "exact"})
    points = np.random.default_rng(1).standard_normal((400_000, 20))
    height = np.quantile(scenario.slip_model(9).slip_m(points) @ WEIGHTS, 0.95)
    (found,) = derivatives(scenario, [0.05])
    for key, step in [("slip.variation", 0.05), ("earthquakes.rigidity_pa", 0.005)]:
        value = scenario.slip_assumptions()[key]
        changed = (scenario.replace({key: value * (1 + k * step)}).slip_model(9) for k in (-1, 1))
        lower, upper = (np.mean(each.slip_m(points) @ WEIGHTS >= height) for each in changed)
        assert found[key] * value == pytest.approx(np.log(upper / lower) / (2 * step), rel=0.15), key


def test_samples_say_nothing_of_a_height_that_none_comes_near():
    near, far = derivatives(TOHOKU, [0.1, 1e-40])
    assert near["slip.variation"] and far is None
