"""The ids that a run's files get in its output."""

from collections.abc import Iterable
from pathlib import Path

from harness.store import instance_ids, reading
from harness.store.instance_ids import File, NamedFile
from harness.store.runs import Run, load_runs
from solvers import InputError


def names_in(output: Path, files: Iterable[File]) -> dict[File, str]:
    """The id of each file in this output, which is the one that its rows there have, if any."""
    distinct = list(dict.fromkeys(files))
    newcomers = [
        NamedFile(f.problem, f.instance_id, f.digest, [instance_ids.absolute(str(f.path), output)])
        for f in distinct
    ]
    ids = instance_ids.ids_among(reading.files_of(output), newcomers)
    return dict(zip(distinct, ids, strict=True))


def refuse_rivals(output: Path, run: Run) -> None:
    """Two runs that plan at the same moment cannot have seen each other's names."""
    own = {(file.problem, file.instance_id): file for file in map(File._make, run.files)}
    for other in _claimed(output) if own else ():
        file = own.get((other.problem, other.instance_id), other)
        if file.path != other.path and file.digest != other.digest:
            raise InputError(
                f"another run has just used the name '{file.instance_id}' in {output} for another "
                "file; repeat the command, and the two files get different ids"
            )


def _claimed(output: Path) -> list[File]:
    """The files of the runs under way, which may have no rows yet."""
    running = (run for run in load_runs(output) if run.observed_state() == "running")
    return [File._make(file) for run in running for file in run.files]
