"""What a run says at its start about its tasks, algorithms and limits."""

from collections import defaultdict

from harness.messages.wording import count
from harness.planning.plan import Plan
from harness.planning.reuse import Decision
from harness.planning.tasks import Setting


def opening_lines(plan: Plan) -> list[str]:
    def listed(*decisions: Decision) -> str:
        parts = [
            f"{plan.decisions[each]:,} {each.value}" for each in decisions if plan.decisions[each]
        ]
        return f" ({', '.join(parts)})" if parts else ""

    again = listed(
        *(
            each
            for each in Decision
            if each not in (Decision.REUSED, Decision.KEPT_STALE, Decision.NEW)
        )
    )
    reused = f"{plan.reused:,} reused{listed(Decision.KEPT_STALE)}"
    todo = f"{plan.total - plan.reused:,} to run{again}"
    lines = [f"{plan.output}: {count(plan.total, 'task')}, {reused}, {todo}"]
    lines += [f"  {line}" for line in algorithms_and_limits(plan)]
    if proofs := [proven for *_, value, proven in plan.known if value is not None]:
        lines.append(f"  published values: {len(proofs):,}, of which {sum(proofs):,} proven")
    if plan.configs[0].dry_run:
        open_ended = (
            f", plus {count(plan.unlimited, 'task')} with no time limit" if plan.unlimited else ""
        )
        hours = f"{plan.limited_seconds / 3600:,.2f} core hours"
        lines.append(f"Worst case: {hours}{open_ended}. Nothing was run.")
    return lines


def algorithms_and_limits(plan: Plan) -> list[str]:
    """A line for each set of limits."""
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for _, settings in plan.sets:
        for setting in settings:
            names[_limits(setting)][setting.name] = None
    return [f"{', '.join(each)}: {limits}" for limits, each in names.items()]


def limits_beyond(plans: list[Plan], job_seconds: float | None) -> list[str]:
    """A warning if a solve may need more time than its Slurm job has."""
    longest = max((s.time_limit or 0 for plan in plans for s in plan.pending.values()), default=0)
    if not job_seconds or longest < job_seconds:
        return []
    return [
        f"time_limit is {longest:g} s, but the Slurm job can last only {job_seconds:g} s. A solve "
        "that needs all its time will never be stored, even if the job is requeued"
    ]


def _limits(setting: Setting) -> str:
    parts = [f"time limit {setting.time_limit:g} s" if setting.time_limit else "no time limit"]
    parts += [f"memory limit {setting.memory_limit:g} MiB"] if setting.memory_limit else []
    parts += [f"{setting.cores} cores"] if setting.cores > 1 else []
    parts += [f"{setting.at_once} at once"] if setting.at_once else []
    return ", ".join(parts)
