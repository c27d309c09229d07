"""Whether the described tables fit the planned tasks, before any of them is solved."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from harness.config.compose import HydraJob
from harness.config.tables import Description, about, parse_tables, require_own_name
from harness.planning.plan import Plan
from harness.store.reading import load_without
from solvers import InputError
from solvers.hosting import HostedProblem

if TYPE_CHECKING:
    import pandas as pd

#: An override of one of these keys may run only a part of what the config's tables describe.
_CHOOSING = {"algorithms", "params", "grid", "families", "only", "problem", "instances"}


def check_tables(plans: list[Plan], jobs: Sequence[HydraJob]) -> list[str]:
    """Raises `InputError`, or returns warnings. The shipped descriptions are not checked."""
    remarks, checked = [], set()
    for job in jobs:
        plan = next(each for each in plans if any(c is job.config for c in each.configs))
        is_partial = any(key.partition(".")[0] in _CHOOSING for key in job.typed)
        for name, description in parse_tables(job.config.tables).items():
            identity = plan.output, name, repr(description)
            if identity in checked or not _has(job.own, name):
                continue
            checked.add(identity)
            try:
                with about(f"tables.{name}"):
                    _check(name, description, plan)
            except InputError as error:
                if not is_partial or f"tables.{name}.columns" in job.typed:
                    raise
                remarks.append(f"the report will leave out what this run lacks: {error}")
    return remarks


def _has(keys: frozenset[str], name: str) -> bool:
    return any(key.startswith(f"tables.{name}.") for key in keys)


def _check(name: str, description: Description, plan: Plan) -> None:
    import pandas as pd  # only here, so that a run without tables starts sooner

    from harness.analysis.measures import NO_ROOT_GAP
    from harness.analysis.scoring import setting_name
    from harness.analysis.selection import OF_THE_INSTANCE, select

    require_own_name(name, {instances.problem for instances, _ in plan.sets})
    where = {k: v for k, v in description.where.items() if k not in OF_THE_INSTANCE}

    def try_on(rows: pd.DataFrame) -> None:
        pairs = list(zip(rows["algorithm"], rows["params"], strict=True))
        names = {pair: setting_name(*pair) for pair in set(pairs)}
        select(rows.assign(setting=[names[p] for p in pairs]), replace(description, where=where))

    planned = _planned(plan).assign(**dict.fromkeys(OF_THE_INSTANCE, ""))
    quantities = {each.quantity for column in description.columns for each in column.measures}
    if "root_gap" in quantities and "root_bound" in planned:
        raise InputError(NO_ROOT_GAP)
    try:
        try_on(planned)
    except InputError:
        if not (plan.output / "results").is_dir():
            raise
        # A table may also show the rows of earlier runs.
        stored = load_without([plan.output], ["sequence", "solver_output"])
        try_on(pd.concat([planned, stored], ignore_index=True))


def _planned(plan: Plan) -> "pd.DataFrame":
    """A row for each cell and setting, with the values that stored rows will have."""
    import pandas as pd

    parts = []
    for instances, settings in plan.sets:
        cells = [
            {k: HostedProblem.axis_text(v) if type(v) is tuple else v for k, v in cell.items()}
            for cell in instances.cells or [{}]
        ]
        own = pd.DataFrame(cells).assign(
            problem=instances.problem, experiment=instances.config.name, family=instances.family
        )
        pairs = dict.fromkeys((each.name, each.params) for each in settings)
        parts.append(own.merge(pd.DataFrame(list(pairs), columns=["algorithm", "params"]), "cross"))
    return pd.concat(parts, ignore_index=True)
