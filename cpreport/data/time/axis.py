"""The time axis of a table: which column it is, and which rows a span of it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.table import Guess, Table, find_column, folded
from cpreport.data.time import candidates, doubts, order, summer_time
from cpreport.data.time.candidates import time_candidates as time_candidates
from cpreport.data.time.dates import TimeReader, UnreadableTime
from cpreport.data.time.frequencies import annual_rows, refuse_mixed, unknown_rows
from cpreport.data.time.parts import joined
from cpreport.data.time.periods import is_split_year
from cpreport.data.time.spacing import time_label
from cpreport.support.arrays import Ints, Mask
from cpreport.support.errors import InputError, listed, quoted

ROW_ORDER = Guess("Time column", "none found, so the rows are taken in order", "--time")


@dataclass(frozen=True)
class Axis:
    """``times`` belong to the table's ``rows``; the other rows have no time, or are ``annual``,
    or are ``undated`` within their year.

    ``time_format`` reads further rows as these were read. ``against`` names a column of times that
    speaks against the order of the rows, if that was asked for, and the way in which it runs.
    """

    name: str
    times: pd.Index
    rows: Ints
    guesses: tuple[Guess, ...] = ()
    annual: tuple[int, ...] = ()
    time_format: str | None = None
    undated: tuple[int, ...] = ()
    against: tuple[str, order.Run] | None = None


def row_numbers(before: int, count: int) -> pd.Index:
    """The times of ``count`` rows that have only their order, and follow ``before`` others."""
    return pd.RangeIndex(before + 1, before + count + 1, name="row")


def are_row_numbers(times: pd.Index) -> bool:
    """Whether ``times`` came from :func:`row_numbers`, and not from a column called "row"."""
    return isinstance(times, pd.RangeIndex) and times.name == "row"


def read_axis(
    table: Table,
    time: Any = None,
    dayfirst: bool | None = None,
    time_format: str | None = None,
    variables: Sequence[str] = (),
) -> Axis:
    """``time`` names columns, holds the times, is False for row order, or is None to look."""
    if isinstance(time, Axis):
        return time
    if time is False or (isinstance(time, str) and time == "none" and time not in table.frame):
        return replace(
            _row_order(table), against=order.against_the_row_order(table.frame, variables)
        )
    try:
        if time is None:
            return _found(table, dayfirst, time_format, variables)
        axis = _given(table, time, dayfirst, time_format)
    except UnreadableTime as refusal:
        raise InputError(f"{refusal}{order.row_order_remedy(table.frame, variables)}") from None
    if time_format is None:
        doubts.refuse_hidden_dates(axis.times, is_guessed=False)
    return axis


def _row_order(table: Table) -> Axis:
    return Axis("row", row_numbers(0, len(table.frame)), np.arange(len(table.frame)))


def _given(table: Table, time: Any, dayfirst: bool | None, time_format: str | None) -> Axis:
    if isinstance(time, str):
        if time == table.frame.index.name and time not in table.frame:
            return _parsed(table, time, table.frame.index.to_series(), dayfirst, time_format)
        if table.frame.columns.has_duplicates:
            table = replace(table, frame=_without_copies(table.frame))
        whole = folded(time) in map(folded, table.frame.columns)
        parts = [time] if whole else [part.strip() for part in time.split(",")]
        names = [find_column(part, table.frame.columns) for part in parts]
        one = joined(table, names, time_format)
        axis = _parsed(table, ",".join(names), one.cells, dayfirst, one.time_format)
        guesses = (*axis.guesses, *one.guesses)
        return replace(axis, guesses=guesses, time_format=one.settled or axis.time_format)
    if isinstance(time, pd.Series):
        time = _aligned(time, table.frame)
    if np.ndim(time) != 1 or len(time) != len(table.frame):
        raise InputError(
            f"time must name a column, or hold one time for each of the {len(table.frame)} rows."
        )
    return _parsed(
        table, str(getattr(time, "name", None) or "time"), pd.Series(time), dayfirst, time_format
    )


def _aligned(time: pd.Series, frame: pd.DataFrame) -> pd.Series:
    """Times matched to the rows by index, unless one side has no labels of its own."""
    index = frame.index
    if time.index.equals(index) or frame.attrs.get("unindexed"):
        return time
    if time.index.is_unique and index.is_unique and index.isin(time.index).all():
        return time.reindex(index)
    if any(labels.equals(pd.RangeIndex(len(labels))) for labels in (index, time.index)):
        return time
    raise InputError(
        "time and the data have different indexes. Align them first, or pass time.to_numpy() "
        "to match them by position."
    )


def _parsed(
    table: Table, name: str, column: pd.Series, dayfirst: bool | None, time_format: str | None
) -> Axis:
    annual = annual_rows(column, time_format)
    undated = unknown_rows(column)
    rows = np.flatnonzero(column.notna().to_numpy() & ~annual & ~undated)
    if not len(rows):
        raise InputError(f"The time column {quoted(name)} is empty. Name another with --time.")
    reader = TimeReader(name, lambda row: table.place(rows[row]), dayfirst, time_format)
    try:
        times = reader.read(column.iloc[rows]).rename(name)
    except InputError:
        refuse_mixed(table, name, column.iloc[rows], rows)
        raise
    if isinstance(times, pd.DatetimeIndex):
        standard = summer_time.in_standard_time(times)
        if standard is not None:
            times = standard.rename(name)
            reader.guesses.append(summer_time.GUESS)
    return Axis(
        name,
        times,
        rows,
        guesses=tuple(reader.guesses),
        annual=tuple(np.flatnonzero(annual).tolist()),
        time_format=reader.settled or time_format,
        undated=tuple(np.flatnonzero(undated).tolist()),
    )


def _found(
    table: Table, dayfirst: bool | None, time_format: str | None, variables: Sequence[str]
) -> Axis:
    frame, index = table.frame, table.frame.index
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return _parsed(table, str(index.name or "time"), index.to_series(), dayfirst, time_format)
    if isinstance(index, pd.MultiIndex) or frame.columns.has_duplicates:
        table = replace(table, frame=_flat(frame))
    names = candidates.plain_candidates(table.frame, variables)
    if not names and (axis := _of_index(table, dayfirst, time_format)):
        return axis
    names = names or candidates.further_candidates(table.frame, variables)
    if len(names) == 1:
        axis = _given(table, names[0], dayfirst, time_format)
        doubts.refuse_rivals(table.frame, axis.times, variables)
        if time_format is None:
            doubts.refuse_hidden_dates(axis.times, is_guessed=True)
        return replace(axis, guesses=(Guess("Time column", axis.name, "--time"), *axis.guesses))
    if names:
        raise UnreadableTime(
            f"The time could be {listed(map(quoted, names))}. Name one with --time."
        )
    _refuse_unusable(table.frame, variables)
    if _numbered(index) and index.is_unique and index.is_monotonic_increasing:
        return _parsed(table, "index", index.to_series(), None, "number")
    return replace(_row_order(table), guesses=(ROW_ORDER,))


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The levels of an index as columns, and a column that comes twice alike only once."""
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index(allow_duplicates=True).rename(columns=str)
    return _without_copies(frame)


def _without_copies(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop a column that repeats an earlier one of its name, or has its times in other words."""

    def is_a_copy(first: pd.Series, later: pd.Series) -> bool:
        if later.equals(first) or not candidates.looks_dated(first):
            return later.equals(first)
        keys = [order.ranks_in_time(column) for column in (first, later)]
        return all(k is not None for k in keys) and pd.Series(keys[0]).equals(pd.Series(keys[1]))

    names = list(frame.columns)
    copies = [
        k > names.index(name) and is_a_copy(frame.iloc[:, names.index(name)], frame.iloc[:, k])
        for k, name in enumerate(names)
    ]
    return frame.loc[:, ~np.array(copies)]


def _numbered(index: pd.Index) -> bool:
    return index.dtype.kind in "iuf" and not index.equals(pd.RangeIndex(len(index)))


def _of_index(table: Table, dayfirst: bool | None, time_format: str | None) -> Axis | None:
    """The index, if it holds times and not what is left of row numbers."""
    index = table.frame.index
    labels = index.to_series()
    if index.dtype.kind == "O" and (candidates.looks_dated(labels) or candidates.are_years(labels)):
        return _parsed(table, str(index.name or "time"), labels, dayfirst, time_format)
    if not _numbered(index):
        return None
    name = str(index.name or "index")
    if candidates.are_coded_times(labels):
        return _parsed(table, name, labels, dayfirst, time_format)
    years = index.min() >= 1500 and index.max() <= 2200
    if years or (index.name and index.is_unique):
        return _parsed(table, name, labels, None, "number")
    return None


def _refuse_unusable(frame: pd.DataFrame, variables: Sequence[str]) -> None:
    """Refuse a time column that comes twice or is mostly empty."""
    twice, used = frame.columns.duplicated(keep=False), set(map(folded, variables))
    for (name, column), repeated in zip(frame.items(), twice, strict=True):
        if repeated and time_candidates(column.to_frame()):
            raise UnreadableTime(
                f"Several columns are called {quoted(name)}, and their times differ. Give them "
                f"distinct names and choose one with --time."
            )
        sparse = 1 < column.count() <= len(column) / 2 and folded(str(name)) not in used
        if sparse and candidates.named_for_time(str(name)):
            cells = column.dropna()
            if candidates.looks_dated(cells) or candidates.are_years(cells):
                raise UnreadableTime(
                    f"The time column {quoted(name)} is empty in most rows. Fill it in, or use "
                    "only the rows that have it by naming it with --time."
                )


def within(times: pd.Index, start: Any, end: Any) -> Mask:
    """The times from the beginning of ``start`` to the end of ``end``: 1995 is a whole year."""
    inside = np.ones(len(times), dtype=bool)
    points = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    if start is not None:
        inside &= points >= _extent(start, points)[0]
    if end is not None:
        inside &= points <= _extent(end, points)[1]
    return inside


def _extent(bound: Any, times: pd.Index) -> tuple[Any, Any]:
    """The first and the last instant that ``bound`` covers, comparable with ``times``."""
    text = str(time_label(bound)).strip()
    dated = isinstance(times, pd.DatetimeIndex)
    try:
        if dated and re.fullmatch(r"\d{4}", text):
            value: Any = pd.Period(text, "Y")
        else:
            form = "number" if not dated and re.fullmatch(r"-?[\d.]+", text) else None
            if times.dtype.kind == "i" and is_split_year(text):
                form = "split-years"
            value = TimeReader("", str, time_format=form).read(pd.Series([text]))[0]
    except (InputError, ValueError):
        value = None
    if isinstance(value, pd.Timestamp) and ":" not in text:
        value = value.to_period("D")
    if dated and isinstance(value, pd.Timestamp | pd.Period):
        ends = (value.start_time, value.end_time) if isinstance(value, pd.Period) else (value,) * 2
        return _in_zone(ends[0], times.tz), _in_zone(ends[1], times.tz)
    years = not dated and times.min() >= 1000 and times.max() < 3000
    if not dated and isinstance(value, np.number):
        whole_year = years and "." not in text
        return value, np.nextafter(value + 1, -np.inf) if whole_year else value
    if years and isinstance(value, pd.Period):
        first, last = value.start_time, value.end_time
        # Decimal years mark the start of a month, rounded to a few digits.
        return first.year + (first.month - 1.2) / 12, last.year + (last.month - 0.8) / 12
    raise InputError(
        f"{quoted(text)} cannot be placed on the time axis, which runs from "
        f"{time_label(times.min())} to {time_label(times.max())}. Write it in that form."
    )


def _in_zone(instant: pd.Timestamp, zone: Any) -> pd.Timestamp:
    instant = instant.as_unit("us")
    if instant.tz is None:
        return instant.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return instant.tz_localize(None) if zone is None else instant
