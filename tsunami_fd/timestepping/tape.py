"""SSP-RK2 in ordinary Firedrake operations, each recorded. Slow, for any mesh, and the reference for the C loop."""

import firedrake as fd
import numpy as np
import numpy_adjoint  # noqa: F401  (lets pyadjoint record the floats that assemble returns)
from mpi4py import MPI

from ..errors import ComputationError
from .equation import Equation, not_finite
from .record import Record, record_of

# For a DG space the mass matrix is block diagonal, and this is exact in one iteration.
MASS_SOLVER = {"ksp_type": "cg", "ksp_rtol": 1e-14, "ksp_atol": 1e-300, "pc_type": "bjacobi", "mat_type": "aij"}


def run_on_tape(equation: Equation, time_step: float, steps: int, probe: fd.Function | None) -> Record:
    state, time = equation.state, equation.time
    space = state.function_space()
    dx = fd.dx(domain=equation.form.ufl_domains()[0])
    mass = fd.inner(fd.TrialFunction(space), equation.form.arguments()[0]) * dx
    # Both stages share one solver, which halves the forms that pyadjoint has to differentiate and compile.
    rate, before = fd.Function(space), fd.Function(space)
    problem = fd.LinearVariationalProblem(mass, equation.form, rate, constant_jacobian=True)
    solver = fd.LinearVariationalSolver(problem, solver_parameters=MASS_SOLVER)
    start_time = 0.0 if time is None else float(time)

    def measured() -> float:
        return 0.0 if probe is None else fd.assemble(fd.inner(probe, state) * dx)

    numbers = [measured()]
    for step in range(1, steps + 1):
        failure = not_finite("solution", step, steps)
        try:
            before.assign(state)
            solver.solve()
            state.assign(before + time_step * rate)
            if time is not None:
                time.assign(time + fd.Constant(time_step))
            solver.solve()
            state.assign(0.5 * (before + state + time_step * rate))
        except fd.ConvergenceError as error:
            raise ComputationError(failure) from error
        if not space.comm.allreduce(all(np.isfinite(dat.data_ro).all() for dat in state.dat), op=MPI.LAND):
            raise ComputationError(failure)
        numbers.append(measured())
    if probe is None:
        return Record(np.zeros(steps + 1), start_time, time_step)
    return record_of(numbers, start_time, time_step)
