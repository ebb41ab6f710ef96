"""The reading options, applied to a table whose columns already have types."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cpreport.data.codes import is_code
from cpreport.data.read.options import ReadOptions
from cpreport.data.read.where import Labels, by_column, distinct_texts, kept_rows
from cpreport.data.table import Guess, Table, as_numbers
from cpreport.support.arrays import Floats, Ints, Mask
from cpreport.support.errors import InputError, counted, listed


def with_options(table: Table, options: ReadOptions, labels: Labels | None = None) -> Table:
    """``table`` after ``first_row``, ``last_row``, ``where`` and ``na``, in that order."""
    if labels:
        said = f"left off {listed(labels)}; a formula reads the numbers"
        table = replace(table, guesses=(*table.guesses, Guess("Value labels", said, "C()")))
    if options.first_row or options.last_row:
        rows = np.arange(len(table.frame))[(options.first_row or 1) - 1 : options.last_row]
        if not len(rows):
            raise InputError(
                f"No row lies between --first-row and --last-row: the table has "
                f"{counted(len(table.frame), 'row')}, numbered from 1. Correct them."
            )
        table = _taken(table, rows)
    if options.where:
        table = _filtered(table, options.where, labels)
    return without_marks(table, options.na)


def _filtered(table: Table, conditions: Sequence[str], labels: Labels | None) -> Table:
    frame = table.frame
    levels = [name for name in frame.index.names if isinstance(name, str) and name not in frame]
    names = [*frame.columns, *levels]

    def cells(j: int) -> pd.Series:
        if j < frame.shape[1]:
            return frame.iloc[:, j]
        return frame.index.get_level_values(names[j]).to_series()

    rows, guess = kept_rows(conditions, names, cells, labels)
    table = _taken(table, rows)
    # What is left of a panel's index, such as (firm, year), is its time.
    spent = [name for name in by_column(conditions, names) if name in levels]
    kept = table.frame.droplevel(spent) if 0 < len(spent) < frame.index.nlevels else table.frame
    return replace(table, frame=kept, guesses=(*table.guesses, guess))


def _taken(table: Table, rows: Ints) -> Table:
    frame, index = table.frame.iloc[rows].infer_objects(), table.frame.index
    if index.name is None and index.equals(pd.RangeIndex(len(index))):
        frame = frame.reset_index(drop=True)  # or the old positions would pass for times
    for j in np.flatnonzero(frame.dtypes == "category"):
        frame.isetitem(j, frame.iloc[:, j].cat.remove_unused_categories())
    return replace(table, frame=frame, places=table.places[rows])


def without_marks(table: Table, marks: Sequence[str]) -> Table:
    """Cells that hold a mark become missing. A number stands for itself in every spelling."""
    if not marks:
        return table
    words = {mark.strip().lower().replace("−", "-") for mark in marks}
    numbers = as_numbers(pd.Series(sorted(words)))
    codes = np.sort(numbers[~np.isnan(numbers)])
    frame = table.frame.copy(deep=False)
    for j in range(frame.shape[1]):
        column = frame.iloc[:, j]
        marked = _marked(column, words, codes)
        if marked.any():
            frame.isetitem(j, _retyped(column.mask(marked)))
    return replace(table, frame=frame)


def _marked(column: pd.Series, words: set[str], codes: Floats) -> Mask:
    if column.dtype.kind in "iuf":
        if column.dtype.kind == "f" and column.dtype.itemsize == 4:
            with np.errstate(over="ignore"):
                codes = codes.astype(np.float32).astype(float)
        return is_code(as_numbers(column), codes)
    which, texts = distinct_texts(column)
    written = np.array([text.lower() in words for text in texts], bool)
    return (written | is_code(as_numbers(pd.Series(texts, dtype=str)), codes))[which]


def _retyped(column: pd.Series) -> pd.Series:
    """Text that is all numbers once its marks are gone is a numeric column."""
    if column.dtype.name == "category":
        return column.cat.remove_unused_categories()
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.PeriodDtype):
        return column
    values = as_numbers(column)
    return pd.Series(values, column.index) if (np.isnan(values) == column.isna()).all() else column
