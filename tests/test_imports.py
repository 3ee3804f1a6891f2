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


def test_no_folders_import_each_other_in_a_circle(imports):
    order = list(TopologicalSorter(imports).static_order())  # A circle raises CycleError, which names it.
    assert order.index("_result") < order.index("_report") < order.index("_public")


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
