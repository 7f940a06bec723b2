"""The quick modes of demos/paper, run in this process.

The reference values are from a separate finite-volume solver, extrapolated in the mesh size and sampled with 8,192
slip shapes. Quick modes use a coarse mesh, whose heights are up to 3% low.
"""

import ast
import json
import runpy
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image

import tsunami_fd as tf

FOLDER = Path(__file__).parents[2] / "demos" / "paper"
MEAN_SLIP_HEIGHTS_M = {7.5: 0.773, 8: 1.436, 8.5: 2.576, 9: 4.366}
ANNUAL_PROBABILITY = np.array([5.58e-2, 1.87e-2, 7.51e-3, 3.23e-3, 1.40e-3])  # of 1 to 5 m
GIVEN_MW_9 = {5: 0.272, 10: 0.0142}
OPTIMAL_PEAK_SLIPS_M = [4.5, 7, 9.5, 13]  # for 2 to 5 m


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("paper")


@pytest.fixture
def run(out, monkeypatch):
    """Runs a script, checks that it drew its figure, and returns its variables."""
    monkeypatch.syspath_prepend(FOLDER)

    def run(script, figure=None, arguments=()):
        monkeypatch.setattr(sys, "argv", [script, "--quick", "--jobs", "1", "--out", str(out), *arguments])
        with matplotlib.rc_context():
            variables = runpy.run_path(str(FOLDER / f"{script}.py"), run_name="__main__")
        if figure:
            with Image.open(out / "quick" / f"paper_{figure}.png") as image:
                assert np.asarray(image.convert("L")).std() > 10
        return variables

    yield run
    sys.modules.pop("common", None)


def test_second_order_follows_the_true_boundary(run):
    result = run("figure1_second_order", "second_order")
    assert result["second_order"] == pytest.approx(result["exact"], rel=0.03)
    assert result["first_order"] < 0.9 * result["exact"]
    assert result["boundary"](0) == pytest.approx(result["beta"], abs=0.01)
    assert result["boundary"](0, 2) == pytest.approx(result["curvature"], rel=0.15)


def test_section(run):
    result = run("figure2_section", "section")
    assert result["gauge_depth_m"] == 20
    uplift_m = np.interp([100e3, 123e3, 150e3, 165e3], result["x_m"], result["uplift_m"])
    assert uplift_m == pytest.approx([-0.8095, -2.0187, 1.4171, 2.6962], abs=1e-3)


def test_the_wave_compresses_and_steepens(run):
    result = run("figure3_snapshots", "snapshots")
    wave, extents_km = result["wave"], result["extents_km"]
    assert wave.height_m == pytest.approx(4, rel=0.01)
    assert wave.snapshot_times_s == pytest.approx([200, 500, 1000], abs=1)
    assert wave.trough_time_s < wave.peak_time_s
    assert 70 < extents_km[0] < 100 and 2 < extents_km[-1] < 6
    assert (np.diff(extents_km) < 0).all() and (np.diff(result["slopes"]) > 0).all()


def test_samples_and_their_waves(run):
    result = run("figure4_samples", "samples")
    assert {mw: waves[0].height_m for mw, waves in result["waves"].items()} == pytest.approx(
        MEAN_SLIP_HEIGHTS_M, rel=0.03
    )
    assert result["slips"][9][0].max() == pytest.approx(10.173, abs=1e-3)
    assert result["trough_first"] == result["count"] == 8


def test_the_mixture_follows_gutenberg_richter_above_its_smallest_magnitude(run):
    ratios = run("figure5_gutenberg_richter", "gutenberg_richter")["ratios"]
    assert all(1 / 1.4 < ratios[mw] < 1.4 for mw in (7.5, 8, 8.5, 9))
    # At Mw 7 the sum cannot exceed that of the four weights.
    assert 0.3 < ratios[7] < sum(10 ** (7 - mw) for mw in (7.5, 8, 8.5, 9))


def test_hazard_curve_against_the_reference_and_monte_carlo(run):
    result = run("figure6_hazard_curve", "hazard_curve")
    assert result["sorm"].annual_probability == pytest.approx(ANNUAL_PROBABILITY, rel=0.1)
    assert list(result["dominant"]) == [7.5, 8, 8.5, 9, 9]
    assert result["falls"][0] > 1.2 * result["falls"][-1]

    sampled, samples = result["sampled"], result["samples"]
    assert sampled.calls["values"] == 4 * samples
    terms = result["sorm"].magnitudes
    variance = sum(t.annual_rate**2 * t.conditional_probability * (1 - t.conditional_probability) for t in terms)
    assert (np.abs(sampled.annual_probability - ANNUAL_PROBABILITY) < 3 * np.sqrt(variance / samples)).all()


def test_optimal_slips_are_smooth(run):
    result = run("figure7_optimizers", "optimizers")
    peaks_m = [result["quakes"][height].slip_m.max() for height in (2, 3, 4, 5)]
    assert peaks_m == pytest.approx(OPTIMAL_PEAK_SLIPS_M, rel=0.06)
    assert max(result["optimal_roughness"].values()) < result["random_roughness"].min() / 5


def test_linear_waves_are_higher_and_less_steep(run):
    result = run("figure8_linear_waves", "linear_waves")
    excess = result["excess"]
    assert excess[0] > 0 and (np.diff(excess) > 0).all() and (result["steepening"] > 1).all()
    assert excess[3] < 4.98 / 4.366 - 1 < excess[4]  # the reference is the Mw 9 mean slip, between 4 and 5 m


def test_few_curvatures_matter(run):
    result = run("curvatures", "curvatures")
    assert result["curvatures"].size == 19
    assert result["design"].curvatures[0] == pytest.approx(result["curvatures"][0], rel=0.05)
    assert abs(result["errors"][0]) > 0.25 and abs(result["errors"][3]) < 0.1


def test_viscosity_and_length_each_fit_the_papers_slips(run):
    result = run("viscosity_and_length", "viscosity_and_length")
    paper_m = [7, 10, 14, 20]
    assert result["baseline"].peak_slips_m == pytest.approx(OPTIMAL_PEAK_SLIPS_M, rel=0.1)
    for key, direction in [("waves.viscosity_m2_s", -1), ("fault.length_km", 1)]:
        sweep = result["sweeps"][key]
        assert min(sweep) < result["fitted"][key] < max(sweep)
        assert (direction * np.diff([sweep[value].height_m for value in sorted(sweep)]) > 0).all()
        assert result["fits"][key].peak_slips_m == pytest.approx(paper_m, rel=0.12)


def test_the_papers_search_finds_the_default_design_point(run):
    result = run("original_numerics", "original_numerics")
    (near, far), ours = result["theirs"], result["ours"]
    assert result["differences"].max() < 0.02
    assert near.calls["hessian_actions"] == 0 < ours[0].calls["hessian_actions"]
    assert far.curvatures[0] == pytest.approx(ours[1].curvatures[0], rel=0.1)
    assert (near.method, far.method) == ("sorm", "ldt")  # 5 m is too near the median for the paper's formula
    assert [near.probability, far.probability] == pytest.approx(list(GIVEN_MW_9.values()), rel=0.15)


def test_a_finished_run_is_reused_only_for_the_same_request(run, out, monkeypatch):
    run("figure7_optimizers")

    def refuse(*_, **__):
        raise RuntimeError("computed again")

    monkeypatch.setattr(tf, "hazard_curve", refuse, raising=False)
    assert list(run("figure7_optimizers")["quakes"]) == [1, 2, 3, 4, 5]
    receipt = out / "quick" / "sorm" / "run.json"
    original = receipt.read_text()
    other = json.loads(original)
    other["request"]["scenario"]["waves"]["duration_s"] = 900
    receipt.write_text(json.dumps(other))
    with pytest.raises(RuntimeError, match="computed again"):
        run("figure7_optimizers")
    receipt.write_text(original)


def test_one_command_runs_every_script(run, monkeypatch):
    started, run_path = [], runpy.run_path

    def record(path, run_name):
        return run_path(path, run_name=run_name) if Path(path).stem == "run_all" else started.append(Path(path))

    monkeypatch.setattr(runpy, "run_path", record)
    run("run_all")
    assert sorted(started) == sorted(path for path in FOLDER.glob("*.py") if path.stem not in ("common", "run_all"))


@pytest.mark.parametrize("arguments", [["--jobs", "0"], ["--out", __file__]])
def test_bad_arguments_are_named(run, capsys, arguments):
    with pytest.raises(SystemExit, match="2"):
        run("figure2_section", arguments=arguments)
    assert f"error: {arguments[0]}" in capsys.readouterr().err


def test_scripts_use_only_the_public_interface():
    for path in FOLDER.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("tsunami_fd.") for alias in node.names), path
            elif isinstance(node, ast.ImportFrom):
                assert not node.module.startswith("tsunami_fd"), path
            elif isinstance(node, ast.Attribute) and node.attr != "__version__":
                assert not node.attr.startswith("_"), path
                assert getattr(node.value, "id", "") != "tf" or node.attr in tf.__all__, path
