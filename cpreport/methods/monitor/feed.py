"""New rows on their way into a monitor: which were seen already, and what lags need of the past."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.formula.design import Levels, as_labels
from cpreport.data.rows import Earlier, Rows, Selection, in_order
from cpreport.data.table import Table
from cpreport.data.time.axis import Axis, are_row_numbers, read_axis, row_numbers
from cpreport.data.time.spacing import Grid, instants, spacing_on, time_label
from cpreport.methods.monitor.ledger import CAPACITY, Ledger, fingerprints
from cpreport.methods.monitor.models import Model
from cpreport.support.arrays import Floats, taken
from cpreport.support.errors import InputError, counted, listed, quoted

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Intake:
    """One batch. ``rows`` is None if nothing in it is new."""

    rows: Rows | None
    seen: int = 0
    changed: tuple[Any, ...] = ()
    notices: tuple[str, ...] = ()


@dataclass
class Feed:
    """Without a ``time``, every row is new, and rows are numbered on from the history.

    ``levels`` are those of the formula's categories, or those behind a fitted model's dummies.
    """

    model: Model
    time: str | None
    dated: bool
    dayfirst: bool | None
    time_format: str | None
    missing: str
    levels: Levels
    grid: Grid
    rows_taken: int = 0
    recent: Columns = field(default_factory=dict)
    recent_times: pd.Index = field(default_factory=lambda: pd.RangeIndex(0))
    ledger: Ledger = field(default_factory=Ledger)
    pool: bool = False  # several rows share a time, and must come together

    @classmethod
    def of(cls, model: Model, history: Rows, selection: Selection) -> "Feed":
        """Take the way of reading from the history, whose rows are yet to be committed."""
        times, dayfirst = history.times, selection.dayfirst
        for guess in history.record.guesses:
            if guess.what == "Date order" and not guess.value.startswith("year"):
                dayfirst = guess.value.startswith("day")
        return cls(
            model,
            None if are_row_numbers(times) else str(times.name),
            isinstance(times, pd.DatetimeIndex | pd.PeriodIndex),
            dayfirst,
            selection.time_format or history.time_format,
            selection.missing,
            history.levels,
            None if are_row_numbers(times) else history.grid,
            pool=selection.pool,
        )

    def _columns(self, table: Table, order: np.ndarray) -> Columns:
        factors = [f for f in self.model.formula.factors if f.label in self.levels]
        labels = {name for factor in factors for name, _ in factor.node.reads()}
        labels |= {name for f in self.model.formula.variables for name, _ in f.node.events()}
        columns = {}
        for name in dict.fromkeys(name for name, _ in self.model.reads):
            whole = (
                as_labels(table.column(name)).to_numpy(object)
                if name in labels
                else table.numbers(name)
            )
            columns[name] = taken(whole, order)
        return columns

    def take(self, table: Table, reading: Selection | None = None) -> Intake:
        """Sort a batch into old and new. Nothing is remembered until :meth:`commit`.

        ``reading`` says how to treat codes for missing values.
        """
        reading = reading or Selection()
        if not len(table.frame):
            return Intake(None)
        if self.time is None:
            order = np.arange(len(table.frame))
            numbers = row_numbers(self.rows_taken, len(order))
            return Intake(self._rows(table, order, numbers, reading))
        order, times = self._sorted(table)
        keys = instants(times)
        old = int(np.searchsorted(keys, self.ledger.latest, side="right"))
        notices, changed = [], []
        if len(order) < len(table.frame):
            notices.append(
                f"{counted(len(table.frame) - len(order), 'row')} without a time left out."
            )
        if old:
            past, marks = self._marks(self._columns(table, order[:old]), times[:old])
            differs, forgotten = self.ledger.compare(instants(past), marks)
            changed = [time_label(time) for time in past[differs]]
            unit = "past period" if self.pool else "past row"
            if changed:
                notices.append(
                    f"{counted(len(changed), unit)} changed or came late: {listed(changed)}. "
                    "The monitor keeps what it first saw; fit a new one to use the revision."
                )
            if forgotten.any():
                notices.append(
                    f"{counted(int(forgotten.sum()), 'row')} from before the history or the latest "
                    f"{CAPACITY:,} rows could not be checked for changes."
                )
        rows = self._rows(table, order[old:], times[old:], reading) if old < len(order) else None
        return Intake(rows, old, tuple(changed), tuple(notices))

    def read_as(self, earlier: "Feed") -> None:
        """Take over the way in which an earlier feed read its tables, after a fit on its rows."""
        self.time, self.dayfirst, self.time_format = (
            earlier.time,
            earlier.dayfirst,
            earlier.time_format,
        )
        self.missing = earlier.missing
        labels = {factor.label for factor in self.model.formula.factors}
        self.levels |= {name: found for name, found in earlier.levels.items() if name not in labels}

    def seen_in(self, table: Table) -> tuple[Columns, pd.Index]:
        """Give the rows of a table up to the last one that was taken, with their times."""
        if self.time is None:
            order = np.arange(min(len(table.frame), self.rows_taken))
            return self._columns(table, order), row_numbers(0, len(order))
        order, times = self._sorted(table)
        stop = int(np.searchsorted(instants(times), self.ledger.latest, side="right"))
        return self._columns(table, order[:stop]), times[:stop]

    def _marks(self, columns: Columns, times: pd.Index) -> tuple[pd.Index, np.ndarray]:
        """Give each distinct time with its fingerprint. That of pooled rows ignores their order."""
        marks = fingerprints(columns)
        if not self.pool or not len(times):
            return times, marks
        firsts = np.flatnonzero(~times.duplicated())
        return times[firsts], np.add.reduceat(marks, firsts, dtype=np.uint32)

    def steps_to(self, times: pd.Index, previous: float | None) -> Floats:
        """Count the steps to each distinct time from the one before, or from that instant."""
        if previous is None:
            return np.diff(spacing_on(times, self.grid).steps, prepend=-1).astype(float)
        joined = like(index_of([previous], self.dated), times).append(times)
        return np.diff(spacing_on(joined, self.grid).steps).astype(float)

    def _sorted(self, table: Table) -> tuple[np.ndarray, pd.Index]:
        index, time = table.frame.index, self.time
        if time not in table.frame and isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            time = index.rename(time)
        axis = read_axis(table, time, self.dayfirst, self.time_format)
        order, times = in_order(axis, table, self.pool)
        if isinstance(times, pd.DatetimeIndex | pd.PeriodIndex) != self.dated:
            raise InputError(
                f"The new rows have times such as {quoted(time_label(times[0]))}, and the history "
                f"has {'dates' if self.dated else 'numbers'}. Write them as the history does."
            )
        return order, times

    def _rows(self, table: Table, order: np.ndarray, times: pd.Index, reading: Selection) -> Rows:
        columns, places = self._columns(table, order), taken(table.places, order)
        context = int(np.searchsorted(instants(self.recent_times), instants(times[:1])[0]))
        if context:
            columns = {n: np.concatenate([self.recent[n][:context], v]) for n, v in columns.items()}
            places = np.concatenate([np.zeros(context, dtype=np.int64), places])
            times = like(self.recent_times[:context], times).append(times).rename(times.name)
        joined = replace(table, frame=pd.DataFrame(columns, copy=False), places=places, guesses=())
        selection = Selection(
            Axis(str(times.name), times, np.arange(len(times))),
            missing=self.missing,
            not_na=[*reading.not_na, *table.frame.attrs.get("not_na", ())],
            pool=self.pool,
            seeks_codes=reading.seeks_codes,
        )
        labels = {factor.label for factor in self.model.formula.factors}
        levels = {label: found for label, found in self.levels.items() if label in labels}
        earlier = Earlier(levels, self.grid, context)
        return Rows(joined, self.model.formula, selection, self.model.symbols, earlier)

    def commit(self, rows: Rows) -> tuple[Columns, pd.Index]:
        """Remember a batch, and give the rows that are now settled, with their times.

        Incomplete rows at its end stay open, to be filled in later.
        """
        context, stop = rows.context, rows.stop
        if self.time is not None:
            stop = len(rows.used) - int(np.argmax(rows.used[::-1])) if rows.count else context
        if self.time is not None and context and rows.count:  # open rows that served as lags
            context = int(np.searchsorted(instants(rows.times), self.ledger.latest, side="right"))
        if self.pool and rows.count:
            stop = int(rows.times.searchsorted(rows.times[stop - 1], side="right"))
        settled = self._columns(rows.table, rows.order[context:stop]), rows.times[context:stop]
        if self.time is not None:
            latest = slice(None if self.pool else -CAPACITY, None)
            columns = {name: values[latest] for name, values in settled[0].items()}
            times, marks = self._marks(columns, settled[1][latest])
            self.ledger.add(instants(times), marks)
        self.rows_taken += stop - context
        lags = max(back for _, back in self.model.reads)
        kept = slice(max(stop - lags, 0), rows.stop) if lags else slice(0, 0)
        self.recent = {n: v.copy() for n, v in self._columns(rows.table, rows.order[kept]).items()}
        self.recent_times = rows.times[kept]
        return settled


def index_of(keys: Any, dated: bool) -> pd.Index:
    """Give the times whose instants these are."""
    values = np.array(keys if len(keys) else np.zeros(0, dtype=np.int64))
    return pd.Index(values.astype("datetime64[us]") if dated else values)


def like(times: pd.Index, model: pd.Index) -> pd.Index:
    """``times`` in the form of ``model``, which a file saved another way may have changed."""
    if not isinstance(model, pd.DatetimeIndex | pd.PeriodIndex):
        return times
    stamps = pd.DatetimeIndex(instants(times).astype("datetime64[us]"))
    if isinstance(model, pd.PeriodIndex):
        return stamps.to_period(model.freq)
    return stamps if model.tz is None else stamps.tz_localize("UTC").tz_convert(model.tz)
