"""What a section provides. Firedrake is loaded only to solve."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...diagnostics import Diagnostic, diagnostic
from ...earthquake import FiniteFault
from ...errors import InputError
from ...parallel import spread
from ...scenario import Scenario
from .numerics import GaugeSection, plan_numerics, section_of
from .source import sampled_source

if TYPE_CHECKING:
    from ..wave import Wave
    from ..wave_model import WaveModel

# Measured on one core of a 2020s server, over the coasts of benchmarks/commands.py.
SECONDS_PER_CELL_STEP = 1.2e-8
RUN_UP_FACTOR = 2.2  # wetting and drying make a step dearer


@dataclass(frozen=True)
class SectionModels:
    """The models of a scenario on a section. A motion is an array of slips on its own fault, or a FiniteFault."""

    scenario: Scenario
    has_slow_ruptures = False

    def wave_model(
        self, gauge: int, zone: int, backend: str, terms: Sequence[Any], ocean_terms: Sequence[Any]
    ) -> "WaveModel":
        """From the arguments of TsunamiModel."""
        from .model import section_model

        if ocean_terms:
            raise InputError("ocean_terms are for a scenario with an [ocean]. Give a section's as terms.")
        return section_model(section_of(self.scenario, gauge), backend, terms)

    def setup_s(self) -> tuple[float, float]:
        """The cost of the solves that the gauges share, and of the same at a refinement of 2."""
        return 0.0, 0.0

    def solve_s(self, gauge: int) -> tuple[float, float]:
        """The cost of one earthquake on the given mesh, and on the automatic one."""
        section = section_of(self.scenario, gauge)
        each_s = SECONDS_PER_CELL_STEP * (RUN_UP_FACTOR if section.measure.on_land else 1)
        return each_s * section.plan().cell_steps, each_s * section.automatic.plan().cell_steps

    def check_meshes(self, gauge: int, refinement: float) -> None:
        """Refuses a mesh beyond the limits."""
        plan_numerics(self.scenario, gauge, refinement)

    def slip_motion(self, slip_m: np.ndarray, zone: int) -> tuple[Any, np.ndarray, dict[str, Any]]:
        """The motion of a slip on a zone, the slips that are part of it, and what wave.json says of their place."""
        return slip_m, slip_m, {"patch_distance_m": self.scenario.fault_model.centres_m}

    def magnitude(self, motion: Any) -> float:
        """Of a motion that `slip_motion` gave."""
        return float(self.scenario.slip_model(self.scenario.magnitudes[0]).magnitude(motion))

    def size_diagnostics(self, mw: float, zone: int) -> list[Diagnostic]:
        """The warnings about a magnitude that the scenario need not list."""
        return []

    def placed(self, fault: FiniteFault) -> tuple[Scenario, FiniteFault, list[Diagnostic]]:
        """The scenario in which a past earthquake runs, its motion there, and the warnings about its place."""
        scenario, diagnostics = self.scenario, []
        assert scenario.transect is not None
        along, aside = scenario.transect.project(fault.longitude_deg, fault.latitude_deg)
        gap = np.hypot(along - np.clip(along, *scenario.profile.distance_m[[0, -1]]), aside)
        if (gap > np.hypot(fault.length_m, fault.width_m)).all():
            message = (
                "The profile does not cross the rupture: it passes {gap_km:,.0f} km from the nearest subfault. "
                "Check the transect's longitude, latitude and azimuth."
            )
            diagnostics.append(diagnostic("transect-misses-rupture", message, gap_km=gap.min() / 1e3))
        return scenario, fault.below_seafloor(scenario.profile.water_at(along)), diagnostics

    def uplift_m(self, motion: Any, x_m: np.ndarray) -> np.ndarray:
        """The seafloor's rise along the section."""
        if isinstance(motion, FiniteFault):
            return self._along(motion.uplift_m, x_m)
        return self.scenario.fault_model.uplift_matrix(x_m) @ motion

    def duration_s(self, motion: Any) -> float:
        """How long the shortest of the gauges' runs lasts. It refuses a mesh that is past the limits."""
        return min(section.plan().duration_s for section in self._sections(motion)[0])

    def simulate(
        self, motion: Any, snapshot_times_s: Sequence[float], frames: int, backend: str, jobs: int
    ) -> tuple[list["Wave"], Any]:
        """The wave at each gauge; and with `frames`, the first gauge's again, with so many snapshots."""
        from .model import section_model

        sections, weights = self._sections(motion)

        def at_gauge(gauge: int) -> list["Wave"]:
            model = section_model(sections[gauge], backend)
            wave = model.wave(weights, snapshot_times_s)
            times_s = np.linspace(0, wave.times_s[-1], frames).tolist()
            return [wave, model.wave(weights, times_s)] if frames and gauge == 0 else [wave]

        runs = spread(at_gauge, range(len(sections)), jobs=jobs)
        return [waves[0] for waves in runs], runs[0][1] if frames else None

    def _along(self, displacement_m: Any, x_m: np.ndarray) -> np.ndarray:
        return displacement_m(self.scenario.transect, x_m, poisson_ratio=self.scenario.settings.fault.poisson_ratio)

    def _sections(self, motion: Any) -> tuple[list[GaugeSection], np.ndarray]:
        """Each gauge's section, and the weights of its source that make the motion."""
        source, weights = None, motion
        if isinstance(motion, FiniteFault):
            uplift, seaward = (partial(self._along, each) for each in (motion.uplift_m, motion.seaward_m))
            source, weights = sampled_source(self.scenario, uplift, seaward), np.ones(1)
        return [section_of(self.scenario, gauge, source) for gauge in range(len(self.scenario.gauges))], weights
