from contextlib import contextmanager

import firedrake as fd
import numpy as np
import pytest
from pyadjoint import Tape, continue_annotation, set_working_tape, stop_annotating
from pyop2.configuration import configuration


@pytest.fixture(autouse=True)
def unoptimised_kernels(monkeypatch):
    """On these tiny meshes, nearly all of the tape's time would go into optimising Firedrake's kernels."""
    monkeypatch.setitem(fd.parameters["form_compiler"], "mode", "vanilla")
    monkeypatch.setitem(configuration, "cflags", "-O0")


@pytest.fixture(scope="session")
def recording():
    """A context in which pyadjoint records on a tape of its own."""

    @contextmanager
    def on_new_tape():
        with stop_annotating(), set_working_tape(Tape()):
            continue_annotation()
            yield

    return on_new_tape


@pytest.fixture(scope="session")
def upwind():
    """Builds u_t + speed u_x = 0 in DG1 on a ring, or with an `inflow` on an interval. Returns the form and u."""

    def build(cells, speed=1.0, inflow=None, mesh=None):
        mesh = mesh or fd.PeriodicIntervalMesh(cells, 1.0)
        space = fd.FunctionSpace(mesh, "DG", 1)
        u, v, n = fd.Function(space), fd.TestFunction(space), fd.FacetNormal(mesh)[0]
        form = speed * (u * v.dx(0) * fd.dx - (fd.avg(u) * n("+") + fd.jump(u) / 2) * fd.jump(v) * fd.dS)
        return form if inflow is None else form + speed * (inflow * v * fd.ds(1) - u * v * fd.ds(2)), u

    return build


@pytest.fixture(scope="session")
def real():
    return lambda mesh, value=0.0: fd.Function(fd.FunctionSpace(mesh, "R", 0), val=value)


@pytest.fixture(scope="session")
def sampled():
    """Gives a Function the values of a NumPy function of x, and compiles one kernel for them all."""

    def fill(function, formula):
        space = function.function_space()
        x = fd.Function(space).interpolate(fd.SpatialCoordinate(space.mesh())[0])
        function.dat.data_wo[...] = np.asarray(formula(x.dat.data_ro))
        return function

    return fill
