"""Moment and magnitude, the size of a rupture, and how often one occurs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


def seismic_moment(mw: float) -> float:
    """M0 = 10^(1.5 Mw + 9.05), in N m.

    Args:
        mw: The moment magnitude.
    """
    return 10 ** (1.5 * mw + 9.05)


def moment_magnitude(moment_n_m: ArrayLike) -> np.ndarray:
    """Mw = 2/3 (log10 M0 - 9.05).

    Args:
        moment_n_m: The seismic moment M0.
    """
    return 2 / 3 * (np.log10(moment_n_m) - 9.05)


@dataclass(frozen=True)
class ScalingLaw:
    """Rupture area in km2 = area_coefficient * M0^area_exponent, and M0 = rigidity * area * average slip.

    Attributes:
        rigidity_pa: The rock's shear modulus.
        area_coefficient, area_exponent: Those of the area's law, for M0 in N m.
    """

    rigidity_pa: float
    area_coefficient: float
    area_exponent: float

    def area_m2(self, mw: float) -> float:
        """The rupture's area.

        Args:
            mw: The moment magnitude.
        """
        return 1e6 * self.area_coefficient * seismic_moment(mw) ** self.area_exponent

    def average_slip_m(self, mw: float) -> float:
        """The slip, averaged over the rupture.

        Args:
            mw: The moment magnitude.
        """
        return seismic_moment(mw) / (self.rigidity_pa * self.area_m2(mw))

    def magnitude(self, average_slip_m: np.ndarray) -> np.ndarray:
        """The inverse of `average_slip_m`.

        Args:
            average_slip_m: One average slip, or an array of them.
        """
        moment = (1e6 * self.area_coefficient * self.rigidity_pa * average_slip_m) ** (1 / (1 - self.area_exponent))
        return moment_magnitude(moment)


@dataclass(frozen=True)
class SizeLaw:
    """The length and width of a rupture on a subduction interface, each as log10(km) = a + b Mw.

    Attributes:
        length: (a, b) for the length along strike.
        width: (a, b) for the width down dip.
        max_width_km: Where the width stops growing.
    """

    length: tuple[float, float]
    width: tuple[float, float]
    max_width_km: float = np.inf

    def size_m(self, mw: float) -> tuple[float, float]:
        """The width and the length at the magnitude `mw`."""
        width_km, length_km = (10 ** (a + b * mw) for a, b in (self.width, self.length))
        return 1e3 * min(width_km, self.max_width_km), 1e3 * length_km


SIZE_LAWS = {
    "strasser": SizeLaw((-2.477, 0.585), (-0.882, 0.351)),  # Strasser et al. (2010)
    "thingbaijam": SizeLaw((-2.412, 0.583), (-0.880, 0.366)),  # Thingbaijam et al. (2017)
    "allen-hayes": SizeLaw((-2.90, 0.63), (-1.91, 0.48), 196),  # Allen and Hayes (2017)
}


def cumulative_rates(magnitudes: ArrayLike, a: float, b: float) -> np.ndarray:
    """Gutenberg-Richter: 10^(a - b Mw) earthquakes a year have at least the magnitude Mw."""
    return 10 ** (a - b * np.asarray(magnitudes, dtype=float))


def binned_rates(magnitudes: ArrayLike, a: float, b: float, magnitude_range: tuple[float, ...] | None) -> np.ndarray:
    """The yearly number of earthquakes in each magnitude's bin. Bins meet halfway between neighbours.

    They cover `magnitude_range`, or else everything from the smallest magnitude up. Either way the total does not
    depend on the number of bins.
    """
    magnitudes = np.asarray(magnitudes, dtype=float)
    rising = np.sort(magnitudes)
    lowest, highest = magnitude_range or (rising[0], np.inf)
    edges = np.concatenate([[lowest], (rising[1:] + rising[:-1]) / 2, [highest]])
    return -np.diff(cumulative_rates(edges, a, b))[np.searchsorted(rising, magnitudes)]
