"""Vectors and tables as they travel between Python and the R package; see r/R/vectors.R.

Each is a dict with a ``kind``. Numbers travel as bytes, because reticulate's own conversion of
arrays and frames depends on the versions of NumPy and pandas that it was built for.
"""

from typing import Any

import numpy as np
import pandas as pd

from cpreport.support.errors import InputError, quoted

Packed = dict[str, Any]

_DAY = 86_400  # seconds
_PERIODS = {"yearmon": ("M", 12), "yearqtr": ("Q-DEC", 4)}


def unpack_vector(packed: Packed) -> pd.Index:
    """An R vector. Text and factors come as codes, from 1, into their ``levels``."""
    kind, values = packed["kind"], np.frombuffer(packed["values"], "<f8")
    absent = np.isnan(values)
    if kind in ("factor", "character"):
        codes = np.where(absent, 0, values).astype(np.int64) - 1
        cells = pd.Index(pd.Categorical.from_codes(codes, packed["levels"]))
        return cells if kind == "factor" else cells.astype("str")
    if kind in _PERIODS:
        frequency, count = _PERIODS[kind]
        return pd.PeriodIndex.from_ordinals(_ticks((values - 1970) * count), freq=frequency)
    if kind == "Date":
        return pd.DatetimeIndex(_ticks(np.floor(values) * _DAY * 1e6).view("datetime64[us]"))
    if kind == "POSIXct":
        instants = pd.DatetimeIndex(_ticks(values * 1e6).view("datetime64[us]"), tz="UTC")
        try:
            return instants.tz_convert(packed["zone"])
        except (KeyError, ValueError):
            raise InputError(
                f"The time zone {quoted(packed['zone'])} is unknown. Use one of OlsonNames()."
            ) from None
    if kind in ("logical", "integer") and not absent.any():
        return pd.Index(values.astype(bool if kind == "logical" else np.int64))
    return pd.Index(np.where(absent, np.nan, values))  # R's NA is a signalling nan


def _ticks(values: np.ndarray) -> np.ndarray:
    known = np.abs(values) < 2.0**63
    return np.where(known, np.rint(np.where(known, values, 0)).astype(np.int64), pd.NaT.value)


def unpack_frame(packed: Packed) -> pd.DataFrame:
    columns = dict(zip(packed["names"], map(unpack_vector, packed["items"]), strict=True))
    frame = pd.DataFrame(columns, pd.RangeIndex(packed["rows"]))
    return frame.set_axis(unpack_vector(packed["labels"])) if packed.get("labels") else frame


def pack_vector(values: Any) -> Packed:
    """Whatever R has no class for becomes text."""
    cells = pd.Index(values, tupleize_cols=False).infer_objects()
    if isinstance(cells, pd.PeriodIndex):
        for kind, (frequency, count) in _PERIODS.items():
            if cells.freqstr == frequency:
                return _packed(kind, np.where(cells.isna(), np.nan, 1970 + cells.asi8 / count))
    if isinstance(cells, pd.DatetimeIndex):
        seconds = np.where(cells.isna(), np.nan, cells.as_unit("us").asi8 / 1e6)
        if cells.tz is None and not np.nansum(seconds % _DAY):
            return _packed("Date", seconds / _DAY)
        return _packed("POSIXct", seconds, zone=getattr(cells.tz, "key", "UTC"))
    kind = pd.api.types.infer_dtype(cells.dropna())
    if kind in ("boolean", "integer", "floating", "mixed-integer-float", "empty"):
        numbers = pd.Series(cells).to_numpy(float, na_value=np.nan)
        return _packed("logical" if kind == "boolean" else "double", numbers)
    codes, levels = cells.factorize()
    places = np.where(codes < 0, np.nan, codes + 1)
    return _packed("character", places, levels=[str(level) for level in levels])


def _packed(kind: str, values: np.ndarray, **more: Any) -> Packed:
    return {"kind": kind, "values": bytearray(values.astype("<f8").tobytes()), **more}


def pack_frame(frame: pd.DataFrame) -> Packed:
    """An index that is more than row numbers becomes the first columns."""
    if any(frame.index.names) or not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    return {
        "kind": "frame",
        "names": [str(name) for name in frame.columns],
        "items": [pack_vector(column) for _, column in frame.items()],
        "rows": len(frame),
    }
