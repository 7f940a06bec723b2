"""The wave solves of a hazard run, stage by stage. Each stage spreads its tasks over the cores or ranks."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import exp
from typing import TypeVar

import numpy as np

from .. import parallel
from ..errors import ComputationError
from ..models.section.cost import guide_scenario
from ..models.section.model import TsunamiModel
from ..rare_events import Exceedance, exceedance_curve, importance_sample
from .outliers import response_up_to
from .results import DesignEarthquake
from .sensitivity import SlipChanges
from .terms import Site, Term

Task = TypeVar("Task")
Result = TypeVar("Result")
Progress = Callable[[str, float], object]


class Study:
    """Holds the models. They are built before any worker is forked, so that each is built, and compiled, once."""

    def __init__(self, terms: Sequence[Term], jobs: int, progress: Progress) -> None:
        self.jobs, self.progress = jobs, progress
        self.calls: dict[str, int] = {}
        self.models: dict[Site, TsunamiModel] = {}
        self._guides: dict[Site, TsunamiModel] = {}
        sites = list(dict.fromkeys(term.site for term in terms))
        self._build("Meshing", self.models, sites, lambda site: TsunamiModel(site.scenario, gauge=site.gauge))

    def approximate(self, stage: str, heights: dict[Term, list[float]], method: str, *, optional: bool = False) -> None:
        """Finds the design points of each term's heights. With `optional`, a height that fails is left out."""
        self._build("", self._guides, [term.site for term in heights], self._guide)

        def task(term: Term) -> list[list[Exceedance]]:
            f, guide = (models[term.site].response(term.mw) for models in (self.models, self._guides))

            def curve(levels: list[float]) -> list[Exceedance]:
                start = list(term.approximate.values())
                return exceedance_curve(f, levels, method=method, guide=guide, thorough=False, start=start)

            try:
                return [curve(heights[term])]
            except ComputationError as error:
                if not optional:
                    raise ComputationError(f"{describe(term)}: {error}") from error
            curves = []
            for height in heights[term]:
                with suppress(ComputationError):
                    curves.append(curve([height]))
            return curves

        for term, curves in zip(heights, self._spread(stage, task, list(heights)), strict=True):
            for curve in curves:
                term.approximate |= self._counted(curve)

    def sample(
        self,
        precisions: dict[Term, dict[float, float | None]],
        method: str,
        samples: int | None,
        seed: int,
        checkpoint: str | os.PathLike[str] | None,
    ) -> None:
        """Samples each term at its heights. The terms take turns, and all the workers share each one's samples."""
        for number, (term, wanted) in enumerate(precisions.items()):
            f = response_up_to(self.models[term.site], term.mw, max(wanted))
            options: dict = {
                "samples": samples,
                "precision": None if None in wanted.values() else list(wanted.values()),
                "seed": int(np.random.SeedSequence([seed, number]).generate_state(1, np.uint64)[0]),
                "jobs": self.jobs,
                "checkpoint": checkpoint,
                "progress": lambda fraction, done=number: self.progress(
                    "Sampling", (done + fraction) / len(precisions)
                ),
            }
            try:
                if method == "monte-carlo":
                    curve = exceedance_curve(f, list(wanted), method=method, **options)
                else:
                    curve = importance_sample(f, [term.approximate[height] for height in wanted], **options)
            except ComputationError as error:
                raise ComputationError(f"{describe(term)}: {error}") from error
            term.sampled = self._counted(curve)

    def compare_meshes(self, heights: dict[Term, list[float]]) -> None:
        """A mesh that raises the height at the design points by dz changes ln P by -log_slope x dz."""
        finer: dict[Site, TsunamiModel] = {}
        self._build("", finer, [term.site for term in heights], lambda site: self.models[site].refined(2))

        def task(term: Term) -> dict[float, float]:
            f, fine = (models[term.site].response(term.mw) for models in (self.models, finer))

            def factor(estimate: Exceedance) -> float:
                if estimate.log_slope is None or not estimate.probability:
                    return 1.0
                rise = sum(
                    each.share * (fine.value(each.point) - f.value(each.point)) for each in estimate.design_points
                )
                return min(exp(min(-estimate.log_slope * rise, 50)), 1 / estimate.probability)

            return {height: factor(term.approximate[height]) for height in heights[term]}

        for term, factors in zip(heights, self._spread("Finer mesh", task, list(heights)), strict=True):
            term.mesh_factors = factors

    def interpret(
        self, terms: Sequence[Term], leaders: Sequence[tuple[Term, float]], settings: Sequence[str]
    ) -> list[DesignEarthquake]:
        """The design earthquakes of the `leaders`. Each term also gets its sensitivities and its waves' warnings.

        The mean slip's wave is looked at too: a term whose crest comes after the end of the run may lead nowhere.
        """

        def task(job: tuple[Term, float | None]) -> tuple[list[str], DesignEarthquake | list[np.ndarray | None]]:
            term, height = job
            model, slips = self.models[term.site], term.site.scenario.slip_model(term.mw)
            if height is None:
                changes = SlipChanges(term.site.scenario, settings)
                derivatives = changes.log_derivatives(term.mw, list(term.approximate.values()))
                return model.simulate(slips.mean_slip_m).warnings, derivatives
            design = term.approximate[height].design_points[0]
            wave = model.simulate(slip := slips.slip_m(design.point))
            return wave.warnings, DesignEarthquake(
                height_m=height,
                mw=term.mw,
                slip_mw=float(slips.magnitude(slip)),
                branch=term.site.branch,
                reliability_index=float(design.reliability_index),
                patch_distance_m=term.site.scenario.fault_model.centres_m,
                slip_m=slip,
                peak_m=wave.peak_m,
                peak_time_s=wave.peak_time_s,
                distance_m=wave.distance_m,
                uplift_m=wave.uplift_m,
                peak_profile_m=wave.peak_profile_m,
            )

        jobs: list[tuple[Term, float | None]] = [*((term, None) for term in terms), *leaders]
        earthquakes = []
        for (term, _), (warnings, result) in zip(jobs, self._spread("Design waves", task, jobs), strict=True):
            term.wave_warnings += [text for text in warnings if text not in self.models[term.site].warnings]
            if isinstance(result, DesignEarthquake):
                earthquakes.append(result)
            else:
                term.log_derivatives = dict(zip(term.approximate, result, strict=True))
        return earthquakes

    def _guide(self, site: Site) -> TsunamiModel:
        cheaper = guide_scenario(site.scenario, site.gauge)
        return TsunamiModel(cheaper, gauge=site.gauge) if cheaper else self.models[site].refined(0.5)

    def _build(
        self, stage: str, models: dict[Site, TsunamiModel], sites: list[Site], build: Callable[[Site], TsunamiModel]
    ) -> None:
        def task(_: int) -> None:
            for done, site in enumerate(sites):
                if site not in models:
                    models[site] = build(site)
                if stage:
                    self.progress(stage, (done + 1) / len(sites))

        # One task for each rank: every rank needs the models, and must hear of another's failure to build them.
        parallel.spread(task, range(parallel.ranks()))

    def _spread(self, stage: str, task: Callable[[Task], Result], tasks: list[Task]) -> list[Result]:
        done = 0

        def advance(count: int) -> None:
            nonlocal done
            done += count
            self.progress(stage, done / len(tasks))

        self.progress(stage, 0.0)
        return parallel.spread(task, tasks, jobs=self.jobs, progress=advance)

    def _counted(self, curve: list[Exceedance]) -> dict[float, Exceedance]:
        for name, count in curve[0].calls.items():
            self.calls[name] = self.calls.get(name, 0) + count
        return {estimate.threshold: estimate for estimate in curve}


def describe(term: Term) -> str:
    site = term.site
    gauge = f" at {site.scenario.gauges[site.gauge].name}" if site.scenario.gauges[1:] else ""
    return f"Mw {term.mw:g}{gauge}" + (f" in branch {site.branch!r}" if site.branch else "")
