import errno
import os
import signal
from pathlib import Path

import pytest

import tsunami_fd as tf
from tsunami_fd.report.folder import check_folder, write_files

OLD, NEW = {"a.json": "old", "b.csv": "old"}, {"a.json": "new", "b.csv": "new"}


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), tf.ComputationError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_at_the_last_file_leaves_all_the_earlier_results(tmp_path, monkeypatch, failure, raised):
    write_files(tmp_path, OLD)
    written = []

    def fsync(descriptor):
        written.append(descriptor)
        if len(written) == 2:
            raise failure

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(raised):
        write_files(tmp_path, NEW)
    assert contents(tmp_path) == OLD


def test_ctrl_c_between_two_files_waits_for_the_rest(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    rename = Path.replace
    monkeypatch.setattr(Path, "replace", lambda old, new: (rename(old, new), signal.raise_signal(signal.SIGINT)))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_files(tmp_path, NEW)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert contents(tmp_path) == NEW


def test_checking_a_folder_creates_nothing_and_finds_what_is_in_the_way(tmp_path):
    check_folder(tmp_path / "new" / "deeper", NEW)
    assert not list(tmp_path.iterdir())
    (tmp_path / "b.csv").mkdir()
    with pytest.raises(tf.InputError, match="b.csv"):
        check_folder(tmp_path, NEW)
