"""The offshore estimator, against exact answers and plain samples of the slip models."""

from functools import partial

import firedrake as fd
import numpy as np
import pytest
from scipy import stats

import tsunami_fd as tf
from tsunami_fd.hazard.cost import expected_seconds
from tsunami_fd.hazard.guide import Guide, Slips
from tsunami_fd.measures import MEASURES
from tsunami_fd.models.ocean import solver
from tsunami_fd.models.ocean.numerics import plan_ocean
from tsunami_fd.models.ocean.responses import unit_responses
from tsunami_fd.rare_events.multifidelity.engine import Engine
from tsunami_fd.rare_events.multifidelity.problem import Events, Goal, Problem, Stratum
from tsunami_fd.rare_events.multifidelity.workers import Workers

COAST = tf.load_scenario("ideal-coast").replace({"waves": {"refinement": 0.3, "duration_s": 2400}})
FINER = COAST.replace({"waves.refinement": 0.6})
HEIGHTS_M = [0.3, 1, 2, 3]


def sampled(stratum, heights, seed=0, count=2048):
    return Engine([Problem([stratum])], Goal(np.array(heights), (), None, count), seed, Workers())


def plain(scenario, records, count=20_000):
    """Weighted earthquakes from the slip models themselves: their heights, annual rates and slips."""
    rng, slips, rates = np.random.default_rng(0), [], []
    for rupture in scenario.ruptures():
        each = count // rupture.placements
        for model in map(rupture.slip_model, range(rupture.placements)):
            slips.append(model.slip_m(rng.standard_normal((each, model.size))))
            rates.append(np.full(each, rupture.annual_rate / rupture.placements / each))
    return np.hstack([(part @ records.T).max(axis=1) for part in slips]), np.hstack(rates), np.vstack(slips)


@pytest.fixture(scope="module")
def records():
    return unit_responses(plan_ocean(COAST)).fine.records


@pytest.fixture(scope="module")
def curve():
    return tf.hazard_curve(COAST, heights_m=HEIGHTS_M, jobs=1)


def test_equal_weights_give_the_exact_interval_of_a_poisson_count():
    heights = iter(np.append(np.linspace(0.1, 1, 99_997), [2, 3, 4]))
    stratum = Stratum(1.0, 1, 1, lambda events: np.fromiter(heights, float, len(events.normals))[:, None])
    three, none, certain, some = sampled(stratum, [1.5, 5, 0.01, 0.55], count=100_000).estimates[0]
    for found, hits in [(three, 3), (none, 0)]:
        exact = np.nan_to_num(stats.chi2.ppf([0.025, 0.975], [2 * hits, 2 * hits + 2])) / 2e5
        assert found.interval == pytest.approx(exact, rel=1e-3)
    assert certain.rate == pytest.approx(1, abs=1e-9) and some.rate == pytest.approx(0.5, abs=1e-4)


def test_the_interval_holds_an_exact_tail_in_17_of_20_seeds():
    """A gauge that feels one patch alone has a log-normal height, if the rupture covers that patch."""
    rupture = COAST.replace({"slip.moment": "random"}).ruptures()[0]
    records = np.outer([0, 0.5, 1, 0.5, 0], np.arange(60) == 29)
    guide, (covering, point) = (
        Guide(Slips(rupture), MEASURES["surface"], records, 1, 0),
        np.nonzero(rupture.blocks == 29),
    )
    sigma = np.sqrt(np.log(1 + 0.75**2))
    law = stats.lognorm(sigma, scale=rupture.mean_slips_m[covering, point] * np.exp(-(sigma**2) / 2))
    heights = law.isf(np.array([[0.5], [1e-3], [1e-6]]))[:, 0]
    stratum = Stratum(1.0, guide.slips.size, rupture.placements, guide.values, [guide.gradients])
    runs = [sampled(stratum, heights, seed) for seed in range(20)]
    for column, height in enumerate(heights):
        exact = law.sf(height).sum() / rupture.placements
        low, high = np.array([run.estimates[0][column].interval for run in runs]).T
        assert ((low <= exact) & (exact <= high)).sum() >= 17 and (high / low).max() < 2
        design = runs[0].samples[0].pool.searches[0][0].likeliest(height)
        assert design.reliability_index == pytest.approx(stats.norm.isf(law.sf(height).max()), abs=0.01)


@pytest.mark.parametrize("slip", [{}, {"distribution": "heavy-tailed", "moment": "random"}])
def test_the_curve_and_the_map_of_the_fault_agree_with_plain_samples(records, slip):
    scenario = COAST.replace({"slip": slip})
    gauge = tf.hazard_curve(scenario, heights_m=HEIGHTS_M, jobs=1).gauges[1]
    heights, rates, slips = plain(scenario, records[1])
    weights = rates * (heights >= np.array(HEIGHTS_M)[:, None])
    error = np.hypot(np.linalg.norm(weights, axis=1), 0.02 * gauge.annual_probability)
    assert (np.abs(gauge.annual_probability - weights.sum(axis=1)) < 3 * error).all()
    shares = weights / weights.sum(axis=1, keepdims=True) @ (slips / slips.sum(axis=1, keepdims=True))
    assert np.abs(gauge.zone_shares[0].patch_share - shares).sum(axis=1).max() < 0.06
    order = np.argsort(-heights)
    assert gauge.return_heights_m == pytest.approx(
        np.interp([1 / 100, 1 / 500, 1 / 2500], np.cumsum(rates[order]), heights[order]), rel=0.03
    )


def test_the_most_likely_earthquake_is_the_librarys_design_point(curve, records):
    earthquake = curve.design_earthquakes[-1]
    rupture = next(rupture for rupture in COAST.ruptures() if rupture.mw == earthquake.mw)
    placement = next(i for i, block in enumerate(rupture.blocks) if earthquake.slip_m[block].all())
    model = rupture.slip_model(placement)
    found = tf.exceedance(tf.TsunamiModel(COAST).response(model), earthquake.height_m, method="form")
    assert earthquake.reliability_index == pytest.approx(found.reliability_index, abs=0.02)
    assert earthquake.slip_m == pytest.approx(model.slip_m(found.design_point), rel=0.05)
    assert (records[0] @ earthquake.slip_m).max() == pytest.approx(earthquake.height_m, rel=0.01)
    assert earthquake.slip_mw == pytest.approx(earthquake.mw)


def test_the_response_to_each_assumption_is_that_of_the_curve():
    rates = {"magnitudes": [7.6, 8.1, 8.6], "convergence_mm_yr": 50, "coupling": 0.8, "max_magnitude": 8.8}
    scenario = COAST.replace({"earthquakes": rates, "gauge": COAST.to_dict()["gauge"][:1]})

    def run(changes):
        return tf.hazard_curve(scenario.replace(changes), heights_m=[2.5], return_periods_yr=[], samples=8192, jobs=1)

    sensitivities = run({}).sensitivities
    assert len(sensitivities) == 7
    for each in sensitivities:
        step = each.value * (0.005 if "magnitude" in each.setting else 0.1)
        low, high = (run({each.setting: each.value + side * step}).annual_probability[0] for side in (-1, 1))
        assert each.log_derivative[0] * 2 * step == pytest.approx(np.log(high / low), rel=0.15, abs=0.02), each.setting


def test_other_rates_and_slips_take_no_solve_and_jobs_change_no_number(curve, monkeypatch):
    monkeypatch.setattr(solver, "OceanSolver", None)
    doubled = {"name": "twice", "weight": 0.5, "earthquakes": {"annual_rates": [0.04, 0.014, 0.006]}}
    rough = {"name": "rough", "weight": 0.5, "slip": {"variation": 1.0}, "earthquakes": {"size_law": "thingbaijam"}}
    tree = tf.hazard_curve(COAST.replace({"alternative": [doubled, rough]}), heights_m=HEIGHTS_M, jobs=1)
    assert tree.branches[0].annual_probability == pytest.approx(2 * curve.annual_probability, rel=0.1)
    for one, two in zip(curve.gauges, tf.hazard_curve(COAST, heights_m=HEIGHTS_M, jobs=2).gauges, strict=True):
        assert (one.interval == two.interval).all() and one.return_heights_m == two.return_heights_m


def test_a_height_out_of_reach_and_too_few_samples_are_said(curve):
    far = tf.hazard_curve(COAST, heights_m=[3, 500], samples=100, precision=0.01, jobs=1)
    assert far.annual_probability[1] == 0 < far.interval[1, 1] and far.design_earthquakes[1] is None
    assert "imprecise" in [warning.code for warning in far.diagnostics]
    assert "imprecise" not in [warning.code for warning in curve.diagnostics]


@pytest.mark.parametrize("smoothing_m", [0, 0.03])
def test_heights_in_bulk_are_the_wave_models_own(smoothing_m):
    scenario = FINER.replace({"waves.smoothing_m": smoothing_m})
    model, rupture = tf.TsunamiModel(scenario), scenario.ruptures()[1]
    guide = Guide(Slips(rupture), MEASURES["surface"], model.linear_records(), 1, smoothing_m)
    normals = np.random.default_rng((rupture.placements, 0)).standard_normal(
        (rupture.placements, guide.slips.size), "f"
    )
    heights = guide.values(Events(np.arange(rupture.placements), normals)).T
    one_by_one = [model.height_m(rupture.slip_model(i).slip_m(x)) for i, x in enumerate(normals)]
    # The model lays a spline through a crest, and the sampler a parabola. On sharp crests they differ, either way.
    assert heights[0] == pytest.approx(one_by_one, rel=1e-3 if smoothing_m else 1e-2)
    assert np.mean(heights[0] / one_by_one) == pytest.approx(1, abs=1e-3)


def test_the_interval_holds_the_curve_of_a_mesh_twice_as_fine(curve):
    finer = tf.hazard_curve(FINER, heights_m=HEIGHTS_M, jobs=1).annual_probability
    checked = tf.hazard_curve(COAST, heights_m=HEIGHTS_M, verify=True, precision=0.04, jobs=1)
    for low, high in (curve.interval.T, checked.interval.T):
        assert (low <= finer).all() and (finer <= high).all()
    assert checked.annual_probability * checked.verification.mesh_factor == pytest.approx(
        finer, rel=np.hypot(0.04, 0.04)
    )


def test_slips_that_hardly_vary_have_the_return_heights_of_their_means():
    """The curve is a staircase, whose last step is the one placement of Mw 8.6, every 333 years."""
    steady = COAST.replace({"slip.variation": 0.001, "gauge": COAST.to_dict()["gauge"][:1]})
    found = tf.hazard_curve(steady, return_periods_yr=[10, 2500], heights_m=[1], jobs=1)
    height = tf.TsunamiModel(steady).height_m(steady.slip_model(8.6).mean_slip_m)
    assert found.return_heights_m == [None, pytest.approx(height, rel=0.01)]
    assert 0.8 * height < found.return_height_intervals_m[1][0] < height < found.return_height_intervals_m[1][1]
    assert "period-too-short" in [warning.code for warning in found.diagnostics]


def test_a_precision_that_was_asked_for_and_that_the_mesh_spoils_is_said(curve):
    assert "wide-interval" not in [warning.code for warning in curve.diagnostics]
    curve = tf.hazard_curve(COAST, heights_m=curve.heights_m, precision=0.04, jobs=1)
    widths = np.abs(curve.interval / curve.annual_probability[:, None] - 1).max(axis=1)
    said = [d.place["height_m"] for d in curve.diagnostics if d.code == "wide-interval" and d.place["gauge"] == "Bay"]
    assert sorted(said) == curve.heights_m[widths > 0.04 * np.sqrt(2)].tolist() != []
    assert list(curve.calls) == ["values"]


def test_the_cost_counts_run_up_and_does_not_refuse_the_mesh_of_verify(monkeypatch):
    monkeypatch.setattr("tsunami_fd.limits.MAX_OCEAN_CELLS", 2 * plan_ocean(COAST).cells)
    beach = COAST.replace({"gauge": {"longitude_deg": 0.75, "latitude_deg": -0.6, "measure": "run-up"}})
    assert expected_seconds(beach)["hazard"] > 10 * expected_seconds(COAST)["hazard"]


def test_a_magnitude_slips_in_the_models_own_zone():
    plane = COAST.to_dict()["zone"]
    scenario = COAST.replace({"zone": [plane | {"trace_deg": [[2.5, y], [2.5, y - 1]]} for y in (1.3, 0)]})
    scenario = scenario.replace({"zone.zone 2.earthquakes.rigidity_pa": 70e9})
    model, slips = tf.TsunamiModel(scenario, zone=1), scenario.slip_model(8.1, 1)
    median = np.zeros(slips.size)
    assert model.response(8.1).value(median) == pytest.approx(model.height_m(slips.slip_m(median)))


@pytest.mark.parametrize("order", [(8.6, 8.8), (8.8, 8.6)])
def test_a_tree_on_the_largest_magnitude_is_the_mean_of_its_branches(order):
    rates = {"magnitudes": [8.3, 8.5, 8.7], "max_magnitude": 8.8, "convergence_mm_yr": 60}
    base = COAST.replace({"earthquakes": rates, "gauge": COAST.to_dict()["gauge"][:1]})
    tree = [{"name": f"{mw}", "weight": 0.5, "earthquakes": {"max_magnitude": mw}} for mw in order]
    scenarios = [
        base.replace({"alternative": tree}),
        *(base.replace({"earthquakes.max_magnitude": mw}) for mw in order),
    ]
    whole, *parts = (tf.hazard_curve(each, heights_m=[2, 5], samples=20_000, jobs=1) for each in scenarios)
    mean = np.mean([part.annual_probability for part in parts], axis=0)
    assert whole.annual_probability == pytest.approx(mean, rel=0.05)
    for key in ("earthquakes.convergence_mm_yr", "earthquakes.gutenberg_richter_b"):
        ours, *theirs = (next(s.log_derivative for s in c.sensitivities if s.setting == key) for c in (whole, *parts))
        expected = sum(part.annual_probability * own for part, own in zip(parts, theirs, strict=True)) / 2 / mean
        assert ours == pytest.approx(expected, rel=0.05)


def test_the_hazard_is_that_of_the_model_that_is_given(curve):
    """A drag b takes exp(-b t / 2) of a wave's height in the time t, and a class of the user's takes a fifth."""

    def drag(sea, test):
        return -4e-4 * sea.rate * test * fd.dx

    class Lower(tf.TsunamiModel):
        def height_m(self, slip_m):
            return 0.8 * super().height_m(slip_m)

    one = COAST.replace({"gauge": COAST.to_dict()["gauge"][:1], "hazard.heights_m": [2]})
    rough = tf.hazard_curve(one, model=partial(tf.TsunamiModel, terms=[drag]), jobs=1)
    loss = np.exp(-2e-4 * curve.return_earthquakes[2].peak_time_s)
    assert loss < 0.85 and rough.return_heights_m[2] == pytest.approx(loss * curve.return_heights_m[2], rel=0.05)
    lower = tf.hazard_curve(one.replace({"waves.refinement": 0.6}), model=Lower, precision=0.2, jobs=1)
    converged = tf.hazard_curve(one.replace({"waves.refinement": 1.5}), jobs=1)
    for (low, high), height in zip(lower.return_height_intervals_m[1:], converged.return_heights_m[1:], strict=True):
        assert low < 0.8 * height < high < height


def test_a_height_below_all_waves_of_its_largest_term_has_the_earthquake_of_the_next():
    rates = {"earthquakes": {"magnitudes": [7.6, 9], "annual_rates": [0.01, 0.02]}, "slip.moment": "exact"}
    low = COAST.replace({"gauge": COAST.to_dict()["gauge"][:1], "slip.variation": 0.2, **rates})
    model = tf.TsunamiModel(low)
    height = model.height_m(low.slip_model(7.6).mean_slip_m)
    found = tf.hazard_curve(low, heights_m=[height], model=tf.TsunamiModel, jobs=2)
    (quake,) = found.design_earthquakes
    assert found.magnitudes[1].share[0] > 0.5 and quake.mw == 7.6
    assert model.height_m(quake.slip_m) == pytest.approx(height, rel=0.01)
    assert "given in Python" in found.notes[-1]


def test_a_warning_gives_a_time_in_seconds():
    scenario = COAST.replace({"gauge": COAST.to_dict()["gauge"][0] | {"measure": "arrival-time"}})
    found = tf.hazard_curve(scenario, heights_m=[1800], precision=0.001, samples=100, jobs=1)
    assert any(warning.startswith("1800 s: The samples ran out") for warning in found.warnings)


@pytest.mark.parametrize("measure", ["arrival-time", "period"])
def test_a_measure_of_time_has_the_curve_of_plain_samples(measure):
    scenario = COAST.replace({"gauge": COAST.to_dict()["gauge"][0] | {"measure": measure}})
    model = tf.TsunamiModel(scenario)
    _, rates, slips = plain(scenario, model.linear_records(), 2000)
    times = np.array([model.height_m(slip) for slip in slips])
    thresholds = np.quantile(times, [0.2, 0.5, 0.8])
    found = tf.hazard_curve(scenario, heights_m=thresholds, return_periods_yr=[200], jobs=1)
    sign = -1 if measure == "arrival-time" else 1
    weights = rates * (sign * times >= sign * thresholds[:, None])
    assert (np.abs(found.annual_probability - weights.sum(axis=1)) < 3.3 * np.linalg.norm(weights, axis=1)).all()
    (low, high), (value,) = found.return_height_intervals_m[0], found.return_heights_m
    assert low < value < high and 200 * rates[sign * times >= sign * value].sum() == pytest.approx(1, rel=0.15)
    assert not any(found.design_earthquakes)
