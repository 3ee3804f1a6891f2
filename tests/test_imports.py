"""The package's folders depend on each other in one direction only, and on declared packages."""

import ast
import re
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "elastovi"
PARTS = {path.stem for path in PACKAGE.iterdir()}


def imported_names(path):
    """Every dotted name that a file imports, inside functions and under `TYPE_CHECKING` too."""
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def file_of(name):
    """The file of the package that a dotted name belongs to, as the parts of its path."""
    parts = name.split(".")[1:]
    while not (PACKAGE.joinpath(*parts).is_dir() or PACKAGE.joinpath(*parts).with_suffix(".py").is_file()):
        parts.pop()
    return (*parts, "__init__") if PACKAGE.joinpath(*parts).is_dir() else tuple(parts)


def test_neither_files_nor_folders_at_any_depth_import_each_other_in_a_circle():
    """Each import is an edge between the two children of the deepest folder that holds both its ends."""
    graph = {}
    for path in PACKAGE.rglob("*.py"):
        here = path.relative_to(PACKAGE).with_suffix("").parts
        for there in {file_of(name) for name in imported_names(path) if name.startswith("elastovi.")} - {
            here
        }:
            depth = 1 + next(level for level, part in enumerate(here) if part != there[level])
            graph.setdefault(here[:depth], set()).add(there[:depth])
    order = list(TopologicalSorter(graph).static_order())  # A circle raises CycleError, which names it.
    rooms = ["model", "hyperparameters", "observations", "physics", "posing", "selection", "stages", "infer"]
    assert [
        node[1]
        for node in order
        if node[0] == "_inference" and node[1:] and node[1] in rooms and not node[2:]
    ] == rooms


@pytest.fixture(scope="module")
def imports():
    """For each folder or top-level file, the others that it imports. Public names belong to `__init__`."""
    graph = {}
    for path in PACKAGE.rglob("*.py"):
        home = path.relative_to(PACKAGE).with_suffix("").parts[0]
        for name in imported_names(path):
            top, part, *_ = [*name.split("."), "__init__"]
            if top == "elastovi" and part not in (home, "__version__"):
                graph.setdefault(home, set()).add(part if part in PARTS else "__init__")
    return graph


def test_guides_and_sparse_algebra_know_no_elasticity(imports):
    assert imports["guides"] <= {"_sparse", "_arrays", "_errors"} and imports["_sparse"] <= {
        "_arrays",
        "_errors",
    }


def test_tracking_knows_no_elasticity(imports):
    assert imports["_tracking"] <= {"_sparse", "_arrays", "_errors"}


def test_inference_never_imports_the_simulator(imports):
    reached = {"_inference"}
    while further := {part for home in reached for part in imports.get(home, ())} - reached:
        reached |= further
    assert "_sparse" in reached and "_simulation" not in reached


def test_every_package_that_is_imported_is_declared():
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = [*project["dependencies"], *project["optional-dependencies"]["itk"]]
    declared = {re.split(r"[^\w-]", requirement)[0].lower() for requirement in requirements}
    imported = {name.split(".")[0] for path in PACKAGE.rglob("*.py") for name in imported_names(path)}
    owners = packages_distributions()
    undeclared = {
        name
        for name in imported - sys.stdlib_module_names - {"elastovi"}
        if not declared & {owner.lower().replace("_", "-") for owner in owners.get(name, [name])}
    }
    assert "torch" in imported and not undeclared
