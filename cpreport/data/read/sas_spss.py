"""SAS data sets and transport files, and SPSS system files."""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.read.confined import read_confined
from cpreport.data.read.frames import with_options
from cpreport.data.read.options import ReadOptions, require_cells, require_shape, require_text
from cpreport.data.read.sheets import choose_part
from cpreport.data.table import Table

_SAS = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_TRANSPORT = (b"HEADER RECORD*******LIBRARY HEADER", b"HEADER RECORD*******LIBV8   HEADER")
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")
_RECORD = 80  # bytes, in a transport file


@dataclass(frozen=True)
class _Clock:
    """Times are numbers from ``origin``, known by the name of their display format."""

    origin: str
    seconds: Mapping[str, int]  # in one unit, by the pattern of the format


_SAS_CLOCK = _Clock(
    "1960-01-01",
    {
        r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM(?!TM|TZ)[A-Z]*"
        r"|(E|B|IS)8601D[TNXZ]|EURDFDT": 1,
        r"DATE|DAY|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|YEAR|JULIAN"
        r"|WEEKDAT[EX]|WORDDAT[EX]|(YY)?WEEK[UVW]|NLDATE[A-Z]*|(E|B|IS)8601DA|MINGUO|NENGO"
        r"|EURDF(DD|DE|MY|WDX|WKX)": 86_400,
    },
)
_SPSS_CLOCK = _Clock("1582-10-14", {r"[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR": 1})


def is_sas(content: bytes) -> bool:
    return content.startswith(_SAS)


def is_transport(content: bytes) -> bool:
    return content.startswith(_TRANSPORT)


def is_spss(content: bytes) -> bool:
    return content.startswith((b"$FL2", b"$FL3")) and b"\0" in content[:176]


def sas_spss_table(content: bytes, options: ReadOptions) -> Table:
    return read_confined(_read, content, options)


def _read(content: bytes, options: ReadOptions) -> Table:
    import pyreadstat

    if is_transport(content):
        return _transport_table(content, options)
    if is_sas(content):
        frame, _ = _frame(pyreadstat.read_sas7bdat, content, options, _SAS_CLOCK)
        return with_options(Table.of_frame(frame), options)
    frame, about = _frame(pyreadstat.read_sav, content, options, _SPSS_CLOCK)
    return with_options(Table.of_frame(frame), options, about.variable_value_labels)


def _transport_table(content: bytes, options: ReadOptions) -> Table:
    """The library would take a second data set for further rows of the first."""
    import pyreadstat

    starts = [found.start() for found in _MEMBER.finditer(content) if not found.start() % _RECORD]
    frames: dict[str, pd.DataFrame] = {}
    for start, end in pairwise([*starts, len(content)]):
        member = content[: starts[0]] + content[start:end]
        frame, about = _frame(pyreadstat.read_xport, member, options, _SAS_CLOCK)
        name = about.table_name or ""
        frames[name if name and name not in frames else str(len(frames) + 1)] = frame
        require_cells(sum(each.size for each in frames.values()))
    parts = {name: (len(frame), frame.columns) for name, frame in frames.items()}
    name, guesses = choose_part(parts, options, "data set")
    return with_options(replace(Table.of_frame(frames[name]), guesses=tuple(guesses)), options)


def _frame(read: Any, content: bytes, options: ReadOptions, clock: _Clock) -> tuple[Any, Any]:
    """The frame, and the library's description of it."""
    import pyreadstat

    def opened(**how: Any) -> tuple[Any, Any]:
        try:
            return read(io.BytesIO(content), encoding=options.encoding, **how)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
                raise ValueError("its text does not decode; name its --encoding") from None
            raise

    _, about = opened(metadataonly=True)
    require_shape(max(about.number_rows or 0, 0), about.number_columns)  # not all state their rows
    frame, about = opened(disable_datetime_conversion=True)  # it knows too few formats
    require_shape(*frame.shape)
    require_text(frame)
    for name, column in frame.items():
        if about.readstat_variable_types[name] == "string":
            frame[name] = column.mask(column == "")
        else:
            form = about.original_variable_types.get(name) or ""
            frame[name] = _dated(column.astype(float), form, clock)
    return frame, about


def _dated(column: pd.Series, form: str, clock: _Clock) -> pd.Series:
    for pattern, seconds in clock.seconds.items():
        if re.fullmatch(rf"(?:{pattern})[\d.]*", form.upper()):
            if (column.abs() * seconds > 1e12).any():  # no time, whatever its format says
                return column
            since = (column * seconds * 1e3).round().to_numpy().astype("timedelta64[ms]")
            return pd.Series(np.datetime64(clock.origin, "us") + since, column.index)
    return column
