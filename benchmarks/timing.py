"""Clocks and tables for the benchmarks."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def best_seconds(call, *, budget_s=2.0, least=3):
    """The shortest time of call(run) for run = 1, 2, ...; run 0 warms up."""
    times, deadline = [], None
    while len(times) <= least or time.perf_counter() < deadline:
        start = time.perf_counter()
        call(len(times))
        times.append(time.perf_counter() - start)
        deadline = deadline or time.perf_counter() + budget_s
    return min(times[1:])


def process(*arguments, **environment):
    """Runs Python in an empty folder. Returns the seconds, and the peak megabytes of its largest process."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, env=os.environ | environment, stdout=output, stderr=output
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        if child.returncode:
            output.seek(0)
            raise RuntimeError(f"{arguments} failed:\n{output.read()}")
    return seconds, usage.ru_maxrss / 1024


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    return f"{name}, {os.cpu_count()} cores"


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
