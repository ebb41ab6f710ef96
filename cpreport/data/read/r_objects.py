"""RDS and RData files."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.read.confined import MEMORY, read_confined
from cpreport.data.read.options import (
    ReadOptions,
    require_cells,
    require_shape,
    require_text,
    within_shape,
)
from cpreport.data.read.sheets import choose_part
from cpreport.data.table import Table
from cpreport.support.errors import InputError

SIGNATURES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0")
_HEADER = re.compile(rb"(RD.[23]\n)?(X\n\0\0\0[\x02\x03]|A\r?\n)")
_BYTES_A_TEXT = 400  # that rdata takes for each element of a character vector


@dataclass(frozen=True)
class _TooLarge:
    """Stands for an object past the limits, which is refused only if it is the one chosen."""

    shape: tuple[int, int]
    columns: tuple[Any, ...] = ()


def r_table(content: bytes, options: ReadOptions) -> Table:
    if not _HEADER.match(content):
        raise ValueError("its header is damaged or of an unknown version")
    return read_confined(_read, content, options)


def _read(content: bytes, options: ReadOptions) -> Table:
    frames = {
        str(name): frame
        for name, each in _objects(content).items()
        if (frame := _frame(str(name), each)) is not None
    }
    name, guesses = choose_part(
        {n: (f.shape[0], f.columns) for n, f in frames.items()}, options, "R object"
    )
    require_shape(*frames[name].shape)
    require_text(frames[name])
    return replace(Table.of_frame(frames[name]), guesses=tuple(guesses))


def _objects(content: bytes) -> Mapping[str, Any]:
    import rdata

    several = content.startswith(b"RD")
    parsed = rdata.parser.parse_data(
        content,
        altrep_constructor_dict=_bounded(rdata.parser.DEFAULT_ALTREP_MAP),
        extension=".rda" if several else ".rds",
    )
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "ts": _series,
        "Date": _dates,
        "POSIXct": _instants,
    }
    found = rdata.conversion.convert(parsed, classes)
    return found if several else {"value": found}


def _bounded(expanders: Mapping[bytes, Callable[[Any], Any]]) -> dict[bytes, Callable[[Any], Any]]:
    """R stores 1:2e9, and as.character of it, in a few bytes. Count them before they are built."""
    cells = texts = 0

    def sequence(state: Any, kind: type) -> tuple[Any, Any]:
        nonlocal cells
        length, start, step = state.value
        cells += int(length)
        require_shape(int(length), 1)
        require_cells(cells)
        name = b"compact_intseq" if kind is np.int32 else b"compact_realseq"
        # rdata would go through a Python list, so it is asked only for the description.
        about, _ = expanders[name](replace(state, value=np.array([1, start, step])))
        return about, (start + step * np.arange(int(length))).astype(kind)

    def as_text(state: Any) -> Any:
        nonlocal texts
        texts += len(state.value[0].value)
        if texts * _BYTES_A_TEXT > MEMORY:
            raise InputError(
                f"The file holds {texts:,} cells of text, past the limit of what an R file can be "
                "opened with. Save the table as Parquet or CSV."
            )
        return expanders[b"deferred_string"](state)

    return {
        **expanders,
        b"compact_intseq": lambda state: sequence(state, np.int32),
        b"compact_realseq": lambda state: sequence(state, np.float64),
        b"deferred_string": as_text,
    }


def _frame(name: str, value: Any) -> Any:
    """A data frame, a vector or a matrix as a frame. None for any other object."""
    if isinstance(value, pd.DataFrame):
        if not within_shape(*value.shape):
            return _TooLarge(value.shape, tuple(value.columns))
        frame = value.rename(columns={"": name})
        numbered = _is_numbered(frame.index)
        return frame.reset_index(drop=numbered, names=None if numbered else "rowname")
    if getattr(value, "ndim", 0) in (1, 2) and value.dtype.kind in "iuf":
        shape = (*value.shape, 1)[:2]
        if not within_shape(*shape):
            return _TooLarge(shape, (name,))
        return _columns(value).rename(columns={"": name})
    return None


def _is_numbered(labels: pd.Index) -> bool:
    if labels.dtype.kind in "iu":
        return labels.equals(pd.RangeIndex(1, len(labels) + 1))
    return all(str(label) == str(row) for row, label in enumerate(labels, 1))


def _columns(values: Any) -> pd.DataFrame:
    """A vector or a matrix. A lone column has no name yet."""
    array = np.ma.filled(
        np.ma.asarray(
            getattr(values, "data", values) if hasattr(values, "dims") else values
        ).astype(float),
        np.nan,
    )
    if array.ndim == 1:
        return pd.DataFrame({"": array})
    labels = values.coords.get(values.dims[1]) if hasattr(values, "dims") else None
    names = [f"V{j + 1}" for j in range(array.shape[1])] if labels is None else labels.to_numpy()
    return pd.DataFrame(array, columns=[str(name) for name in names])


def _series(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    """A ``ts`` with its times as a column: years, quarters, months, or decimal years."""
    frame, (start, _, frequency) = _columns(values), attributes["tsp"]
    steps = round(start * frequency) + np.arange(len(frame))
    times: Any = start + np.arange(len(frame)) / frequency
    if frequency in (4, 12) and start >= 1000:
        times = pd.PeriodIndex.from_ordinals(
            steps - 1970 * int(frequency), freq="Q" if frequency == 4 else "M"
        )
    frame.insert(0, "time", times, allow_duplicates=True)
    return frame


def _dates(values: Any, attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(_columns(values)[""], unit="D").array


def _instants(values: Any, attributes: Mapping[str, Any]) -> Any:
    zone = str(np.ravel(attributes.get("tzone", [""]))[0]) or "UTC"
    return pd.to_datetime(_columns(values)[""], unit="s", utc=True).dt.tz_convert(zone).array
