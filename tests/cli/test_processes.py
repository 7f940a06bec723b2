"""Real processes: several ranks, Ctrl-C, and a run that is killed."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "tsunami_fd"]
SAMPLING = ["hazard", "small.toml", "--method", "importance", "--samples", "200", "--seed", "7"]
CHECKPOINT = Path("results/unfinished-samples.json")


def on_two_ranks(*arguments):
    if not shutil.which("mpiexec"):
        pytest.skip("mpiexec is not installed")
    command = ["mpiexec", "-n", "2", *COMMAND, *arguments]
    # Given no environment, the child would also get the variables that a running MPI has set from C.
    return subprocess.run(command, capture_output=True, text=True, timeout=600, env=os.environ)


def magnitudes_begun():
    return len(json.loads(CHECKPOINT.read_text())["runs"]) if CHECKPOINT.exists() else 0


def stopped_while_sampling(number, magnitudes, *arguments):
    """Sends a signal to the run and its workers once it has begun so many magnitudes. Gives its code and stderr."""
    process = subprocess.Popen(
        [*COMMAND, *arguments],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 600
    while magnitudes_begun() < magnitudes and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.01)
    os.killpg(process.pid, number)
    stderr = process.communicate(timeout=60)[1]
    return process.returncode, stderr


def test_ranks_jobs_and_a_killed_run_all_give_the_same_file(run, read):
    run(*SAMPLING, "--jobs", 1, "--out", "one")

    done = on_two_ranks(*SAMPLING, "--out", "ranks")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Annual probability") == 1 and "WARNING" not in done.stdout + done.stderr
    assert Path("ranks/hazard.json").read_text() == Path("one/hazard.json").read_text()

    code, _ = stopped_while_sampling(signal.SIGKILL, 2, *SAMPLING, "--jobs", "1")
    assert code == -signal.SIGKILL and not Path("results/hazard.json").exists()
    assert "Resuming" in run(*SAMPLING, "--jobs", 2).out
    resumed, whole = read("results/hazard.json"), read("one/hazard.json")
    assert resumed | {"calls": None} == whole | {"calls": None}
    assert resumed["calls"]["values"] < whole["calls"]["values"] and not CHECKPOINT.exists()


def test_an_error_under_mpi_is_printed_once():
    done = on_two_ranks("hazard", "--out", "small.toml")
    assert done.returncode == 2 and done.stderr.count("Error: --out") == 1 and "Traceback" not in done.stderr


def test_ctrl_c_is_clean():
    arguments = ["hazard", "small.toml", "--method", "monte-carlo", "--samples", "1000000", "--jobs", "2", "--quiet"]
    code, stderr = stopped_while_sampling(signal.SIGINT, 1, *arguments)
    assert (code, stderr.strip()) == (130, "Interrupted.")


@pytest.mark.parametrize("streams", [">&- 2>&-", "2>&1 | head -n 1"], ids=["closed", "the reader has left"])
def test_results_are_written_whatever_becomes_of_the_output(streams, read):
    command = shlex.join([*COMMAND, "hazard", "small.toml", "--method", "form", "--heights", "3", "--jobs", "2"])
    subprocess.run(["bash", "-o", "pipefail", "-c", f"{command} {streams}"], check=True)
    assert read("results/hazard.json")["warnings"] and Path("results/report.html").exists()
