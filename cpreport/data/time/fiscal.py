"""Years that do not start in January: fiscal years, water years and the like."""

import calendar
import re

import numpy as np

from cpreport.data.table import Guess, folded
from cpreport.support.arrays import Ints
from cpreport.support.errors import InputError, quoted

_NAME = r"fiscal|financial|fy|\bwy\b|season|water|hydro|crop|market|school|academic|tax"
_FORMAT = r"fiscal:(\d\d?)"
FISCAL = "Fiscal year"


def is_fiscal(name: str) -> bool:
    return bool(re.search(_NAME, folded(name)))


def start_in(time_format: str | None) -> int | None:
    """Read the first month from a time format such as ``fiscal:10``."""
    if not (time_format or "").startswith("fiscal"):
        return None
    found = re.fullmatch(_FORMAT, str(time_format))
    if not found or not 1 <= int(found[1]) <= 12:
        raise InputError(
            f"time_format is {quoted(time_format)}. Give the number of the year's first month, as "
            "in fiscal:10."
        )
    return int(found[1])


def start_by_the_order(years: Ints, months: Ints) -> int | None:
    """Find the month in which the year's label moves on, if the rows run month by month."""
    moves = np.flatnonzero((np.diff(years) != 0) | (np.diff(months) != 0))
    by_year, by_month = np.diff(years)[moves], np.diff(months)[moves] % 12
    for way in (1, -1):  # oldest first, or newest first
        follows = by_month == way % 12
        starts = set(months[moves + (way > 0)][follows & (by_year == way)].tolist())
        if len(moves) and follows.mean() > 0.8 and len(starts) == 1:
            return int(starts.pop())
    return None


def calendar_years(years: Ints, months: Ints, start: int) -> Ints:
    """Give each month its calendar year. A year is named after the one that holds most of it.

    So one that starts in July or later is named after the year in which it ends.
    """
    return years - (months >= start) if start > 6 else years + (months < start)


def guess_of(start: int, label: int, option: str) -> Guess:
    """Show the reading on one year."""
    first = int(calendar_years(np.array([label]), np.array([start]), start)[0])
    return Guess(FISCAL, f"{label} starts in {calendar.month_name[start]} {first}", option)
