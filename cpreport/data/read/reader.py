"""The one reader behind every command. A file's content tells its format, not its name."""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cpreport.data.axis import read_axis, time_candidates
from cpreport.data.inputs import as_table
from cpreport.data.read import sheets
from cpreport.data.read.cells import typed_table
from cpreport.data.read.layout import find_body
from cpreport.data.read.options import MAX_BYTES, ReadOptions, require_bytes
from cpreport.data.read.text import text_grid
from cpreport.data.read.typed import typed_reader
from cpreport.data.read.unpack import unpacked
from cpreport.data.table import Table
from cpreport.support.arrays import plain
from cpreport.support.files import os_errors

_GUESS_EVERYTHING = ReadOptions()


def read_bytes(content: bytes, name: str, options: ReadOptions = _GUESS_EVERYTHING) -> Table:
    require_bytes(len(content))
    bare = unpacked(content)
    if read := typed_reader(bare):
        table = read(bare, options)
    else:
        grid = (sheets.sheet_grid if bare.startswith(sheets.SIGNATURES) else text_grid)(
            bare, options
        )
        table = typed_table(grid, find_body(grid, options), options)
    return replace(table, source=name, content=content)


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
    na: str | Sequence[str] = (),
) -> pd.DataFrame:
    """Read a table as the command line does, with its time column parsed.

    Whatever is left out is settled from the content, and listed in ``attrs["guesses"]``. What the
    content cannot settle raises InputError. Rows keep their order; the tests sort them.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, a binary file, or a pandas or Polars frame. Files may
        be delimited text, XLSX, XLS, ODS, Parquet, Stata, RDS or RData, and may be compressed.
    time, dayfirst, time_format
        The time column; whether 01/02/1995 is in February; and strftime codes, ``"spreadsheet"``
        or ``"number"``.
    sheet
        A sheet of a workbook or an object of an RData file, by name or by number from 1.
    encoding, delimiter, decimal
        Such as ``"cp1250"``, ``";"`` and ``","``. The other of point and comma groups thousands.
    header, first_row, last_row
        Lines of the file, from 1. ``header=0`` says that there are no names.
    na
        Further marks of a missing value.

    Examples
    --------
    >>> import io, cpreport as cp
    >>> frame = cp.read_table(io.BytesIO(b"Prices\\nmonth;cpi\\n1995M01;1.060,5\\n1995M02;.\\n"))
    >>> str(frame["month"][0]), frame["cpi"].tolist()
    ('1995-01', [1060.5, nan])
    """
    marks = [na] if isinstance(na, str) else [str(mark) for mark in na]
    options = ReadOptions(sheet, encoding, delimiter, decimal, header, first_row, last_row, marks)
    if isinstance(source, str | os.PathLike):
        table = read_file(Path(source), options)
    elif hasattr(source, "read") and not hasattr(source, "columns"):
        content = source.read(MAX_BYTES + 1)
        table = read_bytes(
            content.encode() if isinstance(content, str) else content, "a stream", options
        )
    else:
        table = as_table(source)
    for name in table.problems:
        table.column(name)
    frame, guesses = table.frame.copy(), list(table.guesses)
    if time is not None or len(time_candidates(frame)) == 1:
        axis = read_axis(table, time, dayfirst, time_format)
        guesses += axis.guesses
        if axis.name in frame or "," in axis.name:
            times = pd.Series(axis.times, axis.rows).reindex(range(len(frame)))
            frame[axis.name if axis.name in frame else "time"] = times.array
    frame.attrs["guesses"] = plain(guesses)
    return frame
