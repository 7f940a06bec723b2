import numpy as np
import pytest
from scipy.optimize import newton
from scipy.special import ndtr

import tsunami_fd as tf
from tsunami_fd.hazard.correction import Shifted
from tsunami_fd.hazard.sensitivity import SlipChanges

TOHOKU = tf.load_scenario("tohoku")
WEIGHTS = np.linspace(0.01, 0.06, 20)  # a stand-in for the waves: the height is WEIGHTS . slip
HEIGHTS = [3.0, 8.0, 15.0]


def line_sampled(scenario, height):
    """The probability, exact along parallel lines and averaged over the same 8,000 lines every time."""
    slips, along = scenario.slip_model(9), np.full(20, 20**-0.5)
    points = np.random.default_rng(1).standard_normal((4000, 20))
    points = np.vstack([points, -points])
    points -= np.outer(points @ along, along)
    crossings = newton(lambda t: np.log(slips.slip_m(points + np.outer(t, along)) @ WEIGHTS / height), np.ones(8000))
    return ndtr(-crossings).mean()


def by_design_points(scenario, estimates):
    return SlipChanges(scenario).by_design_points(9, estimates, WEIGHTS.dot)


def by_samples(scenario, estimates):
    centres = np.array([each.design_point for each in estimates])
    sampler = Shifted(scenario.slip_model(9), centres, np.ones(len(centres)))
    heights = [each.threshold for each in estimates]
    return SlipChanges(scenario).by_samples(9, sampler, lambda slips: slips @ WEIGHTS, heights)


either_way = pytest.mark.parametrize("derivatives", [by_design_points, by_samples])


@either_way
@pytest.mark.parametrize("changes", [{}, {"slip.correlation": "von-karman", "slip.mean": "trench-breaching"}])
def test_every_sensitivity_agrees_with_line_sampling(changes, derivatives):
    scenario = TOHOKU.replace(changes)
    slips, settings = scenario.slip_model(9), scenario.slip_assumptions()
    f = tf.Response.from_function(
        lambda x: WEIGHTS @ slips.slip_m(x), 20, gradient=lambda x: WEIGHTS @ slips.jacobian(x)
    )
    found = derivatives(scenario, tf.exceedance_curve(f, HEIGHTS))
    for key, value in settings.items():
        slopes = np.array([each[key] for each in found])
        lower, upper = ([line_sampled(scenario.replace({key: value * k}), h) for h in HEIGHTS] for k in (0.99, 1.01))
        assert slopes * value == pytest.approx(np.log(np.divide(upper, lower)) / 0.02, rel=0.1, abs=0.03), key


@either_way
def test_a_setting_at_the_top_of_its_range_and_patches_that_never_slip(derivatives):
    scenario = TOHOKU.replace({"slip.mean": [0, 0, 0, 1, 1, 0], "slip.correlation_length_fraction": 10})
    slips = scenario.slip_model(9)
    assert not slips.mean_slip_m.all()
    estimates = tf.exceedance_curve(tf.Response.from_function(lambda x: WEIGHTS @ slips.slip_m(x), 20), [15])
    (slopes,) = derivatives(scenario, estimates)
    found = [slopes["slip.variation"], slopes["slip.correlation_length_fraction"]]
    lower, upper = (line_sampled(scenario.replace({"slip.variation": value}), 15) for value in (0.74, 0.76))
    assert found == pytest.approx([np.log(upper / lower) / 0.02, 0], rel=0.05, abs=0.01)


@either_way
def test_with_the_exact_moment_they_agree_with_plain_sampling(derivatives):
    scenario = TOHOKU.replace({"slip.moment": "exact"})
    points = np.random.default_rng(1).standard_normal((400_000, 20))
    slips = scenario.slip_model(9)
    height = np.quantile(slips.slip_m(points) @ WEIGHTS, 0.95)
    estimates = tf.exceedance_curve(tf.Response.from_function(lambda x: WEIGHTS @ slips.slip_m(x), 20), [height])
    (found,) = derivatives(scenario, estimates)
    for key, step in [("slip.variation", 0.05), ("earthquakes.rigidity_pa", 0.005)]:
        value = scenario.slip_assumptions()[key]
        changed = (scenario.replace({key: value * (1 + k * step)}).slip_model(9) for k in (-1, 1))
        lower, upper = (np.mean(each.slip_m(points) @ WEIGHTS >= height) for each in changed)
        assert found[key] * value == pytest.approx(np.log(upper / lower) / (2 * step), rel=0.15), key


def test_samples_say_nothing_of_a_height_that_none_comes_near():
    sampler = Shifted(TOHOKU.slip_model(9), np.zeros((1, 20)), np.ones(1))
    near, far = SlipChanges(TOHOKU).by_samples(9, sampler, lambda slips: slips @ WEIGHTS, [8, 800])
    assert near["slip.variation"] and far is None
