"""What a reader has to say about a file."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """How a file was read, and what about it deserves a second look."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
