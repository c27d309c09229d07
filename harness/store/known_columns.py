"""Published values as columns of the rows, which last through filtering and concatenation."""

from typing import TYPE_CHECKING, Any

import numpy as np

from harness.store.instance_ids import File
from harness.store.known import Values, key_of, tolerance_of

if TYPE_CHECKING:
    import pandas as pd

#: With a dot, which no grid axis has. The tolerance is absolute; see `known.Rounded`.
VALUE, PROVEN, ROUNDING = COLUMNS = "known.value", "known.proven", "known.tolerance"
_IDENTITY = ["problem", "instance_id", "instance_path", "instance_digest"]


def with_values(results: "pd.DataFrame", values: Values) -> "pd.DataFrame":
    """Unchanged if no instance has a value."""
    if not values:
        return results
    codes, files = instances_in(results)
    pairs = [values.get(key_of(file)) for file in files]
    return with_pairs(results, codes, pairs) if any(pairs) else results


def instances_in(results: "pd.DataFrame") -> tuple[np.ndarray, list[File]]:
    """Each row's place among the different instances, and those."""
    columns = results.reindex(columns=_IDENTITY)
    codes = columns.groupby(_IDENTITY, dropna=False, sort=False, observed=True).ngroup().to_numpy()
    firsts = columns.iloc[np.unique(codes, return_index=True)[1]].to_numpy(object).tolist()

    def text(cell: Any) -> str | None:
        return cell if isinstance(cell, str) else None

    return codes, [File(str(p), str(name), text(path), text(d)) for p, name, path, d in firsts]


def with_pairs(results: "pd.DataFrame", codes: np.ndarray, pairs: list[Any]) -> "pd.DataFrame":
    """`pairs` has a value and whether it is proven, or None, for each of `instances_in`."""
    values = np.array([pair[0] if pair else np.nan for pair in pairs], float)
    proofs = np.array([bool(pair and pair[1]) for pair in pairs], bool)
    roundings = np.array([tolerance_of(pair[0]) if pair else np.nan for pair in pairs], float)
    return results.assign(
        **{VALUE: values[codes], PROVEN: proofs[codes], ROUNDING: roundings[codes]}
    )
