"""What `inspect` says of a scenario before it is run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..scenario.shore import shores
from .tables import Table, column, gauge_columns

if TYPE_CHECKING:
    from ..earthquake import Transect
    from ..models.ocean.numerics import OceanNumerics
    from ..models.section.numerics import Numerics
    from ..scenario import Scenario

_REFINING = " A run refines it if its own check of the heights asks for that."


def section(scenario: Scenario, plans: Sequence[Numerics]) -> list[object]:
    """The profile and the fault, the earthquakes, and each gauge's mesh."""
    profile, fault = scenario.profile, scenario.fault_model
    x_km, deepest = profile.distance_m / 1e3, profile.depth_m.argmax()
    dips = np.degrees(np.arctan2(np.abs(np.diff(fault.depth_m)), np.diff(fault.distance_m)))
    length = scenario.settings.fault.length_km
    ends = [
        f"{fault.depth_m[i] / 1e3:.3g} km below the seafloor at {fault.distance_m[i] / 1e3:.4g} km" for i in (0, -1)
    ]
    lines = [
        f"Profile: {len(x_km):,} points from {x_km[0]:.4g} to {x_km[-1]:.4g} km, "
        f"deepest {profile.depth_m[deepest]:,.0f} m at {x_km[deepest]:.4g} km, "
        f"and taken as at least {profile.min_depth_m:g} m deep where there is no beach",
        f"Fault: {fault.patches} patches, from {ends[0]} to {ends[1]}",
        f"       {fault.width_m / 1e3:.3g} km wide, {f'{length:g} km' if length else 'infinitely'} long, "
        f"dipping {_range(dips)} degrees",
        _slip(scenario),
        *([describe_transect(scenario.transect)] if scenario.transect else []),
    ]
    slips = [scenario.slip_model(mw).mean_slip_m for mw in scenario.magnitudes]
    uplift = fault.uplift_matrix(np.linspace(profile.distance_m[0], profile.distance_m[-1], 1001))
    earthquakes = [
        *column("Mw", "g", scenario.magnitudes),
        *column("Rate (1/yr)", ".3g", scenario.annual_rates),
        *column("Average slip (m)", ".2f", [slip.mean() for slip in slips]),
        *column("Peak slip (m)", ".2f", [slip.max() for slip in slips]),
        *column("Peak uplift (m)", ".2f", [(uplift @ slip).max() for slip in slips]),
    ]
    meshes = [
        *gauge_columns(scenario),
        ("Travel time (s)", [_range(plan.travel_time_s) for plan in plans]),
        *column("Duration (s)", ",.0f", [plan.duration_s for plan in plans]),
        *column("Cells", ",", [plan.cells for plan in plans]),
        *column("Shortest (m)", ",.0f", [np.diff(plan.nodes_m).min() for plan in plans]),
        *column("Steps", ",", [plan.steps for plan in plans]),
        *column("Step (s)", ".3g", [plan.time_step_s for plan in plans]),
    ]
    return [
        "\n".join(lines),
        Table("Earthquakes, at their mean slip", earthquakes),
        Table(f"The mesh for each gauge.{_REFINING * plans[0].automatic}", meshes),
    ]


def ocean(scenario: Scenario, plan: OceanNumerics | None) -> list[object]:
    """The seabed and the zones, the earthquakes, the gauges and the mesh."""
    assert scenario.ocean is not None
    seabed = scenario.ocean.seabed
    spacing = [60 * np.diff(axis).max() for axis in (seabed.longitude_deg, seabed.latitude_deg)]
    lines = [
        f"Seabed: {seabed.values.shape[1]:,} by {seabed.values.shape[0]:,} nodes, {_range(spacing, '.3g')}' "
        f"apart, deepest {-np.nanmin(seabed.values):,.0f} m. Water shallower than {scenario.ocean.min_depth_m:g} m "
        "counts as land."
    ]
    for zone in scenario.zones:
        patches = zone.patches
        lines.append(
            f"Zone {zone.name!r} dips {_range(patches.dip_deg)} degrees. Its patches' centres are "
            f"{_range(patches.depth_m / 1e3)} km below the seafloor."
        )
    numbers, columns = range(len(scenario.gauges)), gauge_columns(scenario)
    if plan:
        columns.append(("Travel time (s)", [_range((plan.travel_times_s[n], plan.survey.last_s[n])) for n in numbers]))
    sections = list(map(shores(scenario).get, numbers))
    columns += column("Section's azimuth", ".0f", [each.transect.azimuth_deg if each else None for each in sections])
    columns += column("Its length (km)", ".3g", [each.end_m / 1e3 if each else None for each in sections])
    gauges = Table("Gauges", columns).abridged([0] * len(numbers), "The map shows them all.")
    if plan is None:
        return ["\n".join(lines), gauges, "With no [zone], give simulate a --finite-fault or a --surface."]
    mesh = (
        f"Mesh: about {plan.cells:,} triangles with {plan.unknowns:,} unknowns, and {plan.steps:,} steps of "
        f"{plan.time_step_s:.3g} s over {plan.duration_s:,.0f} s"
    )
    rates = _ruptures(scenario) if has_rates(scenario) else "hazard needs the earthquakes' rates; simulate does not."
    return ["\n".join([*lines, _slip(scenario)]), rates, gauges, mesh]


def has_rates(scenario: Scenario) -> bool:
    """An ocean that is only for `simulate` needs no zone and no rates."""
    try:
        return bool(scenario.annual_rates)
    except InputError:
        return False


def logic_tree(scenario: Scenario) -> list[Table]:
    names, weights, _ = zip(*scenario.branches(), strict=True)
    table = Table("Logic tree", [("Branch", list(names)), *column("Weight", ".3g", weights)])
    return [table] if scenario.settings.alternative else []


def cost(seconds: Mapping[str, float]) -> str:
    lines = [f"  {label:<{max(map(len, seconds))}}  {_duration(time)}" for label, time in seconds.items()]
    return "\n".join(["Expected cost on one core, roughly:", *lines])


def describe_transect(transect: Transect) -> str:
    return (
        f"Transect: from longitude {transect.longitude_deg:.4f}, latitude {transect.latitude_deg:.4f}, "
        f"at azimuth {transect.azimuth_deg:.1f} degrees"
    )


def _slip(scenario: Scenario) -> str:
    slip = scenario.slip
    mean = slip.mean if isinstance(slip.mean, str) else "your own"
    return f"Slip: {mean} mean, {slip.distribution}, variation {slip.variation:g}"


def _ruptures(scenario: Scenario) -> Table:
    ruptures = scenario.ruptures()
    slips = [rupture.slip_model(0).mean_slip_m for rupture in ruptures]
    columns = [
        *([("Zone", [scenario.zones[rupture.zone].name for rupture in ruptures])] if scenario.zones[1:] else []),
        *column("Mw", "g", [rupture.mw for rupture in ruptures]),
        *column("Rate (1/yr)", ".3g", [rupture.annual_rate for rupture in ruptures]),
        *column("Patches", ",", [int(np.count_nonzero(slip)) for slip in slips]),
        *column("Positions", ",", [rupture.placements for rupture in ruptures]),
        *column("Average slip (m)", ".2f", [slip[slip != 0].mean() for slip in slips]),
    ]
    return Table("Earthquakes", columns)


def _range(values: Sequence[float] | np.ndarray, style: str = ",.0f") -> str:
    return " to ".join(dict.fromkeys(f"{end:{style}}" for end in (min(values), max(values))))


def _duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds > 5400 else (60, "min") if seconds > 90 else (1, "s")
    return f"{float(f'{seconds / size:.2g}'):,g} {unit}"
