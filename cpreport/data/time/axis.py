"""The time axis of a table: which column it is, and which rows a span of it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.table import Guess, Table, find_column, folded
from cpreport.data.time import candidates
from cpreport.data.time.candidates import time_candidates as time_candidates
from cpreport.data.time.dates import TimeReader
from cpreport.data.time.frequencies import annual_rows, refuse_mixed
from cpreport.data.time.parts import joined
from cpreport.data.time.periods import is_split_year
from cpreport.data.time.spacing import time_label
from cpreport.support.arrays import Ints, Mask
from cpreport.support.errors import InputError, listed, quoted

ROW_ORDER = Guess("Time column", "none found, so the rows are taken in order", "--time")
_INSIST = "or keep the order of the rows with --time none."


@dataclass(frozen=True)
class Axis:
    """``times`` belong to the table's ``rows``; the other rows have no time, or are ``annual``.

    ``time_format`` reads further rows as these were read.
    """

    name: str
    times: pd.Index
    rows: Ints
    guesses: tuple[Guess, ...] = ()
    annual: tuple[int, ...] = ()
    time_format: str | None = None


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
    if time is None:
        return _found(table, dayfirst, time_format, variables)
    if time is False or (isinstance(time, str) and time == "none" and time not in table.frame):
        return Axis("row", row_numbers(0, len(table.frame)), np.arange(len(table.frame)))
    if isinstance(time, str):
        if time == table.frame.index.name and time not in table.frame:
            return _parsed(table, time, table.frame.index.to_series(), dayfirst, time_format)
        whole = folded(time) in map(folded, table.frame.columns)
        parts = [time] if whole else [part.strip() for part in time.split(",")]
        names = [find_column(part, table.frame.columns) for part in parts]
        return _parsed(table, ",".join(names), joined(table, names), dayfirst, time_format)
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
    rows = np.flatnonzero(column.notna().to_numpy() & ~annual)
    if not len(rows):
        raise InputError(f"The time column {quoted(name)} is empty. Name another with --time.")
    reader = TimeReader(name, lambda row: table.place(rows[row]), dayfirst, time_format)
    try:
        times = reader.read(column.iloc[rows]).rename(name)
    except InputError:
        refuse_mixed(table, name, column.iloc[rows], rows)
        raise
    left_out = tuple(np.flatnonzero(annual).tolist())
    return Axis(name, times, rows, tuple(reader.guesses), left_out, reader.settled or time_format)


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
        axis = read_axis(table, names[0], dayfirst, time_format)
        return replace(axis, guesses=(Guess("Time column", axis.name, "--time"), *axis.guesses))
    if names:
        raise InputError(
            f"The time could be {listed(map(quoted, names))}. Name one with --time, {_INSIST}"
        )
    _refuse_unusable(table.frame, variables)
    if _numbered(index) and index.is_unique and index.is_monotonic_increasing:
        return _parsed(table, "index", index.to_series(), None, "number")
    return replace(read_axis(table, False), guesses=(ROW_ORDER,))


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The levels of an index as columns, and a column that comes twice alike only once."""
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index(allow_duplicates=True).rename(columns=str)
    names = list(frame.columns)
    copies = [
        k > names.index(name) and frame.iloc[:, k].equals(frame.iloc[:, names.index(name)])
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
            raise InputError(
                f"Several columns are called {quoted(name)}, and their times differ. Give them "
                f"distinct names and choose one with --time, {_INSIST}"
            )
        sparse = 1 < column.count() <= len(column) / 2 and folded(str(name)) not in used
        if sparse and candidates.named_for_time(str(name)):
            cells = column.dropna()
            if candidates.looks_dated(cells) or candidates.are_years(cells):
                raise InputError(
                    f"The time column {quoted(name)} is empty in most rows. Fill it in, use only "
                    f"the rows that have it by naming it with --time, {_INSIST}"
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
