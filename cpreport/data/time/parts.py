"""A time that is spread over columns: a year and its quarter, month or week; a date and a clock."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from cpreport.data.table import Table, as_numbers, folded
from cpreport.data.time.periods import MONTH_WORDS, QUARTER_WORDS, month_number

YEAR_WORDS = ("year", "yr", "jahr", "année", "annee", "año", "anno", "ano", "jaar")
DAY_WORDS = ("day", "tag", "jour", "día", "dia", "giorno", "dag")
YEAR_NAME = re.compile(
    rf"(.*[ _.]|fiscal|mmwr|epi|iso)?({'|'.join(YEAR_WORDS)})|years|yyyy|fy|season"
)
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
    return [name for name in names if _coded(frame[name])][:1]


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


def joined(table: Table, names: list[str]) -> pd.Series:
    """The columns as one."""
    if len(names) == 1:
        return table.column(names[0])
    parts = [table.frame[name].astype(str).str.strip().str.removesuffix(".0") for name in names]
    whole = parts[0]
    for name, part in zip(names[1:], parts[1:], strict=True):
        forms = [p.form for p in _PARTS.values() if re.fullmatch(p.names, folded(name))]
        if part.str.contains(":").any():
            forms = [" {}"]
        before, after = (forms or ["-{}"])[0].split("{}")
        whole = whole + (before + part + after).where(part.str.match(r"\d"), "-" + part)
    return whole.where(table.frame[names].notna().all(axis=1))
