"""What sentences call the times of a sample."""

import pandas as pd

from cpreport.data.time.spacing import spacing_of
from cpreport.support.errors import counted

_WORDS = {
    "hourly": "hour",
    "daily": "day",
    "business days": "business day",
    "weekly": "week",
    "monthly": "month",
    "quarterly": "quarter",
    "yearly": "year",
}
#: Numbers in this range are years, as they are for a date that the user gives.
_FIRST_YEAR, _LAST_YEAR = 1000, 2999
_IN_A_YEAR = {1: "year", 4: "quarter", 12: "month"}


def count_of_times(times: pd.Index, count: int) -> str:
    """Word a number of these times: "14 months", "1 year", or else "14 rows" or "14 periods"."""
    return counted(count, word_for_times(times))


def word_for_times(times: pd.Index) -> str:
    """Name one step of these times, in the singular. The times of pooled rows may repeat."""
    spacing = spacing_of(times.unique())
    if spacing.name in _WORDS:
        return _WORDS[spacing.name]
    if times.name == "row":
        return "row"
    are_years = (
        times.dtype.kind in "iuf" and _FIRST_YEAR <= times.min() <= times.max() <= _LAST_YEAR
    )
    if are_years and spacing.grid:
        for steps, word in _IN_A_YEAR.items():
            if abs(steps * spacing.grid[1] - 1) < 0.05:  # decimal years are rounded when written
                return word
    return "period"
