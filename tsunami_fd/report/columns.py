"""Results as files of columns: CSV, and GeoClaw's dtopo."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..hazard.results import GaugeCurve, HazardCurve

if TYPE_CHECKING:
    from ..models.wave import Wave


def hazard_csv(curve: HazardCurve) -> str:
    """One row per gauge and height."""
    tables = [_hazard_columns(gauge) for gauge in curve.gauges]
    rows = (row for table in tables for row in zip(*(cells for _, cells in table), strict=True))
    return _csv([heading for heading, _ in tables[0]], rows)


def wave_csv(names: Sequence[str], waves: Sequence["Wave"]) -> str:
    """The record of each gauge, one row per gauge and time."""
    rows = (
        (time, change, name)
        for name, wave in zip(names, waves, strict=True)
        for time, change in zip(wave.times_s, wave.depth_change_m, strict=True)
    )
    return _csv(["time_s", "depth_change_m", "gauge"], rows)


def dtopo(x_m: np.ndarray, uplift_m: np.ndarray) -> str:
    """GeoClaw's 1D dtopo type 1: rows of t, x, dz, with x fastest. The seafloor moves between 0 and 1 s."""
    states = ((0, np.zeros_like(uplift_m)), (1, uplift_m))
    return "".join(f"{t:.1f} {x:.6f} {dz:.9e}\n" for t, state in states for x, dz in zip(x_m, state, strict=True))


def _hazard_columns(curve: GaugeCurve) -> list[tuple[str, Any]]:
    columns: list[tuple[str, Any]] = [("height_m", curve.heights_m), ("annual_probability", curve.annual_probability)]
    if curve.interval is not None:
        columns += [("interval_low", curve.interval[:, 0]), ("interval_high", curve.interval[:, 1])]
    columns.append((f"probability_in_{curve.exposure_time_yr:g}_yr", curve.exposure_probability))
    columns += [(f"given_mw_{term.mw:g}", term.conditional_probability) for term in curve.magnitudes]
    columns += [(f"share_mw_{term.mw:g}", term.share) for term in curve.magnitudes]
    columns += [(f"percentile_{each.percent:g}", each.annual_probability) for each in curve.percentiles]
    columns += [(f"branch_{branch.name}", branch.annual_probability) for branch in curve.branches]
    return [*columns, ("gauge", [curve.gauge] * len(curve.heights_m))]


def _csv(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    # Quoting all text keeps it in one cell even where a spreadsheet splits at semicolons or tabs.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    plain = all(character.isalnum() or character in "_.+-" for character in "".join(headings))
    (csv.writer(text, lineterminator="\n") if plain else writer).writerow(headings)
    writer.writerows([_inert(cell) if isinstance(cell, str) else float(cell) for cell in row] for row in rows)
    return text.getvalue()


def _inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    return "'" + text if text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@")) else text
