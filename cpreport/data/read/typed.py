"""Formats that keep their own types: Parquet, Stata and R."""

import io
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.read.options import ReadOptions, require_bytes, require_shape
from cpreport.data.read.sheets import choose_part
from cpreport.data.table import Table
from cpreport.support.errors import InputError

_R_SIGNATURES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0")


def typed_reader(content: bytes) -> Callable[[bytes, ReadOptions], Table] | None:
    """The reader of ``content``, if it is in one of these formats."""
    old_stata = content[:1] in (b"\x71", b"\x72", b"\x73") and content[1:4] in (
        b"\1\1\0",
        b"\2\1\0",
    )
    for found, name, read in [
        (content.startswith(b"PAR1") and b"\0" in content, "Parquet", _parquet),
        (content.startswith(b"<stata_dta>") or old_stata, "Stata", _stata),
        (content.startswith(_R_SIGNATURES), "R", _r),
    ]:
        if found:
            return _guarded(name, read)
    return None


def _guarded(
    name: str, read: Callable[[bytes, ReadOptions], Table]
) -> Callable[[bytes, ReadOptions], Table]:
    def guarded(content: bytes, options: ReadOptions) -> Table:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return read(content, options)
        except InputError:
            raise
        except Exception as error:  # each library fails in its own ways on a damaged file
            reason = " ".join(str(error).split())[:150] or type(error).__name__
            raise InputError(
                f"The {name} file cannot be read ({reason}). Save it again, or as CSV."
            ) from None

    return guarded


def _parquet(content: bytes, options: ReadOptions) -> Table:
    from pyarrow import parquet

    about = parquet.read_metadata(io.BytesIO(content))
    require_shape(about.num_rows, about.num_columns)
    sizes = (about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    require_bytes(sum(sizes), "Unpacked, the file")
    return Table.of_frame(pd.read_parquet(io.BytesIO(content)))


def _stata(content: bytes, options: ReadOptions) -> Table:
    return Table.of_frame(pd.read_stata(io.BytesIO(content)))


def _r(content: bytes, options: ReadOptions) -> Table:
    import rdata

    def bounded(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def checked(state: Any) -> Any:
            require_shape(int(state.value[0]), 1)  # a few bytes can stand for 1:2e9
            return expand(state)

        return checked

    known = rdata.parser.DEFAULT_ALTREP_MAP
    sequences = {key: bounded(f) if key.startswith(b"compact") else f for key, f in known.items()}
    several = content.startswith(b"RD")
    parsed = rdata.parser.parse_data(
        content, altrep_constructor_dict=sequences, extension=".rda" if several else ".rds"
    )
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "ts": _series,
        "Date": _dates,
        "POSIXct": _instants,
    }
    found = rdata.conversion.convert(parsed, classes)
    objects = found if several else {"value": found}
    frames = {
        str(name): frame
        for name, each in objects.items()
        if (frame := _frame(str(name), each)) is not None
    }
    name, guesses = choose_part(
        {n: (len(f), f.columns) for n, f in frames.items()}, options, "R object"
    )
    require_shape(*frames[name].shape)
    return replace(Table.of_frame(frames[name]), guesses=tuple(guesses))


def _frame(name: str, value: Any) -> pd.DataFrame | None:
    if isinstance(value, pd.DataFrame):
        frame = value.rename(columns={"": name})
        numbered = [str(label) for label in frame.index] == [str(i + 1) for i in range(len(frame))]
        return frame.reset_index(drop=numbered, names=None if numbered else "rowname")
    if getattr(value, "ndim", 0) in (1, 2) and value.dtype.kind in "iuf":
        return _columns(value).rename(columns={"": name})
    return None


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
