"""Who solves an ocean's responses, and who hears how far they are. Models are built without saying either."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

WORKERS: ContextVar[tuple[int, Callable[[int, int], object]]] = ContextVar("workers", default=(1, lambda *_: None))


@contextmanager
def solving_with(jobs: int, progress: Callable[[int, int], object]) -> Iterator[None]:
    """The responses that are solved in here use `jobs` processes, without MPI. The numbers do not depend on that.

    `progress(done, total)` counts the solves on the present mesh.
    """
    before = WORKERS.set((jobs, progress))
    try:
        yield
    finally:
        WORKERS.reset(before)
