"""The transpose of a linear expression. It needs no rule of calculus: those are UFL's."""

from collections import defaultdict
from collections.abc import Sequence

from .graph import Expr, Graph, Ref

# The branches that lead to a value. They are applied last, so that a NaN in a branch not taken does not spread.
Guards = tuple[tuple[Ref, bool], ...]


def transpose(graph: Graph, expression: Expr, unknowns: Sequence[Expr]) -> list[Expr]:
    """The coefficient of each unknown, in any one cell, in the sum of `expression` over all cells.

    `unknowns` are dynamic leaves, and `expression` is linear in them.
    """
    leaves = [unknown.ref().node for unknown in unknowns]
    linear = set(leaves)
    for number, node in enumerate(graph.nodes):
        if any(arg.node in linear for arg in node.args):
            linear.add(number)
    pending: dict[int, dict[Guards, list[Expr]]] = defaultdict(lambda: defaultdict(list))

    def send(ref: Ref, weight: Expr, guards: Guards) -> None:
        if ref.node in linear and weight.factor:
            moved = tuple((graph.shift(condition, -ref.offset), taken) for condition, taken in guards)
            pending[ref.node][moved].append(weight.shifted(-ref.offset))

    if expression.dynamic:
        send(expression.dynamic, Expr(graph, expression.factor, expression.statics, None), ())
    for number in sorted(linear.difference(leaves), reverse=True):
        node = graph.nodes[number]
        for guards, weight in _merged(graph, pending.pop(number, {})).items():
            if node.op == "sum":
                for factor, arg in zip(node.data, node.args, strict=True):
                    send(arg, factor * weight, guards)
            elif node.op == "product" and not all(arg.node in linear for arg in node.args):
                known, unknown = sorted(node.args, key=lambda arg: arg.node in linear)
                send(unknown, weight * _factored(graph, known), guards)
            elif node.op == "select" and node.args[0].node not in linear:
                for arg, taken in zip(node.args[1:], (True, False), strict=True):
                    send(arg, weight, tuple(sorted({*guards, (node.args[0], taken)})))
            else:
                raise NotImplementedError("it is not linear in the test function")

    return [_merged(graph, {(): [], **pending[leaf]})[()] for leaf in leaves]


def _merged(graph: Graph, arrived: dict[Guards, list[Expr]]) -> dict[Guards, Expr]:
    """A node's weights. Where it is needed under fewer guards too, it is finite under those, and one pass serves."""
    merged: dict[Guards, list[Expr]] = {}
    for guards in sorted(arrived, key=len):
        wider = next((known for known in merged if set(known) <= set(guards)), guards)
        further = tuple(guard for guard in guards if guard not in wider)
        merged.setdefault(wider, []).append(_guarded(graph, graph.total(arrived[guards]), further))
    return {guards: graph.total(weights) for guards, weights in merged.items()}


def _factored(graph: Graph, ref: Ref) -> Expr:
    """A node as a term, with its static factors apart again so that they can merge with others."""
    node = graph.nodes[ref.node]
    if node.op == "number":
        return graph.number(node.data)
    if node.op in ("product", "reciprocal") and node.static:
        factors = [_factored(graph, arg).shifted(ref.offset) for arg in node.args]
        return factors[0] * factors[1] if node.op == "product" else factors[0].reciprocal()
    return graph.term(ref)


def _guarded(graph: Graph, value: Expr, guards: Guards) -> Expr:
    if not guards or not value.factor:
        return value
    # With the number outside, a flux that leaves one cell and enters the next is selected once.
    factor, value = value.factor, Expr(graph, 1.0, value.statics, value.dynamic)
    for condition, taken in guards:
        value = graph.select(graph.term(condition), *((value, 0) if taken else (0, value)))
    return factor * value
