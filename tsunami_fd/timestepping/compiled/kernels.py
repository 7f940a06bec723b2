"""Runs a TSFC kernel on symbols in place of numbers, which unrolls its loops and folds its tables."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import ufl
from loopy import Assignment, CInstruction
from pymbolic.mapper import Mapper

from ... import adapter
from .graph import Expr, Graph

C_FUNCTIONS = {"exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "atan2", "erf"}
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


class Kernel:
    """One integral with no arguments, over one cell or facet."""

    def __init__(self, form: ufl.Form) -> None:
        self._kernels = adapter.kernels(form)

    def __call__(
        self, graph: Graph, vertices: Sequence[Expr], facets: Sequence[int], values: Callable[[Any, int], list[Expr]]
    ) -> Expr:
        """The integral. `values(f, i)` gives the local degrees of freedom of part i of a coefficient or constant f."""
        results = []
        for program, arguments in self._kernels:
            given: dict[str, Sequence[Any]] = {"output": [0.0], "vertices": vertices, "facets": facets}
            memory = {}
            for argument in arguments:
                content = given[argument.role] if argument.source is None else values(*argument.source)
                memory[argument.name] = np.array(content, dtype=object).reshape(argument.shape)
            for name, variable in program.temporary_variables.items():
                table = variable.initializer
                memory[name] = np.empty(variable.shape, dtype=object) if table is None else table
            _Interpreter(graph, program, memory).run(_assignments(program.instructions))
            results.append(graph.number(memory[arguments[0].name].item()))
        return graph.total(results)


def _assignments(instructions: Sequence[Any]) -> list[Assignment]:
    """The instructions that do something. Any but a plain assignment is refused, for to skip it would be wrong."""
    # TSFC ends each kernel with an empty line of C that keeps its arguments from being dropped.
    lines = [line for line in instructions if not (isinstance(line, CInstruction) and not line.code.strip())]
    for line in lines:
        if type(line) is not Assignment or line.predicates or line.atomicity:
            raise NotImplementedError(f"its kernel has an instruction that is not a plain assignment: {line}")
    return lines


class _Interpreter(Mapper):
    def __init__(self, graph: Graph, program: Any, memory: dict[str, np.ndarray]) -> None:
        super().__init__()
        self.graph, self.program, self.memory = graph, program, memory
        self.counters: dict[str, int] = {}

    def run(self, lines: list[Any]) -> None:
        while lines:
            loops = {
                name: sum(name in line.within_inames for line in lines)
                for name in sorted(lines[0].within_inames.difference(self.counters))
            }
            if not loops:
                name, index = self.address(lines[0].assignee)
                self.memory[name][index] = self.rec(lines[0].expression)
                lines = lines[1:]
                continue
            # TSFC names each loop anew, so the outermost is the one that holds the most lines.
            counter = max(loops, key=loops.__getitem__)
            for count in range(self.program.get_constant_iname_length(counter)):
                self.counters[counter] = count
                self.run(lines[: loops[counter]])
            del self.counters[counter]
            lines = lines[loops[counter] :]

    def address(self, expr: Any) -> tuple[str, tuple[int, ...]]:
        if hasattr(expr, "aggregate"):
            return expr.aggregate.name, tuple(round(self.rec(index).factor) for index in expr.index_tuple)
        return expr.name, ()

    def handle_unsupported_expression(self, expr: Any, *_: Any) -> Any:
        raise NotImplementedError(f"its kernel has an expression of an unknown kind, {type(expr).__name__}")

    map_algebraic_leaf = handle_unsupported_expression

    def map_constant(self, value: Any) -> Expr:
        return self.graph.number(value)

    def map_variable(self, expr: Any) -> Expr:
        if expr.name in self.counters:
            return self.graph.number(self.counters[expr.name])
        return self.map_subscript(expr)

    def map_subscript(self, expr: Any) -> Expr:
        name, index = self.address(expr)
        return self.graph.number(self.memory[name][index])

    def map_sum(self, expr: Any) -> Expr:
        return sum(map(self.rec, expr.children), self.graph.number(0))

    def map_product(self, expr: Any) -> Expr:
        result = self.graph.number(1)
        for child in expr.children:
            result *= self.rec(child)
        return result

    def map_quotient(self, expr: Any) -> Expr:
        return self.rec(expr.numerator) / self.rec(expr.denominator)

    def map_power(self, expr: Any) -> Expr:
        return self.rec(expr.base) ** self.rec(expr.exponent)

    def compare(self, left: Expr, sign: str, right: Expr) -> Expr:
        """1 where the comparison holds, and 0 elsewhere."""
        if left.is_number and right.is_number:
            return self.graph.number(COMPARISONS[sign](left.factor, right.factor))
        return self.graph.apply("compare", [left, right], sign)

    def map_comparison(self, expr: Any) -> Expr:
        return self.compare(self.rec(expr.left), expr.operator, self.rec(expr.right))

    map_logical_and = map_product
    map_logical_or = map_sum

    def map_logical_not(self, expr: Any) -> Expr:
        return self.compare(self.rec(expr.child), "==", self.graph.number(0))

    def map_if(self, expr: Any) -> Expr:
        return self.graph.select(self.rec(expr.condition), self.rec(expr.then), self.rec(expr.else_))

    def map_call(self, expr: Any) -> Expr:
        name, args = expr.function.name, [self.rec(arg) for arg in expr.parameters]
        if name in ("min", "max"):
            return self.graph.select(self.compare(args[0], "<" if name == "min" else ">", args[1]), *args)
        if name in C_FUNCTIONS:
            return self.graph.apply("call", args, name)
        methods: dict[str, Callable[..., Expr]] = {"abs": abs, "sqrt": Expr.sqrt, "pow": operator.pow}
        if name not in methods:
            raise NotImplementedError(f"it calls the function {name}")
        return methods[name](*args)
