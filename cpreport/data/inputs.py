"""Whatever a caller passes as the first two arguments, turned into a Sample."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.fitted_rows import Comparison
from cpreport.data.formula.parse import Formula, formula_of_columns, parse_formula
from cpreport.data.frames import as_table, is_polars, table_of
from cpreport.data.rows import Rows, Selection
from cpreport.data.sample import Sample
from cpreport.data.table import Table
from cpreport.support.arrays import Ints
from cpreport.support.errors import InputError, quoted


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
        return parsed, _with_other_columns(table, formula.model, data)
    return _of_arrays(formula, data)


def _unpacked(model: Any) -> tuple[pd.Series, pd.DataFrame]:
    index, name = model.data.row_labels, model.endog_names
    return (
        pd.Series(model.endog, index, name=name if isinstance(name, str) else name[0]),
        pd.DataFrame(model.exog, index, model.exog_names),
    )


def _with_other_columns(design: Table, model: Any, data: Any) -> Table:
    """A model's design, beside the other columns of ``data`` and of the frame it was fitted on."""
    source = _source_of(model)
    if data is not None:
        design = _with_own_table(design, model, data, source)
    if source is None:
        return design
    rows = Comparison(model, source).rows_of_source()
    if rows is None:
        return design if data is not None else _with_changed_source(design, source)
    joined = _joined(design, source, rows)
    return joined if data is None else replace(joined, places=design.places)


def _source_of(model: Any) -> Table | None:
    """The frame that a model's formula was fitted on, as it stands now."""
    try:
        return as_table(getattr(model.data, "frame", None))
    except InputError:
        return None


def _with_own_table(design: Table, model: Any, data: Any, source: Table | None) -> Table:
    try:
        table = as_table(data)
    except InputError:
        raise InputError(
            f"A fitted model takes only its own table beside it, not this {type(data).__name__}. "
            "Leave it out, and give any times as time=."
        ) from None
    is_source = source is not None and table.frame.equals(source.frame)
    rows = Comparison(model, table).rows_of_own_table(is_source)
    joined, index = _joined(design, table, rows), table.frame.index
    if index.name is None and index.dtype.kind in "iu":  # mere row labels
        return joined
    if isinstance(design.frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        return joined
    return replace(joined, frame=joined.frame.set_axis(index[rows]))


def _joined(design: Table, table: Table, rows: Ints) -> Table:
    frame = design.frame
    others = table.frame.iloc[rows, ~table.frame.columns.isin(frame.columns)]
    joined = pd.concat([frame, others.set_axis(frame.index)], axis=1)
    return replace(table_of(joined, frame, table.frame), places=rows + 1)


def _with_changed_source(design: Table, source: Table) -> Table:
    """The frame's columns no longer belong to the fit's rows, so any use of one is refused."""
    if not len(source.frame):
        return design
    any_rows = np.resize(np.arange(len(source.frame)), len(design.frame))
    problems = {
        name: f"The frame has changed since the model was fitted, so {quoted(name)} no longer "
        "dates the fit's rows. Fit the model again, pass the table as it was beside it, or give "
        "time=False to take the rows in the fit's order."
        for name in source.frame.columns.difference(design.frame.columns)
    }
    return replace(_joined(design, source, any_rows), places=design.places, problems=problems)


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
