"""The rows that ``--where COLUMN=VALUE`` keeps."""

import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.table import Guess, find_column, folded
from cpreport.support.arrays import Ints, Mask
from cpreport.support.errors import InputError, counted, listed, quoted

Labels = Mapping[str, Mapping[Any, str]]  # for each column, the labels of its values

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


def kept_rows(
    conditions: Sequence[str],
    names: Sequence[str],
    cells: Callable[[int], pd.Series],
    labels: Labels | None = None,
) -> tuple[Ints, Guess]:
    """The rows that meet every column's condition. Values given for one column are alternatives.

    ``cells`` gives the column at a position in ``names``.
    """
    asked = by_column(conditions, names)
    columns = {name: cells(list(names).index(name)) for name in asked}
    total = len(next(iter(columns.values())))
    rows = np.arange(total)
    met: list[str] = []
    for name, values in asked.items():
        codes, texts = distinct_texts(columns[name].iloc[rows])
        named = {_bare(str(key)): text for key, text in (labels or {}).get(name, {}).items()}
        words = [named.get(_bare(text), text) for text in texts]
        kept = np.zeros(len(texts), bool)
        for value in values:
            fits = _fitting(value, texts)
            fits = fits if fits.any() else _fitting(value, words)
            if not fits.any():
                among = f" with {listed(met)}" if met else ""
                raise InputError(
                    f"No row{among} has {quoted(value)} in column {quoted(name)}. "
                    f"Give --where one of {listed(map(quoted, words), most=15)}."
                )
            kept |= fits
        rows = rows[kept[codes]]
        met.append(f"{name}={' or '.join(values)}")
    said = f"{len(rows):,} of {counted(total, 'row')}, those with {listed(met)}"
    return rows, Guess("Rows kept", said, "--where")


def by_column(conditions: Sequence[str], names: Sequence[str]) -> dict[str, list[str]]:
    """The values asked of each column. Both a name and a value may hold ``=``."""
    known = set(map(folded, names))
    asked: dict[str, list[str]] = {}
    for condition in conditions:
        signs = [k for k, sign in enumerate(condition) if sign == "="]
        if not signs:
            raise InputError(f"Write --where as COLUMN=VALUE, not {quoted(condition)}.")
        at = next((k for k in signs if folded(condition[:k]) in known), None)
        if at is None:
            raise InputError(
                f"There is no column {quoted(condition[: signs[0]])}. "
                f"Give --where one of {listed(map(quoted, names), most=15)}."
            )
        name = find_column(condition[:at].strip(), names)
        asked.setdefault(name, []).append(condition[at + 1 :].strip())
    return asked


def distinct_texts(column: pd.Series) -> tuple[Ints, list[str]]:
    """A column's distinct cells as text, and which one each row has. A missing cell is empty."""
    codes, texts = pd.factorize(column.astype(str).where(column.notna(), ""))
    return codes, [text.strip() for text in texts]


def _fitting(value: str, texts: Sequence[str]) -> Mask:
    """The closest kind of match that there is, so that the codes 1.1 and 1.10 stay apart."""
    for form in (_bare, _number, folded):
        wanted = form(value)
        fits = np.array([form(text) == wanted for text in texts], bool)
        if fits.any():
            break
    return fits


def _bare(text: str) -> str:
    return re.sub(r"^(-?\d+)\.0$", r"\1", text)


def _number(text: str) -> Decimal | str:
    return Decimal(text) if _NUMBER.fullmatch(text) else text
