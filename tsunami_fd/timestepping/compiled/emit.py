"""Writes a stage as C, inside the frame march.c."""

from collections.abc import Callable
from importlib.resources import files
from string import Template

from .graph import Graph, Node, Ref
from .layout import AFTER, BEFORE, MARGIN
from .sweeps import Increment, Stage

CHAIN = 2  # the most roots and quotients in a row within one loop


def _operation(node: Node, args: list[str]) -> str:
    if node.op == "sum":
        signed = {1.0: " + ", -1.0: " - "}
        rest = (signed.get(w, f" + {float(w)!r} * ") + arg for w, arg in zip(node.data[1:], args[1:], strict=True))
        return args[0] + "".join(rest)
    if node.op == "call":
        return f"{node.data}({', '.join(args)})"
    if node.op == "compare":
        return f"choose({args[0]} {node.data} {args[1]}, 1.0, 0.0)"
    return {"product": "{} * {}", "reciprocal": "1.0 / {}", "select": "choose({} != 0.0, {}, {})"}[node.op].format(
        *args
    )


def _literal(value: float) -> str:
    return f"({float(value)!r})".replace("inf", "INFINITY").replace("nan", "NAN")


class _Statements:
    """Straight-line C that computes each value once. `given` names the values that need no computing."""

    def __init__(self, graph: Graph, given: Callable[[Ref], str | None], prefix: str = "t") -> None:
        self.graph, self.given, self.prefix = graph, given, prefix
        self.lines: list[str] = []
        self.names: dict[Ref, str] = {}

    def name(self, ref: Ref) -> str:
        node = self.graph.nodes[ref.node]
        if node.op == "number":
            return _literal(node.data)
        if ref not in self.names:
            value = self.given(ref)
            if value is None:
                value = _operation(node, [self.name(self.graph.shift(arg, ref.offset)) for arg in node.args])
            self.names[ref] = f"{self.prefix}{len(self.names)}"
            self.lines.append(f"const double {self.names[ref]} = {value};")
        return self.names[ref]


def _from_inputs(graph: Graph) -> _Statements:
    """Statements for single cells, which reach their inputs through the frame's FIXED and SLOT."""

    def given(ref: Ref) -> str | None:
        node = graph.nodes[ref.node]
        if node.op != "leaf":
            return None
        array, row = node.data
        return {
            "signals": f"signals[{row}]",
            "constants": f"constants[{row}]",
            "fixed": f"FIXED({ref.offset}, {row})",
        }.get(array, f"{array}[SLOT({ref.offset}, {row}, ROWS)]")

    return _Statements(graph, given)


class _VectorLoop:
    """The loop over blocks. Pass b reads block b and finishes block b - 1; what a later pass needs is carried over.

    Roots and quotients go in short loops of their own, each a block ahead of the next, so that the processor can do the
    rest of the arithmetic while its divider works on them.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.statics: dict[int, int] = {}  # node -> its row of prepared values
        self.uniforms: dict[int, int] = {}
        self.carried: dict[Ref, str] = {}
        self.reach: list[int] = []  # how far to the right each node looks for dynamic values
        self.ahead: dict[int, int] = {}  # node -> its row of the values that earlier loops leave
        self.ahead_loops: list[str] = []
        self.lead = 0  # of the first of those loops, in blocks
        self.before = _Statements(graph, self._uniform, prefix="u")
        self.body = _Statements(graph, self._given)

    def _uniform(self, ref: Ref) -> str | None:
        node = self.graph.nodes[ref.node]
        if node.static:
            return f"uniforms[{self.uniforms.setdefault(ref.node, len(self.uniforms))}]"
        return f"signals[{node.data[1]}]" if node.op == "leaf" else None

    def _stored(self, ref: Ref) -> str | None:
        node = self.graph.nodes[ref.node]
        if node.uniform:
            return self.before.name(ref)
        if node.static:
            return f"AT(statics, {ref.offset}, {self.statics.setdefault(ref.node, len(self.statics))}, STATICS)"
        if node.op == "leaf":
            return f"AT({node.data[0]}, {ref.offset}, {node.data[1]}, ROWS)"
        if ref.node in self.ahead:
            return f"AT(ahead, {ref.offset}, {self.ahead[ref.node]}, AHEAD)"
        return None

    def _given(self, ref: Ref) -> str | None:
        if (stored := self._stored(ref)) or ref.offset + self.reach[ref.node] == 0:
            return stored
        assert ref.offset + self.reach[ref.node] < 0, "a DG stencil spans three cells"
        newer = self.body.name(Ref(ref.node, ref.offset + 1))
        self.carried[ref] = newer
        return f"carried_{newer}[lane]"

    def _slow_nodes(self, results: list[Ref]) -> list[list[int]]:
        """The roots, quotients and calls within one cell, grouped by how many others they wait for."""
        nodes = self.graph.nodes
        depths: list[int] = []
        local: list[bool] = []
        needed = {ref.node for ref in results}
        for number in reversed(range(len(nodes))):
            if number in needed:
                needed.update(arg.node for arg in nodes[number].args)
        groups: dict[int, list[int]] = {}
        for number, node in enumerate(nodes):
            moving = [arg for arg in node.args if not (nodes[arg.node].static or nodes[arg.node].uniform)]
            self.reach.append(max((arg.offset + self.reach[arg.node] for arg in moving), default=0))
            local.append(all(arg.offset == 0 and local[arg.node] for arg in moving))
            slow = bool(moving) and node.op in ("reciprocal", "call") and node.data != "fabs"
            depths.append(slow + max((depths[arg.node] for arg in moving), default=0))
            if slow and local[number] and number in needed:
                groups.setdefault((depths[number] - 1) // CHAIN, []).append(number)
        return [groups[depth] for depth in sorted(groups)]

    def _ahead_loop(self, numbers: list[int], lead: int) -> list[str]:
        code = _Statements(self.graph, self._stored)
        names = [code.name(Ref(number, 0)) for number in numbers]
        self.ahead |= {number: row for row, number in enumerate(numbers, len(self.ahead))}
        stores = [f"{self._stored(Ref(number, 0))} = {name};" for number, name in zip(numbers, names, strict=True)]
        return [f"EVERY_CELL({lead}) {{ /* a vector loop */", *("  " + line for line in code.lines + stores), "}"]

    def write(self, increment: Increment) -> str:
        marched, gradient = ([t.shifted(-1).ref() for t in terms] for terms in (increment.marched, increment.gradient))
        groups = self._slow_nodes(marched + gradient)
        self.lead = len(groups)
        for number, group in enumerate(groups):
            self.ahead_loops += self._ahead_loop(group, self.lead - number)
        stores = [
            f"AT(out, -1, {row}, ROWS) = keep * AT(base, -1, {row}, ROWS)"
            f" + weight * (AT(marched, -1, {row}, ROWS) + {self.body.name(ref)});"
            for row, ref in enumerate(marched)
        ]
        stores += [
            f"AT(gradient, -1, {row}, GRADIENTS) += {self.body.name(ref)};"
            for row, ref in enumerate(gradient)
            if increment.gradient[row].factor
        ]
        stores += [f"carried_{name}[lane] = {name};" for name in self.carried.values()]
        return _indented([*self.body.lines, *stores], 3)


def _indented(lines: list[str], depth: int) -> str:
    return ("\n" + "  " * depth).join(lines)


def _patch(graph: Graph, kind: int, sides: list[Increment]) -> list[str]:
    code = _from_inputs(graph)
    stores = []
    for side, increment in enumerate(sides):
        for target, terms in (
            ("out[SLOT({}, {}, ROWS)] += weight * {};", increment.marched),
            ("gradient[SLOT({}, {}, GRADIENTS)] += {};", increment.gradient),
        ):
            stores += [target.format(side, row, code.name(term.ref())) for row, term in enumerate(terms) if term.factor]
    return [f"if (patch->kind == {kind}) {{", *("  " + line for line in code.lines + stores), "}"]


def c_source(stage: Stage, state_rows: int, lanes: int) -> str:
    graph = stage.graph
    loop = _VectorLoop(graph)
    body = loop.write(stage.cell)
    statics, uniforms = _from_inputs(graph), _from_inputs(graph)
    static_stores = [f"AT(statics, 0, {k}, STATICS) = {statics.name(Ref(n, 0))};" for n, k in loop.statics.items()]
    uniform_stores = [f"uniforms[{k}] = {uniforms.name(Ref(n, 0))};" for n, k in loop.uniforms.items()]
    carried = [f"ALIGNED double carried_{name}[LANES] = {{0}};" for name in loop.carried.values()]
    return Template(files(__package__).joinpath("march.c").read_text()).substitute(
        lanes=lanes,
        before=BEFORE,
        after=AFTER,
        margin=MARGIN,
        backward=int(stage.backward),
        state_rows=state_rows,
        rows=len(stage.cell.marched),
        gradients=len(stage.cell.gradient),
        signal_gradients=stage.signal_gradients,
        signals=stage.signals,
        columns=stage.fixed_columns,
        statics=len(loop.statics),
        uniforms=len(loop.uniforms),
        prepare_uniforms=_indented(uniforms.lines + uniform_stores, 1),
        prepare_statics=_indented(statics.lines + static_stores, 3),
        before_loop=_indented(loop.before.lines + carried, 1),
        lead=loop.lead,
        ahead_loops=_indented(loop.ahead_loops, 2),
        ahead=len(loop.ahead),
        loop=body,
        patches=_indented([line for k, sides in enumerate(stage.patches) for line in _patch(graph, k, sides)], 2),
    )
