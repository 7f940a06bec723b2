"""What `inspect` says of any scenario before it is run."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..earthquake import Transect
from ..hazard.cost import expected_seconds
from ..scenario import Scenario
from .tables import TextTable


class Inspection(NamedTuple):
    """The paragraphs and tables to print, the warnings about the run as planned, and what draws the figure."""

    parts: Sequence[object]
    warnings: list[str]
    draw: Callable[[], bytes]


def logic_tree(scenario: Scenario) -> list[TextTable]:
    names, weights, _ = zip(*scenario.branches(), strict=True)
    table = TextTable("Logic tree", [("Branch", "", names), ("Weight", ".3g", weights)])
    return [table] if scenario.settings.alternative else []


def cost(scenario: Scenario) -> str:
    seconds = expected_seconds(scenario)
    lines = [f"  {label:<{max(map(len, seconds))}}  {_duration(time)}" for label, time in seconds.items()]
    return "\n".join(["Expected cost on one core, roughly:", *lines])


def describe_transect(transect: Transect) -> str:
    return (
        f"Transect: from longitude {transect.longitude_deg:.4f}, latitude {transect.latitude_deg:.4f}, "
        f"at azimuth {transect.azimuth_deg:.1f} degrees"
    )


def describe_slip(scenario: Scenario) -> str:
    slip = scenario.slip
    mean = slip.mean if isinstance(slip.mean, str) else "your own"
    return f"Slip: {mean} mean, {slip.distribution}, variation {slip.variation:g}"


def _duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds > 5400 else (60, "min") if seconds > 90 else (1, "s")
    return f"{float(f'{seconds / size:.2g}'):,g} {unit}"
