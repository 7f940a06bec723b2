"""The one place where a user's file becomes text."""

import codecs
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError

_MARKS = [  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF document",
}


def read_text(path: Path, *, encoding: str | None = None, max_bytes: int = limits.MAX_FILE_BYTES) -> tuple[str, str]:
    """The file's text, with every line end as a line feed, and the name of its encoding.

    Args:
        path: A local file.
        encoding: A Python codec. Without one, it is detected.
        max_bytes: A larger file is refused.
    """
    content = read_start(path, max_bytes + 1)
    if len(content) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes // 10**6} MB. Thin it out or split it.")
    check_plain(path, content, "Save it as plain text.")
    stated, encoding = encoding, encoding or detect_encoding(content)
    try:
        text = content.decode(encoding, "replace" if encoding == "utf-8" and not stated else "strict")
    except LookupError:
        raise InputError(f'{path}: the encoding {encoding!r} is unknown. Give one such as "cp1252".') from None
    except ValueError:
        raise InputError(f"{path} is not {encoding} text. Save it as UTF-8.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path} is not a text file. Save it as plain text, in UTF-8.")
    if not text.strip():
        raise InputError(f"{path} is empty. Check that it was saved.")
    return re.sub("\r+\n|[\r\x85\u2028]", "\n", text), encoding


def features(text: str, kind: str) -> list[tuple[Any, dict[str, Any]]]:
    """The coordinates and the properties of GeoJSON's features of one kind. Only points may stand among them."""
    found = []
    try:
        data = json.loads(text)
        for number, feature in enumerate(data.get("features", [data]), 1):
            geometry = feature.get("geometry") or {}
            coordinates = geometry.get("coordinates")
            parts = {"Point": [], kind: [coordinates], f"Multi{kind}": coordinates}.get(geometry.get("type", ""))
            if parts is None:
                raise InputError(f"feature {number} is not a {kind}. Correct it or remove it.")
            properties = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
            found += [(part, {"id": feature.get("id")} | properties) for part in parts]
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}). Is it cut short?") from None
    except (AttributeError, TypeError):
        found = []
    if not found:
        raise InputError(f"it holds no {kind} features. Give a GeoJSON FeatureCollection of them.")
    return found


def check_plain(path: Path, start: bytes, cure: str) -> None:
    """Refuses archives and documents, by their first bytes."""
    for mark, kind in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"{path} is {kind}. {cure}")


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Puts the name of a file or a key before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def local_path(name: str, folder: Path) -> Path:
    """The file that a scenario in `folder` names. The name may have been written on Windows."""
    _check_local(name)
    path = folder / os.path.expanduser(name)
    return path if os.path.exists(path) else folder / os.path.expanduser(name.replace("\\", "/"))


def _check_local(name: str) -> None:
    """The grid libraries would fetch a URL or one of GDAL's virtual paths."""
    if re.match(r"\s*(\[.*\])?[a-z][\w+.-]+:/|/+vsi[a-z0-9_]+[/?]", name, re.I):
        raise InputError(f"{name[:300]} is not a local file. Download or unpack it, and name the copy.")


def read_start(path: Path, size: int) -> bytes:
    """The first `size` bytes of a local file."""
    _check_local(str(path))
    try:
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check its name and folder.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{str(path)[:300]!r} cannot be read ({reason}). Check its name and permissions.") from None


def detect_encoding(content: bytes) -> str:
    """The name of the codec that the bytes seem to be in."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    # Digits in UTF-16 have a zero in every other byte.
    even, odd = content[0:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > len(content[:4000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    # Text in a code page is hardly ever valid UTF-8, so a stray byte among valid letters does not make it one.
    decoded = content.decode("utf-8", "replace")
    broken = decoded.count("\ufffd") - content.count("\ufffd".encode())
    if not broken or 4 * broken <= len(decoded) - len(decoded.encode("ascii", "ignore")):
        return "utf-8"
    return _code_page(content)


def _code_page(content: bytes) -> str:
    """A guess. It changes only names and comments, since digits are the same in all of them."""
    lines = b"\n".join([line for line in content[:200_000].splitlines() if not line.isascii()][:200])
    # Western text has its accents one or two at a time; other scripts come in runs.
    if not re.search(rb"[\x80-\xff]{3}", lines) and _decodes(content, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = ["cp932", "euc_jp", "gb18030", "cp949", "big5", "cp1251", "cp1253", "cp1252"]
    guesses = [match.encoding for match in from_bytes(lines, cp_isolation=pages)]
    return next((name for name in [*guesses, "cp932", "cp1252"] if _decodes(content, name)), "latin-1")


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
