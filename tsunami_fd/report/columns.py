"""Results as CSV files, and a coast's gauges as GeoJSON."""

import csv
import io
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..hazard.results import GaugeCurve, HazardCurve
from ..measures import MEASURES
from ..models.wave import Wave
from .gauges import quantity, usual_longitude

Row = dict[str, Any]


def hazard_csv(curve: HazardCurve) -> str:
    """One row per gauge and height."""
    return _csv([row for gauge in curve.gauges for row in _rows(_hazard_columns(gauge))])


def wave_csv(waves: Mapping[str, Wave]) -> str:
    """The records of each gauge, one row per gauge and time. The first gauge's own measure is the second column."""
    rows: list[Row] = []
    for name, wave in waves.items():
        records = {measure.record: getattr(wave, measure.record) for measure in MEASURES.values()}
        own = {key: values for key, values in records.items() if values is wave.record_m}
        others = {key: values for key, values in records.items() if values.size}
        rows += _rows({"time_s": wave.times_s, **own, "gauge": [name] * len(wave.times_s), **others})
    return _csv(rows)


def coast_csv(curve: HazardCurve) -> str:
    """One row per gauge of an ocean."""
    return _csv([_coast_row(gauge) for gauge in curve.gauges])


def coast_geojson(curve: HazardCurve) -> str:
    """The same rows as points (RFC 7946)."""
    features = (
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [row["longitude_deg"], row["latitude_deg"]]},
            "properties": row,
        }
        for row in map(_coast_row, curve.gauges)
    )
    lines = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _hazard_columns(curve: GaugeCurve) -> Row:
    name, unit = _name_and_unit(curve)
    columns: Row = {f"{name}_{unit}": curve.heights_m, "annual_probability": curve.annual_probability}
    if curve.interval is not None:
        columns |= {"interval_low": curve.interval[:, 0], "interval_high": curve.interval[:, 1]}
    if curve.second_order_probability is not None:
        columns["second_order_probability"] = curve.second_order_probability
    if curve.inundation_m:
        columns["inundation_m"] = curve.inundation_m
    columns[f"probability_in_{curve.exposure_time_yr:g}_yr"] = curve.exposure_probability
    columns |= {f"given_mw_{term.mw:g}": term.conditional_probability for term in curve.magnitudes}
    columns |= {f"share_mw_{term.mw:g}": term.share for term in curve.magnitudes}
    columns |= {f"percentile_{each.percent:g}": each.annual_probability for each in curve.percentiles}
    columns |= {f"branch_{branch.name}": branch.annual_probability for branch in curve.branches}
    return columns | {"measure": [curve.measure] * len(curve.heights_m), "gauge": [curve.gauge] * len(curve.heights_m)}


def _coast_row(curve: GaugeCurve) -> Row:
    (longitude, latitude), (name, unit) = curve.gauge_position_deg, _name_and_unit(curve)
    row: Row = {"gauge": curve.gauge, "longitude_deg": usual_longitude(longitude), "latitude_deg": latitude}
    row |= {"depth_m": curve.gauge_depth_m, "measure": curve.measure}
    if curve.crest_ratio is not None:
        row["crest_ratio"] = curve.crest_ratio
    for i, period in enumerate(curve.return_periods_yr):
        row[f"{name}_{period:.10g}_yr_{unit}"] = curve.return_heights_m[i]
        if curve.return_height_intervals_m:
            low, high = curve.return_height_intervals_m[i] or (None, None)
            row |= {f"low_{period:.10g}_yr_{unit}": low, f"high_{period:.10g}_yr_{unit}": high}
        if curve.return_inundation_m:
            row[f"inundation_{period:.10g}_yr_m"] = curve.return_inundation_m[i]
    for height, probability in zip(curve.heights_m, curve.annual_probability.tolist(), strict=True):
        row[f"annual_probability_{height:g}_{unit}"] = probability
    return row | {"diagnostics": " ".join(dict.fromkeys(each.code for each in curve.diagnostics))}


def _name_and_unit(curve: GaugeCurve) -> tuple[str, str]:
    """For headings. Each quantity has its own columns, so that none mixes units."""
    what = quantity(curve.measure)
    return what.name.replace(" ", "_"), what.unit


def _rows(columns: Row) -> Iterator[Row]:
    return (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))


def _csv(rows: Sequence[Row]) -> str:
    """The columns are those of any row. A cell with no value is empty."""
    text, headings = io.StringIO(), list(dict.fromkeys(heading for row in rows for heading in row))
    # Quoting all text keeps it in one cell even where a spreadsheet splits at semicolons or tabs.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    plain = all(character.isalnum() or character in "_.+-" for character in "".join(headings))
    (csv.writer(text, lineterminator="\n") if plain else writer).writerow(headings)
    writer.writerows([_cell(row.get(heading)) for heading in headings] for row in rows)
    return text.getvalue()


def _cell(value: Any) -> str | float | None:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    if not isinstance(value, str):
        return None if value is None else float(value)
    return "'" + value if value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@")) else value
