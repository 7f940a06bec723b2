from dataclasses import replace

import numpy as np
import pytest

from tsunami_fd.earthquake import Fault, FiniteFault, Transect
from tsunami_fd.earthquake.first_surface import FirstSurface
from tsunami_fd.earthquake.water_column import WaterColumn
from tsunami_fd.grid import EARTH_RADIUS_M, Grid
from tsunami_fd.triangles import Chart

DEGREE_M = np.radians(EARTH_RADIUS_M)
CHART = Chart((-2, 2), (43, 47))


def subfaults(**changes):
    values = {
        "longitude_deg": [0, 0.2],
        "latitude_deg": [45, 45.3],
        "depth_m": [9e3, 14e3],
        "length_m": 40e3,
        "width_m": 30e3,
        "strike_deg": 200,
        "dip_deg": 15,
        "rake_deg": [90, 60],
        "slip_m": [1, 2],
        "rigidity_pa": 3e10,
    }
    return FiniteFault(**{key: np.broadcast_to(value, 2).astype(float) for key, value in (values | changes).items()})


@pytest.mark.parametrize("wavelength_m", [10e3, 25e3, 100e3])
def test_the_filter_is_one_over_cosh_on_an_even_bed(wavelength_m):
    x = 100e3 * np.linspace(0, 1, 1001) ** 1.1
    wave = np.cos(2 * np.pi * x / wavelength_m)
    surface = WaterColumn.along(x, np.full(len(x), 4000.0)).filtered(wave)
    assert surface == pytest.approx(wave / np.cosh(2 * np.pi * 4000 / wavelength_m), abs=1e-3)


def test_the_filter_keeps_the_water_follows_the_depth_and_leaves_land_alone():
    x = np.linspace(0, 400e3, 2001)
    sea = WaterColumn.along(x, np.interp(x, [0, 20e3, 150e3, 250e3], [-50, 1000, 1000, 5000]))
    spikes = np.zeros((len(x), 3))
    spikes[[1, 400, 1600], [0, 1, 2]] = 1 / 200
    surfaces = sea.filtered(spikes)
    assert sea.volumes @ surfaces == pytest.approx(1, rel=1e-10)
    # The transform of 1 / cosh(k H) is 1 / (2 H cosh(pi x / 2 H)).
    assert surfaces.max(axis=0) == pytest.approx([1 / 200, 1 / 2000, 1 / 10_000], rel=0.02)


def test_a_slope_that_moves_sideways_is_the_seabed_shifted():
    x = np.linspace(0, 100e3, 501)

    def depth(x):
        return 3000 + 2000 * np.tanh((x - 50e3) / 20e3)

    lift = WaterColumn.along(x, depth(x)).lift_m(np.full(len(x), 10.0))
    assert lift == pytest.approx(depth(x) - depth(x - 10), abs=2e-3)


@pytest.mark.parametrize("length_m", [None, 60e3])
@pytest.mark.parametrize("seaward", [1, -1])
def test_a_sections_sideways_motion_is_that_of_the_fault_on_the_globe(length_m, seaward):
    run, drop = 30e3 * np.cos(np.radians(15)), 30e3 * np.sin(np.radians(15))
    ends = 100e3 + np.array([-run, run]) / 2, 9e3 + seaward * np.array([drop, -drop]) / 2
    x = np.linspace(0, 200e3, 41)
    motion = Fault(*ends, 3, length_m=length_m).seaward_matrix(x).sum(axis=1)
    changes = {"longitude_deg": 100e3 / DEGREE_M, "latitude_deg": 0, "strike_deg": 90 + 90 * seaward}
    globe = subfaults(**changes, length_m=length_m or 1e9).part(slice(1))
    assert motion == pytest.approx(globe.seaward_m(Transect(0, 0, 90), x), abs=1e-4)
    assert seaward * motion[20] > 0.3  # the hanging wall moves towards the shallow end


def test_the_graded_source_is_okadas_sum_with_the_lift_of_a_plane_slope():
    fault = subfaults()

    def depth_m(points):
        return 7000 + 1000 * (CHART.degrees(points)[1] - 45) + 2000 * CHART.degrees(points)[0]

    source = FirstSurface(fault, CHART, depth_m, kajiura_filter=False)
    longitude, latitude = CHART.degrees(source.mesh.points)
    east, north, up = fault.displacements_m(longitude[:, None], latitude[:, None])
    lift = (2000 * east / np.cos(np.radians(latitude))[:, None] + 1000 * north) / DEGREE_M
    assert np.abs(lift).max() > 0.005
    assert source.surfaces_m() == pytest.approx(up + lift, abs=1e-3)
    assert source.surfaces_m(np.array([[2.0], [3.0]]))[:, 0] == pytest.approx(source.surfaces_m() @ [2, 3], abs=1e-12)


def test_the_filter_on_the_graded_mesh_is_that_of_the_fourier_transform():
    fault, step_m = subfaults(latitude_deg=[0, 0.3]), 1500
    chart, axis = Chart((-2, 2), (-2, 2)), step_m * np.arange(-128, 128) / DEGREE_M
    source = FirstSurface(fault, chart, lambda points: np.full(len(points), 6000.0))
    rise = fault.uplift_at(axis, axis[:, None])
    k = 2 * np.pi * np.fft.fftfreq(256, step_m)
    exact = np.fft.ifft2(np.fft.fft2(rise) / np.cosh(6000 * np.hypot(k, k[:, None]))).real
    ours = source.mesh.interpolation(chart.points(axis, axis[:, None]).reshape(-1, 2)) @ source.surfaces_m().sum(axis=1)
    assert np.abs(rise - exact).max() > 0.2 * exact.max()
    assert ours == pytest.approx(exact.ravel(), abs=0.03 * exact.max())


def test_depths_from_sea_level_lose_the_water_but_stay_under_the_seafloor():
    fault = replace(subfaults(), depth_below="sea-level")
    lowered = fault.below_seafloor(Grid(np.array([359.0, 360.1]), np.array([44.0, 46.0]), np.full((2, 2), -7000.0)))
    assert lowered.top_depth_m[0] == pytest.approx(0, abs=1e-9) and lowered.depth_m[1] == pytest.approx(7e3)
    assert lowered.below_seafloor([1000, 1000]) is lowered
    assert fault.below_seafloor([-200, np.nan]).depth_m == pytest.approx(fault.depth_m)


def test_subfaults_slip_steadily_over_their_rise_times():
    fault = subfaults(rupture_time_s=[10, 20], rise_time_s=[40, 0])
    assert fault.slipped([0, 19, 20, 60]).tolist() == [[0, 0.225, 0.25, 1], [0, 0, 1, 1]]
    assert (fault.duration_s, subfaults().duration_s) == (50, 0)
