"""Comparisons such as ``status == "Charged Off"``, which make a column of text into 0 and 1."""

import numpy as np

from cpreport.data.formula.design import as_labels, category_column
from cpreport.data.formula.expression import event_key
from cpreport.data.formula.parse import Formula, spelled
from cpreport.data.table import Table
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, listed, quoted, suggestion

_MOST_LISTED = 8


def event_columns(formula: Formula, table: Table, *, must_occur: bool) -> dict[str, Floats]:
    """Give each comparison's value in each row of the table, with nan where the cell is empty."""
    columns = {}
    for name, text in (pair for factor in formula.variables for pair in factor.node.events()):
        cells = as_labels(table.column(name))
        is_equal = (cells == text).to_numpy(bool)
        if must_occur and not is_equal.any():
            known = cells.dropna().unique()[:200].tolist()
            raise InputError(
                f"No row of {quoted(name)} is {quoted(text)}. {suggestion(text, known)}"
            )
        columns[event_key(name, text)] = np.where(cells.notna(), is_equal, np.nan)
    return columns


def refuse_a_text_response(formula: Formula, table: Table) -> None:
    """Refuse a response of categories, and show how to name the event."""
    response = formula.response
    cells = category_column(response, table)
    if cells is None:
        return
    is_declared = response.node.operation == "C"
    if not is_declared and cells.dropna().head(200).str.fullmatch(r"[-+.\deE]+").all():
        return  # numbers that are stored as categories
    name, counts = next(iter(response.node.reads()))[0], cells.value_counts()
    counts = counts[counts > 0]
    # The event is as a rule the rarer of the two commonest outcomes.
    event = str(counts.index[min(1, len(counts) - 1)]) if len(counts) else "yes"
    mark = "'" if '"' in event else '"'
    raise InputError(
        f"The response {quoted(name)} holds categories, and no numbers: "
        f"{listed(map(quoted, counts.index), most=_MOST_LISTED)}. Name the event on the formula's "
        f"left side, as in {spelled(name)} == {mark}{event}{mark}."
    )
