"""A past earthquake: rectangles on the globe, each with its slip."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..diagnostics import Diagnostic, texts
from ..grid import Grid
from .fault import BLOCK_SIZE
from .magnitudes import moment_magnitude
from .okada import Rectangle
from .transect import Transect, course, east_and_north_m, moved

Motion = Callable[..., np.ndarray]


@dataclass(frozen=True, eq=False)
class FiniteFault:
    """Rectangular subfaults, with one entry for each in every array.

    Attributes:
        longitude_deg: Of the subfault's centre.
        latitude_deg: Of its centre.
        depth_m: Of its centre, below the level that `depth_below` names.
        length_m: Along strike.
        width_m: Down dip.
        strike_deg: Clockwise from north. The fault dips to the right of its strike.
        dip_deg: From the horizontal.
        rake_deg: The direction of slip: 90 is a thrust, and 0 is left-lateral.
        slip_m: The final slip.
        rigidity_pa: The shear modulus, which gives the moment.
        name: Usually the name of the file.
        stated_moment_n_m: The moment that the file states, if it does.
        notes: What was assumed in reading the file.
        warnings: The texts of `diagnostics`, unless others are given.
        diagnostics: The warnings about how it was read.
        rupture_time_s: When the subfault starts to slip. None is at time zero.
        rise_time_s: How long it slips, at a steady rate. None is an instant.
        depth_below: "seafloor" or "sea-level".
    """

    longitude_deg: np.ndarray
    latitude_deg: np.ndarray
    depth_m: np.ndarray
    length_m: np.ndarray
    width_m: np.ndarray
    strike_deg: np.ndarray
    dip_deg: np.ndarray
    rake_deg: np.ndarray
    slip_m: np.ndarray
    rigidity_pa: np.ndarray
    name: str = ""
    stated_moment_n_m: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    rupture_time_s: np.ndarray | None = None
    rise_time_s: np.ndarray | None = None
    depth_below: Literal["seafloor", "sea-level"] = "seafloor"

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", tuple(dict.fromkeys([*self.warnings, *texts(self.diagnostics)])))

    @property
    def subfaults(self) -> int:
        """How many there are."""
        return len(self.slip_m)

    @property
    def moment_n_m(self) -> float:
        """The sum of rigidity * area * slip."""
        return float(np.sum(self.rigidity_pa * self.length_m * self.width_m * np.abs(self.slip_m)))

    @property
    def magnitude(self) -> float:
        """The moment magnitude, Mw."""
        return float(moment_magnitude(self.moment_n_m))

    @property
    def top_depth_m(self) -> np.ndarray:
        """The depth of each subfault's upper edge."""
        return self.depth_m - self.width_m / 2 * np.sin(np.radians(self.dip_deg))

    @property
    def duration_s(self) -> float:
        """The time at which the last subfault stops slipping."""
        return float(np.max(sum(self._timing())))

    def _timing(self) -> list[np.ndarray]:
        return [np.zeros(self.subfaults) if t is None else t for t in (self.rupture_time_s, self.rise_time_s)]

    def slipped(self, times_s: ArrayLike) -> np.ndarray:
        """The fraction of its slip that each subfault has made, as [subfault, time].

        Args:
            times_s: Times since the start of the earthquake.
        """
        start, rise = (t[:, None] for t in self._timing())
        elapsed = np.asarray(times_s) - start
        return np.where(elapsed >= rise, 1.0, np.maximum(elapsed, 0) / np.where(rise > 0, rise, np.inf))

    def below_seafloor(self, seabed: Grid | ArrayLike) -> "FiniteFault":
        """The same fault with depths from the seafloor, which is the surface of Okada's half-space.

        Depths from sea level lose the water above each subfault. One that would then stand out of the seafloor is
        lowered until its upper edge just reaches it.

        Args:
            seabed: A grid of elevation, or the depth of water above each subfault in metres. Land counts as no
                water. Beyond the grid, its nearest edge holds.
        """
        if self.depth_below == "seafloor":
            return self
        if isinstance(seabed, Grid):
            seabed = -seabed.at_or_edge(self.longitude_deg, self.latitude_deg)
        water_m = np.minimum(np.fmax(seabed, 0), self.top_depth_m.clip(min=0))
        return replace(self, depth_m=self.depth_m - water_m, depth_below="seafloor")

    def part(self, subfaults: np.ndarray | slice) -> "FiniteFault":
        """Some of the subfaults.

        Args:
            subfaults: An index into the arrays.
        """
        return replace(self, **{name: values[subfaults] for name, values in self._arrays().items()})

    @staticmethod
    def joined(faults: Sequence["FiniteFault"]) -> "FiniteFault":
        """The subfaults of several faults, in order, under the first one's name.

        Args:
            faults: Faults with the same depth datum, and all with rupture times or all without.
        """
        arrays = [fault._arrays() for fault in faults]
        whole: dict[str, Any] = {name: np.concatenate([a[name] for a in arrays]) for name in arrays[0]}
        return replace(faults[0], **whole)

    def _arrays(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    def uplift_m(self, transect: Transect, x_m: ArrayLike, *, poisson_ratio: float = 0.25) -> np.ndarray:
        """The seafloor's rise along a transect.

        Args:
            transect: Where the section lies on the globe.
            x_m: Distances from the shore.
            poisson_ratio: Of the half-space.
        """
        return self.uplift_at(*transect.positions(x_m), poisson_ratio=poisson_ratio)

    def seaward_m(self, transect: Transect, x_m: ArrayLike, *, poisson_ratio: float = 0.25) -> np.ndarray:
        """The seafloor's horizontal motion along a transect, away from the shore.

        Args:
            transect: Where the section lies on the globe.
            x_m: Distances from the shore.
            poisson_ratio: Of the half-space.
        """
        here = transect.positions(x_m)
        azimuth = np.radians(course(*here, *transect.positions(np.add(x_m, 1.0)))[0])
        east, north, _ = self._summed(self.displacements_m, *here, poisson_ratio)
        return east * np.sin(azimuth) + north * np.cos(azimuth)

    def uplift_at(
        self, longitude_deg: ArrayLike, latitude_deg: ArrayLike, *, poisson_ratio: float = 0.25
    ) -> np.ndarray:
        """The seafloor's rise at points on the globe, in metres: Okada's solution, summed over the subfaults.

        Args:
            longitude_deg: Of the points.
            latitude_deg: Of the points. The two broadcast.
            poisson_ratio: Of the half-space.
        """
        return self._summed(partial(self._okada, "z"), longitude_deg, latitude_deg, poisson_ratio)[0, ...]

    def _summed(self, motion: Motion, longitude: ArrayLike, latitude: ArrayLike, poisson_ratio: float) -> np.ndarray:
        points = np.stack(np.broadcast_arrays(longitude, latitude))
        blocks = np.array_split(points.reshape(2, -1, 1), 1 + points[0].size * self.subfaults // BLOCK_SIZE, axis=1)
        total = np.concatenate([motion(*block, poisson_ratio).sum(axis=-1) for block in blocks], axis=-1)
        return total.reshape(total.shape[:-1] + points.shape[1:])

    def displacements_m(
        self, longitude_deg: np.ndarray, latitude_deg: np.ndarray, poisson_ratio: float = 0.25
    ) -> np.ndarray:
        """Each subfault's own motion of the seafloor: (east, north, up), stacked along a new first axis.

        Args:
            longitude_deg: Of the points. They broadcast against the subfaults, which are the last axis.
            latitude_deg: Of the points.
            poisson_ratio: Of the half-space.
        """
        along, across, up = self._okada("xyz", longitude_deg, latitude_deg, poisson_ratio)
        sin, cos = np.sin(np.radians(self.strike_deg)), np.cos(np.radians(self.strike_deg))
        return np.stack([along * sin - across * cos, along * cos + across * sin, up])

    def _okada(self, axes: str, longitude: np.ndarray, latitude: np.ndarray, poisson_ratio: float) -> np.ndarray:
        """Each subfault lies on a flat map about the middle of its lower edge, which is GeoClaw's convention."""
        strike, dip, rake = np.radians([self.strike_deg, self.dip_deg, self.rake_deg])
        sin, cos = np.sin(strike), np.cos(strike)
        lower_edge = moved(self.longitude_deg, self.latitude_deg, self.strike_deg + 90, self.width_m / 2 * np.cos(dip))
        east, north = east_and_north_m(*lower_edge, longitude, latitude)
        x, y = east * sin + north * cos + self.length_m / 2, north * sin - east * cos
        depth = self.depth_m + self.width_m / 2 * np.sin(dip)
        rectangles = Rectangle(depth, dip, self.width_m, self.length_m, poisson_ratio)
        strike_slip, dip_slip = self.slip_m * np.cos(rake), self.slip_m * np.sin(rake)
        return rectangles.displacement(x, y, strike_slip=strike_slip, dip_slip=dip_slip, axes=axes)
