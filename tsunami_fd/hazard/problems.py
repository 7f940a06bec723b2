"""A site as a problem for the engine: its magnitudes are the strata, and its meshes the fidelities."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ..models.section.domain import SECONDS_PER_CELL_STEP
from ..rare_events.estimate import tail_sign
from ..rare_events.multifidelity.problem import (
    HALVING,
    MESH_BLUR,
    ROUGH_BLUR,
    SMOOTH_BLUR,
    Convergence,
    Events,
    Fidelity,
    Problem,
    Stratum,
    Values,
)
from .estimates import Request
from .guide import Guide, PredictingGuide, Slips
from .models import Models
from .outliers import height_up_to
from .terms import Term

# A linear model's samples are all taken on its own mesh, and some on another to measure its error. On real seabeds that
# error does not keep its sign. It is half of the change from doubled cells, and so 1.5 times that from halved ones.
_FROM_COARSER, _FROM_FINER = Convergence(-1, 0.5, cancels=False), Convergence(-1, 1.5, cancels=False)
_CREST_ERROR = 0.006  # a parabola and a spline through a sharp crest differ by this much
_GUIDE_S, _GUIDE_S_PER_PATCH = 1e-6, 2.5e-8  # the time of one earthquake
_CEILING = 3  # times the greatest height of interest: above that, it does not matter how high a wave is


class SiteProblem:
    """The terms of one site, with their guides.

    Attributes:
        guides: One for each term.
        refinements: That of the automatic mesh on each level of `problem`, its spare included.
    """

    def __init__(self, terms: Sequence[Term], models: Models, request: Request) -> None:
        self.terms, self.site, self._models, self._request = terms, terms[0].site, models, request
        self._slips, measure = [Slips(term.rupture) for term in terms], self.site.measure
        self.linear, model = self.site in models.linear, models.automatic(self.site)
        self.guides: Sequence[Guide]
        if self.linear:
            self.guides = self._linear_guides(model.linear_records(), model.wave_model.record_step_s)
        else:
            records = model.linear_records()
            self.guides = [PredictingGuide(slips, measure, records) for slips in self._slips]
        strata = [
            Stratum(
                rate=term.rate,
                size=guide.slips.size,
                placements=term.rupture.placements,
                guide=guide.values,
                gradients=[guide.gradients] if measure.differentiable else [],
                cost=_GUIDE_S + _GUIDE_S_PER_PATCH * guide.slips.size,
            )
            for term, guide in zip(terms, self.guides, strict=True)
        ]
        self._steered = Problem(strata, covariates=self.guides[0].covariates)
        self.refinements: list[float] = [0.5, 1, 2, 4] if measure.smooth else [1, 2, 4]
        if self.linear:
            self.refinements = [2 if request.verify else 0.5]

    @property
    def problem(self) -> Problem:
        """What the default method samples."""
        waves = self._models.automatic(self.site).wave_model
        if self.linear:
            if self._request.verify:
                finer = self._models.automatic(self.site, 2)
                others = self._linear_guides(finer.linear_records(), finer.wave_model.record_step_s)
            else:
                others = self._linear_guides(*waves.coarse_records())
            other = Fidelity(lambda: [guide.values for guide in others], _GUIDE_S, SMOOTH_BLUR, vectorized=True)
            convergence = _FROM_FINER if self._request.verify else _FROM_COARSER
            return replace(self._steered, fidelities=[other], convergence=convergence, inherited_error=_CREST_ERROR)
        # Where a value can jump, a solve counts only at its own value.
        blurs = [SMOOTH_BLUR if self.site.measure.smooth else ROUGH_BLUR, MESH_BLUR, MESH_BLUR, MESH_BLUR]
        solve_s = SECONDS_PER_CELL_STEP * waves.numerics.cells * waves.numerics.steps
        *fidelities, spare = (
            Fidelity(partial(self._solvers, refinement), solve_s * refinement**2, blur)
            for refinement, blur in zip(self.refinements, blurs, strict=False)
        )
        error = waves.inherited_error
        return replace(self._steered, fidelities=fidelities, convergence=HALVING, spare=spare, inherited_error=error)

    @property
    def predicting(self) -> Problem:
        """The guide, corrected on a coarse mesh alone unless it is the model."""
        coarse = Fidelity(partial(self._solvers, 0.5), 1.0, SMOOTH_BLUR)
        return replace(self._steered, fidelities=[] if self.linear else [coarse])

    @property
    def plain(self) -> Problem:
        """Earthquakes as they come, each taken on the automatic mesh."""
        problem = self.problem
        strata = [replace(stratum, gradients=()) for stratum in problem.strata]
        if self.linear:
            return replace(problem, strata=strata)
        strata = [replace(stratum, guide=solver) for stratum, solver in zip(strata, self._solvers(1), strict=True)]
        return Problem(strata, inherited_error=problem.inherited_error, vectorized=False)

    def _linear_guides(self, records_m: np.ndarray, step_s: float) -> list[Guide]:
        smoothing_m = self.site.scenario.waves.smoothing_m
        return [Guide(slips, self.site.measure, records_m, step_s, smoothing_m) for slips in self._slips]

    def _solvers(self, refinement: float) -> list[Values]:
        model = self._models.automatic(self.site, refinement)
        height_m = height_up_to(model, self._ceiling_m) if self.site.measure.is_height else model.height_m
        return [partial(_solve, term, height_m) for term in self.terms]

    @cached_property
    def _ceiling_m(self) -> float:
        """A long return period's height is taken to be that of twice the largest mean slip."""
        model, heights_m = self._models.automatic(self.site), [*self._request.heights_m]
        if self._request.return_periods_yr:
            largest = self.site.scenario.slip_model(max(9.0, *(term.mw for term in self.terms)), self.site.zone)
            heights_m += [model.height_m(2 * largest.mean_slip_m), 1.0]
        return _CEILING * max(heights_m)


def _solve(term: Term, height_m: Callable[[np.ndarray], float], events: Events) -> np.ndarray:
    slips = (term.rupture.slip_model(placement).slip_m(normals) for placement, normals in zip(*events, strict=True))
    return tail_sign(term.site.measure.tail) * np.array([[height_m(slip_m)] for slip_m in slips])
