"""Runs tasks on a model in parallel, and keeps its call counts whole."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import TypeVar

from .. import parallel
from .response import Response

Task = TypeVar("Task")
Result = TypeVar("Result")


class Meter:
    """Counts the calls of a response and its guide, on whichever process they are made.

    As a context manager, it leaves their tapes where it found them.
    """

    def __init__(self, f: Response, guide: Response | None, jobs: int) -> None:
        self._responses = [f] if guide is None or guide is f else [f, guide]
        self._counters = {prefix: each.calls for prefix, each in zip(("", "guide_"), self._responses, strict=False)}
        self._stack = ExitStack()
        self._at_start = self._read()
        self._jobs = jobs
        # A model on a distributed mesh is already parallel: all ranks must make the same calls.
        self._in_step = any(response._collective for response in self._responses)

    def __enter__(self) -> "Meter":
        for response in self._responses:
            self._stack.enter_context(response._restoring())
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def _read(self) -> dict[str, int]:
        return {prefix + name: count for prefix, calls in self._counters.items() for name, count in calls.items()}

    def _since(self, before: dict[str, int]) -> dict[str, int]:
        return {name: count - before[name] for name, count in self._read().items()}

    @property
    def calls(self) -> dict[str, int]:
        """The calls made since this meter was."""
        return self._since(self._at_start)

    @property
    def workers(self) -> int:
        return 1 if self._in_step else parallel.workers(self._jobs)

    def spread(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], progress: parallel.Progress | None = None
    ) -> list[Result]:
        """As `parallel.spread`."""
        if self._in_step:
            return parallel.in_place(function, list(tasks), progress)

        def counted(task: Task) -> tuple[Result, dict[str, int]]:
            before = self._read()
            return function(task), self._since(before)

        before = self._read()
        results = parallel.spread(counted, tasks, jobs=self._jobs, progress=progress)
        for prefix, calls in self._counters.items():
            for name in calls:
                calls[name] = before[prefix + name] + sum(made[prefix + name] for _, made in results)
        return [result for result, _ in results]

    def once(self, function: Callable[[], Result]) -> Result:
        """Runs a task that cannot be divided."""
        return self.spread(lambda _: function(), [None])[0]
