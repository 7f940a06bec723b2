import numpy as np
import pytest

from tsunami_fd import InputError, limits
from tsunami_fd.earthquake import Transect
from tsunami_fd.formats.slip_file import read_slip

POSITION = {"longitude_deg": 141.0, "latitude_deg": 37.3, "azimuth_deg": 95.0}
SLAB = "lon,lat,depth,unc\n" + "".join(
    "{:.8f},{:.8f},".format(*Transect(**POSITION).positions(x)) + f"{depth},nan\n"
    for x, depth in ((200e3, -10), (155e3, -16), (40e3, -40.02))
)


@pytest.mark.parametrize(
    "content",
    [
        "40,40\n155,12\n200,2\n",
        "x_m;z_m\n200000;-2000\n155000;-12000\n40000;-40000\n",
        "200000 2000\n40000 40000\n155000 12000\n",
        "distance (km),depth below sea level (km)\n40,40.02\n155,16\n200,10\n",
        SLAB,
    ],
)
def test_the_same_curved_fault(make, write, content):
    fault = make(fault={"file": write(content), "patches": 30}, transect=POSITION).fault_model
    assert fault.distance_m == pytest.approx([40e3, 155e3, 200e3], abs=0.01) and fault.patches == 30
    assert fault.depth_m == pytest.approx([40e3, 12e3, 2e3], abs=0.01)


def test_a_slab_is_below_sea_level_unless_told_otherwise(make, write):
    guessed = make(fault={"file": write(SLAB)}, transect=POSITION)
    assert ["fault.depth_below" in warning for warning in guessed.warnings] == [True]
    told = make(fault={"file": write(SLAB), "depth_below": "seafloor"}, transect=POSITION)
    assert told.fault_model.depth_m[-1] == 10e3 and not told.warnings


@pytest.mark.parametrize(
    "content, message",
    [
        (SLAB, r"Add a \[transect\]"),
        ("distance from trench,depth\n0,5\n100,30\n", "from the shore"),
        ("100,30\n150,10\n180,-2\n", "above the seafloor"),
        ("".join(f"{i / 50},{i / 300}\n" for i in range(limits.MAX_FAULT_POINTS + 1)), "limit of 5,000"),
    ],
    ids=lambda value: value[-20:],
)
def test_unusable_fault_files(make, write, content, message):
    with pytest.raises(InputError, match=message):
        make(fault={"file": write(content)})


def test_the_japan_trench_slab_under_the_fukushima_profile(make, samples):
    scenario = make(
        bathymetry={"file": samples / "transects/fukushima_gebco_header_km.csv"},
        fault={"file": samples / "faults/kur_SR_sjt.csv"},
    )
    fault = scenario.fault_model
    # The picks span 2.24 degrees of longitude at 38.2 N, and the deepest is 50 km below sea level.
    assert np.ptp(fault.distance_m) == pytest.approx(2.2412 * 111.2e3 * np.cos(np.radians(38.2)), rel=0.01)
    assert fault.depth_m[0] == pytest.approx(50e3 - scenario.profile.depth_at(fault.distance_m[0]))
    assert any("off the transect" in warning for warning in scenario.warnings)


@pytest.mark.parametrize(
    "content",
    [
        "2.5\n0.25\n10\n",
        "slip\r\n2,5\r\n0,25\r\n10\r\n",
        "2,5\n0,25\n10,0\n",
        "2.5, 0.25, 10",
        "[\n2.5,\n0.25,\n10\n]",
        "patch,slip\n-,cm\n1,250\n2,25\n3,1000\n",
        "1 2.5\n2 0.25\n3 10\n",
        "slip (cm);distance\n250;120\n25;150\n1000;180\n",
    ],
)
def test_slip_files(write, content):
    assert read_slip(write(content), 3) == pytest.approx([2.5, 0.25, 10])


@pytest.mark.parametrize(
    "content, message",
    [
        ("1\n2\n", "2 slips for 3 patches"),
        ("1\nnan\n2\n3\n", "line 2"),
        ("1\n2\n900\n", "Give metres"),
        ("patch,slip\n1,\n2,5\n3,4\n", "slip 1 is missing"),
        ("patch,slip\n1,1 m\n2,5 m\n3,4 m\n", "line 2 has"),
        ("patch,slip\n1,\n2,\n3,\n", 'Head just one of them "slip"'),
        ("patch\n1\n2\n3\n", 'Head just one of them "slip"'),
        ("1 2 3\n2 3 4\n3 4 5\n", 'Head just one of them "slip"'),
    ],
)
def test_bad_slip_files(write, content, message):
    with pytest.raises(InputError, match=message):
        read_slip(write(content), 3)
