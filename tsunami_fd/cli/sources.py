"""The earthquakes that `simulate` takes: a magnitude's mean slip, a slip vector, or a finite-fault file."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..formats.finite_faults import read_finite_fault
from ..formats.slip_file import read_slip
from ..models.section.numerics import Numerics, plan_numerics, sampled_source
from ..scenario import Scenario
from .inputs import blaming, describe_transect

if TYPE_CHECKING:
    from ..models.wave import Wave

_MAX_SLIP_M = 1000


@dataclass(frozen=True)
class Source:
    """An earthquake, ready to run. Only `wave(gauge, snapshot_times_s)` needs Firedrake."""

    title: str
    record: dict[str, Any]  # for wave.json
    uplift_m: Callable[[np.ndarray], np.ndarray]
    wave: Callable[[int, Sequence[float]], Wave]
    plans: Sequence[Numerics]  # for each gauge
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def choose_source(
    scenario: Scenario,
    *,
    magnitude: float | None,
    slip: str | None,
    finite_fault: Path | None,
    reference: str | None,
    scale: float,
) -> Source:
    flags = {"--magnitude": magnitude, "--slip": slip, "--finite-fault": finite_fault}
    if len(given := [flag for flag, value in flags.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} each name an earthquake. Give only one.")
    if not 0 <= scale <= 1000:
        raise InputError(f"--scale: {scale:g} is outside 0 to 1,000. Give the factor on the slip, such as 2.")
    times = f", times {scale:g}" if scale != 1 else ""
    if finite_fault is not None:
        return _past_earthquake(scenario, finite_fault, reference, scale, times)
    if slip is not None:
        with blaming("--slip"):
            slip_m = _slip_vector(slip, scenario)
        return _on_the_fault(scenario, slip_m, f"The given slip{times}", {"scale": scale})
    magnitude = 9.0 if magnitude is None else magnitude
    mean_slip = scenario.slip_model(magnitude).mean_slip_m
    return _on_the_fault(
        scenario, mean_slip, f"Mean slip of Mw {magnitude:g}{times}", {"scale": scale, "mw": magnitude}
    )


def _slip_vector(text: str, scenario: Scenario) -> np.ndarray:
    patches = scenario.fault_model.patches
    try:
        slip = np.array([float(part) for part in text.replace(",", " ").split()])
    except ValueError:
        return read_slip(text, patches)
    if os.path.exists(text):
        return read_slip(text, patches)
    if len(slip) != patches:
        raise InputError(f"{len(slip)} slips for {patches} patches. Give one for each, or change fault.patches.")
    if not (np.abs(slip) <= _MAX_SLIP_M).all():
        raise InputError(f"give the slips in metres, each at most {_MAX_SLIP_M:,}.")
    return slip


def _on_the_fault(scenario: Scenario, slip_m: np.ndarray, title: str, record: dict[str, Any]) -> Source:
    fault, slip_m = scenario.fault_model, record["scale"] * slip_m

    @cache
    def model(gauge: int) -> Any:
        from ..models.section.model import TsunamiModel

        return TsunamiModel(scenario, gauge=gauge)

    record = record | {"patch_distance_m": fault.centres_m, "slip_m": slip_m}
    note = f"Slip: {slip_m.mean():#.3g} m on average, {slip_m.max():#.3g} m at most"
    if slip_m.mean() > 0:
        record["slip_mw"] = float(scenario.slip_model(scenario.magnitudes[0]).magnitude(slip_m))
        note += f", which is Mw {record['slip_mw']:.2f}"
    return Source(
        title,
        record,
        lambda x_m: fault.uplift_matrix(x_m) @ slip_m,
        lambda gauge, times: model(gauge).simulate(slip_m, snapshot_times_s=times),
        [plan_numerics(scenario, gauge) for gauge in range(len(scenario.gauges))],
        notes=[note],
    )


def _past_earthquake(scenario: Scenario, path: Path, reference: str | None, scale: float, times: str) -> Source:
    if (transect := scenario.transect) is None:
        raise InputError(
            "--finite-fault needs the profile's place on the globe. "
            "Give --transect LON,LAT,AZIMUTH, or a [transect] table in the scenario."
        )
    fault = read_finite_fault(path, reference=reference)

    def uplift_m(x_m: np.ndarray) -> np.ndarray:
        return scale * fault.uplift_m(transect, x_m, poisson_ratio=scenario.settings.fault.poisson_ratio)

    def wave(gauge: int, times_s: Sequence[float]) -> Wave:
        from ..models.section.model import simulate_uplift

        return simulate_uplift(scenario, uplift_m, gauge=gauge, snapshot_times_s=times_s)

    along, aside = transect.project(fault.longitude_deg, fault.latitude_deg)
    start, end = scenario.profile.distance_m[[0, -1]]
    gap = np.hypot(along - np.clip(along, start, end), aside)
    warnings = list(fault.warnings)
    if (gap > np.hypot(fault.length_m, fault.width_m)).all():
        warnings.append(
            f"The profile does not cross the rupture: it passes {gap.min() / 1e3:,.0f} km from the nearest subfault. "
            "Check the transect's longitude, latitude and azimuth."
        )
    record = {
        "scale": scale,
        "finite_fault": path.name,
        "subfaults": fault.subfaults,
        "moment_n_m": fault.moment_n_m,
        "mw": fault.magnitude,
    }
    notes = [*fault.notes, describe_transect(transect)]
    extent = sampled_source(scenario, uplift_m)
    plans = [plan_numerics(scenario, gauge, source=extent) for gauge in range(len(scenario.gauges))]
    return Source(f"{path.name}, Mw {fault.magnitude:.2f}{times}", record, uplift_m, wave, plans, notes, warnings)
