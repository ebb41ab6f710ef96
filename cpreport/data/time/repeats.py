"""Times that repeat, and the column that tells their series apart."""

import shlex

import numpy as np
import pandas as pd

from cpreport.data.table import folded

_MOST_TRIED = 50


def separating_columns(frame: pd.DataFrame, times: np.ndarray, skip: list[str]) -> list[str]:
    """One column, or failing that a few, within whose values no time repeats."""
    keys = pd.factorize(times)[0].astype(np.int64)
    most = min(len(frame) // 3, 3 * int(np.bincount(keys + 1).max()))
    skipped, groups = set(map(folded, skip)), []
    for name, column in list(frame.items())[:_MOST_TRIED]:
        if folded(str(name)) not in skipped:
            codes, values = pd.factorize(column.astype(str), use_na_sentinel=False)
            if 1 < len(values) <= most:
                groups.append((column.dtype.kind != "O", len(values), str(name), codes))
    groups.sort(key=lambda group: group[:2])
    for _, count, name, codes in groups:
        if pd.Index(keys * count + codes).is_unique:
            return [name]
    names = []
    for numeric, count, name, codes in groups:
        finer = pd.factorize(keys * count + codes)[0]
        if not numeric and finer.max() > keys.max():
            keys = finer
            names.append(name)
    return names if keys.max() == len(keys) - 1 else []


def remedy_for_repeats(frame: pd.DataFrame, times: pd.Index) -> str:
    """``frame`` holds the rows of ``times``."""
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index(allow_duplicates=True)
    names = separating_columns(frame, pd.factorize(times)[0], str(times.name).split(","))
    if not names:
        return (
            "Keep one row for each time, name a finer time with --time, split several series with "
            "'cpreport batch --by', or keep the order of the rows with --time none."
        )
    first = {name: str(frame[[name]].iloc[0, 0]).removesuffix(".0") for name in names}
    where = " ".join(f"--where {shlex.quote(f'{name}={value}')}" for name, value in first.items())
    batch = f"'cpreport batch --by {shlex.quote(names[-1])}'"
    return (
        f"The table holds several series, told apart by {' and '.join(map(repr, names))}. Choose "
        f"one with {where} (in Python, cp.read_table(..., where={first})), or test each with "
        f"{batch}{' in place of the last --where' if names[1:] else ''}. If {names[-1]!r} is part "
        "of the time, add it to --time after a comma."
    )
