"""A run's published values, checked before anything is solved."""

from pathlib import Path
from typing import Any

from harness.config.schema import RunConfig
from harness.known.matching import match
from harness.known.reading import read_known
from harness.planning.instance_sets import InstanceSet
from harness.planning.tasks import InstanceSource
from harness.store.instance_ids import File, absolute
from harness.store.known import Key, as_recorded, instance_counts, key_of


def known_values(output: Path, configs: list[RunConfig], sets: list[InstanceSet]) -> list[Any]:
    """What `Run.known` holds. A file without a value is listed too, and so loses an earlier one."""
    values: dict[Key, tuple[float | str | None, bool]] = {}
    for config in (config for config in configs if config.known is not None):
        published = read_known(config.known, config.known_proven, config.decimal)
        own = (source for each in sets if each.config is config for source in each)
        sources = {_as_file(source, output): source for source in own}
        found = match(published, list(sources), instance_counts(sources))
        for file, source in sources.items():
            if entry := found.get(file):
                whole = file._replace(digest=file.digest or source.instance().digest)
                values[key_of(whole)] = as_recorded(entry.value), entry.proven
            elif file.digest:
                values.setdefault(key_of(file), (None, False))
    return [[*key, *pair] for key, pair in values.items()]


def _as_file(source: InstanceSource, output: Path) -> File:
    if source.path is None:
        return File(source.problem, source.instance_id, None, None)
    path = absolute(source.path, output).as_posix()
    return File(source.problem, source.instance_id, path, source.origin)
