import ctypes
import ctypes.util
import os
import re
import sys
import tempfile
from pathlib import Path

import pytest

from tsunami_fd import Scenario, parallel

os.environ.setdefault("MPLBACKEND", "Agg")
LIBM, FIRST_MODES = ctypes.CDLL(ctypes.util.find_library("m")), ctypes.create_string_buffer(64)
LIBM.fegetenv(FIRST_MODES)


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    """The whole suite is shared out by file over the cores. Tests that are picked out, or `-n 0`, run in place."""
    option = config.option
    picked = option.keyword or any(Path(path).resolve() not in Path(__file__).parents for path in option.file_or_dir)
    in_place = picked or option.usepdb or hasattr(config, "workerinput") or parallel.cores() == 1
    if not in_place and getattr(option, "numprocesses", "no xdist") is None:
        option.numprocesses, option.dist = min(parallel.cores(), 8), "loadfile"
    return (yield)


def pytest_configure(config):
    if hasattr(config, "workerinput"):
        # Two processes that start Open MPI at once can race for its folder under TMPDIR.
        folder = tempfile.TemporaryDirectory()
        os.environ["TMPDIR"] = folder.name
        config.add_cleanup(folder.cleanup)


@pytest.fixture(scope="session")
def samples():
    """The folder of public sample files."""
    folder = os.environ.get("TSUNAMI_FD_SAMPLES")
    if not folder:
        pytest.skip("TSUNAMI_FD_SAMPLES is not set")
    return Path(folder)


@pytest.fixture(autouse=True)
def restore_denormals():
    """Under GCC 12, loading a fast-math kernel of Firedrake's flushes them for good. Hypothesis refuses to run so."""
    LIBM.fesetenv(FIRST_MODES)
    return lambda: LIBM.fesetenv(FIRST_MODES)


@pytest.fixture(autouse=True)
def environment_for_children(monkeypatch):
    """Lets a test start Python or mpiexec. What MPI or an earlier command has set here would confuse a new launcher."""
    for name in [name for name in os.environ if name.startswith(("OMPI_", "PMIX_", "PMI_", "ORTE_"))]:
        monkeypatch.delenv(name)
    for name in ("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "OMPI_MCA_rmaps_base_oversubscribe"):
        monkeypatch.setenv(name, "1")
    monkeypatch.setenv("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")
    monkeypatch.setenv("PYTHONPATH", str(Path(parallel.__file__).parents[1]), prepend=os.pathsep)


@pytest.fixture(autouse=True)
def leaves_the_tape_alone():
    """Fails a test that leaves annotation on, or blocks on the working tape."""
    yield
    pyadjoint = sys.modules.get("pyadjoint")
    if pyadjoint is None:
        return
    tape = pyadjoint.get_working_tape()
    annotating, blocks = pyadjoint.annotate_tape(), len(tape.get_blocks()) if tape else 0
    if annotating:
        pyadjoint.pause_annotation()
    if blocks:
        tape.clear_tape()
    assert not annotating and not blocks


@pytest.fixture(scope="session")
def make():
    """Builds a scenario from the three required tables, and whatever is given in their place or beside them."""

    def build(**tables):
        required = {
            "bathymetry": {"distance_km": [0, 40, 155, 200, 300, 400], "depth_m": [20, 20, 4000, 8000, 4000, 4000]},
            "fault": {"distance_km": [120, 180], "depth_km": [19.64, 9.75]},
            "gauge": {"distance_km": [34, 35]},
        }
        return Scenario.from_dict(required | tables)

    return build


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    """Writes text or bytes to a scratch file, and returns its path."""
    folder = tmp_path_factory.mktemp("files")

    def to_file(content, name="data.csv"):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file


@pytest.fixture
def run_examples(tmp_path, monkeypatch):
    """Runs a page's Python blocks in order, in one namespace, a scratch folder and a tape of their own. Counts them."""

    def run(text, name):
        from pyadjoint import Tape, set_working_tape

        monkeypatch.chdir(tmp_path)
        blocks, namespace = list(re.finditer(r"^```python\n(.*?)^```", text, re.M | re.S)), {"__name__": "__main__"}
        with set_working_tape(Tape()):
            for block in blocks:
                # The blank lines make a traceback give the line of the page.
                exec(compile("\n" * text.count("\n", 0, block.start(1)) + block[1], name, "exec"), namespace)
        return len(blocks)

    return run


@pytest.fixture(scope="session")
def holds():
    """Whether a new JSON value has everything that an old one has."""

    def holds(new, old):
        if isinstance(old, dict):
            return all(key in new and holds(new[key], value) for key, value in old.items())
        if isinstance(old, list):
            return len(new) == len(old) and all(map(holds, new, old))
        return new == old

    return holds
