"""The terms that a formula takes from the time axis: ``trend()`` and ``season()``."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cpreport.data.time.spacing import Spacing, plottable, spacing_of
from cpreport.support.errors import InputError

_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def _week(clock: pd.DatetimeIndex) -> pd.Index:
    """From 0. A week that is dated by a Sunday starts on it, and week 53 counts as week 52."""
    middle = clock + pd.to_timedelta(np.where(clock.weekday == 6, 3, 3 - clock.weekday), "D")
    return np.minimum((middle.dayofyear - 1) // 7, 51)


#: For each spacing: the names of its seasons, and the number of each time's season.
_SEASONS: dict[str, tuple[list[str], Callable[[pd.DatetimeIndex], pd.Index]]] = {
    "quarterly": (["Q1", "Q2", "Q3", "Q4"], lambda clock: clock.quarter - 1),
    "monthly": (_MONTHS, lambda clock: clock.month - 1),
    "weekly": ([f"W{week:02}" for week in range(1, 53)], _week),
    "daily": (_DAYS, lambda clock: clock.weekday),
    "business days": (_DAYS, lambda clock: clock.weekday),
    "hourly": ([f"{hour:02}h" for hour in range(24)], lambda clock: clock.hour),
}


def seasons(times: pd.Index, spacing: Spacing, count: int | None) -> pd.Series:
    """The season of each sorted time: by the calendar, or as one of ``count`` steps in turn."""
    if count is not None:
        names = [str(step) for step in range(1, count + 1)]
        return pd.Series(pd.Categorical.from_codes(spacing.steps % count, names))
    name = spacing_of(times).name
    if name not in _SEASONS:
        raise InputError(
            "season() needs quarters, months, weeks, days or hours, and the time axis is "
            f"{times.name!r} ({name}). Name such a time with --time, or count the steps of a "
            "cycle, as in season(12)."
        )
    names, number = _SEASONS[name]
    clock = pd.DatetimeIndex(plottable(times))
    if isinstance(times, pd.PeriodIndex) and name == "quarterly" and times.freqstr[0] == "Q":
        return pd.Series(pd.Categorical.from_codes(times.quarter - 1, names))  # also fiscal ones
    return pd.Series(pd.Categorical.from_codes(number(clock), names))
