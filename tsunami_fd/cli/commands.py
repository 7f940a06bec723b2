"""The commands and their options. Each imports its work only when it runs, so that --help comes at once."""

from pathlib import Path
from typing import Any

import click

from .. import __version__


class Numbers(click.ParamType):
    """Numbers separated by commas."""

    name = "numbers"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[float]:
        try:
            return [float(part) for part in value.replace(",", " ").split() or [""]]
        except ValueError:
            self.fail(f"{value!r} is not a list of numbers. Separate them with commas, as in 1,2.5,5.", param, ctx)


_scenario = click.argument("source", metavar="[SCENARIO]", default="tohoku")
_out = click.option("--out", type=Path, default="results", metavar="DIR", help="Where to write.  [default: results]")
_SCENARIO = "SCENARIO is a TOML file (see init) or a built-in name: tohoku, the default, or paper."


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="tsunami-fd")
def commands() -> None:
    """How likely, per year, is a tsunami of a given height at this coast?

    Start with `tsunami-fd hazard`, which runs the built-in Tohoku scenario. For your own coast: init, inspect, hazard.
    """


@commands.command(epilog=_SCENARIO)
@_scenario
@_out
@click.option("--heights", type=Numbers(), metavar="1,2,5", help="Heights in metres, in place of the scenario's.")
@click.option(
    "--return-periods", type=Numbers(), metavar="100,500", help="Find the heights of these periods, in years."
)
@click.option("--exposure-time", type=float, metavar="YEARS", help="Give the chance within this time.  [default: 50]")
@click.option(
    "--method",
    type=click.Choice(["auto", "sorm", "form", "ldt", "importance", "monte-carlo"]),
    default="auto",
    help="sorm (the default): second order. form: first order. ldt: the formula of Tong et al. The others sample.",
)
@click.option("--verify", is_flag=True, help="Add error bars, from importance sampling and a mesh twice as fine.")
@click.option("--samples", type=click.IntRange(min=1), metavar="N", help="Samples for each magnitude.")
@click.option(
    "--precision",
    type=float,
    metavar="FRACTION",
    help="Sample until the 95% interval is this narrow.  [default: 0.05, or 0.04 with --verify]",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="Of the samples.  [default: 0]")
@click.option("--jobs", type=click.IntRange(min=1), metavar="N", help="Processes to use.  [default: all cores]")
@click.option("--quiet", is_flag=True, help="Show no progress bars.")
def hazard(**options: Any) -> None:
    """The annual probability of each tsunami height.

    Writes hazard.json, hazard.csv, two figures and report.html. A sampling run that was stopped resumes when the same
    command is given again. Under mpiexec, the work is spread over the ranks.
    """
    from .hazard import run

    run(**options)


@commands.command(epilog=_SCENARIO)
@_scenario
@_out
@click.option("--magnitude", type=float, metavar="MW", help="Use the mean slip of this magnitude.  [default: 9]")
@click.option("--slip", metavar="FILE|1,2,...", help="Use these slips in metres: one for each patch, shore first.")
@click.option(
    "--finite-fault", type=Path, metavar="FILE", help="Use a past earthquake: .fsp, .param, UCSB text or GeoClaw CSV."
)
@click.option(
    "--transect",
    type=Numbers(),
    metavar="LON,LAT,AZIMUTH",
    help="For --finite-fault: the profile's shore point, and its seaward direction in degrees clockwise from north.",
)
@click.option(
    "--reference",
    metavar="POINT",
    help="For --finite-fault: the point of a subfault that its coordinates give, if not the format's own: "
    "centroid, 'top center', 'bottom center' or 'noaa sift'.",
)
@click.option("--scale", type=float, default=1.0, metavar="K", help="Multiply the slip by K.  [default: 1]")
@click.option("--snapshots", type=Numbers(), metavar="200,500", help="Keep the wave at these times, in seconds.")
@click.option("--animate", is_flag=True, help="Also write wave.gif.")
def simulate(**options: Any) -> None:
    """One earthquake's wave.

    Writes wave.json, wave.csv, wave.png, and the seafloor change as seafloor.dtopo for GeoClaw 1D.
    """
    from .simulate import run

    run(**options)


@commands.command(epilog=_SCENARIO)
@_scenario
@_out
def inspect(**options: Any) -> None:
    """Check a scenario before a long run.

    Shows how the inputs were read, the mesh, the travel time and the expected cost, and writes section.png.
    """
    from .inspection import run

    run(**options)


@commands.command()
@click.argument("file", type=Path, default="scenario.toml")
def init(file: Path) -> None:
    """Write a commented scenario to edit.

    FILE is scenario.toml by default, and is never overwritten. A single dash prints the scenario instead.
    """
    from .init import run

    run(file)
