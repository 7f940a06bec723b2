"""The entry point: every way that a command can end becomes one message and an exit code."""

import atexit
import gc
import os
import signal
import sys
import time
from collections.abc import Sequence

import click

from .. import parallel
from ..errors import ComputationError, InputError
from .commands import commands
from .terminal import ERR, reserve_standard_streams


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs `tsunami-fd`. Returns 0 when done, 2 for bad input, 1 for a failed computation and 130 after Ctrl-C.

    Args:
        arguments: Those after the program's name. By default, the process's own.
    """
    if arguments is None:
        reserve_standard_streams()
        parallel.keep_mpi_local()
        arguments = sys.argv[1:]
        del sys.argv[1:]  # PETSc would take them for its own options
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGPIPE})  # or PETSc would abort when `head` stops reading
        # Walking Firedrake's many objects for garbage, on import and at exit, would cost a tenth of a run.
        gc.set_threshold(10_000)
        atexit.register(gc.freeze)
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    try:
        return commands.main(list(arguments), "tsunami-fd", standalone_mode=False) or 0
    except click.ClickException as error:
        if not arguments:
            return _end(error.format_message(), 2)
        context = getattr(error, "ctx", None)
        return _end(f"Error: {error.format_message()}" + (f" See {context.command_path} --help." if context else ""), 2)
    except InputError as error:
        return _end(f"Error: {error}", 2)
    except ComputationError as error:
        return _end(f"Error: {error}", 1)
    except (click.Abort, KeyboardInterrupt):
        return _end("Interrupted.", 130, shared=False)
    except Exception as error:
        if os.environ.get("TSUNAMI_FD_TRACEBACK"):
            raise
        return _end(f"Error: {_explained(error)}", 1, shared=False)


def _explained(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError):
        return f"{error.name} is not installed here. Run the command as ./install.sh tsunami-fd ..., which sets it up."
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer --jobs, cells or steps."
    return f"Unexpected {type(error).__name__}: {error} (set TSUNAMI_FD_TRACEBACK=1 to see where)"


def _end(message: str, code: int, *, shared: bool = True) -> int:
    """Prints the message once. An end that the other MPI ranks may not share stops them too, or they would wait."""
    if not shared and parallel.ranks() > 1:
        from mpi4py import run

        run.set_abort_status(code)
        if not parallel.is_root():
            time.sleep(5)  # if the first rank met the same error, it has ended the job by then
    if parallel.is_root() or not shared:
        ERR.print(message)
    return code
