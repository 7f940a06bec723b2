"""Builds C code, and keeps it in a cache that machines with different processors can share.

CC names the compiler, TSUNAMI_FD_CFLAGS replaces the flags that choose the processor, TSUNAMI_FD_CACHE moves the cache.
"""

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import platformdirs

from ...atomic import replace_files
from ...errors import ComputationError

# No -ffast-math: NaN has to survive, so that a failed solve is seen.
FLAGS = ["-O2", "-fPIC", "-shared", "-fopenmp-simd", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast"]

_loaded: dict[Path, ctypes.CDLL] = {}


def compile_command() -> list[str]:
    native = "-march=native -mprefer-vector-width=512" if platform.machine() == "x86_64" else "-mcpu=native"
    return [
        *shlex.split(os.environ.get("CC") or "cc"),
        *FLAGS,
        *shlex.split(os.environ.get("TSUNAMI_FD_CFLAGS", native)),
    ]


def lanes() -> int:
    """The cells that a loop takes at once: one register of them. Two make AVX2 take half as long again."""
    return 8 if "__AVX512F__" in _macros(tuple(compile_command())) else 4


@cache
def _macros(command: tuple[str, ...]) -> str:
    """What the compiler defines for its target. If it cannot be run, the build says so."""
    with suppress(OSError):
        return subprocess.run([*command, "-dM", "-E", "-x", "c", os.devnull], capture_output=True, text=True).stdout
    return ""


@cache
def processor() -> str:
    """What tells this processor from those that might not run its code."""
    keys = ("vendor_id", "model name", "flags", "Features", "CPU implementer", "CPU part", "cpu")
    lines = []
    with suppress(OSError):
        first = Path("/proc/cpuinfo").read_text().split("\n\n")[0]
        lines = [line for line in first.splitlines() if line.split(":")[0].strip() in keys]
    return "\n".join([platform.machine(), *(lines or [platform.node()])])


@cache
def _generator() -> bytes:
    """Everything beside the form that decides the generated code."""
    here = Path(__file__).parent
    sources = [here.parents[1] / "adapter.py", *sorted(path for path in here.iterdir() if path.suffix in (".py", ".c"))]
    versions = " ".join(version(name) for name in ("firedrake", "firedrake-fiat", "fenics-ufl"))
    return hashlib.sha256(b"".join([versions.encode(), *(path.read_bytes() for path in sources)])).digest()


def cached_path(key: str) -> Path:
    command = compile_command()
    program = shutil.which(command[0])
    built_by = (os.path.realpath(program), os.stat(program).st_mtime_ns) if program else None
    digest = hashlib.sha256(_generator() + repr((key, command, built_by, processor())).encode()).hexdigest()[:32]
    return Path(os.environ.get("TSUNAMI_FD_CACHE") or platformdirs.user_cache_dir("tsunami_fd")) / f"{digest}.so"


def load(key: str, write_source: Callable[[], str]) -> ctypes.CDLL:
    """The library for `key`. `write_source` is called only if it is not in the cache."""
    path = cached_path(key)
    if path not in _loaded:
        try:
            _loaded[path] = ctypes.CDLL(str(path))
        except OSError:
            _loaded[path] = _build(write_source(), path)
    return _loaded[path]


def _build(source: str, path: Path) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        code, library = Path(folder, "march.c"), Path(folder, path.name)
        code.write_text(source)
        command = [*compile_command(), str(code), "-o", str(library), "-lm"]
        try:
            done = subprocess.run(command, capture_output=True, text=True)
        except OSError as error:
            raise ComputationError(f"Cannot run the C compiler '{command[0]}': install it, or set CC.") from error
        if done.returncode:
            raise ComputationError(f"The C compiler failed: {shlex.join(command)}\n{done.stderr[-2000:]}")
        try:
            replace_files({path.with_suffix(".c"): source, path: library.read_bytes()})
        except OSError:  # the cache cannot be written, and the library serves this process alone
            path = library
        return ctypes.CDLL(str(path))
