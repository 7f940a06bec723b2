"""`tsunami-fd init`."""

import shlex
from pathlib import Path

from ..errors import InputError
from ..parallel import on_root
from ..scenario import template_text
from .terminal import say


def run(file: Path, ocean: bool) -> None:
    text = template_text("ocean" if ocean else "section")
    if str(file) == "-":
        say(text.rstrip("\n"))
        return
    on_root(lambda: _create(file, text))
    say(f"Wrote {file}. Edit it, then check it with: tsunami-fd inspect {shlex.quote(str(file))}")


def _create(file: Path, text: str) -> None:
    try:
        if not file.parent.exists():
            file.parent.mkdir(parents=True)
        with file.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except FileExistsError:
        raise InputError(f"{file} exists and was left as it is. Name another file, or delete it first.") from None
    except OSError as error:
        raise InputError(f"Cannot write {file} ({error.strerror}). Name another file.") from None
