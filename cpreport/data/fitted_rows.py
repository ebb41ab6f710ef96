"""Where the rows of a fitted model stand in a table.

A fit keeps its own response and design, but only a reference to the caller's frame. So neither
labels nor positions are trusted until the table's values agree with the fit's.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.fitted_terms import Term, term_of
from cpreport.data.formula.expression import Node
from cpreport.data.table import Table
from cpreport.support.arrays import Floats, Ints, Mask
from cpreport.support.errors import InputError, counted, quoted

_REMEDY = (
    "Leave the table out to test the fit's own rows (time= also takes a time for each), or fit "
    "the model on this table."
)


@dataclass(frozen=True)
class _Pair:
    """One variable as the fit holds it, and as the table gives it."""

    name: str
    fitted: Floats
    given: Floats
    precision: float

    def equals(self, values: Floats) -> bool:
        slack = self.precision * (np.abs(self.fitted) + self.fitted.std())
        return bool((np.abs(values - self.fitted) <= slack).all())

    def agrees(self, rows: Ints) -> bool:
        return self.equals(self.given[rows])

    def is_reordered(self, rows: Ints) -> bool:
        ranks = self.fitted.argsort().argsort()
        return self.equals(np.sort(self.given[rows])[ranks])


class Comparison:
    """A model's variables beside those that a table gives."""

    def __init__(self, model: Any, table: Table) -> None:
        self._table, self._count = table, len(model.endog)
        self._labels = model.data.row_labels
        self._dropped = np.asarray(getattr(model.data, "missing_row_idx", []), int)
        # Arithmetic in single precision keeps seven digits, and a text file some fifteen.
        self._precision = 1e-6 if (table.frame.dtypes == np.float32).any() else 1e-12
        self._pairs: list[_Pair] = []
        self._is_complete = True
        self._lacks_response = False
        for place, (name, values, is_named) in enumerate(_variables(model)):
            if not np.ptp(values):
                continue
            given = _by_name(name, table) if is_named else self._by_value(values)
            if given is None:
                self._is_complete = False
                is_readable = not is_named or term_of(name) is not None
                self._lacks_response |= place == 0 and is_readable
            else:
                self._pairs.append(_Pair(name, values, given, self._precision))

    def rows_of_own_table(self, is_source: bool) -> Ints:
        """The fit's rows in a table that holds no other complete row. Any other is refused.

        ``is_source`` says that the table equals the frame that the fit refers to.
        """
        total = len(self._table.frame)
        sizes = (
            f"The table has {counted(total, 'row')}, and the model was fitted on {self._count:,}"
        )
        if total < self._count:
            raise InputError(f"{sizes}. {_REMEDY}")
        if (self._lacks_response or not self._pairs) and not is_source:
            raise InputError(
                f"The table does not hold the model's response as it was fitted. {_REMEDY}"
            )
        rows = self._agreeing_rows()
        unused = ~self._incomplete()
        if rows is None and np.count_nonzero(unused) <= self._count:
            tried = next(self._placements(), None)
            names = [p.name for p in self._pairs if tried is not None and not p.agrees(tried)]
            where = f": {quoted(names[0])} differs" if names else ""
            raise InputError(f"The table is not the one the model was fitted on{where}. {_REMEDY}")
        if rows is None or np.delete(unused, rows).any():
            raise InputError(f"{sizes}, so the others would go untested. {_REMEDY}")
        return rows

    def rows_of_source(self) -> Ints | None:
        """The fit's rows in the frame that it refers to, or None if they can no longer be told.

        A column may have been rewritten since, as long as the others still tell the rows apart.
        """
        if (rows := self._agreeing_rows()) is not None:
            return rows
        for rows in self._placements():
            kept = [pair.fitted for pair in self._pairs if pair.agrees(rows)]
            moved = any(p.is_reordered(rows) for p in self._pairs if not p.agrees(rows))
            if kept and not moved and pd.MultiIndex.from_arrays(kept).is_unique:
                return rows
        return None

    def _agreeing_rows(self) -> Ints | None:
        for rows in self._placements():
            if all(pair.agrees(rows) for pair in self._pairs):
                return rows
        return None

    def _placements(self) -> Iterator[Ints]:
        """Where the rows may stand: by label, by position, among the complete ones, or by value."""
        index = self._table.frame.index
        if self._labels is not None and index.is_unique:
            labels = self._labels
            if labels.nlevels == index.nlevels and labels.is_unique:
                rows = index.get_indexer(labels)
                if (rows >= 0).all():
                    yield rows
        if len(index) == self._count:
            yield np.arange(self._count)
        if len(self._dropped) and len(index) == self._count + len(self._dropped):
            yield np.delete(np.arange(len(index)), self._dropped)
        if not self._pairs:
            return
        complete = np.flatnonzero(~self._incomplete())
        if len(complete) == self._count:
            yield complete
        given = pd.MultiIndex.from_arrays([pair.given[complete] for pair in self._pairs])
        fitted = pd.MultiIndex.from_arrays([pair.fitted for pair in self._pairs])
        if given.is_unique and fitted.is_unique:
            rows = given.get_indexer(fitted)
            if (rows >= 0).all():
                yield complete[rows]

    def _incomplete(self) -> Mask:
        """The rows that the model could not have used."""
        frame = self._table.frame
        lacking = np.zeros(len(frame), bool)
        for pair in self._pairs:
            lacking |= np.isnan(pair.given)
        if len(frame) == self._count + len(self._dropped):
            # What they lack may be a weight, or a term that is not compared.
            has_gap = frame.iloc[self._dropped].isna().any(axis=1).to_numpy()
            lacking[self._dropped] |= has_gap | (not self._is_complete)
        return lacking

    def _by_value(self, values: Floats) -> Floats | None:
        """The column that holds an array without a name."""
        frame = self._table.frame
        placements = [np.arange(len(frame)), np.flatnonzero(frame.notna().all(axis=1))]
        placements.append(np.setdiff1d(placements[0], self._dropped))
        # Few distinct values, as a dummy has, would be found in other columns too.
        is_distinctive = len(np.unique(values)) > len(values) / 2
        columns = [
            column.to_numpy(float, na_value=np.nan)
            for _, column in frame.items()
            if column.dtype.kind in "biuf"
        ]
        for column in columns:
            if any(np.array_equal(column[rows], values) for rows in placements):
                return column
        return next((c for c in columns if is_distinctive and np.isin(values, c).all()), None)


def _variables(model: Any) -> Iterator[tuple[str, Floats, bool]]:
    """Each response and regressor: its name, its values, and whether the user gave that name."""
    response = getattr(model.data, "orig_endog", model.endog)
    design = getattr(model.data, "orig_exog", model.exog)
    # Successes and failures are two columns here, and one share in endog.
    is_pair = np.ndim(response) == 2 and np.shape(response) == (len(model.endog), 2)
    for original, values in (
        (response, response if is_pair else model.endog),
        (design, model.exog),
    ):
        columns = np.asarray(values, float).reshape(len(model.endog), -1).T
        names = pd.DataFrame(original).columns
        for name, column in zip(names, columns, strict=False):
            yield str(name), column, isinstance(name, str)


def _by_name(name: str, table: Table) -> Floats | None:
    """A variable from the table's columns, or None if they do not give it."""
    names = table.frame.columns
    term = Term((Node("name", value=name),)) if name in names else term_of(name)
    if term is None or not term.columns <= set(names):
        return None
    try:
        values = term.values(table)
    except InputError:
        return None
    # A level that never occurs is one that statsmodels spells otherwise, as it does dates.
    return None if term.dummies and not np.nansum(np.abs(values)) else values
