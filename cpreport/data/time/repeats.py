"""Times that repeat, and the column that tells their series apart."""

import shlex

import numpy as np
import pandas as pd

from cpreport.data.table import folded
from cpreport.data.time.parts import is_a_part

_MOST_TRIED = 50
#: Where fewer rows than this share repeat a time, they are no second series.
_FEW = 0.05
_POOL = (
    " If the rows are many units of one model, such as a month's loans, add --same-time pool (in "
    "Python, same_time='pool')."
)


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


def _separating_part(frame: pd.DataFrame, times: pd.Index) -> list[str]:
    """Find a part of the time, such as a clock, that has too many values to name series."""
    for name, column in list(frame.items())[:_MOST_TRIED]:
        is_new = str(name) not in str(times.name).split(",")
        if is_new and is_a_part(column, times) and _separates(column, times):
            return [str(name)]
    return []


def _separates(column: pd.Series, times: pd.Index) -> bool:
    return bool(pd.MultiIndex.from_arrays([times, column]).is_unique)


def _finer_time(frame: pd.DataFrame, times: pd.Index, names: list[str]) -> str | None:
    """Give the time with the separating columns joined to it, if those are its own parts."""
    if not names or not all(is_a_part(frame[[name]].iloc[:, 0], times) for name in names):
        return None
    return ",".join([str(times.name), *sorted(names, key=list(frame.columns).index)])


def remedy_for_repeats(frame: pd.DataFrame, times: pd.Index) -> str:
    """``frame`` holds the rows of ``times``, in the order of the source."""
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index(allow_duplicates=True)
    names = separating_columns(frame, pd.factorize(times)[0], str(times.name).split(","))
    names = names or _separating_part(frame, times)
    if finer := _finer_time(frame, times, names):
        return (
            f"The rest of the time is in {' and '.join(map(repr, names))}. Give --time "
            f"{shlex.quote(finer)}."
        )
    if not names:
        remedy = (
            "Keep one row for each time, name a finer time with --time, or split several series "
            f"with 'cpreport batch --by'.{_POOL}"
        )
        if times.is_monotonic_increasing and times.duplicated().mean() < _FEW:
            remedy += " If each row is a step of its own, --time none keeps their order."
        return remedy
    first = {name: str(frame[[name]].iloc[0, 0]).removesuffix(".0") for name in names}
    where = " ".join(f"--where {shlex.quote(f'{name}={value}')}" for name, value in first.items())
    batch = f"'cpreport batch --by {shlex.quote(names[-1])}'"
    return (
        f"The table holds several series, told apart by {' and '.join(map(repr, names))}. Choose "
        f"one with {where} (in Python, cp.read_table(..., where={first})), or test each with "
        f"{batch}{' in place of the last --where' if names[1:] else ''}.{_POOL}"
    )
