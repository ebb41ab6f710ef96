"""The columns that look like times, whether or not they can be used."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cpreport.data.table import as_numbers, folded
from cpreport.data.time.dates import TimeReader, kind_of
from cpreport.data.time.digits import are_serial_months, with_the_year_last
from cpreport.data.time.fiscal import is_fiscal
from cpreport.data.time.parts import DAY_WORDS, YEAR_NAME, YEAR_WORDS, finer_columns
from cpreport.data.time.periods import MONTH_WORDS, QUARTER_WORDS, dotted_parts, form_of
from cpreport.data.time.repeats import separating_columns
from cpreport.data.time.spacing import spacing_of
from cpreport.support.errors import InputError

_DATE_NAME = re.compile(r"(.*[ _.])?(date|datum|fecha|datetime|timestamp)")
_WHOLE_TIME = re.compile(rf"{_DATE_NAME.pattern}|time|zeit|period")
_TIME_WORD = re.compile(r"time|date|period|year|month|quarter|week|yyyy|^(t|ym|day|wave)$")
_UNNAMED = re.compile(r"|column1|unnamed: 0|rowname")
_COUNTER = re.compile(r"(.*[ _.])?(id|no|n|nr|number|row|index|code)\.?")


def time_candidates(frame: pd.DataFrame, variables: Sequence[str] = ()) -> list[str]:
    """The columns that could be the time, of the plainest kind that the table has.

    ``variables`` are the names in the formula, the response first.
    """
    return plain_candidates(frame, variables) or further_candidates(frame, variables)


def plain_candidates(frame: pd.DataFrame, variables: Sequence[str]) -> list[str]:
    """Columns of dates, and columns that are plainly named for the time."""
    filled = _filled(frame)

    def called(words: tuple[str, ...]) -> list[str]:
        return [name for name in filled if folded(name) in words][:1]

    dated = [name for name in filled if looks_dated(frame[name]) and not _is_label(frame[name])]
    if dated:
        distinct = [name for name in dated if _distinct(frame, [name])]
        return distinct if len(distinct) == 1 else dated
    named = [
        name
        for name in filled
        if _WHOLE_TIME.fullmatch(folded(name))
        and np.isfinite(as_numbers(frame[name].head(50))).mean() > 0.5
        and _distinct(frame, [name])
        # A column called "time" may be a duration. An axis runs one way, or fills a grid.
        and ("dat" in folded(name) or _one_way(frame[name]))
        and folded(name) not in map(folded, variables[:1])
    ]
    if named or not (year := called(YEAR_WORDS)):
        return named
    month = called(MONTH_WORDS)
    parts = year + (month + called(DAY_WORDS) if month else called(QUARTER_WORDS))
    if frame.duplicated(parts).any() and finer_columns(frame, filled) not in ([], parts[1:]):
        return []
    return [",".join(parts)] if _distinct(frame, parts) else []


def further_candidates(frame: pd.DataFrame, variables: Sequence[str]) -> list[str]:
    """Times that show in their values, or that repeat. A regressor needs more evidence."""
    used, filled = set(map(folded, variables)), _filled(frame)
    names = [name for name in filled if folded(name) not in map(folded, variables[:1])]
    labels = [name for name in names if _is_label(frame[name])]
    if once_each := [name for name in labels if frame[name].dropna().is_unique]:
        return once_each[:1]
    years = [n for n in names if YEAR_NAME.fullmatch(folded(n)) and are_years(frame[n])]
    if not years and names and names[0] == "column1" and are_years(frame[names[0]]):
        years = names[:1] if finer_columns(frame, names[1:]) else []
    years = sorted(years, key=is_fiscal) + labels
    if years:
        parts = years[:1]
        if frame.duplicated(parts).any():
            finer = finer_columns(frame, [name for name in names if name != years[0]])
            if years[0] in labels:  # its first month is unknown
                finer = [name for name in finer if frame[name].nunique() <= 4]
            elif is_fiscal(years[0]):  # its weeks are not the calendar's
                finer = [] if finer and frame[finer[0]].nunique() > 13 else finer
            parts += finer
        once = not frame.duplicated(parts).any()
        plainly = frame[years[0]].nunique() > 1 and (
            folded(years[0]) in (*YEAR_WORDS, "yyyy") or _in_blocks(frame[years[0]])
        )
        if (once and (parts[1:] or _one_way(frame[years[0]]))) or _stacked(frame, parts):
            return [",".join(parts)]
        if (plainly or parts[1:]) and not used & set(map(folded, parts)):
            return [",".join(parts)]
    free = [name for name in names if folded(name) not in used]
    for sign in (_coded_times, _unreadable_times, _run_of_years):
        if found := [name for name in free if sign(frame[name], name == frame.columns[0])]:
            return found[:1]
    for name in names:
        if _WHOLE_TIME.fullmatch(folded(name)) or folded(name) in ("t", "year"):
            # A regressor that cycles within a numbered block is a season.
            if _stacked(frame, [name], by_text=name not in free and not are_years(frame[name])):
                return [name]
        elif name in free and are_years(frame[name]) and _stacked(frame, [name]):
            return [name]
    return []


def _is_label(column: pd.Series) -> bool:
    """Such as FY07 or 2020-W05, which often stand beside the dates that they group."""
    if column.dtype.kind != "O":
        return False
    form = form_of(column.dropna().head(50).astype(str))
    return form is not None and form.kind.endswith(("years", "weeks"))


def _in_blocks(column: pd.Series) -> bool:
    """Whether equal cells stand together, or the column comes round in a cycle."""
    codes = pd.factorize(column)[0]
    return bool(np.isin(np.diff(codes), (0, 1)).mean() > 0.8)


def _filled(frame: pd.DataFrame) -> list[str]:
    once = frame.loc[:, ~frame.columns.duplicated(keep=False)]
    return [name for name, count in once.count().items() if count > 0.5 * len(frame)]


def _distinct(frame: pd.DataFrame, names: list[str]) -> bool:
    return len(frame[names].head(1000).drop_duplicates()) > 0.6 * min(len(frame), 1000)


def _one_way(column: pd.Series) -> bool:
    values = pd.Series(as_numbers(column)).dropna()
    if values.is_monotonic_increasing or values.is_monotonic_decreasing:
        return True
    return values.is_unique and spacing_of(pd.Index(values).sort_values()).fill > 0.9


def _stacked(frame: pd.DataFrame, parts: list[str], by_text: bool = False) -> bool:
    """Whether the times repeat, and run one way within each value of another column."""
    keys = frame.groupby(parts, dropna=False).ngroup().to_numpy()
    if not 4 < keys.max() + 1 < len(keys) or not (by := separating_columns(frame, keys, parts)):
        return False
    if frame.columns.has_duplicates or parts[1:]:
        return True
    if by_text and frame[by[0]].dtype.kind != "O":
        return False
    steps = pd.Series(keys).groupby([frame[name].to_numpy() for name in by]).diff().dropna()
    return bool(max((steps == 1).mean(), (steps == -1).mean()) > 0.8)


def _spread(column: pd.Series) -> pd.Series:
    """Some cells from all over a column."""
    return column.iloc[:: max(len(column) // 40, 1)].dropna()


def are_years(column: pd.Series) -> bool:
    """Whether nearly all cells are numbers that years can be."""
    return bool(pd.Series(as_numbers(_spread(column))).between(1500, 2200).mean() > 0.8)


def are_coded_times(column: pd.Series) -> bool:
    """Whether the numbers are such as 197001, 19700131 or 1970.01, over more than one year."""
    numbers = as_numbers(column.head(2000))
    numbers = numbers[np.isfinite(numbers)]
    if len(numbers) >= 5 and (
        with_the_year_last(numbers) is not None or are_serial_months(numbers)
    ):
        return True
    if len(numbers) < 5 or not 1500 <= numbers[0] <= 2200_12_31:
        return False
    kinds = pd.Series([kind_of(f"{number:.10g}") for number in numbers])
    weeks = numbers.min() >= 1500_01 and numbers.max() <= 2200_53 and (numbers % 100).max() < 54
    coded = kinds.isin(["months", "dates"]).mean() > 0.7 or (weeks and np.ptp(numbers // 100) > 0)
    return bool(coded) or dotted_parts(numbers) is not None


def _coded_times(column: pd.Series, first: bool) -> bool:
    name = folded(str(column.name))
    unnamed = re.fullmatch(r"|column\d+|unnamed: \d+", name)
    hinted = _TIME_WORD.search(name) or unnamed or (first and not _COUNTER.fullmatch(name))
    return bool(hinted) and are_coded_times(column)


def _unreadable_times(column: pd.Series, first: bool) -> bool:
    """Named for the time, and with years in its cells; or a date that repeats."""
    name = folded(str(column.name))
    if column.dtype.kind != "O":
        dated = _DATE_NAME.fullmatch(name) or (_WHOLE_TIME.fullmatch(name) and are_years(column))
        return bool(dated) and column.nunique() > 4 and ("dat" in name or _one_way(column))
    if not (_TIME_WORD.search(name) or (first and _UNNAMED.fullmatch(name))):
        return False
    shape = r"\d" if _DATE_NAME.fullmatch(name) else r"(?:^|\D)(?:1[89]|20)\d\d(?:\D|$)"
    return column.nunique() > 4 and _spread(column).astype(str).str.contains(shape).mean() > 0.8


def _run_of_years(column: pd.Series, first: bool) -> bool:
    name = folded(str(column.name))
    if _COUNTER.fullmatch(name) or len(column) < 5 or not are_years(column):
        return False
    if _TIME_WORD.search(name) or (first and _UNNAMED.fullmatch(name)):
        return _one_way(column) or (_UNNAMED.fullmatch(name) is not None and _in_steps(column))
    return _in_steps(column)


def _in_steps(column: pd.Series) -> bool:
    steps = np.diff(as_numbers(column))
    return bool(max((steps == 1).mean(), (steps == -1).mean()) > 0.8)


def is_plainly_the_time(name: str) -> bool:
    return (
        re.fullmatch(r"date|datum|fecha|datetime|timestamp|time|zeit|period|year|t", name)
        is not None
    )


def holds_times(column: pd.Series) -> bool:
    """Whether a column holds times of any kind, whether or not they can be read."""
    if column.count() < 5:
        return False
    if looks_dated(column) or _coded_times(column, False) or _unreadable_times(column, False):
        return True
    return YEAR_NAME.fullmatch(folded(str(column.name))) is not None and are_years(column)


def named_for_time(name: str) -> bool:
    return folded(name) in YEAR_WORDS or bool(_WHOLE_TIME.fullmatch(folded(name)))


def looks_dated(column: pd.Series) -> bool:
    """Whether a column holds dates or periods, typed or as text."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if column.dtype.kind in "biufc" or not len(cells := column.dropna().head(20)):
        return False
    spread = [str(cell).strip() for cell in _spread(column)]
    kinds = [(kind_of(cell), re.fullmatch(r"[\d.]+", cell)) for cell in spread]
    worded = sum(kind not in (None, "years") and not bare for kind, bare in kinds)
    if worded > 1 and sum(kind is not None for kind, _ in kinds) > 0.6 * len(kinds):
        return True
    if np.isfinite(as_numbers(cells)).mean() > 0.5:
        return False
    readable = sum(_readable(cells.iloc[k : k + 1]) for k in range(min(len(cells), 3)))
    return readable >= min(len(cells), 2)


def _readable(cell: pd.Series) -> bool:
    for dayfirst in (True, False):
        try:
            times = TimeReader("", str, dayfirst).read(cell)
        except InputError:
            continue
        return times.dtype.kind not in "iuf" or kind_of(str(cell.iloc[0])) is not None
    return False
