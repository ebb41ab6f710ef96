"""Stata files."""

import io
import re
import struct
from dataclasses import replace

import pandas as pd

from cpreport.data.read.confined import read_confined
from cpreport.data.read.frames import with_options
from cpreport.data.read.options import ReadOptions, require_shape, require_text
from cpreport.data.read.where import Labels
from cpreport.data.table import Guess, Table

# The first byte is the format: 104, 105, 108, 110, 111, or 113 to 115.
_OLD_HEADER = re.compile(rb"[\x68\x69\x6c\x6e\x6f\x71-\x73][\x01\x02]\x01\x00")
_HEADER = re.compile(
    rb"<stata_dta><header><release>11[789]</release><byteorder>(MSF|LSF)</byteorder>"
    rb"<K>(.{2}|.{4})</K><N>(.{4}|.{8})</N>",
    re.DOTALL,
)
_EPOCH = pd.Timestamp("1960-01-01")
_DATE_NAME = re.compile(r"(?<![a-z])(date|datum|fecha)(?![a-z])", re.IGNORECASE)
_LAST_DAYS = (3_000, 80_000)  # a column that ends lower may hold years, and higher such as 199501


def is_stata(content: bytes) -> bool:
    return content.startswith(b"<stata_dta>") or bool(_OLD_HEADER.match(content))


def stata_table(content: bytes, options: ReadOptions) -> Table:
    require_shape(*_shape(content))
    return read_confined(_read, content, options)


def _shape(content: bytes) -> tuple[int, int]:
    """Rows and columns, from the header."""
    if _OLD_HEADER.match(content):
        columns, rows = struct.unpack_from(">HI" if content[1] == 1 else "<HI", content, 4)
        return rows, columns
    header = _HEADER.match(content)
    if not header:
        raise ValueError("its header is damaged or of an unknown version")
    rows, columns = (
        int.from_bytes(count, "big" if header[1] == b"MSF" else "little")
        for count in header.group(3, 2)
    )
    return rows, columns


def _read(content: bytes, options: ReadOptions) -> Table:
    with pd.read_stata(io.BytesIO(content), iterator=True, convert_categoricals=False) as reader:
        frame, labelled = reader.read(), bool(reader.value_labels())
        written_by_r = reader.data_label.startswith("Written by R.")
    require_text(frame)
    labels = _labels(content, "latin1" if written_by_r else None) if labelled else {}
    guesses = []
    if written_by_r:
        frame, labels = _in_utf8(frame, labels)
        for name in [name for name in frame if _holds_days(frame[name])]:
            frame[name] = _EPOCH + pd.to_timedelta(frame[name], unit="D")
            guesses.append(Guess("Dates", f"{name} as days since 1 January 1960", "none"))
    return with_options(replace(Table.of_frame(frame), guesses=tuple(guesses)), options, labels)


def _holds_days(column: pd.Series) -> bool:
    """R's write.dta turns a date into Stata's day number, and does not mark it as a date."""
    if column.dtype != float or not _DATE_NAME.search(str(column.name)):
        return False
    days = column.dropna()
    return bool((days % 1 == 0).all() and _LAST_DAYS[0] <= days.max() < _LAST_DAYS[1])


def _in_utf8(frame: pd.DataFrame, labels: Labels) -> tuple[pd.DataFrame, Labels]:
    """R writes text as its session has it, mostly in UTF-8, and the libraries take it for Latin."""
    frame = frame.rename(columns=_utf8)
    for name in [name for name in frame if pd.api.types.is_string_dtype(frame[name])]:
        frame[name] = frame[name].map({text: _utf8(text) for text in frame[name].unique()})
    return frame, {
        _utf8(name): {value: _utf8(text) for value, text in texts.items()}
        for name, texts in labels.items()
    }


def _utf8(text: str) -> str:
    try:
        return text.encode("latin-1").decode("utf-8")
    except UnicodeError:
        return text


def _labels(content: bytes, encoding: str | None) -> Labels:
    """pandas does not tell which column has which set of labels."""
    import pyreadstat

    try:
        _, about = pyreadstat.read_dta(io.BytesIO(content), metadataonly=True, encoding=encoding)
    except (UnicodeError, pyreadstat.ReadstatError):
        return {}
    return about.variable_value_labels
