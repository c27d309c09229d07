"""Published values beside the rows of results."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harness.known.matching import match
from harness.known.reading import Published, read_known
from harness.store.known import PART_COUNTS, Values, key_of, remembered
from harness.store.namesakes import File
from harness.store.reading import existing
from solvers import InputError

#: With a dot, which no grid axis has.
VALUE, PROVEN = "known.value", "known.proven"
_IDENTITY = ["problem", "instance_id", "instance_path", "instance_digest"]


def with_known(results: pd.DataFrame, known: Any) -> pd.DataFrame:
    """With the columns `VALUE` and `PROVEN`. An output's folder stands for what it remembers."""
    if isinstance(known, str | os.PathLike) and Path(known).expanduser().is_dir():
        valued = with_values(results, remembered([existing(Path(known))]))
        if published_values(valued).isna().all():
            raise InputError(f"{known} remembers no published value of these instances")
        return valued
    published = known if isinstance(known, Published) else read_known(known)
    codes, files = _instances(results)
    found = match(published, files, results.attrs.get(PART_COUNTS, {}))
    pairs = [(found[f].value, found[f].proven) if f in found else None for f in files]
    return _assign(results, codes, pairs)


def with_values(results: pd.DataFrame, values: Values) -> pd.DataFrame:
    if not values:
        return results
    codes, files = _instances(results)
    return _assign(results, codes, [values.get(key_of(file)) for file in files])


def published_values(rows: pd.DataFrame) -> pd.Series:
    return rows[VALUE] if VALUE in rows else pd.Series(np.nan, rows.index)


def _instances(results: pd.DataFrame) -> tuple[np.ndarray, list[File]]:
    """The different instances, and each row's place among them."""
    columns = results.reindex(columns=_IDENTITY)
    codes = columns.groupby(_IDENTITY, dropna=False, sort=False, observed=True).ngroup().to_numpy()
    firsts = columns.iloc[np.unique(codes, return_index=True)[1]].to_numpy(object).tolist()

    def text(cell: Any) -> str | None:
        return cell if isinstance(cell, str) else None

    return codes, [File(str(p), str(name), text(path), text(d)) for p, name, path, d in firsts]


def _assign(results: pd.DataFrame, codes: np.ndarray, pairs: list[Any]) -> pd.DataFrame:
    values = np.array([pair[0] if pair else np.nan for pair in pairs], float)
    proofs = np.array([bool(pair and pair[1]) for pair in pairs], bool)
    return results.assign(**{VALUE: values[codes], PROVEN: proofs[codes]})
