"""`tsunami-fd simulate`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..diagnostics import texts
from ..errors import InputError
from ..hazard.cautions import of_gauges, of_smoothing
from ..parallel import on_root
from ..report import columns, tables
from ..report.folder import check_folder, write_files
from ..report.records import to_json
from ..scenario import Scenario
from ..versions import versions
from .inputs import blaming, introduce, open_scenario
from .sources import Source, choose_source
from .terminal import say, say_written, warn

_FILES = ("wave.json", "wave.csv", "wave.png", "seafloor.dtopo")
_FRAMES = 100
_MAX_SNAPSHOTS = 1000


def run(
    *,
    source: str,
    out: Path,
    magnitude: float | None,
    slip: str | None,
    finite_fault: Path | None,
    reference: str | None,
    transect: list[float] | None,
    scale: float,
    snapshots: list[float] | None,
    animate: bool,
) -> None:
    scenario = open_scenario(source)
    if finite_fault is None and (transect or reference):
        raise InputError(
            f"{'--transect' if transect else '--reference'} places a past earthquake. Add --finite-fault FILE."
        )
    if transect is not None:
        if len(transect) != 3:
            raise InputError("--transect: give longitude, latitude and azimuth, as in 141.025,37.317,90.")
        with blaming("--transect"):
            keys = ("longitude_deg", "latitude_deg", "azimuth_deg")
            scenario = scenario.replace({"transect": dict(zip(keys, transect, strict=True))})

    def alone() -> None:
        earthquake = choose_source(
            scenario, magnitude=magnitude, slip=slip, finite_fault=finite_fault, reference=reference, scale=scale
        )
        _simulate(scenario, earthquake, out, snapshots, animate)

    on_root(alone)


def _simulate(scenario: Scenario, source: Source, out: Path, snapshots: list[float] | None, animate: bool) -> None:
    duration = min(plan.duration_s for plan in source.plans)
    if snapshots is None:
        snapshots = [float(f"{fraction * duration:.1g}") for fraction in (0.1, 0.28, 0.55)]
    elif len(snapshots) > _MAX_SNAPSHOTS or not all(0 <= time <= duration for time in snapshots):
        raise InputError(
            f"--snapshots: give up to {_MAX_SNAPSHOTS:,} times from 0 to {duration:g} s, or lengthen waves.duration_s."
        )
    check_folder(out, (*_FILES, "wave.gif") if animate else _FILES)

    introduce(scenario)
    say(f"Earthquake: {source.title}", *source.notes)
    warnings = [*source.warnings]
    if scenario.settings.alternative:
        warnings.append("The logic tree's alternatives are not used: this is the scenario without them.")
    waves = [source.wave(gauge, snapshots) for gauge in range(len(scenario.gauges))]
    names = [gauge.name for gauge in scenario.gauges]
    waves = [
        replace(w, diagnostics=(d := w.diagnostics + of_smoothing([(w.height_m, w.peak_m)])), warnings=texts(d))
        for w in waves
    ]
    warnings += of_gauges({name: wave.diagnostics for name, wave in zip(names, waves, strict=True)})[1]
    say("", tables.waves(scenario, waves))
    warn(warnings)

    from ..report import figures

    places = [{"gauge": gauge.name, "gauge_distance_m": [gauge.start_m, gauge.end_m]} for gauge in scenario.gauges]
    record = to_json(
        replace(waves[0], warnings=[*scenario.warnings, *warnings]),
        **places[0],
        other_gauges=[place | vars(wave) for place, wave in zip(places[1:], waves[1:], strict=True)],
        source=source.record,
        notes=[*scenario.notes, *source.notes],
        versions=versions(),
        scenario=scenario.to_dict(),
    )
    x_m = _even_grid(scenario)
    contents = (
        record,
        columns.wave_csv(names, waves),
        figures.wave_png(source.title, names, waves),
        columns.dtopo(x_m, source.uplift_m(x_m)),
    )
    files: dict[str, str | bytes] = dict(zip(_FILES, contents, strict=True))
    if animate:
        film = source.wave(0, np.linspace(0, waves[0].times_s[-1], _FRAMES).tolist())
        files["wave.gif"] = figures.wave_gif(source.title, film, (scenario.gauges[0].start_m, scenario.gauges[0].end_m))
    say_written(write_files(out, files))


def _even_grid(scenario: Scenario) -> np.ndarray:
    """The whole profile in equal steps of about 200 m, and at least 500 of them."""
    start, end = scenario.profile.distance_m[[0, -1]]
    return np.linspace(start, end, int(np.clip(round((end - start) / 200), 500, 10_000)) + 1)
