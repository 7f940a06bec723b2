"""Everything that we take from Firedrake, PyOP2, TSFC and pyadjoint beyond their documented interfaces.

These names change between Firedrake's releases. To support a new release, mend this file and add it to TESTED.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, wraps
from importlib.metadata import version
from typing import Any

import numpy as np
import ufl

from .errors import InputError

TESTED = ("2026.10",)  # Firedrake's releases, by year and month


@cache
def _untested() -> str:
    """A sentence that says so if this Firedrake is an untested one, or else nothing."""
    found = version("firedrake")
    if ".".join(found.split(".")[:2]) in TESTED:
        return ""
    return f"tsunami_fd is tested with Firedrake {' and '.join(TESTED)}, and this is Firedrake {found}."


def warn_if_untested() -> None:
    if _untested():
        warnings.warn(f'{_untested()} Check a result against backend="tape" (--backend tape).', stacklevel=3)


def _private(function: Callable[..., Any]) -> Callable[..., Any]:
    """Explains the failure of a private name under an untested Firedrake."""

    @wraps(function)
    def explained(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except (AttributeError, ImportError, TypeError) as error:
            if not _untested():
                raise
            cure = 'Install a tested one with install.sh, or try backend="tape" (--backend tape).'
            raise InputError(f"{_untested()} Its internals differ ({error}). {cure}") from error

    return explained


@_private
def constants(form: ufl.Form) -> list[Any]:
    """A form's Constants, in the order in which its kernels take them."""
    from tsfc.ufl_utils import extract_firedrake_constants

    return list(extract_firedrake_constants(form))


@_private
def storage(function: Any) -> list[tuple[Any, tuple[int, ...] | None]]:
    """For each part of a Function, the object that owns its numbers, and which component of them it is, if only one."""
    return [(dat._parent, dat.index) if hasattr(dat, "_parent") else (dat, None) for dat in function.dat]


@_private
def boundary_value(condition: Any) -> Any:
    """The value of a DirichletBC as it was given, before any interpolation."""
    return condition._original_arg


@_private
def constrained(condition: Any, function: Any) -> Any:
    """The part of a Function or Cofunction to which a DirichletBC applies."""
    for index in condition._indices:
        function = function.sub(index)
    return function


@_private
def cell_nodes(space: Any) -> np.ndarray:
    """[cell, local node] -> the node's number."""
    return space.cell_node_map().values.astype(int)


@_private
def facet_sides(mesh: Any, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """[facet, side] -> the cell there, and the facet's local number in it, for interior or exterior facets."""
    facets, sides = (mesh.interior_facets, 2) if kind == "interior_facet" else (mesh.exterior_facets, 1)
    return np.reshape(facets.facet_cell, (-1, sides)), facets.local_facet_dat.data_ro.reshape(-1, sides).astype(int)


@_private
def members(mesh: Any, kind: str, subdomain: Any) -> np.ndarray:
    """The numbers of the cells or facets that a measure covers."""
    chosen = mesh.measure_set(kind, subdomain)
    return chosen.indices if hasattr(chosen, "indices") else np.arange(chosen.size)


@_private
def basis(element: ufl.AbstractFiniteElement) -> Any:
    """The FIAT element of one component of a UFL element."""
    from finat.element_factory import create_element

    return create_element(element.sub_elements[0] if element.sub_elements else element).fiat_equivalent


@dataclass(frozen=True)
class Argument:
    """An array that a kernel takes. A coefficient's `source` is (Function, part), and a Constant's (Constant, 0)."""

    name: str
    shape: tuple[int, ...]
    role: str  # "output", "vertices", "facets" or "values"
    source: Any


@_private
def kernels(form: ufl.Form) -> list[tuple[Any, list[Argument]]]:
    """The loopy kernels of a form, each with its arguments. The first of those is the output."""
    from tsfc import compile_form, kernel_args

    roles = {
        kernel_args.OutputKernelArg: "output",
        kernel_args.CoordinatesKernelArg: "vertices",
        kernel_args.ExteriorFacetKernelArg: "facets",
        kernel_args.InteriorFacetKernelArg: "facets",
        kernel_args.CoefficientKernelArg: "values",
        kernel_args.ConstantKernelArg: "values",
    }
    found = []
    # The vanilla mode keeps the form's own structure, so that cells and facets share subexpressions.
    for kernel in [] if form.empty() else compile_form(form, parameters={"mode": "vanilla"}):
        parts = [(form.coefficients()[number], part) for number, used in kernel.coefficient_numbers for part in used]
        sources = {
            kernel_args.CoefficientKernelArg: iter(parts),
            kernel_args.ConstantKernelArg: ((constant, 0) for constant in constants(form)),
        }
        arguments = []
        for argument in kernel.arguments:
            kind, array = type(argument), argument.loopy_arg
            if kind not in roles:
                raise NotImplementedError(f"its kernel needs a {kind.__name__}")
            source = next(sources[kind]) if kind in sources else None
            arguments.append(Argument(array.name, array.shape, roles[kind], source))
        found.append((kernel.ast.default_entrypoint, arguments))
    return found


@_private
def is_checkpointed(tape: Any) -> bool:
    """Whether a tape follows a checkpointing schedule."""
    return tape._checkpoint_manager is not None


@_private
def mend_replay(tape: Any) -> None:
    """Makes the tape's replay and adjoint right in two cases where Firedrake's are not. It may be called again."""
    from firedrake.adjoint_utils.blocks import NonlinearVariationalSolveBlock

    for block in tape.get_blocks():
        if isinstance(block, NonlinearVariationalSolveBlock) and "_forward_solve" not in vars(block):
            _replay_boundary_values(block)
    if tape._checkpoint_manager is not None and "process_operation" not in vars(tape._checkpoint_manager):
        _keep_inputs_for_the_adjoint(tape._checkpoint_manager)


def _replay_boundary_values(block: Any) -> None:
    """A variational solver replays with its conditions' present values, not the tape's: lend it the tape's."""
    from firedrake import DirichletBC, Function

    conditions = [each.output for each in block.get_dependencies() if isinstance(each.output, DirichletBC)]
    recorded = [k for k, condition in enumerate(conditions) if isinstance(condition._original_arg, Function)]
    solve = block._forward_solve

    def with_taped_values(lhs: Any, rhs: Any, solution: Any, taped: list[Any]) -> Any:
        for k in recorded:
            conditions[k].function_arg = taped[k].function_arg
        try:
            return solve(lhs, rhs, solution, taped)
        finally:
            for k in recorded:
                conditions[k].restore()

    if recorded:
        block._forward_solve = with_taped_values


def _keep_inputs_for_the_adjoint(manager: Any) -> None:
    """A schedule that recomputes a step for its adjoint frees the step's inputs too early: mark them as lasting."""
    from checkpoint_schedules import Forward, StorageType

    process = manager.process_operation

    def keeping_inputs(action: Any, *args: Any, **options: Any) -> None:
        lasting = manager._global_deps
        if isinstance(action, Forward) and action.write_adj_deps and action.storage == StorageType.WORK:
            steps = manager.tape.timesteps[action.n0 : action.n1]
            manager._global_deps = lasting.union(*(step.checkpointable_state for step in steps))
        try:
            process(action, *args, **options)
        finally:
            manager._global_deps = lasting

    manager.process_operation = keeping_inputs
