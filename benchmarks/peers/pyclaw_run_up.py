"""Run-up in PyClaw with GeoClaw's augmented Riemann solver: second-order finite volumes that flood and dry."""

import numpy as np
from peers.pyclaw_waves import pyclaw, riemann

from tsunami_fd.waves import GRAVITY

DRY_M = 1e-3
WET_M = 0.05


def run_up_m(nodes_m, ground_m, uplift_m, duration_s, manning):
    """The highest ground that 5 cm of water reaches. `ground_m` and `uplift_m` are functions of the distance."""
    sizes = np.diff(nodes_m)
    centres = nodes_m[:-1] + sizes / 2
    ground = ground_m(centres)
    solver = pyclaw.ClawSolver1D(riemann.sw_aug_1D)
    solver.fwave, solver.num_waves, solver.num_eqn = True, 2, 2
    solver.limiters, solver.max_steps = pyclaw.limiters.tvd.MC, 10**7
    solver.cfl_desired, solver.cfl_max = 0.8, 1.0
    solver.all_bcs = pyclaw.BC.extrap
    solver.aux_bc_lower[0] = solver.aux_bc_upper[0] = pyclaw.BC.extrap
    solver.dt_initial = solver.dt = 0.5 * sizes.min() / np.sqrt(-GRAVITY * ground.min())
    # Cells of length 1, with their true lengths as the capacity.
    domain = pyclaw.Domain(pyclaw.Dimension(0.0, float(len(sizes)), len(sizes), name="x"))
    state = pyclaw.State(domain, 2, 2)
    state.problem_data.update(grav=GRAVITY, dry_tolerance=DRY_M, sea_level=0.0)
    state.aux[0], state.aux[1], state.index_capa = ground + uplift_m(centres), sizes, 1
    state.q[0], state.q[1] = np.maximum(-ground, 0), 0.0
    greatest = state.q[0].copy()

    def friction(_, now, step_s):
        """Implicit in the discharge, as in GeoClaw."""
        thickness, discharge = now.q
        np.maximum(thickness, 0, out=thickness)
        np.maximum(greatest, thickness, out=greatest)
        rate = GRAVITY * manning**2 * np.abs(discharge) / np.maximum(thickness, DRY_M) ** (7 / 3)
        discharge *= (thickness > DRY_M) / (1 + step_s * rate)

    solver.step_source, solver.source_split = friction, 1
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.evolve_to_time(solution, duration_s)
    # Beyond the last wet cell the water stands level, as far as the next cell's ground.
    ground, greatest = (values[ground.argmin() :: -1] for values in (ground, greatest))
    last = np.argmax(greatest < WET_M) - 1
    return float(max(ground[: last + 1].max(), min(ground[last] + greatest[last] - WET_M, ground[last + 1])))
