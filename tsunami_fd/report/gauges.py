"""How the outputs speak of gauges, and which gauges and earthquakes they single out."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..hazard.results import DesignEarthquake, GaugeCurve, HazardCurve
from ..measures import MEASURES

FEW = 8  # gauges that can each have their own tables in a terminal, and their own panels in a figure


class Quantity(NamedTuple):
    """What gauges must have in common to share an axis, a colour scale or a column. By default, a height."""

    name: str = "height"
    unit: str = "m"
    beyond: str = "more"  # or "less": the side of a threshold on which a wave counts
    noun: str = "height"  # of what a return period gives. For the wave's period, "return periods" would mislead.
    style: str = "#.3g"  # the format of that. Three digits would put an hour's seconds in powers of ten.

    @property
    def is_height(self) -> bool:
        return self.name == "height"

    @property
    def heading(self) -> str:
        return f"{self.name.capitalize()} ({self.unit})"

    @property
    def reached(self) -> str:
        return f"{self.noun} that " + ("is reached" if self.beyond == "more" else "the wave falls below")


def quantity(measure: str) -> Quantity:
    own = MEASURES[measure]
    if own.is_height:
        return Quantity()
    return Quantity(own.name.replace("-", " "), own.unit, "more" if own.tail == "upper" else "less", "value", ",.0f")


def by_quantity(gauges: Iterable[GaugeCurve]) -> dict[Quantity, list[GaugeCurve]]:
    groups: dict[Quantity, list[GaugeCurve]] = {}
    for gauge in gauges:
        groups.setdefault(quantity(gauge.measure), []).append(gauge)
    return groups


def meanings(measures: Iterable[str]) -> str:
    """What the heights are, for gauges of these measures."""
    return " or ".join(MEASURES[measure].meaning for measure in dict.fromkeys(measures))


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


def severity(curve: GaugeCurve) -> tuple[bool, str, float, float]:
    """Orders gauges by the longest return period's value, and then by the probability of the worst threshold.

    Quantities cannot be compared, so heights come above all others.
    """
    what = quantity(curve.measure)
    sign, rarest = 1 if what.beyond == "more" else -1, rarest_height_m(curve)
    probability = curve.annual_probability[np.argmax(sign * curve.heights_m)]
    return what.is_height, what.name, sign * rarest if rarest else -np.inf, probability


def featured(curve: HazardCurve) -> list[GaugeCurve]:
    """The gauges that get figures of their own."""
    gauges = curve.gauges
    return [gauges[number] for number in chosen([severity(gauge) for gauge in gauges])]


def rarest_height_m(curve: GaugeCurve) -> float | None:
    worst = max if MEASURES[curve.measure].tail == "upper" else min
    return worst(filter(None, curve.return_heights_m), default=None)


def nearest_earthquake(curve: GaugeCurve, height_m: float | None = None) -> DesignEarthquake | None:
    """The most likely earthquake nearest to a height: by default that of the longest return period, or the greatest."""
    target = height_m or rarest_height_m(curve) or curve.heights_m.max()
    return min(earthquakes(curve), key=lambda quake: abs(np.log(quake.height_m / target)), default=None)


def earthquakes(curve: GaugeCurve) -> list[DesignEarthquake]:
    """The most likely earthquakes of the curve's heights and of its return heights, from the lowest."""
    quakes = filter(None, [*curve.return_earthquakes, *curve.design_earthquakes])
    return sorted(quakes, key=lambda quake: quake.height_m)
