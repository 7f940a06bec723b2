import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsunami_fd import InputError, limits
from tsunami_fd.earthquake import Transect

KM = np.array([0, 12.5, 40, 97.25, 155, 200, 300, 400])
DEPTH = np.array([0, 30.5, 120, 1500.25, 4000, 8000, 5200, 5000])
TRANSECT = Transect(141.0, 37.3, 95.0)
LON, LAT = TRANSECT.positions(1e3 * KM)
CHILE = Transect(-70.5, -23.5, 250.0).positions(1e3 * KM)


def table(*columns, header="", separator=","):
    rows = (separator.join(f"{value:.10g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


@pytest.fixture(scope="module")
def read(make, write):
    return lambda content, **keys: make(bathymetry={"file": write(content), **keys})


def assert_clean(scenario):
    profile, x = scenario.profile, np.linspace(0, 400, 161)
    assert profile.distance_m[[0, -1]] == pytest.approx([0, 400e3], abs=0.1)
    assert profile.depth_at(1e3 * x) == pytest.approx(np.maximum(np.interp(x, KM, DEPTH), 20), abs=0.01)


@st.composite
def saved_profiles(draw):
    """The same profile, as any of many programs and people would save it."""

    def pick(*options):
        return draw(st.sampled_from(options))

    km, depth = KM, DEPTH
    if pick(False, True):
        km, depth = np.append([-8, -2], km), np.append([-150, -12], depth)
    position = TRANSECT.positions(1e3 * km)
    unit, sign = pick("km", "m"), pick(1, -1)
    distance = pick(km, -km, 400 - km) * (1e3 if unit == "m" else 1)
    level = "depth" if sign == 1 else "elevation"
    names = pick(None, ("distance", level), (f"Distance ({unit})", f"{level} [m]"), ("x", "z"), ("Weg", "Höhe"))
    layout = pick("plain", "position", "position only", "numbered")
    columns = [distance, sign * depth]
    if layout == "numbered":
        columns, names = [np.arange(len(km)), *columns], names and ("no", *names)
    elif layout != "plain":
        kept = 0 if layout == "position" else 1
        columns, names = [*position, *columns[kept:]], names and ("lon", "lat", *names[kept:])

    separator = pick(",", ", ", ";", "\t", " ", "    ")
    number, mark, quote = pick("{:.10g}", "{:.7f}", "{:+.10E}"), pick(".", ","), pick("", '"')
    if "," in separator and mark == ",":
        quote = '"'
    rows = [
        separator.join(quote + number.format(value).replace(".", mark) + quote for value in row)
        for row in zip(*columns, strict=True)
    ][:: pick(1, -1)]
    for extra in draw(st.lists(st.sampled_from(["", "# checked, 2 of 3", separator * 2, None]), max_size=3)):
        i = draw(st.integers(0, len(rows) - 1))
        rows.insert(i, rows[i] if extra is None else extra)
    above = pick([], ["Perfil de Concepción, 2011"], ["% made on 2024-01-02", "", "Line 7"])
    header = [pick("", "# ", "#") + separator.join(names)] if names else []
    text = pick("\n", "\r\n", "\r").join(above + header + rows) + pick("", "\n", "\n\nEnd of data\n")
    return text.encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(saved_profiles())
def test_every_way_of_saving_gives_the_clean_profile(read, content):
    scenario = read(content)
    assert_clean(scenario)
    assert scenario.notes and not scenario.warnings


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(
    st.sampled_from([table(KM, DEPTH), table(LON, LAT, KM, -DEPTH, header="lon lat x z", separator=" ")]),
    st.lists(st.tuples(st.integers(0, 330), st.integers(0, 40), st.text('019,;.-e \t\n"#nax', max_size=8)), max_size=4),
    st.sampled_from(["bathymetry", "fault"]),
)
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_read_or_refused(make, write, text, edits, section):
    for start, length, insert in edits:
        text = text[:start] + insert + text[start + length :]
    try:
        scenario = make(**{section: {"file": write(text)}})
    except InputError:
        return
    assert np.isfinite(scenario.profile.depth_m).all() and np.isfinite(scenario.fault_model.depth_m).all()


SAME = {
    "depth first": table(DEPTH, KM, header="depth,distance"),
    "depth first, no header": table(DEPTH, KM),
    "depths in km": table(KM, DEPTH / 1e3, header="dist_km,depth_km"),
    "a row of units": table(1e3 * KM / 1852, DEPTH / 0.3048, header="distance,depth\nnmi,ft"),
    "units in a comment": table(KM, DEPTH / 1.8288, header="# Depths are in fathoms"),
    "elevations called depth": table(KM, -DEPTH, header="distance,depth"),
    "a title that is no header": table(KM, DEPTH, header="Depth profile", separator=" "),
    "a count of rows": table(-1e3 * KM[::-1], -DEPTH[::-1], header="8", separator=" "),
    "a date above the header": table(KM, DEPTH, header="2011,3\ndistance,depth"),
    "other columns": table(DEPTH / 50, KM, 35 + 0 * KM, DEPTH, header="depth_error,distance,salinity,depth"),
    "a column of text": "".join(f"Site {i},{x},{d}\n" for i, (x, d) in enumerate(zip(KM, DEPTH, strict=True))),
    "x, y and z along an axis": table(1e3 * KM, 0 * KM, -DEPTH, header="x,y,z"),
    "x, y and z on the globe": table(LON, LAT, -DEPTH, header="X,Y,Z"),
    "eastings and northings": table(5e5 + 600 * KM, 4e6 - 800 * KM, -DEPTH, header="easting,northing,elevation"),
    "latitude first": table(LAT, LON, -DEPTH),
    "across the date line": table((LON + 218) % 360 - 180, LAT, -DEPTH),
    "small longitudes, named": table(*CHILE[::-1], -DEPTH, header="lat,lon,elevation"),
    "small longitudes, with distances": table(*CHILE[::-1], KM, -DEPTH),
    "thousands": "".join(f'"{1e3 * x:,.1f}","{d:,.2f}"\n' for x, d in zip(KM, DEPTH, strict=True)),
    "French thousands": "".join(f"{1e3 * x:,.0f};{d:,.2f}\n" for x, d in zip(KM, DEPTH, strict=True))
    .replace(",", "\u202f")
    .replace(".", ","),
    "typographic minus": table(KM, -DEPTH).replace("-", "\u2212"),
    "Fortran exponents": "".join(f"{x:.8E} {d:.8E}\n" for x, d in zip(KM, DEPTH, strict=True)).replace("E", "D"),
    "Shift JIS": table(DEPTH, KM, header="# 仙台沖の海底地形の断面です\n水深(m),距離(km)").encode("cp932"),
}


@pytest.mark.parametrize("name", SAME)
def test_other_layouts(read, name):
    scenario = read(SAME[name])
    assert_clean(scenario)
    assert not scenario.warnings


SHUFFLE = [3, 0, 7, 1, 5, 2, 6, 4]
WARNED = {
    "sorted": table(KM[SHUFFLE], DEPTH[SHUFFLE]),
    "kilometres": table(KM, DEPTH / 1e3),
    "from the shoreline": table(np.append(0, KM + 30), np.append(200, -DEPTH)),
    "no depth, the first on line 9": table(KM, DEPTH) + "410,NaN\n420,\n",
    "no depth, the first on line 3": table(np.insert(KM, 2, 20), np.insert(-DEPTH, 2, -9999)),
    "text among the numbers": table(KM[:4], DEPTH[:4]) + table(KM[4:], DEPTH[4:], header="second,leg"),
}


@pytest.mark.parametrize("warning", WARNED)
def test_repairs_are_warned_of(read, warning):
    scenario = read(WARNED[warning])
    assert_clean(scenario)
    assert [warning in text for text in scenario.warnings] == [True]


@pytest.mark.parametrize(
    "content, keys",
    [
        (table(KM, DEPTH + 7, DEPTH), {"distance_column": 1, "depth_column": 3}),
        (table(KM, DEPTH + 7, DEPTH, header="distance,depth 2010,depth 2020"), {"depth_column": "Depth 2020"}),
        (table(*CHILE, -DEPTH), {"longitude_column": 1, "latitude_column": 2}),
        (table(KM, DEPTH, header="distance,elevation"), {"positive": "down"}),
        (table(1e3 * KM, DEPTH, header="distance_km,depth"), {"distance_unit": "m"}),
        (table(KM, DEPTH / 1e3, header="distance,depth_m"), {"depth_unit": "km"}),
        (table(KM, DEPTH / 0.3048, header="# soundings from a chart in feet"), {"depth_unit": "ft"}),
    ],
)
def test_an_ambiguous_file_names_the_key_that_settles_it(read, content, keys):
    with pytest.raises(InputError) as error:
        read(content)
    assert all(f"bathymetry.{key}" in str(error.value) for key in keys)
    assert_clean(read(content, **keys))


@pytest.mark.parametrize(
    "content, key, depths_at_100_km",
    [
        ("0;20\n100;4,000\n400;900\n", "decimal", {".": 4000, ",": 20}),
        ("0,-5\n100,3000\n300,1000\n400,-5\n", "shore", {"first": 3000, "last": 1000}),
        ("0,20\n100,50\n5000,400\n", "distance_unit", {"km": 50}),
    ],
)
def test_each_reading_of_an_ambiguous_file(read, content, key, depths_at_100_km):
    with pytest.raises(InputError, match=f"bathymetry.{key}"):
        read(content)
    for value, depth in depths_at_100_km.items():
        assert read(content, **{key: value}).profile.depth_at(100e3) == pytest.approx(depth)


def test_a_files_own_zero_can_be_kept(read):
    assert read(WARNED["from the shoreline"], origin="file").profile.depth_at(230e3) == 8000


@pytest.mark.parametrize(
    "content, message",
    [
        ("0,2O\n40,20\n400,4000\n", "line 1 has '2O'"),
        ("0,20\n40,20\n400,4OOO\n", "line 3 has '4OOO'"),
        ("0,20\n40,inf\n400,4000\n", "line 2 has 'inf'"),
        ("distance,depth\nzero,20\n40,20\n400,4000\n", "line 2 has 'zero'"),
        ("0,20\n,25\n400,4000\n", "line 2 has a depth but no distance"),
        ("0,20\n40,5,20\n200,900\n400,4000\n", "line 2 has 3 values"),
        ("0;20.5\n40,5;20\n400;4000\n", "both decimal points"),
        ("distance,depth\n", "no rows"),
        ("0,20\n", "fewer than two"),
        (table(KM, DEPTH) + table(KM + 1, DEPTH / 9), "several profiles"),
        (table(np.tile([141, 142, 143], 3), np.repeat([37, 38, 39], 3), np.arange(9) * -500), "is a grid"),
        (table(LON, LAT, KM), "positions and distances only"),
        (bytes(range(256)), "not a text file"),
        (b"CDF\x01\x00", r"is a grid \(netCDF\)"),
    ],
    ids=lambda value: str(value[-20:]),
)
def test_broken_files_are_refused(read, content, message):
    with pytest.raises(InputError, match=f"bathymetry.file: .*data.csv.*{message}"):
        read(content)


def test_limits(read):
    with pytest.raises(InputError, match="limit of 500,000"):
        read("1,2\n" * (limits.MAX_ROWS + 200))
    with pytest.raises(InputError, match="limit of 1,000"):
        read(("1," * 2000 + "\n") * 3)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read(b"1" * (limits.MAX_FILE_BYTES + 1))


def test_positions_give_the_transect_from_the_shore(read):
    km = np.append(-8, KM)
    transect = read(table(*TRANSECT.positions(1e3 * km[::-1]), np.append(90, -DEPTH)[::-1])).transect
    assert (transect.longitude_deg, transect.latitude_deg, transect.azimuth_deg) == pytest.approx((141, 37.3, 95))


def test_a_scenario_needs_its_file_only_once(read, write):
    scenario = read(table(KM, DEPTH))
    write("gone")
    changed = scenario.replace({"bathymetry.min_depth_m": 10, "slip.variation": 0.5})
    assert changed.profile.depth_m.min() == 10 and changed.notes == scenario.notes
    assert_clean(type(scenario).from_dict(scenario.to_dict()))


@pytest.mark.parametrize(
    "name, length_km, trench_km",
    [
        ("HOKKAIDO.data", 200.7, 199),
        ("SENDAI.data", 356.6, 269),
        ("fukushima_gebco_hash_header_m.csv", 440.5, 238),
        ("fukushima_gebco_header_km.csv", 440.6, 238),
        ("fukushima_gebco_no_header_m.csv", 440.5, 238),
        ("fukushima_gebco_swapped_header_km.csv", 440.6, 238),
    ],
)
def test_public_profiles_need_no_keys(make, samples, name, length_km, trench_km):
    scenario = make(bathymetry={"file": samples / "transects" / name})
    x, depth = scenario.profile.distance_m / 1e3, scenario.profile.depth_m
    assert x[[0, -1]] == pytest.approx([0, length_km], abs=0.05) and not scenario.warnings
    assert x[np.argmax(depth)] == pytest.approx(trench_km, abs=1) and 7000 < depth.max() < 8000
    if "fukushima" in name:
        assert scenario.transect.positions(1e3 * x[-1]) == pytest.approx((146, 37.3166), abs=0.01)
