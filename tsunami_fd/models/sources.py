"""One earthquake as the source of a wave: a slip on the scenario's fault, a past earthquake, or a first sea surface.

Only `simulate` needs Firedrake.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..diagnostics import Diagnostic
from ..earthquake import FiniteFault
from ..grid import Grid
from ..scenario import Scenario
from .domains import models_of
from .ocean.numerics import source_places
from .section.domain import SectionModels

if TYPE_CHECKING:
    from .ocean.simulation import OceanWaves
    from .wave import Wave

FRAMES = 100  # of an animation


@dataclass(frozen=True, eq=False)
class Source:
    """An earthquake, ready to run.

    Attributes:
        scenario: Where it happens. An ocean's region has grown to hold it.
        motion: An array of slips on a section's own fault, a FiniteFault, or a Grid of an ocean's first surface.
        title: What to call it.
        record: What wave.json says of it.
        notes: How it was read and placed.
        diagnostics: The warnings about it.
    """

    scenario: Scenario
    motion: Any
    title: str
    record: dict[str, Any]
    notes: Sequence[str] = ()
    diagnostics: Sequence[Diagnostic] = ()

    def uplift_m(self, x_m: np.ndarray) -> np.ndarray:
        """The seafloor's rise along a section."""
        return SectionModels(self.scenario).uplift_m(self.motion, x_m)

    def duration_s(self) -> float:
        """How long the shortest of the gauges' runs lasts. It refuses a mesh that is past the limits."""
        return models_of(self.scenario).duration_s(self.motion)

    def simulate(
        self, snapshot_times_s: Sequence[float], *, animate: bool, backend: str, jobs: int
    ) -> tuple[list[Wave], Wave | OceanWaves | None]:
        """The wave at each gauge, and what maps and animations show: the ocean, or a section's first gauge again."""
        return models_of(self.scenario).simulate(self.motion, snapshot_times_s, FRAMES * animate, backend, jobs)


def mean_slip(scenario: Scenario, mw: float, zone: int, scale: float) -> Source:
    """The mean slip of a magnitude. In an ocean it lies at the middle of the zone's top edge."""
    source = given_slip(scenario, scenario.slip_model(mw, zone).mean_slip_m, zone, scale)
    title, diagnostics = f"Mean slip of Mw {mw:g}{_times(scale)}", models_of(scenario).size_diagnostics(mw, zone)
    return replace(source, title=title, record=source.record | {"mw": mw}, diagnostics=diagnostics)


def given_slip(scenario: Scenario, slip_m: np.ndarray, zone: int, scale: float) -> Source:
    """One slip for each patch of a zone."""
    models = models_of(scenario)
    motion, slips_m, place = models.slip_motion(scale * slip_m, zone)
    record: dict[str, Any] = {"scale": scale, "slip_m": scale * slip_m, **place}
    note = f"Slip: {slips_m.mean():#.3g} m on average, {slips_m.max():#.3g} m at most"
    if slips_m.mean() > 0:
        record["slip_mw"] = models.magnitude(motion)
        note += f", which is Mw {record['slip_mw']:.2f}"
    return Source(scenario, motion, f"The given slip{_times(scale)}", record, [note])


def past_earthquake(scenario: Scenario, fault: FiniteFault, scale: float, instantaneous: bool) -> Source:
    """A finite-fault model. A section needs its transect, and takes the rupture as instantaneous."""
    models = models_of(scenario)
    timed = fault.duration_s > 0 and models.has_slow_ruptures and not instantaneous
    record = {
        "scale": scale,
        "finite_fault": fault.name,
        "subfaults": fault.subfaults,
        "moment_n_m": fault.moment_n_m,
        "mw": fault.magnitude,
        "depth_below": fault.depth_below,
        "rupture_duration_s": fault.duration_s if timed else 0.0,
    }
    title = f"{fault.name}, Mw {fault.magnitude:.2f}{_times(scale)}"
    notes = [
        *fault.notes,
        f"The rupture lasts {fault.duration_s:,.0f} s." if timed else "The rupture is instantaneous.",
    ]
    fault = replace(fault, slip_m=scale * fault.slip_m)
    if not timed:
        fault = replace(fault, rupture_time_s=None, rise_time_s=None)
    scenario, motion, of_place = models.placed(fault)
    return Source(scenario, motion, title, record, notes, [*fault.diagnostics, *of_place])


def first_surface(scenario: Scenario, grid: Grid, name: str, scale: float) -> Source:
    """An ocean's sea surface at time zero, in metres."""
    note = f"{name}: the first surface runs from {np.nanmin(grid.values):.3g} to {np.nanmax(grid.values):.3g} m."
    title, scaled = f"The first surface in {name}{_times(scale)}", replace(grid, values=scale * grid.values)
    return Source(scenario.covering(*source_places(scaled)), scaled, title, {"scale": scale, "surface": name}, [note])


def _times(scale: float) -> str:
    return f", times {scale:g}" if scale != 1 else ""
