"""Warnings as data. A program reads a diagnostic's code, values and place; its text is made only for people."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Diagnostic:
    """A warning about a result, as data.

    Attributes:
        code: The kind of warning, such as "mesh-error". Codes stay the same between releases; messages may change.
        message: A `str.format` template for `values`.
        values: The numbers and names behind it. `values["method"]` is a method that works in this case.
        place: Where it holds, by keys such as "gauge", "branch", "zone", "mw" and "height_m". Empty for everywhere.
    """

    code: str
    message: str
    values: dict[str, Any] = field(default_factory=dict)
    place: dict[str, Any] = field(default_factory=dict)

    def at(self, **place: Any) -> "Diagnostic":
        """The same diagnostic, with these keys added to its place."""
        return replace(self, place=self.place | place)

    def text(self, method: str = "method='{}'") -> str:
        """The message with its values, without the place.

        Args:
            method: How the reader would choose a method, such as "--method {}" for the command line.
        """
        advice = {"method": method.format(self.values["method"])} if "method" in self.values else {}
        return self.message.format_map(self.values | advice)

    def __str__(self) -> str:
        return self.text()


def diagnostic(code: str, message: str, /, **values: Any) -> Diagnostic:
    """A diagnostic with plain Python values. Users' text belongs in `values`, where its braces mean nothing."""
    plain = {
        key: value.tolist() if isinstance(value, np.ndarray | np.generic) else value for key, value in values.items()
    }
    return Diagnostic(code, message, plain)


def texts(diagnostics: Iterable[Diagnostic]) -> list[str]:
    """The `.warnings` of a result: each distinct text once, in order."""
    return list(dict.fromkeys(map(str, diagnostics)))
