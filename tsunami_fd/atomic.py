"""Replaces files so that a failure or an interruption leaves the earlier ones whole."""

import os
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex


def replace_files(contents: Mapping[Path, str | bytes]) -> None:
    """Writes all the files under temporary names, and only then gives them their own. A failure is an OSError."""
    drafts = {path: path.with_name(f".{path.name}.{token_hex(4)}.tmp") for path in contents}
    for path in contents:
        path.parent.mkdir(parents=True, exist_ok=True)
    try:
        for path, content in contents.items():
            with drafts[path].open("xb") as file:
                file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        with _uninterrupted():
            for path, draft in drafts.items():
                draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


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
