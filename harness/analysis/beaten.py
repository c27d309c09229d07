"""How the results stand to the published values."""

import pandas as pd

from harness.analysis.known_values import published_values
from harness.store.known_columns import PROVEN, VALUE


def beaten_values(scored: pd.DataFrame) -> pd.DataFrame:
    """For each published value and each setting that beats it, that setting's best run."""
    if VALUE not in scored:
        return pd.DataFrame()
    better = scored[scored["error"] < 0].sort_values(["problem", "instance_id", "objective"])
    better = better.drop_duplicates(["instance", "setting"])
    return pd.DataFrame(
        {
            "problem": better["problem"],
            "instance_id": better["instance_id"],
            "algorithm": better["setting"].astype(str),
            "published as": better[PROVEN].map({True: "proven", False: "best known"}),
            "published": better[VALUE],
            "found": better["objective"],
            "gap %": better["error"],
        }
    ).reset_index(drop=True)


def coverage(scored: pd.DataFrame) -> str | None:
    """A sentence on which instances have a published value, if any has."""
    valued = scored[published_values(scored).notna()]
    if valued.empty:
        return None
    have, total = valued["instance"].nunique(), scored["instance"].nunique()
    proven = valued["instance"][valued[PROVEN].eq(True)].nunique()
    beaten = valued["instance"][valued["error"] < 0].nunique()
    rest = " The other instances are compared with their best solve." if have < total else ""
    return (
        f"Gaps and 'best known' refer to published values on {have:,} of {total:,} instances "
        f"({proven:,} published as proven, {beaten:,} beaten).{rest}"
    )
