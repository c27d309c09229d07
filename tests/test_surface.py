"""The public surface, pinned. Lines may be added to tests/data/surface.txt, but none may go."""

import dataclasses
import enum
import inspect
import re

import pytest

import harness
import solvers
from harness.cli.arguments import build_parser
from harness.config.schema import RayConfig, RunConfig
from harness.config.shipped import experiments
from harness.store.schema import RESULTS
from solvers.algorithm import resolve
from solvers.hosting import HostedProblem
from tests.support import ALL, DATA, ROOT


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [parameter.replace(annotation=inspect.Parameter.empty) for parameter in parameters]
    return str(inspect.Signature(bare))


def members(value):
    if issubclass(value, enum.Enum):
        return [member.value for member in value]
    fields = [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    return sorted(name for name in {*fields, *vars(value)} if not name.startswith("_"))


def surface():
    for package in (solvers, harness):
        for name in package.__all__:
            value, label = getattr(package, name), f"{package.__name__}.{name}"
            yield label + (signature(value) if inspect.isfunction(value) else "")
            if inspect.isclass(value) and value is not solvers.Range:
                yield from (f"{label}.{member}" for member in members(value))
    for command, parser in build_parser()._subparsers._group_actions[0].choices.items():
        yield from (f"command {command} {f}" for a in parser._actions for f in a.option_strings)
    yield from (f"key {field.name}" for field in dataclasses.fields(RunConfig))
    yield from (f"key ray.{field.name}" for field in dataclasses.fields(RayConfig))
    yield from (f"column {field.name} {field.type}" for field in RESULTS)
    yield from (f"experiment {name}" for name in experiments())
    for problem in ALL:
        yield from (
            f"axis {problem} {a.name}={a.default}" for a in HostedProblem(problem).axes.values()
        )
        for name in solvers.algorithms(problem):
            yield f"algorithm {problem} {name}"
            yield from (f"parameter {name} {key}" for key in resolve(problem, name).parameters)


def parameters_of(text):
    return list(inspect.signature(eval(f"lambda {text[1:-1]}: None")).parameters.values())


def accepts_every_call(new, old):
    """Whether the signature `new` is `old` with optional parameters that no old call reaches."""
    before, after = parameters_of(old), parameters_of(new)
    added = [p for p in after if p.name not in {each.name for each in before}]
    by_position = [p for p in before if p.kind <= p.VAR_POSITIONAL]
    return (
        [p for p in after if p not in added] == before
        and after[: len(by_position)] == by_position
        and all(
            p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in added
        )
    )


def test_the_surface_is_the_pinned_one():
    present, pinned = set(surface()), set((DATA / "surface.txt").read_text().splitlines())
    assert present - pinned == set()
    functions = dict(line.split("(", 1) for line in present if "(" in line)
    for line in pinned - present:
        name, _, old = line.partition("(")
        assert old and name in functions, f"{line} is gone"
        assert accepts_every_call(f"({functions[name]}", f"({old}"), f"{line} has changed"


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("(a, b=1, c=2)", True),
        ("(a, b=1, *, c=2)", True),
        ("(a, b=1, *, c)", False),
        ("(a, c=2, b=1)", False),
        ("(a, *, b=1)", False),
        ("(a, b=2)", False),
        ("(x, b=1)", False),
        ("(a)", False),
    ],
)
def test_a_signature_may_only_grow(new, accepted):
    assert accepts_every_call(new, "(a, b=1)") == accepted


def test_the_reference_names_all_of_it():
    reference = (ROOT / "docs" / "reference.md").read_text()
    assert [
        n for n in solvers.__all__ + harness.__all__ if not re.search(f"`{n}\\b", reference)
    ] == []


def test_general_code_names_no_problem():
    every = [*(ROOT / "solvers").rglob("*.py"), *(ROOT / "harness").rglob("*.py")]
    paths = [path for path in every if not path.is_relative_to(ROOT / "solvers" / "problems")]
    any_name = re.compile("|".join(ALL).replace("_", "[_ ]"))
    assert [path.name for path in paths if any_name.search(path.read_text())] == []
