"""Published values beside the rows of results."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harness.known.matching import match
from harness.known.reading import Published, read_known
from harness.store.known import INSTANCE_COUNTS, remembered
from harness.store.known_columns import (
    COLUMNS,
    PROVEN,
    ROUNDING,
    VALUE,
    instances_in,
    with_pairs,
    with_values,
)
from harness.store.reading import existing
from solvers import InputError


def with_known(results: pd.DataFrame, known: Any) -> pd.DataFrame:
    """With these values in place of any others. An output's folder stands for what it remembers."""
    results = results.drop(columns=list(COLUMNS), errors="ignore")
    if isinstance(known, str | os.PathLike) and Path(known).expanduser().is_dir():
        valued = with_values(results, remembered([existing(Path(known))]))
        if VALUE not in valued:
            raise InputError(f"{known} holds no published value for these instances")
        return valued
    published = known if isinstance(known, Published) else read_known(known)
    codes, files = instances_in(results)
    found = match(published, files, results.attrs.get(INSTANCE_COUNTS, {}))
    pairs = [(found[f].value, found[f].proven) if f in found else None for f in files]
    return with_pairs(results, codes, pairs)


def shared_by_instance(scored: pd.DataFrame) -> pd.DataFrame:
    """After a concatenation, a row without a value takes that of another row of its instance."""
    own = scored.reindex(columns=list(COLUMNS))
    own = own.assign(**{PROVEN: own[PROVEN].isin([True])}).astype(float).fillna({ROUNDING: 0.0})
    valued = own[VALUE].notna()
    others = own[valued].groupby(scored["instance"][valued]).last()
    theirs = others.reindex(scored["instance"]).set_axis(own.index)
    filled = own.where(valued, theirs, axis=0)
    return scored.assign(**filled.assign(**{PROVEN: filled[PROVEN] == 1}))


def published_values(rows: pd.DataFrame) -> pd.Series:
    return rows[VALUE] if VALUE in rows else pd.Series(np.nan, rows.index)


def roundings(rows: pd.DataFrame) -> pd.Series:
    """How far each published value may lie from the true one, as it is written."""
    return rows[ROUNDING].fillna(0.0) if ROUNDING in rows else pd.Series(0.0, rows.index)
