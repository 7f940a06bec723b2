"""The two ways a run can go wrong."""

from numbers import Integral
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the key or file, and the cure. The command line exits with 2."""


class ComputationError(RuntimeError):
    """A solve or an estimate failed on valid input. The command line exits with 1."""


def whole_number(name: str, value: Any, least: int) -> int:
    """`value` as an int, or an InputError."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}: give a whole number, at least {least}.")
    return int(value)
