"""Writes api.md from the docstrings: ./install.sh python docs/make_api.py"""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

PAGE = Path(__file__).with_name("api.md")
MODULES = {
    "tsunami_fd": "The package",
    "tsunami_fd.report.plots": "Plots: `tf.plots`",
    "tsunami_fd.hazard.results": "The parts of a hazard result",
    "tsunami_fd.rare_events": "More from `tsunami_fd.rare_events`",
    "tsunami_fd.timestepping": "More from `tsunami_fd.timestepping`",
    "tsunami_fd.earthquake": "More from `tsunami_fd.earthquake`",
    "tsunami_fd.scenario": "More from `tsunami_fd.scenario`",
}
HEAD = """# Python reference

This page is made from the docstrings by `./install.sh python docs/make_api.py`, and a test keeps it current. After
`import tsunami_fd as tf`, each name of the first section is `tf.NAME`.
"""


def public_objects() -> Iterator[tuple[str, str, Any]]:
    """Each public function, class, method and property once, as (module, name, object)."""
    seen = set()
    for module_name in MODULES:
        module = import_module(module_name)
        own = [name for name, item in vars(module).items() if getattr(item, "__module__", None) == module_name]
        for name in getattr(module, "__all__", own):
            item = getattr(module, name)
            if name.startswith("_") or not (inspect.isclass(item) or inspect.isroutine(item)) or item in seen:
                continue
            seen.add(item)
            yield module_name, name, item
            for key, member in vars(item).items() if inspect.isclass(item) else ():
                if not key.startswith("_") and (inspect.isroutine(member) or isinstance(member, property)):
                    yield module_name, f"{name}.{key}", getattr(item, key)


def parameters(item: Any) -> list[inspect.Parameter]:
    """What a caller gives. A dataclass has those of its fields that no base class has."""
    if not callable(item) or (inspect.isclass(item) and issubclass(item, Exception)):
        return []
    inherited = [base for base in getattr(item, "__mro__", [])[1:] if dataclasses.is_dataclass(base)]
    skipped = {"self", *(field.name for base in inherited for field in dataclasses.fields(base))}
    return [each for each in inspect.signature(item).parameters.values() if each.name not in skipped]


def docstring(item: Any) -> str:
    """The docstring, followed by that of a class's own constructor."""
    constructor = vars(item).get("__init__") if inspect.isclass(item) else None
    return "\n\n".join(
        filter(None, [inspect.getdoc(item), inspect.cleandoc(constructor and constructor.__doc__ or "")])
    )


def _call(name: str, item: Any) -> str:
    """The call with its defaults. Types are left to the text, and a record's fields to its list of attributes."""
    if not callable(item) or dataclasses.is_dataclass(item) or (inspect.isclass(item) and issubclass(item, Exception)):
        return name
    shown = []
    for each in parameters(item):
        plain = each.default is each.empty or re.fullmatch(r"[^<]{1,30}", repr(each.default))
        shown.append(each.replace(annotation=each.empty, default=each.default if plain else ...))
    return name + str(inspect.Signature(shown)).replace("Ellipsis", "...")


def _markdown(text: str) -> str:
    """Google's sections as lists."""

    def section(match: re.Match[str]) -> str:
        body = re.sub(r"\n {5,}", " ", match[2]).replace("\n    ", "\n")
        items = re.sub(r"(?m)^([*\w, ]+?): ", r"- `\1`: ", body) if match[1] != "Returns" else body
        return f"{match[1]}:\n{items}"

    return re.sub(r"(?m)^(Args|Attributes|Returns|Raises):((?:\n {4}.*)+)", section, text)


def page() -> str:
    """The text of api.md."""
    parts, current = [HEAD], None
    for module, name, item in public_objects():
        if module != current:
            parts.append(f"## {MODULES[module]}\n")
            current = module
        title = f"**`{_call(name, item)}`**" if "." in name else f"### `{name}`"
        call = f"`{_call(name, item)}`\n\n" if "." not in name and _call(name, item) != name else ""
        parts.append(f"{title}\n\n{call}{_markdown(docstring(item))}\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
