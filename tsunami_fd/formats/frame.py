"""A profile's own distances, and whether a fault is given in them or from the shore."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..earthquake import Transect
from .columns import Columns
from .keys import ProfileFile
from .remarks import Remarks

_PAST_TRENCH_M = 15e3  # slab models and charts agree better than this on where a trench is


@dataclass(frozen=True, eq=False)
class Frame:
    """A profile as it was read from a table, and what was done to its distances.

    Attributes:
        path: The file.
        keys: What the user stated about it.
        columns: Its columns.
        unit: The unit of its distances, or of its eastings and northings. None if it has neither.
        sign: -1 if its distances were turned round, and otherwise 1.
        origin_m: What was then subtracted from them.
        distance_m: The profile's distances from the shore.
        depth_m: Its depths.
        transect: Its place on the globe, if the table gives it.
    """

    path: Path
    keys: ProfileFile
    columns: Columns
    unit: str | None
    sign: int
    origin_m: float
    distance_m: np.ndarray
    depth_m: np.ndarray
    transect: Transect | None

    def from_shore(self, x_m: np.ndarray) -> np.ndarray:
        """Does to distances what was done to the profile's."""
        return self.sign * x_m - self.origin_m

    def place(
        self, x_m: np.ndarray, depth: np.ndarray, stated: str | None, fallback: str | None, remarks: Remarks
    ) -> np.ndarray:
        """A fault's distances from the shore.

        Args:
            x_m: Its distances as given.
            depth: Its depths, positive down.
            stated: "shore" or "profile", if it is known what they count from.
            fallback: The guess to make, with a warning, if the fault's shape does not tell. None trusts the shore.
            remarks: Receives what was done.
        """
        if self.unit is None or (self.sign == 1 and self.origin_m == 0):
            return x_m
        distances = {"shore": x_m, "profile": self.from_shore(x_m)}
        fitting = [name for name, x in distances.items() if self._is_megathrust(x, depth)]
        guess = None if stated or fitting == ["shore"] else "profile" if fitting == ["profile"] else fallback
        chosen = stated or guess or "shore"
        done = "took its distances as " + (
            "from the shore" if chosen == "shore" else "the profile's own, and changed them likewise"
        )
        if guess:
            message = (
                done + ", which puts it at {start_km:.4g} to {end_km:.4g} km; "
                'fault.distances_from = "shore" or "profile" settles it'
            )
            remarks.warn(
                "frame-guessed", message, start_km=distances[chosen].min() / 1e3, end_km=distances[chosen].max() / 1e3
            )
        else:
            remarks.notes.append(done)
        return distances[chosen]

    def _is_megathrust(self, x_m: np.ndarray, depth: np.ndarray) -> bool:
        """Whether the fault dips towards the land, from a top between the shore and the trench."""
        trench_m = self.distance_m[self.depth_m == self.depth_m.max()][-1]
        return bool(depth[np.argmin(x_m)] >= depth[np.argmax(x_m)] and 0 < x_m.max() <= trench_m + _PAST_TRENCH_M)
