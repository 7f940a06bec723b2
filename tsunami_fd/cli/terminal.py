"""What the commands print: results on stdout, warnings and progress on stderr, from one MPI rank."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..parallel import is_root


class Stream:
    """Standard output or error. If it is closed or full, or `head` has seen enough, the results are still wanted."""

    def __init__(self, name: str) -> None:
        self.name = name

    @property
    def encoding(self) -> str:
        return getattr(getattr(sys, self.name), "encoding", None) or "utf-8"

    def write(self, text: str) -> None:
        stream = getattr(sys, self.name)
        try:
            stream.write(text.encode(self.encoding, "replace").decode(self.encoding))
            stream.flush()
        except (OSError, ValueError, AttributeError):
            with suppress(OSError, ValueError, AttributeError):  # so that the flush at exit succeeds
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())

    def print(self, line: object) -> None:
        """Without control characters, which a name in someone's scenario could use to drive the terminal."""
        self.write("".join(each if each.isprintable() or each == "\n" else " " for each in f"{line}\n"))


OUT, ERR = Stream("stdout"), Stream("stderr")


def reserve_standard_streams() -> None:
    """The next file to be opened would take the number of a closed one, and with it the libraries' messages."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", closefd=False))


def say(*lines: object) -> None:
    for line in lines if is_root() else ():
        OUT.print(line)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings if is_root() else ():
        ERR.print(f"Warning: {warning}")


def say_written(paths: list[Path], names: Iterable[str]) -> None:
    """Lists the files, and says if the figures among them could not spell any of these names."""
    say("")
    if unusual := [name for name in names if not name.isascii()]:
        from ..report.canvas import font_notes

        say(*font_notes(unusual))
    say(f"Wrote {', '.join(path.name for path in paths)} in {paths[0].parent}")


@contextmanager
def progress_bars(quiet: bool) -> Iterator[Callable[[str, float], None] | None]:
    """A callback (stage, fraction done) that draws a bar for each stage. In a log file, it is redrawn seldom."""
    if quiet or not is_root():
        yield None
        return
    import threading

    from tqdm import tqdm

    # Workers are forked while a bar is open, so tqdm must have no thread and no lock between processes.
    tqdm.monitor_interval = 0
    tqdm.set_lock(threading.RLock())
    terminal = False
    with suppress(ValueError, AttributeError):
        terminal = sys.stderr.isatty()
    bar: Any = None

    def report(stage: str, fraction: float) -> None:
        nonlocal bar
        if bar is None or bar.desc != stage:
            if bar is not None:
                bar.close()
            bar = tqdm(
                desc=stage,
                file=ERR,
                total=1000,
                leave=not terminal,
                mininterval=0.1 if terminal else 15,
                miniters=1,
                bar_format="{desc:<14} {percentage:3.0f}%|{bar:30}| {elapsed}, {remaining} left",
            )
        bar.update(max(round(1000 * fraction) - bar.n, 0))  # sampling may find that it has further to go

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
