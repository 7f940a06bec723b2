"""Where the engine's tasks run: on forked workers or MPI ranks, with progress, and with a checkpoint if costly."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ... import parallel
from ..estimators.checkpoint import Checkpoint, fingerprint
from .problem import Events, Values

Task = TypeVar("Task")
Result = TypeVar("Result")

_SAVE_EVERY = 400  # events


@dataclass(frozen=True)
class Workers:
    """The numbers depend on none of these.

    Attributes:
        jobs: The number of forked workers, when not under MPI.
        checkpoint: The file in which costly values are kept.
        progress: Is called with the name of a stage and the fraction of it that is done.
        in_step: Whether the models are on a distributed mesh, so that every rank must make every call.
    """

    jobs: int = 1
    checkpoint: str | os.PathLike[str] | None = None
    progress: Callable[[str, float], object] = lambda stage, fraction: None
    in_step: bool = False

    def spread(
        self, stage: str, task: Callable[[Task], Result], tasks: Sequence[Task], done: int = 0, total: int = 0
    ) -> list[Result]:
        """The tasks' results. They may be part of a stage of `total` tasks, of which some are `done`."""

        def advance(count: int) -> None:
            nonlocal done
            done += count
            self.progress(stage, done / (total or len(tasks)))

        if not tasks:
            return []
        advance(0)
        if self.in_step:
            return parallel.in_place(task, list(tasks), advance)
        return parallel.spread(task, tasks, jobs=self.jobs, progress=advance)

    def solve(self, tasks: Sequence[tuple[Values, Events]]) -> list[np.ndarray]:
        """Each costly model's values of its events. They are saved in batches, which a later run then skips."""
        size = max(_SAVE_EVERY // len(tasks[0][1].normals), 1) if tasks else 1
        results: list[np.ndarray] = []
        for start in range(0, len(tasks), size):
            batch = tasks[start : start + size]
            checkpoint = None
            if self.checkpoint is not None:
                key = fingerprint(*(np.append(events.placements, events.normals[:, :2]) for _, events in batch))
                checkpoint = Checkpoint(self.checkpoint, key)
            found = self._resumed(checkpoint, batch) if checkpoint else None
            if found is None:
                found = self.spread("Sampling", _values, batch, start, len(tasks))
                if checkpoint:
                    checkpoint.save({"values": [np.where(np.isnan(rows), None, rows).tolist() for rows in found]})  # type: ignore[call-overload]
            results += found
        return results

    def _resumed(self, checkpoint: Checkpoint, batch: Sequence[tuple[Values, Events]]) -> list[np.ndarray] | None:
        """The saved values, if each model still gives its highest: another one may differ only in its tail."""
        if (state := checkpoint.load()) is None:
            return None
        saved = [np.array(rows, float) for rows in state["values"]]
        rising = np.argsort([np.nan_to_num(rows, nan=-np.inf).max() for rows in saved], kind="stable")
        highest = list({id(batch[i][0]): i for i in rising}.values())
        again = self.spread("Resuming", _values, [batch[i] for i in highest])
        pairs = zip(again, (saved[i] for i in highest), strict=True)
        same = all(new.shape == old.shape and np.allclose(new, old, 1e-8, 0, equal_nan=True) for new, old in pairs)
        return saved if same else None


def _values(task: tuple[Values, Events]) -> np.ndarray:
    model, events = task
    return np.asarray(model(events), float)
