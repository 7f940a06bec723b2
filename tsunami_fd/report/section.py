"""How a section is shown: a `Presentation`. Matplotlib is loaded only to draw."""

from functools import partial

import numpy as np

from ..formats.dtopo import section_dtopo
from ..hazard.results import GaugeCurve, HazardCurve
from ..measures import MEASURES
from ..models.section.numerics import plan_numerics
from ..scenario import Scenario
from ..scenario.section import Section
from . import setup
from .folder import Files, Makers, made
from .gauges import featured
from .simulation import Simulation
from .tables import TextTable, gauge_columns, span

DOMAIN = Section
HAZARD_FILES = ()
SNAPSHOTS = (0.1, 0.28, 0.55)


def gauge_title(curve: GaugeCurve) -> str:
    measure, unnamed = MEASURES[curve.measure], curve.gauge == "gauge"
    if measure.on_land:
        return f"{measure.heading if unnamed else f'{curve.gauge}, {measure.name}'} on the shore"
    return f"{'Gauge' if unnamed else curve.gauge}, {span(np.divide(curve.gauge_distance_m, 1e3))} km from the shore"


def inspect(scenario: Scenario) -> setup.Inspection:
    """The profile and the fault, the earthquakes, and each gauge's mesh."""
    from .figures import section_png

    plans = [plan_numerics(scenario, gauge) for gauge in range(len(scenario.gauges))]
    meshes = [
        *gauge_columns(scenario),
        ("Travel time (s)", "", [span(plan.travel_time_s, ",.0f") for plan in plans]),
        ("Duration (s)", ",.0f", [plan.duration_s for plan in plans]),
        ("Cells", ",", [plan.cells for plan in plans]),
        ("Shortest (m)", ",.0f", [np.diff(plan.nodes_m).min() for plan in plans]),
        ("Steps", ",", [plan.steps for plan in plans]),
        ("Step (s)", ".3g", [plan.time_step_s for plan in plans]),
    ]
    refining = " A run refines it if its own check of the heights asks for that." * plans[0].automatic
    mesh = TextTable(f"The mesh for each gauge.{refining}", meshes)
    warnings = [
        f"waves.duration_s is {plan.duration_s:,.0f} s, but the wave takes {plan.travel_time_s[0]:,.0f} to "
        f"{plan.travel_time_s[1]:,.0f} s to reach {gauge.start_m / 1e3:g} km. Omit it to wait for the highest crest."
        for gauge, plan in zip(scenario.gauges, plans, strict=True)
        if plan.duration_s < plan.travel_time_s[1]
    ]
    parts = [_geometry(scenario), _earthquakes(scenario), mesh, setup.cost(scenario)]
    return setup.Inspection(parts, warnings, partial(section_png, scenario, [plan.nodes_m for plan in plans]))


def hazard_makers(curve: HazardCurve) -> Makers:
    from .figures import earthquakes_png, section_png

    return {
        "earthquakes.png": partial(earthquakes_png, featured(curve), gauge_title),
        "section.png": lambda: section_png(Scenario.from_dict(curve.scenario)),
    }


def wave_files(run: Simulation, animate: bool, jobs: int) -> Files:
    from .figures import section_gif

    scenario, makers = run.source.scenario, run.makers(along_profile=True)
    if animate:
        makers["wave.gif"] = partial(section_gif, run.source.title, run.field, scenario.gauges[0])
    ends_m = scenario.profile.surveyed_distance_m[0], scenario.profile.distance_m[-1]
    return {**made(makers, jobs), **section_dtopo(*ends_m, run.source.uplift_m)}


def _geometry(scenario: Scenario) -> str:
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
        f"dipping {span(dips, ',.0f')} degrees",
        setup.describe_slip(scenario),
        *([setup.describe_transect(scenario.transect)] if scenario.transect else []),
    ]
    return "\n".join(lines)


def _earthquakes(scenario: Scenario) -> TextTable:
    slips = [scenario.slip_model(mw).mean_slip_m for mw in scenario.magnitudes]
    x_m = scenario.profile.distance_m
    uplift = scenario.fault_model.uplift_matrix(np.linspace(x_m[0], x_m[-1], 1001))
    columns = [
        ("Mw", "g", scenario.magnitudes),
        ("Rate (1/yr)", ".3g", scenario.annual_rates),
        ("Average slip (m)", ".2f", [slip.mean() for slip in slips]),
        ("Peak slip (m)", ".2f", [slip.max() for slip in slips]),
        ("Peak uplift (m)", ".2f", [(uplift @ slip).max() for slip in slips]),
    ]
    return TextTable("Earthquakes, at their mean slip", columns)
