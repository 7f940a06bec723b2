"""One Runge-Kutta stage of the four equations that the loop marches, as expressions.

With R the form, u the state, c the parameters and L = dt M^-1 R, a stage adds an increment to what it marches:

    forward   u            L(u)
    tangent   u, du        L(u),  L'(u)[du, dc]
    adjoint   a            L'(u)^T a                                            given u
    second    a, da        L'(u)^T a,  L'(u)^T da + L''(u)[du, dc]^T a          given u, du

In the last two, the part of the last increment that belongs to c is summed over time into the gradient.
R' and R'' are `ufl.derivative`s. Each vector is read off a scalar that is linear in a placeholder, by transposition.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import firedrake as fd
import ufl

from .graph import Expr, Graph
from .kernels import Kernel
from .layout import LEFT_END, LENGTH, MASKS, Layout
from .transpose import transpose

# The cell on each side of an integral, as an offset, and what the stand-in Functions hold there.
Values = dict[Any, Sequence[list[Expr]]]


@dataclass(frozen=True)
class Increment:
    """What a stage adds to one cell."""

    marched: list[Expr]
    gradient: list[Expr]


@dataclass(frozen=True)
class Stage:
    graph: Graph
    backward: bool
    fixed_columns: int
    signals: int
    signal_gradients: int  # the last rows of the gradient
    cell: Increment
    patches: list[list[Increment]]  # for each kind of patch, for each of its sides


class StageBuilder:
    def __init__(self, layout: Layout, sweep: str, active: Sequence[int]) -> None:
        self.layout, self.sweep, self.graph = layout, sweep, Graph()
        equation = layout.equation
        self.state = equation.state
        parameters = [*layout.coefficients, *equation.driven]
        self.varied = [self.state, *(parameters[k] for k in active)]
        self.is_signal = [k >= len(layout.coefficients) for k in active]
        self.backward, self.doubled = sweep in ("adjoint", "second"), sweep in ("tangent", "second")
        # Stand-ins for the test function and for two directions of differentiation.
        self.test = fd.Function(self.state.function_space())
        self.first, self.second = ([fd.Function(f.function_space()) for f in self.varied] for _ in range(2))
        self.kernels: dict[tuple[int, int], Kernel] = {}

        # Uniform values are numbered as loop.py passes them: the time step, the constants, the Real coefficients.
        self.uniforms, self.signals, self.columns = 0, 0, MASKS + len(layout.regions)
        self.time_step = self.uniform(1)[0]
        self.inputs: dict[Any, list[Expr]] = {c: self.uniform(c.dat.data_ro.size) for c in layout.constants}
        for f, real in zip(layout.coefficients, layout.real, strict=True):
            columns = self.fixed(layout.width(f))
            self.inputs[f] = self.uniform(len(columns)) if real else columns
        self.inputs |= {f: self.signal() for f in equation.driven}
        along = "given" if self.backward else "marched"
        self.inputs[self.state] = self.rows(along, 0, layout.rows)
        if self.doubled:
            self.inputs[self.second[0]] = self.rows(along, layout.rows, layout.rows)
            for f, is_signal in zip(self.second[1:], self.is_signal, strict=True):
                self.inputs[f] = self.signal() if is_signal else self.fixed(layout.width(f))

    def signal(self) -> list[Expr]:
        self.signals += 1
        return [self.graph.leaf("signals", self.signals - 1, f"signal {self.signals}", uniform=True)]

    def uniform(self, count: int) -> list[Expr]:
        self.uniforms += count
        rows = range(self.uniforms - count, self.uniforms)
        return [self.graph.leaf("constants", row, f"constant {row}", static=True, uniform=True) for row in rows]

    def fixed(self, count: int) -> list[Expr]:
        self.columns += count
        first = self.columns - count
        return [self.graph.leaf("fixed", first + row, f"fixed {first}", static=True) for row in range(count)]

    def rows(self, array: str, first: int, count: int) -> list[Expr]:
        return [self.graph.leaf(array, first + row, f"{array} {first}") for row in range(count)]

    def geometry(self, column: int) -> Expr:
        return self.graph.leaf("fixed", column, "geometry", static=True, positive=column == LENGTH)

    def solve_mass(self, vector: list[Expr]) -> list[Expr]:
        """dt M^-1 vector."""
        scale, inverse = self.time_step / self.geometry(LENGTH), self.layout.inverse_mass
        return [scale * self.graph.total(v * w for v, w in zip(vector, row, strict=True)) for row in inverse]

    def kernel(self, region: int, order: int) -> Kernel:
        """R(u; test), R'(u; test)[first] or R''(u; test)[first, second] over a region."""
        if (region, order) not in self.kernels:
            form = self.layout.regions[region].form
            form = ufl.replace(form, {form.arguments()[0]: self.test})
            for directions in (self.first, self.second)[:order]:
                form = ufl.derivative(form, tuple(self.varied), tuple(directions))
            self.kernels[region, order] = Kernel(form)
        return self.kernels[region, order]

    def integral(self, region: int, order: int, offsets: Sequence[int], facets: Sequence[int], values: Values) -> Expr:
        def local(f: Any, part: int) -> list[Expr]:
            if isinstance(f, fd.Constant):
                return self.inputs[f]
            widths = [dofs.shape[1] for dofs in self.layout.dofs(f)]
            columns = slice(sum(widths[:part]), sum(widths[: part + 1]))
            tables = values[f] if f in values else [self.inputs[f]] * 2
            return [term.shifted(offset) for offset in offsets for term in tables[offset][columns]]

        left = self.geometry(LEFT_END)
        ends = (left, left + self.layout.direction * self.geometry(LENGTH))
        vertices = [end.shifted(offset) for offset in offsets for end in ends]
        return self.kernel(region, order)(self.graph, vertices, facets, local)

    def increments(self, pieces: list[tuple[int, Sequence[int], Sequence[int], Any]], sides: int) -> list[Increment]:
        """The increments from pieces (region, offsets, facets, mask): gathered in one cell, or for two sides apart."""
        graph, layout, rows = self.graph, self.layout, self.layout.rows
        widths = [layout.width(f) for f in (self.varied if self.backward else [self.state])]
        holders = [[self.rows(f"holder {side} {k}", 0, n) for side in range(sides)] for k, n in enumerate(widths)]
        unknowns = [leaf for side in range(sides) for holder in holders for leaf in holder[side]]

        def vectors(*terms: tuple[int, Values]) -> list[list[Expr]]:
            # Outside its region a term may be NaN, which a product with the mask would let through.
            scalar = graph.total(
                graph.select(
                    graph.number(mask),
                    graph.total(self.integral(region, order, offsets, facets, values) for order, values in terms),
                    0,
                )
                for region, offsets, facets, mask in pieces
            )
            found, size = transpose(graph, scalar, unknowns), sum(widths)
            return [[term.shifted(side) for term in found[side * size : (side + 1) * size]] for side in range(sides)]

        def solved(vector: list[Expr], side: int) -> list[Expr]:
            return [term.shifted(side) for term in self.solve_mass([term.shifted(-side) for term in vector])]

        held = [holder * (2 // sides) for holder in holders]
        if not self.backward:
            parts = [vectors((0, {self.test: held[0]}))]
            if self.doubled:
                directions = {f: [self.inputs[g]] * 2 for f, g in zip(self.first, self.second, strict=True)}
                parts.append(vectors((1, {self.test: held[0], **directions})))
            return [Increment([t for part in parts for t in solved(part[s], s)], []) for s in range(sides)]

        def tested(first_row: int) -> Values:
            test = self.solve_mass(self.rows("marched", first_row, rows))
            return {self.test: [test] * 2, **dict(zip(self.first, held, strict=True))}

        parts = [vectors((1, tested(0)))]
        if self.doubled:
            parts.append(vectors((1, tested(rows)), (2, tested(0))))
        return [Increment([t for part in parts for t in part[s][:rows]], parts[-1][s][rows:]) for s in range(sides)]

    def build(self) -> Stage:
        layout = self.layout
        pieces: list[tuple[int, Sequence[int], Sequence[int], Any]] = []
        for number, region in enumerate(layout.regions):
            mask = self.geometry(MASKS + number)
            if region.kind == "cell":
                pieces.append((number, (0,), (), 1 if layout.masks[number].all() else mask))
            elif region.kind == "interior_facet":
                # A cell that has the facet at its right end is the left one, at offset 0.
                pieces.append((number, [1 - facet for facet in layout.facets], layout.facets, mask))
        (cell,) = self.increments(pieces, 1)
        patches = [
            self.increments([(patch.region, range(len(patch.facets)), patch.facets, 1)], len(patch.facets))
            for patch in layout.patches
        ]
        return Stage(
            self.graph, self.backward, self.columns, self.signals, self.backward * sum(self.is_signal), cell, patches
        )
