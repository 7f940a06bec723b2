import io
import json

import numpy as np
import pytest

from tsunami_fd import InputError
from tsunami_fd.formats.dtopo import ocean_dtopo, section_dtopo
from tsunami_fd.formats.places import read_places
from tsunami_fd.formats.records import read_record
from tsunami_fd.grid import Grid


@pytest.mark.parametrize("name, side", [("seafloor.dtopo", 1), ("seafloor_shore_right.dtopo", -1)])
def test_a_sections_dtopo_covers_the_land_and_rises_in_x(name, side):
    t, x, dz = np.loadtxt(io.StringIO(section_dtopo(-5e3, 300e3, lambda x: x / 1e5)[name])).T.reshape(3, 2, -1)
    assert (t.T == [0, 1]).all() and (x[0] == x[1]).all() and (np.diff(x) > 0).all() and not dz[0].any()
    assert (side * x).min() < -5e3 and (side * x).max() > 300e3
    assert dz[1] == pytest.approx(side * x[1] / 1e5)


def test_clawpack_reads_an_oceans_dtopo(write):
    dtopotools = pytest.importorskip("clawpack.geoclaw.dtopotools")
    x, y = np.linspace(178, 182, 241), np.linspace(-3, -1, 7)
    theirs = dtopotools.DTopography(str(write(ocean_dtopo(Grid(x, y, x / 100 + y[:, None])))), 3)
    assert theirs.x == pytest.approx(x, abs=1e-10) and not theirs.dZ_at_t(0).any()
    assert theirs.dZ_at_t(1) == pytest.approx(theirs.X / 100 + theirs.Y, abs=1e-5)


@pytest.mark.parametrize(
    "content",
    [
        "t_s,eta_m\n0,0.1\n60,-0.25\n120,1.5\n",
        "120 1.5\n0 0.1\n30 NaN\n60 -0.2\n60 -0.3\n90 9999\n",
        "Sea level (cm);Time (min)\n10;0\n-25;1\n150;2\n",
        "no,time [h],pressure,residual\n1,0,7,0.1\n2,0.016666666667,7,-0.25\n3,0.033333333333,8,1.5\n",
    ],
)
def test_records(write, content):
    assert np.array(read_record(write(content))) == pytest.approx(np.array([[0, 60, 120], [0.1, -0.25, 1.5]]))


@pytest.mark.parametrize(
    "content, message",
    [("0 5662.1\n60 5662.3\n", "Remove the water's depth"), ("2011 3 11 0.1\n2011 3 12 0.2\n", "columns are unclear")],
)
def test_bad_records(write, content, message):
    with pytest.raises(InputError, match=f"data.csv: .*{message}"):
        read_record(write(content))


def test_published_records(samples):
    times_s, surface_m = read_record(samples / "gauges/maule2010_32412_notide.txt")
    assert (times_s[np.argmax(surface_m)], surface_m.max()) == pytest.approx((11760, 0.235), rel=0.005)
    assert read_record(samples / "gauges/tohoku2011_802.csv")[1].max() == pytest.approx(6.64, abs=0.005)


def points(*names):
    places = zip(names, ([141.5, 38.25], [-72, -35, 0]), strict=True)
    features = [{"properties": name, "geometry": {"type": "Point", "coordinates": xy}} for name, xy in places]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    "content, names",
    [
        ('name,lon,lat\n"Sendai, port",141.5,38.25\nConstitución,-72,-35\n', ["Sendai, port", "Constitución"]),
        ("id;Latitude;Longitude;depth\n007;38,25;141,5;144\n802;-35;-72;204\n", ["007", "802"]),
        ("X,Y,fid,Station name\n141.5,38.25,1,Pier #2\n-72,-35,2,B\n", ["Pier #2", "B"]),
        ('name,lon,lat\n"Two\nlines",141.5,38.25\n"B",-72,-35\n', ["Two lines", "B"]),
        ("éèà,141.5,38.25\nB,-72,-35\n# ".encode() + b"\xb0", ["éèà", "B"]),
        ("801 141.5 38.25\n802 -72 -35\n", ["801", "802"]),
        ("141.5 38.25 A\n-72 -35 B\n", ["A", "B"]),
        ("141.5 38.25\n-72 -35\n", ["gauge 1", "gauge 2"]),
        (points({"id": 5, "NAME": "仙台"}, None), ["仙台", "gauge 2"]),
    ],
)
def test_places(write, content, names):
    assert read_places(write(content)) == [(names[0], 141.5, 38.25), (names[1], -72, -35)]


@pytest.mark.parametrize(
    "content, message",
    [
        ("A,38.25,141.5\n", "not swapped"),
        ("name,lon,lat\nA,141,38\nB,,\nC,142,39\n", "line 3 has no position"),
        ("name,lon,lat\nA,141,38\nC,142,39\nB,,\n", "line 4 has no position"),
        ("141.5,38.25,100.5\n142.5,38.25,200.5\n", "unclear which columns"),
        (points({}, {})[:-9], "not valid JSON"),
        (points({}, {}).replace("Point", "LineString", 1), "feature 1 is not a Point"),
        ('{"features": [5]}', "no Point features"),
    ],
)
def test_bad_places(write, content, message):
    with pytest.raises(InputError, match=message):
        read_places(write(content))
