"""`external`: another program as an algorithm. docs/algorithm-interface.md has the format."""

import math
import os
import re
import select
import subprocess
import tempfile
from collections.abc import Iterator
from typing import IO, Any

from solvers.adapters.function import accept, children_cpu_seconds
from solvers.domain.instance import Instance, precedence_of, setups_of
from solvers.domain.problem import problem_of
from solvers.domain.result import Status
from solvers.runtime.processes import GuardedProcess
from solvers.runtime.stopwatch import paused
from solvers.search.context import Search, Stop

_GRACE_SECONDS = 0.2  # for a program that keeps the limit itself to print its answer
_LONGEST_LINE = 64 * 2**20
_STDERR_KEPT = 4000


def external(search: Search, command: list[str], **params: Any) -> None:
    """Run `command`, never through a shell, with the instance on its standard input."""
    instance, before = search.instance, children_cpu_seconds()
    limit = search.time_limit if search.time_limit < math.inf else 0
    values = {"problem": instance.problem, "seed": search.seed, "time_limit": limit, **params}
    words = [re.sub(r"\{(\w+)\}", lambda m: str(values.get(m[1], m[0])), str(w)) for w in command]
    search.unattended = True
    with tempfile.TemporaryFile() as stdin, tempfile.TemporaryFile() as stderr:
        with paused():
            stdin.write(as_text(instance).encode())
            stdin.seek(0)
        process = GuardedProcess(words, stdin=stdin, stdout=subprocess.PIPE, stderr=stderr)
        try:
            found_none = False
            for line in _lines(search, process):
                _take(search, line)
                found_none |= line.strip() == Status.INFEASIBLE
            if process.returncode:
                raise Stop(Status.ERROR, f"the program {process.how_it_ended(process.returncode)}")
            if not search.incumbents and not found_none:
                raise Stop(Status.INVALID, "the program printed no line 'sequence ...'")
            search.tick()
        except Stop as stop:
            raise Stop(stop.status, _with_stderr(stop.message, stderr)) from None
        finally:
            process.end()
            if search.echo:
                search.echo(_tail(stderr))
            search.child_cpu_seconds = children_cpu_seconds() - before
        search.message = _with_stderr(None, stderr)


def as_text(instance: Instance) -> str:
    """Numbers in the order of the problem's fields, as `scanf` and `>>` like them."""
    problem = problem_of(instance)

    def values(owner: Any, fields: Any) -> list[Any]:
        return [getattr(owner, field.name) for field in fields]

    rows = [[len(instance.jobs), len(instance.groups)], values(instance, problem.instance_fields)]
    for group in instance.groups:
        rows.append([len(group.jobs), *values(group, problem.group_fields)])
        for k, job in enumerate(group.jobs):
            at_position = [weights[k] for weights in values(group, problem.position_fields)]
            rows.append(values(job, problem.job_fields) + at_position)
    if not instance.groups:
        rows += [values(job, problem.job_fields) for job in instance.jobs]
    rows += _relations(instance)
    return "".join(" ".join(str(value).removesuffix(".0") for value in row) + "\n" for row in rows)


def _relations(instance: Instance) -> Iterator[list[Any]]:
    if setups := setups_of(instance):
        yield ["setups", len(setups.matrix)]
        yield (setups.arrays()[0][:-1] + 1).tolist()
        yield from map(list, (setups.initial, *setups.matrix))
    precedence = precedence_of(instance)
    if precedence is not None and (precedence or problem_of(instance).precedence == "required"):
        number = {job.id: k for k, job in enumerate(instance.jobs, start=1)}
        yield ["precedence", len(precedence.pairs)]
        yield from ([number[first], number[second]] for first, second in precedence.pairs)


def _lines(search: Search, process: GuardedProcess) -> Iterator[str]:
    """Lines as they come, until the program has ended; a child that it leaves is not awaited."""
    assert process.stdout is not None
    pending, ended = bytearray(), False
    with process.stdout as stdout:
        while not ended:
            exited = process.poll() is not None
            ready = select.select([stdout], [], [], 0 if exited else 0.02)[0]
            data = os.read(stdout.fileno(), 2**16) if ready else b""
            if ready and not data:
                exited = _has_exited(process)
            pending += data
            ended = exited and not data
            if ended or b"\n" in data:
                *lines, pending = (pending + b"\n" * ended).split(b"\n")
                yield from (line.decode(errors="replace") for line in lines)
            if len(pending) > _LONGEST_LINE:
                raise Stop(Status.INVALID, "the program printed a line of over 64 MiB")
            if search.observer:
                search.observer(search)
            if search.stopwatch.seconds() > search.time_limit + _GRACE_SECONDS:
                raise Stop(Status.TIME_LIMIT, "killed at the time limit")


def _has_exited(process: GuardedProcess) -> bool:
    try:
        process.wait(0.02)
    except subprocess.TimeoutExpired:
        return False
    return True


def _take(search: Search, line: str) -> None:
    keyword, *words = line.split() or [""]
    jobs = search.instance.jobs
    if keyword == "skip":
        raise Stop(Status.SKIPPED, " ".join(words) or "does not apply")
    if keyword == "sequence":
        if not all(word.isdecimal() and 1 <= int(word[:18]) <= len(jobs) for word in words):
            raise Stop(Status.INVALID, f"jobs are numbered 1 to {len(jobs)}; got '{line[:60]}'")
        accept(search, [jobs[int(word) - 1] for word in words], None)
    elif keyword == "bound":
        try:
            (bound,) = map(float, words)
        except ValueError:
            bound = math.nan
        if math.isnan(bound):
            raise Stop(Status.INVALID, f"a bound is one number; got '{line[:60]}'")
        search.bound = max(search.bound, bound)
    elif not (keyword == "metric" and _recorded(search, words)) and search.echo and line:
        search.echo(f"{line}\n".encode())


def _recorded(search: Search, words: list[str]) -> bool:
    """A line that only begins like a metric is the program's chatter."""
    try:
        name, value = words
        search.metrics.record(**{name: float(value)})
    except ValueError:
        return False
    return True


def _tail(stderr: IO[bytes]) -> bytes:
    size = os.fstat(stderr.fileno()).st_size
    return os.pread(stderr.fileno(), _STDERR_KEPT, max(0, size - _STDERR_KEPT))


def _with_stderr(message: str | None, stderr: IO[bytes]) -> str | None:
    text = _tail(stderr).decode(errors="replace").strip()
    return "; ".join(filter(None, [message, text and f"stderr: {text}"])) or None
