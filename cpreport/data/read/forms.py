"""Numbers in a publisher's dress, such as ``12.9 p``, ``(3,602)`` and ``64.89K``, made plain.

Each form is an entry of ``_FORMS``, and is taken only on the evidence of its own column.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpreport.data.read.marks import FULL_WIDTH, MISSING_NUMBERS, SIGN_FLAG, STATUS_LETTERS
from cpreport.support.arrays import Floats

_DIGITS = "[0-9.,]*[0-9](?:[ \u00a0\u202f'’][0-9]{3}(?:[.,][0-9]+)?)*"
_AMOUNT = f"[$€£¥]? ?{_DIGITS}(?: ?[%€])?"
_NUMBER = f"(?P<number>[-+]?{_AMOUNT})"
_PLAIN = f"[-+]?{_AMOUNT}(?:[eE][-+]?[0-9]+)?"
_EXPONENTS = {"k": 3, "m": 6, "mn": 6, "b": 9, "bn": 9, "t": 12}
_SAMPLE = 500
_FEW_LEVELS = 12


@dataclass(frozen=True)
class _Evidence:
    """The cells that have a form, split by its pattern; and the column's plain numbers."""

    parts: pd.DataFrame
    plain: Floats

    @property
    def sizes(self) -> Floats:
        return np.abs(_roughly(self.parts["number"]))

    @property
    def has_decimals(self) -> bool:
        return bool(self.parts["number"].str.contains("[.,]").any() or (self.plain % 1).any())


def _are_status_letters(seen: _Evidence) -> bool:
    """A b may mean billions, so it must stand among numbers of its own size."""
    bare = (seen.parts["mark"] == "b").to_numpy(bool)
    others = np.abs(np.concatenate([seen.plain, seen.sizes[~bare]]))
    return not bare.any() or (len(others) > 0 and others.min() <= 100 * seen.sizes[bare].max())


def _are_measurements(seen: _Evidence) -> bool:
    """Among a few whole numbers, 2e may name a category."""
    return len(seen.plain) > 0 and (seen.has_decimals or len(set(seen.plain)) > _FEW_LEVELS)


def _are_negative(seen: _Evidence) -> bool:
    """There are plain numbers, and none of them shows that the column has a minus sign."""
    return len(seen.plain) > 0 and not (seen.plain < 0).any()


def _are_losses(seen: _Evidence) -> bool:
    """Among large or decimal numbers, (1) points to a footnote."""
    notes = seen.parts["number"].str.fullmatch("[0-9]").all()
    return _are_negative(seen) and not (notes and (seen.has_decimals or np.median(seen.plain) > 20))


def _are_multiples(seen: _Evidence) -> bool:
    letters = seen.parts["scale"].str.lower()
    plain = np.abs(seen.plain[seen.plain != 0])
    if len(plain):  # 950 beside 1.2K, not 5.1 beside 5.3 M
        scaled = seen.sizes * 10.0 ** letters.map(_EXPONENTS).to_numpy(float)
        k = int(scaled.argmin())
        return bool(scaled[k] * seen.sizes[k] < plain.max() ** 2 * 10)
    if (letters == "k").any() and letters.nunique() > 1:
        return True
    # 3M and 6M may be months, and 5.2m metres.
    attached = (seen.parts["space"] == "").all() and (seen.parts["scale"] != "m").all()
    return bool(attached and ((letters == "k").all() or seen.has_decimals))


@dataclass(frozen=True)
class _Form:
    """``pattern`` has the group ``number``, and ``scale`` if a letter multiplies it."""

    what: str
    reading: str
    pattern: str
    holds: Callable[[_Evidence], bool] = lambda seen: True
    sign: str = ""
    doubt: str = ""


_FLAGS = ("Status flags", "left off")
_FORMS = (
    _Form(*_FLAGS, f"{_NUMBER}{SIGN_FLAG}"),
    _Form(
        *_FLAGS, f"{_NUMBER} +(?P<mark>[{STATUS_LETTERS}]{{1,3}}|[PER])(?<!bn)", _are_status_letters
    ),
    _Form(*_FLAGS, f"{_NUMBER}[perPER]", _are_measurements),
    _Form(
        "Brackets",
        "read as minus signs",
        rf"(?P<unit>[$€£¥]?) ?\((?P<number>{_AMOUNT})\)",
        _are_losses,
        sign="-",
        doubt="the brackets may be a minus sign or a note",
    ),
    _Form("Trailing minus signs", "read", f"(?P<number>{_AMOUNT})-", _are_negative, sign="-"),
    _Form(
        "K, M and B",
        "read as thousands, millions and billions",
        f"{_NUMBER}(?P<space> ?)(?P<scale>[KkMmBbT]|[mb]n)",
        _are_multiples,
        doubt="the letter may be a flag or a multiple",
    ),
)


@dataclass
class PlainCells:
    """A column's text without its missing marks and forms.

    ``exponents`` belong after some of the cells, ``widened`` marks those that had full-width
    digits, and ``doubt`` is a row whose form could not be settled, with the reason.
    """

    text: pd.Series
    widened: pd.Series
    exponents: pd.Series = field(default_factory=lambda: pd.Series([], dtype="string"))
    forms: dict[tuple[str, str], None] = field(default_factory=dict)
    doubt: tuple[int, str] | None = None


def plain_cells(text: pd.Series, numbers: Floats) -> PlainCells:
    """``numbers`` are the column's cells that a workbook holds as numbers, and nan elsewhere."""
    cells = PlainCells(text, text.str.contains("[０-９]").astype(bool))
    if cells.widened.any():
        cells.widened &= text.str.fullmatch("[ -~０-９．，－＋／：％（）]*").astype(bool)
        cells.text = text = text.mask(cells.widened, text.str.translate(FULL_WIDTH))
    if cells.widened.any():
        cells.forms["Full-width digits", "read"] = None
    numbers = numbers[np.isfinite(numbers)]
    is_plain = text.str.fullmatch(_PLAIN).astype(bool)
    if is_plain.all():
        return cells
    marks = text.str.lower().isin(MISSING_NUMBERS)
    if not _are_mostly_numbers(text[~marks], len(numbers)):
        return cells
    if marks.any():
        cells.forms[f"The mark {text[marks].iloc[0].split()[0]}", "taken as missing"] = None
    cells.text, cells.widened = text[~marks].copy(), cells.widened[~marks]
    odd = text[~marks & ~is_plain]
    plain = np.concatenate([numbers, _roughly(text[is_plain])]) if len(odd) else numbers
    for form in _FORMS:
        parts = odd.str.extract(f"^{form.pattern}$").dropna(subset="number").fillna("")
        if not len(parts):
            continue
        if not form.holds(_Evidence(parts, plain)):
            if form.doubt and len(plain):
                cells.doubt = int(parts.index[0]), form.doubt
            continue
        cells.text[parts.index] = form.sign + parts.get("unit", "") + parts["number"]
        if "scale" in parts:
            cells.exponents = parts["scale"].map(lambda letter: f"e{_EXPONENTS[letter.lower()]}")
        cells.forms[form.what, form.reading] = None
        odd = odd.drop(parts.index)
    return cells


def _are_mostly_numbers(text: pd.Series, typed: int) -> bool:
    sample = text.iloc[:: len(text) // _SAMPLE + 1]
    numeric = sample.str.fullmatch(_PLAIN).to_numpy(bool)
    for form in _FORMS:
        numeric = numeric | sample.str.fullmatch(form.pattern).to_numpy(bool)
    return not len(text) or numeric.mean() * len(text) + typed > (len(text) + typed) / 2


def _roughly(text: pd.Series) -> Floats:
    """Numbers as evidence, before the decimal mark is settled."""
    bare = text.str.replace(r"[^0-9.,eE+-]|,([0-9]{3})", r"\1", regex=True).str.replace(",", ".")
    return pd.to_numeric(bare.astype(object), errors="coerce").fillna(0).to_numpy(float)
