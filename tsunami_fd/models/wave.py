"""One simulated wave, as plain data."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True, eq=False)
class Wave:
    """Heights at the gauge are changes in water depth, so local subsidence counts. Profiles are the sea surface."""

    height_m: float  # the smooth maximum of depth_change_m
    peak_m: float
    peak_time_s: float
    trough_m: float
    trough_time_s: float
    warnings: list[str]
    times_s: np.ndarray
    depth_change_m: np.ndarray  # at each of times_s
    distance_m: np.ndarray  # the nodes of the mesh, for the arrays below
    uplift_m: np.ndarray
    peak_profile_m: np.ndarray  # at peak_time_s
    snapshot_times_s: np.ndarray  # the time steps nearest to those asked for
    snapshots_m: np.ndarray  # [snapshot, node]
