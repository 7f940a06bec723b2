"""`tsunami-fd simulate`."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..diagnostics import diagnostic, texts
from ..errors import InputError
from ..formats.finite_faults import read_finite_fault
from ..formats.grids import read_grid
from ..formats.records import read_record
from ..formats.slip_file import read_slip
from ..formats.text import naming
from ..hazard.diagnostics import of_gauges, of_smoothing
from ..measures import MEASURES
from ..models import sources
from ..models.wave import with_diagnostics
from ..parallel import cores, on_root
from ..report import simulation
from ..report.domains import presentation
from ..report.folder import check_folder, write_files
from ..report.gauges import named
from ..report.setup import describe_transect
from ..scenario import Scenario
from .inputs import gauge_names, introduce, open_scenario
from .terminal import say, say_written, warn

# One earthquake's wave does not depend on how often it comes.
_OF_RATES = {
    "inherited-rates",
    "cumulative-rates",
    "rates-above-one",
    "shared-rates",
    "moment-of-small-earthquakes",
    "largest-magnitude",
}


def run(*, source: str, transect: list[float] | None, **options: Any) -> None:
    scenario = open_scenario(source)
    if transect is not None:
        if options["finite_fault"] is None:
            raise InputError("--transect places a past earthquake. Add --finite-fault FILE.")
        if scenario.domain.on_globe:
            raise InputError("--transect places a section on the globe. An ocean needs none, so leave it out.")
        if len(transect) != 3:
            raise InputError("--transect: give longitude, latitude and azimuth, as in 141.025,37.317,90.")
        with naming("--transect"):
            keys = ("longitude_deg", "latitude_deg", "azimuth_deg")
            scenario = scenario.replace({"transect": dict(zip(keys, transect, strict=True))})
    on_root(lambda: _simulate(scenario, **options))


def _simulate(
    scenario: Scenario,
    *,
    out: Path,
    snapshots: list[float] | None,
    animate: bool,
    record: tuple[str, ...],
    backend: str,
    jobs: int | None,
    **earthquake: Any,
) -> None:
    source = choose_source(scenario, **earthquake)
    scenario, jobs = source.scenario, jobs or cores()
    measured = _measured_records(scenario, record)
    duration = source.duration_s()
    if snapshots is None:
        snapshots = [float(f"{fraction * duration:.1g}") for fraction in presentation(scenario).SNAPSHOTS]
    elif len(snapshots) > limits.MAX_SNAPSHOTS or not all(0 <= time <= duration for time in snapshots):
        raise InputError(
            f"--snapshots: give up to {limits.MAX_SNAPSHOTS:,} times from 0 to {duration:g} s, or lengthen "
            "waves.duration_s."
        )
    check_folder(out, simulation.NAMES)

    known = [warning for warning in scenario.diagnostics if warning.code not in _OF_RATES]
    introduce(scenario, texts(known))
    notes = [*source.notes]
    if scenario.transect and earthquake["finite_fault"]:
        notes.append(describe_transect(scenario.transect))
    say(f"Earthquake: {source.title}", *notes)
    of_source = [*source.diagnostics]
    if scenario.settings.alternative:
        message = "The logic tree's alternatives are not used: this is the scenario without them."
        of_source.append(diagnostic("logic-tree-unused", message))
    waves, field = source.simulate(snapshots, animate=animate, backend=backend, jobs=jobs)
    by_gauge = dict(zip(gauge_names(scenario), waves, strict=True))
    for name, wave in by_gauge.items():
        if MEASURES[wave.measure].is_height:
            by_gauge[name] = with_diagnostics(wave, *of_smoothing([(wave.height_m, wave.peak_m)]))
    of_waves, warnings = of_gauges({name: wave.diagnostics for name, wave in by_gauge.items()})
    warnings = [*texts(of_source), *warnings]

    result = simulation.Simulation(
        source=source,
        waves=by_gauge,
        field=field,
        measured=measured,
        snapshot_times_s=snapshots,
        diagnostics=[*known, *of_source, *of_waves],
        warnings=[*texts(known), *warnings],
        notes=[*scenario.notes, *notes],
    )
    say("", result.table())
    warn(warnings)
    files = presentation(scenario).wave_files(result, animate, jobs)
    say_written(write_files(out, files), [source.title, *by_gauge])


def choose_source(
    scenario: Scenario,
    *,
    magnitude: float | None,
    slip: str | None,
    finite_fault: Path | None,
    surface: Path | None,
    zone: str | None,
    scale: float,
    instantaneous: bool,
    **of_file: Any,
) -> sources.Source:
    flags = {"--magnitude": magnitude, "--slip": slip, "--finite-fault": finite_fault, "--surface": surface}
    if len(given := [flag for flag, value in flags.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} each name an earthquake. Give only one.")
    if not 0 <= scale <= 1000:
        raise InputError(f"--scale: {scale:g} is outside 0 to 1,000. Give the factor on the slip, such as 2.")
    if zone is not None and (finite_fault or surface):
        raise InputError(f"--zone places --magnitude or --slip. Leave it out with {given[0]}.")
    if finite_fault is not None:
        if not (scenario.domain.on_globe or scenario.transect):
            raise InputError(
                "--finite-fault needs the profile's place on the globe. "
                "Give --transect LON,LAT,AZIMUTH, or a [transect] table in the scenario."
            )
        return sources.past_earthquake(scenario, read_finite_fault(finite_fault, **of_file), scale, instantaneous)
    if stray := [name for name, value in of_file.items() if value]:
        raise InputError(f"--{stray[0].replace('_', '-')} describes a past earthquake. Add --finite-fault FILE.")
    if surface is not None:
        if not scenario.domain.on_globe:
            raise InputError("--surface is a grid for a scenario with an [ocean]. For a section, give --slip.")
        with naming("--surface"):
            return sources.first_surface(scenario, read_grid(surface), surface.name, scale)
    if not scenario.zones:
        raise InputError("The scenario has no [zone] to slip. Add one, or give --finite-fault FILE or --surface FILE.")
    number = 0 if zone is None else named("--zone", zone, [each.name for each in scenario.zones])
    if slip is None:
        return sources.mean_slip(scenario, 9.0 if magnitude is None else magnitude, number, scale)
    with naming("--slip"):
        return sources.given_slip(scenario, _slips(slip, scenario.zones[number].layout.size), number, scale)


def _slips(text: str, patches: int) -> np.ndarray:
    try:
        slip = np.array([float(part) for part in text.replace(",", " ").split()])
    except ValueError:
        return read_slip(text, patches)
    if os.path.exists(text):
        return read_slip(text, patches)
    if len(slip) != patches:
        raise InputError(f"{len(slip)} slips for {patches} patches. Give one for each, or change the fault's patches.")
    if not (np.abs(slip) <= limits.MAX_SLIP_M).all():
        raise InputError(f"give the slips in metres, each at most {limits.MAX_SLIP_M:,}.")
    return slip


def _measured_records(scenario: Scenario, arguments: tuple[str, ...]) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The times and heights of each --record GAUGE=FILE. With one gauge, FILE is enough."""
    names, measured = gauge_names(scenario), {}
    for argument in arguments:
        name = max((name for name in names if argument.startswith(f"{name}=")), key=len, default=None)
        path = argument if name is None else argument[len(name) + 1 :]
        if name is None and "=" in argument and not os.path.exists(argument):
            named("--record", argument.partition("=")[0], names)
        if name is None and names[1:]:
            raise InputError(f"--record: say which gauge it is of, as in --record {names[0]}={argument}.")
        with naming("--record"):
            measured[name or names[0]] = read_record(path)
    return measured
