"""Everything the searches and the harness need to know about a problem."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from solvers.domain.errors import InputError
from solvers.domain.fields import Field
from solvers.domain.instance import Instance
from solvers.domain.schedule import Schedule


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A sequencing problem; docs/own-problem.md builds one step by step."""

    name: str
    job_fields: Sequence[Field]
    #: `generate(rng, **cell)` returns the JSON form; its annotated arguments are the grid's axes.
    generate: Callable[..., dict[str, Any]]
    #: The checker. Gets the jobs in processing order, or the groups with their jobs in order.
    check: Callable[[Instance, Sequence[Any]], Schedule]
    #: Builds the compiled model (see `solvers.model`), which brings every generic algorithm.
    model: Callable[[Instance], Any] | None = None
    description: str = ""
    instance_fields: Sequence[Field] = ()
    #: A problem with group fields is a group problem: each group's jobs run together.
    group_fields: Sequence[Field] = ()
    #: Lists that a group holds, with one value for each position in it.
    position_fields: Sequence[Field] = ()
    #: Conditions that span several fields; raises `InputError`.
    validate: Callable[[Instance], None] | None = None
    #: A schedule is feasible only if its objective is below this.
    ceiling: Callable[[Instance], float] | None = None
    #: Grid cells of tiny instances, on which kernels are compiled and conformance is tried.
    samples: Sequence[Mapping[str, Any]] = ({"n": 6},)
    #: Reads a format of the problem's own: from a file's text to its instances' JSON forms.
    read: Callable[[str], list[dict[str, Any]]] | None = None
    #: The problem's own algorithms, as "module:function". They replace generic namesakes.
    algorithms: Mapping[str, str] = field(default_factory=dict)
    #: The paper's settings of generic algorithms: algorithm -> parameter -> value.
    defaults: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    #: What the paper calls each algorithm.
    labels: Mapping[str, str] = field(default_factory=dict)
    citation: str = ""


def problem_of(instance: Instance) -> Problem:
    if instance._definition is None:
        raise InputError(f"this process does not know the problem '{instance.problem}'")
    return instance._definition
