import ctypes
import ctypes.util
import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
LIBM, FIRST_MODES = ctypes.CDLL(ctypes.util.find_library("m")), ctypes.create_string_buffer(64)
LIBM.fegetenv(FIRST_MODES)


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
