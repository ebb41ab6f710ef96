"""R's data frames, matrices, vectors and time series as frames."""

from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.read.r_times import TSIBBLE_CLASSES, series_times, times_of
from cpreport.data.read.r_values import RValue
from cpreport.data.table import Guess, folded
from cpreport.support.errors import listed

Columns = list[tuple[str, Any]]

_TIME_NAMES = ("time", "date", "year")


def shape_of(value: RValue) -> tuple[int, int] | None:
    """The rows and columns of a table, before it is built. None for any other object."""
    if value.is_a("data.frame"):
        rows = value["row.names"].data
        compact = len(rows) == 2 and np.ma.is_masked(rows[0])  # c(NA, -count)
        widths = [(shape_of(column) or (0, 1))[1] for column in value.data]
        return abs(int(rows[1])) if compact else len(rows), sum(widths)
    numeric = isinstance(value.data, np.ndarray) and value.data.dtype.kind in "iuf"
    if not numeric or any(map(value.is_a, ("factor", "Date", "POSIXct", *TSIBBLE_CLASSES))):
        return None
    sizes = [len(value.data)] if value["dim"].data is None else value["dim"].data.tolist()
    return (sizes[0], (*sizes, 1)[1]) if len(sizes) <= 2 else None


def names_of(name: str, value: RValue) -> list[str]:
    """The names at the top of a table, by which a formula can pick it."""
    if value.is_a("data.frame"):
        return value["names"].words()
    timed = ["time"] if value.is_a("ts") or value.is_a("zoo") else []
    is_matrix = len(value["dim"].words()) == 2
    return timed + (_dimension_names(value, 1) or ([name, "V1", "V2"] if is_matrix else [name]))


def frame_of(name: str, value: RValue, rows: int) -> tuple[pd.DataFrame, list[Guess]]:
    """An object for which :func:`shape_of` gave ``rows``."""
    guesses: list[Guess] = []
    if value.is_a("data.frame"):
        columns, guesses = _frame_columns(value, rows)
        times = _times_of_columns(value, columns, rows)
        labels = [] if np.ma.is_masked(value["row.names"].data) else value["row.names"].words()
    else:
        parts = _matrix_columns(value, rows)
        is_vector = len(value["dim"].words()) < 2 or (value.is_a("zoo") and len(parts) == 1)
        lone = name if is_vector else ""
        columns = [(label or lone or f"V{j}", cells) for j, (label, cells) in enumerate(parts, 1)]
        times = series_times(value, rows)
        labels = (_dimension_names(value, 0) or value["names"].words()) if times is None else []
    if any(label != str(row) for row, label in enumerate(labels, 1)):
        columns.insert(0, ("rowname", labels))
    if times is not None:
        columns.insert(0, ("time", times))
    frame = pd.DataFrame({j: cells for j, (_, cells) in enumerate(columns)}, pd.RangeIndex(rows))
    return frame.set_axis([label or name for label, _ in columns], axis=1), guesses


def _frame_columns(frame: RValue, rows: int) -> tuple[Columns, list[Guess]]:
    """A matrix or a frame inside a frame gives columns such as ``x.a``, as R prints them."""
    columns: Columns = []
    left_out, zoneless = [], []
    for name, value in zip(frame["names"].words(), frame.data, strict=True):
        shape = shape_of(value)
        if value.is_a("data.frame"):
            parts = _frame_columns(value, rows)[0]
        elif shape and shape[0] == rows and value["dim"].data is not None:
            parts = _matrix_columns(value, rows)
        else:
            cells = _vector(value)
            parts = [("", cells)] if cells is not None and len(cells) == rows else []
        if not parts:
            left_out.append(name)
        elif value.is_a("POSIXct") and not any(value["tzone"].words()):
            zoneless.append(f"{name} as {'UTC' if parts[0][1].tz else 'local dates'}")
        for j, (label, cells) in enumerate(parts, 1):
            columns.append((name if len(parts) == 1 else f"{name}.{label or j}", cells))
    notes = {"Columns of lists or code, left out": left_out, "Times with no zone": zoneless}
    return columns, [Guess(what, listed(names), "none") for what, names in notes.items() if names]


def _times_of_columns(frame: RValue, columns: Columns, rows: int) -> pd.Index | None:
    """The times of the series among a frame's columns, if they agree and it has no others."""
    if any(isinstance(cells, pd.Index) or folded(name) in _TIME_NAMES for name, cells in columns):
        return None
    found = [times for value in frame.data if (times := series_times(value, rows)) is not None]
    return found[0] if found and all(map(found[0].equals, found)) else None


def _matrix_columns(value: RValue, rows: int) -> Columns:
    width = 1 if value["dim"].data is None else int((*value["dim"].data, 1)[1])
    columns = value.floats().reshape(width, rows)
    return list(zip(_dimension_names(value, 1) or [""] * width, columns, strict=True))


def _dimension_names(value: RValue, axis: int) -> list[str]:
    names = value["dimnames"].data or []
    return names[axis].words() if axis < len(names) else []


def _vector(value: RValue) -> Any:
    """The cells of a column. None for a list or a function."""
    times, data = times_of(value), value.data
    if times is not None or not isinstance(data, np.ndarray):
        return times
    if value.is_a("factor"):
        levels = pd.Index(value["levels"].data)
        known = levels.dropna().unique()
        codes = np.append(-1, known.get_indexer(levels))[np.ma.filled(data, 0)]
        return pd.Categorical.from_codes(codes, known, ordered=value.is_a("ordered"))
    if value.is_a("integer64"):  # whole numbers in the bits of doubles
        whole = np.asarray(data, float).view(np.int64)
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    absent = np.ma.getmaskarray(data)
    if data.dtype.kind == "i":
        return pd.arrays.IntegerArray(np.asarray(data, np.int32), absent)
    if data.dtype.kind == "b":
        return pd.arrays.BooleanArray(np.asarray(data), absent)
    return data
