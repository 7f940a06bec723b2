"""Changes to a scenario's tables, by dotted keys such as "slip.variation" or "zone.North.earthquakes.coupling"."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from .settings.earthquakes import RATE_SOURCES
from .settings.ocean import FILE_KEYS, PLANE_KEYS, SLAB_KEYS
from .validation import KEYS, distinct_names, unknown_key


def changed(tables: Mapping[str, Any], dotted: str, value: Any) -> dict[str, Any]:
    """The tables with one key, or one whole table, set. None removes it."""
    name, _, key = dotted.partition(".")
    if name not in KEYS[""] or (key and name not in KEYS):
        raise InputError(unknown_key("", name if name not in KEYS[""] else dotted))
    table = tables.get(name, {})
    if not key:
        table = value
    elif name == "zone":
        table = _with_zone_key(_listed(table) or [{}], key, value)
    elif name in ("gauge", "alternative"):
        if len(several := _listed(table) or [{}]) != 1:
            raise InputError(f'{dotted}: there are {len(several)} [[{name}]] tables. Replace "{name}" as a whole.')
        table = [with_key(name, several[0], key, value)]
    else:
        table = with_key(name, table, key, value, ocean="ocean" in tables)
    return {key: value for key, value in {**tables, name: table}.items() if value is not None}


def with_key(name: str, table: Any, key: str, value: Any, *, ocean: bool = False) -> dict[str, Any]:
    """The named table with one key set, and without the keys whose place that takes."""
    if key not in KEYS[name]:
        raise InputError(unknown_key(name, key))
    if value is None:
        return {k: v for k, v in dict(table).items() if k != key and v is not None}
    displaced: tuple[str, ...] = ()
    if key == "file":
        displaced = ("distance_km", "depth_m", "depth_km", "idealised", *FILE_KEYS, *PLANE_KEYS)
    elif key in ("trace_deg", "idealised") and value is not False:
        displaced = (*FILE_KEYS, *(SLAB_KEYS if name == "zone" else ()))
    elif ocean and key in RATE_SOURCES:
        displaced = RATE_SOURCES
    kept = {k: v for k, v in dict(table).items() if k not in displaced} | {key: value}
    return {k: v for k, v in kept.items() if v is not None}


def _listed(tables: Any) -> list[Any]:
    return list(tables) if isinstance(tables, list | tuple) else [tables]


def _with_zone_key(zones: list[Any], key: str, value: Any) -> list[dict[str, Any]]:
    """Sets the key in the zone whose name it starts with, or else in every zone."""
    names = distinct_names("zone", zones)
    named = max((name for name in names if key.startswith(f"{name}.")), key=len, default=None)
    table, _, inner = (key if named is None else key[len(named) + 1 :]).partition(".")
    if inner and table not in ("earthquakes", "slip"):
        raise InputError(f"zone.{key[:80]}: no zone is called {table[:80]!r}. The zones are {', '.join(names)}.")
    result = []
    for name, zone in zip(names, map(dict, zones), strict=True):
        if named in (None, name):
            own = with_key(table, zone.get(table) or {}, inner, value, ocean=True) if inner else value
            zone = with_key("zone", zone, table, own)
        result.append(zone)
    return result
