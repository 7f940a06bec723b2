"""Every gauge's record for a metre of slip on every patch, from one adjoint solve for each gauge."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import limits
from ...diagnostics import Diagnostic
from ...earthquake import FiniteFault
from ...earthquake.transect import course
from ...errors import InputError
from ...parallel import on_root, spread
from ...scenario import Scenario
from ...waves.ocean import WIDTH
from ..workers import WORKERS
from . import store
from .checks import checked
from .numerics import OceanNumerics, plan_ocean
from .probes import Probe, too_shallow

# The checks try bell-shaped slips of these radii, about those of a Mw 8 and a Mw 9, all over the zones. They do not
# try the scenario's own, so that other slips or rates lead to the same mesh and find it in the cache.
TRIAL_RADII_M = (30e3, 80e3)


@dataclass(frozen=True, eq=False)
class UnitResponse:
    """One gauge's answer to a metre of slip on each patch.

    Attributes:
        times_s: Evenly spaced from zero.
        records: For each zone, the gauge's measure as [time, patch].
        lifted_m: For each zone, the first surface at the gauge, as [patch].
        coarse: The same records over the same span, on a mesh with cells of twice the size.
        coarse_step_s: Their step.
        mesh_error: The estimated relative error of a crest.
        depth_m: Of the still water at the gauge.
        diagnostics: The warnings about the grid, the mesh and the duration.
        numerics: The plan that was used.
    """

    times_s: np.ndarray
    records: list[np.ndarray]
    lifted_m: list[np.ndarray]
    coarse: list[np.ndarray]
    coarse_step_s: float
    mesh_error: float
    depth_m: float
    diagnostics: list[Diagnostic]
    numerics: OceanNumerics

    def too_shallow(self, height_m: float) -> list[Diagnostic]:
        """Whether a wave of this height is beyond the linear equations here."""
        return too_shallow(self.depth_m, height_m)


@dataclass(frozen=True)
class _Records:
    times_s: np.ndarray
    records: list[np.ndarray]
    trials: list[np.ndarray]
    lifted_m: list[np.ndarray]


def unit_responses(scenario: Scenario, *, probes: Sequence[Probe] | None = None) -> list[UnitResponse]:
    """The response of each of an ocean's gauges. Under MPI every rank must call this, and gets them all.

    Eight gauges share a solve, and each solve is kept on disk as it ends.

    Args:
        scenario: One with an [ocean] and zones.
        probes: What to record, in place of the scenario's gauges.
    """
    return responses_on(scenario, plan_ocean(scenario, probes=probes))


def responses_on(scenario: Scenario, numerics: OceanNumerics) -> list[UnitResponse]:
    """`unit_responses` from a given plan."""
    slips = _trial_slips(FiniteFault.joined([zone.patches for zone in scenario.zones]))

    def solve(plan: OceanNumerics) -> _Records:
        times_s, surfaces = _surfaces(plan)
        lifted = np.array([surface[0] for surface in surfaces])
        records = plan.measured(times_s, surfaces, lifted)
        for record in records:
            record.setflags(write=False)  # models share them
        return _Records(times_s, records, [record @ slips for record in records], list(lifted[plan.first_points]))

    found = checked(numerics, solve)
    fine, coarse = found.fine, found.coarse
    span = np.count_nonzero(coarse.times_s <= fine.times_s[-1] + coarse.times_s[1] / 2)
    cuts = np.cumsum([zone.patches.subfaults for zone in scenario.zones])[:-1]
    return [
        UnitResponse(
            fine.times_s,
            np.hsplit(fine.records[number], cuts),
            np.hsplit(fine.lifted_m[number], cuts),
            np.hsplit(coarse.records[number][:span], cuts),
            float(coarse.times_s[1]),
            found.mesh_errors[number],
            depth_m,
            found.diagnostics[number],
            found.numerics,
        )
        for number, depth_m in enumerate(numerics.gauge_depths_m)
    ]


def _trial_slips(patches: FiniteFault) -> np.ndarray:
    """[patch, trial]: bells whose centres are about a radius apart."""
    east, north = patches.longitude_deg, patches.latitude_deg
    trials = []
    for radius_m in TRIAL_RADII_M:
        uncovered = np.ones(patches.subfaults, bool)
        while uncovered.any():
            away = course(east[uncovered][0], north[uncovered][0], east, north)[1] / radius_m
            trials.append(np.exp(-(away**2) / 2))
            uncovered &= away > 1.5
    return np.column_stack(trials)


def _surfaces(plan: OceanNumerics) -> tuple[np.ndarray, list[np.ndarray]]:
    """The times, and the surface [time, patch] at each of the plan's points."""
    assert isinstance(plan.source, FiniteFault)
    if len(plan.points) * plan.steps * plan.source.subfaults > limits.MAX_RECORD_VALUES:
        raise InputError(
            f"{len(plan.points):,} gauges times {plan.source.subfaults:,} patches times {plan.steps:,} steps is more "
            f"than the limit of {limits.MAX_RECORD_VALUES:,}. Use fewer gauges or larger patches, or shorten "
            "waves.duration_s."
        )
    # Only now, so that a refusal is quick. And before `on_root`, since all ranks must load Firedrake together.
    from .solver import OceanSolver

    unnamed = replace(plan.source, name="", notes=(), warnings=(), diagnostics=(), rigidity_pa=np.empty(0))
    # Terms are known by what they assemble to. Without any, a cache that holds everything saves the assembly too.
    assembled = OceanSolver(plan) if plan.terms else None
    added = assembled.waves.added if assembled else []
    key = store.digest(plan.waters, unnamed, plan.physics, plan.points, plan.duration_s, plan.refinement, *added)
    starts = range(0, len(plan.points), WIDTH)
    batches = on_root(lambda: {start: store.read(f"{key} {start}") for start in starts})
    if missing := [start for start in starts if batches[start] is None]:
        solver, done = assembled or OceanSolver(plan), len(starts) - len(missing)
        adjoint, (jobs, progress) = solver.adjoint(), WORKERS.get()

        def solve(start: int) -> dict[str, np.ndarray]:
            surfaces = np.ascontiguousarray(adjoint(solver.weights[start : start + WIDTH]))
            store.write(f"{key} {start}", batch := {"times_s": solver.times_s, "surfaces": surfaces})
            return batch

        def count(more: int) -> None:
            nonlocal done
            done += more
            progress(done, len(starts))

        count(0)
        batches |= zip(missing, spread(solve, missing, jobs=jobs, progress=count), strict=True)
    whole = [batch for batch in batches.values() if batch is not None]
    return whole[0]["times_s"], [surface for batch in whole for surface in batch["surfaces"]]
