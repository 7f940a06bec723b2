"""The generated code under other compilers and processors, and the cache that holds it."""

import platform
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
    """The results with the default compiler, and the C code of the four sweeps by its key."""
    keys, load = [], compiler.load
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiler, "load", lambda key, write: keys.append(key) or load(key, write))
        return derivatives(), {key: compiler.cached_path(key).with_suffix(".c").read_text() for key in keys}


def scalar_loops(source, *flags):
    """The lines of the loops over cells that the compiler does not report as vectorised."""
    command = compiler.compile_command()
    is_clang = "clang" in subprocess.run([command[0], "--version"], capture_output=True, text=True).stdout
    report = "-Rpass=loop-vectorize" if is_clang else "-fopt-info-vec-optimized"
    arguments = [*command, report, *flags, "-S", "-x", "c", "-", "-o", "-"]
    remarks = subprocess.run(arguments, input=source, capture_output=True, text=True, check=True).stderr
    vectorised = {int(number) for number in re.findall(r":(\d+):\d+: .*vectorized", remarks)}
    loops = [number for number, line in enumerate(source.splitlines(), 1) if "a vector loop" in line]
    assert loops
    return [start for start in loops if not vectorised & {start, start + 1}]


def test_every_sweep_is_vectorised(native):
    assert len(native[1]) == 4
    for source in native[1].values():
        assert scalar_loops(source) == []
    assert scalar_loops(source, "-O0")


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
def test_other_builds_are_vectorised_and_give_the_same_numbers(native, monkeypatch, variable, value):
    results, sources = native
    default, load = compiler.cached_path("key"), compiler.load
    lanes = compiler.lanes()
    monkeypatch.setattr(compiler, "lanes", lambda: lanes)  # so that the same sources serve
    monkeypatch.setenv(variable, value)
    monkeypatch.setattr(compiler, "load", lambda key, _: load(key, lambda: sources[key]))
    assert compiler.cached_path("key") != default
    assert scalar_loops(min(sources.values(), key=len)) == []
    np.testing.assert_allclose(derivatives(), results, rtol=1e-8, atol=1e-10)


def test_the_other_width_of_vector_gives_the_same_numbers(native, monkeypatch):
    other = {4: 8, 8: 4}[compiler.lanes()]
    monkeypatch.setattr(compiler, "lanes", lambda: other)
    np.testing.assert_allclose(derivatives(), native[0], rtol=1e-8, atol=1e-10)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs a compiler for x86")
@pytest.mark.parametrize("flags, lanes", [("-march=haswell", 4), ("-march=skylake-avx512", 8)])
def test_a_loop_is_as_wide_as_the_targets_registers(monkeypatch, flags, lanes):
    monkeypatch.setenv("TSUNAMI_FD_CFLAGS", flags)
    assert compiler.lanes() == lanes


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
