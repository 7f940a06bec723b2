"""From arguments to a scenario."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..errors import InputError
from ..parallel import on_root
from ..scenario import Scenario, load_scenario
from .terminal import say, warn


def open_scenario(source: str) -> Scenario:
    """Reads the scenario on one rank, so that all have the same one, or the same error."""
    return on_root(lambda: load_scenario(source))


def introduce(scenario: Scenario, warnings: Iterable[str]) -> None:
    """Says how the files were read and what is doubtful, while there is still time to stop the run."""
    say(f"Scenario: {scenario.name}", *scenario.notes)
    warn(warnings)


def gauge_names(scenario: Scenario) -> list[str]:
    return [gauge.name for gauge in scenario.gauges]


@contextmanager
def blaming(flag: str) -> Iterator[None]:
    """Puts the flag in front of an input error about the setting that it stands for."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
