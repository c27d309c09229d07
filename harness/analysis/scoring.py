"""Each row against the best that is known of its instance."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from harness.analysis.known_values import (
    published_values,
    roundings,
    shared_by_instance,
    with_known,
)
from harness.store.instance_ids import DRAWN
from harness.store.known_columns import PROVEN, VALUE
from harness.store.schema import AXIS_MAY_TAKE, LISTS, RESULTS
from solvers.hosting import TOLERANCE

#: The columns that `score` adds.
SCORES = ("instance", "setting", "reference", "proven", "error", "certified_gap")
LIMITS = ("time_limit", "memory_limit")
FAILURES = ("error", "invalid")
#: If merged outputs hold one setting twice, these columns become part of its name.
TOLD_APART_BY = ("time_limit", "memory_limit", "code", "solver_cores")
_EXPANDED = ("params.", "metrics.", "known.")
_PUBLISHED = "the published value"


def score(results: pd.DataFrame, known: Any = None) -> pd.DataFrame:
    """A copy of the rows with these columns added. Scoring the copy again changes nothing.

        instance       a number that identifies the instance
        setting        the algorithm with its parameters
        reference      the best known objective
        proven         whether the reference is a proven optimum
        error          the gap: percent above the reference
        certified_gap  percent above the best known lower bound

    If an instance has only one schedule, and no proof or bound equals it, `error` is null.

    `known` gives published values: a path, a mapping, a Series, a DataFrame or a list. They become
    the references, so a solve that beats one has a gap below 0. Without `known`, the published
    values in the rows are used.
    """
    if known is not None:
        results = with_known(results, known)
    elif set(SCORES) <= set(results.columns):
        return results
    scored = results.reset_index(drop=True)
    keys = [key for key in ("problem", "instance_id", "instance_digest") if key in scored]
    instance = scored.groupby(keys + _paths(scored), dropna=False, sort=False).ngroup()
    optimum = scored["objective"].where(scored["status"] == "optimal")
    best = scored["objective"].groupby(instance).transform("min")
    bound = scored["lower_bound"].groupby(instance).transform("max")
    proven = optimum.groupby(instance).transform("min") <= best + TOLERANCE * best.abs()
    certified_gap = percent_above(scored["objective"], bound)
    rivals = scored["objective"].groupby(instance).transform("count") > 1
    scored = scored.assign(
        instance=instance,
        setting=_settings(scored, instance),
        reference=best,
        proven=proven,
        error=percent_above(scored["objective"], best).where(
            rivals | proven | (certified_gap == 0)
        ),
        certified_gap=certified_gap,
    )
    return _against_published(shared_by_instance(scored)) if VALUE in scored else scored


def _against_published(scored: pd.DataFrame) -> pd.DataFrame:
    """`scored` is measured against its own best runs so far."""
    value, best = scored[VALUE], scored["reference"]
    rounding = roundings(scored)
    lead = percent_from(best, value, rounding)
    proven = (scored[PROVEN].eq(True) & ~(lead < 0)) | (scored["proven"] & (lead == 0))
    return scored.assign(
        reference=value.fillna(best),
        proven=proven.where(value.notna(), scored["proven"]),
        error=percent_from(scored["objective"], value, rounding).where(
            value.notna(), scored["error"]
        ),
    )


def percent_from(value: pd.Series, reference: pd.Series, rounding: pd.Series) -> pd.Series:
    """With its sign, and 0 within the reference's `rounding` and the tolerance of `optimal`.

    At a reference of 0, that tolerance is absolute.
    """
    excess, size = value - reference, reference.abs()
    margin = rounding + TOLERANCE * size.mask(size == 0, 1.0)
    return (100 * excess / size).mask(excess.abs() <= margin, 0.0)


def uncompared(scored: pd.DataFrame) -> pd.Series:
    """Whether each row has a schedule, and nothing to measure it against."""
    return scored["objective"].notna() & scored["error"].isna()


def percent_above(value: pd.Series, reference: pd.Series) -> pd.Series:
    """Within the tolerance of `optimal` is 0. Above a reference of 0 is infinite."""
    excess = value - reference
    return (100 * excess / reference.abs()).mask(excess <= TOLERANCE * reference.abs(), 0.0)


def contradictions(results: pd.DataFrame) -> pd.DataFrame:
    """Optima and bounds that a checked schedule or a published value shows to be wrong."""
    scored = score(results)
    if VALUE not in scored:
        return _refuted(scored)
    value = published_values(scored)
    best = scored["objective"].groupby(scored["instance"]).transform("min")
    by_runs = _refuted(scored.assign(reference=best.where(value.notna(), scored["reference"])))
    # Where a run has reached the value, that run is the witness.
    unreached = scored[value.notna() & ~(best <= value + roundings(scored))]
    by_values = _refuted(unreached, roundings(unreached)).assign(**{"refuted by": _PUBLISHED})
    return pd.concat([_beaten_proofs(scored), by_values, by_runs], ignore_index=True)


def _beaten_proofs(scored: pd.DataFrame) -> pd.DataFrame:
    better = scored[scored[PROVEN].eq(True) & (scored["error"] < 0)].sort_values("objective")
    better = better.drop_duplicates("instance").sort_index()
    return pd.DataFrame(
        {
            "problem": better["problem"],
            "instance_id": better["instance_id"],
            "algorithm": _PUBLISHED,
            "claim": "optimal",
            "refuted by": better["setting"].astype(str),
            "claimed": better[VALUE],
            "found": better["objective"],
        }
    )


def _refuted(scored: pd.DataFrame, rounding: pd.Series | float = 0.0) -> pd.DataFrame:
    """The rows that claim more than their reference allows."""
    claim = scored["objective"].where(scored["status"] == "optimal", scored["lower_bound"])
    refuted = claim > scored["reference"] + rounding + 2 * TOLERANCE * scored["reference"].abs()
    refuted |= proves_infeasibility(scored) & scored["reference"].notna()
    wrong = scored[refuted].assign(claimed=claim[refuted])
    involved = scored[scored["instance"].isin(wrong["instance"])]
    witness = involved[involved["objective"] == involved["reference"]].drop_duplicates("instance")
    kinds = {"optimal": "optimal", "infeasible": "infeasible"}
    return pd.DataFrame(
        {
            "problem": wrong["problem"],
            "instance_id": wrong["instance_id"],
            "algorithm": wrong["setting"].astype(str),
            "claim": [kinds.get(status, "lower bound") for status in wrong["status"]],
            "refuted by": wrong["instance"].map(
                witness.set_index("instance")["setting"].astype(str)
            ),
            "claimed": wrong["claimed"],
            "found": wrong["reference"],
        }
    ).reset_index(drop=True)


def axes_of(results: pd.DataFrame) -> list[str]:
    """The grid axes that vary among these rows."""
    return all_axes(results, least=2)


def all_axes(results: pd.DataFrame, least: int = 1) -> list[str]:
    """The grid axes that have at least that many values."""
    fixed = {*RESULTS.names, *SCORES} - AXIS_MAY_TAKE.keys()
    extra = [n for n in results if n not in fixed and not str(n).startswith(_EXPANDED)]
    extra = [name for name in extra if name not in LISTS or is_axis(results, name)]
    varying = [name for name in extra if results[name].nunique(dropna=False) >= least]
    return [name for name in varying if name not in AXIS_MAY_TAKE or is_axis(results, name)]


def is_axis(results: pd.DataFrame, name: str) -> bool:
    """Whether a grid axis has taken this column. It is then part of the instances' names."""
    named = names_axis(results, name)
    ids = results["instance_id"][named]
    return bool(named.any() and results[name][named].groupby(ids).nunique().max() == 1)


def names_axis(results: pd.DataFrame, name: str) -> pd.Series:
    ids = results["instance_id"].astype(str)
    return ids.str.contains(f",{name}=", regex=False, na=False)


def mixed_draws(results: pd.DataFrame) -> list[str]:
    """A warning, if a cell has instances of runs that differ in `same_draws`."""
    if "same_draws" in results:  # a grid axis has that name
        return []
    ids = results["instance_id"].drop_duplicates().astype(str)
    marked = ids.str.replace(DRAWN, "", regex=True).drop_duplicates()
    if not marked.str.replace(r",same_draws=[^,]*$", "", regex=True).duplicated().any():
        return []
    return [
        "Some cells have instances of runs with different same_draws, so not all instances are "
        "paired. Use one output folder for each value of same_draws."
    ]


def instance_means(rows: pd.DataFrame, columns: list[str], by: Sequence[str] = ()) -> pd.DataFrame:
    """One row for each instance and setting (and value of `by`), with the means over its runs."""
    keys = list(dict.fromkeys(["instance", "setting", *by]))
    rows = rows[list(dict.fromkeys(keys + columns))]
    if not rows.duplicated(["instance", "setting"]).any():
        return rows
    runs = rows.groupby(keys, dropna=False, observed=True, sort=False)
    return runs[[name for name in columns if name not in keys]].mean().reset_index()


def attempted(results: pd.DataFrame) -> pd.DataFrame:
    """The scored rows, less those of algorithms that did not apply."""
    scored = score(results)
    skipped = scored["status"] == "skipped"
    return scored[~skipped] if skipped.any() else scored


def _paths(scored: pd.DataFrame) -> list[pd.Series]:
    """Where no digest tells two files of one name apart, their paths do."""
    if "instance_path" not in scored:
        return []
    if "instance_digest" not in scored:
        return [scored["instance_path"]]
    unknown = scored["instance_digest"].isna()
    return [scored["instance_path"].where(unknown)] if unknown.any() else []


def proves_infeasibility(scored: pd.DataFrame) -> pd.Series:
    """A heuristic's `infeasible` only says that it found nothing."""
    if "message" not in scored:
        return pd.Series(False, scored.index)
    has_proof = scored["message"].astype("string").str.contains("no schedule has", na=False)
    return (scored["status"] == "infeasible") & has_proof


def _settings(scored: pd.DataFrame, instance: pd.Series) -> pd.Series:
    """Merged outputs may hold one setting twice; what differs then becomes part of its name."""
    keys = ["algorithm", "params"]
    identity = scored.groupby(keys, sort=False).ngroup()
    # Repeats do not count as twice: raising a limit keeps the ones that finished under the old one.
    runs = pd.DataFrame({"instance": instance, "identity": identity})
    runs["repeat"] = scored.get("repeat", 0)
    twice = runs.duplicated().any()
    marks = {}
    for column in TOLD_APART_BY:
        if twice and column in scored and scored[column].nunique(dropna=False) > 1:
            kinds = runs.assign(kind=pd.factorize(scored[column])[0]).drop_duplicates()
            differs = identity.isin(kinds["identity"][kinds.duplicated(list(runs))])
            if differs.any():
                marks[column] = scored[column].astype(str).where(differs)
    table = scored[keys].assign(**marks)
    codes = table.groupby(list(table.columns), dropna=False, sort=False).ngroup()
    distinct = table.drop_duplicates().to_numpy().tolist()
    names = [setting_name(*row, marks=list(marks)) for row in distinct]
    order = sorted(set(names))
    positions = pd.Index(order).get_indexer(names)
    return pd.Series(pd.Categorical.from_codes(positions[codes], order), scored.index)


def setting_name(algorithm: str, params: str, *values: object, marks: Sequence[str] = ()) -> str:
    details = json.loads(params or "{}")
    details |= {mark: v for mark, v in zip(marks, values, strict=True) if isinstance(v, str)}
    listed = ", ".join(f"{key}={value}" for key, value in details.items())
    return f"{algorithm}({listed})" if details else algorithm
