"""Puts the numbers from a scenario's data files in place of their names."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass
class Remarks:
    """How a file was read, and what about it deserves a second look."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


FileRemarks = dict[str, Remarks]


def inline_files(data: dict[str, Any], folder: Path) -> tuple[dict[str, Any], FileRemarks]:
    return data, {}
