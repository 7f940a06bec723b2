"""Results as strict JSON, and back. A file of any released format must open in every later version."""

import json
from dataclasses import MISSING, fields, is_dataclass
from os import PathLike
from pathlib import Path
from types import UnionType
from typing import TYPE_CHECKING, Any, get_args, get_origin, get_type_hints

import numpy as np

from ..errors import ComputationError, InputError
from ..hazard.results import HazardCurve

if TYPE_CHECKING:
    from ..hazard.wave import Wave

FORMAT = 1


def to_json(result: Any, **more: Any) -> str:
    """A result's fields, then `more`, with each list of numbers on one line."""
    try:
        return _layout({"format": FORMAT, **_plain(result), **_plain(more)}) + "\n"
    except ValueError:
        raise ComputationError("The result holds a number that is not finite, so it was not written.") from None


def load_result(path: str | PathLike[str]) -> "HazardCurve | Wave":
    """The result in a hazard.json or a wave.json, as the run that wrote the file had it."""
    try:
        record = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name a hazard.json or a wave.json.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}). Name a hazard.json or a wave.json.") from None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise InputError(f"{path} has no format number. Name a hazard.json or a wave.json.")
    if record["format"] > FORMAT:
        raise InputError(f"{path} has format {record['format']}; this version reads up to {FORMAT}. Update tsunami_fd.")
    kind: type = HazardCurve
    if "peak_m" in record:
        from ..hazard.wave import Wave

        kind = Wave
    try:
        return _restore(kind, record)
    except (TypeError, ValueError) as error:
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


def _restore(kind: Any, value: Any) -> Any:
    """The inverse of `_plain`, led by the type annotations. Unknown keys are passed over; absent ones take defaults."""
    if value is None:
        return None
    if isinstance(kind, type) and is_dataclass(kind):
        for field in fields(kind):
            if field.name not in value and field.default is MISSING and field.default_factory is MISSING:
                raise ValueError(f"it lacks {field.name}")
        hints = get_type_hints(kind)
        return kind(**{name: _restore(hint, value[name]) for name, hint in hints.items() if name in value})
    if kind is np.ndarray:
        return np.array(value, dtype=float)
    if get_origin(kind) is UnionType:
        return _restore(get_args(kind)[0], value)
    if get_origin(kind) in (list, tuple):
        return get_origin(kind)(_restore(get_args(kind)[0], item) for item in value)
    return value
