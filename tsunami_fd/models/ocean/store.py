"""Arrays kept on disk under a digest of all that decides them. A cache that cannot be written is only slow."""

import hashlib
import os
import tempfile
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

MAX_BYTES = 4_000_000_000  # beyond this, the files that have gone unused longest are deleted
_CODE = ("triangles.py", "grid.py", "earthquake/*.py", "waves/__init__.py", "waves/ocean/*.*", "models/ocean/*.py")


def digest(*parts: Any) -> str:
    """Of arrays, numbers, and dataclasses and tuples of them, and of the code that computes with them."""
    total = hashlib.sha256(_code())
    for part in parts:
        if is_dataclass(part):
            total.update(digest(*(getattr(part, field.name) for field in fields(part))).encode())
        elif isinstance(part, np.ndarray):
            total.update(f"{part.shape}{part.dtype}".encode() + part.tobytes())
        else:
            total.update(f"{part!r};".encode())
    return total.hexdigest()


@cache
def _code() -> bytes:
    package = Path(__file__).parents[2]
    sources = (path.read_bytes() for pattern in _CODE for path in sorted(package.glob(pattern)))
    return hashlib.sha256(b"".join(sources)).digest()


def _path(key: str) -> Path:
    from ...timestepping.compiled.compiler import cached_path  # which waits for Firedrake

    beside_code = cached_path(key)
    return beside_code.parent / "responses" / f"{beside_code.stem}.npz"


def read(key: str) -> dict[str, np.ndarray] | None:
    """None if the arrays are absent or damaged."""
    try:
        with _path(key).open("rb") as file:
            arrays = dict(np.load(file))
    except (OSError, ValueError, EOFError, BadZipFile):
        return None
    with suppress(OSError):
        _path(key).touch()
    return arrays


def write(key: str, arrays: dict[str, Any]) -> None:
    """Other processes see the whole file or none."""
    path = _path(key)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            np.savez(Path(folder, path.name), **arrays)
            os.replace(Path(folder, path.name), path)
        total = 0
        for file in sorted(path.parent.glob("*.npz"), key=os.path.getmtime, reverse=True):
            total += file.stat().st_size
            if total > MAX_BYTES:
                file.unlink()
