"""The HTML report: one file that needs no other, no script and no network."""

from base64 import b64encode
from collections.abc import Iterator, Mapping
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..hazard.methods import METHODS
from ..hazard.results import HazardCurve
from ..measures import MEASURES
from . import gauges, tables
from .canvas import font_notes
from .domains import presentation
from .faults import describe_export, exported


def report_html(curve: HazardCurve, images: Mapping[str, bytes]) -> str:
    """The report, with the PNG files inside it. The domain's template fills in the blocks of report.html."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    shown, export = presentation(curve), exported(curve)
    environment.loader = PackageLoader("tsunami_fd.report", ".")
    method = METHODS[curve.method].description if curve.method in METHODS else curve.method
    if unsteered := [gauge for gauge in curve.gauges if not MEASURES[gauge.measure].differentiable]:
        method = "plain samples" if len(unsteered) == len(curve.gauges) else f"{method} or, for a time, plain samples"
    return environment.get_template(f"{shown.DOMAIN.name}.html").render(
        curve=curve,
        method=method,
        domain=shown.DOMAIN,
        gauge_title=shown.gauge_title,
        quantities=gauges.by_quantity(curve.gauges),
        on_land=any(MEASURES[gauge.measure].on_land for gauge in curve.gauges),
        waves=curve.scenario["waves"],
        export=describe_export(*export) if export else "",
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
