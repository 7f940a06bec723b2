"""Each release's names, parameters, attributes, commands and flags, which all stay.

A release's interface.json is what this file printed when run as a script on that release's code. It must never be
edited.
"""

import dataclasses
import inspect
import json
import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import firedrake as fd
import numpy as np
import pytest
from pydantic import BaseModel

import tsunami_fd as tf
from tsunami_fd.cli.commands import commands

HERE = Path(__file__).parent
SECTION, OCEAN = HERE / "a9f1a58", HERE / "97ed514"
MODULES = ("cli", "earthquake", "hazard.results", "rare_events", "scenario", "timestepping")
# What the manual promises of the classes that its reference does not list. Their other attributes may change.
PROMISED = {
    "Diagnostic": "code message values place",
    "Estimator": "name description",
    "Gauge": "name",
    "Grid": "longitude_deg latitude_deg values at",
    "Numerics": "cells",
    "Ocean": "longitude_deg latitude_deg seabed zones min_depth_m",
    "OceanNumerics": "cells",
    "Record": "times values states at assign",
    "Sea": "state surface thickness velocity depth uplift mesh",
}


def specimens():
    """The modules, and one of each object that the public functions return."""
    modules = {name.split(".")[-1]: import_module(f"tsunami_fd.{name}") for name in MODULES}
    return {"tf": tf, **modules, **section_specimens(), **ocean_specimens(), **library_specimens()}


def section_specimens():
    scenario, seas = tf.load_scenario(SECTION / "coast.toml"), []

    def drag(sea, test):
        seas.append(sea)
        return -2e-4 * sea.state[1] * test[1] * fd.dx(degree=2)

    model = tf.TsunamiModel(scenario)
    tf.TsunamiModel(scenario, terms=[drag]).height_m(np.ones(4))
    return {
        "a_scenario": scenario,
        "a_slip_model": scenario.slip_model(9),
        "a_finite_fault": tf.read_finite_fault(SECTION / "fault.txt"),
        "a_model": model,
        "a_sea": seas[0],
        "a_wave": model.simulate(np.ones(4), snapshot_times_s=[100]),
        "a_curve": tf.load_result(SECTION / "hazard.json"),
    }


def ocean_specimens():
    scenario = tf.load_scenario(OCEAN / "coast.toml")
    offshore = scenario.replace({"gauge": scenario.to_dict()["gauge"][:1], "waves.duration_s": 900})
    return {
        "an_ocean_scenario": scenario,
        "a_rupture": scenario.ruptures()[0],
        "an_ocean_model": tf.TsunamiModel(offshore),
        "ocean_waves": tf.simulate_ocean(offshore, offshore.zones[0].patches, snapshot_times_s=[100]),
        "an_ocean_curve": tf.load_result(OCEAN / "hazard.json"),
    }


def library_specimens():
    response = tf.Response.from_function(lambda x: x[0] + 0.1 * x[1] ** 2, 2)
    state = fd.Function(fd.FunctionSpace(fd.UnitIntervalMesh(4, comm=fd.COMM_SELF), "DG", 0))
    stepper = tf.SSPRK2(-state * fd.TestFunction(state.function_space()) * fd.dx, state, 0.1, probe=state.copy(True))
    return {
        "a_response": response,
        "an_estimate": tf.exceedance(response, 3, method="importance", samples=40),
        "an_estimator": import_module("tsunami_fd.rare_events.estimators").ESTIMATORS["sorm"],
        "a_gaussian": tf.Gaussian(np.zeros(2), 1),
        "a_series": tf.TimeSeries([0, 1], 2),
        "a_record": stepper.run(2, keep_every=1),
        "a_transect": import_module("tsunami_fd.earthquake").Transect(141, 37, 90),
    }


def parameters(function):
    return [
        [each.name, each.kind.name, each.default is not each.empty]
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def flags():
    return {
        name: {flag: list(getattr(each.type, "choices", [])) for each in command.params for flag in each.opts}
        for name, command in commands.commands.items()
    }


def kind(value):
    """The plain type that a program may count on, if there is one."""
    return next((each.__name__ for each in (str, list, tuple, dict, np.ndarray) if isinstance(value, each)), None)


def described(value, reference):
    """The names in a module, a class or an object that the manual describes. `reference` is the text of api.md."""
    if inspect.ismodule(value):
        own = [name for name, item in vars(value).items() if getattr(item, "__module__", None) == value.__name__]
        return getattr(value, "__all__", own) or filter(str.isupper, vars(value))
    if isinstance(value, BaseModel):
        return type(value).model_fields
    if inspect.isclass(value):
        return [name for name in vars(value) if f"**`{value.__name__}.{name}(" in reference]
    classes = [each.__name__ for each in type(value).__mro__]
    entries = [entry for entry in reference.split("\n### ") if entry.split("`")[1] in classes]
    words = re.findall(r"\w+", " ".join(re.findall("`(.*?)`", " ".join(entries))))
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    listed = [name for name in dict.fromkeys([*fields, *dir(value)]) if name in words]
    return PROMISED[classes[0]].split() if classes[0] in PROMISED else listed


def walk(path, value, reference, seen):
    """Each public name that leads on from `path`, as an expression, with its parameters or its kind."""
    ours = getattr(value if inspect.isclass(value) else type(value), "__module__", "").startswith("tsunami_fd")
    if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
        yield path, parameters(value)
    else:
        yield path, kind(value)
    if kind(value) in ("list", "tuple") and value and not ours:
        yield from walk(f"{path}[0]", value[0], reference, seen)
    key = value if inspect.isclass(value) or inspect.ismodule(value) else (type(value),)
    if not (ours or inspect.ismodule(value)) or key in seen:
        return
    seen.add(key)
    members = {}
    for name in described(value, reference):
        # An ocean has no profile, and a section's zone has no areas.
        with suppress(tf.InputError, AttributeError, TypeError):
            members[name] = getattr(value, name)
    for name, member in members.items():
        if not name.startswith("_"):
            yield from walk(f"{path}.{name}", member, reference, seen)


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
def namespace():
    return specimens()


@pytest.fixture(params=sorted(HERE.glob("*/interface.json")), ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text())


def test_every_name_parameter_and_attribute_stays(released, namespace):
    broken = {}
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
    reference = (Path(tf.__file__).parents[1] / "docs" / "api.md").read_text()
    names = [name for root in specimens().items() for name in walk(*root, reference, set())]
    # A model's scenario is a specimen itself, and a wave need not always have a warning.
    names = [(path, what) for path, what in names if not re.search(r"_model\.scenario\.|wave\.diagnostics\[", path)]
    lines = (f"{json.dumps(path)}: {json.dumps(what)}" for path, what in names)
    print('{"commands": ' + json.dumps(flags()) + ',\n"names": {\n' + ",\n".join(lines) + "\n}}")
