"""A semi-discrete equation, checked once for both back ends."""

from dataclasses import dataclass
from typing import Any

import firedrake as fd
import ufl
from ufl.algorithms import estimate_total_polynomial_degree

from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Equation:
    """d/dt (u, v) = form(u; v) for all test functions v, where u is `state`."""

    form: ufl.Form
    state: fd.Function
    time: fd.Function | None

    @property
    def coefficients(self) -> list[fd.Function]:
        """The form's other Functions, which stay fixed in time."""
        return [f for f in self.form.coefficients() if f is not self.state and f is not self.time]


def is_real(space: Any) -> bool:
    return space.ufl_element().family() == "Real"


def not_finite(what: str, step: int, steps: int, substeps: int = 1) -> str:
    found = f"The {what} is not finite by step {step} of {steps}"
    if substeps > 1:
        return f"{found}, even with each step cut into {substeps}."
    return f"{found}. The time step may be too long for it."


def checked_equation(form: Any, state: Any, time: Any) -> Equation:
    if not isinstance(state, fd.Function):
        raise InputError(f"state must be a firedrake.Function, not {type(state).__name__}.")
    if not isinstance(form, ufl.Form) or len(form.arguments()) != 1:
        raise InputError("form must be a UFL form with one test function and no trial function: write it in `state`.")
    if form.arguments()[0].function_space() != state.function_space():
        raise InputError("The form's test function must come from the function space of `state`.")
    if time is not None and not (isinstance(time, fd.Function) and is_real(time.function_space())):
        raise InputError('time must be a Function on FunctionSpace(mesh, "R", 0).')
    degree = max(_degree(space.ufl_element()) for space in state.function_space())
    return Equation(ufl.Form([_with_fixed_quadrature(part, degree) for part in form.integrals()]), state, time)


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
