"""The time axis of a table: which column it is, and which rows a span of it holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.dates import TimeReader
from cpreport.data.spacing import spacing_of, time_label
from cpreport.data.table import Guess, Table, as_numbers, find_column, folded
from cpreport.support.arrays import Ints, Mask
from cpreport.support.errors import InputError, listed, quoted

_YEAR = ("year", "yr", "jahr", "année", "annee", "año", "anno", "ano", "jaar")
_MONTH = ("month", "mon", "monat", "mois", "mes", "mese", "maand")
_QUARTER = ("quarter", "qtr", "quartal", "trimestre")
_DAY = ("day", "tag", "jour", "día", "dia", "giorno", "dag")
_WHOLE_TIME = re.compile(r"(.*[ _.])?(date|datum|fecha|datetime|timestamp)|time|zeit|period")


@dataclass(frozen=True)
class Axis:
    """``times`` belong to the table's ``rows``; the other rows have no time."""

    name: str
    times: pd.Index
    rows: Ints
    guesses: tuple[Guess, ...] = ()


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
        return _parsed(table, ",".join(names), _joined(table, names), dayfirst, time_format)
    if np.ndim(time) != 1 or len(time) != len(table.frame):
        raise InputError(
            f"time must name a column, or hold one time for each of the {len(table.frame)} rows."
        )
    return _parsed(
        table, str(getattr(time, "name", None) or "time"), pd.Series(time), dayfirst, time_format
    )


def _parsed(
    table: Table, name: str, column: pd.Series, dayfirst: bool | None, time_format: str | None
) -> Axis:
    rows = np.flatnonzero(column.notna())
    if not len(rows):
        raise InputError(f"The time column {quoted(name)} is empty. Name another with --time.")
    reader = TimeReader(name, lambda row: table.place(rows[row]), dayfirst, time_format)
    times = reader.read(column.iloc[rows]).rename(name)
    return Axis(name, times, rows, tuple(reader.guesses))


def _joined(table: Table, names: list[str]) -> pd.Series:
    """One column from a year with a quarter, a month, or a month and a day; or date and clock."""
    if len(names) == 1:
        return table.column(names[0])
    parts = [table.frame[name].astype(str).str.removesuffix(".0") for name in names]
    joined = parts[0]
    for name, part in zip(names[1:], parts[1:], strict=True):
        if folded(name) in _QUARTER or part.str.fullmatch("[Qq][1-4]").any():
            joined = joined + "Q" + part.str.lstrip("Qq")
        else:
            joined = joined + (" " if part.str.contains(":").any() else "-") + part
    return joined.where(table.frame[names].notna().all(axis=1))


def _found(
    table: Table, dayfirst: bool | None, time_format: str | None, variables: Sequence[str]
) -> Axis:
    index = table.frame.index
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return _parsed(table, str(index.name or "time"), index.to_series(), dayfirst, time_format)
    candidates = time_candidates(table.frame, variables)
    if len(candidates) == 1:
        axis = read_axis(table, candidates[0], dayfirst, time_format)
        guess = Guess("Time column", axis.name, "--time")
        return Axis(axis.name, axis.times, axis.rows, (guess, *axis.guesses))
    if candidates:
        raise InputError(
            f"The time could be {listed(map(quoted, candidates))}. Name one with --time, "
            "or keep the order of the rows with --time none."
        )
    labelled = index.dtype.kind in "iuf" and not index.equals(pd.RangeIndex(len(index)))
    if labelled and index.is_unique and (index.name or index.is_monotonic_increasing):
        return _parsed(table, str(index.name or "index"), index.to_series(), None, "number")
    if index.dtype.kind == "O" and _looks_dated(index.to_series()):
        return _parsed(table, str(index.name or "time"), index.to_series(), dayfirst, time_format)
    axis = read_axis(table, False)
    guess = Guess("Time column", "none found, so the rows are taken in order", "--time")
    return Axis(axis.name, axis.times, axis.rows, (guess,))


def time_candidates(frame: pd.DataFrame, variables: Sequence[str] = ()) -> list[str]:
    """The columns that could be the time, of the plainest kind that the table has."""
    repeated = frame.columns.duplicated(keep=False)
    filled = [
        name
        for name, dtype, twice in zip(frame.columns, frame.dtypes, repeated, strict=True)
        if not twice
        and (dtype.kind not in "biufc" or _named_for_time(name))
        and frame[name].notna().mean() > 0.5
    ]

    def called(words: tuple[str, ...]) -> list[str]:
        return [name for name in filled if folded(name) in words][:1]

    def distinct(names: list[str]) -> bool:
        return len(frame[names].head(1000).drop_duplicates()) > 0.6 * min(len(frame), 1000)

    dated = [name for name in filled if _looks_dated(frame[name])]
    if dated:
        return [name for name in dated if distinct([name])] or dated
    measured = set(map(folded, variables))
    named = [
        name
        for name in filled
        if _WHOLE_TIME.fullmatch(folded(name))
        and np.isfinite(as_numbers(frame[name].head(50))).mean() > 0.5
        and distinct([name])
        # A column called "time" may be a duration. An axis runs one way, or fills a grid.
        and ("dat" in folded(name) or _one_way(frame[name]))
        and folded(name) not in measured
    ]
    if named or not called(_YEAR):
        return named
    finer = called(_MONTH) + called(_DAY) if called(_MONTH) else called(_QUARTER)
    parts = called(_YEAR) + finer
    return [",".join(parts)] if distinct(parts) else []


def _named_for_time(name: str) -> bool:
    word = folded(name)
    return word in (*_YEAR, *_QUARTER, *_MONTH, *_DAY) or bool(_WHOLE_TIME.fullmatch(word))


def _one_way(column: pd.Series) -> bool:
    values = pd.Series(as_numbers(column)).dropna()
    if values.is_monotonic_increasing or values.is_monotonic_decreasing:
        return True
    return values.is_unique and spacing_of(pd.Index(values).sort_values()).fill > 0.9


def _looks_dated(column: pd.Series) -> bool:
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    cells = column.dropna().head(20)
    if (
        column.dtype.kind in "biufc"
        or not len(cells)
        or np.isfinite(as_numbers(cells)).mean() > 0.5
    ):
        return False
    readable = 0
    for start in range(min(len(cells), 3)):
        for dayfirst in (True, False):
            try:
                TimeReader("", str, dayfirst).read(cells.iloc[start : start + 1])
            except InputError:
                continue
            readable += 1
            break
    return readable >= min(len(cells), 2)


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
