"""Writing into the results folder so that a failed or interrupted run leaves earlier results whole."""

import os
import tempfile
from collections.abc import Callable, Iterable, Mapping
from operator import call
from pathlib import Path

from ..atomic import replace_files
from ..errors import ComputationError, InputError
from ..parallel import ranks, spread

Files = dict[str, str | bytes]  # the contents, by name
Makers = dict[str, Callable[[], str | bytes]]


def check_folder(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuses a folder in which files of these names could not be written. It leaves nothing behind."""
    cure = "Name another folder with --out."
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not existing.is_dir():
            raise InputError(f"--out: cannot write to {folder}, because {existing} is not a folder. {cure}")
        tempfile.TemporaryFile(dir=existing).close()
        for name in names:
            if (folder / name).is_dir():
                raise InputError(f"--out: cannot write {folder / name}, because a folder has that name. {cure}")
    except OSError as error:
        raise InputError(f"--out: cannot write to {folder} ({error.strerror}). {cure}") from None


def made(makers: Makers, jobs: int) -> Files:
    """The contents of each file, from several processes. Under MPI the caller may be one rank alone, and makes all."""
    functions = list(makers.values())
    contents = spread(call, functions, jobs=jobs) if jobs > 1 and ranks() == 1 else map(call, functions)
    return dict(zip(makers, contents, strict=True))


def write_files(folder: Path, contents: Mapping[str, str | bytes]) -> list[Path]:
    """Writes all the files or none, and returns their paths."""
    check_folder(folder, contents)
    files = {folder / name: content for name, content in contents.items()}
    try:
        replace_files(files)
    except OSError as error:
        raise ComputationError(f"The results could not be written to {folder} ({error.strerror}).") from None
    return list(files)
