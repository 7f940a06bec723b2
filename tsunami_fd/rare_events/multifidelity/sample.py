"""One problem's pool, and the nested subsamples of it that are solved at each fidelity.

A level is a fidelity's place in the problem's list. An entry that is drawn for a level is solved on it and on all those
before it. Entries are drawn at an intensity, the number expected for each unit of rate, that depends only on the
guide's values. So a solve stands for the inverse of all the rounds' intensities, however the pool has grown meanwhile.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...errors import ComputationError, InputError
from .pool import Pool
from .problem import Events, Problem, Values
from .workers import Workers

LOG_ODDS = np.arange(-6, 32, 0.1)  # the cells in which solves are allotted
_PILOT = 64  # entries that set the scales, and first train the predictors
_FEW_FAILURES = 4  # on one level. So few may be chance, whatever their share.

Cells = Callable[[np.ndarray], np.ndarray]  # from the guide's values, to the cell of an output's predicted log-odds


class Subsample(NamedTuple):
    """A level's distinct entries, the rate that each stands for, and the outputs [entry, output] of each."""

    entries: np.ndarray
    rates: np.ndarray
    outputs: np.ndarray


class Intensity:
    """One round's draws. Each output asks for a number of solves for each unit of its log-odds, as [level, cell].

    Attributes:
        expected: [level, entry]: how often each of the pool's entries is to be drawn, before any `scale`.
        scale: Multiplies the whole intensity.
    """

    def __init__(self, pool: Pool, densities: Sequence[tuple[Cells, np.ndarray]]) -> None:
        self._tables, self.scale = [], 1.0
        self.expected = np.zeros((len(densities[0][1]), len(pool.rates)))
        for cells_of, density in densities:
            self._cells = cells = cells_of(pool.values)
            rates = np.bincount(cells, pool.rates, len(LOG_ODDS))
            table = np.divide(
                density * (LOG_ODDS[1] - LOG_ODDS[0]), rates, out=np.zeros(density.shape), where=rates > 0
            )
            self._tables.append((cells_of, table))
            np.maximum(self.expected, table[:, cells] * pool.rates, out=self.expected)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """[level, event]."""
        return self.scale * np.max([table[:, cells_of(values)] for cells_of, table in self._tables], axis=0)

    def draw(self, rng: np.random.Generator) -> list[np.ndarray]:
        """Each level's entries, at even steps through the cells. It can be called once, and frees `expected`."""
        order = np.argsort(self._cells, kind="stable")
        reached = self.scale * np.cumsum(self.expected[:, order], axis=1)
        del self.expected, self._cells
        return [order[np.searchsorted(own, np.arange(rng.random(), own[-1]))] for own in reached]


class Sample:
    """All that has been computed of one problem.

    Attributes:
        pilot: Entries that are spread over the strata.
        solved: For each level, the outputs of each entry. NaN where the solve failed.
        subsamples: For each level.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.pilot = np.sort(pool.stream(1).permutation(len(pool.values))[:_PILOT])
        self.solved: list[dict[int, np.ndarray]] = [{} for _ in self.problem.fidelities]
        self._rounds: list[tuple[Intensity, list[np.ndarray]]] = []
        self.subsamples = self._subsamples()

    @property
    def problem(self) -> Problem:
        return self.pool.problem

    @property
    def works(self) -> np.ndarray:
        """The cost of each level's solves so far."""
        return self.problem.fidelity_costs * [len(solved) for solved in self.solved]

    def outputs(self, level: int, entries: np.ndarray) -> np.ndarray:
        """[entry, output]. A solve that failed has one NaN for them all."""
        counts = {len(row) for solved in self.solved for row in solved.values() if not np.isnan(row).all()}
        if len(counts) > 1:
            raise InputError(f"The fidelities must all give the same outputs every time, and gave {sorted(counts)}.")
        count = max(counts, default=1)
        rows = [np.broadcast_to(self.solved[level][entry], count) for entry in entries.tolist()]
        return np.reshape(rows, (len(entries), count))

    def use_spare(self) -> None:
        """Makes the problem's spare fidelity its last, unless that cannot be built."""
        spare, self.pool.problem = self.problem.spare, replace(self.problem, spare=None)
        if spare is None:
            return
        try:
            spare.build()
        except InputError:
            return
        self.pool.problem = replace(self.problem, fidelities=[*self.problem.fidelities, spare])
        self.solved.append({})
        self.subsamples = self._subsamples()

    def solve_pilot(self, workers: Workers) -> None:
        self._solve({0: self.pilot}, workers)

    def solve_more(self, intensity: Intensity, workers: Workers) -> None:
        drawn = intensity.draw(self.pool.stream(2, len(self._rounds)))
        self._rounds.append((intensity, drawn))
        self._solve({level: np.concatenate(drawn[level:]) for level in range(len(drawn))}, workers)
        self.subsamples = self._subsamples()

    def _subsamples(self) -> list[Subsample]:
        found = []
        for level in range(len(self.solved)):
            drawn = [entries for _, own in self._rounds for entries in own[level:]]
            entries, counts = np.unique(np.concatenate([np.empty(0, int), *drawn]), return_counts=True)
            total = sum(intensity(self.pool.values[entries])[level:].sum(axis=0) for intensity, _ in self._rounds)
            found.append(Subsample(entries, counts / total, self.outputs(level, entries)))
        return found

    def _solve(self, wanted: Mapping[int, np.ndarray], workers: Workers) -> None:
        places, tasks = [], []
        for level in sorted(wanted, reverse=True):  # the longest solves first
            fidelity, fresh = self.problem.fidelities[level], np.setdiff1d(wanted[level], [*self.solved[level]])
            models = [partial(_guarded, model) for model in fidelity.build()] if len(fresh) else []
            for stratum, entries, events in self.pool.events(fresh.astype(int)):
                if fidelity.vectorized:
                    self.solved[level].update(zip(entries.tolist(), models[stratum](events), strict=True))
                else:
                    places += [(level, entry) for entry in entries.tolist()]
                    tasks += [(models[stratum], events.rows(np.array([row]))) for row in range(len(entries))]
        for (level, entry), (outputs,) in zip(places, workers.solve(tasks), strict=True):
            self.solved[level][entry] = outputs
        for level, solved in enumerate(self.solved):
            if (failed := _failures(solved)) > max(len(solved) / 2, _FEW_FAILURES):
                raise ComputationError(
                    f"Most of the samples could not be solved: {failed} of {len(solved)} at fidelity {level + 1} of "
                    f"{len(self.solved)}."
                )

    @property
    def failures(self) -> int:
        """The number of solves that have failed."""
        return sum(map(_failures, self.solved))


def _failures(solved: Mapping[int, np.ndarray]) -> int:
    return sum(bool(np.isnan(row).any()) for row in solved.values())


def _guarded(model: Values, events: Events) -> np.ndarray:
    """The model's outputs, with NaN where it fails."""
    try:
        outputs = model(events)
    except (ComputationError, ArithmeticError):
        return np.full((len(events.normals), 1), np.nan)
    return np.where(np.isfinite(outputs), outputs, np.nan)
