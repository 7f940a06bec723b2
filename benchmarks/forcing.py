"""The cost of a gradient by a forcing series, beside one by the initial state.

    ./install.sh python benchmarks/forcing.py

The model is Burgers' equation on 300 cells for 3,000 steps, with two probes. A series of 1,000 values forces it, once
at the boundary and once in every cell. Each time is that of a new value and its gradient.
"""

import firedrake as fd
import numpy as np
from firedrake import avg, dS, ds, dx, jump
from firedrake.adjoint import Control, ReducedFunctional, Tape, continue_annotation, set_working_tape, stop_annotating
from timing import best_seconds, hardware, header, row

import tsunami_fd as tf

CELLS, STEPS, VALUES, END_TIME = 300, 3000, 1000, 2.0


def gradient_seconds(everywhere):
    """The times by the initial state and by the series."""
    mesh = fd.UnitIntervalMesh(CELLS, comm=fd.COMM_SELF)
    space, real = fd.FunctionSpace(mesh, "DG", 1), fd.FunctionSpace(mesh, "R", 0)
    u, v, inflow, time = fd.Function(space), fd.TestFunction(space), fd.Function(real), fd.Function(real)
    (x,), (n,) = fd.SpatialCoordinate(mesh), fd.FacetNormal(mesh)
    flux = u**2 / 2
    form = flux * v.dx(0) * dx - (avg(flux) * n("+") + 0.6 * jump(u)) * jump(v) * dS
    form += inflow**2 / 2 * v * ds(1) - flux * v * ds(2)
    if everywhere:
        form += (inflow - u) * v * dx

    times = np.linspace(0, END_TIME, VALUES)
    series, initial = tf.TimeSeries(times, 0.8 + 0.05 * np.sin(5 * times)), fd.Function(space).assign(0.8)
    probes = [fd.Function(space).interpolate(fd.conditional(abs(x - at) < 0.05, 10, 0)) for at in (0.3, 0.8)]
    stepper = tf.SSPRK2(form, u, END_TIME / STEPS, probe=probes, time=time, forcing={inflow: series})
    with stop_annotating(), set_working_tape(Tape()):
        continue_annotation()
        controls = [Control(initial), Control(series)]
        u.assign(initial)
        near, far = stepper.run(STEPS)
        result = tf.time_integral(near) * far[-1]
        functionals = [ReducedFunctional(result, control) for control in controls]
    return [
        best_seconds(lambda _, f=f, point=point: (f(point), f.derivative()), budget_s=1.0)
        for f, point in zip(functionals, (initial, series), strict=True)
    ]


if __name__ == "__main__":
    print(hardware())
    header("Forcing", "By the initial state", f"By {VALUES:,} values", "Ratio")
    for name, everywhere in (("At the boundary", False), ("In every cell", True)):
        by_state, by_series = gradient_seconds(everywhere)
        row(name, f"{1e3 * by_state:.1f} ms", f"{1e3 * by_series:.1f} ms", f"{by_series / by_state:.2f}")
