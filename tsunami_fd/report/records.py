"""Results as strict JSON, and back. A file of any released format must open in every later version."""

import json
import math
from dataclasses import MISSING, fields, is_dataclass
from os import PathLike
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from ..errors import ComputationError, InputError
from ..hazard.results import HazardCurve
from ..models.wave import Wave

# Raise it only to rename a key or change its meaning, and then have `load_result` convert each earlier format.
FORMAT = 1


def to_json(result: Any, **more: Any) -> str:
    """A result's fields, then `more`, with each list of numbers on one line."""
    try:
        return _layout({"format": FORMAT, **_plain(result), **_plain(more)}) + "\n"
    except ValueError:
        raise ComputationError("The result holds a number that is not finite, so it was not written.") from None


def load_result(path: str | PathLike[str]) -> HazardCurve | Wave:
    """The curve in a hazard.json, as the run that wrote it had it, or the first gauge's wave in a wave.json.

    Args:
        path: The file, of this or any earlier release.
    """
    try:
        record = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name a hazard.json or a wave.json.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}). Name a hazard.json or a wave.json.") from None
    if not isinstance(record, dict) or not _is_number(record.get("format")):
        raise InputError(f"{path} has no format number. Name a hazard.json or a wave.json.")
    if record["format"] > FORMAT:
        raise InputError(f"{path} has format {record['format']}; this version reads up to {FORMAT}. Update tsunami_fd.")
    try:
        return _restore(Wave if "peak_m" in record else HazardCurve, record, "")
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}. Run the command that wrote it again.") from None


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _layout(value: Any, indent: str = "") -> str:
    inner = indent + "  "
    if isinstance(value, dict) and value:
        items = (f"{inner}{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(item, dict | list) and item for item in value):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


def _restore(kind: Any, value: Any, key: str) -> Any:
    """The inverse of `_plain`, led by the type annotations. Unknown keys are passed over; absent ones take defaults."""
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is Any:
        return value
    if origin is UnionType:
        return None if value is None else _restore(arguments[0], value, key)
    if is_dataclass(kind) and isinstance(kind, type) and isinstance(value, dict):
        prefix = f"{key}." if key else ""
        for field in fields(kind):
            if field.name not in value and field.default is MISSING and field.default_factory is MISSING:
                raise ValueError(f"it lacks {prefix}{field.name}")
        hints = {name: hint for name, hint in get_type_hints(kind).items() if name in value}
        return kind(**{name: _restore(hint, value[name], prefix + name) for name, hint in hints.items()})
    if origin is dict and isinstance(value, dict):
        return {name: _restore(arguments[1], item, f"{key}.{name}") for name, item in value.items()}
    if origin is list and isinstance(value, list):
        return [_restore(arguments[0], item, f"{key}[{i}]") for i, item in enumerate(value)]
    if kind is np.ndarray and isinstance(value, list):
        array = np.array(value, dtype=object)
        if all(map(_is_number, array.flat)):
            return array.astype(float)
    if (kind is str and isinstance(value, str)) or (kind in (int, float) and _is_number(value)):
        return kind(value)
    raise ValueError(f"{key} cannot be {json.dumps(value):.40}")


def _is_number(value: Any) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))
