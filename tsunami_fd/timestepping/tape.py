"""SSP-RK2 in ordinary Firedrake operations, each recorded. Slow, for any mesh, and the reference for the C loop."""

import firedrake as fd
import numpy as np
from mpi4py import MPI

from ..errors import ComputationError
from .equation import Equation, not_finite
from .record import Record, record_of

# The mass matrix is symmetric and, for a DG space, block diagonal: this is exact in one iteration.
MASS_SOLVER = {"ksp_type": "cg", "pc_type": "bjacobi", "sub_pc_type": "ilu", "mat_type": "aij"}
MASS_TOLERANCES = {"ksp_rtol": 1e-14, "ksp_atol": 1e-300}


def run_on_tape(equation: Equation, time_step: float, steps: int, probe: fd.Function | None) -> Record:
    state, time = equation.state, equation.time
    space = state.function_space()
    (test,) = equation.form.arguments()
    dx = fd.dx(domain=equation.form.ufl_domains()[0])
    mass = fd.inner(fd.TrialFunction(space), test) * dx
    dt = fd.Constant(time_step)
    middle, final = fd.Function(space), fd.Function(space)
    start_time = 0.0 if time is None else float(time)

    def solver(right_side: fd.Form, result: fd.Function) -> fd.LinearVariationalSolver:
        problem = fd.LinearVariationalProblem(mass, right_side, result)
        return fd.LinearVariationalSolver(problem, solver_parameters=MASS_SOLVER | MASS_TOLERANCES)

    first = solver(fd.inner(state, test) * dx + dt * equation.form, middle)
    second = solver(0.5 * (fd.inner(state + middle, test) * dx + dt * fd.replace(equation.form, {state: middle})), final)

    def measured() -> float:
        return 0.0 if probe is None else fd.assemble(fd.inner(probe, state) * dx)

    numbers = [measured()]
    for step in range(1, steps + 1):
        failure = not_finite("solution", step, steps)
        try:
            first.solve()
            if time is not None:
                time.assign(time + dt)
            second.solve()
        except fd.ConvergenceError as error:
            raise ComputationError(failure) from error
        if not space.comm.allreduce(all(np.isfinite(dat.data_ro).all() for dat in final.dat), op=MPI.LAND):
            raise ComputationError(failure)
        state.assign(final)
        numbers.append(measured())
    if probe is None:
        return Record(np.zeros(steps + 1), start_time, time_step)
    return record_of(numbers, start_time, time_step)
