"""What a reader has to say about a file."""

from dataclasses import dataclass, field
from typing import Any

from ..diagnostics import Diagnostic, diagnostic, texts


@dataclass
class Remarks:
    """How a file was read, and what about it deserves a second look.

    Attributes:
        notes: What was found in the file, and what was assumed.
        diagnostics: The warnings about that.
    """

    notes: list[str] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        """The diagnostics as text."""
        return texts(self.diagnostics)

    def warn(self, code: str, message: str, /, **values: Any) -> None:
        """Adds a diagnostic, whose message is a template for the values."""
        self.diagnostics.append(diagnostic(code, message, **values))

    def add(self, file: str, remarks: "Remarks") -> None:
        """Adds the remarks on a file, each once, as sentences that start with the file's name."""
        self.notes += [f"{file}: {note}." for note in dict.fromkeys(remarks.notes)]
        for each in {str(each): each for each in remarks.diagnostics}.values():
            self.warn(each.code, f"{{file}}: {each.message}.", file=file, **each.values)
