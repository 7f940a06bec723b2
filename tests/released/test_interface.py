"""Release 0.1.0's names, parameters, attributes, commands and flags, which all stay.

interface.json is what this file printed when run as a script on that release's code. It must never be edited.
"""

import dataclasses
import inspect
import json
from importlib import import_module
from pathlib import Path

import firedrake as fd
import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.cli.commands import commands

HERE = Path(__file__).parent
PACKAGES = ("cli", "earthquake", "rare_events", "scenario", "timestepping")


def specimens():
    """The modules, and one of each object that the public functions return."""
    scenario = tf.load_scenario(HERE / "coast.toml")
    model = tf.TsunamiModel(scenario)
    response = tf.Response.from_function(lambda x: x[0] + 0.1 * x[1] ** 2, 2)
    state = fd.Function(fd.FunctionSpace(fd.UnitIntervalMesh(4, comm=fd.COMM_SELF), "DG", 0))
    stepper = tf.SSPRK2(-state * fd.TestFunction(state.function_space()) * fd.dx, state, 0.1, probe=state.copy(True))
    return {name: import_module(f"tsunami_fd.{name}") for name in PACKAGES} | {
        "tf": tf,
        "a_scenario": scenario,
        "a_slip_model": scenario.slip_model(9),
        "a_finite_fault": tf.read_finite_fault(HERE / "fault.txt"),
        "a_model": model,
        "a_wave": model.simulate(np.ones(4), snapshot_times_s=[100]),
        "a_curve": tf.load_result(HERE / "hazard.json"),
        "a_response": response,
        "an_estimate": tf.exceedance(response, 3, method="importance", samples=40),
        "a_gaussian": tf.Gaussian(np.zeros(2), 1),
        "a_record": stepper.run(2),
    }


def parameters(function):
    return [
        [each.name, each.kind.name, each.default is not each.empty]
        for each in inspect.signature(function).parameters.values()
    ]


def flags():
    return {
        name: {flag: list(getattr(each.type, "choices", [])) for each in command.params for flag in each.opts}
        for name, command in commands.commands.items()
    }


def kind(value):
    """The plain type that a program may count on, if there is one."""
    return next((each.__name__ for each in (str, list, tuple, dict, np.ndarray) if isinstance(value, each)), None)


def walk(path, value, seen):
    """Each public name that leads on from `path`, as an expression, with its parameters or its kind."""
    ours = getattr(value if inspect.isclass(value) else type(value), "__module__", "").startswith("tsunami_fd")
    if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
        yield path, parameters(value)
    else:
        yield path, kind(value)
    if kind(value) in ("list", "tuple") and value and not ours:
        yield from walk(f"{path}[0]", value[0], seen)
    key = value if inspect.isclass(value) or inspect.ismodule(value) else (type(value),)
    if not (ours or inspect.ismodule(value)) or key in seen:
        return
    seen.add(key)
    if inspect.ismodule(value):
        names = getattr(value, "__all__", None) or filter(str.isupper, vars(value))
    elif inspect.isclass(value):
        names = [name for name, member in vars(value).items() if inspect.isroutine(member)]
        names = [name for name in names if callable(getattr(value, name))]
    else:
        own = [name for base in type(value).__mro__ if base.__module__.startswith("tsunami_fd") for name in vars(base)]
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        names = dict.fromkeys([*getattr(value, "__dict__", ()), *fields, *own])
    for name in names:
        if not name.startswith(("_", "model_")):
            yield from walk(f"{path}.{name}", getattr(value, name), seen)


def accepts_every_old_call(new, old):
    """Old parameters keep their names, places and defaults, and new ones have defaults."""
    places = {name: (place, how, optional) for place, (name, how, optional) in enumerate(new)}
    for place, (name, how, optional) in enumerate(old):
        if name not in places or optional > places[name][2]:
            return False
        if how != "KEYWORD_ONLY" and (places[name][1] != how or (how != "VAR_KEYWORD" and places[name][0] != place)):
            return False
    added = [each for each in new if each[0] not in {name for name, _, _ in old}]
    return all(optional or how.startswith("VAR") for _, how, optional in added)


@pytest.fixture(scope="module")
def released():
    return json.loads((HERE / "interface.json").read_text())


def test_every_name_parameter_and_attribute_stays(released):
    namespace, broken = specimens(), {}
    for path, old in released["names"].items():
        try:
            value = eval(path, namespace)
        except (AttributeError, IndexError) as error:
            broken[path] = str(error)
            continue
        if isinstance(old, list) and not accepts_every_old_call(parameters(value), old):
            broken[path] = f"{inspect.signature(value)} was {[name for name, _, _ in old]}"
        elif isinstance(old, str) and kind(value) != old:
            broken[path] = f"a {type(value).__name__} was a {old}"
    assert not broken, "\n".join(f"{path}: {why}" for path, why in broken.items())


def test_every_command_flag_and_choice_stays(released):
    now = flags()
    for command, old in released["commands"].items():
        assert [flag for flag, choices in old.items() if not set(choices) <= set(now[command][flag])] == []


@pytest.mark.parametrize(
    "new",
    [lambda b, a=0: 0, lambda a, b: 0, lambda a, c=0: 0, lambda a, *, b=0: 0, lambda a, b=0, *, c: 0],
    ids=["reordered", "default lost", "renamed", "made keyword-only", "new and required"],
)
def test_a_break_would_be_noticed(new):
    old = parameters(lambda a, b=0: 0)
    assert accepts_every_old_call(parameters(lambda a, b=1, c=2: 0), old)
    assert not accepts_every_old_call(parameters(new), old)


if __name__ == "__main__":
    seen = set()
    roots = sorted(specimens().items(), key=lambda item: item[0] != "tf")
    lines = (f"{json.dumps(path)}: {json.dumps(what)}" for root in roots for path, what in walk(*root, seen))
    print('{"commands": ' + json.dumps(flags()) + ',\n"names": {\n' + ",\n".join(lines) + "\n}}")
