"""Writing into the results folder so that a failed or interrupted run leaves earlier results whole."""

import os
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex

from ..errors import ComputationError, InputError


def check_folder(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuses a folder in which files of these names could not be written. It leaves nothing behind."""
    cure = "Name another folder with --out."
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not existing.is_dir():
            raise InputError(f"--out: cannot write to {folder}, because {existing} is not a folder. {cure}")
        tempfile.TemporaryFile(dir=existing).close()
        for name in names:
            if (folder / name).is_dir():
                raise InputError(f"--out: cannot write {folder / name}, because a folder has that name. {cure}")
    except OSError as error:
        raise InputError(f"--out: cannot write to {folder} ({error.strerror}). {cure}") from None


def write_files(folder: Path, contents: Mapping[str, str | bytes]) -> list[Path]:
    """Writes all the files under temporary names, and only then gives them their own, so none is ever half written."""
    check_folder(folder, contents)
    drafts = {folder / name: folder / f".{name}.{token_hex(4)}.tmp" for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for draft, content in zip(drafts.values(), contents.values(), strict=True):
                with draft.open("xb") as file:
                    file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                    file.flush()
                    os.fsync(file.fileno())
            with _uninterrupted():
                for path, draft in drafts.items():
                    draft.replace(path)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise ComputationError(f"The results could not be written to {folder} ({error.strerror}).") from None
    return list(drafts)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds back Ctrl-C and a scheduler's stop signal, which would otherwise leave files from two different runs."""
    held: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    # A handler that C code installed (getsignal gives None) could not be put back.
    handlers = {
        s: signal.signal(s, lambda number, _: held.append(number)) for s in signals if signal.getsignal(s) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
