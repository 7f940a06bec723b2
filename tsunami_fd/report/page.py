"""The HTML report: one file that needs no other, no script and no network."""

from base64 import b64encode
from collections.abc import Iterator, Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from ..hazard.methods import METHODS
from ..hazard.results import HazardCurve
from . import gauges, tables
from .canvas import font_notes


def report_html(curve: HazardCurve, images: Mapping[str, bytes], export: str) -> str:
    """The report, with the PNG files inside it. `export` says which earthquake is in the files beside it."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    return template.render(
        curve=curve,
        method=METHODS[curve.method].description if curve.method in METHODS else curve.method,
        ocean=bool(curve.gauge_position_deg),
        measures=list(dict.fromkeys(gauge.measure for gauge in curve.gauges)),
        waves=curve.scenario["waves"],
        export=export,
        font_notes=font_notes([gauge.gauge for gauge in curve.gauges]),
        gauges=gauges,
        tables=tables,
        images={key: "data:image/png;base64," + b64encode(image).decode() for key, image in images.items()},
        settings=list(_settings(curve.scenario)),
    )


def _settings(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """The scenario as dotted keys and short texts."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _settings(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list | tuple) and any(isinstance(item, dict) for item in value):
        if key == "gauge" and len(value) > gauges.FEW:
            yield key, f"{len(value):,} gauges, all in hazard.json"
            return
        for i, item in enumerate(value, 1):
            yield from _settings(item, f"{key}[{i}]")
    elif isinstance(value, list | tuple) and len(value) > 24:
        yield key, f"{_text(value[:3])}, … {_text(value[-1])} ({len(value):,} values, all in hazard.json)"
    elif value is not None and (text := _text(value)):
        yield key, text


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ("; " if value and isinstance(value[0], list | tuple) else ", ").join(map(_text, value))
    return f"{value:.7g}" if isinstance(value, float) else str(value)
