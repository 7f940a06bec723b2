import pytest

import tsunami_fd as tf
from tsunami_fd.measures import MEASURES


def test_a_section_gives_its_gauges_distances_and_depths(make):
    seabed = {"distance_km": [-1, 0, 100, 400], "depth_m": [-30, 0, 1000, 4000]}
    gauges = [{"distance_km": [30, 50]}, {"measure": "run-up"}]
    domain = make(bathymetry=seabed, gauge=gauges, waves={"tide_m": 1.5}).domain
    assert (domain.name, domain.on_globe, domain.methods_replaced) == ("section", False, False)
    assert (domain.gauge_distance_m(0), domain.gauge_position_deg(0)) == ([30e3, 50e3], [])
    assert (domain.gauge_depth_m(0), domain.gauge_depth_m(1)) == (401.5, None)


def test_an_ocean_gives_its_gauges_positions_and_depths():
    scenario = tf.load_scenario("ideal-coast").replace({"gauge": {"longitude_deg": 3.9, "latitude_deg": 0}})
    domain = scenario.domain
    assert domain is scenario.ocean and (domain.name, domain.on_globe, domain.methods_replaced) == ("ocean", True, True)
    assert domain.gauge_distance_m(0) == [] and domain.gauge_position_deg(0) == pytest.approx([3.9, 0])
    assert domain.gauge_depth_m(0) == pytest.approx(5000, abs=1)  # the plain beyond the trench


def test_thresholds_may_pass_any_height_only_if_a_gauge_measures_a_time(make):
    height, time = {"distance_km": 30}, {"distance_km": 30, "measure": "arrival-time"}
    assert make(gauge=[height, time], hazard={"heights_m": [2, 3600]}).hazard.heights_m == (2, 3600)
    with pytest.raises(tf.InputError, match=r"heights_m \(value 2\): 3600 is outside 0 to 1000\. .* metres"):
        make(gauge=height, hazard={"heights_m": [2, 3600]})
    with pytest.raises(tf.InputError, match="The unit is s"):
        make(gauge=time, hazard={"heights_m": [1e7]})


def test_an_unknown_measure_is_refused_with_all_the_known_ones(make):
    with pytest.raises(tf.InputError) as error:
        make(gauge={"distance_km": 30, "measure": "colour"})
    assert all(repr(name) in str(error.value) for name in MEASURES)
