"""The whole compiled time loop as one block on pyadjoint's tape."""

from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import Block, annotate_tape, get_working_tape

from ...errors import InputError
from ..record import Record
from .loop import Loop, Run


def run_compiled(loop: Loop, steps: int, probe: fd.Function | None) -> Record:
    """Advances the state of the loop's equation, and records that if annotation is on."""
    layout, equation = loop.layout, loop.layout.equation
    state = equation.state
    start_time = 0.0 if equation.time is None else float(equation.time)
    run = _solve(loop, [state, *equation.coefficients], probe, start_time, steps)
    block = TimeLoopBlock(run, probe) if annotate_tape() else None
    layout.scatter(state, run.final, state)
    record = Record(run.series[:, 0], start_time, loop.time_step)
    if block is not None:
        get_working_tape().add_block(block)
        block.add_output(state.create_block_variable())
        block.add_output(record.create_block_variable())
    return record


def _solve(loop: Loop, values: list[Any], probe: Any, start_time: float, steps: int) -> Run:
    layout, equation = loop.layout, loop.layout.equation
    functions = [equation.state, *equation.coefficients]
    initial, *coefficients = (layout.gather(f, value) for f, value in zip(functions, values, strict=True))
    return loop.solve(initial, coefficients, layout.gather(equation.state, probe), start_time, steps)


class TimeLoopBlock(Block):
    """(initial state, coefficients) -> (final state, record).

    The probe and the start time are dependencies too, so that they are replayed, but have no derivative.
    """

    def __init__(self, run: Run, probe: fd.Function | None) -> None:
        super().__init__()
        self.run, self.layout = run, run.loop.layout
        self.tangent: Run | None = None
        equation = self.layout.equation
        self.functions = [equation.state, *equation.coefficients]
        self.others = {name: f for name, f in (("probe", probe), ("time", equation.time)) if f is not None}
        for function in (*self.functions, *self.others.values()):
            self.add_dependency(function)

    def __str__(self) -> str:
        return f"SSPRK2({self.run.inputs.steps} steps)"

    def _refuse(self, varies: list[bool]) -> None:
        for name, varied in zip(self.others, varies[len(self.functions) :], strict=True):
            if varied:
                raise InputError(f'The compiled back end has no derivative by its {name}. Use backend="tape".')

    def _active(self, markings: bool) -> tuple[int, ...]:
        """The coefficients that depend on a control."""
        dependencies = self.get_dependencies()
        self._refuse([markings and variable.is_control_dependent for variable in dependencies])
        return tuple(
            k for k, v in enumerate(dependencies[1 : len(self.functions)]) if v.is_control_dependent or not markings
        )

    def _new(self, number: int, table: np.ndarray, *, dual: bool) -> Any:
        like = self.functions[number]
        space = like.function_space()
        return self.layout.scatter(like, table, fd.Cofunction(space.dual()) if dual else fd.Function(space))

    def _seeds(self, *kinds: str) -> tuple[np.ndarray, np.ndarray]:
        final, record = self.get_outputs()
        series = [getattr(record, kind) for kind in kinds]
        return (
            np.hstack([self.layout.gather(self.functions[0], getattr(final, kind)) for kind in kinds]),
            np.column_stack([np.zeros(len(self.run.series)) if values is None else values for values in series]),
        )

    def prepare_recompute_component(self, inputs: list[Any], relevant_outputs: Any) -> None:
        count = len(self.functions)
        others = dict(zip(self.others, inputs[count:], strict=True))
        self.tangent = None
        start_time = float(others.get("time", 0.0))
        self.run = _solve(self.run.loop, inputs[:count], others.get("probe"), start_time, self.run.inputs.steps)

    def recompute_component(self, inputs: Any, block_variable: Any, idx: int, prepared: None) -> Any:
        return self.run.series[:, 0] if idx else self._new(0, self.run.final, dual=False)

    def evaluate_adj(self, markings: bool = False) -> None:
        if any(output.adj_value is not None for output in self.get_outputs()):
            self._send_back(self.run, ("adj_value",), self._active(markings), "add_adj_output", markings)

    def evaluate_tlm(self, markings: bool = False) -> None:
        self.tangent = None
        values = [variable.tlm_value for variable in self.get_dependencies()]
        if all(value is None for value in values):
            return
        self._refuse([value is not None for value in values])
        self.tangent = self._tangent(tuple(k for k, v in enumerate(values[1 : len(self.functions)]) if v is not None))
        final, record = self.get_outputs()
        final.add_tlm_output(self._new(0, self.tangent.final[:, self.layout.rows :], dual=False))
        record.add_tlm_output(self.tangent.series[:, 1].copy())

    def _tangent(self, active: tuple[int, ...]) -> Run:
        run, dependencies = self.run, self.get_dependencies()
        numbers = [0, *(k + 1 for k in active)]
        directions = [self.layout.gather(self.functions[k], dependencies[k].tlm_value) for k in numbers]
        return Run(run.loop, run.inputs, run.initial, active, directions)

    def evaluate_hessian(self, markings: bool = False) -> None:
        if all(output.hessian_value is None and output.adj_value is None for output in self.get_outputs()):
            return
        active = self._active(markings)
        if self.tangent is None or self.tangent.active != active:
            self.tangent = self._tangent(active)
        self._send_back(self.tangent, ("adj_value", "hessian_value"), active, "add_hessian_output", markings)

    def _send_back(self, run: Run, kinds: tuple[str, ...], active: tuple[int, ...], add: str, markings: bool) -> None:
        dependencies = self.get_dependencies()
        wanted = [k + 1 for k in active]
        if dependencies[0].is_control_dependent or not markings:
            wanted.append(0)
        if not wanted:
            return
        by_state, by_coefficients = run.backward(*self._seeds(*kinds), active)
        for number, table in zip(wanted, [*by_coefficients, by_state], strict=False):
            getattr(dependencies[number], add)(self._new(number, table, dual=True))
