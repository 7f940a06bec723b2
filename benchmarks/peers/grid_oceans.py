"""The ocean's equation on an even grid of Mercator's map, by a staggered scheme in C and by PyClaw.

With s metres to a cell's side, both solve s^2 eta_tt = div(g H grad eta) on cells of size 1. Each is a function of
a `Lattice` and a duration. It prepares, and returns a generator of the surface [row, column] as the time goes on.
"""

import ctypes
import platform
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

from tsunami_fd.triangles import scale_m
from tsunami_fd.waves import GRAVITY

SAMPLE_S = 10.0  # between two readings of the gauges, as in our solver
COURANT = 0.98


class Lattice:
    """Square cells of about `arc_minutes` of longitude, with the seabed and the first surface at their centres."""

    def __init__(self, waters, first_surface, gauges, arc_minutes):
        low, high = waters.chart.corners
        side = np.radians(arc_minutes / 60)
        x, y = (np.arange(a + side / 2, b, side) for a, b in zip(low, high, strict=True))
        centres = np.stack(np.meshgrid(x, y), axis=-1)
        self._gauges = ((gauges - centres[0, 0]) / side).T[::-1]
        self.side_m, self.depth_m = side * scale_m(centres[:, :1]), waters.depth_m(centres)
        self.surface_m = np.nan_to_num(first_surface.at(*waters.chart.degrees(centres))) * (self.depth_m > 0)
        self.crossing_s = 1 / (np.sqrt(GRAVITY * self.depth_m) / self.side_m).max()

    def at_gauges(self, surface):
        return map_coordinates(surface, self._gauges, order=1)


@cache
def staggered_library():
    wide = ["-mprefer-vector-width=512"] if platform.machine() == "x86_64" else []
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("staggered.c"), f"{folder}/staggered.so"
        subprocess.run(["cc", "-O3", "-march=native", *wide, "-shared", "-fPIC", source, "-o", library], check=True)
        return ctypes.CDLL(library)


def staggered(lattice, duration_s):
    """A face has the mean depth of its two cells, and is shut if either is land."""
    samples = round(duration_s / SAMPLE_S)
    stride = int(np.ceil(SAMPLE_S / (COURANT * lattice.crossing_s / np.sqrt(2))))
    step_s, depth, surface = SAMPLE_S / stride, np.pad(lattice.depth_m, 1), np.pad(lattice.surface_m, 1)
    gains, flows = [], []
    for axis in (1, 0):
        beyond = np.roll(depth, -1, axis)
        gains.append(GRAVITY * step_s * (depth + beyond) / 2 * (depth * beyond > 0))
        flows.append(gains[-1] * (np.roll(surface, -1, axis) - surface) / 2)  # half a step before the rest at time 0
    open_sides = np.zeros(lattice.depth_m.shape)
    open_sides[[0, -1]] += 1
    open_sides[:, [0, -1]] += 1
    keep = np.pad(1 / (1 + open_sides * np.sqrt(GRAVITY * lattice.depth_m) * step_s / lattice.side_m / 2), 1)
    first = np.where(depth.any(axis=1), (depth > 0).argmax(axis=1), depth.shape[1] - 2).astype(np.intc)
    fall = np.pad(step_s / lattice.side_m[:, 0] ** 2, 1)
    arrays = [first, *(array.astype(np.float32) for array in (fall, keep, *gains, surface, *flows))]

    def surfaces():
        for _ in range(samples):
            staggered_library().advance(*depth.shape, stride, *(ctypes.c_void_p(a.ctypes.data) for a in arrays))
            yield arrays[5][1:-1, 1:-1]

    return surfaces()


def pyclaw_ocean(lattice, duration_s):
    """Clawpack's acoustics, with the density 1 / (g H): second order with the MC limiter, split by dimension.

    That is the same linear equation, and Clawpack's cheapest solver for it. Land has a vast impedance and no speed.
    """
    from .pyclaw_waves import pyclaw, riemann

    solver = pyclaw.ClawSolver2D(riemann.vc_acoustics_2D)
    solver.dimensional_split, solver.limiters = True, pyclaw.limiters.tvd.MC
    solver.all_bcs = pyclaw.BC.extrap
    solver.aux_bc_lower = solver.aux_bc_upper = [pyclaw.BC.extrap] * 2
    steps = int(np.ceil(duration_s / (COURANT * lattice.crossing_s)))
    solver.dt_variable, solver.dt_initial, solver.dt = False, duration_s / steps, duration_s / steps
    domain = pyclaw.Domain([0, 0], lattice.depth_m.T.shape, lattice.depth_m.T.shape)
    state, wet = pyclaw.State(domain, 3, 2), lattice.depth_m > 0
    speed = np.sqrt(GRAVITY * np.where(wet, lattice.depth_m, 1)) / lattice.side_m
    # The unit of flow makes the impedance 1 in the deepest water, so that the limiter weighs flow and surface alike.
    impedance = 1 / (speed * lattice.side_m**2)
    impedance, speed = np.where(wet, impedance / impedance.min(), 1e8), np.where(wet, speed, 1e-12)
    state.aux[0], state.aux[1] = (impedance / speed).T, speed.T
    state.q[0], state.q[1:] = lattice.surface_m.T, 0.0
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)

    def surfaces():
        for _ in range(steps):
            solver.evolve_to_time(solution)
            yield solution.state.q[0].T

    return surfaces()
