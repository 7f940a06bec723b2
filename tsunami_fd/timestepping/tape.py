"""SSP-RK2 in ordinary Firedrake operations, each recorded. Slow, for any mesh, and the reference for the C loop."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import firedrake as fd
import numpy as np
import numpy_adjoint  # noqa: F401  (lets pyadjoint record the floats that assemble returns)
from mpi4py import MPI
from pyadjoint import annotate_tape, get_working_tape, stop_annotating

from .. import adapter
from ..errors import ComputationError
from .blocks import Expansion, SteppingBlock, apply, copy_entries, fill, numbers
from .equation import Equation
from .record import Record
from .series import TimeSeries
from .stability import Watch, look_every, not_finite, unstable

# For a DG space the mass matrix is block diagonal, and this is exact in one iteration.
MASS_SOLVER = {"ksp_type": "cg", "ksp_rtol": 1e-14, "ksp_atol": 1e-300, "pc_type": "bjacobi", "mat_type": "aij"}


@dataclass(frozen=True)
class TapeBackEnd:
    equation: Equation
    time_step: float
    probes: list[fd.Function]

    def run(self, signals: list[TimeSeries], start_time: float, steps: int, keep_every: int | None) -> list[Record]:
        """Advances the state. `signals` hold the values of the equation's driven Functions at every step."""
        # The tape does not know of Constants, so each run gets copies that no one can change.
        parts = [self.equation.form, *(value for _, value in self.equation.boundaries)]
        constants = dict.fromkeys(constant for part in parts for constant in adapter.constants(part))
        equation = self.equation.replaced({c: fd.Constant(c.values().reshape(c.ufl_shape)) for c in constants})
        state, dx = equation.state, fd.dx(domain=equation.form.ufl_domains()[0])
        check = _StabilityBlock(equation, self.time_step, steps, signals)
        probed, kept = [], []
        for step in _march(equation, self.time_step, steps, signals, check.watch):
            probed.append([fd.assemble(fd.inner(probe, state) * dx) for probe in self.probes])
            if keep_every and (step % keep_every == 0 or step == steps):
                kept.append([dat.data_ro.copy() for dat in state.dat])
        check.finish()
        states = [np.array(part) for part in zip(*kept, strict=True)]
        make = partial(Record, start_time=start_time, time_step=self.time_step, states=states)
        return [apply(lambda x: Expansion(x, np.copy, np.copy), column, make) for column in zip(*probed, strict=True)]


def _march(
    equation: Equation, time_step: float, steps: int, signals: Sequence[TimeSeries], watch: Any
) -> Iterator[int]:
    """Yields the steps taken, from 0. `watch(step, f)` sees each step's first state and two rates."""
    state, test = equation.state, equation.form.arguments()[0]
    space = state.function_space()
    dx = fd.dx(domain=equation.form.ufl_domains()[0])
    rate, before, base, boundary_rate = (fd.Function(space) for _ in range(4))
    # The boundary's nodes move as they are told, and the mass matrix couples that to their neighbours.
    form = equation.form - fd.inner(boundary_rate, test) * dx if equation.boundaries else equation.form
    conditions = [condition for condition, _ in equation.boundaries]
    targets = [fd.Function(condition.function_space().collapse()) for condition in conditions]
    pinned = _pinned_entries(space, conditions, targets)
    # Both stages share one solver, which halves the forms that pyadjoint has to differentiate and compile.
    mass = fd.inner(fd.TrialFunction(space), test) * dx
    problem = fd.LinearVariationalProblem(mass, form, rate, bcs=conditions, constant_jacobian=True)
    solver = fd.LinearVariationalSolver(problem, solver_parameters=MASS_SOLVER)

    def drive(step: int) -> None:
        for function, signal in zip(equation.driven, signals, strict=True):
            copy_entries(function, [signal], [step])

    def aim(step: int) -> None:
        if conditions:
            drive(step)
        for target, (_, value) in zip(targets, equation.boundaries, strict=True):
            target.interpolate(value)

    def stage(start: Any, length: float, step: int) -> None:
        """state = start + length * rate, with the form at the time of `step`."""
        if conditions:
            copy_entries(base, [base.assign(start), *targets], pinned)
            boundary_rate.assign((base - start) / length)
            start = base
        drive(step)
        solver.solve()
        state.assign(start + length * rate)

    aim(0)
    if conditions:
        copy_entries(state, [state, *targets], pinned)
    yield 0
    for step in range(steps):
        failure = not_finite("solution", step + 1, steps)
        try:
            watch(step, before.assign(state))
            aim(step + 1)
            stage(before, time_step, step)
            watch(step, rate)
            stage(0.5 * (before + state), time_step / 2, step + 1)
            watch(step, rate)
        except fd.ConvergenceError as error:
            raise ComputationError(failure) from error
        if not space.comm.allreduce(np.isfinite(numbers(state)).all(), op=MPI.LAND):
            raise ComputationError(failure)
        yield step + 1


def _pinned_entries(space: Any, conditions: list[fd.DirichletBC], targets: list[fd.Function]) -> np.ndarray:
    """Among the numbers of a Function and then of the targets: its own, but a target's on that condition's nodes.

    A DirichletBC inside one of Firedrake's solvers keeps its first value when the tape is replayed, and loses the
    derivative by whatever its expression holds. So the solver has zero conditions, and their values are copied in.
    """
    with stop_annotating():
        entries, first = fd.Function(space), 0
        places = [entries, *(fd.Function(target.function_space()) for target in targets)]
        for function in places:
            size = len(numbers(function))
            fill(function, np.arange(first, first + size))
            first += size
        for condition, place in zip(conditions, places[1:], strict=True):
            adapter.constrained(condition, entries).assign(place, subset=condition.node_set)
    return numbers(entries).astype(int)


class _StabilityBlock(SteppingBlock):
    """Has no output. It refuses an unstable run, when that is made and whenever the tape is replayed."""

    def __init__(self, equation: Equation, time_step: float, steps: int, signals: list[TimeSeries]) -> None:
        super().__init__()
        self.equation, self.time_step, self.steps = equation, time_step, steps
        self.looks = {*range(0, steps, look_every(steps)), steps - 1}
        self.inputs = [*equation.coefficients, *signals]
        self.seen: list[np.ndarray] = []
        for given in self.inputs if annotate_tape() else []:
            self.add_dependency(given)

    def watch(self, step: int, function: fd.Function) -> None:
        if step in self.looks:
            self.seen.append(numbers(function))
            if annotate_tape():
                self.add_dependency(function)

    def finish(self) -> None:
        with stop_annotating():
            self._check(self.inputs, self.seen)
        self.seen = []
        if annotate_tape():
            get_working_tape().add_block(self)

    def recompute(self, markings: bool = False) -> None:
        saved = [variable.saved_output for variable in self.get_dependencies()]
        self._check(saved[: len(self.inputs)], [numbers(function) for function in saved[len(self.inputs) :]])

    def _norms(self, seen: list[np.ndarray]) -> Watch:
        states, rates, later_rates = (np.array(seen[k::3]) for k in range(3))
        parts = np.array([states, states - states[0], rates, self.time_step * (later_rates - rates)])
        with np.errstate(over="ignore"):
            size, *norms = np.sqrt(self.equation.state.comm.allreduce((parts**2).sum(axis=2)))
        return Watch(look_every(self.steps), size[0], *norms)

    def _check(self, inputs: list[Any], seen: list[np.ndarray]) -> None:
        found, equation = self._norms(seen), self.equation
        if not found.is_suspect():
            return
        fresh = {f: fd.Function(f.function_space()) for f in (equation.state, *equation.driven)}
        fill(fresh[equation.state], seen[0])
        count, halves = len(equation.coefficients), np.arange(2 * self.steps + 1)
        halved = equation.replaced(fresh | dict(zip(equation.coefficients, inputs[:count], strict=True)))
        signals = [TimeSeries(halves, np.interp(halves, halves[::2], signal.values)) for signal in inputs[count:]]
        again: list[np.ndarray] = []

        def watch(step: int, function: fd.Function) -> None:
            if step / 2 in self.looks:
                again.append(numbers(function))

        try:
            list(_march(halved, self.time_step / 2, 2 * self.steps, signals, watch))
        except ComputationError:
            return  # no evidence against the longer step
        if found.outgrows(self._norms(again)):
            raise ComputationError(unstable())
