"""Whatever is done to a profile's distances is done to a fault that is given in them."""

import numpy as np
import pytest

from tsunami_fd import InputError
from tsunami_fd.earthquake import Transect

KM = np.array([-20, 0, 10, 30, 60, 100, 150, 200, 260.0])
ELEVATION = np.array([300, 0, -40, -120, -740, -2450, -5200, -4800, -4300.0])
SLAB_KM = np.array([np.nan, 44, 40, 32, 24, 14, 6, np.nan, np.nan])
ON_SLAB = ~np.isnan(SLAB_KM)
FRAMES = {"shore": KM, "turned": 260 - KM, "negative": -KM, "inland zero": KM + 20}


def table(**columns):
    rows = (",".join(f"{value:.12g}" for value in row) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows]).replace("nan", "")


def assert_slab(scenario, deeper_km=0):
    fault = scenario.fault_model
    assert fault.distance_m == pytest.approx(1e3 * KM[ON_SLAB], abs=1)
    assert fault.depth_m == pytest.approx(1e3 * (SLAB_KM[ON_SLAB] + deeper_km))
    assert scenario.profile.depth_at(150e3) == pytest.approx(5200)


def codes(scenario):
    return {each.code for each in scenario.diagnostics}


LAYOUTS = {name: ({"distance": x}, {}) for name, x in FRAMES.items()} | {
    "nautical miles": ({"distance": (260 - KM) / 1.852}, {"distance_unit": "nmi"}),
    "map": ({"easting": 5e5 + 600 * (260 - KM), "northing": 4e6 - 800 * (260 - KM)}, {}),
    "globe": (dict(zip(("lon", "lat"), Transect(141, 37, 100).positions(1e3 * KM), strict=True)), {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("order", [1, -1])
def test_a_fault_in_the_profiles_file_and_its_alternatives(make, write, layout, order):
    place, keys = LAYOUTS[layout]
    columns = place | {"elevation": ELEVATION, "slab": SLAB_KM, "deeper": SLAB_KM + 2}
    path = write(table(**{name: values[::order] for name, values in columns.items()}))
    scenario = make(
        bathymetry={"file": path, **keys},
        fault={"file": path, "depth_column": "slab", "depth_below": "seafloor"},
        alternative=[
            {"name": "as given", "weight": 0.5},
            {"name": "deeper", "weight": 0.5, "fault": {"depth_column": "deeper"}},
        ],
    )
    assert codes(scenario) <= {"origin-moved"}
    for deeper_km, (_, _, branch) in zip((0, 2), scenario.branches(), strict=True):
        assert_slab(branch, deeper_km)
    assert_slab(type(scenario).from_dict(scenario.to_dict()))
    later = {"file": path, "depth_column": "deeper", "depth_below": "seafloor"}
    assert_slab(scenario.replace({"alternative": None, "fault": later}), 2)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("stated", [{}, {"distances_from": "profile"}])
@pytest.mark.parametrize("typed", [False, True])
def test_a_fault_given_apart_in_the_profiles_frame(make, write, frame, stated, typed):
    x, depth = FRAMES[frame][ON_SLAB], SLAB_KM[ON_SLAB]
    line = {"distance_km": x, "depth_km": depth} if typed else {"file": write(table(x=x, z=depth), "slab.csv")}
    deeper = {"distance_km": x, "depth_km": depth + 2}
    scenario = make(
        bathymetry={"file": write(table(x=FRAMES[frame], z=ELEVATION))},
        fault=line | stated,
        alternative=[{"name": "as given", "weight": 0.5}, {"name": "deeper", "weight": 0.5, "fault": deeper}],
    )
    assert ("frame-guessed" in codes(scenario)) == (frame != "shore" and not stated)
    for deeper_km, (_, _, branch) in zip((0, 2), scenario.branches(), strict=True):
        assert_slab(branch, deeper_km)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("typed", [False, True])
def test_a_fault_from_the_shore_stays_where_it_is(make, write, frame, typed):
    line = {"distance_km": KM[ON_SLAB], "depth_km": SLAB_KM[ON_SLAB]}
    line = line if typed else {"file": write(table(**line), "slab.csv")}
    assert_slab(make(bathymetry={"file": write(table(x=FRAMES[frame], z=ELEVATION))}, fault=line))


def test_an_alternative_that_moves_the_origin_moves_the_fault(make, write):
    path = write(table(distance=KM + 20, elevation=ELEVATION, slab=SLAB_KM))
    scenario = make(
        bathymetry={"file": path},
        fault={"file": path, "depth_column": "slab"},
        alternative=[{"name": "own zero", "weight": 1, "bathymetry": {"origin": "file"}}],
    )
    assert scenario.branches()[0][2].fault_model.distance_m == pytest.approx(1e3 * (KM[ON_SLAB] + 20))


def test_one_column_cannot_be_both_seabed_and_fault(make, write):
    path = write(table(distance=KM, elevation=ELEVATION, slab=SLAB_KM))
    with pytest.raises(InputError, match="fault.depth_column"):
        make(bathymetry={"file": path}, fault={"file": path})


@pytest.mark.parametrize("blank", [np.nan, -9999, 32767])
@pytest.mark.parametrize("x", [KM + 20, 260 - KM])
def test_land_without_values_is_still_land(make, write, blank, x):
    elevation = np.append([blank, -2], ELEVATION[2:])
    scenario = make(bathymetry={"file": write(table(distance_km=x, elevation_m=elevation))})
    assert scenario.profile.depth_at(150e3) == 5200 and "rows-missing" not in codes(scenario)


def test_a_zero_that_may_lie_inland_is_warned_of(make, write):
    path = write(table(distance_km=KM[1:] + 7, elevation_m=ELEVATION[1:] - 2))
    assert codes(make(bathymetry={"file": path})) == {"shore-elsewhere"}


@pytest.mark.parametrize("names", [("Points:0", "Points:1", "Points:2"), ("POINT_X", "POINT_Y", "POINT_Z")])
def test_a_line_across_a_map_is_measured_along_both_coordinates(make, write, names):
    columns = dict(zip(names, (800 * KM[1:], 600 * KM[1:], 0 * KM[1:]), strict=True))
    path = write(table(z=ELEVATION[1:], **columns))
    assert make(bathymetry={"file": path}).profile.distance_m[-1] == pytest.approx(260e3)
    assert codes(make(bathymetry={"file": path, "distance_column": names[0]})) == {"distances-disagree"}


def test_distances_in_degrees_are_recognised(make, write):
    with pytest.raises(InputError, match="look like degrees"):
        make(bathymetry={"file": write(table(distance=KM / 111, elevation=ELEVATION))})
    slab = make(fault={"file": write(table(distance=KM[ON_SLAB] / 111, depth=SLAB_KM[ON_SLAB]))})
    assert "look like degrees" in slab.warnings[0]


@pytest.mark.parametrize("order", [1, -1])
def test_the_transect_tells_longitude_from_latitude(make, write, order):
    position = {"longitude_deg": -71.7, "latitude_deg": -30, "azimuth_deg": 270}
    first, second = Transect(**position).positions(1e3 * KM[ON_SLAB])[::order]
    path = write(table(a=first, b=second, c=SLAB_KM[ON_SLAB]).partition("\n")[2])
    fault = make(fault={"file": path, "depth_below": "seafloor"}, transect=position).fault_model
    assert fault.distance_m == pytest.approx(1e3 * KM[ON_SLAB], abs=1)
