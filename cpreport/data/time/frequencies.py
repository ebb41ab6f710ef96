"""A time column that holds more than one frequency."""

import itertools
import re

import numpy as np
import pandas as pd

from cpreport.data.table import Table
from cpreport.data.time.dates import kind_of
from cpreport.data.time.periods import ANNUAL, UNKNOWN
from cpreport.support.arrays import Ints, Mask
from cpreport.support.errors import InputError, listed, quoted

_MOST_BLOCKS, _MOST_CELLS = 6, 100_000


def annual_rows(column: pd.Series, time_format: str | None) -> Mask:
    """The rows such as 2001-M13, if they stand among finer ones. A bare 13 needs the format."""
    pattern = ANNUAL + (r"|\d{4}[-/.: ]?13(?:\.0)?" if time_format == "months" else "")
    typed = isinstance(column.dtype, pd.PeriodDtype)
    if typed or (column.dtype.kind != "O" and time_format != "months"):
        return np.zeros(len(column), dtype=bool)
    annual = column.astype(str).str.fullmatch(pattern).fillna(False).to_numpy(bool)
    return annual & (annual.sum() < column.notna().sum())


def unknown_rows(column: pd.Series) -> Mask:
    """The rows such as 2019W99, which belong to no known part of their year."""
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.PeriodDtype):
        return np.zeros(len(column), dtype=bool)
    first = str(column.iloc[len(column) // 2]) + str(column.iloc[0])
    if not re.search("[WMQwmq]", first):  # spare long columns of dates the search
        return np.zeros(len(column), dtype=bool)
    return column.astype(str).str.strip().str.fullmatch(UNKNOWN).fillna(False).to_numpy(bool)


def refuse_mixed(table: Table, name: str, cells: pd.Series, rows: Ints) -> None:
    """Say where each frequency stands, if there are several. ``cells`` are those of ``rows``."""
    kinds = [kind_of(str(cell)) for cell in cells.head(_MOST_CELLS)]
    known = [(kind, table.places[row]) for kind, row in zip(kinds, rows, strict=False) if kind]
    common = [str(kind) for kind, count in pd.Series(kinds).value_counts().items() if count > 1]
    if len(common) < 2:
        return
    runs = [list(run) for _, run in itertools.groupby(known, key=lambda pair: pair[0])]
    start = f"The time column {quoted(name)} mixes"
    if len(runs) > _MOST_BLOCKS:
        raise InputError(
            f"{start} {listed(common)}, first in {table.unit}s {runs[0][-1][1]} and "
            f"{runs[1][0][1]}. Keep the rows of one frequency: by --where if a column names it, "
            "or else in a copy of the file."
        ) from None
    blocks = [f"{run[0][0]} in {table.unit}s {run[0][1]}–{run[-1][1]}" for run in runs]
    longest = max(runs, key=len)
    raise InputError(
        f"{start} frequencies: {listed(blocks)}. Choose one block, as with "
        f"--first-row {longest[0][1]} --last-row {longest[-1][1]}."
    ) from None
