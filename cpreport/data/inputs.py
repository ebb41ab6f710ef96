"""Whatever a caller passes as the first two arguments, turned into a Sample."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.formula.parse import Formula, formula_of_columns, parse_formula
from cpreport.data.frames import as_table, is_polars, table_of
from cpreport.data.rows import Rows, Selection
from cpreport.data.sample import Sample
from cpreport.data.table import Table
from cpreport.support.errors import InputError


def as_sample(formula: Any, data: Any = None, time: Any = None) -> Sample:
    """A formula and a table; ``(y, X)``; a lone series; or a fitted model's rows, for least
    squares."""
    if isinstance(formula, Sample):
        return formula
    parsed, table = formula_and_table(formula, data)
    return Rows(table, parsed, Selection(time)).sample().checked()


def is_fitted(value: Any) -> bool:
    """Whether it is a fitted statsmodels model."""
    return hasattr(value, "model") and hasattr(value.model, "endog")


def formula_and_table(formula: Any, data: Any) -> tuple[Formula, Table]:
    """Any accepted pair of arguments as a formula and the table that it reads."""
    if isinstance(formula, str):
        return parse_formula(formula), as_table(data)
    if is_fitted(formula):
        parsed, table = _of_arrays(*_unpacked(formula.model))
        return parsed, _with_source_columns(table, formula.model.data)
    return _of_arrays(formula, data)


def _unpacked(model: Any) -> tuple[pd.Series, pd.DataFrame]:
    index, name = model.data.row_labels, model.endog_names
    return (
        pd.Series(model.endog, index, name=name if isinstance(name, str) else name[0]),
        pd.DataFrame(model.exog, index, model.exog_names),
    )


def _with_source_columns(table: Table, data: Any) -> Table:
    """A model's design, beside the other columns of the frame that its formula was fitted on."""
    source = getattr(data, "frame", None)
    if not isinstance(source, pd.DataFrame):
        return table
    frame = as_table(source).frame
    if frame.index.is_unique:
        rows = frame.index.get_indexer(table.frame.index)
    else:
        dropped = np.asarray(getattr(data, "missing_row_idx", []), int)
        rows = np.delete(np.arange(len(frame)), dropped)
    if len(rows) != len(table.frame) or not frame.index[rows].equals(table.frame.index):
        return table  # the frame has changed since the fit
    others = frame.iloc[rows, ~frame.columns.isin(table.frame.columns)]
    joined = pd.concat([table.frame, others.set_axis(table.frame.index)], axis=1)
    return replace(table_of(joined, source), places=rows + 1)


def _framed(values: Any, role: str) -> pd.DataFrame:
    if is_polars(values):
        values = values.to_pandas()
    try:
        if values is not None and np.ndim(values) in (1, 2):
            return pd.DataFrame(values)
    except ValueError:
        pass
    raise InputError(
        f"{role} is a {type(values).__name__} that is neither a series nor a table of numbers. "
        "Pass a formula and a data frame, (y, X), a lone series, or a fitted regression."
    )


def _of_arrays(y: Any, design: Any) -> tuple[Formula, Table]:
    frame = _framed(y, "The first argument")
    if frame.shape[1] != 1:
        raise InputError(f"y has {frame.shape[1]} columns. Pass one, or a formula and the table.")
    response = frame.columns[0] if isinstance(frame.columns[0], str) else "y"
    frame = frame.set_axis([response], axis=1)
    if design is None:
        return formula_of_columns(response, [], intercept=True), table_of(frame, y)
    regressors = _framed(design, "X")
    if len(regressors) != len(frame) or not regressors.shape[1]:
        raise InputError(
            f"y has {len(frame)} rows, and X has {len(regressors)} rows and "
            f"{regressors.shape[1]} columns. Give X a row for each y, and at least one column."
        )
    indexed = [isinstance(part, pd.Series | pd.DataFrame) for part in (y, design)]
    if all(indexed) and not frame.index.equals(regressors.index):
        raise InputError("y and X have different indexes. Align them first.")
    names = [
        name if isinstance(name, str) else f"x{j}" for j, name in enumerate(regressors.columns)
    ]
    if len({response, *names}) <= len(names):
        raise InputError("y and the columns of X share a name. Give each its own.")
    index = frame.index if indexed[0] else regressors.index
    joined = regressors.set_axis(names, axis=1).set_axis(index)
    joined.insert(0, response, frame[response].array)
    return formula_of_columns(response, names, intercept=False), table_of(joined, design, y)
