import csv
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure

import tsunami_fd as tf
from tsunami_fd.report.columns import hazard_csv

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
