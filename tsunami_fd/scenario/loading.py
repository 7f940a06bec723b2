"""Scenario files, and the built-in ones."""

import re
import tomllib
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError
from ..formats.text import read_text
from .scenario import Scenario

BUILT_IN = ("tohoku", "paper", "ideal-coast")
TEMPLATES = ("section", "ocean")


def built_in_text(name: str = "tohoku") -> str:
    """The commented TOML of a built-in scenario.

    Args:
        name: One of `BUILT_IN`.
    """
    if name not in BUILT_IN:
        raise InputError(f"There is no built-in scenario {name!r}. Choose {' or '.join(BUILT_IN)}.")
    return Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8")


def template_text(kind: str = "section") -> str:
    """The commented TOML from which to start a new coast.

    Args:
        kind: "section" or "ocean".
    """
    if kind not in TEMPLATES:
        raise InputError(f"There is no template {kind!r}. Choose {' or '.join(TEMPLATES)}.")
    return Path(__file__).with_name(f"new-{kind}.toml").read_text(encoding="utf-8")


def load_scenario(path_or_name: str | Path = "tohoku") -> Scenario:
    """Reads a TOML file and the data files that it names, and checks them.

    Args:
        path_or_name: The file, or a built-in scenario: the sections "tohoku" and "paper", or the ocean "ideal-coast".
    """
    if isinstance(path_or_name, str) and path_or_name in BUILT_IN:
        return Scenario.from_dict({"name": path_or_name, **tomllib.loads(built_in_text(path_or_name))})
    path = Path(path_or_name)
    try:
        text, _ = read_text(path, max_bytes=limits.MAX_SCENARIO_BYTES)
    except InputError as error:
        if isinstance(error.__context__, FileNotFoundError | type(None)) and not path.suffix and not path.is_file():
            known = "the sections tohoku and paper, and the ocean ideal-coast"
            raise InputError(f"{error} The built-in scenarios are {known}.") from None
        raise
    try:
        return Scenario.from_dict({"name": path.stem[:200], **_parsed(text)}, folder=path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parsed(text: str) -> dict[str, Any]:
    # In double quotes TOML would read the \t of "data\transect.csv" as a tab.
    text = re.sub(
        r'(?m)^([ \t]*(?:[\w-]+\.)*file[ \t]*=[ \t]*")([^"\n]*)"',
        lambda match: match[1] + re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4})", r"\\\\", match[2]) + '"',
        text,
    )
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        position = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(position[1]) - 1].strip() if position else ""
        quoted = f": {line[:80]!r}" if line else ""
        raise InputError(f"not valid TOML. {error}{quoted}. {_cure(line, str(error))}") from None
    except (RecursionError, ValueError):
        raise InputError("not valid TOML: a value is too long or too deeply nested. Simplify it.") from None


def _cure(line: str, error: str) -> str:
    if re.search("[\u201c\u201d\u2018\u2019\u00a0\u2212\u2013\u3000]", line):
        return "Retype its quotes, dashes and spaces as plain ones."
    if "twice" in error or "overwrite" in error:
        return "Give each key and table once; for several gauges, head each with [[gauge]]."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write decimals with a point."
    return 'A scenario has [tables] of lines such as key = 1.5, key = "text" or key = [1, 2].'
