"""The public time stepper."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import firedrake as fd
import numpy as np
import ufl

from .. import adapter
from ..errors import InputError, whole_number
from .blocks import copy_entries
from .compiled.block import CompiledBackEnd
from .equation import checked_equation, is_real
from .series import TimeSeries, at_steps
from .tape import TapeBackEnd


def check_backend(backend: str) -> None:
    if backend not in ("compiled", "tape"):
        raise InputError(f'backend must be "compiled" or "tape", not {backend!r}.')


class SSPRK2:
    """Steps d/dt (u, v) = form(u; v), where u is `state` and v the form's test function:

        u1 = u + dt M^-1 form(u, t),    u <- (u + u1 + dt M^-1 form(u1, t + dt)) / 2.

    Args:
        form: A UFL form with one test function, written in `state`.
        state: The Function that is advanced in place.
        time_step: dt.
        backend: "compiled" takes any DG form on a 1D mesh, and records a run as one block on pyadjoint's tape.
            "tape" takes any mesh and space, and records every operation.
        probe: A Function in the state's space, or a list of them. The integral of inner(probe, u) is recorded at every
            step.
        time: A Function on the Real space that holds the time. The form may use it, and it advances with the state.
        halvings: How often the compiled back end may repeat an unstable run with half the step.
        forcing: For Functions on the Real space that the form or `bcs` use, the TimeSeries that each follows.
            It needs `time`.
        bcs: A DirichletBC or a list of them, for the "tape" back end. Their values may depend on the time.
    """

    def __init__(
        self,
        form: ufl.Form,
        state: fd.Function,
        time_step: float,
        *,
        backend: str = "compiled",
        probe: fd.Function | Sequence[fd.Function] | None = None,
        time: fd.Function | None = None,
        halvings: int = 0,
        forcing: Mapping[fd.Function, TimeSeries] | None = None,
        bcs: fd.DirichletBC | Sequence[fd.DirichletBC] | None = None,
    ) -> None:
        check_backend(backend)
        if not 0 < float(time_step) < math.inf:
            raise InputError(f"time_step must be a positive number, not {time_step}.")
        self._time, self._time_step, self._driven = time, float(time_step), _checked_driven(time, forcing or {})
        equation = checked_equation(form, state, list(self._driven), _listed(bcs))
        self._one_probe, self._probes = not isinstance(probe, list | tuple), _listed(probe)
        if not all(isinstance(p, fd.Function) and p.function_space() == state.function_space() for p in self._probes):
            raise InputError("probe must be a Function in the function space of `state`, or a list of them.")
        self._back_end: CompiledBackEnd | TapeBackEnd
        if backend == "compiled":
            adapter.warn_if_untested()
            self._back_end = CompiledBackEnd(equation, self._time_step, self._probes, halvings)
        else:
            self._back_end = TapeBackEnd(equation, self._time_step, self._probes)

    def run(self, steps: int, *, keep_every: int | None = None) -> Any:
        """Advances the state in place. Raises ComputationError if the run is unstable, or does not stay finite.

        Args:
            steps: The number of time steps.
            keep_every: If given, each record's `states[n]` is the state's `dat.data` after n times this many steps,
                and the last is the final state. They are not on the tape.

        Returns:
            The probe's record, which is a TimeSeries with a value for the initial state and for each step.
            For a list of probes, a list of records. Without a probe, None.
        """
        steps, start_time, signals = whole_number("steps", steps, 1), 0.0, []
        if keep_every is not None and whole_number("keep_every", keep_every, 1) and not self._probes:
            raise InputError("keep_every needs a probe, whose record holds the kept states.")
        if self._time is not None:
            start_time, offsets = float(self._time), self._time_step * np.arange(steps + 1)
            signals = [at_steps(series, self._time, offsets) for series in self._driven.values()]
            if not all(np.isfinite(signal.values).all() for signal in signals):
                raise InputError("The time and the forcing must be finite.")
        records = self._back_end.run(signals, start_time, steps, keep_every)
        for function, signal in zip(self._driven, signals, strict=True):
            copy_entries(function, [signal], [steps])
        return next(iter(records), None) if self._one_probe else records


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]


def _checked_driven(time: Any, forcing: Any) -> dict[fd.Function, TimeSeries | None]:
    """The Functions that are given at every step, each with its series, or None for the time."""

    def is_number(function: Any) -> bool:
        return isinstance(function, fd.Function) and is_real(function.function_space()) and not function.ufl_shape

    if time is None and not forcing:
        return {}
    if not is_number(time):
        why = " It tells where in the forcing a run starts." if forcing else ""
        raise InputError(f'time must be a Function on FunctionSpace(mesh, "R", 0).{why}')
    if not isinstance(forcing, Mapping) or not all(
        is_number(function) and function is not time and isinstance(series, TimeSeries)
        for function, series in forcing.items()
    ):
        raise InputError('forcing must map Functions on FunctionSpace(mesh, "R", 0), other than time, to TimeSeries.')
    return {time: None, **forcing}
