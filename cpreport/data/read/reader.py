"""The one reader behind every command. A file's content tells its format, not its name."""

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cpreport.data.frames import CALENDARS, as_table
from cpreport.data.read import sheets
from cpreport.data.read.cells import typed_table
from cpreport.data.read.frames import with_options, without_marks
from cpreport.data.read.grid import Body, Grid
from cpreport.data.read.options import MAX_BYTES, ReadOptions, require_bytes
from cpreport.data.read.shapes import shaped_body
from cpreport.data.read.text import text_grid
from cpreport.data.read.typed import typed_reader
from cpreport.data.read.unpack import unpacked
from cpreport.data.read.where import kept_rows
from cpreport.data.table import Table
from cpreport.data.time.axis import Axis, are_row_numbers, read_axis, time_candidates
from cpreport.support import checks
from cpreport.support.arrays import plain
from cpreport.support.errors import InputError
from cpreport.support.files import os_errors

_GUESS_EVERYTHING = ReadOptions()


def read_bytes(content: bytes, name: str, options: ReadOptions = _GUESS_EVERYTHING) -> Table:
    require_bytes(len(content))
    bare = unpacked(content)
    if read := typed_reader(bare):
        table = read(bare, options)
    else:
        grid = _grid(bare, options)
        body = shaped_body(grid, options)
        table = without_marks(typed_table(grid, _kept(grid, body, options), options), options.na)
    return replace(table, source=name, content=content)


def _grid(content: bytes, options: ReadOptions) -> Grid:
    if content.startswith(sheets.SIGNATURES):
        options.require_only(("sheet", "decimal", "header"), "a workbook")
        return sheets.sheet_grid(content, options)
    options.require_only(("encoding", "delimiter", "decimal", "header"), "a text file")
    return text_grid(content, options)


def _kept(grid: Grid, body: Body, options: ReadOptions) -> Body:
    """The rows that ``where`` asks for, taken before the other rows can bear on any type."""
    if not options.where:
        return body
    names = [name or f"column{j}" for j, name in enumerate(body.names, 1)]
    rows, guess = kept_rows(
        options.where, names, lambda j: pd.Series([row[j] for row in body.rows], dtype=object)
    )
    grid.guesses.append(guess)
    return replace(body, rows=[body.rows[i] for i in rows], places=[body.places[i] for i in rows])


def read_file(path: Path, options: ReadOptions = _GUESS_EVERYTHING) -> Table:
    """``-`` is standard input."""
    if str(path) == "-":
        return read_bytes(sys.stdin.buffer.read(MAX_BYTES + 1), "standard input", options)
    with os_errors("read", path), path.open("rb") as stream:
        require_bytes(os.fstat(stream.fileno()).st_size)
        content = stream.read(MAX_BYTES + 1)
    return read_bytes(content, path.name, options)


def read_table(
    source: Any,
    *,
    time: str | None = None,
    dayfirst: bool | None = None,
    time_format: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    na: str | float | Sequence[str | float] = (),
    not_na: float | Sequence[float] = (),
    where: Mapping[str, Any] | str | Sequence[str] = (),
    calendar: str | None = None,
) -> pd.DataFrame:
    """Read a table as the command line does, with its time column parsed.

    Whatever is left out is settled from the content, and listed in ``attrs["guesses"]``. What the
    content cannot settle raises InputError. Rows keep their order; the tests sort them.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, a binary file, or a pandas or Polars frame. Files may
        be delimited text, XLSX, XLS, ODS, Parquet, Stata, RDS, RData, SAS or SPSS, and may be
        compressed. An option that the source has no use for is refused.
    time, dayfirst, time_format
        The time column; whether 01/02/1995 is in February; and strftime codes, ``"spreadsheet"``
        or ``"number"``.
    sheet
        A sheet of a workbook, an object of an RData file or a data set of a SAS transport file, by
        name or by number from 1.
    encoding, delimiter, decimal
        Such as ``"cp1250"``, ``";"`` and ``","``. The other of point and comma groups thousands.
    header, first_row, last_row
        Lines of a text file, or else rows, from 1. ``header=0`` says that there are no names.
    na, not_na
        Further marks of a missing value; and numbers, such as -999, that look like such marks but
        are data.
    where
        The rows to keep, as ``{"id": "A"}`` or ``"id=A"``. Values for one column are alternatives.
    calendar
        ``"regular"``, or ``"observed"`` to take the rows as consecutive. This and ``not_na`` travel
        with the frame, in its ``attrs``.

    Examples
    --------
    >>> import io, cpreport as cp
    >>> frame = cp.read_table(io.BytesIO(b"Prices\\nmonth;cpi\\n1995M01;1.060,5\\n1995M02;.\\n"))
    >>> str(frame["month"][0]), frame["cpi"].tolist()
    ('1995-01', [1060.5, nan])
    """
    layout = (sheet, encoding, delimiter, decimal, header, first_row, last_row)
    marks = [str(mark) for mark in _several(na)]
    options = ReadOptions(*layout, na=marks, where=_conditions(where))
    settings: dict[str, Any] = {}
    if calendar is not None:
        settings["calendar"] = checks.one_of("calendar", calendar, CALENDARS)
    if numbers := _several(not_na):
        settings["not_na"] = [checks.number("not_na", number) for number in numbers]
    table = _read_source(source, options)
    for name in table.problems:
        table.column(name)
    axis = _axis(table, time, dayfirst, time_format)
    frame = table.frame.copy() if axis is None else _with_times(table.frame, axis)
    guesses = [*table.guesses, *(axis.guesses if axis else ())]
    frame.attrs = {**getattr(source, "attrs", {}), **settings, "guesses": plain(guesses)}
    return frame


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if pd.api.types.is_list_like(given) else [given]


def _conditions(where: Any) -> list[str]:
    if isinstance(where, Mapping):
        return [f"{name}={value}" for name in where for value in _several(where[name]) or [""]]
    return [str(condition) for condition in _several(where)]


def _read_source(source: Any, options: ReadOptions) -> Table:
    if isinstance(source, str | os.PathLike):
        return read_file(Path(source), options)
    if hasattr(source, "read") and not hasattr(source, "columns"):
        content = source.read(MAX_BYTES + 1)
        content = content.encode() if isinstance(content, str) else content
        return read_bytes(content, "a stream", options)
    options.require_only((), "a table in memory")
    return with_options(as_table(source), options)


def _axis(table: Table, time: Any, dayfirst: bool | None, time_format: str | None) -> Axis | None:
    """None where the rows have only their order, or where the caller has yet to name the time."""
    try:
        axis = read_axis(table, time, dayfirst, time_format)
    except InputError:
        asked = any(option is not None for option in (time, dayfirst, time_format))
        if asked or len(time_candidates(table.frame)) == 1:
            raise
        return None  # a test that is given no time refuses in the same words
    return None if are_row_numbers(axis.times) else axis


def _with_times(frame: pd.DataFrame, axis: Axis) -> pd.DataFrame:
    """Parsed times replace the column or the index that held them, or else are a new column."""
    times = pd.Series(axis.times, axis.rows).reindex(range(len(frame))).array
    timed, index = frame.copy(), frame.index
    unnamed = index.name is None and not index.equals(pd.RangeIndex(len(index)))
    if axis.name in frame:
        # A second column of that name holds the same times, or the axis would have been refused.
        timed = timed.loc[:, ~(frame.columns.duplicated() & (frame.columns == axis.name))].copy()
        timed[axis.name] = times
    elif index.nlevels > 1 and axis.name in index.names:
        levels = index.to_frame(index=False).assign(**{axis.name: times})
        timed.index = pd.MultiIndex.from_frame(levels, names=index.names)
    elif index.nlevels == 1 and (axis.name == index.name or (unnamed and "," not in axis.name)):
        timed.index = pd.Index(times, name=index.name)
    else:
        free = "time" not in frame or "time" in axis.name.split(",")
        timed["time" if free else axis.name] = times
    return timed
