"""Each folder imports only from those below it; docs/architecture.md has the picture."""

import ast
import graphlib
import inspect
import re

from solvers import hosting
from solvers.user_code import imports
from tests.support import ROOT

#: From the top down. A name covers the modules under it.
SOLVERS = [
    "hosting",
    "algorithm_check solving evaluating",
    "model_check",
    "instances algorithm registry",
]
SOLVERS += [
    "problems",
    "adapters",
    "search.tree",
    "search.relaxation",
    "search.local",
    "search",
    "compiler",
    "user_code",
    "model",
    "runtime",
    "domain",
]
HARNESS = ["__main__ cli calling", "launching", "sweep", "report", "analysis", "execution.driver"]
HARNESS += ["execution.worker", "execution", "planning", "known", "config"]
HARNESS += ["store", "files", "machine messages"]
MODULES = imports.package_modules("solvers") + imports.package_modules("harness")
IMPORTS = {name: set(imports._imports(name, imports.locate(name))) for name in MODULES}


def depth(module, package, layers):
    for index, layer in enumerate(layers):
        if any(f"{module}.".startswith(f"{package}.{name}.") for name in layer.split()):
            return index
    assert module == package, f"{module} belongs to no layer"
    return 0


def upward(package, layers):
    return [
        (module, imported)
        for module in MODULES
        for imported in IMPORTS[module]
        if module.partition(".")[0] == imported.partition(".")[0] == package
        and depth(imported, package, layers) < depth(module, package, layers)
    ]


def test_solvers_import_only_downwards():
    assert upward("solvers", SOLVERS) == []


def test_the_harness_imports_only_downwards():
    assert upward("harness", HARNESS) == []


def test_solvers_stand_alone():
    files, libraries = imports.closure(imports.package_modules("solvers"))
    assert not {name.partition(".")[0] for name in files} - {"solvers"}
    assert not libraries & {"ray", "hydra", "omegaconf", "pandas"}


def test_the_harness_comes_in_by_two_doors():
    imported = {
        name for module in MODULES if module.startswith("harness") for name in IMPORTS[module]
    }
    assert {name for name in imported if name.startswith("solvers")} == {
        "solvers",
        "solvers.hosting",
    }


def test_hosting_offers_no_module_and_nothing_that_the_harness_does_not_use():
    offered = {name: getattr(hosting, name) for name in hosting.__all__}
    assert [name for name, value in offered.items() if inspect.ismodule(value)] == []
    imported = {
        each.name
        for path in ROOT.glob("harness/**/*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module == "solvers.hosting"
        for each in node.names
    }
    assert imported == set(offered)


def test_nothing_comes_from_inside_hydra():
    """Hydra promises nothing about `hydra._internal`."""
    files = [*ROOT.glob("harness/**/*.py"), *ROOT.glob("hydra_plugins/*.py")]
    pattern = re.compile(r"hydra\._internal|from hydra import .*_internal")
    assert files and [file for file in files if pattern.search(file.read_text("utf-8"))] == []


def test_no_imports_form_a_circle():
    assert graphlib.TopologicalSorter(IMPORTS).prepare() is None  # raises CycleError


def test_the_quick_reading_of_our_own_imports_misses_none():
    for name in imports.package_modules("solvers"):
        path = imports.locate(name)
        package = name if path.name == "__init__.py" else name.rpartition(".")[0]
        assert IMPORTS[name] == set(imports._imported_names(ast.parse(path.read_bytes()), package))
