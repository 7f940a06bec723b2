"""What TsunamiModel and the hazard ask of the waves at one gauge."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from pyadjoint import AdjFloat

from ..diagnostics import Diagnostic
from .earthquake import Earthquake
from .wave import Wave


class WaveModel(Protocol):
    """What a section or an ocean provides. TsunamiModel has checked the arguments, and turned the tape off or on.

    Attributes:
        patches: The length of a slip.
        diagnostics: Those that hold for every slip.
        linear: Whether `linear_records` are the model itself.
        inherited_error: The relative error of heights that `refined` does not remove.
        calm_m: The height when there is no wave.
    """

    patches: int
    diagnostics: list[Diagnostic]
    linear: bool = False
    inherited_error: float = 0.0
    calm_m: float = 0.0

    @property
    def numerics(self) -> Any: ...
    def refined(self, factor: float) -> "WaveModel": ...
    def height_m(self, slip_m: np.ndarray) -> float: ...
    def taped_height(self, earthquake: Earthquake) -> AdjFloat: ...
    def wave(self, slip_m: np.ndarray, snapshot_times_s: Sequence[float]) -> Wave: ...
    def diagnostics_at(self, height_m: float) -> list[Diagnostic]: ...
    def linear_records(self) -> np.ndarray:
        """[time, patch]. It may be shared with other models, and is then read-only."""

    def flooded_ground(self) -> tuple[np.ndarray, np.ndarray] | None:
        """For a measure on land, heights of the ground, and how far inland of the shoreline it first reaches each."""
        return None

    @property
    def record_step_s(self) -> float:
        """Where the model is linear, the step of `linear_records`."""
        raise TypeError("The model is not linear.")

    def coarse_records(self) -> tuple[np.ndarray, float]:
        """Where the model is linear, `linear_records` on cells of twice the size, and their step."""
        raise TypeError("The model is not linear.")
