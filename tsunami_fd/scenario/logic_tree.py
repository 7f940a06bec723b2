"""Weighted alternatives. A branch takes one alternative from each group."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from .. import limits
from ..errors import InputError
from .settings import Alternative


def combinations(alternatives: tuple[Alternative, ...]) -> list[tuple[str, float, dict[str, Any]]]:
    """Each branch's name, its weight, and its changes to the scenario by dotted key. The weights add up to 1."""
    groups: dict[str | None, list[Alternative]] = {}
    for alternative in alternatives:
        groups.setdefault(alternative.group, []).append(alternative)
    totals = {group: _total_weight(group, members) for group, members in groups.items()}
    count = math.prod(len(members) for members in groups.values())
    if count > limits.MAX_BRANCHES:
        raise InputError(
            f"alternative: the groups combine into {count:,} branches, more than the limit of {limits.MAX_BRANCHES}. "
            "Give fewer groups or alternatives."
        )

    branches = []
    for chosen in itertools.product(*groups.values()):
        changes: dict[str, Any] = {}
        for alternative in chosen:
            own = _dotted({section: table for section, table in alternative if isinstance(table, dict)})
            if shared := sorted(own.keys() & changes.keys()):
                raise InputError(f"alternative.group: two groups both set {shared[0]}. Set each key in one group only.")
            changes |= own
        weight = math.prod(alternative.weight / totals[alternative.group] for alternative in chosen)
        branches.append((", ".join(alternative.name for alternative in chosen), weight, changes))
    return branches


def _dotted(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as one, by keys such as "zone.North.slip.variation"."""
    flat: dict[str, Any] = {}
    for key, value in tables.items():
        flat |= _dotted(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def _total_weight(group: str | None, members: list[Alternative]) -> float:
    where = f" in the group {group!r}" if group else ""
    names = [member.name for member in members]
    if len(set(names)) < len(names):
        raise InputError(f"alternative.name: two alternatives{where} have the same name. Give each its own.")
    total = sum(member.weight for member in members)
    if abs(total - 1) > 0.0101:  # thirds may be written 0.33
        raise InputError(f"alternative.weight: the weights{where} add up to {total:g}. Make them add up to 1.")
    return total
