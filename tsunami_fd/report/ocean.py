"""How an ocean is shown: a `Presentation`. Matplotlib is loaded only to draw."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..earthquake import FiniteFault
from ..errors import InputError
from ..formats.grids import netcdf_bytes
from ..hazard.diagnostics import merged
from ..hazard.results import GaugeCurve, HazardCurve
from ..scenario import Scenario
from ..scenario.ocean import Ocean
from ..scenario.shore import shores
from . import faults, setup
from .columns import coast_csv, coast_geojson
from .folder import Files, Makers, made
from .gauges import compass, featured, nearest_earthquake
from .simulation import Simulation
from .tables import TextTable, gauge_columns, span

DOMAIN = Ocean
HAZARD_FILES = ("coast.csv", "coast.geojson", "coast.png", "earthquake.csv", "earthquake.dtopo")
SNAPSHOTS = ()


def gauge_title(curve: GaugeCurve) -> str:
    name, (longitude, latitude) = "Gauge" if curve.gauge == "gauge" else curve.gauge, curve.gauge_position_deg
    water = curve.measure if curve.gauge_depth_m is None else f"{curve.gauge_depth_m:,.0f} m deep"
    return f"{name}, {compass(longitude, 'EW', '.3f')} {compass(latitude, 'NS', '.3f')}, {water}"


def inspect(scenario: Scenario) -> setup.Inspection:
    """The seabed and the zones, the earthquakes, the gauges and the mesh."""
    from ..models.ocean.numerics import plan_ocean
    from .ocean_figures import ocean_png

    if not scenario.zones:
        advice = "With no [zone], give simulate a --finite-fault or a --surface."
        return setup.Inspection([_geometry(scenario), _gauges(scenario, []), advice], [], partial(ocean_png, scenario))
    plan = plan_ocean(scenario)
    travel_s = [(plan.travel_times_s[number], plan.survey.last_s[number]) for number in range(len(scenario.gauges))]
    try:
        earthquakes: object = _earthquakes(scenario)
    except InputError:
        earthquakes, cost = "hazard needs the earthquakes' rates; simulate does not.", []
    else:
        cost = [setup.cost(scenario)]
    mesh = (
        f"Mesh: about {plan.cells:,} triangles with {plan.unknowns:,} unknowns, and {plan.steps:,} steps of "
        f"{plan.time_step_s:.3g} s over {plan.duration_s:,.0f} s"
    )
    geometry = f"{_geometry(scenario)}\n{setup.describe_slip(scenario)}"
    parts = [geometry, earthquakes, _gauges(scenario, travel_s), mesh, *cost]

    on_shore = {shore.gauge.name: shore.diagnostics for shore in shores(scenario).values()}
    diagnostics = [warning for warning in plan.diagnostics if warning.place["gauge"] not in on_shore]
    diagnostics += [warning.at(gauge=name) for name, own in on_shore.items() for warning in own]
    warnings = merged(diagnostics, [], [gauge.name for gauge in scenario.gauges])
    return setup.Inspection(parts, warnings, partial(ocean_png, scenario, plan.cell_sizes_m()))


def hazard_makers(curve: HazardCurve) -> Makers:
    from .ocean_figures import coast_png, saved_seabed, sources_png

    seabed, rows = saved_seabed(curve), [(gauge, nearest_earthquake(gauge)) for gauge in featured(curve)]
    makers: Makers = {
        "earthquakes.png": partial(sources_png, curve, rows, seabed, gauge_title),
        "coast.png": partial(coast_png, curve, seabed),
        "coast.csv": partial(coast_csv, curve),
        "coast.geojson": partial(coast_geojson, curve),
    }
    export = faults.exported(curve)
    return makers | (faults.export_makers(curve, export[1]) if export else {})


def wave_files(run: Simulation, animate: bool, jobs: int) -> Files:
    from .ocean_figures import maps_png, ocean_gif

    scenario, title, motion = run.source.scenario, run.source.title, run.source.motion
    assert scenario.ocean is not None
    makers = run.makers(along_profile=False)
    makers |= {"maps.png": partial(maps_png, title, scenario, run.field), "wave.nc": partial(_netcdf, run)}
    if animate:
        makers["wave.gif"] = partial(ocean_gif, title, scenario, run.field)
    if isinstance(motion, FiniteFault):
        fault = motion.below_seafloor(scenario.ocean.seabed)
        makers["seafloor.dtopo"] = partial(faults.dtopo, fault, scenario.ocean.poisson_ratio)
    return made(makers, jobs)


def _geometry(scenario: Scenario) -> str:
    assert scenario.ocean is not None
    seabed = scenario.ocean.seabed
    spacing = [60 * np.diff(axis).max() for axis in (seabed.longitude_deg, seabed.latitude_deg)]
    lines = [
        f"Seabed: {seabed.values.shape[1]:,} by {seabed.values.shape[0]:,} nodes, {span(spacing, '.3g')}' "
        f"apart, deepest {-np.nanmin(seabed.values):,.0f} m. Water shallower than {scenario.ocean.min_depth_m:g} m "
        "counts as land."
    ]
    for zone in scenario.zones:
        lines.append(
            f"Zone {zone.name!r} dips {span(zone.patches.dip_deg, ',.0f')} degrees. Its patches' centres are "
            f"{span(zone.patches.depth_m / 1e3, ',.0f')} km below the seafloor."
        )
    return "\n".join(lines)


def _gauges(scenario: Scenario, travel_times_s: list[tuple[float, float]]) -> TextTable:
    sections = list(map(shores(scenario).get, range(len(scenario.gauges))))
    columns = [
        *gauge_columns(scenario),
        ("Travel time (s)", "", [span(times, ",.0f") for times in travel_times_s]),
        ("Section's azimuth", ".0f", [each.transect.azimuth_deg if each else None for each in sections]),
        ("Its length (km)", ".3g", [each.end_m / 1e3 if each else None for each in sections]),
    ]
    return TextTable("Gauges", columns).abridged([0] * len(sections), "The map shows them all.")


def _earthquakes(scenario: Scenario) -> TextTable:
    """Raises InputError if a zone has no rates, as it need not for `simulate`."""
    ruptures = scenario.ruptures()
    slips = [rupture.slip_model(0).mean_slip_m for rupture in ruptures]
    columns = [
        ("Zone", "", [scenario.zones[rupture.zone].name for rupture in ruptures] if scenario.zones[1:] else None),
        ("Mw", "g", [rupture.mw for rupture in ruptures]),
        ("Rate (1/yr)", ".3g", [rupture.annual_rate for rupture in ruptures]),
        ("Patches", ",", [np.count_nonzero(slip) for slip in slips]),
        ("Positions", ",", [rupture.placements for rupture in ruptures]),
        ("Average slip (m)", ".2f", [slip[slip != 0].mean() for slip in slips]),
    ]
    return TextTable("Earthquakes", columns)


def _netcdf(run: Simulation) -> bytes:
    ocean = run.field
    fields = {
        "first_surface": (ocean.first_surface, "m", "The sea surface that the earthquake raises"),
        "greatest_height": (ocean.greatest_height, "m", "The highest sea surface during the run"),
        "arrival_time": (ocean.arrival_time, "s", "When the wave arrives, from the start of the earthquake"),
    }
    for time, values in zip(run.snapshot_times_s, ocean.snapshots_m, strict=False):
        surface = replace(ocean.first_surface, values=values)
        fields[f"surface_at_{time:.0f}_s"] = (surface, "m", f"The sea surface after {time:g} s")
    return netcdf_bytes(fields, run.source.title)
