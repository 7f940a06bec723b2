import numpy as np
import pytest

from tsunami_fd import InputError, load_scenario
from tsunami_fd.earthquake import Fault, Transect

X = np.linspace(0, 400e3, 801)
LENGTHS = pytest.mark.parametrize("length_m", [None, 150e3])


def test_tohoku_uplift_matches_clawpack():
    """Each patch is one of Clawpack's subfaults, so long that it is in plane strain at its middle."""
    dtopotools = pytest.importorskip("clawpack.geoclaw.dtopotools")
    scenario, x = load_scenario("tohoku"), X[::10]
    fault, slips, expected = scenario.fault_model, scenario.slip_model(9).mean_slip_m, 0.0
    dip = np.degrees(np.arctan2(np.ptp(fault.depth_m), np.ptp(fault.distance_m)))
    for centre, depth, slip in zip(fault.centres_m, fault.centre_depths_m, slips, strict=True):
        patch = dtopotools.SubFault()
        patch.coordinate_specification, patch.longitude, patch.latitude = "centroid", centre / dtopotools.LAT2METER, 0.0
        patch.depth, patch.strike, patch.dip, patch.rake, patch.slip = depth, 180.0, dip, 90.0, slip
        patch.length, patch.width = 1e9, fault.width_m / fault.patches
        expected += patch.okada(x / dtopotools.LAT2METER, np.zeros(1)).dZ[0, 0]
    assert fault.uplift_matrix(x) @ slips == pytest.approx(expected, abs=6e-5)


@LENGTHS
def test_the_order_of_the_points_does_not_matter(length_m):
    x, depth = [100e3, 140e3, 180e3], [30e3, 14e3, 8e3]
    forward, backward = (Fault(x[::way], depth[::way], length_m=length_m) for way in (1, -1))
    assert np.array_equal(forward.uplift_matrix(X), backward.uplift_matrix(X))


@LENGTHS
def test_a_seaward_dip_is_the_mirror_image(length_m):
    landward, seaward = (Fault([170e3, 230e3], depth, length_m=length_m) for depth in ([20e3, 5e3], [5e3, 20e3]))
    assert seaward.uplift_matrix(X) == pytest.approx(landward.uplift_matrix(X)[::-1, ::-1], abs=1e-12)
    assert seaward.down_dip == pytest.approx(landward.down_dip[::-1])


@LENGTHS
def test_a_vertical_fault_is_the_limit_of_a_landward_dip(length_m):
    vertical = Fault([150e3, 150e3], [2e3, 22e3], length_m=length_m).uplift_matrix(X)
    steep = Fault([150e3 - 20e3 / np.tan(np.radians(89.99)), 150e3], [22e3, 2e3], length_m=length_m).uplift_matrix(X)
    assert np.abs(vertical - steep).max() < 1e-3 * np.abs(vertical).max()


@LENGTHS
@pytest.mark.filterwarnings("error")
def test_a_tip_on_the_seafloor_gives_a_finite_step(length_m):
    fault = Fault([120e3, 180e3], [20e3, 0], length_m=length_m)
    before, at, after = fault.uplift_matrix([180e3 - 0.01, 180e3, 180e3 + 0.01]).sum(axis=1)
    assert before - after == pytest.approx(20 / np.hypot(20, 60), abs=1e-5)
    assert at == pytest.approx(after, abs=1e-5)


@LENGTHS
@pytest.mark.parametrize("patches", [1, 7, 200])
def test_uniform_slip_on_a_curved_fault_is_the_sum_of_its_straight_parts(length_m, patches):
    x, depth = [90e3, 123e3, 161e3, 200e3], [40e3, 22e3, 10e3, 5e3]
    parts = sum(Fault(x[i : i + 2], depth[i : i + 2], 1, length_m=length_m).uplift_matrix(X)[:, 0] for i in range(3))
    assert Fault(x, depth, patches, length_m=length_m).uplift_matrix(X).sum(axis=1) == pytest.approx(parts, abs=1e-10)


def test_points_along_a_straight_fault_change_nothing():
    dotted = Fault(np.linspace(120e3, 180e3, 13), np.linspace(20e3, 8e3, 13))
    assert dotted.uplift_matrix(X) == pytest.approx(Fault([120e3, 180e3], [20e3, 8e3]).uplift_matrix(X), abs=1e-12)


@pytest.mark.parametrize("depths, tip", [([20e3, 10e3], 177.5e3), ([10e3, 20e3], 122.5e3)])
def test_a_splay_climbs_from_the_branch_point_to_the_seafloor(depths, tip):
    splayed, position = Fault([120e3, 180e3], depths).with_splay(0.25, 45)
    assert splayed.distance_m[splayed.depth_m == 0] == pytest.approx([tip])
    assert splayed.width_m == pytest.approx(0.75 * np.hypot(60e3, 10e3) + 12.5e3 * np.sqrt(2))
    assert np.array_equal(position == 0.25, splayed.centre_depths_m < 12.5e3)


@pytest.mark.parametrize("x, depth", [([1, 3, 2], [3, 2, 1]), ([1, 1], [2, 2]), ([1, 1, 1], [1, 3, 2])])
def test_points_that_make_no_line_are_refused(x, depth):
    with pytest.raises(InputError, match="points"):
        Fault(x, depth)


def test_a_transect_follows_a_great_circle():
    quarter = np.pi / 2 * 6_371_008.8
    assert Transect(10, 0, 45).positions(quarter) == pytest.approx((100, 45))
    assert Transect(170, 0, 90).project(-160, -9) == pytest.approx((quarter / 3, quarter / 10))
    transect = Transect(141, 37, 100)
    along, across = transect.project(*transect.positions(X))
    assert along == pytest.approx(X, abs=1e-6) and across == pytest.approx(0 * X, abs=1e-6)
