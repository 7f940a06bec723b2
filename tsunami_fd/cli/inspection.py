"""`tsunami-fd inspect`."""

from functools import partial
from pathlib import Path
from typing import Any

from ..hazard.cost import expected_seconds
from ..models.section.numerics import plan_numerics
from ..parallel import on_root
from ..report import setup
from ..report.folder import check_folder, write_files
from ..scenario import Scenario
from ..scenario.shore import shores
from .inputs import gauge_names, introduce, open_scenario
from .terminal import say, say_written, warn


def run(*, source: str, out: Path) -> None:
    scenario = open_scenario(source)
    name = "ocean.png" if scenario.ocean else "section.png"
    on_root(lambda: check_folder(out, [name]))
    described, warnings, drawn = _ocean(scenario) if scenario.ocean else _section(scenario)

    introduce(scenario, scenario.warnings)
    for part in (*described, *setup.logic_tree(scenario)):
        say("", part)
    warn(warnings)

    from ..report import figures

    draw = partial(figures.ocean_png if scenario.ocean else figures.section_png, scenario, drawn)
    say_written(on_root(lambda: write_files(out, {name: draw()})), [scenario.name, *gauge_names(scenario)])


def _section(scenario: Scenario) -> tuple[list[object], list[str], Any]:
    plans = [plan_numerics(scenario, gauge) for gauge in range(len(scenario.gauges))]
    warnings = [
        f"waves.duration_s is {plan.duration_s:,.0f} s, but the wave takes {plan.travel_time_s[0]:,.0f} to "
        f"{plan.travel_time_s[1]:,.0f} s to reach {gauge.start_m / 1e3:g} km. Omit it to wait for the highest crest."
        for gauge, plan in zip(scenario.gauges, plans, strict=True)
        if plan.duration_s < plan.travel_time_s[1]
    ]
    return (
        [*setup.section(scenario, plans), setup.cost(expected_seconds(scenario))],
        warnings,
        [plan.nodes_m for plan in plans],
    )


def _ocean(scenario: Scenario) -> tuple[list[object], list[str], Any]:
    from ..hazard.cautions import merged
    from ..models.ocean.numerics import plan_ocean

    if not scenario.zones:
        return setup.ocean(scenario, None), [], None
    plan = plan_ocean(scenario)
    on_shore = {shore.gauge.name: shore.diagnostics for shore in shores(scenario).values()}
    doubts = [doubt for doubt in plan.diagnostics if doubt.place["gauge"] not in on_shore]
    doubts += [doubt.at(gauge=name) for name, own in on_shore.items() for doubt in own]
    warnings = merged(doubts, [], [gauge.name for gauge in scenario.gauges])
    cost = [setup.cost(expected_seconds(scenario))] if setup.has_rates(scenario) else []
    return [*setup.ocean(scenario, plan), *cost], warnings, plan.cell_sizes_m()
