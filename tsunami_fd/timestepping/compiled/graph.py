"""Scalar expressions on a row of cells, with equal subexpressions stored once.

A node stands for one value in every cell, and a `Ref` for that node's value `offset` cells to the right. So what a
facet needs from either side is the same node that the cell integral uses, and is computed once.

An `Expr` is `factor * (product of static nodes) * (dynamic node)`. Static nodes do not change in time. Keeping them
apart lets the geometry cancel, and what is left of it leave the time loop.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

ROUND_OFF = 1e-13  # of tabulated basis functions


class Ref(NamedTuple):
    node: int
    offset: int


@dataclass(frozen=True)
class Node:
    op: str
    args: tuple[Ref, ...]
    data: Any
    static: bool
    uniform: bool  # the same in every cell
    positive: bool
    field: str | None  # set on the degrees of freedom of one field, and on their linear combinations


Powers = tuple[tuple[Ref, int], ...]


def _tidy(number: float) -> float:
    """Snaps a number that is a simple fraction but for round-off."""
    near = round(number * 48) / 48 if abs(number) < 1e6 else number
    return near if abs(number - near) <= ROUND_OFF * abs(number) else number


class Graph:
    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._numbers: dict[Any, int] = {}

    def _intern(self, node: Node) -> int:
        data = tuple(f"{weight:.13e}" for weight in node.data) if node.op == "sum" else node.data
        number = self._numbers.setdefault((node.op, node.args, data), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def leaf(
        self, array: str, row: int, field: str, *, static: bool = False, uniform: bool = False, positive: bool = False
    ) -> Expr:
        """An input: row `row` of the array named `array`."""
        return self.term(Ref(self._intern(Node("leaf", (), (array, row), static, uniform, positive, field)), 0))

    def make(self, op: str, args: Sequence[Ref], data: Any = None, field: str | None = None) -> Ref:
        nodes = [self.nodes[ref.node] for ref in args]
        origin = min((ref.offset for ref, node in zip(args, nodes, strict=True) if not node.uniform), default=0)
        node = Node(
            op,
            tuple(self.shift(ref, -origin) for ref in args),
            data,
            static=all(node.static for node in nodes),
            uniform=all(node.uniform for node in nodes),
            positive=op in ("product", "reciprocal") and all(node.positive for node in nodes),
            field=field,
        )
        return Ref(self._intern(node), origin)

    def shift(self, ref: Ref, cells: int) -> Ref:
        return ref if self.nodes[ref.node].uniform else Ref(ref.node, ref.offset + cells)

    def term(self, ref: Ref) -> Expr:
        return Expr(self, 1.0, ((ref, 1),), None) if self.nodes[ref.node].static else Expr(self, 1.0, (), ref)

    def number(self, value: Any) -> Expr:
        return value if isinstance(value, Expr) else Expr(self, _tidy(float(value)), (), None)

    def apply(self, op: str, args: Iterable[Any], data: Any = None) -> Expr:
        return self.term(self.make(op, [self.number(arg).ref() for arg in args], data))

    def select(self, condition: Expr, if_true: Any, if_false: Any) -> Expr:
        if condition.is_number:
            return self.number(if_true if condition.factor else if_false)
        if self.number(if_true).factor == 0 and self.number(if_false).factor == 0:
            return self.number(0)
        return self.apply("select", [condition, if_true, if_false])

    def combine(self, parts: list[tuple[float, Ref]]) -> Expr:
        """The sum of weight * ref. Within one field and cell it is expanded, so that equal sums are seen as equal."""
        places = {(self.nodes[ref.node].field, ref.offset) for _, ref in parts}
        field = next(iter(places))[0] if len(places) == 1 else None
        weights: dict[Ref, float] = {}
        for weight, ref in parts:
            node = self.nodes[ref.node]
            inner = zip(node.data, node.args, strict=True) if field and node.op == "sum" else [(1.0, Ref(ref.node, 0))]
            for inner_weight, arg in inner:
                arg = self.shift(arg, ref.offset)
                before, added = weights.get(arg, 0.0), weight * inner_weight
                weights[arg] = 0.0 if abs(before + added) <= ROUND_OFF * abs(added) else before + added
        refs = sorted(ref for ref, weight in weights.items() if weight)
        if not refs:
            return self.number(0)
        lead = weights[refs[0]]
        if len(refs) == 1:
            return lead * self.term(refs[0])
        return lead * self.term(self.make("sum", refs, tuple(_tidy(weights[ref] / lead) for ref in refs), field))

    def total(self, terms: Iterable[Expr]) -> Expr:
        """Adds terms: first those that share a cell and a static factor, which is then applied once."""
        groups: dict[int, dict[Powers, Expr]] = {}
        for term in terms:
            group = groups.setdefault(term.dynamic.offset if term.dynamic else 0, {})
            group[term.statics] = group[term.statics] + term if term.statics in group else term
        zero = self.number(0)
        return sum((sum(groups[offset].values(), zero) for offset in sorted(groups)), zero)


@dataclass(frozen=True, eq=False)
class Expr:
    graph: Graph
    factor: float
    statics: Powers
    dynamic: Ref | None

    @property
    def is_number(self) -> bool:
        return self.factor == 0 or (not self.statics and self.dynamic is None)

    def ref(self) -> Ref:
        """The whole term as one node."""
        graph = self.graph
        if self.is_number:
            return graph.make("number", [], self.factor)
        product: Ref | None = None
        for ref, power in self.statics:
            base = ref if power > 0 else graph.make("reciprocal", [ref])
            for _ in range(abs(power)):
                product = base if product is None else graph.make("product", sorted([product, base]))
        if self.factor != 1:
            number = graph.make("number", [], self.factor)
            product = number if product is None else graph.make("product", sorted([product, number]))
        if product is None or self.dynamic is None:
            return product or self.dynamic  # type: ignore[return-value]
        return graph.make("product", sorted([product, self.dynamic]))

    def shifted(self, cells: int) -> Expr:
        graph = self.graph
        statics = tuple((graph.shift(ref, cells), power) for ref, power in self.statics)
        return Expr(graph, self.factor, statics, self.dynamic and graph.shift(self.dynamic, cells))

    def __mul__(self, other: Any) -> Expr:
        graph = self.graph
        other = graph.number(other)
        if self.factor == 0 or other.factor == 0:
            return graph.number(0)
        powers = dict(self.statics)
        for ref, power in other.statics:
            powers[ref] = powers.get(ref, 0) + power
        dynamic = self.dynamic or other.dynamic
        if self.dynamic and other.dynamic:
            dynamic = graph.make("product", sorted([self.dynamic, other.dynamic]))
        statics = tuple(sorted(item for item in powers.items() if item[1]))
        return Expr(graph, _tidy(self.factor * other.factor), statics, dynamic)

    def __add__(self, other: Any) -> Expr:
        graph = self.graph
        other = graph.number(other)
        if self.factor == 0 or other.factor == 0:
            return self if other.factor == 0 else other
        theirs = dict(other.statics)
        shared = {
            ref: min(power, theirs[ref], key=abs) for ref, power in self.statics if power * theirs.get(ref, 0) > 0
        }
        common = Expr(graph, 1.0, tuple(shared.items()), None)
        rests = [term * common.reciprocal() for term in (self, other)]
        if all(rest.is_number for rest in rests):
            added = self.factor + other.factor
            return common * (added if abs(added) > ROUND_OFF * abs(self.factor) else 0)
        parts = [(rest.factor, Expr(graph, 1.0, rest.statics, rest.dynamic).ref()) for rest in rests]
        return common * graph.combine(parts)

    def reciprocal(self) -> Expr:
        if self.factor == 0:
            return Expr(self.graph, math.inf, (), None)
        dynamic = self.dynamic and self.graph.make("reciprocal", [self.dynamic])
        return Expr(self.graph, 1 / self.factor, tuple((ref, -power) for ref, power in self.statics), dynamic)

    def __abs__(self) -> Expr:
        graph = self.graph
        positive = tuple(item for item in self.statics if graph.nodes[item[0].node].positive)
        rest = Expr(graph, 1.0, tuple(item for item in self.statics if item not in positive), self.dynamic)
        known = Expr(graph, abs(self.factor), positive, None)
        return known if rest.is_number else known * graph.apply("call", [rest], "fabs")

    def sqrt(self) -> Expr:
        graph = self.graph
        even = all(graph.nodes[ref.node].positive and power % 2 == 0 for ref, power in self.statics)
        if self.factor >= 0 and even and self.dynamic is None:
            return Expr(graph, math.sqrt(self.factor), tuple((ref, power // 2) for ref, power in self.statics), None)
        return graph.apply("call", [self], "sqrt")

    def __pow__(self, other: Any) -> Expr:
        exponent = self.graph.number(other)
        if not exponent.is_number or abs(exponent.factor) > 16 or not (2 * exponent.factor).is_integer():
            return self.graph.apply("call", [self, exponent], "pow")
        whole, half = divmod(abs(exponent.factor), 1)
        result = self.sqrt() if half else self.graph.number(1)
        for _ in range(int(whole)):
            result *= self
        return result if exponent.factor >= 0 else result.reciprocal()

    def __truediv__(self, other: Any) -> Expr:
        return self * self.graph.number(other).reciprocal()

    __radd__ = __add__
    __rmul__ = __mul__
