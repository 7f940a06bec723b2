import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "tsunami_fd"
LAYERS = "cli > report > hazard > models > scenario > formats > waves > earthquake > timestepping > rare_events"


def sources():
    """Each file's path, as the parts of a module's name, and its syntax tree."""
    for path in PACKAGE.rglob("*.py"):
        yield path.relative_to(PACKAGE.parent).with_suffix("").parts, ast.parse(path.read_text())


def imported_names(node, parts):
    """The full name of all that an import statement in this file brings in."""
    start = "." * node.level + (f"{node.module}." if node.module else "") if hasattr(node, "level") else ""
    return [resolve_name(start + alias.name, ".".join(parts[:-1])) for alias in node.names]


def imports():
    """Each (file, its part, the part that it imports), wherever in the file the import stands."""
    for parts, tree in sources():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in imported_names(node, parts):
                    top, *rest = name.split(".")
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


def run_time_imports(node):
    """The import statements under a node, those in functions included, but not those for the type checker alone."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    for_types = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
    for child in node.orelse if for_types else ast.iter_child_nodes(node):
        yield from run_time_imports(child)


def test_no_modules_import_each_other_in_a_cycle():
    modules = {".".join(parts).removesuffix(".__init__"): (parts, tree) for parts, tree in sources()}
    graph = {name: set() for name in modules}
    for name, (parts, tree) in modules.items():
        for node in run_time_imports(tree):
            for imported in imported_names(node, parts):
                module = imported if imported in modules else imported.rpartition(".")[0]
                if module in modules:
                    graph[name].add(module)
    assert "tsunami_fd.models.ocean.solver" in graph["tsunami_fd.models.ocean.responses"]  # inside a function
    TopologicalSorter(graph).prepare()  # its CycleError lists the modules


def test_no_class_name_is_defined_twice():
    files = defaultdict(list)
    for parts, tree in sources():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                files[node.name].append("/".join(parts))
    assert files["Scenario"] == ["tsunami_fd/scenario/scenario"]
    assert not {name: where for name, where in files.items() if len(where) > 1}
