"""A semi-discrete equation, checked once for both back ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from ufl.algorithms import estimate_total_polynomial_degree, extract_coefficients

from .. import adapter
from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Equation:
    """d/dt (u, v) = form(u; v) for all test functions v, where u is `state`."""

    form: ufl.Form
    state: fd.Function
    driven: list[fd.Function]  # on the Real space, and given at every step: the time, and the forcing
    boundaries: list[tuple[fd.DirichletBC, Any]]  # each condition with zero for its value, and its value

    @property
    def coefficients(self) -> list[fd.Function]:
        """The other Functions, which stay fixed in time."""
        found = [*self.form.coefficients(), *(f for _, value in self.boundaries for f in extract_coefficients(value))]
        return [f for f in dict.fromkeys(found) if not any(f is moving for moving in (self.state, *self.driven))]

    def replaced(self, mapping: dict[Any, Any]) -> "Equation":
        """The same equation in other Functions or Constants."""
        if not mapping:
            return self
        state, *driven = (mapping.get(f, f) for f in (self.state, *self.driven))
        boundaries = [(condition, ufl.replace(value, mapping)) for condition, value in self.boundaries]
        return Equation(ufl.replace(self.form, mapping), state, driven, boundaries)


def is_real(space: Any) -> bool:
    return space.ufl_element().family() == "Real"


def checked_equation(form: Any, state: Any, driven: list[fd.Function], bcs: Sequence[Any]) -> Equation:
    if not isinstance(state, fd.Function):
        raise InputError(f"state must be a firedrake.Function, not {type(state).__name__}.")
    if not isinstance(form, ufl.Form) or len(form.arguments()) != 1:
        raise InputError("form must be a UFL form with one test function and no trial function: write it in `state`.")
    if form.arguments()[0].function_space() != state.function_space():
        raise InputError("The form's test function must come from the function space of `state`.")
    degree = max(_degree(space.ufl_element()) for space in state.function_space())
    # UFL keeps an integral that it has simplified to zero, without its test function.
    parts = [part for part in form.integrals() if not isinstance(part.integrand(), ufl.classes.Zero)]
    form = ufl.Form([_with_fixed_quadrature(part, degree) for part in parts])
    equation = Equation(form, state, driven, [_boundary(condition, state) for condition in bcs])
    fields = [f for f in equation.coefficients if isinstance(f, fd.Function)]
    views = {f: _as_part(f, moving) for f in fields for moving in (state, *driven) if overlap(f, moving)}
    return equation.replaced(views)


def overlap(first: Any, second: Any) -> bool:
    """Whether two Functions share their numbers, as a Function does with its `subfunctions` and `sub(i)`."""
    return any(
        mine is theirs and (None in (component, other) or component == other)
        for mine, component in adapter.storage(first)
        for theirs, other in adapter.storage(second)
    )


def _as_part(view: fd.Function, whole: fd.Function) -> Any:
    """A Function that shares the numbers of `whole`, as an expression in `whole`, which the stepper can follow."""
    mine, theirs = adapter.storage(view), adapter.storage(whole)
    same_elements = [space.ufl_element() for space in view.function_space()] == [
        space.ufl_element() for space in whole.function_space()
    ]
    if mine == theirs and same_elements:
        return whole
    (owner, component), parts = mine[0], fd.split(whole) if len(theirs) > 1 else [whole]
    for (their_owner, their_component), part, space in zip(theirs, parts, whole.function_space(), strict=True):
        if len(mine) == 1 and their_owner is owner and their_component is None:
            if component is None and view.ufl_element() == space.ufl_element():
                return part
            if component is not None and len(component) == len(part.ufl_shape):
                return part[component]
    raise InputError(
        f"{view.name()} shares its numbers with {whole.name()}, which changes at every step. "
        "Write the form with split() and indices, or use a copy if the initial values are meant."
    )


def _boundary(condition: Any, state: fd.Function) -> tuple[fd.DirichletBC, Any]:
    if not isinstance(condition, fd.DirichletBC):
        raise InputError(f"bcs must be DirichletBCs, not {type(condition).__name__}.")
    space = whole = condition.function_space()
    while whole != state.function_space():
        if (whole := whole.parent) is None:
            raise InputError("Each of bcs must be on the function space of `state`, or on a part of it.")
    if not space.comm.allreduce(len(condition.nodes)):
        raise InputError("One of bcs holds no node. A DG space has none on the boundary: put its value in a ds term.")
    value = adapter.boundary_value(condition)
    if not isinstance(value, ufl.core.expr.Expr):
        value = np.broadcast_to(np.array(value, dtype=object), space.value_shape)
        value = ufl.as_tensor(value.tolist()) if value.shape else ufl.as_ufl(value.item())
    return fd.DirichletBC(space, 0, condition.sub_domain), value


def _degree(element: Any) -> int:
    degree = element.degree()
    return max(degree) if isinstance(degree, tuple) else degree


def _with_fixed_quadrature(integral: ufl.Integral, state_degree: int) -> ufl.Integral:
    """UFL would estimate a higher degree for each derivative, which would then not be the derivative of what ran."""
    if {"quadrature_degree", "quadrature_rule"} & set(integral.metadata()):
        return integral
    # The estimate runs into the hundreds for roots and quotients.
    degree = min(estimate_total_polynomial_degree(integral.integrand()), 4 * state_degree + 6)
    return integral.reconstruct(metadata={**integral.metadata(), "quadrature_degree": degree})
