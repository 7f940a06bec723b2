"""From a source to the surface on one mesh: forward for one earthquake, or by the adjoint for every patch.

With the first surface s(t), the change in depth u = eta - s starts from rest and obeys M u'' + C u' + K u = -K s.
A gauge with the weights w reads w . s + w . u. The map from a steady force to u is symmetric, so for a sudden s
that is w . s - (K s) . v, where v answers the force w. One v serves every s.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice

import numpy as np
from scipy import sparse

from ...earthquake import FiniteFault
from ...earthquake.first_surface import FirstSurface
from ...errors import InputError
from ...waves.ocean import WIDTH
from ...waves.ocean.leapfrog import Leapfrog, Product, stable_step_s
from ...waves.ocean.long_waves import LongWaves
from ...waves.ocean.mesh import wet_cells
from .numerics import OceanNumerics

# Samples of a record for each cell time. The shortest wave that the mesh carries well then has 16 in its period, and
# its largest sample is within 2% of its crest; for a wave of ten minutes that is 0.2%.
SAMPLES_PER_CELL_TIME = 4
MAX_RUPTURE_STAGES = 200  # a growing first surface is found at every time step, or at this many times
MAX_STIFFENING = 100  # times by which a user's terms may shorten the time step
_SAMPLES_AT_ONCE = 32  # in one dense product with the patches' surfaces


class OceanSolver:
    """The assembled ocean of one plan.

    Attributes:
        waves: The matrices.
        times_s: When the surface is sampled.
        weights: [point, unknown], for the plan's points.
    """

    def __init__(self, numerics: OceanNumerics) -> None:
        self.numerics, waters, mesh = numerics, numerics.waters, numerics.mesh()
        self.waves = waves = LongWaves(waters, mesh, wet_cells(waters, mesh, numerics.points), numerics.terms)
        self.weights = waves.evaluation(numerics.points)
        longest_s = stable_step_s(waves.mass, waves.stiffness)
        if numerics.terms and MAX_STIFFENING * longest_s < numerics.time_step_s:
            raise InputError(
                f"terms: their part in sea.surface shortens the stable time step from about {numerics.time_step_s:.2g} "
                f"to {longest_s:.2g} s. Check its units, which are metres and seconds."
            )
        self._stride = max(1, round(numerics.cell_time_s / SAMPLES_PER_CELL_TIME / longest_s))
        self._samples = max(3, int(np.ceil(numerics.duration_s / (self._stride * longest_s))))
        self.times_s = np.linspace(0, numerics.duration_s, self._samples + 1)
        self.time_step_s = self.times_s[1] / self._stride
        self._leapfrog = Leapfrog(waves.mass, waves.damping, waves.stiffness, self.time_step_s)

    @cached_property
    def first_surface(self) -> FirstSurface:
        """Of the plan's fault."""
        plan, waters = self.numerics, self.numerics.waters
        assert isinstance(plan.source, FiniteFault)
        return FirstSurface(plan.source, waters.chart, waters.depth_m, refinement=plan.refinement, **plan.physics)

    @cached_property
    def _to_nodes(self) -> sparse.csr_array:
        return self.first_surface.mesh.interpolation(self.waves.nodes)

    @cached_property
    def _stages(self) -> tuple[np.ndarray, np.ndarray]:
        """Times during the rupture, and the first surface at the source's vertices by then, as [time, vertex]."""
        fault = self.numerics.source
        assert isinstance(fault, FiniteFault)
        steps = int(np.ceil(fault.duration_s / self.time_step_s))
        times = np.linspace(0, steps * self.time_step_s, 1 + min(steps, MAX_RUPTURE_STAGES))
        # The mean over each stage, so that a sudden slip between two stages keeps its time.
        offsets = (np.arange(-2, 3) / 5 * times[1])[:, None] if steps else np.zeros((1, 1))
        shares = np.mean([fault.slipped(when.clip(min=0)) for when in times + offsets], axis=0)
        shares[:, -1] = 1
        return times, self.first_surface.surfaces_m(shares).T

    def lifted_m(self, time_s: float = np.inf) -> np.ndarray:
        """s at the unknowns: the surface that the earthquake has raised by a time, if the water did not move."""
        source = self.numerics.source
        if not isinstance(source, FiniteFault):
            return np.nan_to_num(source.at(*self.numerics.waters.chart.degrees(self.waves.nodes)))
        times, surfaces = self._stages
        if time_s >= times[-1]:
            return self._to_nodes @ surfaces[-1]
        stage, share = divmod(time_s / times[1], 1)
        return self._to_nodes @ ((1 - share) * surfaces[int(stage)] + share * surfaces[int(stage) + 1])

    def forward(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """eta and s at the unknowns, at each of `times_s`."""
        steady_s = self._stages[0][-1] if isinstance(self.numerics.source, FiniteFault) else 0.0
        final = self.lifted_m()

        def force(time_s: float) -> np.ndarray:
            return (self.waves.stiffness @ -self.lifted_m(time_s))[:, None]

        states = self._leapfrog.states(force, self._stride, self._samples, steady_s)
        for time_s, change in zip(self.times_s, states, strict=True):
            lifted = final if time_s >= steady_s else self.lifted_m(time_s)
            yield lifted + change[:, 0], lifted

    def adjoint(self) -> Callable[[sparse.csr_array], np.ndarray]:
        """Prepares what gauges share. Gives the map from up to WIDTH rows of weights to [row, time, patch]."""
        surfaces, load = self.first_surface.surfaces_m(), Product((self.waves.stiffness @ self._to_nodes).T)

        def records(weights: sparse.csr_array) -> np.ndarray:
            count = weights.shape[0]
            force = np.zeros((weights.shape[1], WIDTH if count > 1 else 1))
            force[:, :count] = weights.T.toarray()
            states = self._leapfrog.states(lambda _: force, self._stride, self._samples)
            parts = []
            while loads := [(load @ state)[:, :count].T for state in islice(states, _SAMPLES_AT_ONCE)]:
                parts.append((np.concatenate(loads) @ surfaces).reshape(len(loads), count, -1))
            return (weights @ self._to_nodes @ surfaces - np.concatenate(parts)).transpose(1, 0, 2)

        return records
