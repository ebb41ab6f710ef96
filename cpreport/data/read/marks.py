"""What one cell looks like: missing, a number, a time or a word."""

import re
from functools import lru_cache
from typing import Any

from cpreport.data.time.periods import month_number

MISSING = frozenset(
    [
        "",
        *[
            r".",
            r"..",
            r"...",
            r"…",
            r"na",
            r"n/a",
            r"n.a.",
            r"#n/a",
            r"#na",
            r"#nv",
            r"<na>",
            r"nan",
            r"nat",
            r"null",
            r"\n",
        ],
    ]
)
STATUS_LETTERS = "bcdefnprsuz"  # Eurostat's, which include the usual p, e and r
# Missing only among numbers: in a column of words, ND may be North Dakota.
MISSING_NUMBERS = frozenset(
    [
        *("nd", "n.d.", "n/d", "(na)", ":", ": @c"),
        *("-" * count for count in range(2, 9)),
        *("*" * count for count in range(3, 9)),
        *(f": {first}{second}" for first in STATUS_LETTERS for second in ["", *STATUS_LETTERS]),
    ]
)
FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋／：％（）", "0123456789.,-+/:%()")
SIGN_FLAG = r" ?(?:[*#†‡]{1,3}|\([A-Za-z]{1,2}\)|\[[A-Za-z]{1,2}\])"
TIME_WORD = re.compile(r"(date(time)?|time( period)?|period|year|yyyy|month|datum|jahr|zeit)", re.I)

_YEAR = r"[12]\d{3}"
_MONTH = r"[^\W\d_]{3,10}\.?"
_CLOCK = r"(?:[T ]+\d\d?:\d\d.{0,18})?"
_TIMES = (
    ("years", rf"{_YEAR}(?:\.\d+)?|FY ?\d\d(?:\d\d)?(?:[-/]\d\d)?|{_YEAR}[-/]{_YEAR}"),
    ("half-years", rf"{_YEAR}[- ]?[HS][12]"),
    ("quarters", rf"{_YEAR}[-/.: ]?Q0?[1-4]|Q[1-4][-/. ]?(?:{_YEAR}|\d\d)"),
    ("weeks", rf"{_YEAR}[- ]?W\d\d?"),
    (
        "months",
        rf"{_YEAR}(?:0[1-9]|1[0-2])|{_YEAR}(?:[-/:]|[-: ]?M)\d\d?|\d\d?[-/]{_YEAR}"
        rf"|{_YEAR}[-/. ]*{_MONTH}|{_MONTH}[-/, ]*(?:{_YEAR}|\d\d)",
    ),
    (
        "days",
        rf"(?:{_YEAR}[01]\d[0-3]\d|\d{{1,4}}(?P<mark>[-/.])\d\d?(?P=mark)\d{{1,4}}"
        rf"|\d\d?[-/. ]*{_MONTH}[-/ ]*\d{{2,4}}|{_MONTH} \d\d?,? {_YEAR}){_CLOCK}",
    ),
)
_TIME_PATTERNS = [
    (kind, re.compile(rf"(?:{pattern})(?:{SIGN_FLAG}| ?[per]| \[YR\d+\])?", re.I))
    for kind, pattern in _TIMES
]
_VALUE = re.compile(
    r"[-+−(]?[$€£¥]? ?[-+−(]?[.,]?\d[\d.,'’\s/:+\-TZQqMm]*(?:[eE][-+]?\d+|[AP]M|UTC|GMT)? ?[%$€£)]?"
    r"|(?:\w+, )?(?:\d{1,2}(?:st|nd|rd|th)?[-. /]*)?[^\W\d_]{3,10}[-. /]+\d[\d,:. /-]+(?:[AP]M)?"
    r"|\d{1,4}[-. ]*[^\W\d_]{3,10}[-. \d]*|Q[1-4][-. /]?\d{4}|[-+]?[Ii]nf"
    rf"|[-+−]?[\d.,]*\d{SIGN_FLAG}|[-+−]?[\d.,]*[.,]\d+(?: [A-Za-z]{{1,2}}|[perKB])"
)
_MARKED = re.compile(r"[<>~≈≤≥]? ?[-+−]?[\d.,]*\d ?[A-Za-z]{0,3}|[MQSW]\d\d")


def text_of(cell: Any) -> str:
    """A cell as it is shown. Workbooks store the year 1995 as 1995.0."""
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else cell.strip().translate(FULL_WIDTH)
    return str(cell).removesuffix(".0")


def filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if not isinstance(cell, str) or cell.strip()]


@lru_cache(maxsize=4096)
def time_kind(text: str) -> str | None:
    """The kind of time that a cell looks like, such as "months". Reading it is a later step."""
    kind = next((kind for kind, pattern in _TIME_PATTERNS if pattern.fullmatch(text[:60])), None)
    word = re.search(r"[^\W\d_]{3,}", text.partition(":")[0]) if kind else None
    return None if word and not month_number(word[0]) >= 1 else kind


def is_value(cell: Any) -> bool:
    """Whether a cell looks like a number or a time, as opposed to a word."""
    if not isinstance(cell, str):
        return True
    cell = text_of(cell)
    return (
        len(cell) < 60
        and not re.fullmatch(r"\d+ \w{4,}|[a-z]{3,}\d+", cell.lower())
        and bool(_VALUE.fullmatch(cell) or time_kind(cell))
    )


def is_marked(cell: Any) -> bool:
    """Whether a cell is like ``12 p``, ``<5`` or ``M01``: a value beside values, else a name."""
    return isinstance(cell, str) and len(cell) < 30 and bool(_MARKED.fullmatch(text_of(cell)))
