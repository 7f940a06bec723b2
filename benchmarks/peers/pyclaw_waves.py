"""The same wave in PyClaw: second-order f-waves in Fortran, on our graded mesh, with its own longer time step."""

import contextlib
import logging
import tempfile

import numpy as np
from scipy.special import logsumexp

from tsunami_fd.waves import GRAVITY
from tsunami_fd.waves.section.projection import project

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # the import writes a log file
    from clawpack import pyclaw, riemann
logging.disable(logging.INFO)


def height_function(scenario, nodes_m, duration_s, magnitude):
    """Standard normals -> height."""
    slips, height = scenario.slip_model(magnitude), height_of_slip(scenario, nodes_m, duration_s)
    return lambda normals: height(slips.slip_m(normals))


def height_of_slip(scenario, nodes_m, duration_s):
    """The slip on each patch -> height."""
    fault, (gauge,) = scenario.fault_model, scenario.gauges
    profile, smoothing, sizes = scenario.profile, scenario.waves.smoothing_m, np.diff(nodes_m)
    depth = np.interp(nodes_m[:-1] + sizes / 2, profile.distance_m, profile.depth_m)
    at_nodes = project(fault.uplift_matrix, nodes_m, fault.distance_m[[0, -1]])
    matrix = (at_nodes[:-1] + at_nodes[1:]) / 2
    weights = np.diff(nodes_m.clip(gauge.start_m, gauge.end_m)) / (gauge.end_m - gauge.start_m)

    def height(slip_m):
        solver = pyclaw.ClawSolver1D(riemann.shallow_bathymetry_fwave_1D)
        solver.fwave, solver.num_waves, solver.num_eqn = True, 2, 2
        solver.limiters, solver.max_steps = pyclaw.limiters.tvd.MC, 10**7
        solver.all_bcs = pyclaw.BC.extrap
        solver.aux_bc_lower[0] = solver.aux_bc_upper[0] = pyclaw.BC.extrap
        solver.dt_initial = solver.dt = 0.8 * (sizes / np.sqrt(GRAVITY * depth)).min()
        # Cells of length 1, with their true lengths as the capacity.
        domain = pyclaw.Domain(pyclaw.Dimension(0.0, float(len(sizes)), len(sizes), name="x"))
        state = pyclaw.State(domain, 2, 2)
        state.problem_data.update(grav=GRAVITY, dry_tolerance=1e-3, sea_level=0.0)
        state.aux[0], state.aux[1], state.index_capa = matrix @ slip_m - depth, sizes, 1
        state.q[0], state.q[1] = depth, 0.0
        solution, record = pyclaw.Solution(state, domain), {}
        solver.before_step = lambda _, now: record.__setitem__(now.t, weights @ now.q[0])
        solver.setup(solution)
        solver.evolve_to_time(solution, duration_s)
        times, values = np.array(list(record.items())).T
        return smoothing * logsumexp((values - values[0]) / smoothing, b=np.gradient(times) / duration_s)

    return height
