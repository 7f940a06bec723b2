"""A map of rare concentrations, from two meshes and a cheap guide: the engine behind the hazard, with no tsunami.

./install.sh python demos/multifidelity_field.py [--quick] [--out results/demos]

A leak in the unit square spreads by -div(k grad c) + c = source, with c = 0 on the boundary. The leak's strength and
the conductivity k are log-normal, and k varies from place to place. What concentration does each of 49 wells see with
a chance of 1 in 100, and how likely is each to pass a limit?
"""

import argparse
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np

import tsunami_fd as tf

parser = argparse.ArgumentParser(description="A map of rare concentrations, from two meshes and a cheap guide.")
parser.add_argument("--quick", action="store_true", help="a looser precision, and fewer plain samples")
parser.add_argument("--out", type=Path, default=Path("results/demos"))
arguments = parser.parse_args()

MODES = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2)]  # of ln k
LIMIT, CHANCE = 1.0, 0.01
AXIS = np.arange(1, 8) / 8
WELLS = np.array([(x, y) for y in AXIS for x in AXIS])


# 1. A model is any function from the inputs to an array. This one is ordinary Firedrake, on a mesh of a given size.
class Aquifer:
    def __init__(self, cells):
        mesh = fd.UnitSquareMesh(cells, cells, quadrilateral=True, comm=fd.COMM_SELF)
        space, (x, y) = fd.FunctionSpace(mesh, "Q", 1), fd.SpatialCoordinate(mesh)
        self.inputs = [fd.Function(fd.FunctionSpace(mesh, "R", 0)) for _ in range(len(MODES) + 1)]
        strength, *amplitudes = self.inputs
        waves = [fd.cos(np.pi * i * x) * fd.cos(np.pi * j * y) / (1 + i + j) for i, j in MODES]
        k = fd.exp(0.35 * sum(amplitude * wave for amplitude, wave in zip(amplitudes, waves, strict=True)))
        source = 25 * fd.exp(0.4 * strength - ((x - 0.4) ** 2 + (y - 0.55) ** 2) / 0.03)
        self.c, test = fd.Function(space), fd.TestFunction(space)
        residual = (k * fd.inner(fd.grad(self.c), fd.grad(test)) + (self.c - source) * test) * fd.dx(degree=3)
        problem = fd.NonlinearVariationalProblem(residual, self.c, fd.DirichletBC(space, 0.0, "on_boundary"))
        direct = {"snes_type": "ksponly", "ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "petsc"}
        self.solver = fd.NonlinearVariationalSolver(problem, solver_parameters=direct)
        nodes = fd.Function(fd.VectorFunctionSpace(mesh, "Q", 1)).interpolate(mesh.coordinates).dat.data_ro
        self.wells = np.linalg.norm(nodes - WELLS[:, None], axis=2).argmin(axis=1)

    def __call__(self, normals):
        for each, value in zip(self.inputs, normals, strict=True):
            each.dat.data_wo[:] = value
        self.solver.solve()
        return self.c.dat.data_ro[self.wells]


coarse, fine = Aquifer(8), Aquifer(32)
normals = tf.Gaussian(np.zeros(len(MODES) + 1), 1)

# 2. The guide need only be cheap, and rise with the outputs. Here ln c is taken as linear in the inputs.
median = coarse(np.zeros(normals.size))
slopes = np.log([coarse(unit) / median for unit in np.eye(normals.size)])


def guide(rows):
    return median * np.exp(rows @ slopes)


# 3. One call gives every well's curve. The solves go where they narrow the intervals most.
precision = 0.2 if arguments.quick else 0.05
options = {"distribution": normals, "vectorized": True, "smooth": True, "precision": precision, "negligible": 1e-4}
found = tf.multifidelity_curves(guide, [coarse, fine], [LIMIT], probabilities=[CHANCE], **options)
print("{:,} samples of the guide, {:,} coarse solves and {:,} fine ones".format(*found.solves))
for warning in found.warnings:
    print("Warning:", warning)

# 4. Plain sampling on the fine mesh checks it, where a probability is large enough for that.
count = 1500 if arguments.quick else 20_000
plain = np.array([fine(row) for row in np.random.default_rng(1).standard_normal((count, normals.size))])
levels, probability = found.return_levels[:, 0], found.probability[:, 0]
plain_levels, plain_probability = np.quantile(plain, 1 - CHANCE, axis=0), (plain >= LIMIT).mean(axis=0)
errors = np.sqrt(probability * (1 - probability) / count + found.variance[:, 0])
seen = probability * count > 10
print(f"{count:,} plain fine solves give the 1-in-100 map within {np.abs(plain_levels / levels - 1).max():.1%}")
print(
    f"At the {seen.sum()} wells where they pass the limit often enough, the probabilities differ by at most "
    f"{np.abs((probability - plain_probability) / errors)[seen].max():.1f} standard errors"
)
print(f"The coarse mesh alone would be up to {np.abs(found.bias[:, 0] / probability)[seen].max():.0%} off there")

figure, axes = plt.subplots(1, 3, figsize=(13, 3.9), layout="constrained")
maps = {"Concentration with a chance of 1 in 100": levels, f"log10 P(c > {LIMIT:g})": np.log10(probability.clip(1e-6))}
for axis, (title, values) in zip(axes, maps.items(), strict=False):
    figure.colorbar(axis.pcolormesh(AXIS, AXIS, values.reshape(len(AXIS), -1)), ax=axis)
    axis.set(title=title, aspect="equal", xlabel="x", ylabel="y")
axes[2].errorbar(
    probability[seen], plain_probability[seen], 1.96 * errors[seen], fmt="o", label="A well, with 95% limits"
)
axes[2].axline((0.01, 0.01), (0.1, 0.1), color="k", linewidth=0.8, label="Equal")
axes[2].set(xscale="log", yscale="log", xlabel="Multifidelity", ylabel="Plain sampling", title=f"P(c > {LIMIT:g})")
axes[2].legend()
arguments.out.mkdir(parents=True, exist_ok=True)
figure.savefig(arguments.out / "multifidelity_field.png", dpi=150)
print("Wrote", arguments.out / "multifidelity_field.png")
