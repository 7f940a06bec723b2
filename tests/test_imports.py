import ast
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "tsunami_fd"
LAYERS = "cli > report > hazard > models > scenario > formats > waves > earthquake > timestepping > rare_events"


def imports():
    """Each (file, its part, the part that it imports), wherever in the file the import stands."""
    for path in PACKAGE.rglob("*.py"):
        *package, _ = parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = "." * node.level + (f"{node.module}." if node.module else "") if hasattr(node, "level") else ""
                for alias in node.names:
                    top, *rest = resolve_name(start + alias.name, ".".join(package)).split(".")
                    if top == PACKAGE.name and rest:
                        yield "/".join(parts), parts[1], rest[0]


def test_imports_run_one_way():
    order = ["__main__", *LAYERS.split(" > ")]
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(order[1:])
    depth = dict(zip(order, range(len(order)), strict=True))  # the single modules lie below all these
    found = list(imports())
    assert ("tsunami_fd/cli/hazard", "cli", "hazard") in found
    upward = {(file, to) for file, part, to in found if depth.get(to, len(order)) < depth.get(part, len(order))}
    assert not upward
