"""Stata files."""

import io
import re
import struct

import pandas as pd

from cpreport.data.read.confined import read_confined
from cpreport.data.read.frames import with_options
from cpreport.data.read.options import ReadOptions, require_shape, require_text
from cpreport.data.read.where import Labels
from cpreport.data.table import Table

_OLD_HEADER = re.compile(rb"[\x71-\x73][\x01\x02]\x01\x00")
_HEADER = re.compile(
    rb"<stata_dta><header><release>11[789]</release><byteorder>(MSF|LSF)</byteorder>"
    rb"<K>(.{2}|.{4})</K><N>(.{4}|.{8})</N>",
    re.DOTALL,
)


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
    require_text(frame)
    return with_options(Table.of_frame(frame), options, _labels(content) if labelled else None)


def _labels(content: bytes) -> Labels:
    """pandas does not tell which column has which set of labels."""
    import pyreadstat

    try:
        return pyreadstat.read_dta(io.BytesIO(content), metadataonly=True)[1].variable_value_labels
    except (UnicodeError, pyreadstat.ReadstatError):
        return {}
