"""Columns of cells to numbers: missing marks, decimal commas and thousands separators."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.read.forms import plain_cells
from cpreport.data.read.grid import Body, Grid
from cpreport.data.read.marks import MISSING
from cpreport.data.read.options import ReadOptions
from cpreport.data.table import Guess, Table
from cpreport.data.time.periods import month_number
from cpreport.support.errors import listed, quoted

_OTHER = {".": ",", ",": "."}
_SPACES = "[ \u00a0\u202f\u2009'’]"
_EITHER_WAY = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"  # 1,120 and 1.120
_AFFIX = "^(?P<sign>[-+]?)(?P<before>[$€£¥]?) ?(?P<number>.*?)[ \u00a0]?(?P<after>[%$€£]?)$"


def _pattern(decimal: str) -> str:
    groups = f"[1-9][0-9]{{0,2}}(?:(?:[{_OTHER[decimal]}][0-9]{{3}})+|(?:{_SPACES}[0-9]{{3}})+)"
    body = f"(?:{groups}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return f"[-+]?(?:(?:{body})(?:[eE][-+]?[0-9]+)?|[iI]nf(?:inity)?|INF)"


class _Column:
    """``text`` holds the cells that are text and not missing; ``values`` those already numbers."""

    def __init__(self, cells: tuple[Any, ...], missing: frozenset[str], typed: bool) -> None:
        series = pd.Series(cells, dtype=object)
        self.values = np.full(len(cells), np.nan)
        if typed:
            numeric = np.array([not isinstance(cell, str) for cell in cells])
            self.values[numeric], series = series[numeric].astype(float), series[~numeric]
        text = series.astype("string").str.strip()
        self.raw = text[~text.str.lower().isin(missing)]
        self.plain = plain_cells(self.raw.str.replace("−", "-"), self.values)
        self.raw = self.raw[self.plain.text.index].mask(self.plain.widened, self.plain.text)
        self.text, self.unit = _without_unit(self.plain.text)
        self.fits = {
            mark: self.text.str.fullmatch(_pattern(mark)).to_numpy(bool) for mark in _OTHER
        }
        self.unsure = self.text.str.fullmatch(_EITHER_WAY).to_numpy(bool)

    def evidence(self) -> str | None:
        """The decimal mark that this column's own cells show."""
        only = {mark: int((self.fits[mark] & ~self.fits[_OTHER[mark]]).sum()) for mark in _OTHER}
        if only["."] != only[","]:
            return max(only, key=lambda mark: only[mark])
        bare = self.text[self.text.str.fullmatch("[-+]?[0-9]{1,3}")].astype(float).abs()
        if self.unsure.any() and len(bare):  # 963 beside 1.120: the mark groups thousands
            unsure = self.text[self.unsure]
            if bare.median() > 20 * unsure.str.replace(",", ".").astype(float).abs().median():
                return "," if "." in unsure.iloc[0] else "."
        return None

    def converted(self, decimal: str) -> Any:
        """Numbers; or text; or, where most cells are numbers, those beside the stray text."""
        fits, text = self.fits[decimal].copy(), self.text
        grouped = fits & text.str.contains(_OTHER[decimal], regex=False).to_numpy(bool)
        decimals = fits & text.str.contains(decimal, regex=False).to_numpy(bool)
        if decimals.sum() > fits.sum() / 2 and not (grouped & decimals).any():
            fits &= ~grouped  # one 1,234 among 1.231 and 1.236 is a slip, not a thousand
        values, rows = self.values.copy(), text.index.to_numpy()
        bare = text[fits].str.replace(f"[{_OTHER[decimal]}]|{_SPACES}", "", regex=True)
        if len(self.plain.exponents):
            bare += self.plain.exponents.reindex(bare.index, fill_value="")
        values[rows[fits]] = bare.str.replace(",", ".").to_numpy(object).astype(float)
        if fits.all():
            whole = (
                (np.abs(values) < 2**53).all()
                and not decimals.any()
                and (values == np.rint(values)).all()
            )
            return values.astype(np.int64) if whole else values
        cells = values.astype(object)
        if np.isnan(values).all():
            cells[rows] = self.raw.to_numpy(object)
            return pd.Series(cells).infer_objects()
        cells[rows[~fits]] = self.raw[~fits].to_numpy(object)
        return cells


def _without_unit(text: pd.Series) -> tuple[pd.Series, str]:
    """Strip a per cent or currency sign that every cell has."""
    if not len(text) or not re.search("[%$€£¥]", text.iloc[0]):
        return text, ""
    parts = text.str.extract(_AFFIX, flags=re.S).fillna("")
    units = (parts["before"] + parts["after"]).unique()
    return (parts["sign"] + parts["number"], units[0]) if len(units) == 1 else (text, "")


def typed_table(grid: Grid, body: Body, options: ReadOptions) -> Table:
    missing = MISSING | {mark.strip().lower() for mark in options.na}
    columns = [
        _Column(cells, missing, not grid.delimiter) for cells in zip(*body.rows, strict=True)
    ]
    own = [column.evidence() for column in columns]
    votes = Counter(filter(None, own))
    shared = next(iter(votes)) if len(votes) == 1 else None
    names, arrays, problems, commas, grouped = [], [], {}, [], []
    forms: dict[tuple[str, str], list[str]] = {}
    for j, (name, column) in enumerate(zip(body.names, columns, strict=True)):
        if not name and not len(column.text) and np.isnan(column.values).all():
            continue
        name = name or f"column{j + 1}"
        decimal = options.decimal or own[j] or shared
        unsure = column.text[column.unsure]
        if decimal is None and len(unsure) and (grid.delimiter == ";" or "," in unsure.iloc[0]):
            problems[name] = (
                f"Column {quoted(name)} is ambiguous: in {quoted(unsure.iloc[0])} ({body.unit} "
                f"{body.places[unsure.index[0]]}) the mark may begin the decimals or group "
                "thousands. Name the decimal mark with --decimal . or --decimal ,"
            )
        if column.plain.doubt is not None:
            row, doubt = column.plain.doubt
            problems[name] = (
                f"Column {quoted(name)} is ambiguous: in {quoted(column.raw[row])} ({body.unit} "
                f"{body.places[row]}) {doubt}. Write the number in full, or declare the cell "
                f"missing with --na {quoted(column.raw[row])}."
            )
        for form in column.plain.forms:
            forms.setdefault(form, []).append(name)
        names.append(name)
        arrays.append(column.converted(decimal or "."))
        if arrays[-1].dtype.kind in "if":
            mark = decimal or "."
            if mark == "," and column.text.str.contains(",").any():
                commas.append(name)
            if column.text.str.contains(_OTHER[mark], regex=False).any():
                grouped.append(name)
            if column.unit:
                grid.guesses.append(Guess(f"The sign {column.unit}", f"left off {name}", "none"))
        if options.na and arrays[-1].dtype.kind in "if":
            arrays[-1] = _without_codes(arrays[-1], options)
    for (what, reading), found in forms.items():
        grid.guesses.append(Guess(what, f"{reading} in {listed(found)}", "--na"))
    for what, found in [("Decimal commas", commas), ("Thousands separators", grouped)]:
        if found and not options.decimal:
            grid.guesses.append(Guess(what, f"in {listed(found)}", "--decimal"))
    frame = pd.DataFrame(dict(enumerate(arrays)), range(len(body.rows))).set_axis(names, axis=1)
    frame = _with_years_filled(frame, grid.guesses)
    return Table(
        frame, np.array(body.places), body.unit, guesses=tuple(grid.guesses), problems=problems
    )


def _without_codes(values: np.ndarray, options: ReadOptions) -> np.ndarray:
    """A numeric missing mark, such as -999, also stands for -999.0."""
    codes = pd.to_numeric(pd.Series(list(options.na)), errors="coerce").dropna()
    coded = np.isin(values, codes)
    return np.where(coded, np.nan, values) if coded.any() else values


def _with_years_filled(frame: pd.DataFrame, guesses: list[Guess]) -> pd.DataFrame:
    """Statistical offices print the year on its first month only, and name neither column."""
    if (
        frame.shape[1] < 3
        or frame.dtypes.iloc[0].kind not in "if"
        or frame.dtypes.iloc[1].kind != "O"
    ):
        return frame
    years, words = frame.iloc[:, 0], frame.iloc[:, 1].astype(str).fillna("")
    if words.nunique() > 12 or not years.dropna().between(1000, 2999).all():
        return frame
    months = words.map({word: month_number(word) for word in words.unique()})
    if months.isna().any() or years[~(months.diff() > 0)].isna().any():
        return frame
    if years.isna().any():
        frame.isetitem(0, years.ffill().astype(np.int64))
        guesses.append(Guess("Empty years", "carried down from the first month", "--time"))
    return frame.rename(columns={"column1": "year", "column2": "month"})
