"""The compiled back end against the tape, on random forms, spaces, meshes and controls.

TSUNAMI_FD_RANDOM_FORMS=first:last runs the seeds in that range, at up to a minute each with nothing compiled yet.
"""

import os
import random

import firedrake as fd
import numpy as np
import pytest
import ufl
from pyadjoint import Control, ReducedFunctional, set_working_tape

import tsunami_fd as tf

SEEDS = range(*map(int, os.environ.get("TSUNAMI_FD_RANDOM_FORMS", "0:0").split(":")))
MARKED, STEP = 7, 0.004
UNARY = [
    fd.sin,
    fd.tanh,
    fd.erf,
    lambda a: a**3,
    lambda a: abs(a - 0.1),
    lambda a: fd.sqrt(1 + a**2),
    lambda a: fd.ln(2 + fd.cos(a)),
    lambda a: (1 + a**2) ** -0.7,
    lambda a: fd.conditional(a > 0.07, fd.sqrt(a - 0.03) ** 3, -a),
]
BINARY = [
    lambda a, b: a * b,
    lambda a, b: a - 2 * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: fd.max_value(a, b + 0.013),
    lambda a, b: fd.min_value(a, b - 0.017),
    lambda a, b: fd.conditional(fd.Or(a < 0.011, fd.Not(b < 0.21)), a * b, b),
]


def filled(function, draw, mean=0.0, spread=0.3):
    if isinstance(function, tf.TimeSeries):
        return tf.TimeSeries(function.times, [draw.gauss(mean, spread) for _ in function.times])
    function = fd.Function(function.function_space())
    for dat in function.dat:
        dat.data_wo.flat = [draw.gauss(mean, spread) for _ in range(dat.data_ro.size)]
    return function


def flat(values):
    parts = [[v.values] if isinstance(v, tf.TimeSeries) else [dat.data_ro for dat in v.dat] for v in values]
    return np.concatenate([array.ravel() for part in parts for array in part])


def random_mesh(draw, kind):
    """Uneven cells from 0 to 1, of which some are MARKED, and a coefficient that is 1 on those and 0 elsewhere."""
    cells = draw.choice([3, 7, 8, 9, 16, 21])
    if kind == "shuffled":  # its cells point both ways, and are in no order
        pairs = [draw.sample([k, k + 1], 2) for k in draw.sample(range(cells), cells)]
        points = np.linspace(0, 1, cells + 1)[:, None]
        mesh = fd.Mesh(fd.mesh.plex_from_cell_list(1, pairs, points, fd.COMM_WORLD))
    else:
        mesh = (fd.PeriodicIntervalMesh if kind == "periodic" else fd.IntervalMesh)(cells, 1.0)
    marks = fd.Function(fd.FunctionSpace(mesh, "DG", 0))
    marks.dat.data_wo[draw.sample(range(cells), cells // 2)] = 1
    mesh = fd.RelabeledMesh(mesh, [marks], [MARKED])
    x = mesh.coordinates.dat.data
    x += 0.1 * np.sin(2 * np.pi * x)
    if kind == "mirrored":
        x[:] = 1 - x
    marks = fd.Function(fd.FunctionSpace(mesh, "DG", 0))
    marks.dat.data_wo[marks.cell_node_map().values[mesh.cell_subset(MARKED).indices]] = 1
    return mesh, marks


def random_space(draw, mesh):
    def part():
        degree, variant = draw.choice([0, 1, 1, 2]), draw.choice(["equispaced", "spectral"])
        if draw.random() < 0.3:
            return fd.VectorFunctionSpace(mesh, "DG", min(degree, 1), dim=2, variant=variant)
        return fd.FunctionSpace(mesh, "DG", degree, variant=variant)

    return part() * part() if draw.random() < 0.4 else part()


def scalars(expression):
    return [expression[index] if index else expression for index in np.ndindex(expression.ufl_shape)]


def expression(draw, atoms, depth):
    if not depth:
        return draw.choice(atoms)
    if draw.random() < 0.4:
        return draw.choice(UNARY)(expression(draw, atoms, depth - 1))
    return draw.choice(BINARY)(expression(draw, atoms, depth - 1), expression(draw, atoms, draw.randrange(depth)))


def recorded(seed, backend, recording):
    """A random functional, a point other than the recorded one, and a direction."""
    draw = random.Random(seed)
    kind = ["shuffled", "interval", "periodic", "mirrored"][seed % 4]
    mesh, marks = random_mesh(draw, kind)
    state = fd.Function(random_space(draw, mesh))
    field = fd.Function(fd.FunctionSpace(mesh, *draw.choice([("CG", 1), ("CG", 2), ("DG", 0), ("DG", 1)])))
    number, inflow, time = (fd.Function(fd.FunctionSpace(mesh, "R", 0)) for _ in range(3))
    series = tf.TimeSeries(STEP * np.array([-1, 0.7, 2.3, 2.9, 6]))
    initial, field, number, series = (filled(f, draw) for f in (state, field, number, series))
    constant, (x,), (n,) = fd.Constant([0.3, 0.4]), fd.SpatialCoordinate(mesh), fd.FacetNormal(mesh)

    unknowns = [u for part in state.subfunctions for u in scalars(part)] if draw.random() < 0.5 else scalars(state)
    tests = scalars(fd.TestFunction(state.function_space()))
    geometry = [x, fd.CellVolume(mesh), ufl.Jacobian(mesh)[0, 0], ufl.classes.CellCoordinate(mesh)[0]]
    slopes = [f.dx(0) / 20 for f in (draw.choice(unknowns), field)]
    atoms = [*unknowns, *unknowns, *slopes, *draw.sample(geometry, 2), field, number, inflow, constant[0], 40 * time]
    sided = [atom(side) for atom in [*atoms, n] for side in "+-"]

    def term(choices, depth=2):
        return expression(draw, choices, depth)

    def test():
        return draw.choice(tests).dx(0) / 20 if draw.random() < 0.25 else draw.choice(tests)

    # The first term holds every input, so that no derivative is empty. Two are NaN outside their own domains.
    dx, dS, ds = fd.dx(mesh, degree=draw.randrange(1, 5)), fd.dS(mesh, degree=1), fd.ds(mesh, degree=1)
    form = (fd.sin(sum(unknowns) * field + number * inflow + constant[1] + time) * tests[0] + term(atoms) * test()) * dx
    form += (term(sided) * fd.jump(test()) + term(sided, 1) * test()(draw.choice("+-"))) * dS
    if draw.random() < 0.6:
        form += term(atoms, 1) * fd.sqrt(2 * marks - 1 + fd.tanh(unknowns[0]) / 2) * test() * dx(MARKED)
    if kind != "periodic":
        form += fd.avg(unknowns[-1] / fd.sqrt(x * (1 - x))) * fd.jump(test()) * dS
        form += term([*atoms, n]) * inflow * test() * (ds if kind == "shuffled" else ds(draw.choice([1, 2])))

    probes = [filled(state, draw, 1.0), filled(state, draw)]
    stepper = tf.SSPRK2(form, state, STEP, backend=backend, probe=probes, time=time, forcing={inflow: series})
    point = draw.sample([initial, field, number, series, time], draw.randrange(2, 5))
    with recording():
        controls = [Control(value) for value in point]
        state.assign(initial)
        early = stepper.run(1)
        constant.assign([0.5, -0.2], annotate=False)
        late = stepper.run(2)
        value = (
            tf.smooth_maximum(late[0], 0.05) + late[1].at(2.4 * STEP) * early[0][1] + 50 * tf.time_integral(early[1])
        )
        value += fd.assemble(fd.inner(state, state) * fd.dx)
        moved, direction = ([filled(v, draw, spread=STEP / 4 if v is time else 0.3) for v in point] for _ in range(2))
        return ReducedFunctional(value, controls), moved, direction


@pytest.mark.parametrize("seed", SEEDS or [0])
def test_the_back_ends_agree(seed, recording):
    results = []
    for backend in ("compiled", "tape"):
        functional, point, direction = recorded(seed, backend, recording)
        with set_working_tape(functional.tape):  # which Firedrake's solvers read in a replay
            value, action = float(functional(point)), flat(functional.hessian(direction))
        tangent = float(functional.functional.block_variable.tlm_value)
        results.append([float(functional.functional), value, tangent, flat(functional.derivative()), action])
    for compiled, tape in zip(*results, strict=True):
        assert np.linalg.norm(compiled - tape) < 1e-9 * np.linalg.norm(tape)


@pytest.mark.parametrize("seed", SEEDS or [1, 2])
def test_compiled_derivatives_match_differences(seed, recording):
    """The tape's values alone are far cheaper to compile than its derivatives."""
    (tape, *along_tape), (compiled, *along) = (recorded(seed, backend, recording) for backend in ("tape", "compiled"))

    def slope(function, point, direction):
        ahead, behind = (
            [x._ad_add(d._ad_mul(h)) for x, d in zip(point, direction, strict=True)] for h in (1e-6, -1e-6)
        )
        return (function(ahead) - function(behind)) / 2e-6

    with set_working_tape(tape.tape):
        value, tangent = tape(along_tape[0]), slope(tape, *along_tape)
    action = slope(lambda point: (compiled(point), flat(compiled.derivative()))[1], *along)
    assert compiled(along[0]) == pytest.approx(value, rel=1e-12)
    assert flat(compiled.derivative()) @ flat(along[1]) == pytest.approx(tangent, rel=1e-6)
    assert np.linalg.norm(flat(compiled.hessian(along[1])) - action) < 1e-6 * np.linalg.norm(action)
