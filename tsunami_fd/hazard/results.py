"""What a hazard run gives, as plain data.

The attribute names are the keys of hazard.json. Fields may be added, with a default, but never renamed or removed.
Unless it says otherwise, an array has one value per height, in the order in which the heights were given.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic


def _empty() -> Any:
    return field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, kw_only=True, eq=False)
class MagnitudeTerm:
    """One magnitude's part of the annual probability, over all the zones: annual_rate x conditional_probability."""

    mw: float
    annual_rate: float
    conditional_probability: np.ndarray
    share: np.ndarray  # of the annual probability; 0 where that is 0
    methods: list[str]  # the one really used at each height
    warnings: list[list[str]]  # at each height, however small the share
    interval: np.ndarray | None = None  # (heights, 2): 95% limits of conditional_probability, if it was sampled


@dataclass(frozen=True, kw_only=True, eq=False)
class BranchCurve:
    """The curve of one branch of a logic tree."""

    name: str
    weight: float
    annual_probability: np.ndarray
    magnitudes: list[MagnitudeTerm]


@dataclass(frozen=True, kw_only=True, eq=False)
class PercentileCurve:
    """At each height, the lowest branch that has at least `percent` of the tree's weight at or below it."""

    percent: float
    annual_probability: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class ZonePatches:
    """The patches of one zone in an ocean. Each array has one value per patch, as in a FiniteFault."""

    name: str
    branch: str  # the first with this geometry; empty without a logic tree
    longitude_deg: np.ndarray
    latitude_deg: np.ndarray
    depth_m: np.ndarray
    length_m: np.ndarray
    width_m: np.ndarray
    strike_deg: np.ndarray
    dip_deg: np.ndarray
    rake_deg: np.ndarray
    rigidity_pa: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class ZoneShare:
    """How much of a gauge's hazard comes from one zone, and from where on it."""

    zone: int  # its place in HazardCurve.zones
    share: np.ndarray  # of the annual probability
    patch_share: np.ndarray  # (heights, patches): each earthquake's part, divided among its patches by their moment


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignEarthquake:
    """The most likely slip that gives a height, within the term that adds most to its probability."""

    height_m: float
    mw: float  # of the mean slip
    slip_mw: float  # of this slip
    branch: str
    reliability_index: float  # standard deviations from the median slip; negative below the median height
    zone: int | None = None  # in an ocean, its place in HazardCurve.zones
    patch_distance_m: np.ndarray = _empty()  # on a section
    slip_m: np.ndarray
    peak_m: float
    peak_time_s: float
    distance_m: np.ndarray = _empty()  # the nodes of a section's mesh, for the two arrays below
    uplift_m: np.ndarray = _empty()
    peak_profile_m: np.ndarray = _empty()


@dataclass(frozen=True, kw_only=True, eq=False)
class Sensitivity:
    """d ln(annual probability) / d(setting), per unit of the setting as the scenario states it."""

    setting: str
    value: float
    log_derivative: list[float | None]  # None at a height with no design point


@dataclass(frozen=True, kw_only=True, eq=False)
class Verification:
    """The two checks behind a verified interval."""

    sampled_probability: np.ndarray  # the annual probability by sampling, on the automatic mesh
    standard_error: np.ndarray  # of sampled_probability
    mesh_factor: np.ndarray  # the annual probability with twice the cells, over that


@dataclass(frozen=True, kw_only=True, eq=False)
class Mesh:
    """The numerics that a run settled on. Branches that differ only in their rates share them."""

    branch: str  # the first that uses them; empty without a logic tree
    cells: int
    steps: int
    duration_s: float


@dataclass(frozen=True, kw_only=True, eq=False)
class GaugeCurve:
    """The hazard at one gauge. With a logic tree, the weighted mean of its branches."""

    gauge: str
    gauge_distance_m: list[float]  # its two ends on a section; empty in an ocean
    gauge_position_deg: list[float] = field(default_factory=list)  # its longitude and latitude in an ocean
    gauge_depth_m: float | None = None  # of the still water; None for run-up
    measure: str = "depth-change"
    heights_m: np.ndarray
    annual_probability: np.ndarray
    interval: np.ndarray | None = None  # (heights, 2): 95% limits
    second_order_probability: np.ndarray | None = None  # from the design points alone, beside a sampled curve
    verification: Verification | None = None
    exposure_time_yr: float
    exposure_probability: np.ndarray  # 1 - exp(-annual_probability x exposure_time_yr)
    return_periods_yr: list[float] = field(default_factory=list)
    return_heights_m: list[float | None] = field(default_factory=list)  # None where no height has that period
    return_height_intervals_m: list[list[float] | None] = field(default_factory=list)
    inundation_m: list[float | None] = field(default_factory=list)  # for run-up, the distance flooded at each height
    return_inundation_m: list[float | None] = field(default_factory=list)  # and at each return height
    warnings: list[str] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)  # the data behind the warnings
    magnitudes: list[MagnitudeTerm]
    zone_shares: list[ZoneShare] = field(default_factory=list)  # in an ocean
    sensitivities: list[Sensitivity] = field(default_factory=list)
    percentiles: list[PercentileCurve] = field(default_factory=list)
    branches: list[BranchCurve] = field(default_factory=list)  # empty without a logic tree
    design_earthquakes: list[DesignEarthquake | None] = field(default_factory=list)
    return_earthquakes: list[DesignEarthquake | None] = field(default_factory=list)  # one for each return period
    meshes: list[Mesh] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True, eq=False)
class HazardCurve(GaugeCurve):
    """The hazard at the first gauge, with the other gauges and the record of the run. `warnings` covers them all."""

    other_gauges: list[GaugeCurve] = field(default_factory=list)
    zones: list[ZonePatches] = field(default_factory=list)  # in an ocean
    method: str
    samples: int | None = None
    precision: float | None = None
    seed: int = 0
    calls: dict[str, int] = field(default_factory=dict)  # values, gradients and Hessian actions of the estimates
    notes: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    scenario: dict[str, Any]

    @property
    def gauges(self) -> list[GaugeCurve]:
        """The curves of all the gauges, this one first."""
        return [self, *self.other_gauges]
