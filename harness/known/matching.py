"""The instance that each published value belongs to."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from unicodedata import normalize

from harness.known.reading import Entry, Published
from harness.messages.warning import warn
from harness.store.instance_ids import File, stem
from harness.store.known import NumberedInstance, numbered_instance, tolerance_of
from solvers import InputError
from solvers.hosting import TOLERANCE

_USE_A_TABLE = "give a table of names and values"


def match(
    published: Published, files: Sequence[File], counts: Mapping[str, int]
) -> dict[File, Entry]:
    """The files that have a value. `counts` is from `instance_counts`, as far as it is known."""
    parts = {file: part for file in files if (part := numbered_instance(file))}
    try:
        if published.entries[0].name is None:
            found = _by_position(published.entries, files, parts, counts)
        else:
            found = _by_name(published.entries, files, parts)
    except InputError as error:
        raise InputError(f"{published.source}: {error}") from None
    return {file: entry for file, entry in found.items() if entry.value is not None}


def _by_position(
    entries: list[Entry],
    files: Sequence[File],
    parts: dict[File, NumberedInstance],
    counts: Mapping[str, int],
) -> dict[File, Entry]:
    if not parts and len(entries) == 1 and not _differ(files):
        return dict.fromkeys(files, entries[0])
    if not parts or not _of_one_file(parts):
        there = "several" if parts else "none"
        raise InputError(
            f"a list of {len(entries):,} values without names needs one file of many instances, "
            f"but here there are {there}; {_USE_A_TABLE}"
        )
    some, numbers = next(iter(parts.values())), {part.number for part in parts.values()}
    recorded = {counts[part.file] for part in parts.values() if part.file in counts}
    length = f"it lists {len(entries):,} values, but {some.stem}"
    if recorded and len(entries) not in recorded:
        raise InputError(f"{length} holds {max(recorded):,} instances")
    if not recorded and len(entries) != max(numbers):
        # Only gaps among the numbers show that these rows are a part of the file.
        may_fit = len(numbers) < max(numbers) < len(entries)
        if not may_fit or len(str(len(entries))) != some.digits:
            raise InputError(f"{length} ends at instance {max(numbers):,} here; {_USE_A_TABLE}")
        note = (
            f"these rows do not say how many instances {some.stem} holds; assuming {len(entries):,}"
        )
        warn(note)
    return {f: entries[part.number - 1] for f, part in parts.items() if part.number <= len(entries)}


def _of_one_file(parts: dict[File, NumberedInstance]) -> bool:
    """A file that was moved or copied has several paths, and is still one."""
    places: dict[int, list[File]] = defaultdict(list)
    for file, part in parts.items():
        places[part.number].append(file)
    names = {(file.problem, part.stem) for file, part in parts.items()}
    return len(names) == 1 and not any(map(_differ, places.values()))


def _differ(files: Sequence[File]) -> bool:
    """Whether these are several instances, and not copies or versions of one."""
    digests = {file.digest for file in files} - {None}
    return len({file[:2] for file in files}) > 1 and len(digests) != 1


def _by_name(
    entries: list[Entry], files: Sequence[File], parts: dict[File, NumberedInstance]
) -> dict[File, Entry]:
    exact: dict[str, list[Entry]] = defaultdict(list)
    bare: dict[str, list[Entry]] = defaultdict(list)
    namesakes: dict[str, list[File]] = defaultdict(list)
    for file in files:
        namesakes[_steps(file.instance_id)[-1]].append(file)
    for entry in entries:
        name = _steps(str(entry.name))[-1]
        exact[name].append(entry)
        if name not in namesakes:
            bare[re.sub(r"\.[^\W\d]\w*$", "", name)].append(entry)
    found: dict[File, Entry] = {}
    by_number = bool(parts) and _of_one_file(parts)
    for name, own in namesakes.items():
        listed = exact.get(name, []) + bare.get(name, [])
        for other in _other_spellings(name, parts.get(own[0]), by_number):
            listed = listed or bare.get(other, [])
        if listed:
            found |= _among_namesakes(listed, own)
    if all(entry.value is None for entry in found.values()):
        raise InputError(
            f"none of its names is an instance: it has names like '{entries[0].name}', and the "
            f"instances have names like '{files[0].instance_id if files else ''}'"
        )
    return found


def _other_spellings(name: str, part: NumberedInstance | None, by_number: bool) -> list[str]:
    if part is None:
        return [name.lstrip("0") or "0"] if name.isdecimal() else []  # a spreadsheet drops zeros
    starts = [f"{part.stem}-", f"{part.stem}_", *([""] if by_number else [])]
    return [f"{start}{part.number:0{width}}" for start in starts for width in (1, part.digits)]


def _among_namesakes(entries: list[Entry], files: list[File]) -> dict[File, Entry]:
    """Folders decide first. What they leave over has to be one instance and one value."""
    found: dict[File, Entry] = {}
    claims = {(f, entry): _shared_folders(entry, f) for f in files for entry in entries}
    for entry in entries:
        if most := max(claims[file, entry] for file in files):
            owners = [file for file in files if claims[file, entry] == most]
            for file in _one_instance(owners, entry):
                rivals = [other for other in entries if claims[file, other] >= most]
                if all(claims[file, other] == most for other in rivals):
                    found[file] = _one_value(rivals, file)
    left = [entry for entry in entries if not any(claims[file, entry] for file in files)]
    left = [entry for entry in left if len(_steps(str(entry.name))) == 1] or (
        [] if found else left  # where the table's folders are these, another folder is another set
    )
    for file in _one_instance([f for f in files if f not in found], left[0]) if left else ():
        found[file] = _one_value(left, file)
    return found


def _one_instance(files: list[File], entry: Entry) -> list[File]:
    if _differ(files):
        listed = " and ".join(list(dict.fromkeys(f.path or f.instance_id for f in files))[:2])
        raise InputError(f"'{entry.name}' fits both {listed}; put the folder before the name")
    return files


def _one_value(entries: list[Entry], file: File) -> Entry:
    """Values agree if they differ by no more than their rounding. The most precise one counts."""
    given = [(entry.value, entry) for entry in entries if entry.value is not None]
    if not given:
        return entries[0]
    finest, chosen = min(given, key=lambda pair: tolerance_of(pair[0]))
    for value, other in given:
        rounding = tolerance_of(value) if tolerance_of(value) > tolerance_of(finest) else 0.0
        if abs(value - finest) > rounding * (1 + TOLERANCE):
            raise InputError(
                f"'{file.instance_id}' has two values: {finest:.12g} as '{chosen.name}', "
                f"and {value:.12g} as '{other.name}'"
            )
    return chosen._replace(proven=any(entry.proven for _, entry in given))


def _shared_folders(entry: Entry, file: File) -> int:
    """How many folders agree, from the innermost outwards."""
    place = str(PurePosixPath(file.path).parent / stem(file.instance_id)) if file.path else None
    pairs = zip(_steps(str(entry.name))[-2::-1], _steps(place or file.instance_id)[-2::-1])  # noqa: B905
    agree = [ours == theirs for ours, theirs in pairs]
    return [*agree, False].index(False)


def _steps(name: str) -> list[str]:
    steps = re.split(r"[/\\]", normalize("NFC", name))
    return [step for step in steps[:-1] if step not in ("", ".", "..")] + steps[-1:]
