"""A rare flow through an aquifer whose conductivity is a log-normal field of 2,304 parameters.

./install.sh python demos/elliptic_field.py [--quick] [--out results/demos]

The head u solves -div(k grad u) = 0 on the unit square, with u = 1 on the left, u = 0 on the right and no flow through
the other two sides. For k = 1 the flux is 1 everywhere. How likely is four times that, in a box at the centre?
"""

import argparse
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np
from firedrake.adjoint import Control, ReducedFunctional, continue_annotation, pause_annotation
from firedrake.pyplot import tripcolor
from scipy.fft import dctn, idctn
from scipy.sparse.linalg import LinearOperator

import tsunami_fd as tf

parser = argparse.ArgumentParser(description="A rare flow through a log-normal conductivity field.")
parser.add_argument("--quick", action="store_true", help="looser tolerances and fewer samples")
parser.add_argument("--out", type=Path, default=Path("results/demos"))
arguments = parser.parse_args()

CELLS, THRESHOLD = 48, 4.0

# 1. The model is ordinary Firedrake, recorded by pyadjoint. Nothing in it knows of probability.
mesh = fd.UnitSquareMesh(CELLS, CELLS, quadrilateral=True, comm=fd.COMM_SELF)
heads, cells = fd.FunctionSpace(mesh, "Q", 1), fd.FunctionSpace(mesh, "DQ", 0)
centres = fd.Function(fd.VectorFunctionSpace(mesh, "DQ", 0)).interpolate(fd.SpatialCoordinate(mesh))
box = fd.Function(cells, val=1.0 * (np.abs(centres.dat.data_ro - 0.5).max(axis=1) < 1 / 8))

continue_annotation()
k, u = fd.Function(cells).assign(1.0), fd.Function(heads)
control = Control(k)
sides = [fd.DirichletBC(heads, 1.0, 1), fd.DirichletBC(heads, 0.0, 2)]
residual = k * fd.inner(fd.grad(u), fd.grad(fd.TestFunction(heads))) * fd.dx(degree=2)
direct = {"snes_type": "ksponly", "ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "petsc"}
fd.NonlinearVariationalSolver(fd.NonlinearVariationalProblem(residual, u, sides), solver_parameters=direct).solve()
flux = fd.assemble(-16 * box * k * u.dx(0) * fd.dx(degree=2))  # the mean over the box
pause_annotation()

f = tf.Response.from_functional(ReducedFunctional(flux, control))

# 2. ln k is a Matern field: cosine modes with amplitudes (1 + |length x wavenumber|^2)^-1, and a mean variance of 1/4.
# The covariance is never formed. Its square root is an operator, from standard normals to the control's values.
wavenumbers = np.pi * np.arange(CELLS)
amplitudes = 1 / (1 + 0.15**2 * (wavenumbers[:, None] ** 2 + wavenumbers**2))
amplitudes /= 2 * np.sqrt(np.mean(amplitudes**2))
column, row = (CELLS * centres.dat.data_ro).astype(int).T  # Firedrake numbers the cells in its own order


def synthesise(normals):
    return idctn(amplitudes * normals.reshape(CELLS, CELLS), norm="ortho")[column, row]


def transpose(values):
    grid = np.zeros((CELLS, CELLS))
    grid[column, row] = values.ravel()
    return (amplitudes * dctn(grid, norm="ortho")).ravel()


field = tf.LogNormal(fd.Function(cells), sqrt=LinearOperator((f.size, f.size), synthesise, transpose, dtype=float))

# 3. The most likely field with that flux, and the curvatures there, give the probability without sampling.
estimate = tf.exceedance(f, THRESHOLD, distribution=field, thorough=not arguments.quick)
print(f"{f.size:,} parameters; the design point is {estimate.reliability_index:.2f} standard deviations out")
print(f"sorm        {estimate.probability:.3e}  from {estimate.calls}")

# 4. Importance sampling around that field is unbiased, and checks it.
samples = {"samples": 100} if arguments.quick else {"precision": 0.05}
(sampled,) = tf.importance_sample(f, [estimate], distribution=field, **samples)
low, high = sampled.interval
print(f"importance  {sampled.probability:.3e}  95% within {low:.3e} to {high:.3e}, from {sampled.samples:,} samples")
for warning in estimate.warnings + sampled.warnings:
    print("Warning:", warning)

# The design point is smooth. A field of the event is the design point plus the usual roughness.
design = estimate.design_points[0]
noise = np.random.default_rng(0).standard_normal(f.size)
typical = field.transform(design.point + noise - (noise @ design.normal) * design.normal)

figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
panels = {"The design point": estimate.design_point, f"A field with a flux of {f.value(typical):.2f}": typical}
for axis, (title, values) in zip(axes, panels.items(), strict=False):
    colours = tripcolor(fd.Function(cells, val=np.log(values)), axes=axis, vmin=-0.5, vmax=2.5)
    axis.set(title=title, aspect="equal", xlabel="x", ylabel="y", xlim=(0, 1), ylim=(0, 1))
figure.colorbar(colours, ax=axes[:2], label="ln k")
axes[2].stem(np.arange(estimate.curvatures.size) + 1, estimate.curvatures, basefmt="k-")
axes[2].locator_params(axis="x", integer=True)
axes[2].set(title="The largest curvatures", xlabel="Rank", ylabel="Curvature")
arguments.out.mkdir(parents=True, exist_ok=True)
figure.savefig(arguments.out / "elliptic_field.png", dpi=150)
print("Wrote", arguments.out / "elliptic_field.png")
