"""How the outputs speak of gauges, and which gauges and earthquakes they single out."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..hazard.results import DesignEarthquake, GaugeCurve, HazardCurve

FEW = 8  # gauges that can each have their own tables in a terminal, and their own panels in a figure


class Words(NamedTuple):
    """What a measure is called in a heading, on the axis of a curve, on that of a record, and in a sentence."""

    heading: str
    height: str
    record: str
    meaning: str


MEASURES = {
    "depth-change": Words("Height", "Height at the gauge", "Change in depth", "the change in water depth"),
    "surface": Words(
        "Height", "Sea surface at the gauge", "Sea surface", "the sea surface above its level before the earthquake"
    ),
    "run-up": Words("Run-up", "Run-up", "Shoreline elevation", "the elevation of the highest ground under water"),
}


def meanings(measures: Iterable[str]) -> str:
    """What the heights are, for gauges of these measures."""
    return " or ".join(MEASURES[measure].meaning for measure in dict.fromkeys(measures))


def gauge_title(curve: GaugeCurve) -> str:
    run_up = curve.measure == "run-up"
    name = "Gauge" if curve.gauge == "gauge" else curve.gauge
    if curve.gauge_position_deg:
        longitude, latitude = curve.gauge_position_deg
        water = "run-up" if curve.gauge_depth_m is None else f"{curve.gauge_depth_m:,.0f} m deep"
        return f"{name}, {compass(longitude, 'EW', '.3f')} {compass(latitude, 'NS', '.3f')}, {water}"
    if run_up:
        return "Run-up on the shore" if curve.gauge == "gauge" else f"{name}, run-up on the shore"
    return f"{name}, {span_km(*curve.gauge_distance_m)} km from the shore"


def span_km(start_m: float, end_m: float) -> str:
    return " to ".join(dict.fromkeys(f"{distance / 1e3:g}" for distance in (start_m, end_m)))


def compass(degrees: float, sides: str, digits: str = ".6g") -> str:
    """A longitude or a latitude with the letter of its side: `sides` is "EW" or "NS"."""
    degrees = round(usual_longitude(degrees), 9)
    return f"{abs(degrees):{digits}}°{sides[int(degrees < 0)] if 0 < abs(degrees) < 180 else ''}"


def usual_longitude(degrees: float) -> float:
    """From -180 to 180, as GeoJSON requires."""
    return degrees if abs(degrees) <= 180 else round((degrees + 180) % 360 - 180, 10)


def named(flag: str, name: str, names: Sequence[str]) -> int:
    """The place of a name among the names, or an InputError."""
    if name not in names:
        some = get_close_matches(name, names, 10, 0) if len(names) > 10 else names
        more = f", or another of the {len(names)}" * (len(names) > 10)
        raise InputError(f"{flag}: none is called {name!r}. Choose from {', '.join(map(repr, some))}{more}.")
    return names.index(name)


def nth(values: Sequence[Any], i: int) -> Any:
    """An item of one of a result's lists, which is empty where it was not computed."""
    return values[i] if values else None


def evenly(items: Iterable[Any], count: int) -> list[Any]:
    """At most `count` of the items, the first and last among them."""
    items = list(items)
    return [items[round(i)] for i in np.linspace(0, len(items) - 1, min(count, len(items)))]


def chosen(heights: Sequence[Any], few: int = FEW) -> list[int]:
    """The numbers of all the gauges if they are few; or else of half that many: the highest, and an even spread."""
    numbers = range(len(heights))
    if len(heights) <= few:
        return list(numbers)
    highest = max(numbers, key=lambda number: heights[number])
    others = [number for number in numbers if number != highest]
    return sorted([highest, *evenly(others, few - 1)[1::2]])


def severity(curve: GaugeCurve) -> tuple[float, float]:
    """Orders gauges by the height of the longest return period, and then by the probability of the greatest height."""
    return rarest_height_m(curve) or 0.0, curve.annual_probability[curve.heights_m.argmax()]


def featured(curve: HazardCurve) -> list[GaugeCurve]:
    """The gauges that get figures of their own."""
    gauges = curve.gauges
    return [gauges[number] for number in chosen([severity(gauge) for gauge in gauges])]


def rarest_height_m(curve: GaugeCurve) -> float | None:
    return max(filter(None, curve.return_heights_m), default=None)


def nearest_earthquake(curve: GaugeCurve, height_m: float | None = None) -> DesignEarthquake | None:
    """The most likely earthquake nearest to a height: by default that of the longest return period, or the greatest."""
    target = height_m or rarest_height_m(curve) or curve.heights_m.max()
    return min(earthquakes(curve), key=lambda quake: abs(np.log(quake.height_m / target)), default=None)


def earthquakes(curve: GaugeCurve) -> list[DesignEarthquake]:
    """The most likely earthquakes of the curve's heights and of its return heights, from the lowest."""
    quakes = filter(None, [*curve.return_earthquakes, *curve.design_earthquakes])
    return sorted(quakes, key=lambda quake: quake.height_m)
