import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsunami_fd import InputError, limits, read_finite_fault
from tsunami_fd.earthquake import Transect
from tsunami_fd.earthquake.okada import Rectangle
from tsunami_fd.formats.finite_faults import subfault_csv

# One made-up earthquake in every format: 2 x 2 subfaults of 40 x 20 km that strike north from the equator at 100 E,
# and dip 30 degrees east from a top edge 5 km deep. The rigidity is 30 GPa.
KM = 180 / np.pi / 6371.0088
CELLS = [(0, 0, 1.0), (1, 0, 2.0), (0, 1, 3.0), (1, 1, 4.0)]
MOMENT = 3e10 * 40e3 * 20e3 * 10
TRANSECT = Transect(101.5, 0.3, 270)
X = np.linspace(0, 300e3, 151)


def point(along, down):
    """Latitude, longitude and depth, this many subfaults along strike and down dip."""
    return 40 * along * KM, 100 + 20 * down * np.cos(np.pi / 6) * KM, 5 + 10 * down


def rows(template, along=0.5, down=0.5, cells=CELLS):
    return "".join(
        template.format(*point(i + along, j + down), m=slip, cm=100 * slip, mo=MOMENT * slip / 10) + "\n"
        for i, j, slip in cells
    )


def fsp(body, where="top-center", segments=1, crust=""):
    return f"""% ------------  FINITE-SOURCE RUPTURE MODEL  ------------
% Size : LEN = 80 km  WID = 40 km  Mw = 7.55  Mo = {MOMENT:.2e} Nm
% Mech : STRK = 0  DIP = 30  RAKE = 70  Htop = 5 km
% Invs : Nx = 2  Nz = 2
% Invs : Dx = 40 km  Dz = 20 km
% Invs : Ntw = 2  Nsg = {segments}
% Invs : LEN = 3.6 s  SHF = 1.8 s
% VELOCITY-DENSITY STRUCTURE
{crust}
% ------------
% Coordinates are given for {where} of each subfault or segment: |'|
{body}"""


def param(last_name, last, offset):
    outline = "".join("{1} {0} {2}\n".format(*point(*corner)) for corner in [(0, 0), (2, 0), (2, 2), (0, 2), (0, 0)])
    return f""" #Total number of fault_segments=  1
#Fault_segment =  1 nx(Along-strike)=  2 Dx = 40.00km ny(downdip)=  2 Dy = 20.00km
#Lon.  Lat.  Depth
{outline}#Lat. Lon. depth slip rake strike dip t_rup t_ris t_fal {last_name}
{rows("{} {} {} {cm} 70 0 30 1 2 2 " + last, offset, offset)}"""


def geojson(drop=1.0, order=1):
    """`drop` scales the depths about each centre: the USGS's early files add kilometres to metres."""
    features = []
    for i, j, slip in CELLS:
        corners = [point(i + a, j + d) for a, d in [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)][::order]]
        ring = [[lon, lat, 1e4 * (1 + j) + drop * 1e3 * (km - 10 * (1 + j))] for lat, lon, km in corners]
        properties = {"slip": slip, "rake": 70, "trup": 1, "rise": 4, "sf_moment": MOMENT * slip / 10}
        features.append({"properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1)


def comcot(option=0, cells=CELLS):
    plane = f"""# Parameters for Fault Segment :Values
 Rupture Start Time(,Uplift Duration) (seconds): 1.0, 4.0
 Faulting Option (0:Model-C; 1:Data; 9:Model-T) : {option}
 Focal Depth (meters): {{2:.0f}}000.0
 Length of source area (meters): 40e3
 Width of source area (meters): 20000.0
 Dislocation of fault plate (meters): {{m}}
 Strike direction (theta) (degrees): 0
 Dip  angle (delta) (degrees): 30
 Slip angle (lamda) (degrees): 70
 Origin of Comp. Domain (Layer 01) (Lat,degrees): -20
 Epicenter: Latitude (degrees): {{0}}
 Epicenter: Longitude (degrees): {{1}}"""
    return rows(plane, down=0 if option else 0.5, cells=cells)


PARTS = np.cos(np.radians(70)), np.sin(np.radians(70))
MUDPY = "".join(
    rows(f"{n} {{1}} {{0}} {{2}} 0 30 0.5 4 {m * PARTS[0]} {m * PARTS[1]} 40000 20000 1 3e10", cells=[(i, j, m)])
    for n, (i, j, m) in enumerate(CELLS, 1)
)
HEADING = "% LAT LON X==EW Y==NS Z SLIP"
SEGMENT = "% SEGMENT # {}: STRIKE = 0 deg DIP = 30 deg\n% LEN = 80 km WID = 20 km\n% Nsbfs = 2 subfaults\n" + HEADING
LAYERS = "% No. of layers = 2\n% DEPTH P-VEL S-VEL DENS\n% 0 3 2 2.2\n% 8 6 3.1623 3.0"
CSV = "Longitude,Latitude,Depth,Length,Width,Strike,Dip,Rake,Slip,mu"
FILES = {
    "SRCMOD": fsp(HEADING + "\n" + rows("{} {} 0 0 {} {m}", down=0), crust=LAYERS),
    "SRCMOD, one modulus": fsp(
        HEADING + "\n" + rows("{} {} 0 0 {} {m}", down=0), crust="% assumed shear modulus\n% [10**10 N/m^2]\n% 3.0"
    ),
    "SRCMOD, time windows": fsp(
        HEADING + " TW1 rakeTW1 TW2 rakeTW2\n" + rows("{} {} 0 0 {} {m} 1 25 1 115", down=0)
    ).replace("RAKE = 70", "RAKE = 999"),
    "SRCMOD, segments": fsp(
        "".join(
            SEGMENT.format(n + 1) + "\n" + rows("{} {} 0 0 {} {m}", down=0, cells=CELLS[2 * n : 2 * n + 2])
            for n in (0, 1)
        ),
        segments=2,
    ).replace("Dx = 40 km", "Dx = 999 km"),
    "USGS fsp": fsp(HEADING + " RAKE SF_MOMENT\n" + rows("{} {} 0 0 {} {m} 70 {mo}"), "center"),
    "USGS param": param("mo", "{mo:.0f}e7", 0.3),
    "UCSB": param("rigidity(dyne/cm2)", "0.3E+12", 0.5),
    "GeoClaw": f"# top center\n{CSV}\n" + rows("{1},{0},{2},40,20,0,30,70,{m},3e11", down=0),
    "GeoClaw, metres": "# centroid\nlatitude;longitude;depth(m);length(m);width(m);strike;dip;rake;slip(cm);mu(Pa)\n"
    + rows("{};{};{:.0f}000;40000;20000;0;30;70;{cm};3e10").replace(".", ","),
    "SIFT": f"{CSV},UnitSrc\n"
    + "".join(
        "{1},{0},".format(*point(i + 0.5, j + 1)) + f"{5 + 10 * j},40,20,0,30,70,{slip},3e10,iosza{i}\n"
        for i, j, slip in CELLS
    ),
}
#: Formats that need not say how many subfaults they have. All give the times 1 s and 4 s.
TIMED = {
    "GeoJSON": geojson(),
    "GeoJSON, early and anticlockwise": geojson(1e-3, -1),
    "MudPy": "# No,lon,lat,z(km),strike,dip,rise,dura,ss-slip(m),ds-slip(m),ss_len(m),ds_len(m),rupt_time(s),mu\n"
    + MUDPY,
    "MudPy, no header": MUDPY,
    "COMCOT": comcot(),
    "COMCOT, top edge": comcot(9),
    "corners": "No Tinit Trise D0 lonR latR dR L W strike dip rake\n"
    + rows("7 1 4 {m} {1} {0} {2} 40 20 0 30 70", 0, 0),
    "centres": "lonc latc length width depthc strike dip rake slip rupture_time rise_time\n"
    + rows("{1} {0} 40 20 {2} 0 30 70 {m} 1 4"),
    "top depths": "centroid_lon,centroid_lat,top_depth_km,L,W,strike,dip,strike_slip,dip_slip,onset,rise\n"
    + "".join(
        "{1},{0},".format(*point(i + 0.5, j + 0.5)) + f"{5 + 10 * j},40,20,0,30,{m * PARTS[0]},{m * PARTS[1]},1,4\n"
        for i, j, m in CELLS
    ),
}


@pytest.fixture(scope="module")
def expected_uplift():
    """Okada's solution in its own frame, where y points west from each subfault's lower edge."""
    north, east = 0.3 / KM, 1.5 / KM - X / 1e3
    dip, rake = np.radians([30, 70])
    return sum(
        Rectangle(depth=15 + 10 * j, dip=dip, length=40, width=20).displacement(
            north - 40 * i,
            20 * (j + 1) * np.cos(dip) - east,
            strike_slip=slip * np.cos(rake),
            dip_slip=slip * np.sin(rake),
        )[2]
        for i, j, slip in CELLS
    )


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("encoding, line_end", [("utf-8", "\n"), ("utf-16", "\r\n\r\n")])
def test_every_format_gives_the_same_earthquake(write, expected_uplift, name, encoding, line_end):
    fault = read_finite_fault(write(FILES[name].replace("\n", line_end).encode(encoding)))
    assert fault.subfaults == 4 and not fault.warnings
    assert fault.moment_n_m == pytest.approx(MOMENT, rel=1e-4)
    assert fault.uplift_m(TRANSECT, X) == pytest.approx(expected_uplift, abs=5e-4)


@pytest.mark.parametrize("name", [*TIMED, "USGS param", "UCSB"])
def test_formats_with_times_give_the_same_earthquake(write, expected_uplift, name):
    fault = read_finite_fault(write((TIMED | FILES)[name]))
    assert fault.uplift_m(TRANSECT, X) == pytest.approx(expected_uplift, abs=5e-4) and not fault.warnings
    assert fault.rupture_time_s.tolist() == [1] * 4 and fault.rise_time_s.tolist() == [4] * 4


@pytest.mark.parametrize("name", TIMED | FILES)
def test_each_format_has_its_datum_and_says_so(write, name):
    path = write((TIMED | FILES)[name])
    usual, other = ("sea-level", "seafloor")[:: 1 if name.startswith(("USGS", "UCSB", "GeoJSON")) else -1]
    for fault, datum in ((read_finite_fault(path), usual), (read_finite_fault(path, depth_below=other), other)):
        assert fault.depth_below == datum and any(f'depth_below = "{datum}"' in note for note in fault.notes)


def test_a_crust_under_water_counts_from_sea_level(write):
    assert read_finite_fault(write(FILES["SRCMOD"].replace("% 0 3 2 2.2", "% 0 1.5 0 1.02"))).depth_below == "sea-level"


@pytest.mark.parametrize("name", ["SRCMOD", "SRCMOD, one modulus"])
def test_the_stated_moment_outranks_a_headers_crust(write, name):
    fault = read_finite_fault(write(FILES[name].replace("2.40e+20", "4.00e+20")))
    assert fault.moment_n_m == pytest.approx(4e20) and not fault.warnings
    assert (
        read_finite_fault(write(FILES[name].replace("2.40e+20", "2.40e+22"))).diagnostics[0].code
        == "rigidity-implausible"
    )


def test_comcot_takes_its_other_planes_from_the_file_beside_it(write, expected_uplift):
    path = write(" No. of FLT Planes (With fault_multi.ctl if >1) : 4\n" + comcot(cells=CELLS[:1]), "comcot.ctl")
    with pytest.raises(InputError, match="announces 4 fault planes"):
        read_finite_fault(path)
    others = write(comcot(cells=[*CELLS[1:], (5, 0, 9.0)]).replace("Segment", "Segment 02"), "fault_multi.ctl")
    assert read_finite_fault(path).uplift_m(TRANSECT, X) == pytest.approx(expected_uplift, abs=5e-4)
    assert read_finite_fault(others).diagnostics[0].code == "fault-incomplete"


def test_columns_and_units_can_be_stated(write, expected_uplift):
    path = write("x y tief L W strike dip rake u\n" + rows("{1} {0} {2} 40 20 0 30 70 {cm}"))
    with pytest.raises(InputError, match="--columns longitude="):
        read_finite_fault(path)
    columns = {"longitude": "X", "latitude": 2, "depth": "3", "slip": "u"}
    fault = read_finite_fault(path, reference="centroid", columns=columns, units={"slip": "cm"})
    assert fault.uplift_m(TRANSECT, X) == pytest.approx(expected_uplift, abs=5e-4)


@pytest.mark.parametrize(
    "header, row",
    [
        ("name,lon,lat,depth,length,width,strike,dip\n", "iosza1,{1},{0},5,40,20,0,30"),
        ("# Unit sources\n# of NOAA\n", "iosza1, io_001_a.nc, {1}, {0}, 1.0, 0, 30, 5, 40, 20, 90"),
    ],
)
def test_unit_sources_need_no_slip(write, header, row):
    fault = read_finite_fault(write(header + rows(row, down=1, cells=CELLS[:2])), unit_slip=True)
    assert fault.slip_m.tolist() == [1, 1] and fault.rake_deg.tolist() == [90, 90] and not fault.warnings
    assert (fault.latitude_deg[0], fault.longitude_deg[0], fault.depth_m[0] / 1e3) == pytest.approx(point(0.5, 0.5))


def test_yamazakis_own_table_agrees_with_its_summary(samples):
    own, summary = (
        read_finite_fault(samples / f"faults/yamazaki2018_{n}") for n in ("Data_S2.txt", "rupture_summary.csv")
    )
    for name, tolerance in (("longitude_deg", 2e-3), ("latitude_deg", 2e-3), ("depth_m", 0.01), ("slip_m", 0)):
        assert getattr(own, name) == pytest.approx(getattr(summary, name), abs=tolerance)
    assert (own.rupture_time_s[0], own.rise_time_s[0]) == (95, 50) and not own.warnings + summary.warnings


def test_geoclaw_and_we_read_the_table_that_we_write(write):
    fault = read_finite_fault(write(TIMED["MudPy"]))
    path = write(subfault_csv(fault))
    again = read_finite_fault(path)
    assert again.uplift_m(TRANSECT, X) == pytest.approx(fault.uplift_m(TRANSECT, X), abs=1e-5) and not again.warnings
    theirs = pytest.importorskip("clawpack.geoclaw.dtopotools").CSVFault()
    theirs.read(str(path))
    uplift = sum(np.diag(subfault.okada(*TRANSECT.positions(X)).dZ[0]) for subfault in theirs.subfaults)
    assert uplift == pytest.approx(fault.uplift_m(TRANSECT, X), abs=0.01 * uplift.max())
    assert theirs.Mo() == pytest.approx(MOMENT) and theirs.subfaults[0].rise_time == 4


def test_a_csv_without_a_reference_point_warns_unless_told(write):
    path = write(FILES["GeoClaw"].replace("# top center\n", ""))
    default, told = read_finite_fault(path), read_finite_fault(path, reference="centroid")
    assert ["'# centroid'" in warning for warning in default.warnings] == [True] and not told.warnings
    assert default.depth_m - told.depth_m == pytest.approx(5e3)


def test_a_moment_that_disagrees_with_the_header_warns(write):
    fault = read_finite_fault(write(FILES["USGS fsp"].replace("2.40e+20", "2.33e+20")))
    assert ["+3% from the stated" in warning for warning in fault.warnings] == [True]


def test_centres_too_near_the_seafloor_slide_down_the_dip(write):
    fault = read_finite_fault(write(f"# centroid\n{CSV}\n100,0,1,40,20,0,30,70,1,3e10\n"))
    assert fault.depth_m == pytest.approx([5e3]) and "moved 8 km down the dip" in fault.warnings[0]
    assert np.isfinite(fault.uplift_m(TRANSECT, X)).all()


@pytest.mark.parametrize("name", [name for name in FILES if "GeoClaw" not in name and name != "SIFT"])
def test_a_file_cut_short_is_refused(write, name):
    with pytest.raises(InputError, match="announces .* subfaults and has"):
        read_finite_fault(write(FILES[name].rstrip().rsplit("\n", 1)[0]))


@pytest.mark.parametrize(
    "content, message",
    [
        (FILES["USGS fsp"].replace(" 2.0 70", " two 70"), "line 14 has no number for the slip"),
        (FILES["SRCMOD"].replace("RAKE = 70", "RAKE = 999"), "does not give the rake"),
        (FILES["UCSB"].replace("segments=  1", "segments=  2"), "announces 2 segments"),
        (f"{CSV}\n0,100,5,40,20,0,30,70,1,3e10\n", "latitude of 100"),
        (f"{CSV}\n100,0,-5,40,20,0,30,70,1,3e10\n", "above the seafloor"),
        (f"{CSV}\n100,0,5,40,20,0,30,70,450,3e10\n", r"slip\(cm\)"),
        ("distance,depth\n0,20\n400,4000\n", "no column headed 'longitude'. The formats are"),
        (CSV + "\n100,0,5,40,20,0,30,70,1,3e10" * (limits.MAX_SUBFAULTS + 2000), "limit of 50,000"),
    ],
    ids=lambda value: value[-20:],
)
def test_broken_models_are_refused(write, content, message):
    with pytest.raises(InputError, match=f"data.csv: .*{message}"):
        read_finite_fault(write(content))


@settings(derandomize=True, database=None, deadline=None, max_examples=500)
@given(
    st.sampled_from([*FILES.values(), *TIMED.values()]),
    st.lists(st.tuples(st.integers(0, 900), st.integers(0, 30), st.text("019,.-e \n#%=x", max_size=5)), max_size=3),
)
@pytest.mark.filterwarnings("error")
def test_a_damaged_model_is_read_or_refused(write, text, edits):
    for start, length, insert in edits:
        start %= len(text)
        text = text[:start] + insert + text[start + length :]
    try:
        fault = read_finite_fault(write(text))
    except InputError:
        return
    assert np.isfinite(fault.uplift_m(TRANSECT, X[::30])).all() and np.isfinite(fault.magnitude)


@pytest.mark.parametrize(
    "name, subfaults, moment, peak_slip",
    [
        ("tohoku_ucsb.txt", 190, 5.746e22, 59.84),
        ("usgs_chile1995_p000714t.fsp", 195, 2.1948e21, 5.37),
        ("usgs_chile1995_p000714t.param", 195, 2.1948e21, 5.37),
        ("alaska1964.csv", 12, 10 ** (1.5 * 9.2 + 9.05), 34.5),
    ],
)
def test_published_models_have_their_stated_moment(samples, name, subfaults, moment, peak_slip):
    fault = read_finite_fault(samples / "faults" / name)
    assert fault.subfaults == subfaults and not fault.warnings
    assert fault.moment_n_m == pytest.approx(moment, rel=0.002)
    assert fault.slip_m.max() == pytest.approx(peak_slip, abs=0.005)


@pytest.mark.parametrize("latitude", [-23, -23.5, -24, -24.5])
def test_the_two_files_of_chile_1995_agree(samples, latitude):
    first, second = (
        read_finite_fault(samples / f"faults/usgs_chile1995_p000714t.{suffix}").uplift_m(
            Transect(-70.4, latitude, 275), X
        )
        for suffix in ("fsp", "param")
    )
    assert np.abs(first - second).max() < 1e-3 * np.abs(first).max()


def misfit_with_clawpack(path, reference, transect):
    """The largest difference from dtopotools, which reads the file itself, as a fraction of the peak."""
    dtopotools = pytest.importorskip("clawpack.geoclaw.dtopotools")
    if reference is None:
        theirs = dtopotools.UCSBFault()
        theirs.read(str(path))
    else:
        theirs = dtopotools.CSVFault()
        units = {"length": "km", "width": "km", "depth": "km", "slip": "m"}
        theirs.read(str(path), input_units=units, coordinate_specification=reference)
    x = np.linspace(0, 440e3, 89)
    expected = sum(np.diag(subfault.okada(*transect.positions(x)).dZ[0]) for subfault in theirs.subfaults)
    ours = read_finite_fault(path, reference=reference).uplift_m(transect, x)
    return np.abs(ours - expected).max() / np.abs(expected).max()


@pytest.mark.parametrize("reference", ["top center", "centroid", "bottom center", "noaa sift"])
def test_uplift_matches_clawpack(write, reference):
    path = write(f"{CSV[:-3]}\n-150,56,25,100,50,230,15,60,8\n-149,56.5,30,80,40,215,40,130,5\n")
    assert misfit_with_clawpack(path, reference, Transect(-151.5, 57.5, 140)) < 0.01


@pytest.mark.parametrize(
    "name, reference, transect",
    [
        ("tohoku_ucsb.txt", None, Transect(141.025, 37.317, 88.5)),
        ("alaska1964.csv", "noaa sift", Transect(209.5, 59.3, 135)),
    ],
)
def test_published_models_match_clawpack(samples, name, reference, transect):
    assert misfit_with_clawpack(samples / "faults" / name, reference, transect) < 0.01
