"""The versions that a result records."""

import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

from . import __version__


def versions() -> dict[str, str]:
    """This package, Python, and the libraries that the numbers depend on."""
    found = {"tsunami_fd": __version__, "python": platform.python_version()}
    for name in ("firedrake", "pyadjoint-ad", "numpy", "scipy"):
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found
