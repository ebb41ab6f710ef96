"""A table as it was read, with where it came from and what was guessed on the way."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from cpreport.support.arrays import Floats, Ints
from cpreport.support.errors import InputError, listed, quoted, suggestion

_NUMBER = r" *[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|inf) *"


@dataclass(frozen=True)
class Guess:
    """Something settled from the content, and the option that settles it otherwise."""

    what: str
    value: str
    option: str


@dataclass(frozen=True)
class Table:
    """``places`` holds each row's number in its source, in units of ``unit`` (line or row)."""

    frame: pd.DataFrame
    places: Ints
    unit: str = "row"
    source: str = "a table in memory"
    content: bytes | None = field(default=None, repr=False)
    guesses: tuple[Guess, ...] = ()
    problems: Mapping[str, str] = field(default_factory=dict)  # raised only if that column is used

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> "Table":
        named = frame.set_axis([str(name) for name in frame.columns], axis=1)
        return cls(named, np.arange(1, len(frame) + 1))

    def sha256(self) -> str:
        """The hash of the bytes that the table was read from."""
        return hashlib.sha256(self.content or b"").hexdigest()

    def place(self, row: int) -> str:
        """Where the row at this position stands in the source."""
        return f"{self.unit} {self.places[row]}"

    def column(self, name: str) -> pd.Series:
        """The column of that name, or the only one that differs from it in case alone."""
        found = find_column(name, self.frame.columns)
        if found in self.problems:
            raise InputError(self.problems[found])
        return self.frame[found]

    def numbers(self, name: str) -> Floats:
        """A column as floats, nan where it is missing."""
        column = self.column(name)
        if column.dtype.kind in "biuf":
            return column.to_numpy(dtype=float, na_value=np.nan)
        if column.dtype.kind in "mMc" or isinstance(column.dtype, pd.PeriodDtype):
            raise InputError(
                f"Column {quoted(name)} holds {column.dtype} values, not real numbers. Name it "
                "as the time, or add a numeric column for a trend."
            )
        values = as_numbers(column)
        stray = np.flatnonzero(np.isnan(values) & column.notna().to_numpy())
        if len(stray):
            raise InputError(
                f"Column {quoted(name)} must be numeric, but {self.place(stray[0])} holds "
                f"{quoted(column.iloc[stray[0]])} ({len(stray):,} such in all). Correct the "
                "cell, declare it missing with --na, check --decimal, or wrap the name in C() "
                "if the column holds categories."
            )
        return values


def as_numbers(column: pd.Series) -> Floats:
    """Each cell as a float, nan where it is not one."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    cells = column.astype(object)
    real = cells.map(lambda cell: isinstance(cell, Real | Decimal)).to_numpy(bool)
    real = real & cells.notna().to_numpy()
    if not real.any():  # beside true numbers, text is what the reader could not take as one
        real = cells.astype(str).str.fullmatch(_NUMBER).fillna(False).to_numpy(bool)
    values = np.full(len(cells), np.nan)
    values[real] = cells[real].to_numpy(dtype=float)
    return values


def folded(name: str) -> str:
    """A name without its differences in case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def find_column(name: str, columns: Iterable[str]) -> str:
    """The one column that ``name`` stands for."""
    known = list(columns)
    matches = (
        [column for column in known if column == name]
        or [column for column in known if folded(column) == folded(name)]
        or [column for column in known if _code_of(column) == folded(name)]
    )
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"{quoted(name)} fits several columns: {listed(map(quoted, matches))}. "
            "Spell it exactly, or give the columns distinct names."
        )
    raise InputError(f"There is no column {quoted(name)}. {_offer(name, known)}")


def _code_of(column: str) -> str | None:
    """The code that ends a long name, set off by a run of spaces; or a name after a # sign."""
    code = re.search(r"(?:\s\s|^# ?)(\S+)$", column)
    return folded(code[1]) if code else None


def _offer(name: str, known: list[str]) -> str:
    """Offer whole the names of which ``name`` is a part, as Mkt is of Mkt-RF."""
    part = re.compile(rf"(?<!\w){re.escape(folded(name))}(?!\w)")
    whole = [" ".join(column.split()) for column in known if name and part.search(folded(column))]
    spelled = [f"`{column}`" for column in whole if column.isprintable() and len(column) < 300]
    if not spelled:
        return suggestion(name, known)
    return (
        f"Did you mean {' or '.join(spelled[:5])}? In a formula, a name with spaces or signs "
        "needs the backticks."
    )
