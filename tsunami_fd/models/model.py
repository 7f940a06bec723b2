"""From slip on the fault to the wave's height at a gauge, for every kind of scenario."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pyadjoint import Control, ReducedFunctional, Tape, continue_annotation, set_working_tape, stop_annotating

from ..diagnostics import Diagnostic, texts
from ..earthquake import SlipModel
from ..errors import InputError
from ..measures import MEASURES
from ..rare_events import Response
from ..scenario import Scenario
from ..scenario.gauges import check_gauge
from ..timestepping.stepper import check_backend
from .domains import models_of
from .earthquake import Earthquake
from .wave import Wave
from .wave_model import WaveModel


class TsunamiModel:
    """The waves of a scenario at one gauge, on a section or in an ocean.

    The automatic mesh is refined until halving its cells barely changes the height; `warnings` says so if it still
    does.

    Args:
        scenario: The coast, the fault and the gauges.
        backend: "compiled", or "tape" for a section in ordinary Firedrake operations, which is far slower.
        gauge: The number of the gauge, from 0.
        refinement: Multiplies the number of cells along each direction, and of steps, after the mesh's own check.
            For run-up in an ocean it refines the gauge's section alone.
        zone: In an ocean, the number of the zone that slips, from 0.
        terms: More terms for the equations of the water that the gauge is in: a section's, or offshore an ocean's.
            Each is a function `term(sea, test)` that returns a UFL form. An ocean's must be linear.
        ocean_terms: More terms for an ocean's equation, at any of its gauges. For run-up, `terms` are the section's.
    """

    def __init__(
        self,
        scenario: Scenario,
        backend: str = "compiled",
        *,
        gauge: int = 0,
        refinement: float = 1.0,
        zone: int = 0,
        terms: Sequence[Callable[..., Any]] = (),
        ocean_terms: Sequence[Callable[..., Any]] = (),
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError(f"scenario must be a Scenario, as load_scenario returns, not {type(scenario).__name__}.")
        check_backend(backend)
        check_gauge(scenario.gauges, gauge)
        _check_refinement(refinement)
        if callable(terms) or callable(ocean_terms):
            raise InputError("terms and ocean_terms are lists of functions. For one term, give [term].")
        self.scenario, self._zone, self._measure = scenario, zone, MEASURES[scenario.gauges[gauge].measure]
        with stop_annotating():
            waves = models_of(scenario).wave_model(gauge, zone, backend, terms, ocean_terms)
            self.wave_model: WaveModel = waves if refinement == 1 else waves.refined(refinement)
        self.diagnostics: list[Diagnostic] = list(waves.diagnostics)
        self.warnings: list[str] = texts(self.diagnostics)

    @property
    def numerics(self) -> Any:
        """The mesh and time step in use."""
        return self.wave_model.numerics

    def refined(self, factor: float) -> Self:
        """The same model on another mesh.

        Args:
            factor: Multiplies the number of cells along each direction, and of steps. Below 1 it makes a cheap guide.
        """
        _check_refinement(factor)
        model = copy.copy(self)
        with stop_annotating():
            model.wave_model = self.wave_model.refined(factor)
        return model

    def reduced_functional(self, magnitude: float | SlipModel) -> ReducedFunctional:
        """The height in metres, of a control Function that holds the slip model's standard normals.

        It has a tape of its own, and starts at zero, the median slip. For run-up it is a smooth stand-in, close to
        `height_m`.

        Args:
            magnitude: A moment magnitude, or a slip model such as that of one placement of a rupture in a zone.
        """
        if not self._measure.differentiable:
            raise InputError(
                f"The measure {self._measure.name!r} has no derivatives, so it has no ReducedFunctional or Response. "
                "For its values use height_m, which Response.from_function can wrap."
            )
        slips: Any = magnitude
        if not hasattr(slips, "slip_m"):
            slips = self.scenario.slip_model(slips, self._zone)
        with stop_annotating(), set_working_tape(Tape()) as tape:
            earthquake = Earthquake(slips)
            continue_annotation()
            control = Control(earthquake.normals)
            height = self.wave_model.taped_height(earthquake)
        return ReducedFunctional(height, control, tape=tape)

    def response(self, magnitude: float | SlipModel, hessian: str = "auto") -> Response:
        """`reduced_functional` with NumPy arrays in and out.

        Args:
            magnitude: A moment magnitude, or a slip model.
            hessian: As in `Response.from_functional`.
        """
        return Response.from_functional(self.reduced_functional(magnitude), hessian=hessian, audit=False)

    def height_m(self, slip_m: ArrayLike) -> float:
        """The height of `simulate`'s wave, in the measure's unit, and nothing else, at the least cost.

        Args:
            slip_m: The slip on each patch.
        """
        with stop_annotating():
            return float(self.wave_model.height_m(self._checked(slip_m)))

    def simulate(self, slip_m: ArrayLike, *, snapshot_times_s: Sequence[float] = ()) -> Wave:
        """The wave of one earthquake.

        Args:
            slip_m: The slip on each patch; on a section, from the shoreward end.
            snapshot_times_s: The times at which to keep a section's whole sea surface.
        """
        with stop_annotating():
            return self.wave_model.wave(self._checked(slip_m), snapshot_times_s)

    def linear_records(self) -> np.ndarray:
        """[time, patch]: the gauge's record for a metre of slip on each patch, by the linear equations.

        Offshore in an ocean this is the model itself. On a section it is a cheap predictor from a coarse mesh.
        """
        with stop_annotating():
            return np.require(self.wave_model.linear_records(), requirements="W")  # a copy, if they are shared

    def diagnostics_at(self, height_m: float) -> list[Diagnostic]:
        """The warnings about a height, whichever slip makes it.

        A run-up may lie above the land that was given, and an ocean's wave may be too high for linear equations.

        Args:
            height_m: A value of the gauge's measure.
        """
        return self.wave_model.diagnostics_at(height_m)

    doubts_about = diagnostics_at  # the released name

    def _checked(self, slip_m: ArrayLike) -> np.ndarray:
        slip, patches = np.asarray(slip_m, dtype=float), self.wave_model.patches
        if slip.shape != (patches,) or not np.isfinite(slip).all():
            raise InputError(f"slip_m must be {patches} finite numbers, one for each of the fault's patches.")
        return slip


def _check_refinement(factor: float) -> None:
    if not 0 < factor < math.inf:
        raise InputError(f"refinement must be a positive number, not {factor}.")
