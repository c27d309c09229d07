"""Each row against the best that is known of its instance."""

import json

import numpy as np
import pandas as pd

from harness.store.schema import RESULTS
from solvers.result import TOLERANCE

#: The columns that `score` adds.
SCORES = ("instance", "setting", "reference", "proven", "error", "certified_gap")
LIMITS = ("time_limit", "memory_limit")
FAILURES = ("error", "invalid")


def score(results: pd.DataFrame) -> pd.DataFrame:
    """A copy of the results with these columns added; scoring it again changes nothing.

    instance: one number for each instance. setting: the algorithm with its parameters.
    reference: the best known objective, and proven: whether that is a proven optimum.
    error: percent above the reference. certified_gap: percent above the best known bound.
    """
    if set(SCORES) <= set(results.columns):
        return results
    scored = results.reset_index(drop=True)
    keys = [key for key in ("problem", "instance_id", "instance_digest") if key in scored]
    instance = scored.groupby(keys, dropna=False, sort=False).ngroup()
    optimum = scored["objective"].where(scored["status"] == "optimal")
    best = scored["objective"].groupby(instance).transform("min")
    bound = scored["lower_bound"].groupby(instance).transform("max")
    proven = optimum.groupby(instance).transform("min") <= best + TOLERANCE * best.abs()
    return scored.assign(
        instance=instance,
        setting=_settings(scored, instance),
        reference=best,
        proven=proven,
        error=percent_above(scored["objective"], best),
        certified_gap=percent_above(scored["objective"], bound),
    )


def percent_above(value: pd.Series, reference: pd.Series) -> pd.Series:
    """Within the tolerance of `optimal` is 0. Above a reference of 0 is infinite."""
    excess = value - reference
    return (100 * excess / reference.abs()).mask(excess <= TOLERANCE * reference.abs(), 0.0)


def contradictions(results: pd.DataFrame) -> pd.DataFrame:
    """Rows whose claim another row's checked schedule refutes. It should be empty."""
    scored = score(results)
    claim = scored["objective"].where(scored["status"] == "optimal", scored["lower_bound"])
    refuted = claim > scored["reference"] + 2 * TOLERANCE * scored["reference"].abs()
    refuted |= (scored["status"] == "infeasible") & scored["reference"].notna() & _proof(scored)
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
    extra = [name for name in results if name not in RESULTS.names and name not in SCORES]
    return [name for name in extra if results[name].nunique(dropna=False) > 1]


def attempted(results: pd.DataFrame) -> pd.DataFrame:
    """The scored rows, less those of algorithms that did not apply."""
    scored = score(results)
    skipped = scored["status"] == "skipped"
    return scored[~skipped] if skipped.any() else scored


def _proof(scored: pd.DataFrame) -> pd.Series:
    """A heuristic's `infeasible` only says that it found nothing."""
    if "message" not in scored:
        return pd.Series(False, scored.index)
    return scored["message"].astype("string").str.contains("no schedule has", na=False)


def _settings(scored: pd.DataFrame, instance: pd.Series) -> pd.Series:
    """Merged outputs may hold one setting twice; what differs then becomes part of its name."""
    keys = ["algorithm", "params"]
    identity = scored.groupby(keys, sort=False).ngroup()
    repeated = pd.DataFrame({"instance": instance, "identity": identity}).duplicated()
    twice = identity.isin(identity[repeated])
    marks = {}
    for column in ("time_limit", "memory_limit", "code"):
        if twice.any() and column in scored:
            kinds = scored[column].astype(str).groupby([instance, identity]).transform("nunique")
            differs = identity.isin(identity[kinds > 1])
            marks[column] = scored[column].astype(str).where(differs)
    table = scored[keys].assign(**marks)
    codes = table.groupby(list(table.columns), dropna=False, sort=False).ngroup()
    names = [_name(*row, marks=list(marks)) for row in table.drop_duplicates().to_numpy().tolist()]
    order = sorted(set(names))
    positions = np.array([order.index(name) for name in names], int)
    return pd.Series(pd.Categorical.from_codes(positions[codes], order), scored.index)


def _name(algorithm: str, params: str, *values: object, marks: list[str]) -> str:
    details = json.loads(params or "{}")
    details |= {mark: v for mark, v in zip(marks, values, strict=True) if isinstance(v, str)}
    listed = ", ".join(f"{key}={value}" for key, value in details.items())
    return f"{algorithm}({listed})" if details else algorithm
