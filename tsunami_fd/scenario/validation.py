"""Turns pydantic's findings into one message that names the key and the cure."""

from collections.abc import Mapping, Sequence, Sized
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ..errors import InputError
from ..formats.keys import FaultFile, ProfileFile
from . import settings
from .settings.ocean import GaugeSet

Model = TypeVar("Model", bound=BaseModel)

KEYS = {
    "": [*settings.Settings.model_fields | settings.OceanSettings.model_fields],
    "bathymetry": [*settings.Bathymetry.model_fields, *ProfileFile.model_fields],
    "fault": [*settings.FaultLine.model_fields, *FaultFile.model_fields],
    "gauge": [*settings.GaugeKeys.model_fields | GaugeSet.model_fields],
    "transect": [*settings.Position.model_fields],
    "earthquakes": [*settings.Earthquakes.model_fields | settings.ZoneEarthquakes.model_fields],
    "slip": [*settings.Slip.model_fields],
    "waves": [*settings.Waves.model_fields],
    "hazard": [*settings.Hazard.model_fields],
    "ocean": [*settings.OceanKeys.model_fields],
    "zone": [*settings.ZoneKeys.model_fields],
    "alternative": [*settings.Alternative.model_fields],
}

_MISSING = {
    "bathymetry": "Add a [bathymetry] table with distance_km and depth_m, or with a file; or an [ocean] with a grid.",
    "fault": "Add a [fault] table with distance_km and depth_km, or with a file.",
    "gauge": "Add a [gauge] table with distance_km, such as [34, 35], or in an ocean longitude_deg and latitude_deg.",
}

_CURES = {
    "float_type": "Give a number, without quotes or a unit.",
    "finite_number": "Give a finite number.",
    "int_type": "Give a whole number.",
    "bool_type": "Give true or false, without quotes.",
    "string_type": "Give text in quotes.",
    "string_too_short": "Give some text.",
    "string_too_long": "Give at most {max_length} characters.",
    "tuple_type": "Give a list in square brackets.",
    "model_type": "Give a table of keys, under a heading in square brackets.",
    "dict_type": "Give a table of keys.",
    "too_short": "Give a list of at least {min_length} value(s).",
    "too_long": "Give at most {max_length} values.",
    "greater_than": "Give a number above {gt:,g}.",
    "greater_than_equal": "Give a number of at least {ge:,g}.",
    "less_than": "Give a number below {lt:,g}.",
    "less_than_equal": "The limit is {le:,g}: give that or less.",
    "literal_error": "Choose {expected}.",
}


def validated(model: type[Model], data: Any, section: str = "") -> Model:
    """The model filled with the data, which is the named section of a scenario or else all of it."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = error.errors(include_url=False)
    # A misspelt key also shows as a missing one, and is the more useful of the two.
    problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    location = [section, *problem["loc"]] if section else list(problem["loc"])
    if problem["type"] in ("extra_forbidden", "invalid_key"):
        raise InputError(unknown_key(str(location[0]) if len(location) > 1 else "", str(location[-1])))

    key = _dotted(location, {section: [data]} if section else data)
    if problem["type"] == "missing":
        raise InputError(f"{key} is missing. {_MISSING.get(key, f'Add it to [{location[0]}].')}")
    if problem["type"] == "value_error":
        raise InputError(f"{key}: {problem['ctx']['error']}")
    template = _CURES.get(problem["type"])
    cure = template.format(**problem.get("ctx", {})) if template else f"{problem['msg']}."
    raise InputError(f"{key}: {shown(problem['input'])} is not allowed. {cure}")


def unknown_key(section: str, key: str) -> str:
    """Names the nearest key of the same section, or the section where this key belongs."""
    prefix = f"{section}." if section else ""
    message = f"{prefix}{key[:80]} is not a known key."
    if section == "alternative" and key in ("gauge", "hazard", "transect"):
        return f"{prefix}{key} cannot be set, since it is the same in every branch. Move it to [{key}]."
    if key in KEYS[section]:
        of_sections = key in (settings.Earthquakes if section == "earthquakes" else settings.Settings).model_fields
        own, other = ("a section", "an [ocean]") if of_sections else ("an [ocean]", "a section")
        return (
            f"{prefix}{key} is for {own}, and this scenario is {other}. A scenario has either [bathymetry] with "
            "[fault], or [ocean] with [zone]."
        )
    homes = [name for name, keys in KEYS.items() if key in keys and name not in (section, "alternative")]
    if homes:
        return f"{message} It belongs " + (f"under [{homes[0]}]." if homes[0] else "at the top, before any [table].")
    known, key = KEYS[section], key.lower()[:80]
    stem = key.rsplit("_", 1)[0]
    same_stem = [name for name in known if stem == name.rsplit("_", 1)[0] and not name.endswith(("column", "unit"))]
    nearest = same_stem or get_close_matches(key, known, n=1) or [name for name in known if key in name]
    if nearest:
        return f"{message} Did you mean {prefix}{(get_close_matches(key, nearest, n=1) or nearest)[0]}?"
    elsewhere = {name: home for home, keys in KEYS.items() for name in keys if home not in ("", "alternative")}
    if nearest := get_close_matches(key, elsewhere, n=1, cutoff=0.75):
        return f"{message} Did you mean {nearest[0]}, under [{elsewhere[nearest[0]]}]?"
    return f"{message} The keys here are {', '.join(known)}."


def distinct_names(kind: str, tables: Sequence[Any]) -> list[str]:
    """The names of the gauges or of the zones. One that has none is numbered."""
    numbers: dict[str, int] = {}
    for number, table in enumerate(tables, 1):
        name = dict(table).get("name") or (kind if len(tables) == 1 else f"{kind} {number}")
        if numbers.setdefault(name, number) != number:
            raise InputError(f"{kind}.name: two {kind}s are called {name!r}. Give each its own name.")
    return list(numbers)


def shown(value: Any) -> str:
    """A value as a scenario file has it, cut short."""
    if isinstance(value, int) and abs(value) > 1e30:
        return "so large a number"
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _dotted(location: Sequence[str | int], data: Mapping[str, Any]) -> str:
    """Such as `hazard.heights_m (value 3)`. Leaves out the labels that pydantic gives the members of a union."""
    section = str(location[0])
    key = ".".join([section, *(str(part) for part in location[1:] if part in KEYS.get(section, ()))])
    for index, part in enumerate(location):
        if isinstance(part, int) and index > 1:
            key += f" (value {part + 1})"
        elif isinstance(part, int) and isinstance(data.get(section), Sized) and len(data[section]) > 1:
            key += f" ({section} {part + 1})"
    return key
