"""Shapes of the mean slip, and correlations of the slip between patches.

Positions are fractions of the fault's width, 0 at the top and 1 at the bottom.
"""

import numpy as np
from numpy.typing import ArrayLike


def buried(position: np.ndarray, peak: float, broadness: float) -> np.ndarray:
    """The taper of Gao et al. (2018): delta (1 + sin(pi delta^broadness)).

    delta = 3 t^2 - 2 t^3, where t rises linearly from 0 at either end of the fault to 1 at `peak`.
    """
    t = np.where(position <= peak, position / peak, (1 - position) / (1 - peak))
    delta = t * t * (3 - 2 * t)
    return delta * (1 + np.sin(np.pi * delta**broadness))


def trench_breaching(position: np.ndarray, peak: float, broadness: float, at_trench: float) -> np.ndarray:
    """The buried taper below its peak; above it, at_trench + (1 - at_trench) times the taper."""
    taper = buried(position, peak, broadness)
    return np.where(position < peak, at_trench + (1 - at_trench) * taper, taper)


def resampled(values: ArrayLike, patches: int) -> np.ndarray:
    """The averages over each patch of values that each hold on an equal part of the fault."""
    total = np.append(0.0, np.cumsum(values))
    parts = len(total) - 1
    return np.diff(np.interp(np.linspace(0, parts, patches + 1), np.arange(parts + 1), total)) * patches / parts


def exponential(lag: np.ndarray, length: float) -> np.ndarray:
    """exp(-lag / length)."""
    return np.exp(-lag / length)


def von_karman(lag: np.ndarray, length: float, hurst: float) -> np.ndarray:
    """r^H K_H(r) / (2^(H - 1) Gamma(H)) with r = lag / length. H = 1/2 is the exponential correlation."""
    from scipy.special import gamma, kv

    r = np.where(lag > 0, lag / length, 1.0)
    return np.where(lag > 0, r**hurst * kv(hurst, r) / (2 ** (hurst - 1) * gamma(hurst)), 1.0)


def power_law_by_lag(counts: tuple[int, ...], exponent: float) -> np.ndarray:
    """For each lag in patches, the correlation of a Fourier series whose k-th wave has the power k^-exponent.

    The waves go up to the patches' resolution. The period is twice the fault's size, so that its two ends are not tied
    together. The constant term has the power of the first wave. On a surface the power is |k|^-(exponent + 1), so that
    along any line it still falls as k^-exponent.
    """
    waves = [np.arange(1 - count, count + 1) for count in counts]
    power = np.maximum(np.linalg.norm(np.meshgrid(*waves, indexing="ij"), axis=0), 1.0) ** -(exponent + len(counts) - 1)
    correlation = power
    for count, k in zip(counts, waves, strict=True):
        correlation = (np.cos(np.pi * np.outer(np.arange(count) / count, k)) @ correlation).T
    return correlation / power.sum()


def melgar_hayes_lengths_m(width_m: float, length_m: float) -> tuple[float, float]:
    """Melgar and Hayes's (2019) correlation lengths down dip and along strike, for a rupture of this size."""
    effective = 0.85  # their regressions are on the part of the rupture that holds most of the slip
    return 6.8e3 + 0.4 * effective * width_m, 17.7e3 + 0.34 * effective * length_m
