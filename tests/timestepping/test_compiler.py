"""The generated code under other compilers and processors, and the cache that holds it."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.timestepping.compiled import compiler

SCENARIO = tf.load_scenario("tohoku").replace({"waves.refinement": 0.3})


def derivatives():
    response, point = tf.TsunamiModel(SCENARIO).response(9), np.linspace(-1, 1, 20)
    return np.hstack([response.value(point), response.gradient(point), response.hessian_action(point, np.ones(20))])


@pytest.fixture(scope="module")
def native():
    """The results with the default compiler, and the C files of the four sweeps."""
    paths, cached_path = [], compiler.cached_path
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiler, "cached_path", lambda key: paths.append(cached_path(key)) or paths[-1])
        return derivatives(), {path.with_suffix(".c") for path in paths}


def test_every_sweep_is_vectorised(native, tmp_path):
    command = compiler.compile_command()
    is_clang = "clang" in subprocess.run([command[0], "--version"], capture_output=True, text=True).stdout
    report = "-Rpass=loop-vectorize" if is_clang else "-fopt-info-vec-optimized"
    assert len(native[1]) == 4
    for source in native[1]:
        lines = source.read_text().splitlines()
        loops = {number for number, line in enumerate(lines, 1) if "a vector loop" in line}
        done = subprocess.run([*command, report, source, "-o", tmp_path / "loop.so"], capture_output=True, text=True)
        if "vectorized" not in done.stderr:
            pytest.skip("this compiler gives no report")
        vectorised = {int(number) for number in re.findall(r":(\d+):\d+: .*vectorized", done.stderr)}
        assert loops and all(vectorised & {start, start + 1} for start in loops), done.stderr


@pytest.mark.parametrize(
    "variable, value",
    [
        pytest.param(
            "TSUNAMI_FD_CFLAGS",
            "-mavx2 -mfma",
            marks=pytest.mark.skipif(" avx2" not in compiler.processor(), reason="needs AVX2"),
        ),
        pytest.param("CC", "clang", marks=pytest.mark.skipif(not shutil.which("clang"), reason="needs clang")),
    ],
)
def test_other_builds_give_the_same_numbers(native, monkeypatch, variable, value):
    default = compiler.cached_path("key")
    monkeypatch.setenv(variable, value)
    assert compiler.cached_path("key") != default
    np.testing.assert_allclose(derivatives(), native[0], rtol=1e-8, atol=1e-10)


def answer(number):
    return compiler.load("answer", lambda: f"int answer(void) {{ return {number}; }}").answer()


def test_the_cache_never_serves_another_processors_code(monkeypatch, tmp_path):
    monkeypatch.setenv("TSUNAMI_FD_CACHE", str(tmp_path))
    assert (answer(1), answer(2)) == (1, 1)
    other = compiler.processor().replace("avx", "") + " another model"
    monkeypatch.setattr(compiler, "processor", lambda: other)
    assert answer(3) == 3


def test_a_damaged_or_unwritable_cache_is_no_obstacle(monkeypatch, tmp_path):
    monkeypatch.setenv("TSUNAMI_FD_CACHE", str(tmp_path))
    compiler.cached_path("answer").write_text("damaged")
    assert answer(4) == 4
    (tmp_path / "file").touch()
    monkeypatch.setenv("TSUNAMI_FD_CACHE", str(tmp_path / "file" / "cache"))
    assert answer(5) == 5


def test_a_missing_compiler_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("TSUNAMI_FD_CACHE", str(tmp_path))
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(tf.ComputationError, match="no-such-compiler.*set CC"):
        answer(6)


def test_the_loop_leaves_the_floating_point_modes_as_they_were(restore_denormals):
    response = tf.TsunamiModel(SCENARIO).response(9)
    response.gradient(np.zeros(20))
    restore_denormals()  # Firedrake has now loaded its own kernels
    response.gradient(np.ones(20))
    assert np.finfo(float).smallest_normal / np.float64(4) > 0
