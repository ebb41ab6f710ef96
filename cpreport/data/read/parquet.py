"""Parquet files, measured before they are decoded.

The sizes in a file's footer are of encoded data, in which a text repeated in every row is stored
once.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import compute, parquet

from cpreport.data.frames import as_table
from cpreport.data.read.frames import with_options
from cpreport.data.read.options import (
    MAX_BYTES,
    ReadOptions,
    require_bytes,
    require_cells,
    require_shape,
)
from cpreport.data.table import Table

_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "INT64": 8, "DOUBLE": 8, "INT96": 8}
_UNPACKED = "Unpacked, the file"


def parquet_table(content: bytes, options: ReadOptions) -> Table:
    about = parquet.read_metadata(pa.BufferReader(content))
    groups = [about.row_group(i) for i in range(about.num_row_groups)]
    require_shape(max(about.num_rows, sum(group.num_rows for group in groups)), about.num_columns)
    require_bytes(sum(group.total_byte_size for group in groups), _UNPACKED)
    require_cells(sum(g.column(j).num_values for g in groups for j in range(g.num_columns)))
    size = 0
    for part in _decoded_sizes(content, about):
        size += part
        require_bytes(size, _UNPACKED)
    frame = pd.read_parquet(pa.BufferReader(content))
    frame.attrs = {}  # pandas stores them, but a file has no say in how it is read
    return with_options(as_table(frame), options)


def _decoded_sizes(content: bytes, about: Any) -> Iterator[int]:
    """The bytes that the values will take, part by part, so that the caller can stop early."""
    columns = [about.schema.column(j) for j in range(about.num_columns)]
    texts = [column.path for column in columns if column.physical_type == "BYTE_ARRAY"]
    as_stored = parquet.ParquetFile(pa.BufferReader(content), metadata=about)
    as_codes = parquet.ParquetFile(pa.BufferReader(content), metadata=about, read_dictionary=texts)
    for i in range(about.num_row_groups):
        group = about.row_group(i)
        for j, column in enumerate(columns):
            chunk = group.column(j)
            if column.physical_type != "BYTE_ARRAY":
                yield chunk.num_values * _WIDTHS.get(column.physical_type, column.length)
            elif "DELTA_BYTE_ARRAY" in chunk.encodings:
                # Each text repeats the start of the last, and none is longer than the chunk.
                rows = max(MAX_BYTES // max(chunk.total_uncompressed_size, 1), 1)
                yield from _text_sizes(as_stored, i, j, min(rows, 2**16))
            elif any("DICTIONARY" in encoding for encoding in chunk.encodings):
                yield from _text_sizes(as_codes, i, j, max(group.num_rows, 1))
            else:
                yield chunk.total_uncompressed_size


def _text_sizes(file: Any, group: int, column: int, rows: int) -> Iterator[int]:
    for batch in file.reader.iter_batches(rows, [group], [column], use_threads=False):
        yield sum(map(_text_size, batch.columns))


def _text_size(values: Any) -> int:
    if isinstance(values, pa.ExtensionArray):
        return _text_size(values.storage)
    if pa.types.is_struct(values.type):
        return sum(map(_text_size, values.flatten()))
    if pa.types.is_dictionary(values.type):
        lengths = compute.binary_length(values.dictionary).take(values.indices)
        return compute.sum(lengths).as_py() or 0
    return _text_size(values.values) if pa.types.is_nested(values.type) else values.nbytes
