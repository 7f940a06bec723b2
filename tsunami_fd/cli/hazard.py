"""`tsunami-fd hazard`."""

from pathlib import Path

from ..formats.text import naming
from ..hazard.curve import hazard_curve
from ..hazard.methods import METHODS
from ..hazard.results import HazardCurve
from ..parallel import cores, on_root
from ..report import tables
from ..report.folder import check_folder, write_files
from ..report.gauges import FEW, gauge_title, severity
from ..report.save import HAZARD_FILES, OCEAN_FILES, describe_export, exported
from .drawing import report_maker
from .inputs import gauge_names, introduce, open_scenario
from .terminal import progress_bars, say, say_written, warn


def run(
    *,
    source: str,
    out: Path,
    heights: list[float] | None,
    return_periods: list[float] | None,
    exposure_time: float | None,
    method: str,
    verify: bool,
    samples: int | None,
    precision: float | None,
    seed: int,
    jobs: int | None,
    backend: str,
    quiet: bool,
) -> None:
    scenario = open_scenario(source)
    for flag, key, value in (
        ("--heights", "heights_m", heights),
        ("--return-periods", "return_periods_yr", return_periods),
        ("--exposure-time", "exposure_time_yr", exposure_time),
    ):
        if value is not None:
            with naming(flag):
                scenario = scenario.replace({f"hazard.{key}": value})
    on_root(lambda: check_folder(out, HAZARD_FILES + OCEAN_FILES * bool(scenario.ocean)))
    sampling = verify or METHODS[method].samples
    checkpoint = out / "unfinished-samples.json"

    introduce(scenario, scenario.warnings)
    if not sampling and (samples or precision):
        warn([f"--method {method} takes no samples, so --samples and --precision do nothing without --verify."])
    if sampling and checkpoint.exists():
        say(f"Resuming from {checkpoint}, as far as it is of this same run.")
    with report_maker(jobs or cores()) as make_files:
        with progress_bars(quiet) as progress:
            curve = hazard_curve(
                scenario,
                method=method,
                samples=samples,
                precision=precision,
                seed=seed,
                jobs=jobs,
                backend=backend,
                verify=verify,
                checkpoint=checkpoint,
                progress=progress,
            )
        _show(curve)
        warn(warning for warning in curve.warnings if warning not in scenario.warnings)
        paths = on_root(lambda: write_files(out, make_files(curve)))
    if export := exported(curve):
        say("", describe_export(*export))
    say_written(paths, gauge_names(scenario))
    if sampling:
        on_root(lambda: checkpoint.unlink(missing_ok=True))


def _show(curve: HazardCurve) -> None:
    """Each gauge's tables or, of many, the worst one's; and then all their return heights together."""
    gauges = curve.gauges
    many = len(gauges) > FEW
    for gauge in [max(gauges, key=severity)] if many else gauges:
        say("", "The greatest hazard is at " * many + gauge_title(gauge))
        for table in tables.summary(gauge):
            say("", table)
    if gauges[1:]:
        say("", tables.overview(gauges).abridged([severity(gauge) for gauge in gauges], "The report has them all."))
