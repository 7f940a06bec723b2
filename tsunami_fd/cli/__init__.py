"""The command line: arguments, progress and exit codes."""

from .entry import main

__all__ = ["main"]
