"""The two ways a run can go wrong."""


class InputError(ValueError):
    """Bad input. The message names the key or file, and the cure. The command line exits with 2."""


class ComputationError(RuntimeError):
    """A solve or an estimate failed on valid input. The command line exits with 1."""
