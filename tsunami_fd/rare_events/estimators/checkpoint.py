"""The state of sampling runs, in a JSON file that is replaced atomically."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from ... import parallel
from ...atomic import replace_files
from ...errors import InputError

_FORMAT = "tsunami_fd sampling checkpoint 1"


def fingerprint(*parts: Any) -> str:
    """A digest of numbers and text that round-off in the last digits does not change."""
    texts = [part if isinstance(part, str) else " ".join(f"{x:.8e}" for x in np.ravel(part)) for part in parts]
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:32]


class Checkpoint:
    """One run's entry in a file that may hold others. Only the root rank touches the file."""

    def __init__(self, path: str | os.PathLike[str], key: str) -> None:
        self.path, self.key = Path(path), key

    def load(self) -> dict[str, Any] | None:
        """The saved state, if this very problem has one."""
        return parallel.on_root(lambda: self._read().get(self.key))

    def save(self, state: dict[str, Any]) -> None:
        parallel.on_root(lambda: self._write(self._read() | {self.key: state}))

    def _read(self) -> dict[str, Any]:
        try:
            text = self.path.read_text()
            content = json.loads(text) if text else {"format": _FORMAT, "runs": {}}
            if content["format"] == _FORMAT and isinstance(content["runs"], dict):
                return content["runs"]
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise InputError(f"checkpoint {self.path} cannot be read ({error.strerror}): name a file.") from None
        except (ValueError, KeyError, TypeError):
            pass
        raise InputError(f"checkpoint {self.path} is not a sampling checkpoint: delete it, or name another file.")

    def _write(self, runs: dict[str, Any]) -> None:
        try:
            replace_files({self.path: json.dumps({"format": _FORMAT, "runs": runs})})
        except OSError as error:
            raise InputError(f"checkpoint {self.path} cannot be written ({error.strerror}): name another.") from None
