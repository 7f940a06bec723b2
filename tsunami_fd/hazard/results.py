"""What a hazard run gives, as plain data.

The attribute names are the keys of hazard.json. Fields may be added, with a default, but never renamed or removed.
"Per height" is in the order in which the heights were given.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..diagnostics import Diagnostic


def _empty() -> Any:
    return field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, kw_only=True, eq=False)
class MagnitudeTerm:
    """One magnitude's part of the annual probability, over all the zones: annual_rate x conditional_probability.

    Attributes:
        mw: The moment magnitude.
        annual_rate: The number of these earthquakes a year.
        conditional_probability: Per height, its probability given such an earthquake.
        share: Per height, this magnitude's fraction of the annual probability; 0 where that is 0.
        methods: Per height, the method really used.
        warnings: Per height, this magnitude's warnings, however small its share.
        interval: [height, 2]: the 95% limits of `conditional_probability`, if it was sampled.
    """

    mw: float
    annual_rate: float
    conditional_probability: np.ndarray
    share: np.ndarray
    methods: list[str]
    warnings: list[list[str]]
    interval: np.ndarray | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class BranchCurve:
    """The curve of one branch of a logic tree.

    Attributes:
        name: The names of its alternatives.
        weight: Its weight in the tree.
        annual_probability: Per height.
        magnitudes: Its own terms, with its own rates.
    """

    name: str
    weight: float
    annual_probability: np.ndarray
    magnitudes: list[MagnitudeTerm]


@dataclass(frozen=True, kw_only=True, eq=False)
class PercentileCurve:
    """At each height, the lowest branch that has at least `percent` of the tree's weight at or below it.

    Attributes:
        percent: From 0 to 100.
        annual_probability: Per height.
    """

    percent: float
    annual_probability: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class ZonePatches:
    """The patches of one zone in an ocean. Each array has one value per patch, as in a FiniteFault.

    Attributes:
        name: The zone's name.
        branch: The first branch with this geometry; empty without a logic tree.
        longitude_deg, latitude_deg, depth_m: Each patch's centre, with its depth below the seafloor.
        length_m, width_m: Its size along strike and down dip.
        strike_deg, dip_deg, rake_deg: Its orientation, and the direction of its slip.
        rigidity_pa: The rigidity of its rock.
    """

    name: str
    branch: str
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
    """How much of a gauge's hazard comes from one zone, and from where on it.

    Attributes:
        zone: The zone's place in `HazardCurve.zones`.
        share: Per height, its fraction of the annual probability.
        patch_share: [height, patch]: the same, with each earthquake's part divided among its patches by their moment.
    """

    zone: int
    share: np.ndarray
    patch_share: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignEarthquake:
    """The most likely slip that gives a height, within the term that adds most to its probability.

    Attributes:
        height_m: The height that it gives.
        mw: The magnitude of its term.
        slip_mw: The magnitude of this slip itself.
        branch: Its branch; empty without a logic tree.
        reliability_index: Its distance from the median slip, in standard deviations; negative below the median height.
        zone: In an ocean, its zone's place in `HazardCurve.zones`.
        patch_distance_m: On a section, the centre of each patch.
        slip_m: The slip on each patch.
        peak_m, peak_time_s: Its crest at the gauge, and when that comes.
        distance_m: The nodes of a section's mesh, for the two arrays below.
        uplift_m: The rise of the seabed.
        peak_profile_m: The sea surface at the time of the crest.
    """

    height_m: float
    mw: float
    slip_mw: float
    branch: str
    reliability_index: float
    zone: int | None = None
    patch_distance_m: np.ndarray = _empty()
    slip_m: np.ndarray
    peak_m: float
    peak_time_s: float
    distance_m: np.ndarray = _empty()
    uplift_m: np.ndarray = _empty()
    peak_profile_m: np.ndarray = _empty()


@dataclass(frozen=True, kw_only=True, eq=False)
class Sensitivity:
    """d ln(annual probability) / d(setting), per unit of the setting as the scenario states it.

    Attributes:
        setting: The setting's dotted key.
        value: Its value in the scenario.
        log_derivative: Per height; None where there is neither a design point nor a sample near it.
    """

    setting: str
    value: float
    log_derivative: list[float | None]


@dataclass(frozen=True, kw_only=True, eq=False)
class Verification:
    """The two checks behind a verified interval.

    Attributes:
        sampled_probability: Per height, the annual probability by sampling, on the automatic mesh.
        standard_error: Its standard error.
        mesh_factor: The annual probability with twice the cells, over that.
    """

    sampled_probability: np.ndarray
    standard_error: np.ndarray
    mesh_factor: np.ndarray


@dataclass(frozen=True, kw_only=True, eq=False)
class Mesh:
    """The numerics that a run settled on. Branches that differ only in their rates share them.

    Attributes:
        branch: The first branch that uses them; empty without a logic tree.
        cells, steps: The numbers of cells and of time steps.
        duration_s: The length of a run.
    """

    branch: str
    cells: int
    steps: int
    duration_s: float


@dataclass(frozen=True, kw_only=True, eq=False)
class GaugeCurve:
    """The hazard at one gauge. With a logic tree, the weighted mean of its branches.

    Attributes:
        gauge: The gauge's name.
        gauge_distance_m: Its two ends on a section; empty in an ocean.
        gauge_position_deg: Its longitude and latitude in an ocean; empty on a section.
        gauge_depth_m: The depth of still water there; None for run-up.
        measure: What its heights are of: "depth-change", "surface" or "run-up".
        heights_m: The heights, in the order given.
        annual_probability: Per height, the expected number of waves a year that reach it.
        interval: [height, 2]: its 95% limits, if it was sampled or verified.
        second_order_probability: Its value from the design points alone, beside a section's sampled curve.
        verification: With `verify`, what the interval rests on.
        exposure_time_yr: The time for which `exposure_probability` is given.
        exposure_probability: Per height, 1 - exp(-annual_probability x exposure_time_yr).
        return_periods_yr: The periods that were asked for.
        return_heights_m: The height of each; None where no height has that period.
        return_height_intervals_m: The limits of each, or None.
        inundation_m, return_inundation_m: For run-up, the distance flooded at each height and at each return height.
        crest_ratio: For run-up in an ocean, the section's linear crest near the shore over the ocean's there: the
            median of the most likely earthquakes.
        warnings: What may be wrong with the curve, as sentences.
        diagnostics: The same as data.
        magnitudes: The part of each magnitude.
        zone_shares: In an ocean, the part of each zone and patch.
        sensitivities: How the curve responds to each assumption.
        percentiles, branches: Those of a logic tree; empty without one.
        design_earthquakes, return_earthquakes: The most likely earthquake of each height and return height, or None.
        meshes: The numerics that the run settled on.
    """

    gauge: str
    gauge_distance_m: list[float]
    gauge_position_deg: list[float] = field(default_factory=list)
    gauge_depth_m: float | None = None
    measure: str = "depth-change"
    heights_m: np.ndarray
    annual_probability: np.ndarray
    interval: np.ndarray | None = None
    second_order_probability: np.ndarray | None = None
    verification: Verification | None = None
    exposure_time_yr: float
    exposure_probability: np.ndarray
    return_periods_yr: list[float] = field(default_factory=list)
    return_heights_m: list[float | None] = field(default_factory=list)
    return_height_intervals_m: list[list[float] | None] = field(default_factory=list)
    inundation_m: list[float | None] = field(default_factory=list)
    return_inundation_m: list[float | None] = field(default_factory=list)
    crest_ratio: float | None = None
    warnings: list[str] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    magnitudes: list[MagnitudeTerm]
    zone_shares: list[ZoneShare] = field(default_factory=list)
    sensitivities: list[Sensitivity] = field(default_factory=list)
    percentiles: list[PercentileCurve] = field(default_factory=list)
    branches: list[BranchCurve] = field(default_factory=list)
    design_earthquakes: list[DesignEarthquake | None] = field(default_factory=list)
    return_earthquakes: list[DesignEarthquake | None] = field(default_factory=list)
    meshes: list[Mesh] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True, eq=False)
class HazardCurve(GaugeCurve):
    """The hazard at the first gauge, with the other gauges and the record of the run. `warnings` covers them all.

    Attributes:
        other_gauges: The curves of the gauges after the first.
        zones: In an ocean, the patches of each zone.
        method, samples, precision, seed: The options in force; None where one did not apply.
        calls: The values, gradients and Hessian actions that the estimates took.
        notes: How the data files were read.
        versions: Those of this package, Python and the numerical libraries.
        scenario: Every setting, as `Scenario.from_dict` takes them.
    """

    other_gauges: list[GaugeCurve] = field(default_factory=list)
    zones: list[ZonePatches] = field(default_factory=list)
    method: str
    samples: int | None = None
    precision: float | None = None
    seed: int = 0
    calls: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    scenario: dict[str, Any]

    @property
    def gauges(self) -> list[GaugeCurve]:
        """The curves of all the gauges, this one first."""
        return [self, *self.other_gauges]
