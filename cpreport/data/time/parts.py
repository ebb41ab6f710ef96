"""A time that is spread over columns: a year and its quarter, month or week; a date and a clock."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from cpreport.data.table import Guess, Table, as_numbers, folded
from cpreport.data.time import fiscal
from cpreport.data.time.periods import MONTH_WORDS, QUARTER_WORDS, month_number
from cpreport.support.arrays import Ints
from cpreport.support.errors import DoubtfulReading, InputError, quoted

YEAR_WORDS = ("year", "yr", "jahr", "année", "annee", "año", "anno", "ano", "jaar")
DAY_WORDS = ("day", "tag", "jour", "día", "dia", "giorno", "dag")
YEAR_NAME = re.compile(
    rf"(.*[ _.]|fiscal|mmwr|epi|iso)?({'|'.join(YEAR_WORDS)})|years|yyyy|fy|wy|season"
)
_CLOCK = r"\s*\d\d?(?::\d\d|\.\d\d\.\d\d).*"
#: A year, with any prefix or remark, as in FY2025 or "2025 (to date)".
_YEAR_CELL = r"(?i)^(?:FY|WY)? ?(\d{4})(?: ?\([^)]*\)|\*+)?$"
_CODE = r"(?i)(M|Q|Qtr ?|W|H|S|A)\d\d?"


@dataclass(frozen=True)
class Part:
    """A column with a name that fits ``names`` and values up to ``most`` is written by ``form``."""

    names: str
    most: int
    form: str


_PARTS = {
    "month": Part("|".join([*MONTH_WORDS, "mm", "mo", "mn", "mth"]), 13, "-{}"),
    "quarter": Part("|".join([*QUARTER_WORDS, "q", "qq"]), 5, "Q{}"),
    "week": Part(
        r"(.*[ _.]|mmwr|epi|iso)?(week|wk)([ _]?(no|num|number))?|ww|kw|woche|semaine|semana",
        53,
        "W{}",
    ),
    "day": Part("|".join([*DAY_WORDS, "dd", "dy", "da"]), 31, "-{}"),
    "hour": Part("hour|hr|hh", 24, " {}:00"),
}


@dataclass(frozen=True)
class Joined:
    """The ``cells`` of a time, their ``time_format``, and any ``settled`` for later rows."""

    cells: pd.Series
    time_format: str | None
    settled: str | None = None
    guesses: tuple[Guess, ...] = ()


def finer_columns(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Those of the columns that divide a year, coarsest first."""
    found = {
        unit: name
        for unit, part in _PARTS.items()
        for name in reversed(names)
        if re.fullmatch(part.names, folded(name)) and _counts(frame[name], part.most)
    }
    for units in (("month", "day", "hour"), ("month", "day"), ("week",), ("month",), ("quarter",)):
        if all(unit in found for unit in units):
            return [found[unit] for unit in units]
    return [name for name in names if _coded(frame[name])][:1] or _unnamed_parts(frame, names)


def _unnamed_parts(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """In a file without names: a column that counts the months, and one after it for the days."""
    unnamed = [name for name in names if re.fullmatch(r"column\d+", name)]
    for name, following in zip_longest(unnamed, unnamed[1:]):
        if _counts_to(frame[name], (12,)):
            has_days = following is not None and _counts_to(frame[following], (31,))
            return [name, following] if has_days and following else [name]
    return []


def _counts_to(column: pd.Series, ends: Collection[int]) -> bool:
    """Whether the cells are all the whole numbers from 1 up to one of the ``ends``."""
    values = np.unique(as_numbers(column.dropna()))
    return len(values) in ends and bool((values == np.arange(1, len(values) + 1)).all())


def is_a_part(column: pd.Series, times: pd.Index) -> bool:
    """Whether a column that tells equal ``times`` apart is a finer part of the time itself."""
    if column.dropna().head(50).astype(str).str.fullmatch(_CLOCK).all():
        return True
    name, are_years = folded(str(column.name)), times.dtype.kind in "iuf"
    if any(re.fullmatch(part.names, name) for part in _PARTS.values()) or _coded(column):
        return True
    is_vague = re.fullmatch(r"column\d+|per(iod)?|m|t|time", name) is not None
    return are_years and is_vague and _counts_to(column, (4, 12, 52, 53))


def _counts(column: pd.Series, most: int) -> bool:
    numbers = pd.Series(as_numbers(column.dropna().head(200)))
    return bool(numbers.isin(range(most + 1)).mean() > 0.9) or _coded(column)


def _coded(column: pd.Series) -> bool:
    """Whether the cells are such as M01, Q1 or Jan. A letter alone could also number series."""
    if column.dtype.kind != "O":
        return False
    cells = [str(cell).strip() for cell in column.dropna().head(50)]
    named = re.search("period|time|week|half|sem|freq", folded(str(column.name)))
    code = _CODE if named else r"M[01]\d|[Qq]0?[1-5]"
    fits = [re.fullmatch(code, c) or (c.isalpha() and month_number(c) >= 1) for c in cells]
    return sum(map(bool, fits)) > 0.7 * len(cells)


def joined(table: Table, names: list[str], time_format: str | None) -> Joined:
    """The columns as one. A year that does not start in January becomes the calendar's."""
    start = fiscal.start_in(time_format)
    parts = [table.column(names[0])]
    if len(names) > 1:
        parts = [table.frame[name].astype(str).str.strip().str.removesuffix(".0") for name in names]
    years_and_months = _years_and_months(names, parts)
    if start and years_and_months is None:
        raise InputError(
            f"time_format {time_format} needs a column of years and one of months, as in "
            "--time 'Fiscal Year,Month'."
        )
    if len(names) == 1:
        return Joined(parts[0], time_format)
    guesses = []
    if years_and_months is not None:
        years, months = (years_and_months[key].to_numpy(np.int64) for key in ("year", "month"))
        start = start or _first_month(names[0], years, months)
        if start:
            parts[0] = parts[0].reset_index(drop=True)
            parts[0][years_and_months.index] = fiscal.calendar_years(years, months, start).astype(
                str
            )
            parts[0].index = parts[1].index
            guesses.append(fiscal.guess_of(start, int(years[0]), "--time-format"))
    whole = parts[0]
    for name, part in zip(names[1:], parts[1:], strict=True):
        forms = [p.form for p in _PARTS.values() if re.fullmatch(p.names, folded(name))]
        if part.head(200).str.fullmatch(_CLOCK).any():
            forms = [" {}"]
        before, after = (forms or ["-{}"])[0].split("{}")
        whole = whole + (before + part + after).where(part.str.match(r"\d"), "-" + part)
    cells = whole.where(table.frame[names].notna().all(axis=1))
    if start:
        return Joined(cells, None, f"fiscal:{start}", tuple(guesses))
    return Joined(cells, time_format)


def _years_and_months(names: list[str], parts: list[pd.Series]) -> pd.DataFrame | None:
    """Give the numbers of the first two columns, by position, if they hold years and months."""
    if len(parts) < 2 or parts[1].nunique() > 40:
        return None
    years = pd.to_numeric(parts[0].str.extract(_YEAR_CELL)[0], errors="coerce")
    words = {cell: month_number(str(cell).removeprefix("M")) for cell in parts[1].unique()}
    words |= {cell: month_number(str(cell)) for cell, number in words.items() if np.isnan(number)}
    both = pd.DataFrame({"year": years.to_numpy(), "month": parts[1].map(words).to_numpy(float)})
    both = both[both["year"].between(1000, 2999) & both["month"].between(1, 12)]
    is_month = (
        re.fullmatch(_PARTS["month"].names, folded(names[1])) or both["month"].nunique() == 12
    )
    return both if is_month and len(both) > 0.8 * len(years) else None


def _first_month(name: str, years: Ints, months: Ints) -> int | None:
    """Settle when the year starts, or give None for a calendar year."""
    start = fiscal.start_by_the_order(years, months)
    if fiscal.is_fiscal(name) and start not in (None, 1):
        return start
    if fiscal.is_fiscal(name):
        raise DoubtfulReading(
            f"{quoted(name)} need not start in January, and the order of the rows does not show "
            "when it does. Give the number of its first month with --time-format, as fiscal:10 "
            "for October. For a calendar year, or months that are numbered from the year's own "
            "start, that is fiscal:1."
        )
    if start not in (None, 1):
        raise DoubtfulReading(
            f"The rows run month by month, but {quoted(name)} moves on in month {start}. For a "
            f"year that starts then, give --time-format fiscal:{start}."
        )
    return None
