"""Times that are written in digits alone, and so reach the reader as numbers.

A number has lost its leading zero, and after a point its last ones. Both are restored from the
width that the layout needs, which also serves workbooks and typed files, where no text is left.
"""

import re

import numpy as np
import pandas as pd

from cpreport.support.arrays import Floats

#: A year of four digits at the end of a number lies between these.
_YEARS = (1800, 2100)
_WIDTHS = {"Y": 4, "j": 3} | dict.fromkeys("ymdHMS", 2)
#: Numbers of these layouts do not sort as their times do, and too few digits show which one it is.
_SHORT_LAYOUTS = ("%d%m%y", "%m%d%y", "%m%y", "%m.%y")
#: These do sort so, and stay numbers. But the distances between them are not those of their times.
_SORTING_LAYOUTS = ("%Y%m%d%H%M%S", "%Y%m%d%H%M", "%Y%m%d%H", "%y%m%d", "%Y%j", "%y%m")
SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")


def with_the_year_last(numbers: Floats) -> pd.Series | None:
    """Write 102015 or 10.2015 as 10/2015, and 20112020 as 20/11/2020. Other numbers give None."""
    is_whole = bool((numbers == np.rint(numbers)).all())
    digits = numbers if is_whole else numbers * 10_000
    if digits.min() < 10_000 or digits.max() >= 1e8 or abs(digits - np.rint(digits)).max() > 0.02:
        return None
    lead, years = np.divmod(np.rint(digits).astype(np.int64), 10_000)
    # A counter such as 12001, 12002 has one lead throughout.
    if years.min() < _YEARS[0] or years.max() > _YEARS[1] or np.ptp(lead) == 0:
        return None
    first, second = np.divmod(lead, 100)
    year = pd.Series(years).astype(str)
    if lead.max() <= 12:
        return pd.Series(lead).astype(str) + "/" + year
    low, high = np.minimum(first, second), np.maximum(first, second)
    if not is_whole or low.min() < 1 or high.max() > 31 or min(first.max(), second.max()) > 12:
        return None
    return pd.Series(first).astype(str) + "/" + pd.Series(second).astype(str) + "/" + year


def padded(numbers: Floats, layout: str) -> pd.Series | None:
    """Write numbers with all the digits that a strftime ``layout`` has, if it is one of digits."""
    parts = re.fullmatch(r"((?:%[YyjmdHMS])+)(?:\.((?:%[YyjmdHMS])+))?", layout)
    if parts is None:
        return None
    before, after = (sum(_WIDTHS.get(code, 0) for code in part or "") for part in parts.groups())
    if abs(numbers - numbers.round(after)).max() > 0.02 * 10.0**-after:
        return None
    width = before + (after + 1 if after else 0)
    return pd.Series([f"{number:0{width}.{after}f}" for number in numbers])


def _read_as(numbers: Floats, layout: str) -> pd.DatetimeIndex | None:
    for part in (numbers[:20], numbers):  # most layouts fail at once
        text = padded(part, layout)
        if text is None or text.str.len().nunique() > 1:
            return None
        times = pd.DatetimeIndex(pd.to_datetime(text, format=layout, errors="coerce"))
        if times.hasnans or not (times.strftime(layout) == text).all():
            return None
    return times


def layout_in_order(numbers: Floats) -> str | None:
    """Find a short layout under which the numbers run one way, or nearly, as they stand."""
    for layout in _SHORT_LAYOUTS:
        times = _read_as(numbers, layout)
        if times is not None and _breaks_of_order(times.asi8) < _breaks_of_order(numbers) / 2:
            return layout
    return None


def _breaks_of_order(values: np.ndarray) -> int:
    steps = np.diff(values)
    return int(min((steps > 0).sum(), (steps < 0).sum()))


def decoded(numbers: Floats) -> pd.DatetimeIndex | None:
    """Give the times behind sorted numbers such as 2020123123, if they are of such a layout."""
    if len(numbers) < 20:  # a few numbers fit by chance
        return None
    readings = (_read_as(numbers, layout) for layout in _SORTING_LAYOUTS)
    return next((t for t in readings if t is not None and t.is_monotonic_increasing), None)


def are_serial_months(numbers: Floats) -> bool:
    """Say whether these are a spreadsheet's numbers for the first or the last days of months."""
    distinct = np.unique(numbers)
    if len(distinct) < 5 or distinct[0] < 366 or distinct[-1] >= 80_000 or (distinct % 1).any():
        return False
    days = pd.DatetimeIndex(SPREADSHEET_EPOCH + (distinct * 86_400).astype("timedelta64[s]"))
    return bool(days.day.nunique() == 1 or days.is_month_end.all())
