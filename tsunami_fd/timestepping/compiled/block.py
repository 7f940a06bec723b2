"""The whole compiled time loop as one block on pyadjoint's tape."""

from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import annotate_tape, get_working_tape

from ...errors import InputError
from ..blocks import SteppingBlock
from ..equation import Equation, overlap
from ..record import Record
from ..series import TimeSeries
from .layout import Layout
from .loop import Inputs, Loop, Run, refusing


class CompiledBackEnd:
    def __init__(self, equation: Equation, time_step: float, probes: list[fd.Function], halvings: int) -> None:
        with refusing():
            if any(overlap(probe, equation.state) for probe in probes):
                raise NotImplementedError("its probe is the state itself, which changes at every step")
            self.loop, self.probes = Loop(Layout(equation), time_step, halvings), probes

    def run(self, signals: list[TimeSeries], start_time: float, steps: int, keep_every: int | None) -> list[Record]:
        """Advances the state. `signals` hold the values of the equation's driven Functions at every step."""
        layout = self.loop.layout
        state = layout.equation.state
        constants = np.concatenate([[], *(constant.values() for constant in layout.constants)])
        block = TimeLoopBlock(self.loop, [state, *layout.coefficients, *signals], constants, steps)
        stride = keep_every if keep_every or annotate_tape() else steps  # only a recorded run needs checkpoints
        run = block.solve([*block.varied, *self.probes], layout.mesh.coordinates, stride)
        for given in [*block.varied, *self.probes, layout.mesh] if annotate_tape() else []:
            block.add_dependency(given)
        layout.scatter(state, run.final, state)
        states = layout.to_states(run.checkpoints) if keep_every else None
        records = [Record(values, start_time, self.loop.time_step, states) for values in run.records[:, 0].T]
        if annotate_tape():
            get_working_tape().add_block(block)
            for output in (state, *records):
                block.add_output(output.create_block_variable())
        return records


class TimeLoopBlock(SteppingBlock):
    """(initial state, coefficients, signals) -> (final state, records), with the Constants as they were recorded.

    The probes and the mesh are dependencies too, so that they are replayed, but have no derivative.
    """

    def __init__(self, loop: Loop, varied: list[Any], constants: np.ndarray, steps: int) -> None:
        super().__init__()
        self.loop, self.layout, self.varied, self.constants, self.steps = loop, loop.layout, varied, constants, steps
        self.tangent: Run | None = None

    def __str__(self) -> str:
        return f"SSPRK2({self.steps} steps)"

    def solve(self, values: list[Any], coordinates: fd.Function, keep_every: int | None = None) -> Run:
        """The run from values of the varied inputs and then of the probes."""
        count = len(self.varied)
        initial, *parameters = (self._table(number, value) for number, value in enumerate(values[:count]))
        probes = [self._table(0, probe) for probe in values[count:]]
        ends = self.layout.ends(coordinates)
        reals = [table[0] for table, real in zip(parameters, self.layout.real, strict=False) if real]
        weights = np.reshape(probes, (-1, *initial.shape)) @ self.layout.mass * np.abs(np.diff(ends))
        inputs = Inputs(ends, parameters, np.concatenate([self.constants, *reals]), weights, self.steps, keep_every)
        self.run = self.loop.solve(inputs, initial)
        self.tangent = None
        return self.run

    def _table(self, number: int, value: Any) -> np.ndarray:
        """A value of a varied input, or a derivative of or by it, as the loop takes it."""
        like = self.varied[number]
        if isinstance(like, TimeSeries):
            return np.zeros(len(like)) if value is None else np.asarray(value)
        return self.layout.gather(like, value)

    def _new(self, number: int, table: np.ndarray, *, dual: bool) -> Any:
        like = self.varied[number]
        if isinstance(like, TimeSeries):
            return table
        space = like.function_space()
        return self.layout.scatter(like, table, fd.Cofunction(space.dual()) if dual else fd.Function(space))

    def _active(self, varies: list[bool]) -> tuple[int, ...]:
        """The numbers of the parameters, which are the coefficients and signals, among the dependencies that vary."""
        if any(varies[len(self.varied) :]):
            name = "mesh" if varies[-1] else "probe"
            raise InputError(f'The compiled back end has no derivative by its {name}. Use backend="tape".')
        return tuple(k for k, varied in enumerate(varies[1:]) if varied)

    def _wanted(self, markings: bool) -> list[bool]:
        variables = self.get_dependencies()
        return [v.is_control_dependent if markings else k < len(self.varied) for k, v in enumerate(variables)]

    def recompute(self, markings: bool = False) -> None:
        *variables, mesh = self.get_dependencies()
        final, *records = self.get_outputs()
        # The mesh's own saved_output would move the mesh, which is slow and of no use here.
        coordinates = self.layout.mesh.coordinates
        saved = coordinates if mesh.checkpoint is None else coordinates._ad_restore_at_checkpoint(mesh.checkpoint)
        run = self.solve([variable.saved_output for variable in variables], saved)
        final.checkpoint = self._new(0, run.final, dual=False)
        for record, values in zip(records, run.records[:, 0].T, strict=True):
            record.checkpoint = values

    def evaluate_adj(self, markings: bool = False) -> None:
        if any(output.adj_value is not None for output in self.get_outputs()):
            self._send_back(self.run, ("adj_value",), self._wanted(markings), "add_adj_output")

    def evaluate_tlm(self, markings: bool = False) -> None:
        self.tangent = None
        varies = [variable.tlm_value is not None for variable in self.get_dependencies()]
        if not any(varies):
            return
        self.tangent = self._tangent(self._active(varies))
        final, *records = self.get_outputs()
        final.add_tlm_output(self._new(0, self.tangent.final[:, self.layout.rows :], dual=False))
        for record, values in zip(records, self.tangent.records[:, 1].T, strict=True):
            record.add_tlm_output(values.copy())

    def _tangent(self, active: tuple[int, ...]) -> Run:
        run, dependencies = self.run, self.get_dependencies()
        directions = [self._table(k, dependencies[k].tlm_value) for k in (0, *(k + 1 for k in active))]
        return Run(self.loop, run.inputs, run.initial, active, directions)

    def evaluate_hessian(self, markings: bool = False) -> None:
        wanted = self._wanted(markings)
        if not any(wanted) or all(v.hessian_value is None and v.adj_value is None for v in self.get_outputs()):
            return
        self.require_adjoint()
        active = self._active(wanted)
        if self.tangent is None or self.tangent.active != active:
            self.tangent = self._tangent(active)
        self._send_back(self.tangent, ("adj_value", "hessian_value"), wanted, "add_hessian_output")

    def _send_back(self, run: Run, kinds: tuple[str, ...], wanted: list[bool], add: str) -> None:
        if not any(wanted):
            return
        active = self._active(wanted)
        final, *records = self.get_outputs()
        seeds = np.zeros_like(run.records)
        for half, kind in enumerate(kinds):
            for probe, record in enumerate(records):
                if getattr(record, kind) is not None:
                    seeds[:, half, probe] = getattr(record, kind)
        tables = run.backward(np.hstack([self._table(0, getattr(final, kind)) for kind in kinds]), seeds, active)
        for number, table in zip((0, *(k + 1 for k in active)), tables, strict=True):
            if wanted[number]:
                getattr(self.get_dependencies()[number], add)(self._new(number, table, dual=True))
