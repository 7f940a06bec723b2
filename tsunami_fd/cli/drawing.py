"""A second process that loads matplotlib while this one loads Firedrake, and makes the report at the end."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing import get_context

from ..hazard.results import HazardCurve
from ..parallel import ranks
from ..report.folder import Files
from ..report.save import hazard_files


@contextmanager
def report_maker(jobs: int) -> Iterator[Callable[[HazardCurve], Files]]:
    """Gives `hazard_files`. If the other process fails, this one does the work, and so meets any error itself."""
    if jobs == 1 or ranks() > 1 or "firedrake" in sys.modules:
        yield lambda curve: hazard_files(curve, jobs)
        return
    context = get_context("fork")
    ours, theirs = context.Pipe()

    def serve() -> None:
        ours.close()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to report
        with suppress(Exception):
            for name in ("page", "figures", "ocean_figures"):
                import_module(f"..report.{name}", __package__)
            theirs.send(hazard_files(theirs.recv(), jobs))

    def make(curve: HazardCurve) -> Files:
        with suppress(OSError, EOFError):
            ours.send(curve)
            return ours.recv()
        return hazard_files(curve, jobs)

    (process := context.Process(target=serve)).start()
    theirs.close()
    # Firedrake loads matplotlib for plots of its own if it can, and does without if it cannot.
    sys.modules["firedrake.pyplot"] = None  # type: ignore[assignment]
    try:
        yield make
    finally:
        del sys.modules["firedrake.pyplot"]
        process.kill()
        process.join()
