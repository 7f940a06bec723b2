"""Forked workers and MPI ranks: the same numbers, and no process left behind."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

import tsunami_fd as tf
from tsunami_fd import parallel

ESTIMATES = """
import json, os, sys
import numpy as np
import tsunami_fd as tf

SAMPLES = {"sorm": 1, "importance": 1700, "monte-carlo": 1700, "subset": 1000, "line-sampling": 40}
calls = []
f = tf.Response.from_function(lambda x: calls.append(1) or x[0] + 0.1 * x[1] ** 2 + 0.02 * x[2] ** 4, 3)
numbers = [
    [result.probability, result.interval, result.calls]
    for method, samples in SAMPLES.items()
    for result in tf.exceedance_curve(
        f, [1, 2, 3], method=method, samples=samples, jobs=int(sys.argv[1]), checkpoint=f"{sys.argv[2]}/run"
    )
]
with open(f"{sys.argv[2]}/{os.getpid()}.json", "w") as file:
    json.dump({"numbers": numbers, "own_calls": len(calls)}, file)
"""

DISTRIBUTED_MESH = """
from firedrake import *
from firedrake.adjoint import *
from scipy.stats import norm
import numpy as np
import tsunami_fd as tf

continue_annotation()
u = Function(FunctionSpace(UnitIntervalMesh(4), "DG", 0))
f = tf.Response.from_functional(ReducedFunctional(assemble(u * dx), Control(u)))
assert f.size == 4 and np.allclose(f.gradient(np.ones(4)), 0.25) and np.isclose(f.value([1, 2, 3, 6]), 3)
result = tf.exceedance(f, 0.2, method="monte-carlo", samples=60)
assert result.interval[0] < norm.sf(0.4) < result.interval[1]
assert np.isclose(tf.exceedance(f, 2.0, thorough=False).probability, norm.sf(4))
"""


def command(script, *arguments, ranks=1):
    if ranks > 1 and not shutil.which("mpiexec"):
        pytest.skip("mpiexec is not installed")
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, sys.executable, "-c", script, *map(str, arguments)]


def run(script, *arguments, ranks=1):
    """Without the variables that a running MPI has set from C, with which mpiexec refuses to start."""
    words = command(script, *arguments, ranks=ranks)
    return subprocess.run(words, capture_output=True, text=True, timeout=200, env=os.environ)


def test_results_come_in_order_from_other_processes():
    done = []
    results = parallel.spread(lambda k: (k * k, os.getpid()), range(200), jobs=2, progress=done.append)
    assert [square for square, _ in results] == [k * k for k in range(200)]
    assert os.getpid() not in {process for _, process in results} and sum(done) == 200


def test_a_spread_inside_a_task_stays_in_its_worker():
    def task(_):
        return parallel.spread(lambda _: os.getpid(), range(2), jobs=2) == [os.getpid()] * 2

    assert parallel.spread(task, range(2), jobs=2) == [True, True]


def test_a_workers_failure_ends_the_others():
    def task(k):
        if k:
            raise tf.InputError("no such gauge")
        signal.pause()

    with pytest.raises(tf.InputError, match="no such gauge"):
        parallel.spread(task, range(2), jobs=2)
    with pytest.raises(tf.ComputationError, match="worker process died"):
        parallel.spread(lambda _: os._exit(3), range(2), jobs=2)


def test_a_dying_worker_does_not_make_petsc_abort_the_parent():
    script = """
import os, firedrake, tsunami_fd as tf
from tsunami_fd import parallel
for _ in range(200):  # a race, seldom lost in one try
    try:
        parallel.spread(lambda _: os._exit(3), range(4), jobs=4)
    except tf.ComputationError:
        print("died")
"""
    finished = run(script)
    assert finished.returncode == 0 and finished.stdout.count("died") == 200, finished.stderr


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_workers_end_with_their_parent(ending):
    script = """
import os, signal, time
from tsunami_fd import parallel
signal.signal(signal.SIGINT, signal.default_int_handler)
parallel.spread(lambda _: (os.write(1, b"started\\n"), time.sleep(100)), range(2), jobs=2)
"""
    with subprocess.Popen(command(script), stdout=subprocess.PIPE, stderr=subprocess.PIPE) as parent:
        assert [parent.stdout.readline(), parent.stdout.readline()] == [b"started\n"] * 2
        parent.send_signal(ending)
        parent.communicate(timeout=30)  # returns only once the workers have let go of the pipes too
    assert parent.returncode != 0


def test_the_numbers_are_the_same_for_any_jobs_or_ranks(tmp_path):
    outputs = {}
    for jobs, ranks in [(1, 1), (3, 1), (1, 2)]:
        folder = tmp_path / f"{jobs}-{ranks}"
        finished = run(ESTIMATES, jobs, folder, ranks=ranks)
        assert finished.returncode == 0, finished.stderr
        outputs[jobs, ranks] = [json.loads(path.read_text()) for path in folder.glob("*.json")]
    (alone,), (forked,), on_ranks = outputs.values()
    assert [output["numbers"] for output in (forked, *on_ranks)] == [alone["numbers"]] * 3
    assert all(0.25 < output["own_calls"] / alone["own_calls"] < 0.75 for output in on_ranks)


@pytest.mark.parametrize("failing", ["parallel.spread(task, range(2000))", "task(1 - parallel.is_root())"])
def test_an_error_on_one_rank_ends_the_job_with_its_message(failing):
    script = f"""
import time
from tsunami_fd import parallel
def task(k):
    if k == 1:
        raise ValueError("the seabed is missing")
    time.sleep(0.5)
{failing}
parallel.spread(abs, range(2))
"""
    finished = run(script, ranks=2)
    assert finished.returncode != 0 and "the seabed is missing" in finished.stderr


def test_a_mesh_distributed_over_the_ranks():
    finished = run(DISTRIBUTED_MESH, ranks=2)
    assert finished.returncode == 0, finished.stderr


def test_a_killed_run_resumes(tmp_path):
    script = """
import sys, time
import tsunami_fd as tf
def slow_after_a_while(x):
    time.sleep(100 * (f.calls["values"] > 2000))
    return x[0]
f = tf.Response.from_function(slow_after_a_while, 1)
tf.exceedance(f, 1.0, method="monte-carlo", samples=3000, checkpoint=sys.argv[1])
"""
    path = tmp_path / "run.json"

    def saved():
        return next(iter(json.loads(path.read_text())["runs"].values()))["count"] if path.exists() else 0

    with subprocess.Popen(command(script, path)) as process:
        while saved() < 400 and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    f, options = tf.Response.from_function(lambda x: x[0], 1), {"method": "monte-carlo", "samples": 3000}
    resumed = tf.exceedance(f, 1.0, checkpoint=path, **options)
    assert resumed.probability == tf.exceedance(f, 1.0, **options).probability and resumed.calls["values"] < 2700
