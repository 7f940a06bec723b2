import numpy as np
import pytest
from scipy import integrate, special, stats

from tsunami_fd import load_scenario
from tsunami_fd.earthquake import moment_magnitude, shapes

TOHOKU = load_scenario("tohoku")
MODELS = {
    "exponential": {},
    "von Karman": {"slip.correlation": "von-karman", "slip.correlation_length_km": 15},
    "heavy-tailed": {"slip.distribution": "heavy-tailed"},
    "trench": {"slip.mean": "trench-breaching"},
    "splay": {"slip.mean": "splay"},
    "own": {"slip.mean": [0, 1, 3, 2]},
}


@pytest.fixture(params=MODELS)
def scenario(request):
    return TOHOKU.replace(MODELS[request.param])


def test_moment_magnitude_by_hand():
    """Mw 9 is 10^22.55 = 3.548e22 N m, on 1.48 * 10^11.0333 = 1.598e11 m2 of rock of 35 GPa: 6.344 m."""
    model = TOHOKU.slip_model(9)
    assert moment_magnitude(3.548e22) == pytest.approx(9, abs=1e-4)
    assert model.mean_slip_m.mean() == pytest.approx(6.344, abs=5e-4)
    assert model.mean_slip_m.max() == pytest.approx(10.173, abs=5e-4)
    # With the area growing as M0^(2/3), ten times the slip is a thousand times the moment.
    slips = np.outer([1, 0.1], model.mean_slip_m)
    assert model.magnitude(slips) == pytest.approx([9, 7])
    assert model.magnitude(slips, fixed_area=True) == pytest.approx([9, 9 - 2 / 3])


def test_the_scaling_law_is_a_setting():
    changes = {"earthquakes.area_coefficient": 1e5, "earthquakes.area_exponent": 0, "earthquakes.rigidity_pa": 5e10}
    assert TOHOKU.replace(changes).slip_model(9).mean_slip_m.mean() == pytest.approx(3.548e22 / 1e11 / 5e10, rel=1e-4)


def test_magnitudes_differ_by_a_factor_and_keep_their_moment(scenario):
    normals = np.random.default_rng(0).standard_normal(20)
    large, small = scenario.slip_model(9), scenario.slip_model(8)
    assert large.slip_m(normals) == pytest.approx(np.sqrt(10) * small.slip_m(normals))
    assert small.magnitude(small.mean_slip_m) == pytest.approx(8)


def test_samples_have_the_mean_and_covariance_of_the_paper():
    model, x = TOHOKU.slip_model(9), TOHOKU.fault_model.centres_m
    factors = model.slip_m(np.random.default_rng(1).standard_normal((200_000, 20))) / model.mean_slip_m
    assert factors.mean(axis=0) == pytest.approx(np.ones(20), abs=0.01)
    assert np.cov(factors.T) == pytest.approx(0.75**2 * np.exp(-np.abs(x[:, None] - x) / 24e3), abs=0.02)


def test_derivatives_match_differences(scenario):
    model, h = scenario.slip_model(9), 1e-5
    x, v, weights = 1.5 * np.random.default_rng(2).standard_normal((3, 20))
    assert model.jacobian(x) @ v == pytest.approx((model.slip_m(x + h * v) - model.slip_m(x - h * v)) / (2 * h), 1e-6)
    difference = weights @ (model.jacobian(x + h * v) - model.jacobian(x - h * v)) / (2 * h)
    assert model.hessian_action(x, weights, v) == pytest.approx(difference, rel=1e-5)


def test_the_slip_is_smooth_in_every_assumption_and_the_fault_stays(scenario):
    normals = np.random.default_rng(3).standard_normal(20)
    for key, value in scenario.slip_assumptions().items():
        changed = [scenario.replace({key: value * (1 + step)}) for step in (-1e-3, -1e-5, 1e-5, 1e-3)]
        a, b, c, d = (other.slip_model(9).slip_m(normals) for other in changed)
        assert np.abs(c - b).max() > 0, key
        assert np.abs((d - a) / 100 - (c - b)).max() < 1e-3 * np.abs(c - b).max(), key
        assert np.array_equal(changed[0].fault_model.centres_m, scenario.fault_model.centres_m)


@pytest.mark.parametrize("patches", [1, 2, 200])
def test_the_covariance_root_is_invertible(scenario, patches):
    root = scenario.replace({"fault.patches": patches}).slip_model(9).scatter.root
    assert np.linalg.cond(root) < 1e4


def test_von_karman_has_the_known_closed_forms():
    lag = np.linspace(0, 1, 11)
    assert shapes.von_karman(lag, 0.4, 0.5) == pytest.approx(np.exp(-lag / 0.4))
    assert shapes.von_karman(lag, 0.4, 1.5) == pytest.approx((1 + lag / 0.4) * np.exp(-lag / 0.4))


def test_the_heavy_tailed_factor_is_log_logistic_with_the_given_variation():
    model = TOHOKU.replace({"slip.distribution": "heavy-tailed", "fault.patches": 1}).slip_model(9)

    def factor(g):
        return model.slip_m([g])[0] / model.mean_slip_m[0]

    moments = [integrate.quad(lambda g, n=n: factor(g) ** n * stats.norm.pdf(g), -15, 15)[0] for n in (1, 2)]
    assert moments == pytest.approx([1, 1 + 0.75**2])
    slopes = np.diff(special.log_ndtr([-5, -7, -9])) / np.diff(np.log([factor(g) for g in (5, 7, 9)]))
    assert slopes[0] == pytest.approx(slopes[1], rel=1e-4) and -4 < slopes[0] < -2


def test_the_spectral_field_has_a_power_law_spectrum():
    correlation = shapes.power_law_by_lag((64,), 1.5)
    # One period, with the lag of a whole width, which no two patches have, from the series itself.
    k = np.arange(-63, 65)
    power = np.maximum(np.abs(k), 1.0) ** -1.5
    period = np.hstack([correlation, power @ (-1.0) ** k / power.sum(), correlation[:0:-1]])
    spectrum = np.fft.rfft(period).real[1:]
    assert np.polyfit(np.log(np.arange(1, 65)), np.log(spectrum), 1)[0] == pytest.approx(-1.5)


def test_mean_shapes():
    def shape(changes):
        mean = TOHOKU.replace(changes).slip_model(9).mean_slip_m
        return mean / mean.max()

    assert shape({})[[0, -1]].max() < 0.05
    assert shape(MODELS["trench"])[7:] == pytest.approx(1)
    assert shape(MODELS["trench"] | {"slip.trench_slip_ratio": 0}) == pytest.approx(shape({}))
    assert shape(MODELS["own"]) == pytest.approx(np.repeat([0, 1, 3, 2], 5) / 3)
    splay = shape(MODELS["splay"])
    assert splay[-5:] == pytest.approx(splay[-1]) and splay[-1] > 0.5


def test_the_papers_weights_are_cumulative_rates():
    assert TOHOKU.annual_rates == pytest.approx([10 ** (6.456 - mw) for mw in (7.5, 8, 8.5, 9)])
    assert 1 / TOHOKU.annual_rates[-1] == pytest.approx(350, abs=0.5)
    finer = TOHOKU.replace({"earthquakes.magnitudes": np.linspace(7.5, 9, 16)})
    assert any('rates = "bins"' in warning for warning in finer.warnings)


@pytest.mark.parametrize("count", [2, 4, 16, 151])
def test_finer_bins_keep_the_total_rate(count):
    binned = TOHOKU.replace({"earthquakes.rates": "bins", "earthquakes.magnitudes": np.linspace(7.5, 9, count)})
    assert sum(binned.annual_rates) == pytest.approx(10 ** (6.456 - 7.5))
    bounded = binned.replace({"earthquakes.magnitude_range": [7.25, 9.25]})
    assert sum(bounded.annual_rates) == pytest.approx(10 ** (6.456 - 7.25) - 10 ** (6.456 - 9.25))


def test_rates_follow_the_order_of_the_magnitudes():
    changes = {"earthquakes.magnitudes": [9, 8], "earthquakes.gutenberg_richter_a": 7, "earthquakes.rates": "bins"}
    assert TOHOKU.replace(changes).annual_rates == pytest.approx([10**-1.5, 0.1 - 10**-1.5])
    assert TOHOKU.replace(changes | {"earthquakes.annual_rates": [0.002, 0.03]}).annual_rates == (0.002, 0.03)
