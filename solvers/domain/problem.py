"""Everything the searches and the harness need to know about a problem."""

import inspect
import math
from collections import namedtuple
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Literal

from solvers.domain.code_locations import place_of
from solvers.domain.errors import InputError
from solvers.domain.fields import Field
from solvers.domain.instance import Instance
from solvers.domain.schedule import Schedule

_Checker = Callable[..., Schedule]
Forms = list[dict[str, Any]] | dict[str, dict[str, Any]]
#: The key of each relation in the JSON form, and the key that it gives a job.
_RELATIONS = {"setups": "family", "precedence": "predecessors"}
#: What a schedule may choose beside the order, and the column of the results that holds it.
CHOICES = {"rejection": "rejected", "waiting": "waits"}
#: A problem's functions, and the arguments that each is called with.
_FUNCTIONS = {
    "generate": None,  # `grid.axes` reads them from it
    "check": ["instance", "jobs"],
    "model": ["instance"],
    "validate": ["instance"],
    "ceiling": ["instance"],
    "read": ["text"],
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """The definition of a scheduling problem: its fields, generator, checker and model.

    docs/tutorials/own-problem.md builds one step by step, and docs/models.md has all arguments.
    """

    name: str
    job_fields: Sequence[Field]
    #: `generate(rng, **cell)` returns the JSON form; its annotated arguments are the grid's axes.
    #: Without it, instances can come only from files.
    generate: Callable[..., dict[str, Any]] | None = None
    #: The checker. Gets the jobs in processing order, or the groups with their jobs in order.
    check: _Checker
    #: Builds the model, which every generic algorithm needs. Each further argument with a default
    #: is an option: a parameter of all these algorithms.
    model: Callable[..., Any] | None = None
    #: Priority rules: each returns the jobs of an instance, or its groups, in processing order.
    rules: Sequence[Callable[[Instance], Any]] = ()
    description: str = ""
    instance_fields: Sequence[Field] = ()
    #: A problem with group fields is a group problem: each group's jobs run together.
    group_fields: Sequence[Field] = ()
    #: Lists that a group holds, with one value for each position in it.
    position_fields: Sequence[Field] = ()
    #: Whether instances hold a setup matrix, between jobs or families: `instance.setups`.
    setups: Literal["required", "optional"] | None = None
    #: Whether they hold pairs, `instance.precedence`. `check` gets only orders that keep them.
    precedence: Literal["required", "optional"] | None = None
    #: Conditions that span several fields; raises `InputError`.
    validate: Callable[[Instance], None] | None = None
    #: A schedule is feasible only if its objective is below this.
    ceiling: Callable[[Instance], float] | None = None
    #: Grid cells of tiny instances, for compiling and for the model check.
    samples: Sequence[Mapping[str, Any]] = ({"n": 6},)
    #: Reads a format of the problem's own: from a file's text to its instances' JSON forms.
    #: They may also come in a dict, by what follows the file's stem in their ids.
    read: Callable[[str], Forms] | None = None
    #: The problem's own algorithms, as "module:function". They replace generic ones of
    #: the same name.
    algorithms: Mapping[str, str] = field(default_factory=dict)
    #: The paper's settings of generic algorithms: algorithm -> parameter -> value.
    defaults: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    #: What the paper calls each algorithm.
    labels: Mapping[str, str] = field(default_factory=dict)
    citation: str = ""
    #: A problem of the same name replaces it, and a file that another problem fits is that one's.
    low_priority: bool = False
    #: Whether jobs may be left out. `check` then gets the accepted jobs, perhaps none, and adds
    #: the cost of the others. The model needs a method `reject`.
    rejection: bool = False
    #: Whether the machine may wait by choice. The checker is then `check(instance, jobs, waits)`,
    #: where `waits[k]` passes before `jobs[k]`. The model needs a method `horizon`.
    waiting: bool = False
    #: An instance field. No file is read as this problem unless the user names it, or sets that
    #: field while no other problem has it.
    chosen_by: str | None = None

    def __post_init__(self) -> None:
        if slip := next(self._slips(), None):
            raise InputError(f"problem {self.name!r}: {slip}")
        names = {field.name for field in (*self.instance_fields, *self.job_fields)}
        for relation, job_key in self._relations().items():
            if (value := getattr(self, relation)) not in ("required", "optional"):
                reason = f"must be 'required' or 'optional', not {value!r}"
            elif self.group_fields:
                reason = "cannot be combined with group_fields"
            elif taken := names & {relation, job_key}:
                reason = f"already defines '{min(taken)}'; remove or rename that field"
            else:
                continue
            raise InputError(f"problem '{self.name}': {relation} {reason}")
        if self.precedence:
            object.__setattr__(self, "check", _minding_precedence(self.check))

    def _slips(self) -> Iterator[str]:
        """Said at once, while the error still comes from the line that makes the problem."""
        if not isinstance(self.name, str):
            yield "its name must be text"
        for key in ("job_fields", "instance_fields", "group_fields", "position_fields"):
            fields = getattr(self, key)
            wanted = f'{key} must be a list such as [Field("time")]'
            if not isinstance(fields, Collection):
                yield f"{wanted}, not {type(fields).__name__}"
            for stray in (each for each in fields if not isinstance(each, Field)):
                yield f"{wanted}; {stray!r:.60} is not a Field"
        groups = ["jobs", *(each.name for each in (*self.group_fields, *self.position_fields))]
        for names in ([each.name for each in self.job_fields], groups):
            try:
                namedtuple("Record", ["id", *names])  # type: ignore[misc]
            except ValueError as error:
                yield f"a field needs a unique name that Python allows, other than id ({error})"
        for key, arguments in _FUNCTIONS.items():
            function = getattr(self, key)
            if key == "check" and self.waiting:
                arguments = ["instance", "jobs", "waits"]
            if function is None and key != "check":
                continue
            if not callable(function):
                yield f"{key} must be a function, not {function!r:.60}"
            elif arguments and not _takes(function, arguments):
                takes_waits = key == "check" and _takes(function, [*arguments, "waits"])
                hint = "; for a checker with waits, set waiting=True" if takes_waits else ""
                yield f"{key} must take ({', '.join(arguments)}){place_of(function)}{hint}"
        if not isinstance(self.rules, Sequence) or not all(map(callable, self.rules)):
            yield f"rules must be a list of functions, not {self.rules!r:.60}"
        for rule in (rule for rule in self.rules if not _takes(rule, ["instance"])):
            yield f"a rule must take (instance){place_of(rule)}"
        if isinstance(self.samples, Mapping):
            yield f"samples must be a list of grid cells, as in [{self.samples!r:.60}]"
        yield from self._slips_in_choices()

    def _slips_in_choices(self) -> Iterator[str]:
        for choice, column in CHOICES.items():
            if not isinstance(value := getattr(self, choice), bool):
                yield f"{choice} must be True or False, not {value!r:.60}"
            elif value and self.group_fields:
                yield f"{choice} cannot be combined with group_fields"
            elif value and self.generate and column in _argument_names(self.generate)[1:]:
                yield f"{choice} needs the result column '{column}'; rename that grid axis"
        if self.waiting and self.model is None:
            yield "waiting needs a model, from which the best waits of a sequence are computed"

    def _relations(self) -> dict[str, str]:
        return {name: key for name, key in _RELATIONS.items() if getattr(self, name)}


def _takes(function: Callable[..., Any], arguments: Sequence[str]) -> bool:
    try:
        inspect.signature(function, follow_wrapped=False).bind(*arguments)
    except TypeError:
        return False
    except ValueError:  # native code may not say
        pass
    return True


def _argument_names(function: Callable[..., Any]) -> list[str]:
    with suppress(TypeError, ValueError):
        return list(inspect.signature(function).parameters)
    return []


def _minding_precedence(check: _Checker) -> _Checker:
    @wraps(check)
    def minding(instance: Instance, jobs: Sequence[Any], *waits: Any, **named: Any) -> Schedule:
        if instance.precedence.broken(jobs):
            return Schedule(math.inf, [])
        return check(instance, jobs, *waits, **named)

    return minding


def options_of(problem: Problem) -> dict[str, inspect.Parameter]:
    """The further arguments of its `model`, which algorithms take as parameters."""
    if (model := problem.model) is None:
        return {}
    for resolves_annotations in (True, False):
        with suppress(Exception):  # an annotation may be any text, and native code has no signature
            signature = inspect.signature(model, eval_str=resolves_annotations)
            _, *further = signature.parameters.values()
            named = (each for each in further if each.kind is not each.POSITIONAL_ONLY)
            return {each.name: each for each in named if each.default is not each.empty}
    return {}


def problem_of(instance: Instance) -> Problem:
    if instance._definition is None:
        raise InputError(f"this process does not know the problem '{instance.problem}'")
    return instance._definition
