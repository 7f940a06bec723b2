"""The wave models of a run. Each is built once, on every rank and before any worker is forked to use it."""

from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import parallel
from ..errors import InputError
from ..models.costs import check_meshes
from ..models.section.numerics import plan_numerics
from ..models.workers import solving_with
from ..scenario import Scenario
from .estimates import Request
from .methods import AUTO
from .terms import Site

if TYPE_CHECKING:
    from ..models.model import TsunamiModel


class Models:
    """A site's model on the mesh that its scenario gives, on the automatic one, and on refinements of that."""

    def __init__(self, sites: Sequence[Site], request: Request) -> None:
        self._request = request
        self._built: dict[Hashable, TsunamiModel] = {}
        for site in sites:
            _check_meshes(site, refined=request.method == AUTO.name or request.verify)
        for done, site in enumerate(sites):
            self.given(site)
            request.workers.progress("Meshing", (done + 1) / len(sites))
        self.linear = {site for site in sites if _is_linear(self.given(site), site.patches)}
        for site in sites:  # a linear model's gauge is a task, in which no model can be built
            if request.verify and site in self.linear:
                self.automatic(site, 2)

    def given(self, site: Site) -> "TsunamiModel":
        return self._once(site, lambda: self._request.model(site.scenario, gauge=site.gauge, zone=site.zone))

    def automatic(self, site: Site, refinement: float = 1) -> "TsunamiModel":
        if refinement != 1:
            model = self.automatic(site)
            return self._once((site, refinement), lambda: model.refined(refinement))
        if (scenario := automatic_scenario(site.scenario)) is None:
            return self.given(site)
        return self._once((site, 1), lambda: self._request.model(scenario, gauge=site.gauge, zone=site.zone))

    def guide(self, site: Site, refinement: float) -> "TsunamiModel":
        """The given mesh at a refinement below 1, or the automatic one if that is cheaper."""
        if (scenario := automatic_scenario(site.scenario)) is None:
            return self.automatic(site, refinement)
        if plan_numerics(scenario, site.gauge).cell_steps < refinement**2 * self.given(site).numerics.cell_steps:
            return self.automatic(site)
        model = self.given(site)
        return self._once((site, "guide", refinement), lambda: model.refined(refinement))

    def _once(self, key: Hashable, build: Callable[[], "TsunamiModel"]) -> "TsunamiModel":
        if key not in self._built:
            workers, failure = self._request.workers, None
            try:
                with solving_with(workers.jobs, lambda done, total: workers.progress("Wave solves", done / total)):
                    self._built[key] = build()
            except Exception as error:
                failure = error
            if failure or parallel.ranks() > 1:  # every rank must hear of another's failure
                parallel.spread(_raise, [failure] * parallel.ranks())
        return self._built[key]


def _raise(error: Exception | None) -> None:
    if error:
        raise error


def _is_linear(model: "TsunamiModel", patches: int) -> bool:
    """Whether its linear records are the model. A user's class may take its heights in another way."""
    slip_m = np.linspace(1, 2, patches)
    return model.wave_model.linear and model.height_m(slip_m) == model.wave_model.height_m(slip_m)


def _check_meshes(site: Site, refined: bool) -> None:
    """Refuses a mesh beyond the limits before Firedrake is loaded."""
    plans = [(site.scenario, 1, "")]
    if refined:
        plans.append((automatic_scenario(site.scenario) or site.scenario, 2, "The interval needs twice the cells. "))
    for scenario, refinement, context in plans:
        try:
            check_meshes(scenario, site.gauge, refinement)
        except InputError as error:
            branch = f"alternative {site.branch!r}: " if site.branch else ""
            raise InputError(f"{branch}{context}{error}") from None


def automatic_scenario(scenario: Scenario) -> Scenario | None:
    """The scenario on the automatic mesh, or None if it has that already."""
    waves = scenario.waves
    if waves.cells is None and waves.time_step_s is None and waves.flux == "local":
        return None
    return scenario.replace({f"waves.{key}": None for key in ("cells", "time_step_s", "flux")})
