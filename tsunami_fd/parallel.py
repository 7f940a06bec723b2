"""Runs independent tasks on MPI ranks or forked workers. The results do not depend on how many there are."""

import math
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from .errors import ComputationError, whole_number

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress = Callable[[int], object]

_LAUNCHER_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK", "PMI_RANK")
_ONE_RANK = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The files that hold a control group's CPU quota and its period, in cgroup v2 and v1.
_QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))

_job: Any = None  # (function, tasks): forked workers inherit it, so neither has to be picklable
_in_task = False
# PETSc answers these with MPI_Abort. A pool that loses a worker sends SIGTERM to the rest, and writes to a closed pipe.
_POOL_SIGNALS = {signal.SIGTERM, signal.SIGPIPE}


def _launched() -> bool:
    return any(name in os.environ for name in _LAUNCHER_VARIABLES)


def keep_mpi_local() -> None:
    """Without a launcher, has Open MPI start no daemon and probe no network. That is quicker, and safer to fork.

    It is for a program of our own, before it imports Firedrake: any `mpiexec` that it started would inherit this.
    """
    for name, value in () if _launched() else _ONE_RANK.items():
        os.environ.setdefault(name, value)


@cache
def _world() -> Any:
    """COMM_WORLD, or None on a single rank. MPI starts only if a launcher started this process."""
    if not _launched():
        return None
    from mpi4py import MPI, run

    if MPI.COMM_WORLD.size == 1:
        return None
    previous = sys.excepthook

    def end_all_ranks(kind: Any, error: BaseException, traceback: Any) -> None:
        run.set_abort_status(1)  # or the other ranks would wait for this one for ever
        previous(kind, error, traceback)

    sys.excepthook = end_all_ranks
    return MPI.COMM_WORLD


@cache
def _private_world() -> Any:
    """Keeps our messages apart from the user's. The first call is collective."""
    return _world().Dup()


def ranks() -> int:
    """The number of MPI ranks."""
    return 1 if _world() is None else _world().size


def is_root() -> bool:
    """Whether this is the rank that prints and writes. True without MPI."""
    return _world() is None or _world().rank == 0


def cores() -> int:
    """How many processes this one can keep busy: the cores that it may run on, within any container's CPU quota."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min([allowed, *_cpu_quotas()])))


def _cpu_quotas() -> Iterator[float]:
    """The quotas, in cores, of this process's control groups and those above. A container sees its own as the top."""
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            group = Path(path.lstrip("/"))
            for folder, names in product((group, *group.parents), _QUOTA_FILES):
                with suppress(OSError, ValueError):  # no such file, or the word "max"
                    words = " ".join((_GROUPS / controllers / folder / name).read_text() for name in names).split()
                    quota, period = map(int, words)
                    if quota > 0:
                        yield quota / period


def workers(jobs: int) -> int:
    """How many tasks `spread` would run at once."""
    return 1 if _in_task else ranks() if ranks() > 1 else jobs


def on_root(function: Callable[[], Result]) -> Result:
    """Runs `function` on one rank, and gives every rank its result or its exception.

    Under MPI that is a task, so a `spread` inside it runs in place.
    """
    if _in_task or _world() is None:
        return function()
    return spread(lambda _: function(), [None])[0]


def spread(
    function: Callable[[Task], Result], tasks: Iterable[Task], *, jobs: int = 1, progress: Progress | None = None
) -> list[Result]:
    """[function(task) for task in tasks], over the MPI ranks or, without MPI, over `jobs` forked workers.

    Under MPI every rank must make the same call, and every rank gets all the results or the same exception.
    Only the results need to be picklable. A call from inside a task runs in place.
    `progress(n)` is told that n more tasks are done.
    """
    tasks, jobs = list(tasks), whole_number("jobs", jobs, 1)
    if _in_task:
        return in_place(function, tasks, progress)
    with _tasks_running():
        if _world() is not None:
            return _on_ranks(function, tasks, progress)
        if min(jobs, len(tasks)) > 1:
            return _on_workers(function, tasks, min(jobs, len(tasks)), progress)
        return in_place(function, tasks, progress)


@contextmanager
def _tasks_running() -> Iterator[None]:
    from threadpoolctl import threadpool_limits

    global _in_task
    _in_task = True
    try:
        # Threaded BLAS would fight the other workers for cores, and its sums depend on the number of threads.
        with threadpool_limits(1):
            yield
    finally:
        _in_task = False


def in_place(function: Callable[[Task], Result], tasks: list[Task], progress: Progress | None) -> list[Result]:
    """Runs the tasks in order in this process."""
    results = []
    for task in tasks:
        results.append(function(task))
        if progress:
            progress(1)
    return results


def _portable(error: BaseException) -> BaseException:
    """The error itself if it survives pickling, or else its message."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return ComputationError(f"{type(error).__name__}: {error}")
    return error


def _on_ranks(function: Callable[[Task], Result], tasks: list[Task], progress: Progress | None) -> list[Result]:
    comm = _private_world()
    others = [rank for rank in range(comm.size) if rank != comm.rank]
    mine, failure, alarms, reported = [], None, [], 0
    try:
        for task in tasks[comm.rank :: comm.size]:
            if comm.iprobe() or comm.iprobe():  # the first may only set the message moving
                break
            mine.append(pickle.dumps(function(task)))
            if progress:
                step = min(comm.size, len(tasks) - reported)
                reported += step
                progress(step)
    except BaseException as error:
        failure = error
        alarms = [comm.isend(None, rank) for rank in others]
    gathered = comm.allgather((mine, None if failure is None else _portable(failure)))
    failed = [rank for rank, (_, error) in enumerate(gathered) if error is not None]
    if failed:
        for rank in set(failed) - {comm.rank}:
            comm.recv(source=rank)
        for alarm in alarms:
            alarm.wait()
        comm.barrier()
        raise failure if failed[0] == comm.rank and failure is not None else gathered[failed[0]][1]
    if progress and reported < len(tasks):
        progress(len(tasks) - reported)
    return [pickle.loads(gathered[i % comm.size][0][i // comm.size]) for i in range(len(tasks))]


@contextmanager
def _pool_signals_blocked() -> Iterator[None]:
    """The workers and the pool's threads that start in here inherit the mask."""
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, _POOL_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _start_worker(lifeline: int, parents_end: int) -> None:
    """Ends this worker as soon as the parent closes the pipe, or dies."""
    os.close(parents_end)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to report
    for number in _POOL_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _POOL_SIGNALS)

    def watch() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _run_batch(start: int, stop: int) -> list[Any]:
    function, tasks = _job
    try:
        return [function(task) for task in tasks[start:stop]]
    except Exception as error:
        if _portable(error) is error:
            raise
        raise _portable(error) from error


def _on_workers(
    function: Callable[[Task], Result], tasks: list[Task], jobs: int, progress: Progress | None
) -> list[Result]:
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
    from multiprocessing import get_context

    global _job
    _job = (function, tasks)
    batch = max(1, len(tasks) // (32 * jobs))
    lifeline, parents_end = os.pipe()
    pool = ProcessPoolExecutor(jobs, get_context("fork"), _start_worker, (lifeline, parents_end))
    try:
        with warnings.catch_warnings(), _pool_signals_blocked():
            # MPI's helper threads set off this warning; the workers use none of them.
            warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
            futures = [pool.submit(_run_batch, start, start + batch) for start in range(0, len(tasks), batch)]
        for future in as_completed(futures):
            done = len(future.result())
            if progress:
                progress(done)
        pool.shutdown()
        return [result for future in futures for result in future.result()]
    except BrokenExecutor:
        raise ComputationError("A worker process died, perhaps for lack of memory. Try fewer jobs.") from None
    finally:
        os.close(parents_end)
        pool.shutdown()
        os.close(lifeline)
        _job = None
