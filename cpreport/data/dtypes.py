"""Arrow-backed and binary columns, as the types that the rest of the package reads."""

from typing import Any

import pandas as pd


def with_plain_types(frame: pd.DataFrame) -> pd.DataFrame:
    plain = frame.copy(deep=False)
    for j, dtype in enumerate(frame.dtypes):
        if _is_arrow(dtype):
            plain.isetitem(j, _from_arrow(frame.iloc[:, j]))
        if dtype.kind in "OSV" and _is_binary(plain.iloc[:, j]):
            plain.isetitem(j, _as_text(plain.iloc[:, j]))
    if _is_arrow(frame.index.dtype):
        plain.index = pd.Index(_from_arrow(frame.index), name=frame.index.name)
    return plain


def _is_arrow(dtype: Any) -> bool:
    return isinstance(dtype, pd.ArrowDtype) and dtype.kind not in "biuf"


def _from_arrow(values: pd.Series | pd.Index) -> Any:
    import pyarrow as pa

    return pa.array(values.array).to_pandas(date_as_object=False).array


def _is_binary(column: pd.Series) -> bool:
    cells = column.cat.categories if column.dtype.name == "category" else column
    return cells.dtype == object and pd.api.types.infer_dtype(cells) == "bytes"


def _as_text(column: pd.Series) -> pd.Series:
    """Some writers store text as bytes. Other bytes, such as keys, are spelled in hexadecimal."""
    try:
        return column.map(bytes.decode, na_action="ignore")
    except UnicodeDecodeError:
        return column.map(lambda cell: f"0x{cell.hex()}", na_action="ignore")
