"""The wave models of a run. Each is built once, on every rank and before any worker is forked to use it."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING

from .. import parallel
from ..models.section.numerics import plan_numerics
from ..scenario import Scenario
from .estimates import Request
from .terms import Site

if TYPE_CHECKING:
    from ..models.model import TsunamiModel


class Models:
    """A site's model on the mesh that its scenario gives, on the automatic one, and on refinements of that."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._built: dict[Hashable, TsunamiModel] = {}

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
            # One task for each rank: every rank needs the model, and must hear of another's failure to build it.
            parallel.spread(lambda _: self._built.update({key: build()}), range(parallel.ranks()))
        return self._built[key]


def automatic_scenario(scenario: Scenario) -> Scenario | None:
    """The scenario on the automatic mesh, or None if it has that already."""
    waves = scenario.waves
    if waves.cells is None and waves.time_step_s is None and waves.flux == "local":
        return None
    return scenario.replace({f"waves.{key}": None for key in ("cells", "time_step_s", "flux")})
