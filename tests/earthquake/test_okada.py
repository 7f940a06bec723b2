import numpy as np
import pytest

from tsunami_fd.earthquake.okada import Rectangle

# Okada (1985), BSSA 75(4), Table 2, cases 2 to 4: x, y, dip, the kind of slip, and (ux, uy, uz).
TABLE_2 = [
    (2, 3, 70, "strike_slip", (-8.689e-3, -4.298e-3, -2.747e-3)),
    (2, 3, 70, "dip_slip", (-4.682e-3, -3.527e-2, -3.564e-2)),
    (0, 0, 90, "strike_slip", (0, 5.253e-3, 0)),
    (0, 0, 90, "dip_slip", (0, 0, 0)),
    (0, 0, -90, "strike_slip", (0, -1.303e-3, 0)),
    (0, 0, -90, "dip_slip", (0, 0, 0)),
]
X, Y = np.meshgrid(np.linspace(-4, 7, 23), np.linspace(-6, 6, 25))


@pytest.mark.parametrize("x, y, dip, kind, expected", TABLE_2)
def test_table_2_to_its_four_digits(x, y, dip, kind, expected):
    u = Rectangle(depth=4, dip=np.radians(dip), length=3, width=2).displacement(x, y, **{kind: 1})
    assert [float(f"{value:.3e}") for value in u] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("kind", ["strike_slip", "dip_slip"])
@pytest.mark.parametrize("dip", [89.99, 89.999, 89.9999, 90.01])
def test_a_vertical_fault_is_the_limit_of_steep_ones(kind, dip):
    vertical, steep = (
        Rectangle(depth=4, dip=np.radians(d), length=3, width=2).displacement(X, Y, **{kind: 1}) for d in (90, dip)
    )
    assert np.abs(steep - vertical).max() < 1e-3 * np.abs(vertical).max()


@pytest.mark.parametrize("dip", [0, 10, 45, 90, -20])
def test_the_fast_uplifts_equal_the_full_solution(dip):
    fault = Rectangle(depth=4, dip=np.radians(dip), width=2, length=3, poisson_ratio=0.3)
    slips = {"strike_slip": 0.4, "dip_slip": -1.1}
    (uplift,) = fault.displacement(X, Y, **slips, axes="z")
    assert uplift == pytest.approx(fault.displacement(X, Y, **slips)[2])
    full = fault.displacement(1.5, Y[:, 0], dip_slip=1)[2]
    assert fault.thrust_uplift(Y[:, 0]) == pytest.approx(full, abs=1e-13)


@pytest.mark.parametrize("dip", [0, 10, 45, 90])
def test_plane_strain_is_the_limit_of_long_faults(dip):
    fault = {"depth": 4, "dip": np.radians(dip), "width": 2}
    assert Rectangle(**fault, length=1e6).thrust_uplift(Y[:, 0]) == pytest.approx(
        Rectangle(**fault).thrust_uplift(Y[:, 0]), abs=1e-5
    )


@pytest.mark.parametrize("dip", np.radians([15, 60, 90]))
def test_the_surface_jumps_by_the_slip_across_a_trace(dip):
    trace = 2 * np.cos(dip)
    fault = Rectangle(depth=2 * np.sin(dip), dip=dip, length=3, width=2)
    hanging, on, foot = fault.displacement(1.0, trace + np.array([-1e-7, 0, 1e-7]), strike_slip=0.5, dip_slip=1).T
    assert hanging - foot == pytest.approx([0.5, np.cos(dip), np.sin(dip)], abs=1e-5)
    assert on == pytest.approx(foot, abs=1e-5)


@pytest.mark.filterwarnings("error")
def test_corners_and_extensions_of_a_trace_are_finite():
    u = Rectangle(depth=2, dip=np.pi / 2, length=3, width=2).displacement(X, Y, strike_slip=1, dip_slip=1)
    assert np.isfinite(u).all()
