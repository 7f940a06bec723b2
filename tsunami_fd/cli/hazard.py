"""`tsunami-fd hazard`."""

from pathlib import Path

from ..hazard.curve import hazard_curve
from ..hazard.methods import METHODS
from ..hazard.results import HazardCurve
from ..parallel import on_root
from ..report import tables
from ..report.folder import check_folder
from ..report.save import HAZARD_FILES, save_hazard
from .inputs import blaming, introduce, open_scenario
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
    quiet: bool,
) -> None:
    scenario = open_scenario(source)
    for flag, key, value in (
        ("--heights", "heights_m", heights),
        ("--return-periods", "return_periods_yr", return_periods),
        ("--exposure-time", "exposure_time_yr", exposure_time),
    ):
        if value is not None:
            with blaming(flag):
                scenario = scenario.replace({f"hazard.{key}": value})
    on_root(lambda: check_folder(out, HAZARD_FILES))
    sampling = verify or METHODS[method].samples
    checkpoint = out / "unfinished-samples.json"

    introduce(scenario)
    if not sampling and (samples or precision):
        warn([f"--method {method} takes no samples, so --samples and --precision do nothing without --verify."])
    if sampling and checkpoint.exists():
        say(f"Resuming from {checkpoint}, as far as it is of this same run.")
    with progress_bars(quiet) as progress:
        curve = hazard_curve(
            scenario,
            method=method,
            samples=samples,
            precision=precision,
            seed=seed,
            jobs=jobs,
            verify=verify,
            checkpoint=checkpoint,
            progress=progress,
        )
    _show(curve)
    warn(warning for warning in curve.warnings if warning not in scenario.warnings)
    say_written(on_root(lambda: save_hazard(curve, out)))
    if sampling:
        on_root(lambda: checkpoint.unlink(missing_ok=True))


def _show(curve: HazardCurve) -> None:
    for gauge in curve.gauges:
        say("", tables.gauge_title(gauge))
        for table in tables.summary(gauge):
            say("", table)
