"""From arguments to a scenario."""

from collections.abc import Iterable

from ..parallel import on_root
from ..scenario import Scenario, load_scenario
from .terminal import say, warn


def open_scenario(source: str) -> Scenario:
    """Reads the scenario on one rank, so that all have the same one, or the same error."""
    return on_root(lambda: load_scenario(source))


def introduce(scenario: Scenario, warnings: Iterable[str]) -> None:
    """Says how the files were read and gives the warnings, while there is still time to stop the run."""
    say(f"Scenario: {scenario.name}", *scenario.notes)
    warn(warnings)


def gauge_names(scenario: Scenario) -> list[str]:
    return [gauge.name for gauge in scenario.gauges]
