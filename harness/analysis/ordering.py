"""Rows in the order that a reader expects: 5-10 before 10-50, and i2 before i10."""

import re
from typing import Any

import numpy as np
import pandas as pd

_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_RANGE = re.compile(f"({_NUMBER})(?:-({_NUMBER}))?", re.ASCII)


def in_order(table: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    """Sorted by problem and then by these columns. Rows that tie keep their order."""
    places = [_places(table[name], name != "problem") for name in ["problem", *axes]]
    return table.iloc[np.lexsort(places[::-1])].reset_index(drop=True)


def _places(column: pd.Series, by_numbers: bool) -> np.ndarray:
    codes, values = pd.factorize(column, sort=True, use_na_sentinel=False)
    if not by_numbers or isinstance(column.dtype, pd.CategoricalDtype):
        return codes
    keys = [_key(value) for value in values]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))[codes]


def _key(value: Any) -> tuple[int, list[Any]]:
    if not isinstance(value, str):
        return 3 if pd.isna(value) else 0, []
    if ends := _RANGE.fullmatch(value):
        return 1, [float(ends[1]), float(ends[2] or ends[1])]
    pieces = re.split(r"([0-9]+(?:\.[0-9]+)?)", value)
    return 2, [float(piece) if place % 2 else piece for place, piece in enumerate(pieces)]
