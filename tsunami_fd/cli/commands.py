"""The commands and their options. Each imports its work only when it runs, so that --help comes at once."""

from pathlib import Path
from typing import Any

import click

from .. import __version__
from ..hazard.methods import AUTO, METHODS, VERIFYING_PRECISION


class Numbers(click.ParamType):
    """Numbers separated by commas."""

    name = "numbers"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[float]:
        try:
            return [float(part) for part in value.replace(",", " ").split() or [""]]
        except ValueError:
            self.fail(f"{value!r} is not a list of numbers. Separate them with commas, as in 1,2.5,5.", param, ctx)


class Pairs(click.ParamType):
    """KEY=VALUE, separated by commas."""

    name = "pairs"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> dict[str, str]:
        pairs = [part.split("=", 1) for part in value.split(",")]
        if min(map(len, pairs)) < 2:
            self.fail(f"{value!r} is not a list of KEY=VALUE with commas between them.", param, ctx)
        return {key.strip(): text.strip() for key, text in pairs}


_scenario = click.argument("source", metavar="[SCENARIO]", default="tohoku")
_out = click.option("--out", type=Path, default="results", metavar="DIR", help="Where to write.  [default: results]")
_jobs = click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Processes to use.  [default: all cores]")
_backend = click.option(
    "--backend",
    type=click.Choice(["compiled", "tape"]),
    default="compiled",
    help="How a section is stepped: by one compiled loop, the default, or far more slowly by plain Firedrake.",
)
_SCENARIO = (
    "SCENARIO is a TOML file (see init) or a built-in name: the sections tohoku, which is the default, and paper, "
    "or the ocean ideal-coast."
)
_METHODS = "\b\nMethods:\n" + "\n".join(f"  {name:<15}{entry.description}" for name, entry in METHODS.items())


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="tsunami-fd")
def commands() -> None:
    """How likely, per year, is a tsunami of a given height at this coast?

    Start with `tsunami-fd hazard`, which runs the built-in Tohoku section, or with `tsunami-fd hazard ideal-coast`
    for a 2D ocean. For your own coast: init, inspect, hazard.
    """


@commands.command(epilog=f"{_SCENARIO}\n\n{_METHODS}")
@_scenario
@_out
@click.option("--heights", type=Numbers(), metavar="1,2,5", help="Use these heights in m, or times in s.")
@click.option(
    "--return-periods", type=Numbers(), metavar="100,500", help="Find the heights of these periods, in years."
)
@click.option("--exposure-time", type=float, metavar="YEARS", help="Give the chance within this time.  [default: 50]")
@click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    default=AUTO.name,
    metavar="NAME",
    help=f"One of the methods below.  [default: {AUTO.name}]",
)
@click.option("--verify", is_flag=True, help="Narrow the error bars, and report the sample and the mesh's error apart.")
@click.option(
    "--samples",
    type=click.IntRange(min=1),
    metavar="N",
    help="Take this many samples or, with --precision, at most this many.",
)
@click.option(
    "--precision",
    type=float,
    metavar="FRACTION",
    help="Sample until the 95% interval is this narrow, either way.  "
    f"[default: {AUTO.precision:g}, or {VERIFYING_PRECISION:g} with --verify]",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Of the samples.  [default: 0]")
@_jobs
@_backend
@click.option("--quiet", is_flag=True, help="Show no progress bars.")
def hazard(**options: Any) -> None:
    """The annual probability of each tsunami height.

    Writes hazard.json, hazard.csv, figures and report.html; for an ocean also the return heights along the coast, and
    a most likely earthquake for GeoClaw. A run that was stopped resumes when the same command is given again. Under
    mpiexec, the work is spread over the ranks.
    """
    from .hazard import run

    run(**options)


@commands.command(epilog=_SCENARIO)
@_scenario
@_out
@click.option("--magnitude", type=float, metavar="MW", help="Use the mean slip of this magnitude.  [default: 9]")
@click.option("--slip", metavar="FILE|1,2,...", help="Use these slips in metres, one for each patch.")
@click.option(
    "--finite-fault",
    type=Path,
    metavar="FILE",
    help="Use a past earthquake: .fsp, .param, UCSB, USGS GeoJSON, MudPy, COMCOT or a table of subfaults.",
)
@click.option("--surface", type=Path, metavar="FILE", help="In an ocean, start from this grid of the sea surface in m.")
@click.option("--zone", metavar="NAME", help="The zone of --magnitude or --slip.  [default: the first]")
@click.option(
    "--transect",
    type=Numbers(),
    metavar="LON,LAT,AZIMUTH",
    help="For --finite-fault on a section: its shore point, and its seaward direction in degrees clockwise from north.",
)
@click.option(
    "--reference",
    metavar="POINT",
    help="For --finite-fault: the point of a subfault that its coordinates give, if not the format's own: "
    "centroid, 'top center', 'bottom center', 'top corner' or 'noaa sift'.",
)
@click.option(
    "--depth-below",
    type=click.Choice(["seafloor", "sea-level"]),
    help="For --finite-fault: what its depths count from, if not the format's own level.",
)
@click.option("--columns", type=Pairs(), metavar="slip=D0,depth=7", help="For --finite-fault: a table's columns.")
@click.option("--units", type=Pairs(), metavar="slip=cm,depth=m", help="For --finite-fault: a table's units.")
@click.option("--instantaneous", is_flag=True, help="For --finite-fault: ignore its rupture and rise times.")
@click.option("--scale", type=float, default=1.0, metavar="K", help="Multiply the slip by K.  [default: 1]")
@click.option("--snapshots", type=Numbers(), metavar="200,500", help="Keep the wave at these times, in seconds.")
@click.option(
    "--record", multiple=True, metavar="GAUGE=FILE", help="Draw a measured record over ours. Repeat for more."
)
@click.option("--animate", is_flag=True, help="Also write wave.gif.")
@_jobs
@_backend
def simulate(**options: Any) -> None:
    """One earthquake's wave.

    Writes wave.json, wave.csv, wave.png, and the seafloor change as seafloor.dtopo for GeoClaw. An ocean adds maps of
    the first surface, the greatest height and the arrival times, as maps.png and wave.nc.
    """
    from .simulate import run

    run(**options)


@commands.command(epilog=_SCENARIO)
@_scenario
@_out
def inspect(**options: Any) -> None:
    """Check a scenario before a long run.

    Shows how the inputs were read, the mesh, the travel time and the expected cost, and draws them in
    section.png or ocean.png.
    """
    from .inspection import run

    run(**options)


@commands.command()
@click.argument("file", type=Path, default="scenario.toml")
@click.option("--ocean", is_flag=True, help="A 2D ocean with a subduction zone, in place of a section.")
def init(file: Path, ocean: bool) -> None:
    """Write a commented scenario for a new coast.

    FILE is scenario.toml by default, and is never overwritten. A single dash prints the scenario instead.
    """
    from .init import run

    run(file, ocean)


@commands.command()
@click.argument("file", type=Path, default="results")
@click.option("--gauge", metavar="NAME", help="The gauge.  [default: that with the greatest hazard]")
@click.option(
    "--height",
    type=float,
    metavar="METRES",
    help="One of the curve's heights or return heights.  [default: that of the longest return period]",
)
@click.option("--out", type=Path, metavar="DIR", help="Where to write.  [default: beside FILE]")
def export(**options: Any) -> None:
    """A most likely earthquake, for GeoClaw.

    FILE is the hazard.json of an ocean, or its folder, by default results. Writes a table of subfaults as
    earthquake.csv, the seafloor change as earthquake.dtopo, and maps as earthquake.png. It solves no waves.
    """
    from .export import run

    run(**options)
