import numpy as np
import pytest
from scipy.stats import lognorm

from tsunami_fd.hazard.return_heights import Point, height_at, solve_return_heights

RATE = 0.1
HEIGHT = lognorm(0.6, scale=2.0)


class Curve:
    """Earthquakes at RATE with log-normal heights, which cannot be computed above `reach`."""

    def __init__(self, reach=np.inf, slope_error=1.0):
        self.reach, self.slope_error, self.rounds = reach, slope_error, 0

    def __call__(self, heights):
        self.rounds += 1
        return [
            Point(h, RATE * HEIGHT.sf(h), -self.slope_error * HEIGHT.pdf(h) / HEIGHT.sf(h))
            if h < self.reach
            else Point(h, np.nan, np.nan)
            for h in heights
        ]


def solve(periods, known, curve):
    found = solve_return_heights(periods, RATE, Curve(curve.reach)(known), curve)
    pairs = zip(periods, found, strict=True)
    heights = [height_at(each, 1 / period) if isinstance(each, Point) else each.height_m for period, each in pairs]
    return heights, [str(each.warning) for each in found if not isinstance(each, Point)]


@pytest.mark.parametrize("known", [[1.0], [300.0], [0.01], list(np.arange(1.0, 11))])
@pytest.mark.parametrize("slope_error", [1.0, 0.8, 1.2])
def test_heights_are_exact_wherever_the_curve_was_computed(known, slope_error):
    periods = np.array([10.5, 100, 2500, 1e7])
    heights, warnings = solve(list(periods), known, Curve(slope_error=slope_error))
    assert heights == pytest.approx(HEIGHT.isf(1 / (RATE * periods)), rel=3e-3)
    assert not warnings


def test_a_period_inside_the_curve_takes_one_round():
    curve = Curve()
    solve([100, 500, 2500], np.arange(1.0, 11), curve)
    assert curve.rounds == 1


def test_a_period_shorter_than_that_of_the_earthquakes_has_no_height():
    heights, (warning,) = solve([5, 100], [1.0], Curve())
    assert heights == [None, pytest.approx(HEIGHT.isf(0.1), rel=1e-4)]
    assert "5 yr" in warning and "once in 10 yr" in warning


def test_a_period_beyond_what_can_be_computed_has_no_height():
    heights, (warning,) = solve([100, 1e9], [1.0], Curve(reach=12))
    assert heights == [pytest.approx(HEIGHT.isf(0.1), rel=1e-4), None]
    assert "1e+09 yr" in warning and "12 m" in warning
