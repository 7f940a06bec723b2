"""How a domain is shown. This is the only place in the reports that tells a section from an ocean."""

from collections.abc import Callable
from typing import Protocol

from ..hazard.results import GaugeCurve, HazardCurve
from ..scenario import Scenario
from ..scenario.domain import Domain
from . import ocean, section
from .folder import Files, Makers
from .setup import Inspection
from .simulation import Simulation


class Presentation(Protocol):
    """What the modules `section` and `ocean` both offer.

    Attributes:
        DOMAIN: The class that it shows, after whose name the report's template and the figure of `inspect` are called.
        HAZARD_FILES: The files of a hazard run besides those of every domain.
        SNAPSHOTS: The default times of a wave's snapshots, as fractions of the run.
        gauge_title: A gauge's name and place.
        inspect: What `inspect` shows.
        hazard_makers: What makes the domain's own figures and files of a hazard run.
        wave_files: The files of `simulate`, given whether to animate it and the number of processes.
    """

    DOMAIN: type[Domain]
    HAZARD_FILES: tuple[str, ...]
    SNAPSHOTS: tuple[float, ...]
    gauge_title: Callable[[GaugeCurve], str]
    inspect: Callable[[Scenario], Inspection]
    hazard_makers: Callable[[HazardCurve], Makers]
    wave_files: Callable[[Simulation, bool, int], Files]


def presentation(subject: Scenario | GaugeCurve) -> Presentation:
    """That of a scenario, or of a result, whose data files may have gone."""
    on_globe = subject.domain.on_globe if isinstance(subject, Scenario) else bool(subject.gauge_position_deg)
    return ocean if on_globe else section  # type: ignore[return-value]
