"""One earthquake as the source of a wave: a slip on the scenario's fault, a past earthquake, or a first sea surface.

Only `simulate` needs Firedrake.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..diagnostics import Diagnostic, diagnostic
from ..earthquake import FiniteFault
from ..grid import Grid
from ..parallel import spread
from ..scenario import Scenario
from ..scenario.source import size_warning
from .section.numerics import plan_numerics
from .section.source import sampled_source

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
        diagnostics: The reasons to doubt it.
    """

    scenario: Scenario
    motion: Any
    title: str
    record: dict[str, Any]
    notes: Sequence[str] = ()
    diagnostics: Sequence[Diagnostic] = ()

    def uplift_m(self, x_m: np.ndarray) -> np.ndarray:
        """The seafloor's rise along a section."""
        if isinstance(self.motion, FiniteFault):
            return self._along(self.motion.uplift_m, x_m)
        return self.scenario.fault_model.uplift_matrix(x_m) @ self.motion

    def _along(self, motion: Any, x_m: np.ndarray) -> np.ndarray:
        return motion(self.scenario.transect, x_m, poisson_ratio=self.scenario.settings.fault.poisson_ratio)

    def duration_s(self) -> float:
        """How long the shortest of the gauges' runs lasts. It refuses a mesh that is past the limits."""
        scenario = self.scenario
        if scenario.ocean:
            from .ocean.numerics import plan_ocean

            return plan_ocean(scenario, self.motion).duration_s
        extent = sampled_source(scenario, self.uplift_m) if isinstance(self.motion, FiniteFault) else None
        return min(plan_numerics(scenario, gauge, source=extent).duration_s for gauge in range(len(scenario.gauges)))

    def simulate(
        self, snapshot_times_s: Sequence[float], *, animate: bool, backend: str, jobs: int
    ) -> tuple[list[Wave], Wave | OceanWaves | None]:
        """The wave at each gauge, and what maps and animations show: the ocean, or a section's first gauge again."""
        if self.scenario.ocean:
            from .ocean.simulation import simulate_ocean

            run_ocean = partial(simulate_ocean, self.scenario, self.motion, backend=backend, jobs=jobs)
            ocean = run_ocean(snapshot_times_s=snapshot_times_s, frames=FRAMES * animate)
            return list(ocean.waves), ocean

        from .model import TsunamiModel
        from .section.model import simulate_uplift

        def at_gauge(gauge: int) -> list[Wave]:
            if isinstance(self.motion, FiniteFault):
                seaward = partial(self._along, self.motion.seaward_m)
                run = partial(
                    simulate_uplift, self.scenario, self.uplift_m, gauge=gauge, backend=backend, seaward=seaward
                )
            else:
                run = partial(TsunamiModel(self.scenario, backend, gauge=gauge).simulate, self.motion)
            wave = run(snapshot_times_s=snapshot_times_s)
            frames = np.linspace(0, wave.times_s[-1], FRAMES).tolist()
            return [wave, run(snapshot_times_s=frames)] if animate and gauge == 0 else [wave]

        runs = spread(at_gauge, range(len(self.scenario.gauges)), jobs=jobs)
        return [waves[0] for waves in runs], runs[0][1] if animate else None


def mean_slip(scenario: Scenario, mw: float, zone: int, scale: float) -> Source:
    """The mean slip of a magnitude. In an ocean it lies at the middle of the zone's top edge."""
    source = given_slip(scenario, scenario.slip_model(mw, zone).mean_slip_m, zone, scale)
    if scenario.ocean:  # the scenario has judged only the magnitudes that it lists
        keys = scenario.ocean.zone_settings[zone]
        doubts = map(keys.placed, size_warning(scenario.zones[zone], keys.earthquakes, mw))
        source = replace(source, diagnostics=[doubt for doubt in doubts if doubt not in scenario.diagnostics])
    return replace(source, title=f"Mean slip of Mw {mw:g}{_times(scale)}", record=source.record | {"mw": mw})


def given_slip(scenario: Scenario, slip_m: np.ndarray, zone: int, scale: float) -> Source:
    """One slip for each patch of a zone."""
    slip_m, patches = scale * slip_m, scenario.zones[zone].patches
    record: dict[str, Any] = {"scale": scale, "slip_m": slip_m}
    if isinstance(patches, FiniteFault):
        motion: Any = replace(patches, slip_m=slip_m).part(slip_m != 0 if slip_m.any() else slice(None))
        record |= {"zone": scenario.zones[zone].name}
        slip_m = motion.slip_m
    else:
        motion, record["patch_distance_m"] = slip_m, patches.centres_m
    note = f"Slip: {slip_m.mean():#.3g} m on average, {slip_m.max():#.3g} m at most"
    if slip_m.mean() > 0:
        slips = scenario.slip_model(scenario.magnitudes[0], zone)
        record["slip_mw"] = float(motion.magnitude if scenario.ocean else slips.magnitude(slip_m))
        note += f", which is Mw {record['slip_mw']:.2f}"
    return Source(scenario, motion, f"The given slip{_times(scale)}", record, [note])


def past_earthquake(scenario: Scenario, fault: FiniteFault, scale: float, instantaneous: bool) -> Source:
    """A finite-fault model. A section needs its transect, and takes the rupture as instantaneous."""
    timed = fault.duration_s > 0 and scenario.ocean is not None and not instantaneous
    record = {
        "scale": scale,
        "finite_fault": fault.name,
        "subfaults": fault.subfaults,
        "moment_n_m": fault.moment_n_m,
        "mw": fault.magnitude,
        "depth_below": fault.depth_below,
        "rupture_duration_s": fault.duration_s if timed else 0.0,
    }
    title, doubts = f"{fault.name}, Mw {fault.magnitude:.2f}{_times(scale)}", [*fault.diagnostics]
    notes = [
        *fault.notes,
        f"The rupture lasts {fault.duration_s:,.0f} s." if timed else "The rupture is instantaneous.",
    ]
    fault = replace(fault, slip_m=scale * fault.slip_m)
    if not timed:
        fault = replace(fault, rupture_time_s=None, rise_time_s=None)
    if scenario.ocean:
        return Source(scenario.covering(fault.longitude_deg, fault.latitude_deg), fault, title, record, notes, doubts)

    assert scenario.transect is not None
    along, aside = scenario.transect.project(fault.longitude_deg, fault.latitude_deg)
    gap = np.hypot(along - np.clip(along, *scenario.profile.distance_m[[0, -1]]), aside)
    if (gap > np.hypot(fault.length_m, fault.width_m)).all():
        message = (
            "The profile does not cross the rupture: it passes {gap_km:,.0f} km from the nearest subfault. "
            "Check the transect's longitude, latitude and azimuth."
        )
        doubts.append(diagnostic("transect-misses-rupture", message, gap_km=gap.min() / 1e3))
    return Source(scenario, fault.below_seafloor(scenario.profile.water_at(along)), title, record, notes, doubts)


def first_surface(scenario: Scenario, grid: Grid, name: str, scale: float) -> Source:
    """An ocean's sea surface at time zero, in metres."""
    sizes = np.nan_to_num(np.abs(grid.values))
    rows, columns = np.nonzero(sizes >= 0.05 * sizes.max())  # the rest need not lie in the region
    note = f"{name}: the first surface runs from {np.nanmin(grid.values):.3g} to {np.nanmax(grid.values):.3g} m."
    return Source(
        scenario.covering(grid.longitude_deg[columns], grid.latitude_deg[rows]),
        replace(grid, values=scale * grid.values),
        f"The first surface in {name}{_times(scale)}",
        {"scale": scale, "surface": name},
        [note],
    )


def _times(scale: float) -> str:
    return f", times {scale:g}" if scale != 1 else ""
