"""What the commands print: results on stdout, warnings and progress on stderr, from one MPI rank."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ..parallel import is_root


def printable(text: str) -> str:
    """The text without control characters, which a name in someone's scenario could use to drive the terminal."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)


def say(*lines: object) -> None:
    if not is_root():
        return
    encoding = sys.stdout.encoding or "utf-8"
    try:
        for line in lines:
            click.echo(printable(str(line)).encode(encoding, "replace").decode(encoding))
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. The results are still wanted.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings if is_root() else ():
        click.echo(f"Warning: {printable(warning)}", err=True)


def say_written(paths: list[Path]) -> None:
    say("", f"Wrote {', '.join(path.name for path in paths)} in {paths[0].parent}")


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
    terminal = sys.stderr.isatty()
    bar: Any = None

    def report(stage: str, fraction: float) -> None:
        nonlocal bar
        if bar is None or bar.desc != stage:
            if bar is not None:
                bar.close()
            bar = tqdm(
                desc=stage,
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
