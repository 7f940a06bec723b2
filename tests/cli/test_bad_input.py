import subprocess
import sys
from pathlib import Path

import pytest

import tsunami_fd as tf


def edit(old, new):
    path = Path("small.toml")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("command", ["hazard", "simulate", "inspect"])
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("duration_s", "duraton_s", ["duraton_s", "duration_s"]),
        ("[12, 20]", "[-5, -4]", ["gauge"]),
        ("[12, 20]", "[500, 501]", ["gauge"]),
        ("[24, 14]", "[24, -1]", ["fault.depth_km", "above the seafloor"]),
        ("[1, 3]", "[1, -3]", ["hazard.heights_m"]),
        ("distance_km = [0, 20, 50, 120]\ndepth_m = [1000, 1000, 2000, 2000]", 'file = "gone.csv"', ["gone.csv"]),
        ("duration_s = 600", "time_step_s = 50", ["waves.time_step_s", "omit"]),
    ],
)
def test_a_bad_scenario_gets_one_message(run, command, old, new, words):
    edit(old, new)
    (message,) = run(command, "small.toml", code=2).err.splitlines()
    assert all(word in message for word in words)
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ("hazard missing.toml", "missing.toml"),
        ("hazard --heights 1,-2", "--heights"),
        ("hazard --heights 1,two", "--heights"),
        ("hazard --heights nan", "--heights"),
        ("hazard --return-periods 0", "--return-periods"),
        ("hazard --exposure-time -1", "--exposure-time"),
        ("hazard --method best", "monte-carlo"),
        ("hazard --jobs 0", "--jobs"),
        ("hazard --verify --precision 5", "precision"),
        ("hazard --hieghts 1", "--heights"),
        ("hazard --out small.toml/results", "--out"),
        ("simulate --out small.toml", "--out"),
        ("simulate --magnitude 90", "magnitude"),
        ("simulate --scale nan", "--scale"),
        ("simulate --slip 1,2,3", "20 patches"),
        ("simulate --slip gone.txt", "gone.txt"),
        ("simulate --slip 1,2 --magnitude 8", "only one"),
        ("simulate --finite-fault small.toml", "--transect"),
        ("simulate --finite-fault small.toml --transect 37,141,90", "swapped"),
        ("simulate --transect 141,37,90", "--finite-fault"),
        ("simulate --snapshots 1e6", "--snapshots"),
        ("simulate --depth-below sea-level", "--finite-fault"),
        ("simulate --columns slip", "KEY=VALUE"),
        ("simulate --surface small.toml", "[ocean]"),
        ("simulate --record gone.csv", "gone.csv"),
        ("simulate --backend fast", "compiled"),
        ("simulate ideal-coast --zone North", "Choose from"),
        ("simulate ideal-coast --record Bey=small.toml", "'Bay'"),
        ("simulate ideal-coast --record small.toml", "which gauge"),
        ("simulate ideal-coast --finite-fault small.toml --transect 0,0,90", "ocean"),
        ("export", "results"),
        ("init small.toml", "exists"),
        ("hazzard", "hazzard"),
    ],
)
def test_a_bad_argument_gets_one_message(run, arguments, word):
    (message,) = run(*arguments.split(), code=2).err.splitlines()
    assert word in message


def test_help_inspect_and_input_errors_do_not_wait_for_firedrake():
    edit("duration_s = 600", "time_step_s = 50")
    script = """
import sys
from tsunami_fd.cli import main
assert main(["hazard", "--help"]) == 0 and "numpy" not in sys.modules
for arguments in (["hazard", "small.toml"], ["simulate", "small.toml"], ["hazard", "--out", "small.toml"]):
    assert main(arguments) == 2
assert "matplotlib" not in sys.modules
assert main(["inspect"]) == 0 and "firedrake" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("failure", "code", "word"),
    [
        (tf.ComputationError("It blew up."), 1, "blew up"),
        (KeyError("x"), 1, "KeyError"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_a_run_that_fails_leaves_earlier_results(run, monkeypatch, failure, code, word):
    def fail(*arguments, **options):
        raise failure

    Path("results").mkdir()
    Path("results/hazard.json").write_text("earlier")
    monkeypatch.setattr("tsunami_fd.cli.hazard.hazard_curve", fail)
    (message,) = run("hazard", code=code).err.strip().splitlines()
    assert word in message
    assert {path.name: path.read_text() for path in Path("results").iterdir()} == {"hazard.json": "earlier"}
