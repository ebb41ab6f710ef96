"""Which rows of a table a formula can use, in time order, and why the others are left out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.codes import refuse_codes
from cpreport.data.exclusions import excluded_rows
from cpreport.data.formula.axis_terms import seasons, trend
from cpreport.data.formula.design import Levels, category_column, design_matrix, levels_of
from cpreport.data.formula.events import event_columns, refuse_a_text_response
from cpreport.data.formula.expression import TREND, shifted
from cpreport.data.formula.parse import Factor, Formula
from cpreport.data.row_record import Code, LeftOut, Reason
from cpreport.data.sample import Sample
from cpreport.data.table import Table
from cpreport.data.time.axis import Axis, are_row_numbers, read_axis, within
from cpreport.data.time.repeats import remedy_for_repeats
from cpreport.data.time.spacing import Grid, Spacing, spacing_of, spacing_on, time_label
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints, Mask, taken
from cpreport.support.errors import InputError, counted, listed, quoted


@dataclass(frozen=True)
class Selection:
    """The user's say on the time axis, the span and missing values."""

    time: Any = None
    start: Any = None
    end: Any = None
    missing: str = "drop"
    dayfirst: bool | None = None
    time_format: str | None = None
    calendar: str | None = None
    not_na: Collection[float] = ()
    pool: bool = False  # several rows may share a time
    exclude: Sequence[str] = ()
    seeks_codes: bool = True  # for missing values; rows that were accepted once need no search


@dataclass(frozen=True)
class Earlier:
    """What earlier rows settled. The table's first ``context`` rows are there only for lags."""

    levels: Levels
    grid: Grid
    context: int


class Rows:
    """A table in time order. ``used`` marks the rows in the span that lack nothing.

    Lags are taken before any row is dropped, so a lag never reaches over a dropped row or a gap.
    """

    def __init__(
        self,
        table: Table,
        formula: Formula,
        selection: Selection,
        parameters: Collection[str] = (),
        earlier: Earlier | None = None,
    ) -> None:
        checks.one_of("missing", selection.missing, ("drop", "error"))
        if not 0 < len(table.frame) <= checks.MAX_ROWS:
            raise InputError(
                f"The table has {counted(len(table.frame), 'row')}. "
                f"Give one with 1 to {checks.MAX_ROWS:,} rows of data."
            )
        self.table, self.formula = table, formula
        self._reads = [pair for pair in formula.reads() if pair[0] not in parameters]
        for name, _ in self._reads:
            table.column(name)
        variables = [name for name, _ in self._reads]
        axis = read_axis(
            table, selection.time, selection.dayfirst, selection.time_format, variables
        )
        self.time_format = axis.time_format
        self.order, self.times = in_order(axis, table, selection.pool)
        if selection.pool:
            _require_pooled(formula, self.times)
        inside = within(self.times, selection.start, selection.end)
        levels = earlier.levels if earlier else None
        self.context = earlier.context if earlier else 0
        inside[: self.context] = False
        self.stop = len(inside) - int(np.argmax(inside[::-1]))  # where the span ends
        if not inside.any():
            raise InputError(
                "No row lies in the span asked for: the times run from "
                f"{time_label(self.times[0])} "
                f"to {time_label(self.times[-1])}. Change --from or --to."
            )
        if selection.exclude:
            lags = {back for _, back in self._reads}
            inside &= ~excluded_rows(self.times, inside, selection.exclude, lags)
        spacing = self._spacing(selection.calendar or table.frame.attrs.get("calendar"), earlier)
        self.grid = spacing.grid
        self._seasons = {
            factor: seasons(self.times, spacing, factor.node.value)
            for factor in formula.factors
            if factor.node.operation == "season"
        }
        self._categories = self._seasons | {
            factor: cells.iloc[self.order]
            for factor in formula.factors
            if (cells := self._cells(factor, parameters, levels)) is not None
        }
        self.columns = self._numeric_columns(parameters)
        events = event_columns(formula, table, must_occur=earlier is None)
        self.columns |= {key: taken(values, self.order) for key, values in events.items()}
        lacking = self._lacking(spacing)
        self.used: Mask = inside & ~np.any(list(lacking.values()), axis=0)
        self.count = int(np.count_nonzero(self.used))
        if selection.seeks_codes:
            self._refuse_codes(inside, [*selection.not_na, *table.frame.attrs.get("not_na", ())])
        left_out = LeftOut(
            table=table,
            axis=axis,
            order=self.order,
            times=self.times,
            spacing=spacing,
            inside=inside,
            lacking=lacking,
        )
        self.record = left_out.record(selection.missing)
        notices: list[str] = []
        if formula.uses("trend"):
            self.columns[TREND], notices = trend(self.times, spacing)
        if selection.exclude:
            notices.append(f"Left out, as asked: {listed(selection.exclude)}.")
        self.record = replace(self.record, notices=(*self.record.notices, *notices))
        self.levels = self._levels() if levels is None else levels

    def _spacing(self, calendar: str | None, earlier: Earlier | None) -> Spacing:
        checks.one_of("calendar", calendar or "regular", ("regular", "observed"))
        if not self.times.is_unique:
            places, distinct = self.times.factorize()
            each = Spacing("as observed", np.arange(len(distinct)))
            each = each if calendar == "observed" else spacing_of(distinct)
            return replace(each, steps=each.steps[places])
        if calendar == "observed":
            return Spacing("as observed", np.arange(len(self.times)))
        return spacing_on(self.times, earlier.grid) if earlier else spacing_of(self.times)

    def _cells(
        self, factor: Factor, parameters: Collection[str], levels: Levels | None
    ) -> pd.Series | None:
        if parameters or (levels is not None and factor.label not in levels):
            return None
        return category_column(factor, self.table)

    def _numeric_columns(self, parameters: Collection[str]) -> dict[str, Floats]:
        numeric = [f for f in self.formula.variables if f not in self._categories]
        refuse_a_text_response(self.formula, self.table)
        read = [pair for f in numeric for pair in sorted(f.node.reads(numbers_only=True))]
        names = dict.fromkeys(name for name, _ in read if name not in parameters)
        return {name: taken(self.table.numbers(name), self.order) for name in names}

    def _refuse_codes(self, inside: Mask, not_na: Collection[float]) -> None:
        first = max(int(np.argmax(inside)) - max(back for _, back in self._reads), 0)
        rows = self.order[first : self.stop]
        for name, values in self.columns.items():
            read = values[first : self.stop]
            refuse_codes(name, read, lambda row: self.table.place(rows[row]), not_na)

    def _lacking(self, spacing: Spacing) -> dict[Reason, Mask]:
        """For each reason to leave a row out, the rows that it applies to."""
        lacking = {}
        for name, back in self._reads:
            if name in self.columns:
                absent = np.isnan(self.columns[name])
            else:
                absent = self.table.column(name).isna().to_numpy()[self.order]
            if back == 0:
                lacking[Reason(Code.MISSING, f"{name} is missing")] = absent
                continue
            distance = spacing.steps - shifted(spacing.steps.astype(float), back)
            too_early = Reason(Code.LAG_BEFORE_START, f"lag {back} lies before the first row")
            over_gap = Reason(Code.LAG_OVER_GAP, f"lag {back} would span a gap")
            missing_earlier = Reason(Code.MISSING, f"{name} is missing at lag {back}")
            lacking[too_early] = np.isnan(distance)
            lacking[over_gap] = distance > back
            lacking[missing_earlier] = shifted(absent.astype(float), back) == 1
        for role, factor in self.formula.extras:
            if role != "offset":
                zero = Reason(Code.ZERO_WEIGHT, f"{role} is zero")
                lacking[zero] = factor.node.evaluate(self.columns) == 0
        return lacking

    def _levels(self) -> Levels:
        levels = {}
        for factor, cells in self._categories.items():
            original = cells
            if factor not in self._seasons:
                original = self.table.column(next(iter(factor.node.reads()))[0]).iloc[self.order]
            levels[factor.label] = levels_of(cells[self.used], original[self.used])
            if len(levels[factor.label]) == 1:
                raise InputError(
                    f"The category {quoted(factor.label)} has one level in these rows. "
                    "Remove it from the formula."
                )
        return levels

    def of_used(self, values: Any) -> Any:
        """The entries of the used rows, without a copy if all are used."""
        return values if len(values) == self.count else values[self.used]

    def place(self, used_row: int) -> str:
        """Where one of the used rows stands in the source."""
        return self.table.place(self.order[self.used][used_row])

    def finite(self, values: Floats, label: str) -> Floats:
        """``values`` of the used rows, if all are finite."""
        bad = np.flatnonzero(~np.isfinite(values))
        if len(bad):
            raise InputError(
                f"{quoted(label)} is {'undefined' if np.isnan(values[bad[0]]) else 'infinite'} in "
                f"{self.place(bad[0])} ({len(bad):,} such in all). Correct the value or leave it "
                "empty; a logarithm needs values above zero, and a divisor must not be zero."
            )
        return values

    def values(self, factor: Factor) -> Floats:
        """A factor in the used rows. A category is given as the number of its level."""
        if factor not in self._categories:
            return self.finite(self.of_used(factor.node.evaluate(self.columns)), factor.label)
        cells = self._categories[factor][self.used]
        codes = pd.Index(self.levels[factor.label]).get_indexer(cells)
        if (codes < 0).any():
            row = int(np.argmin(codes))
            raise InputError(
                f"{quoted(factor.label)} is {quoted(cells.iloc[row])} in {self.place(row)}, a "
                "level that the fit never saw. Correct it, or fit again on rows that hold it."
            )
        return codes.astype(float)

    def design(self) -> tuple[Floats, tuple[str, ...]]:
        """The design matrix in the used rows, and its column names."""
        values = {factor: self.values(factor) for factor in self.formula.factors}
        return design_matrix(self.formula, values, self.levels, self.count)

    def sample(self) -> Sample:
        """The response and the design in the used rows."""
        if not self.used.any() and self.record.dropped:
            first = self.record.dropped[-1]
            raise InputError(
                f"No row is complete: in {first.place}, {first.reason}. "
                "Check the columns that the formula names."
            )
        response = self.formula.response
        design, names = self.design()
        return Sample(
            np.array(self.values(response)),  # a copy: the caller may go on to change the table
            design,
            self.of_used(self.times),
            response.label,
            names,
            self.formula.text,
            self.record,
        )


def _require_pooled(formula: Formula, times: pd.Index) -> None:
    if are_row_numbers(times):
        raise InputError("Rows are pooled by their time, and none was found. Name it with --time.")
    if formula.uses("lag", "diff"):
        raise InputError(
            "With several rows at one time, a lag or a difference has no one earlier row. "
            "Make it a column first."
        )


def in_order(axis: Axis, table: Table, pool: bool = False) -> tuple[Ints, pd.Index]:
    """The rows that have a time, and their times, sorted. A time may repeat only in a ``pool``."""
    rows, times = axis.rows, axis.times.rename(axis.name)
    if not times.is_monotonic_increasing:
        order = times.argsort(kind="stable")
        rows, times = rows[order], times[order]
    if not pool and not times.is_unique:
        _refuse_repeats(table, axis, rows, times)
    return rows, times


def _refuse_repeats(table: Table, axis: Axis, rows: Ints, times: pd.Index) -> None:
    second = int(np.argmax(times.duplicated()))
    raise InputError(
        f"The time {time_label(times[second])} in {quoted(times.name)} stands in both "
        f"{table.place(rows[second - 1])} and {table.place(rows[second])}. "
        f"{remedy_for_repeats(table.frame.iloc[axis.rows], axis.times.rename(axis.name))}"
    )
