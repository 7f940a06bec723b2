import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsunami_fd import InputError, limits, read_finite_fault
from tsunami_fd.earthquake import Transect, okada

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


@pytest.fixture(scope="module")
def expected_uplift():
    """Okada's solution in its own frame, where y points west from each subfault's lower edge."""
    north, east = 0.3 / KM, 1.5 / KM - X / 1e3
    dip, rake = np.radians([30, 70])
    return sum(
        okada.displacement(
            north - 40 * i,
            20 * (j + 1) * np.cos(dip) - east,
            depth=15 + 10 * j,
            dip=dip,
            length=40,
            width=20,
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
    st.sampled_from(list(FILES.values())),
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
