"""The speed of the Lax-Friedrichs flux, and the time step that goes with it. Neither depends on the state."""

import numpy as np

from .. import GRAVITY

COURANT = 0.3
COURANT_LIMIT = 1 / 3  # of DG1 with SSP-RK2
DIFFUSION_LIMIT = 1 / 12  # of viscosity x time step / cell size^2


def flux_speed(depth_m: np.ndarray, headroom_m: float, *, uniform: bool = False) -> np.ndarray:
    """sqrt(g (depth + headroom)) at each node, or the largest of those everywhere. The headroom allows for the wave."""
    speed = np.sqrt(GRAVITY * (np.maximum(depth_m, 0) + headroom_m))
    return np.full_like(speed, speed.max()) if uniform else speed


def longest_step_s(
    nodes_m: np.ndarray, speed_m_s: np.ndarray, viscosity_m2_s: float, courant: float = COURANT
) -> float:
    """The dt at which speed dt / (courant dx) + viscosity dt / (DIFFUSION_LIMIT dx^2) reaches 1 in some cell."""
    sizes = np.diff(nodes_m)
    speeds = np.maximum(speed_m_s[:-1], speed_m_s[1:])
    return float(1 / (speeds / (courant * sizes) + viscosity_m2_s / (DIFFUSION_LIMIT * sizes**2)).max())


def fastest_speed(nodes_m: np.ndarray, time_step_s: float, viscosity_m2_s: float) -> np.ndarray:
    """The inverse of `longest_step_s`: the most that a given step allows at each node."""
    sizes = np.minimum(np.append(np.inf, np.diff(nodes_m)), np.append(np.diff(nodes_m), np.inf))
    return COURANT * sizes * (1 / time_step_s - viscosity_m2_s / (DIFFUSION_LIMIT * sizes**2))
