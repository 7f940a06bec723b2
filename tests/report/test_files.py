import csv
import json
from dataclasses import fields, replace
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

import tsunami_fd as tf
from tsunami_fd.hazard.results import GaugeCurve, ZonePatches, ZoneShare
from tsunami_fd.report import canvas, ocean_figures, tables
from tsunami_fd.report.columns import hazard_csv
from tsunami_fd.report.gauges import severity

AWKWARD = '=1+1, "<script>x</script>" $a_$ 仙台'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.filterwarnings("error")
def test_the_report_is_complete_and_self_contained_and_text_stays_text(curve, tmp_path):
    branches = [replace(curve.branches[0], name=AWKWARD), curve.branches[1]]
    scenario = curve.scenario | {"name": AWKWARD}
    curve = replace(curve, gauge=AWKWARD, branches=branches, notes=[AWKWARD], warnings=[AWKWARD], scenario=scenario)
    assert all(path.exists() for path in tf.save_hazard(curve, tmp_path))

    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "script" not in page.tags and page.text.count(AWKWARD) >= 6
    assert page.tags.count("img") == 3 and all(link.startswith(("data:", "#")) for link in page.links)
    expected = ["1D slice", "No run-up", "No dispersion", "firedrake", "fault.depth_km", "Verified interval"]
    expected += ["Return heights", "Percentiles", "most likely earthquakes", "slip.variation", "offshore"]
    assert [words for words in expected if words not in page.text] == []
    assert tf.load_result(tmp_path / "hazard.json").gauge == AWKWARD


@pytest.mark.parametrize("name", [AWKWARD, "+1", "-1", "@a", "\t=1", " =1"])
def test_a_name_is_never_a_formula_in_csv(curve, name):
    rows = list(csv.DictReader(hazard_csv(replace(curve, gauge=name)).splitlines()))
    assert [row["gauge"] for row in rows] == ["'" + name] * 2 + ["offshore"] * 2
    assert [float(row["interval_high"]) for row in rows[:2]] == curve.interval[:, 1].tolist()


def test_each_plot_draws_on_its_axis_with_units_and_one_colour_for_a_magnitude(curve, wave):
    scenario = tf.Scenario.from_dict(curve.scenario)
    subjects = dict.fromkeys(["hazard_curve", "design_slips", "seafloor_changes", "design_waves"], curve)
    subjects |= dict.fromkeys(["seafloor_change", "snapshots", "gauge_record"], wave) | {"section": scenario}
    for name, subject in subjects.items():
        ax = Figure().subplots()
        assert getattr(tf.plots, name)(ax, subject) is ax
        assert ax.get_xlabel().endswith(")") and ax.get_ylabel().endswith(")")
        colours = {line.get_color() for line in ax.lines if "Mw 9" in line.get_label()}
        assert colours == ({tf.plots.magnitude_colour(9)} if subject is curve else set())


@pytest.mark.filterwarnings("error")
def test_a_curve_that_is_zero_everywhere_is_still_reported(curve, tmp_path):
    nothing = {"annual_probability": np.zeros(2), "interval": None, "percentiles": [], "return_heights_m": [None] * 2}
    tf.save_hazard(replace(curve, **nothing, design_earthquakes=[None] * 2, other_gauges=[]), tmp_path)
    assert Page((tmp_path / "report.html").read_text(encoding="utf-8")).tags.count("img") == 2


def long_coast(curve, count):
    """The curve, made over into gauges along a coast that runs east across the date line, whose grid has gone."""
    scenario = tf.load_scenario("ideal-coast")
    patches = scenario.zones[0].patches
    arrays = {field.name: getattr(patches, field.name) for field in fields(ZonePatches) if field.type is np.ndarray}
    zone = ZonePatches(name=AWKWARD, branch="", **arrays | {"longitude_deg": patches.longitude_deg + 178})
    ones = np.ones(patches.subfaults)
    common = {
        "gauge_distance_m": [],
        "zone_shares": [ZoneShare(zone=0, share=np.ones(2), patch_share=np.outer([1, 1], ones / len(ones)))],
        "design_earthquakes": [replace(quake, zone=0, slip_m=ones) for quake in curve.design_earthquakes],
    }
    gauges = [
        {field.name: getattr(curve, field.name) for field in fields(GaugeCurve)}
        | common
        | {
            "gauge": f"=site {k}",
            "gauge_position_deg": [178 + k / 50, 2.0],
            "return_heights_m": [None, 9.0 if k == 77 else 1 + k / 200],
            "measure": "run-up" if k % 2 else "surface",
            "return_inundation_m": [None, 321.0] if k % 2 else [],
        }
        for k in range(count)
    ]
    settings = scenario.to_dict()
    settings["ocean"] = settings["ocean"] | {"idealised": False, "file": "/gone/grid.nc"}
    others = [GaugeCurve(**gauge) for gauge in gauges[1:]]
    return replace(curve, **gauges[0], other_gauges=others, zones=[zone], scenario=settings)


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_a_coast_of_200_gauges_stays_short_and_loses_none(curve, tmp_path):
    coast = long_coast(curve, 200)
    tf.save_hazard(coast, tmp_path)
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert page.tags.count("details") == 200 and page.tags.count("img") == 3 and "script" not in page.tags
    assert "at =site 77:" in page.text and "Distance flooded" in page.text and "1D slice" not in page.text

    rows = list(csv.DictReader((tmp_path / "coast.csv").read_text().splitlines()))
    period = f"{coast.return_periods_yr[1]:g}"
    assert [row["gauge"] for row in rows] == [f"'=site {k}" for k in range(200)]
    assert [row[f"inundation_{period}_yr_m"] for row in rows[:2]] == ["", "321.0"]
    features = json.loads((tmp_path / "coast.geojson").read_text())["features"]
    assert features[150]["geometry"]["coordinates"] == [-179, 2]
    assert features[77]["properties"][f"height_{period}_yr_m"] == 9

    heights = [gauge.return_heights_m[1] for gauge in coast.gauges]
    lines = str(tables.overview(coast.gauges).abridged(heights, "")).splitlines()
    assert len(lines) < 25 and "of 200" in lines[0] and any("=site 77" in line for line in lines)


def test_a_name_gets_a_font_that_has_it_or_else_a_note(monkeypatch):
    other = font_manager.get_font(font_manager.findfont("STIXGeneral"))  # comes with matplotlib
    usual = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    rare = chr(min(code for code in other.get_charmap().keys() - usual.get_charmap() if chr(code).isalpha()))
    monkeypatch.setattr(canvas, "_installed_fonts", lambda: [other])
    monkeypatch.setattr(canvas, "_family", canvas._family.__wrapped__)
    text, style = canvas.literal(f"{rare} 港")
    assert text == f"{rare} ?" and style["family"] == ["DejaVu Sans", "STIXGeneral"]
    assert canvas.font_notes([rare]) == [] and "港" in canvas.font_notes(["port", "港"])[0]


def test_wide_characters_keep_a_table_straight():
    assert str(tables.TextTable("", [("Gauge", "", ["港町", "abcd"])])).splitlines()[2:] == [" 港町", " abcd"]


def test_a_sections_plots_refuse_an_ocean(curve, wave):
    record_alone = replace(wave, distance_m=np.empty(0))
    for name, subject in [("snapshots", record_alone), ("flooding", wave), ("design_waves", long_coast(curve, 1))]:
        with pytest.raises(tf.InputError):
            getattr(tf.plots, name)(Figure().subplots(), subject)


def timed(gauge, measure, returns_s):
    """The gauge, made over into one that measures a time, at thresholds of 600 s and an hour."""
    none = {"design_earthquakes": [None] * 2, "return_earthquakes": [None] * 2, "sensitivities": []}
    times = {"heights_m": np.array([600.0, 3600.0]), "return_heights_m": returns_s}
    limits = [[0.9 * time, 1.1 * time] for time in returns_s]
    return replace(gauge, measure=measure, **times, return_height_intervals_m=limits, return_inundation_m=[], **none)


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_times_beside_heights_keep_their_own_units_columns_and_scales(curve, tmp_path, monkeypatch):
    coast = long_coast(curve, 4)
    soon, late, slow = coast.other_gauges
    others = [timed(soon, "arrival-time", [1500.0, 700.0]), timed(late, "arrival-time", [3000.0, 2400.0])]
    coast = replace(coast, other_gauges=[*others, timed(slow, "period", [900.0, 1800.0])])
    assert max(coast.gauges, key=severity) is coast and max(others, key=severity).gauge == soon.gauge

    scales = {}
    monkeypatch.setattr(ocean_figures, "scale", lambda ax, marks, label: scales.update({label: marks.norm.vmax}))
    tf.save_hazard(coast, tmp_path)
    assert [scales[label] for label in ("Height (m)", "Arrival (s)", "Period (s)")] == [1, 2400, 1800]

    text = Page((tmp_path / "report.html").read_text(encoding="utf-8")).text
    assert "a given height or more" in text and "a given arrival time or less" in text
    assert "3600 s" in text and "2,400 (2,160 to 2,640)" in text and "3600 m" not in text
    period = f"{coast.return_periods_yr[1]:g}"
    rows = list(csv.DictReader((tmp_path / "coast.csv").read_text().splitlines()))
    assert [row[f"height_{period}_yr_m"] for row in rows] == ["1.0", "", "", ""]
    assert [row[f"arrival_time_{period}_yr_s"] for row in rows] == ["", "700.0", "2400.0", ""]
    rows = list(csv.DictReader((tmp_path / "hazard.csv").read_text().splitlines()))
    assert [(row["height_m"], row["period_s"]) for row in rows[-2:]] == [("", "600.0"), ("", "3600.0")]

    ax = tf.plots.hazard_curve(Figure().subplots(), others[0])
    assert ax.get_xlabel() == "Arrival time (s)" and "exceedance" not in ax.get_ylabel()
    with pytest.raises(tf.InputError, match="measures the period"):
        tf.save_earthquake(coast, tmp_path, gauge=slow.gauge)


def test_a_section_with_only_a_time_is_reported(curve, tmp_path):
    tf.save_hazard(replace(timed(curve, "arrival-time", [1500.0, 700.0]), other_gauges=[]), tmp_path)
    text = Page((tmp_path / "report.html").read_text(encoding="utf-8")).text
    assert "Return values" in text and "Arrival (s)" in text and "Height (m)" not in text
