"""The public time stepper."""

import math
from numbers import Integral

import firedrake as fd
import ufl

from ..errors import InputError
from .compiled.block import run_compiled
from .compiled.layout import Layout
from .compiled.loop import Loop
from .equation import checked_equation
from .record import Record
from .tape import run_on_tape


def check_backend(backend: str) -> None:
    if backend not in ("compiled", "tape"):
        raise InputError(f'backend must be "compiled" or "tape", not {backend!r}.')


class SSPRK2:
    """Steps d/dt (u, v) = form(u; v), where u is `state` and v the form's test function:

        u1 = u + dt M^-1 form(u),    u <- (u + u1 + dt M^-1 form(u1)) / 2.

    `probe` is a Function in the state's space; the integral of inner(probe, u) is recorded at every step.
    `time` is a Function on the Real space that the form uses as the time; it advances with the state.

    The "compiled" back end takes any DG form on a 1D mesh, and records a run as one block on pyadjoint's tape.
    If the state does not stay finite, it repeats the run with each step halved, up to `halvings` times.
    The "tape" back end takes any mesh, and records every operation.
    """

    def __init__(
        self,
        form: ufl.Form,
        state: fd.Function,
        time_step: float,
        *,
        backend: str = "compiled",
        probe: fd.Function | None = None,
        time: fd.Function | None = None,
        halvings: int = 0,
    ) -> None:
        check_backend(backend)
        if not 0 < float(time_step) < math.inf:
            raise InputError(f"time_step must be a positive number, not {time_step}.")
        self._equation = checked_equation(form, state, time)
        if probe is not None and not (
            isinstance(probe, fd.Function) and probe.function_space() == state.function_space()
        ):
            raise InputError("probe must be a Function in the function space of `state`.")
        self._time_step, self._probe = float(time_step), probe
        self._loop = None
        if backend == "compiled":
            try:
                self._loop = Loop(Layout(self._equation), self._time_step, halvings)
            except NotImplementedError as reason:
                raise InputError(f'This form cannot be compiled, because {reason}. Use backend="tape".') from reason

    def run(self, steps: int) -> Record | None:
        """Advances the state in place by `steps` steps. Returns the probe's record, if there is a probe.

        Raises ComputationError if the state does not stay finite.
        """
        if not isinstance(steps, Integral) or steps < 1:
            raise InputError(f"steps must be a whole number, at least 1, not {steps}.")
        if self._loop is None:
            record = run_on_tape(self._equation, self._time_step, int(steps), self._probe)
        else:
            record = run_compiled(self._loop, int(steps), self._probe)
            if (time := self._equation.time) is not None:
                time.assign(time + fd.Constant(int(steps) * self._time_step))
        return None if self._probe is None else record
