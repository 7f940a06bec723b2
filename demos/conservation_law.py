"""A new model on the compiled stepper: how likely is a strong gust in Burgers' equation?

    u_t + (u^2 / 2)_x = 0 on a ring of length 1, from a random initial velocity.

The answer from the design point is checked by sampling the equation's exact solution.

./install.sh python demos/conservation_law.py
"""

import firedrake as fd
import numpy as np
from firedrake import avg, dS, dx, jump
from firedrake.adjoint import Control, ReducedFunctional, continue_annotation, pause_annotation

import tsunami_fd as tf

CELLS, STEPS, END_TIME = 100, 150, 0.25
SENSOR = (0.45, 0.55)
THRESHOLDS = [0.70, 0.75, 0.80]

# 1. The equation, as the right side of d/dt (u, v) = form. The flux between cells is Lax-Friedrichs with a fixed
# speed: one that followed the solution would put kinks into the derivatives.
mesh = fd.PeriodicIntervalMesh(CELLS, 1.0, comm=fd.COMM_SELF)
space = fd.FunctionSpace(mesh, "DG", 1)
u, v = fd.Function(space), fd.TestFunction(space)
(x,), (n,) = fd.SpatialCoordinate(mesh), fd.FacetNormal(mesh)
flux, speed = u**2 / 2, 1.2
form = flux * v.dx(0) * dx - (avg(flux) * n("+") + speed / 2 * jump(u)) * jump(v) * dS

# The stepper turns the form into C. With backend="tape" it would take ordinary Firedrake steps.
stepper = tf.SSPRK2(form, u, END_TIME / STEPS)
sensor = fd.Function(space).interpolate(fd.conditional(fd.And(x > SENSOR[0], x < SENSOR[1]), 1 / np.ptp(SENSOR), 0))
points = fd.Function(space).interpolate(x).dat.data_ro

# 2. Run it once with pyadjoint recording. The result is the mean velocity over the sensor at the end.
initial = fd.Function(space).assign(0.5)
continue_annotation()
control = Control(initial)
u.assign(initial)
stepper.run(STEPS)
gust = ReducedFunctional(fd.assemble(sensor * u * dx), control)
pause_annotation()

# 3. The uncertainty: the initial velocity is 0.5 plus 16 Fourier modes with standard normal amplitudes.
wavenumbers = 2 * np.pi * np.repeat(np.arange(1, 9), 2)
phases = np.tile([0, np.pi / 2], 8)
amplitudes = 0.07 * np.exp(-((wavenumbers / 25) ** 2))
velocity = tf.Gaussian(np.full(len(points), 0.5), sqrt=amplitudes * np.cos(np.outer(points, wavenumbers) + phases))

# 4. The probabilities, from the most likely initial velocity for each threshold and the curvatures there.
response = tf.Response.from_functional(gust)
estimates = tf.exceedance_curve(response, THRESHOLDS, distribution=velocity)

# 5. The check. By the Hopf-Lax formula the integral of u is U(x, t) = min over y of U(y, 0) + (x - y)^2 / 2t.
rng, samples, hits = np.random.default_rng(0), 0, np.zeros(len(THRESHOLDS))
for _ in range(100):
    normals, integrals = rng.standard_normal((10_000, len(wavenumbers))), []
    for end in SENSOR:
        y = end - END_TIME * np.linspace(0, 1.1, 150)
        at_start = 0.5 * y + normals @ (amplitudes / wavenumbers * np.sin(np.outer(y, wavenumbers) + phases)).T
        integrals.append((at_start + (end - y) ** 2 / (2 * END_TIME)).min(axis=1))
    hits += ((integrals[1] - integrals[0])[:, None] / np.ptp(SENSOR) >= THRESHOLDS).sum(axis=0)
    samples += len(normals)

print(f"threshold  design point  {samples:,} exact solutions (95% interval)")
for estimate, count in zip(estimates, hits, strict=True):
    sampled = f"{count / samples:.2e} (within {1.96 / np.sqrt(count):.0%})"
    print(f"{estimate.threshold:9.2f}  {estimate.probability:12.2e}  {sampled}")
    for warning in estimate.warnings:
        print("Warning:", warning)
print("The design points took", ", ".join(f"{n:,} {name.replace('_', ' ')}" for name, n in estimates[0].calls.items()))
