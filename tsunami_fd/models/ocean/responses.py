"""Every gauge's record for a metre of slip on every patch, from one adjoint solve for each gauge."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import limits
from ...earthquake import FiniteFault
from ...earthquake.transect import course
from ...errors import InputError
from ...parallel import on_root, spread
from ...waves.ocean import WIDTH
from ..workers import WORKERS
from . import store
from .checks import Checked, checked
from .numerics import OceanNumerics

# The checks try bell-shaped slips of these radii, about those of a Mw 8 and a Mw 9, all over the zones. They do not
# try the scenario's own, so that other slips or rates lead to the same mesh and find it in the cache.
TRIAL_RADII_M = (30e3, 80e3)


@dataclass(frozen=True, eq=False)
class Responses:
    """The probes' answers to a metre of slip on each patch of all the zones, on one mesh.

    Attributes:
        times_s: Evenly spaced from zero.
        records: For each probe, the record of its measure as [time, patch]. Models share them, so they are read-only.
        trials: The same for the slips that the checks try, as [time, trial].
        lifted_m: The first surface at the probes, as [probe, patch].
    """

    times_s: np.ndarray
    records: list[np.ndarray]
    trials: list[np.ndarray]
    lifted_m: np.ndarray

    @cached_property
    def size_bytes(self) -> int:
        return sum(records.nbytes for records in self.records)


def unit_responses(numerics: OceanNumerics) -> Checked[Responses]:
    """From a plan for a scenario's zones. Under MPI every rank must call this, and gets them all.

    Eight gauges share a solve, and each solve is kept on disk as it ends.
    """
    assert isinstance(numerics.source, FiniteFault)
    slips = _trial_slips(numerics.source)

    def solve(plan: OceanNumerics) -> Responses:
        times_s, surfaces = _surfaces(plan)
        lifted = np.array([surface[0] for surface in surfaces])
        records = plan.measured(times_s, surfaces, lifted)
        for record in records:
            record.setflags(write=False)
        return Responses(times_s, records, [record @ slips for record in records], lifted[plan.first_points])

    return checked(numerics, solve)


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
