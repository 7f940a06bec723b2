"""From slip on the fault to the wave's height at a gauge, for every kind of scenario."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from pyadjoint import (
    AdjFloat,
    Control,
    ReducedFunctional,
    Tape,
    continue_annotation,
    set_working_tape,
    stop_annotating,
)

from ..diagnostics import Diagnostic, texts
from ..earthquake import SlipModel
from ..errors import InputError
from ..rare_events import Response
from ..scenario import Scenario
from ..scenario.gauges import check_gauge
from ..timestepping.stepper import check_backend
from .earthquake import Earthquake
from .wave import Wave


class WaveModel(Protocol):
    """What a section or an ocean provides. TsunamiModel has checked the arguments, and turned the tape off or on."""

    patches: int
    diagnostics: list[Diagnostic]

    @property
    def numerics(self) -> Any: ...
    def refined(self, factor: float) -> "WaveModel": ...
    def height_m(self, slip_m: np.ndarray) -> float: ...
    def taped_height(self, earthquake: Earthquake) -> AdjFloat: ...
    def wave(self, slip_m: np.ndarray, snapshot_times_s: Sequence[float]) -> Wave: ...
    def linear_records(self) -> np.ndarray: ...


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
        terms: More terms for a section's equations. Each is a function `term(sea, test)` that returns a UFL form.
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
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError(f"scenario must be a Scenario, as load_scenario returns, not {type(scenario).__name__}.")
        check_backend(backend)
        check_gauge(scenario.gauges, gauge)
        _check_refinement(refinement)
        self.scenario, self._zone = scenario, zone
        with stop_annotating():
            waves = _wave_model(scenario, gauge, zone, backend, terms)
            self._waves = waves if refinement == 1 else waves.refined(refinement)
        self.diagnostics: list[Diagnostic] = list(waves.diagnostics)
        self.warnings: list[str] = texts(self.diagnostics)

    @property
    def numerics(self) -> Any:
        """The mesh and time step in use."""
        return self._waves.numerics

    def refined(self, factor: float) -> Self:
        """The same model on another mesh.

        Args:
            factor: Multiplies the number of cells along each direction, and of steps. Below 1 it makes a cheap guide.
        """
        _check_refinement(factor)
        model = copy.copy(self)
        with stop_annotating():
            model._waves = self._waves.refined(factor)
        return model

    def reduced_functional(self, magnitude: float | SlipModel) -> ReducedFunctional:
        """The height in metres, of a control Function that holds the slip model's standard normals.

        It has a tape of its own, and starts at zero, the median slip. For run-up it is a smooth stand-in, close to
        `height_m`.

        Args:
            magnitude: A moment magnitude, or a slip model such as that of one placement of a rupture in a zone.
        """
        slips: Any = magnitude
        if not hasattr(slips, "slip_m"):
            slips = self.scenario.slip_model(slips, self._zone)
        with stop_annotating(), set_working_tape(Tape()) as tape:
            earthquake = Earthquake(slips)
            continue_annotation()
            control = Control(earthquake.normals)
            height = self._waves.taped_height(earthquake)
        return ReducedFunctional(height, control, tape=tape)

    def response(self, magnitude: float | SlipModel, hessian: str = "auto") -> Response:
        """`reduced_functional` with NumPy arrays in and out.

        Args:
            magnitude: A moment magnitude, or a slip model.
            hessian: As in `Response.from_functional`.
        """
        return Response.from_functional(self.reduced_functional(magnitude), hessian=hessian, audit=False)

    def height_m(self, slip_m: ArrayLike) -> float:
        """The height of `simulate`'s wave, and nothing else, at the least cost.

        Args:
            slip_m: The slip on each patch.
        """
        with stop_annotating():
            return float(self._waves.height_m(self._checked(slip_m)))

    def simulate(self, slip_m: ArrayLike, *, snapshot_times_s: Sequence[float] = ()) -> Wave:
        """The wave of one earthquake.

        Args:
            slip_m: The slip on each patch; on a section, from the shoreward end.
            snapshot_times_s: The times at which to keep a section's whole sea surface.
        """
        with stop_annotating():
            return self._waves.wave(self._checked(slip_m), snapshot_times_s)

    def linear_records(self) -> np.ndarray:
        """[time, patch]: the gauge's record for a metre of slip on each patch, by the linear equations.

        Offshore in an ocean this is the model itself. On a section it is a cheap predictor from a coarse mesh.
        """
        with stop_annotating():
            return self._waves.linear_records()

    def doubts_about(self, height_m: float) -> list[Diagnostic]:
        """The reasons to doubt a height, whichever slip makes it: a run-up may lie above the land that was given.

        Args:
            height_m: A value of the gauge's measure.
        """
        return getattr(self._waves, "doubts_about", lambda _: [])(height_m)

    def _checked(self, slip_m: ArrayLike) -> np.ndarray:
        slip, patches = np.asarray(slip_m, dtype=float), self._waves.patches
        if slip.shape != (patches,) or not np.isfinite(slip).all():
            raise InputError(f"slip_m must be {patches} finite numbers, one for each of the fault's patches.")
        return slip


def _check_refinement(factor: float) -> None:
    if not 0 < factor < math.inf:
        raise InputError(f"refinement must be a positive number, not {factor}.")


def _wave_model(scenario: Scenario, gauge: int, zone: int, backend: str, terms: Sequence[Any]) -> WaveModel:
    if getattr(scenario, "ocean", None) is None:
        from .section.model import SectionModel
        from .section.numerics import section_of

        return SectionModel(section_of(scenario, gauge), backend, terms)
    if scenario.zones and not (isinstance(zone, int | np.integer) and 0 <= zone < len(scenario.zones)):
        raise InputError(f"zone must be a whole number from 0 to {len(scenario.zones) - 1}, not {zone!r}.")
    if scenario.gauges[gauge].measure == "run-up":
        from .nested import zone_model

        return zone_model(scenario, gauge, zone, backend, terms)
    if terms:
        raise InputError("terms are for a section. An ocean's equations are the linear ones, and take no others.")
    from .ocean.model import OceanModel

    return OceanModel(scenario, gauge, zone)
