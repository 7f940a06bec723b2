"""`tsunami-fd inspect`."""

from pathlib import Path

import numpy as np

from ..hazard.cost import expected_seconds
from ..models.section.numerics import Numerics, plan_numerics
from ..parallel import on_root
from ..report.folder import check_folder, write_files
from ..report.tables import Table, gauge_columns
from ..scenario import Scenario
from .inputs import describe_transect, introduce, open_scenario
from .terminal import say, say_written, warn


def run(*, source: str, out: Path) -> None:
    scenario = open_scenario(source)
    plans = [plan_numerics(scenario, gauge) for gauge in range(len(scenario.gauges))]
    cost = _cost(scenario)
    on_root(lambda: check_folder(out, ["section.png"]))

    introduce(scenario)
    say("", *_section(scenario), "", _earthquakes(scenario), "", _meshes(scenario, plans), "")
    if scenario.settings.alternative:
        names, weights, _ = zip(*scenario.branches(), strict=True)
        say(Table("Logic tree", [("Branch", list(names)), ("Weight", [f"{weight:.3g}" for weight in weights])]), "")
    say(*cost)
    warn(
        f"waves.duration_s is {plan.duration_s:,.0f} s, but the wave takes {plan.travel_time_s[0]:,.0f} to "
        f"{plan.travel_time_s[1]:,.0f} s to reach {gauge.start_m / 1e3:g} km. Omit it to wait for the first crest."
        for gauge, plan in zip(scenario.gauges, plans, strict=True)
        if plan.duration_s < plan.travel_time_s[1]
    )

    from ..report.figures import section_png

    say_written(on_root(lambda: write_files(out, {"section.png": section_png(scenario, [p.nodes_m for p in plans])})))


def _section(scenario: Scenario) -> list[str]:
    profile, fault, transect = scenario.profile, scenario.fault_model, scenario.transect
    x_km, deepest = profile.distance_m / 1e3, profile.depth_m.argmax()
    dips = np.unique(np.round(np.degrees(np.arctan2(np.abs(np.diff(fault.depth_m)), np.diff(fault.distance_m)))))
    length = scenario.settings.fault.length_km
    ends = [
        f"{fault.depth_m[i] / 1e3:.3g} km below the seafloor at {fault.distance_m[i] / 1e3:.4g} km" for i in (0, -1)
    ]
    lines = [
        f"Profile: {len(x_km):,} points from {x_km[0]:.4g} to {x_km[-1]:.4g} km, "
        f"deepest {profile.depth_m[deepest]:,.0f} m at {x_km[deepest]:.4g} km, "
        f"and taken as at least {profile.min_depth_m:g} m deep",
        f"Fault: {fault.patches} patches, from {ends[0]} to {ends[1]}",
        f"       {fault.width_m / 1e3:.3g} km wide, {f'{length:g} km' if length else 'infinitely'} long, "
        f"dipping {dips[0]:g}{f' to {dips[-1]:g}' if len(dips) > 1 else ''} degrees",
        f"Slip: {scenario.slip.mean if isinstance(scenario.slip.mean, str) else 'your own'} mean, "
        f"{scenario.slip.distribution}, variation {scenario.slip.variation:g}",
    ]
    if transect:
        lines.append(describe_transect(transect))
    return lines


def _earthquakes(scenario: Scenario) -> Table:
    slips = [scenario.slip_model(mw).mean_slip_m for mw in scenario.magnitudes]
    start, end = scenario.profile.distance_m[[0, -1]]
    uplift = scenario.fault_model.uplift_matrix(np.linspace(start, end, 1001))
    columns = [
        ("Mw", [f"{mw:g}" for mw in scenario.magnitudes]),
        ("Rate (1/yr)", [f"{rate:.3g}" for rate in scenario.annual_rates]),
        ("Average slip (m)", [f"{slip.mean():.2f}" for slip in slips]),
        ("Peak slip (m)", [f"{slip.max():.2f}" for slip in slips]),
        ("Peak uplift (m)", [f"{(uplift @ slip).max():.2f}" for slip in slips]),
    ]
    return Table("Earthquakes, at their mean slip", columns)


def _meshes(scenario: Scenario, plans: list[Numerics]) -> Table:
    columns = [
        *gauge_columns(scenario),
        ("Travel time (s)", [f"{plan.travel_time_s[0]:,.0f} to {plan.travel_time_s[1]:,.0f}" for plan in plans]),
        ("Duration (s)", [f"{plan.duration_s:,.0f}" for plan in plans]),
        ("Cells", [f"{plan.cells:,}" for plan in plans]),
        ("Shortest (m)", [f"{np.diff(plan.nodes_m).min():,.0f}" for plan in plans]),
        ("Steps", [f"{plan.steps:,}" for plan in plans]),
        ("Step (s)", [f"{plan.time_step_s:.3g}" for plan in plans]),
    ]
    refining = " A run refines it if its own check of the heights asks for that." if plans[0].automatic else ""
    return Table(f"The mesh for each gauge.{refining}", columns)


def _cost(scenario: Scenario) -> list[str]:
    lines = (f"  {name:<29}{_duration(seconds)}" for name, seconds in expected_seconds(scenario).items())
    return ["Expected cost on one core, roughly:", *lines]


def _duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds > 5400 else (60, "min") if seconds > 90 else (1, "s")
    return f"{float(f'{seconds / size:.2g}'):,g} {unit}"
